from pathlib import Path
from typing import Any

import click

from faultcli.cli.line_options import line_from_options
from faultcli.cli.options import (
    DISTANCE,
    FILE,
    LENGTH,
    circuit_option,
    filter_option,
    format_option,
    picture_options,
    reading_options,
    units_option,
)
from faultcli.cli.output import print_result, write_pictures
from faultcli.errors import UndeterminedError, UsageError
from faultcli.files.guard import guard_outputs
from faultcli.frozen import replace
from faultcli.grid.parts import LOCAL, REMOTE
from faultcli.lines.locate import by_end, locate_ends
from faultcli.locators.table import METHODS
from faultcli.notices import HARMLESS
from faultcli.records.reader import read_record
from faultcli.reports.machine import location_csv
from faultcli.reports.wording import Distances


@click.command()
@click.argument("local", type=FILE, required=False)
@click.argument("remote", type=FILE, required=False)
@click.option(
    "--end",
    "named",
    type=(str, FILE),
    multiple=True,
    metavar="NAME RECORD",
    help="A record of the end NAME: local, remote or a tap's name. Repeatable.",
)
@click.option("--line", "line_path", type=FILE, metavar="FILE", help="The line file.")
@click.option("--length", type=LENGTH, metavar="KM", help="Without a line file: the line's length (or 75mi).")
@click.option(
    "--z1", metavar="OHMS", help="Without a line file: primary ohms, as 8.4+50.4j, 51.1@80.5 or 0.07+0.42j/km."
)
@click.option("--z0", metavar="OHMS", help="Likewise, the zero-sequence impedance.")
@click.option("--method", type=click.Choice(METHODS), default="auto", help="Default: auto. `all` shows every one.")
@filter_option
@click.option("--actual", type=DISTANCE, metavar="KM", help="Where the fault really was; adds the error.")
@units_option
@circuit_option
@format_option()
@picture_options
@reading_options
def locate(
    local: Path | None,
    remote: Path | None,
    named: tuple[tuple[str, Path], ...],
    line_path: Path | None,
    length: float | None,
    z1: str | None,
    z0: str | None,
    method: str,
    filter_name: str,
    actual: float | None,
    units: str,
    circuit: int | None,
    output_format: str,
    plot: Path | None,
    report: Path | None,
    force: bool,
    **reading: Any,
) -> None:
    """Locate a fault from the records of any of a line's ends.

    Distances count from the line's local end, whichever ends have records.

    \b
    Examples:
      faultcli locate local.cfg remote.cfg --line line.toml
      faultcli locate local.cfg remote.cfg --line line.toml --method all
      faultcli locate local.cfg remote.cfg --line line.toml --report crew.html
      faultcli locate --end remote remote.cfg --line line.toml
      faultcli locate relay.cfg --end local waves.cfg --line line.toml
      faultcli locate local.cfg --length 120 --z1 43.8@80 --z0 132@79.6
    """
    given = [*((end, path) for end, path in ((LOCAL, local), (REMOTE, remote)) if path), *named]
    if not given:
        raise UsageError("give a record: as LOCAL, or with --end NAME RECORD")
    line, notices = line_from_options(line_path, length, z1, z0)
    for name, _ in named:
        if name not in line.ends:
            raise UsageError(f"--end {name}: the line has no such end; its ends are {', '.join(line.ends)}")
    longest_km = max(line.route(LOCAL, name).length_km for name in line.ends if name != LOCAL)
    if actual is not None and actual > longest_km:
        raise UsageError(f"--actual {actual:g} is beyond the line's {longest_km:g} km")
    records = [(end, read_record(path, **reading)) for end, path in given]
    inputs: list[Path | None] = [*line.files, *(file for _, item in records for file in item.files)]
    guard_outputs([plot, report], inputs, force)
    location = locate_ends(by_end(records), line, method=method, filter=filter_name, actual_km=actual, circuit=circuit)
    location = replace(location, warnings=(*notices, *location.warnings))

    def table(console: Any) -> Any:
        from faultcli.reports.location_table import location_table

        return location_table(location, Distances(units), method == "all", console.options.ascii_only)

    print_result(location, output_format, table, lambda document: location_csv(document, method == "all"), HARMLESS)
    write_pictures(location, plot, report, units)
    if location.status == "undetermined":
        raise SystemExit(UndeterminedError.exit_code)
