from pathlib import Path
from typing import Any

import click

from faultcli.cli.options import FILE, SECONDS, circuit_option, filter_option, format_option, reading_options
from faultcli.cli.output import print_result
from faultcli.errors import UndeterminedError
from faultcli.inspection.phasor_listing import list_phasors
from faultcli.records.reader import read_record
from faultcli.reports.machine import phasors_csv


@click.command()
@click.argument("record", type=FILE)
@click.option("--at", "at_s", type=SECONDS, help="Use the cycle that ends at this time of the record: 0.12 or 120ms.")
@filter_option
@circuit_option
@format_option()
@reading_options
def phasors(
    record: Path, at_s: float | None, filter_name: str, circuit: int | None, output_format: str, **reading: Any
) -> None:
    """Show phase and sequence phasors before and during the fault.

    \b
    Examples:
      faultcli phasors local.cfg
      faultcli phasors local.cfg --at 100ms --filter dft
    """
    listing = list_phasors(read_record(record, **reading), at_s, filter_name, circuit)

    def table(_: Any) -> Any:
        from faultcli.reports.record_table import phasor_table

        return phasor_table(listing)

    print_result(listing, output_format, table, phasors_csv)
    if listing.reason:
        raise SystemExit(UndeterminedError.exit_code)
