"""A progress bar for the commands that work through folders."""

import sys
from collections.abc import Iterable, Iterator
from typing import TypeVar

Part = TypeVar("Part")


def with_progress(parts: Iterable[Part], total: int, to_stdout: bool = False) -> Iterator[Part]:
    """A bar on stderr, unless that is no terminal. It is cleared before any row goes to the same terminal."""
    if not sys.stderr.isatty():
        yield from parts
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    shares_screen = to_stdout and sys.stdout.isatty()
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    # No thread may be drawing while a worker is forked, so the bar is redrawn from here.
    with Progress(
        *columns, console=Console(stderr=True), transient=True, auto_refresh=False, redirect_stdout=shares_screen
    ) as bar:
        task = bar.add_task("Analysing", total=total)
        for done, part in enumerate(parts, 1):
            bar.update(task, completed=done, refresh=done % (1 + total // 300) == 0)
            yield part
