from pathlib import Path
from typing import Any

import click

from faultcli.batch.check import check as run_check
from faultcli.batch.sources import record_files, system_files
from faultcli.cli.options import FILE, force_option, format_option, reading_options
from faultcli.cli.output import print_result
from faultcli.errors import InputError
from faultcli.files.disk import write_text
from faultcli.files.guard import guard_outputs
from faultcli.reports.check_output import check_csv, check_table, is_junit_xml, junit_xml

CHECK_FAILED = 1


@click.command()
@click.argument("files", type=FILE, nargs=-1, required=True, metavar="CASES.toml...")
@click.option("--junit", type=FILE, metavar="FILE", help="Also write a JUnit XML report.")
@force_option
@format_option()
@reading_options
def check(files: tuple[Path, ...], junit: Path | None, force: bool, output_format: str, **reading: Any) -> None:
    """Check that known events still give their expected answers. Exits 1 if any does not.

    \b
    Examples:
      faultcli check sample_records/*/cases.toml
      faultcli check events/cases.toml --junit report.xml
    """
    report = run_check(list(files), **reading)
    print_result(report, output_format, lambda _: check_table(report), check_csv)
    if junit:
        inputs = (file for path in set(report._inputs) for file in _read_with(path))
        guard_outputs([junit], inputs, force, is_junit_xml)
        write_text(junit, junit_xml(report))
    if report.failed:
        raise SystemExit(CHECK_FAILED if any(case.differences for case in report.cases) else InputError.exit_code)


def _read_with(path: Path) -> list[Path]:
    is_record = path.suffix.lower() in (".cfg", ".dat", ".hdr", ".inf", ".out")
    return record_files(path) if is_record else system_files(path)
