"""Building blocks for rich output. Every cell is `Text`, so a name from a record is never taken for markup."""

import sys
from collections.abc import Iterable

from rich import box
from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from faultcli.files.text import printable
from faultcli.reports.spelling import with_symbols_spelt
from faultcli.reports.wording import Grid

STATUS_STYLES = {
    "located": "bold green",
    "feeder": "bold green",
    "bus": "bold green",
    "external": "bold cyan",
    "no_fault": "bold cyan",
    "undetermined": "bold yellow",
}


def text(value: object, style: str = "") -> Text:
    """Symbols that the console lacks are spelt out here, before the columns are measured."""
    if isinstance(value, Text):
        return value
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return Text("" if value is None else with_symbols_spelt(printable(str(value)), encoding), style=style)


def facts(rows: Iterable[tuple[str, object]]) -> Table:
    """Labels beside values. A row without a value is left out."""
    table = Table.grid(padding=(0, 2))
    table.add_column(style="dim", no_wrap=True)
    table.add_column(overflow="fold")
    for label, value in rows:
        if value is not None and value != "":
            table.add_row(text(label), text(value))
    return table


def columns(grid: Grid, styles: list[str] | None = None) -> Table:
    """A grid, with a style for each row."""
    grid = grid.trimmed()
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1), collapse_padding=True)
    for header in grid.headers:
        numbers = header.startswith(">")
        table.add_column(
            text(header.removeprefix(">")), justify="right" if numbers else "left", no_wrap=numbers, overflow="fold"
        )
    for k, row in enumerate(grid.rows):
        table.add_row(*map(text, row), style=styles[k] if styles else None)
    return table


def rendered(console: Console, content: RenderableType) -> str:
    """As the console would show it, less the padding at the ends of lines."""
    with console.capture() as capture:
        console.print(content)
    return "".join(line.rstrip() + "\n" for line in capture.get().splitlines())
