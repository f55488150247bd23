from pathlib import Path
from typing import Any

import click

from faultcli.cli.options import FILE, PAGE, force_option, format_option, reading_options
from faultcli.cli.output import print_result
from faultcli.files.guard import guard_outputs
from faultcli.inspection.info import describe_record
from faultcli.records.reader import read_record
from faultcli.reports.machine import info_csv


@click.command()
@click.argument("record", type=FILE)
@format_option()
@click.option("--report", type=PAGE, metavar="FILE.html", help="Also write a page in which to explore the record.")
@force_option
@reading_options
def info(record: Path, output_format: str, report: Path | None, force: bool, **reading: Any) -> None:
    """Show what a record holds: channels, rates, circuits and the fault.

    \b
    Examples:
      faultcli info local.cfg
      faultcli info event.zip --format json
      faultcli info local.cfg --report record.html
    """
    loaded = read_record(record, **reading)
    guard_outputs([report], loaded.files, force)
    contents = describe_record(loaded)

    def table(_: Any) -> Any:
        from faultcli.reports.record_table import info_table

        return info_table(contents)

    print_result(contents, output_format, table, info_csv)
    if report:
        from faultcli.reports.pictures import write_record_page

        write_record_page(loaded, contents, report)
