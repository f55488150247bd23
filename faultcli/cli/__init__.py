"""The command line: one thin command a file, loaded only when it runs."""

import gc
import importlib
import io
import os
import sys
from typing import Any

import click

from faultcli import __version__
from faultcli.errors import FaultcliError
from faultcli.reports.spelling import spell_what_is_lacking

COMMANDS = ("locate", "feeder", "info", "phasors", "plot", "convert", "init", "batch", "check", "calibrate", "simulate")
_MANY_EVENTS = {"batch", "check", "calibrate"}
INTERRUPTED = 130  # as shells report Ctrl-C


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return getattr(importlib.import_module(f"faultcli.cli.{cmd_name}"), cmd_name) if cmd_name in COMMANDS else None

    def invoke(self, ctx: click.Context) -> Any:
        """The one place where errors become exit codes."""
        from faultcli.files.text import printable

        try:
            return super().invoke(ctx)
        except FaultcliError as error:
            click.echo(f"Error: {printable(str(error))}", err=True)
            ctx.exit(error.exit_code)
        except OSError as error:
            if isinstance(error, BrokenPipeError):
                raise  # click ends quietly when a pipe's reader has gone
            click.echo(f"Error: {printable(str(error.filename or 'the output'))}: {error.strerror}", err=True)
            ctx.exit(FaultcliError.exit_code)
        except MemoryError:
            click.echo("Error: there is not enough memory for this input", err=True)
            ctx.exit(FaultcliError.exit_code)
        except KeyboardInterrupt:
            click.echo("Interrupted", err=True)
            ctx.exit(INTERRUPTED)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="faultcli")
def main() -> None:
    """Find faults on power lines and feeders from COMTRADE or CSV records.

    \b
    Examples:
      faultcli locate local.cfg remote.cfg --line line.toml
      faultcli feeder record.cfg --network network.toml
      faultcli batch events/

    \b
    Exit codes: 0 an answer, 1 a check failed, 2 wrong usage,
    3 input that cannot be read, 4 undetermined.

    \b
    Shell completion, for ~/.bashrc (zsh and fish likewise):
      eval "$(_FAULTCLI_COMPLETE=bash_source faultcli)"
    """


def run() -> None:
    """The entry point of the `faultcli` process."""
    # The matrices are tiny: BLAS threads only cost start-up time, and fight with batch's workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            spell_what_is_lacking(stream)
    # Imports make many objects and no garbage, and what is alive at the end needs no collecting either.
    usual = gc.get_threshold()
    gc.set_threshold(200_000)
    try:
        # A command that works through many events does make garbage, and must collect it as usual.
        for name in _MANY_EVENTS.intersection(sys.argv[1:2]):
            importlib.import_module(f"faultcli.cli.{name}")
            gc.freeze()
            gc.set_threshold(*usual)
        main(prog_name="faultcli")
    except KeyboardInterrupt:
        click.echo("Interrupted", err=True)
        sys.exit(INTERRUPTED)
    finally:
        gc.freeze()
