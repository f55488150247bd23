"""A location in the terminal."""

from rich.console import Group, RenderableType
from rich.text import Text

from faultcli.lines.location import Location
from faultcli.reports.protection_wording import relay_facts, timeline_grid
from faultcli.reports.sketch import sketch
from faultcli.reports.terminal import STATUS_STYLES, columns, facts, text
from faultcli.reports.wording import Distances, Fact, end_grid, front_grid, headline, location_facts, method_grid


def location_table(location: Location, distances: Distances, every_method: bool, ascii_only: bool) -> Group:
    parts: list[RenderableType] = [
        Text.assemble(
            text(headline(location, distances), STATUS_STYLES[location.status]), "  ", text(location.line.name, "dim")
        ),
        "",
        sketch(location, ascii_only),
        "",
        facts(_with_relays(location, distances)),
    ]
    grids = [end_grid(location), timeline_grid(location), front_grid(location)] + [
        method_grid(location, distances)
    ] * every_method
    for grid in grids:
        parts += ["", columns(grid)] if grid.rows else []
    if every_method:
        parts += ["", facts((item.method, item.reason) for item in location.estimates if item.status != "located")]
    return Group(*parts)


def _with_relays(location: Location, distances: Distances) -> list[Fact]:
    """The relays' distances go straight under ours."""
    ours = location_facts(location, distances)
    at = 1 + [label for label, _ in ours].index("Candidates")
    return [*ours[:at], *relay_facts(location, distances), *ours[at:]]
