"""Building blocks for rich output. Every cell is `Text`, so a name from a record is never taken for markup."""

from collections.abc import Iterable

from rich import box
from rich.table import Table
from rich.text import Text

from faultcli.files.text import printable

STATUS_STYLES = {
    "located": "bold green",
    "feeder": "bold green",
    "bus": "bold green",
    "external": "bold cyan",
    "no_fault": "bold cyan",
    "undetermined": "bold yellow",
}


def text(value: object, style: str = "") -> Text:
    return value if isinstance(value, Text) else Text("" if value is None else printable(str(value)), style=style)


def facts(rows: Iterable[tuple[str, object]]) -> Table:
    """Labels beside values. A row without a value is left out."""
    table = Table.grid(padding=(0, 2))
    table.add_column(style="dim", no_wrap=True)
    table.add_column(overflow="fold")
    for label, value in rows:
        if value is not None and value != "":
            table.add_row(text(label), text(value))
    return table


def columns(headers: list[str], rows: Iterable[Iterable[object]]) -> Table:
    """A table without its empty columns. A header that starts with > holds numbers."""
    cells = [[text(cell) for cell in row] for row in rows]
    used = [k for k in range(len(headers)) if any(row[k].plain for row in cells)]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1), collapse_padding=True)
    for k in used:
        numbers = headers[k].startswith(">")
        header = text(headers[k].removeprefix(">"))
        table.add_column(header, justify="right" if numbers else "left", no_wrap=numbers, overflow="fold")
    for row in cells:
        table.add_row(*(row[k] for k in used))
    return table
