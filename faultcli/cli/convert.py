import re
from contextlib import suppress
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import click

from faultcli.cli.options import FILE, RECORD, force_option, reading_options
from faultcli.cli.output import warn
from faultcli.errors import FaultcliError
from faultcli.files.guard import guard_outputs
from faultcli.files.seal import checksum
from faultcli.notices import Notice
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
@force_option
@reading_options
def convert(record: Path, output: Path, revision: int, data_type: str | None, force: bool, **reading: Any) -> None:
    """Write a record as CSV, in primary units, or as standard COMTRADE.

    \b
    Examples:
      faultcli convert event.zic -o event.csv
      faultcli convert export.csv -o event.cfg --revision 1999 --data-type ascii
    """
    loaded = read_record(record, **reading)
    files = [output] if output.suffix.lower() == ".csv" else comtrade_files(loaded, output)
    own = cache(lambda: _conversions(loaded, output, revision, data_type))
    guard_outputs(files, loaded.files, force, lambda path: (path.name, checksum(path)) in own(), keep_any=True)
    warn(loaded.warnings)
    warn(_write(loaded, output, revision, data_type))


def _write(record: Record, path: Path, revision: int, data_type: str | None) -> list[Notice]:
    if path.suffix.lower() != ".csv":
        return write_comtrade(record, path, revision, data_type)
    write_csv(record, path)
    losses = [
        ("these samples have passed a relay's filter; convert to COMTRADE to locate from them", record.is_filtered),
        ("the recorder's clock was not locked; convert to COMTRADE 2013 to keep the time quality", record.time_quality),
    ]
    return [Notice("precision_lost", f"CSV cannot say that {what}") for what, lost in losses if lost]


def _conversions(record: Record, output: Path, revision: int, data_type: str | None) -> set[tuple[str, str]]:
    """The names and checksums of this record's files, in the form that `output` has now or else in the one asked for.

    Only the bytes tell an earlier conversion from an edited one, or from the other end's record of the same event.
    """
    with suppress(FaultcliError):
        if form := re.search(r"(1999|2013) (ASCII|BINARY32|BINARY|FLOAT32)", read_record(output).format):
            revision, data_type = int(form[1]), form[2]
    with TemporaryDirectory() as folder:
        with suppress(FaultcliError):
            _write(record, Path(folder, output.name), revision, data_type)
        return {(path.name, checksum(path)) for path in Path(folder).iterdir()}
