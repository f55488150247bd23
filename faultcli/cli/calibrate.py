from itertools import chain
from pathlib import Path

import click

from faultcli.batch.discovery import Outside
from faultcli.batch.past_events import Unusable, confirmed_places, gather
from faultcli.batch.run import plan_batch
from faultcli.batch.sources import input_files
from faultcli.batch.tasks import Settings
from faultcli.batch.workers import Workers, usable_cores
from faultcli.cli.options import FILE, force_option, format_option, reading_options
from faultcli.cli.output import print_result
from faultcli.cli.progress import with_progress
from faultcli.errors import UndeterminedError
from faultcli.files.disk import write_text
from faultcli.files.guard import guard_outputs
from faultcli.files.seal import is_unedited, sealed
from faultcli.frozen import replace
from faultcli.grid.line_file import read_line
from faultcli.grid.line_writer import rewritten_line
from faultcli.lines.calibration.calibrate import calibrate_line
from faultcli.reports.calibration_table import calibration_table
from faultcli.reports.machine import calibration_csv


@click.command()
@click.argument("folders", type=FILE, nargs=-1, required=True, metavar="DIR...")
@click.option("--line", "line_path", type=FILE, metavar="FILE", required=True, help="The line file. It is not changed.")
@click.option("-o", "--output", type=FILE, metavar="FILE", required=True, help="The line file to write.")
@click.option("--cases", type=FILE, metavar="FILE", help="A cases file with the places that crews confirmed.")
@force_option
@click.option("-j", "--jobs", type=click.IntRange(1), help="Worker processes. Default: one for each core.")
@format_option()
@reading_options
def calibrate(
    folders: tuple[Path, ...],
    line_path: Path,
    output: Path,
    cases: Path | None,
    force: bool,
    jobs: int | None,
    output_format: str,
    encoding: str | None,
    rate_hz: float | None,
) -> None:
    """Learn a line's real data from the records of its past events, and write a new line file.

    \b
    Examples:
      faultcli calibrate archive --line line.toml -o calibrated.toml
      faultcli calibrate archive --line line.toml -o calibrated.toml --cases found.toml
    """
    line, settings = read_line(line_path), Settings(encoding, rate_hz)
    confirmed = confirmed_places(cases) if cases else {}
    with Workers(jobs or usable_cores()) as workers:
        tasks = plan_batch(folders, Outside(line_path), settings, workers)
        inputs = chain(line.files, [cases], input_files(tasks, settings.run))
        guard_outputs([output], inputs, force, lambda path: is_unedited(path, "calibrate"))
        found = [
            item for part in with_progress(gather(tasks, settings, confirmed, workers), len(tasks)) for item in part
        ]
    unusable = [(item.records, item.reason) for item in found if isinstance(item, Unusable)]
    result = calibrate_line(line, [item for item in found if not isinstance(item, Unusable)], unusable)
    if result._learned:
        write_text(output, sealed(rewritten_line(line_path, line, result._learned, output), "calibrate"))
        result = replace(result, output=str(output))
    print_result(result, output_format, lambda console: calibration_table(result), calibration_csv)
    if not result._learned:
        raise SystemExit(UndeterminedError.exit_code)
