from pathlib import Path
from typing import Any

import click

from faultcli.cli.options import FILE, reading_options
from faultcli.cli.output import warn
from faultcli.errors import UsageError
from faultcli.files.disk import write_text
from faultcli.files.guard import guard_outputs
from faultcli.grid.parts import LOCAL, REMOTE
from faultcli.records.reader import read_record
from faultcli.reports.starter_files import line_file, looks_like_a_bus, network_file


@click.command()
@click.argument("record", type=FILE, required=False)
@click.argument("remote", type=FILE, required=False)
@click.option(
    "--end",
    "named",
    type=(str, FILE),
    multiple=True,
    metavar="NAME RECORD",
    help="The record of the end NAME. Any name but local and remote starts a tap. Repeatable.",
)
@click.option("--kind", type=click.Choice(["line", "network"]), help="Default: by the record's channels.")
@click.option("-o", "--output", type=FILE, metavar="FILE", help="Default: standard output.")
@click.option("--force", is_flag=True, help="Replace the output file if it exists.")
@reading_options
def init(
    record: Path | None,
    remote: Path | None,
    named: tuple[tuple[str, Path], ...],
    kind: str | None,
    output: Path | None,
    force: bool,
    **reading: Any,
) -> None:
    """Start a line or network file from the records, with their stations and channels filled in.

    \b
    Examples:
      faultcli init local.cfg remote.cfg -o line.toml
      faultcli init local.cfg remote.cfg --end mill mill.cfg -o line.toml
      faultcli init substation.cfg --kind network -o network.toml
    """
    is_lone = not remote and not named
    if kind == "network" and not is_lone:
        raise UsageError("a network file describes one record; drop REMOTE and --end, or use --kind line")
    ends = {name: read_record(path, **reading) for name, path in _paths_by_end(record, remote, named).items()}
    records = list(ends.values())
    guard_outputs([output], [path for item in records for path in item.files], force, keep_any=True)
    warn(notice for item in records for notice in item.warnings)
    is_network = kind == "network" or (not kind and is_lone and looks_like_a_bus(records[0]))
    text = network_file(records[0]) if is_network else line_file(ends)
    if output:
        write_text(output, text)
    else:
        click.echo(text.encode("utf-8", "replace"), nl=False)  # TOML is UTF-8, whatever the console is


def _paths_by_end(local: Path | None, remote: Path | None, named: tuple[tuple[str, Path], ...]) -> dict[str, Path]:
    paths = {name: path for name, path in ((LOCAL, local), (REMOTE, remote)) if path}
    for name, path in named:
        if not name.strip():
            raise UsageError("--end: the name is empty; give local, remote or a name for the tap")
        if name.casefold() in map(str.casefold, paths):
            raise UsageError(f"--end {name}: that end has a record already; init takes one for each end")
        paths[name.casefold() if name.casefold() in (LOCAL, REMOTE) else name] = path
    if not paths:
        raise UsageError("give a record: as RECORD, or with --end NAME RECORD")
    return paths
