"""Results to stdout, and warnings to stderr."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

import click

from faultcli.analysis.document import to_dict
from faultcli.files.text import printable
from faultcli.notices import Notice
from faultcli.reports.machine import Document, json_text

if TYPE_CHECKING:
    from rich.console import Console, RenderableType


def print_result(
    result: Any, output_format: str, table: Callable[["Console"], "RenderableType"], csv: Callable[[Document], str]
) -> None:
    """`table` is called only for that format, so that the others never import rich."""
    warn(getattr(result, "warnings", ()))
    if output_format == "table":
        from rich.console import Console

        console = Console(highlight=False)
        with console.capture() as capture:
            console.print(table(console))
        click.echo("\n".join(line.rstrip() for line in capture.get().splitlines()), color=True)
    else:
        click.echo((json_text if output_format == "json" else csv)(to_dict(result)), nl=False)


def warn(notices: Iterable[Notice]) -> None:
    for notice in notices:
        click.echo(f"Warning: {printable(notice.message)} [{notice.code}]", err=True)
