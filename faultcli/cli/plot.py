from pathlib import Path
from typing import Any

import click

from faultcli.cli.options import FILE, PICTURE, circuit_option, force_option, reading_options
from faultcli.cli.output import warn
from faultcli.files.guard import guard_outputs
from faultcli.records.reader import read_record


@click.command()
@click.argument("paths", type=FILE, nargs=-1, required=True, metavar="RECORD...")
@click.option("-o", "--output", type=PICTURE, required=True, metavar="FILE", help="Ends in .png, .svg or .pdf.")
@click.option(
    "--channel",
    "channels",
    multiple=True,
    metavar="NAME",
    help="An analog or digital channel, by name or number (D3 is the third digital one); may be repeated.",
)
@circuit_option
@click.option("--whole", is_flag=True, help="Show all of a long record, not just the part around the fault.")
@force_option
@reading_options
def plot(
    paths: tuple[Path, ...],
    output: Path,
    channels: tuple[str, ...],
    circuit: int | None,
    whole: bool,
    force: bool,
    **reading: Any,
) -> None:
    """Draw the waveforms of records.

    \b
    Examples:
      faultcli plot local.cfg remote.cfg -o event.png
      faultcli plot local.cfg --channel IA --channel "IA + IB + IC" -o currents.pdf
      faultcli plot local.cfg --channel IA --channel TRIP -o trip.png
    """
    from faultcli.reports.drawing import save, styled
    from faultcli.reports.record_figure import record_figure

    records = [read_record(path, **reading) for path in paths]
    guard_outputs([output], [file for record in records for file in record.files], force)
    warn(notice for record in records for notice in record.warnings)
    with styled():
        save(record_figure(records, channels, circuit, whole), output)
