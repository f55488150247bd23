from pathlib import Path
from tempfile import TemporaryDirectory

import click

from faultcli.cli.options import FILE, force_option
from faultcli.files.disk import atomic_file, write_text
from faultcli.files.guard import guard_outputs
from faultcli.files.seal import checksum, is_unedited, sealed, seals, stored_text, unsealed

_CASES = "cases.toml"  # it also holds the checksums of the records


@click.command()
@click.argument("scenario", type=FILE)
@click.option("-o", "--output", "folder", type=FILE, required=True, metavar="DIR", help="Where the files go.")
@force_option
def simulate(scenario: Path, folder: Path, force: bool) -> None:
    """Simulate a fault, and write its records with their line or network file and cases.toml.

    \b
    Example:
      faultcli simulate sample_records/overhead/scenario.toml -o /tmp/event
    """
    from faultcli.simulation.output import SIGNATURE
    from faultcli.simulation.output import simulate as run_scenario

    earlier = stored_text(folder / _CASES)
    sums = seals(earlier, "simulate")
    with TemporaryDirectory() as staging:
        made = {folder / path.name: path for path in run_scenario(scenario, Path(staging))}

        def is_own(path: Path) -> bool:
            if path.suffix == ".toml":
                return is_unedited(path, "simulate") or unsealed(stored_text(path)) == stored_text(made[path])
            if not sums and earlier.startswith(SIGNATURE):
                return True  # a simulation that kept no checksums
            return checksum(path) in (sums.get(path.name), checksum(made[path]))

        guard_outputs(made, [scenario], force, is_own, keep_any=True)
        sums = {name: value for name, value in sums.items() if (folder / name).exists()}
        sums |= {path.name: checksum(new) for path, new in made.items() if path.suffix != ".toml"}
        for path, new in made.items():
            if path.suffix == ".toml":
                write_text(path, sealed(stored_text(new), "simulate", sums.items() if path.name == _CASES else ()))
            else:
                with atomic_file(path) as file:
                    file.write(new.read_bytes())
            click.echo(path)
