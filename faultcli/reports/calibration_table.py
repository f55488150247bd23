"""A calibration in the terminal."""

import math
import os

from rich.console import Group, RenderableType
from rich.text import Text

from faultcli.lines.calibration.calibration import Calibration, EarthFactor, Quantity
from faultcli.reports.terminal import columns, facts, text
from faultcli.reports.wording import Grid, sentence, shown

MOST_EVENTS = 30  # of a longer list, the table has only those that were left out; the JSON has all


def calibration_table(result: Calibration) -> Group:
    used = sum(event.used for event in result.events)
    headline = f"Calibrated from {used} of {len(result.events)} events" if used else "Not calibrated"
    parts: list[RenderableType] = [
        Text.assemble(text(headline, "bold green" if used else "bold yellow"), "  ", text(result.line, "dim")),
        "",
        facts(
            [
                ("Reason", sentence(result.reason)),
                ("k0 before", _earth_factor(result.earth_factor_before)),
                ("k0 after", _earth_factor(result.earth_factor_after)),
                ("Written to", result.output),
            ]
        ),
    ]
    quantities = Grid(["Whole line", ">Before", ">After", "", "Events"], [_row(item) for item in result.quantities])
    listed = [event for event in result.events if not event.used or len(result.events) <= MOST_EVENTS]
    paths = [os.path.dirname(os.path.abspath(event.records[0])) for event in result.events]
    folder = os.path.commonpath(paths) if len({os.path.splitdrive(path)[0] for path in paths}) == 1 else os.curdir
    events = Grid(
        [">Event", "Record", "Kind", ">Residual", "Left out, because"],
        [
            [e.number, os.path.relpath(e.records[0], folder), e.kind, shown(e.residual, "{:.2f}"), e.reason]
            for e in listed
        ],
    )
    for grid in (quantities, events):
        parts += ["", columns(grid)] if grid.rows else []
    return Group(*parts)


def _row(item: Quantity) -> list[str]:
    def ranged(value: float, interval: tuple[float, float]) -> str:
        half = abs(interval[1] - interval[0]) / 2
        decimals = max(0, 1 - math.floor(math.log10(half))) if half else 2  # two digits of the half width
        return f"{value + 0.0:.{decimals}f} ± {half:.{decimals}f}"

    numbers = item.informed_by
    informed = ", ".join(map(str, numbers)) if len(numbers) <= 8 else f"{len(numbers)} events"
    after = ranged(item.after, item.after_interval) if item.learned else "unchanged"
    return [item.name, ranged(item.before, item.before_interval), after, item.unit.replace("ohm", "Ω"), informed]


def _earth_factor(factor: EarthFactor | None) -> str | None:
    return f"{factor.k0:.3f} at {factor.k0_deg:.1f}°" if factor else None
