"""Results to stdout, and warnings to stderr."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from faultcli.files.document import to_dict
from faultcli.files.text import printable
from faultcli.notices import Notice
from faultcli.reports.machine import Document, json_text

if TYPE_CHECKING:
    from rich.console import Console, RenderableType


def print_result(
    result: Any,
    output_format: str,
    table: Callable[["Console"], "RenderableType"],
    csv: Callable[[Document], str],
    unsaid: frozenset[str] = frozenset(),
) -> None:
    """`table` is called only for that format, so that the others never import rich.

    Warnings with the codes in `unsaid` stay in the result, and are left off the terminal.
    """
    warn(notice for notice in getattr(result, "warnings", ()) if notice.code not in unsaid)
    if output_format == "table":
        from rich.console import Console

        from faultcli.reports.terminal import rendered

        console = Console(highlight=False, emoji=False)
        click.echo(rendered(console, table(console)), nl=False, color=True)
    else:
        click.echo((json_text if output_format == "json" else csv)(to_dict(result)), nl=False)


def write_pictures(result: Any, plot: Path | None, report: Path | None, units: str = "km", record: Any = None) -> None:
    if plot or report:
        from faultcli.reports import pictures

        pictures.write_pictures(result, units, plot, report, record)


def warn(notices: Iterable[Notice]) -> None:
    for notice in notices:
        click.echo(f"Warning: {printable(notice.message)} [{notice.code}]", err=True)
