from pathlib import Path
from typing import Any

import click

from faultcli.cli.options import FILE, reading_options
from faultcli.cli.output import warn
from faultcli.errors import UsageError
from faultcli.files.disk import protect_inputs, write_text
from faultcli.records.reader import read_record
from faultcli.reports.starter_files import line_file, looks_like_a_bus, network_file


@click.command()
@click.argument("record", type=FILE)
@click.argument("remote", type=FILE, required=False)
@click.option("--kind", type=click.Choice(["line", "network"]), help="Default: by the record's channels.")
@click.option("-o", "--output", type=FILE, metavar="FILE", help="Default: standard output.")
@click.option("--force", is_flag=True, help="Replace the output file if it exists.")
@reading_options
def init(record: Path, remote: Path | None, kind: str | None, output: Path | None, force: bool, **reading: Any) -> None:
    """Start a line or network file from the records, with their stations and channels filled in.

    \b
    Examples:
      faultcli init local.cfg remote.cfg -o line.toml
      faultcli init substation.cfg --kind network -o network.toml
    """
    if remote and kind == "network":
        raise UsageError("a network file describes one record; drop REMOTE, or use --kind line")
    records = [read_record(path, **reading) for path in (record, remote) if path]
    protect_inputs([output], [path for item in records for path in item.files])
    if output and output.is_file() and not force:
        raise UsageError(f"{output}: exists, and may hold your edits; pass --force to replace it")
    warn(notice for item in records for notice in item.warnings)
    is_network = kind == "network" or (not kind and not remote and looks_like_a_bus(records[0]))
    text = network_file(records[0]) if is_network else line_file(records)
    if output:
        write_text(output, text)
    else:
        click.echo(text.encode("utf-8", "replace"), nl=False)  # TOML is UTF-8, whatever the console is
