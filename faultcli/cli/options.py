"""Options that several commands share."""

import math
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

# Whether a path exists is checked when it is read, because that is an input error (3), not a usage error (2).
FILE = click.Path(path_type=Path, readable=False)


class Number(click.FloatRange):
    """A range that also refuses nan, which passes every comparison."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        number = super().convert(value, param, ctx)
        if not math.isfinite(number):
            self.fail(f"{value!r} is not a finite number", param, ctx)
        return number


class _Seconds(click.ParamType):
    name = "time"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        found = re.fullmatch(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,2})?) ?(|s|ms|us|µs)", str(value).strip())
        if not found:
            self.fail(f"{value!r} is no time; write seconds, as in 0.12, or add a unit, as in 120ms", param, ctx)
        return float(found[1]) * {"ms": 1e-3, "us": 1e-6, "µs": 1e-6}.get(found[2], 1.0)


class _Kilometres(Number):
    """Kilometres, or miles with the suffix mi."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        from faultcli.grid.parts import KM_PER_MILE

        text = str(value).strip().lower()
        return super().convert(text.removesuffix("mi").removesuffix("km"), param, ctx) * (
            KM_PER_MILE if text.endswith("mi") else 1
        )


class _Ending(click.Path):
    """An output file whose ending chooses its format."""

    def __init__(self, *endings: str) -> None:
        super().__init__(path_type=Path, readable=False)
        self._endings = endings

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if Path(value).suffix.lower() not in self._endings:
            self.fail(f"the name must end in {' or '.join(self._endings)}", param, ctx)
        return super().convert(value, param, ctx)


PICTURE, PAGE, RECORD = _Ending(".png", ".svg", ".pdf"), _Ending(".html", ".htm"), _Ending(".csv", ".cfg", ".cff")
SECONDS = _Seconds()
LENGTH, DISTANCE = _Kilometres(1e-3, 5000), _Kilometres(0, 5000)
units_option = click.option(
    "--units", type=click.Choice(["km", "mi"]), default="km", help="Of distances in tables and pictures. Default: km."
)


force_option = click.option(
    "--force", is_flag=True, help="Let an output replace a record, a tower list, or a line, network or cases file."
)


def format_option(*more: str, default: str | None = "table") -> Callable:
    choices = click.Choice(["table", "json", "csv", *more])
    return click.option("--format", "output_format", type=choices, default=default, help="Default: table.")


def picture_options(command: Callable) -> Callable:
    command = force_option(command)
    report_help = "Also write a self-contained page that can go to a crew."
    command = click.option("--report", type=PAGE, metavar="FILE.html", help=report_help)(command)
    return click.option("--plot", type=PICTURE, metavar="FILE", help="Also draw the evidence: .png, .svg or .pdf.")(
        command
    )


def reading_options(command: Callable) -> Callable:
    """--encoding and --rate, which `read_record` takes."""
    rate_help = "Sampling rate of a CSV file that has no time column."
    command = click.option("--rate", "rate_hz", type=Number(1e-3, 1e10), metavar="HZ", help=rate_help)(command)
    return click.option("--encoding", metavar="NAME", help="Of the records' text, such as gbk. Default: detected.")(
        command
    )


filter_option = click.option(
    "--filter",
    "filter_name",
    type=click.Choice(["auto", "dft", "differential"]),
    default="auto",
    help="How phasors are measured. Default: auto.",
)
circuit_option = click.option(
    "--circuit",
    type=click.IntRange(1),
    metavar="N",
    help="Which circuit of the (first end's) record, as `info` numbers them. Default: the most disturbed.",
)
