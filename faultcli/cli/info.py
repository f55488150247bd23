from pathlib import Path
from typing import Any

import click

from faultcli.cli.options import FILE, format_option, reading_options
from faultcli.cli.output import print_result
from faultcli.inspection.info import describe_record
from faultcli.records.reader import read_record
from faultcli.reports.machine import info_csv


@click.command()
@click.argument("record", type=FILE)
@format_option()
@reading_options
def info(record: Path, output_format: str, **reading: Any) -> None:
    """Show what a record holds: channels, rates, circuits and the fault.

    \b
    Examples:
      faultcli info local.cfg
      faultcli info event.zip --format json
    """
    contents = describe_record(read_record(record, **reading))

    def table(_: Any) -> Any:
        from faultcli.reports.record_table import info_table

        return info_table(contents)

    print_result(contents, output_format, table, info_csv)
