import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from pathlib import Path

import click

from faultcli.batch.discovery import Outside
from faultcli.batch.pairing import Task
from faultcli.batch.run import plan_batch, run_batch
from faultcli.batch.sources import input_files
from faultcli.batch.tasks import Row, Settings
from faultcli.batch.workers import Workers, usable_cores
from faultcli.cli.options import FILE, filter_option, force_option, format_option, reading_options, units_option
from faultcli.cli.progress import with_progress
from faultcli.errors import InputError, UsageError
from faultcli.files.disk import atomic_file, write_spreadsheet, write_text
from faultcli.files.guard import guard_outputs
from faultcli.files.text import printable
from faultcli.reports.batch_output import Tally, csv_chunks, is_batch_output, json_chunks, jsonl_chunks
from faultcli.reports.journal import Journal

UNWRAPPED_WIDTH = 400  # of a table that goes to a file or a pipe


@click.command()
@click.argument("folders", type=FILE, nargs=-1, required=True, metavar="DIR...")
@click.option("--line", type=FILE, metavar="FILE", help="One line file for all the records.")
@click.option("--network", type=FILE, metavar="FILE", help="One network file for all the records.")
@click.option("--lines", type=FILE, metavar="DIR", help="A folder of line files, matched by name or by station.")
@format_option("jsonl", default=None)
@click.option("-o", "--output", type=FILE, metavar="FILE", help="Default: standard output. Its ending sets the format.")
@click.option("--resume", is_flag=True, help="Keep the finished rows of the JSON Lines output, and go on from them.")
@click.option("--write-cases", type=FILE, metavar="FILE", help="Also write the results as a baseline for `check`.")
@force_option
@click.option("-j", "--jobs", type=click.IntRange(1), help="Worker processes. Default: one for each core.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster, whose workers see the same paths.")
@filter_option
@units_option
@reading_options
def batch(
    folders: tuple[Path, ...],
    line: Path | None,
    network: Path | None,
    lines: Path | None,
    output_format: str | None,
    output: Path | None,
    resume: bool,
    write_cases: Path | None,
    force: bool,
    jobs: int | None,
    scheduler: str | None,
    filter_name: str,
    units: str,
    encoding: str | None,
    rate_hz: float | None,
) -> None:
    """Find, pair and analyse every event in folders. Exits 3 if any file could not be read.

    A line.toml or network.toml applies to its folder and below. Ends are told apart by the line file's stations, or
    by `local`, `remote` or a tap's name in the path.

    \b
    Examples:
      faultcli batch sample_records
      faultcli batch archive --lines lines -o events.jsonl --resume
      faultcli batch events --write-cases events/cases.toml
    """
    by_ending = output.suffix.lower().removeprefix(".") if output else ""
    output_format = output_format or (by_ending if by_ending in ("json", "jsonl", "csv") else "table")
    journal = Journal(output, folders) if output and output_format == "jsonl" else None
    if resume and not journal:
        raise UsageError("--resume goes on from a JSON Lines file; add -o FILE.jsonl")
    paths = [path.absolute() if path and scheduler else path for path in (line, network, lines)]
    folders = tuple(folder.absolute() if scheduler else folder for folder in folders)  # a cluster has its own cwd
    settings = Settings(encoding, rate_hz, filter_name, is_resumable=journal is not None)
    tally, cases = Tally(), list[Row]()

    with Workers(jobs or usable_cores(), scheduler) as workers:
        tasks = plan_batch(folders, Outside(*paths), settings, workers)
        inputs = input_files(tasks, settings.run, chain((line, network), lines.rglob("*.toml") if lines else ()))
        guard_outputs([output, write_cases], inputs, force, _is_baseline_or_results(write_cases))
        if journal:
            rows = _through_journal(journal, tasks, resume, settings, workers)
        else:
            rows = (
                row
                for part in with_progress(run_batch(tasks, settings, workers), len(tasks), not output)
                for row in part
            )
        rows = tally.count(_noting_cases(rows, cases, write_cases) if write_cases else rows)
        if journal:
            deque(rows, maxlen=0)  # they are written as they pass
        elif output_format == "table":
            _write(_table(rows, tasks, tally, units, output), output)
        elif output_format == "json":
            _write(json_chunks(rows, tally), output)
        elif output_format == "csv" and output:
            write_spreadsheet(output, csv_chunks(rows))
        else:
            _write(csv_chunks(rows) if output_format == "csv" else jsonl_chunks(rows), output)

    if write_cases:
        from faultcli.reports.baseline import baseline_text

        if not cases:
            raise InputError(f"{write_cases}: not written, since there is no event to make a case of")
        write_text(write_cases, baseline_text(cases))
    for error in dict.fromkeys(row["error"] for row in tally.failures):  # one bad line file fails many records
        click.echo(f"Error: {printable(error)}", err=True)
    if output or output_format != "table":
        click.echo(str(tally), err=True)
    if tally.failures:
        raise SystemExit(InputError.exit_code)


def _is_baseline_or_results(write_cases: Path | None) -> Callable[[Path], bool]:
    if not write_cases:
        return is_batch_output
    from faultcli.reports.baseline import is_baseline

    return lambda path: is_baseline(path) if path == write_cases else is_batch_output(path)


def _through_journal(
    journal: Journal, tasks: list[Task], resume: bool, settings: Settings, workers: Workers
) -> Iterator[Row]:
    """Run into the journal, and then give all that it holds."""
    if not resume:
        journal.start()
    left = journal.resume(tasks, settings.fingerprint) if resume else tasks
    for part in with_progress(run_batch(left, settings, workers), len(left), False):
        journal.append(part)
        yield from () if resume else part
    if resume:
        journal.put_in_order(tasks)
        yield from journal.rows()


def _noting_cases(rows: Iterable[Row], cases: list[Row], path: Path) -> Iterator[Row]:
    from faultcli.reports.baseline import baseline_case

    for row in rows:
        if "error" not in row and (case := baseline_case(row, path)):
            cases.append(case)
        yield row


def _table(rows: Iterable[Row], tasks: list[Task], tally: Tally, units: str, output: Path | None) -> Iterator[str]:
    from rich.console import Console

    from faultcli.reports.batch_table import table_chunks
    from faultcli.reports.wording import Distances

    on_screen = output is None and sys.stdout.isatty()
    console = Console(highlight=False) if on_screen else Console(color_system=None, width=UNWRAPPED_WIDTH)
    return table_chunks(rows, [path for task in tasks for path in task.paths], tally, Distances(units), console)


def _write(chunks: Iterable[str], output: Path | None) -> None:
    if output:
        with atomic_file(output) as file:
            file.writelines(chunk.encode("utf-8", "replace") for chunk in chunks)
        return
    for chunk in chunks:
        sys.stdout.write(chunk)
        sys.stdout.flush()
