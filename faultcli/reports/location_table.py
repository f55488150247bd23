"""A location in the terminal."""

from rich.console import Group, RenderableType
from rich.text import Text

from faultcli.lines.location import Location
from faultcli.reports.sketch import sketch
from faultcli.reports.terminal import STATUS_STYLES, columns, facts, text
from faultcli.reports.wording import Distances, end_grid, front_grid, headline, location_facts, method_grid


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
