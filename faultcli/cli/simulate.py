from pathlib import Path

import click

from faultcli.cli.options import FILE


@click.command()
@click.argument("scenario", type=FILE)
@click.option("-o", "--output", "folder", type=FILE, required=True, metavar="DIR", help="Where the files go.")
@click.option("--force", is_flag=True, help="Replace files that are not from an earlier simulation.")
def simulate(scenario: Path, folder: Path, force: bool) -> None:
    """Simulate a fault, and write its records with their line or network file and cases.toml.

    \b
    Example:
      faultcli simulate sample_records/overhead/scenario.toml -o /tmp/event
    """
    from faultcli.simulation.output import simulate as run_scenario

    for path in run_scenario(scenario, folder, force):
        click.echo(path)
