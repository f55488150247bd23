from pathlib import Path
from typing import Any

import click

from faultcli.cli.options import FILE, RECORD, reading_options
from faultcli.cli.output import warn
from faultcli.errors import FaultcliError, UsageError
from faultcli.files.disk import protect_inputs
from faultcli.records.comtrade.cfg import DATA_TYPES
from faultcli.records.comtrade.writer import comtrade_files, write_comtrade
from faultcli.records.csv.writer import write_csv
from faultcli.records.reader import read_record
from faultcli.records.record import Record


@click.command()
@click.argument("record", type=FILE)
@click.option("-o", "--output", type=RECORD, required=True, metavar="FILE", help="Ends in .csv, .cfg or .cff.")
@click.option("--revision", type=click.Choice([1999, 2013]), default=2013, help="Of COMTRADE. Default: 2013.")
@click.option(
    "--data-type",
    type=click.Choice(DATA_TYPES, case_sensitive=False),
    help="Of COMTRADE. Default: the smallest binary type that loses nothing.",
)
@click.option("--force", is_flag=True, help="Replace an output that holds another record.")
@reading_options
def convert(record: Path, output: Path, revision: int, data_type: str | None, force: bool, **reading: Any) -> None:
    """Write a record as CSV, in primary units, or as standard COMTRADE.

    \b
    Examples:
      faultcli convert event.zic -o event.csv
      faultcli convert export.csv -o event.cfg --revision 1999 --data-type ascii
    """
    suffix = output.suffix.lower()
    loaded = read_record(record, **reading)
    protect_inputs([output] if suffix == ".csv" else comtrade_files(loaded, output), loaded.files)
    if not force and _holds_other_record(output, loaded):
        raise UsageError(f"{output}: holds another record; pass --force to replace it")
    warn(loaded.warnings)
    if suffix == ".csv":
        write_csv(loaded, output)
    else:
        warn(write_comtrade(loaded, output, revision, data_type))


def _holds_other_record(path: Path, record: Record) -> bool:
    """An earlier conversion of the same record may be replaced, but a slip of the hand must not cost a recording."""
    try:
        other = read_record(path)
    except FaultcliError:
        return False
    apart_ns = abs(other.start_ns - record.start_ns) if other.has_date and record.has_date else 0
    return len(other.time) != len(record.time) or apart_ns > 1000  # the 1999 revision rounds to microseconds
