from pathlib import Path
from typing import Any

import click

from faultcli.cli.options import FILE, Number, format_option, picture_options, reading_options
from faultcli.cli.output import print_result, write_pictures
from faultcli.errors import UndeterminedError
from faultcli.feeders.earth_fault import K_THRESHOLD
from faultcli.feeders.select import select_feeder
from faultcli.feeders.table import METHODS
from faultcli.files.guard import guard_outputs
from faultcli.grid.network_file import read_network
from faultcli.records.reader import read_record
from faultcli.reports.machine import selection_csv


@click.command()
@click.argument("record", type=FILE)
@click.option("--network", "network_path", type=FILE, metavar="FILE", help="Default: go by the channels' names.")
@click.option("--method", type=click.Choice(METHODS), default="auto", help="Default: auto. `all` shows each answer.")
@click.option(
    "--threshold",
    type=Number(-1, 0),
    default=K_THRESHOLD,
    metavar="K",
    help=f"The capacitance method marks a feeder below this. Default: {K_THRESHOLD}.",
)
@format_option()
@picture_options
@reading_options
def feeder(
    record: Path,
    network_path: Path | None,
    method: str,
    threshold: float,
    output_format: str,
    plot: Path | None,
    report: Path | None,
    force: bool,
    **reading: Any,
) -> None:
    """Name the feeder with the earth fault, on an unearthed or coil-earthed bus.

    \b
    Examples:
      faultcli feeder record.cfg --network network.toml
      faultcli feeder record.cfg --method capacitance --threshold -0.2
    """
    network = read_network(network_path) if network_path else None
    loaded = read_record(record, **reading)
    inputs = [network_path, *loaded.files]
    guard_outputs([plot, report], inputs, force)
    selection = select_feeder(loaded, network, method=method, threshold=threshold)

    def table(_: Any) -> Any:
        from faultcli.reports.selection_table import selection_table

        return selection_table(selection, method == "all")

    print_result(selection, output_format, table, selection_csv)
    write_pictures(selection, plot, report, record=loaded)
    if selection.status == "undetermined":
        raise SystemExit(UndeterminedError.exit_code)
