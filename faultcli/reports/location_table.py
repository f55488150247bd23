"""A location in the terminal."""

from itertools import accumulate

from rich.console import Group, RenderableType
from rich.text import Text

from faultcli.lines.location import Location
from faultcli.reports.terminal import STATUS_STYLES, columns, facts, text
from faultcli.reports.wording import Distances, end_grid, end_names, front_grid, headline, location_facts, method_grid

SKETCH_WIDTH = 50
_MARKS = {
    False: {"overhead": "─", "cable": "═", "junction": "┼", "fault": "✖", "ends": "├┤"},
    True: {"overhead": "-", "cable": "=", "junction": "+", "fault": "X", "ends": "||"},
}


def location_table(location: Location, distances: Distances, every_method: bool, ascii_only: bool) -> Group:
    parts: list[RenderableType] = [
        Text.assemble(
            text(headline(location, distances), STATUS_STYLES[location.status]), "  ", text(location.line.name, "dim")
        ),
        "",
        sketch(location, ascii_only),
        "",
        facts(location_facts(location, distances)),
    ]
    grids = [end_grid(location), front_grid(location)] + [method_grid(location, distances)] * every_method
    for grid in grids:
        parts += ["", columns(grid)] if grid.rows else []
    if every_method:
        parts += ["", facts((item.method, item.reason) for item in location.estimates if item.status != "located")]
    return Group(*parts)


def sketch(location: Location, ascii_only: bool) -> Text:
    """The line from end to end: its sections, the interval in colour, and the fault."""
    marks, line = _MARKS[ascii_only], location.line

    def cell(km: float) -> int:
        return min(max(int(km / line.length_km * SKETCH_WIDTH), 0), SKETCH_WIDTH - 1)

    cells = [""] * SKETCH_WIDTH
    starts = [0, *accumulate(section.length_km for section in line.sections[:-1])]
    for start_km, section in zip(starts, line.sections, strict=True):
        cells[cell(start_km) :] = [marks[section.kind]] * (SKETCH_WIDTH - cell(start_km))
    for start_km in starts[1:]:
        cells[cell(start_km)] = marks["junction"]
    for km in location.candidates_km or ():
        cells[cell(km)] = "?"
    if location.distance_km is not None:
        cells[cell(location.distance_km)] = marks["fault"]
    drawn = Text("".join(cells))
    if location.interval_km:
        drawn.stylize("bold red", cell(location.interval_km[0]), cell(location.interval_km[1]) + 1)
    local, remote = (text(name[:13]) for name in end_names(location))
    return Text.assemble(local, " ", marks["ends"][0], drawn, marks["ends"][1], " ", remote, no_wrap=True)
