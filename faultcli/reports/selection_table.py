"""A feeder selection in the terminal."""

from rich.console import Group, RenderableType
from rich.text import Text

from faultcli.feeders.selection import Selection
from faultcli.reports.selection_wording import feeder_grid, selection_facts, selection_headline
from faultcli.reports.terminal import STATUS_STYLES, columns, facts, text

_VERDICT_STYLES = {"faulted": "bold red", "reversed": "yellow", "unclear": "dim"}


def selection_table(selection: Selection, every_method: bool) -> Group:
    title = text(selection_headline(selection), STATUS_STYLES[selection.status])
    parts: list[RenderableType] = [
        Text.assemble(title, "  ", text(selection.network, "dim")),
        "",
        facts(selection_facts(selection)),
    ]
    if selection.estimates:
        styles = [_VERDICT_STYLES.get(feeder.verdict or "", "") for feeder in selection.feeders]
        parts += ["", columns(feeder_grid(selection), styles)]
    if every_method and selection.estimates:
        answers = ((item.method, item.feeder or f"{item.status}: {item.reason}") for item in selection.estimates)
        parts += ["", facts(answers)]
    return Group(*parts)
