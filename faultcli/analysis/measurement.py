"""Phasors before and during the fault, over the same stretch at each end."""

from dataclasses import dataclass

import numpy as np

from faultcli.analysis.disturbance import SETTLING, Disturbance
from faultcli.errors import UndeterminedError
from faultcli.signals.modal import best_fits
from faultcli.signals.phasors import Fit, dft, differential
from faultcli.signals.waveforms import Waveforms

FILTERS = ("auto", "dft", "differential")
SHORTEST_WINDOW_CYCLES = 0.55
PAPER_WINDOW_END = 2.0  # the papers take the second cycle of the fault


@dataclass(frozen=True, eq=False)
class Measurement:
    """One end's phasors, with angles counted from its inception."""

    before: Fit
    during: Fit
    window_s: tuple[float, float]  # after the inception

    @property
    def values(self) -> np.ndarray:
        """[before or during, set, phase]"""
        return np.array([self.before.phasors, self.during.phasors]).reshape(2, -1, 3)

    @property
    def sigma(self) -> np.ndarray:
        return np.array([self.before.sigma, self.during.sigma]).reshape(2, -1, 3)


def measure(disturbances: list[Disturbance], frequency_hz: float, filter_name: str) -> list[Measurement]:
    start_s, end_s = _window(disturbances, frequency_hz, filter_name)
    windows = [disturbance.window(start_s, end_s) for disturbance in disturbances]
    if min(window.count for window in windows) < 7:
        raise UndeterminedError("the fault's first state lasts fewer than 7 samples, too few for phasors")
    fits = fit_windows(windows, frequency_hz, filter_name)
    return [
        Measurement(d.before(frequency_hz), fit, (start_s, end_s)) for d, fit in zip(disturbances, fits, strict=True)
    ]


def fit_windows(windows: list[Waveforms], frequency_hz: float, filter_name: str) -> list[Fit]:
    if filter_name == "auto":
        return best_fits(windows, frequency_hz)
    return [(dft if filter_name == "dft" else differential)(window, frequency_hz) for window in windows]


def _window(disturbances: list[Disturbance], frequency_hz: float, filter_name: str) -> tuple[float, float]:
    cycles = min(disturbance.steady_s for disturbance in disturbances) * frequency_hz
    if filter_name == "auto":
        start, needed = min(SETTLING, cycles / 6), SHORTEST_WINDOW_CYCLES
    else:
        cycles = min(cycles, PAPER_WINDOW_END)
        needed = 1 + 1.5 * frequency_hz / min(d.waves.rate_hz for d in disturbances)  # the difference takes a sample
        start = max(0.0, cycles - needed)
    if cycles - start < needed - 1e-9:
        raise UndeterminedError(
            f"the fault's first state lasts {max(cycles, 0):.1f} cycles, and --filter {filter_name} needs {needed:.1f}"
        )
    return start / frequency_hz, cycles / frequency_hz
