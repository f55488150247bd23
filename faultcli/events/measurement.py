"""Phasors before and during the fault, over the same segment at each end."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from faultcli.errors import UndeterminedError
from faultcli.events.disturbance import Disturbance
from faultcli.events.phasors import EndPhasors
from faultcli.notices import Notice
from faultcli.records.wiring import Wiring
from faultcli.signals.modal import best_fits
from faultcli.signals.phasors import Fit, dft, differential
from faultcli.signals.repair import clipped_samples, desaturated, distorted_currents, unclipped
from faultcli.signals.waveforms import Waveforms

FILTERS = ("auto", "dft", "differential")
SETTLING_CYCLES = 0.25  # the anti-alias filter's and the first waves' transient
SHORTEST_WINDOW_CYCLES = 0.55
REPAIR_ERROR = 0.15  # of what a repair put back
UNREPAIRED_ERROR = 1.5  # of what a deeply saturated CT gives, which may be a third of the current
ABOVE_NOISE = 100.0  # a peak over a phasor's standard deviation: noise alone reaches about 40
LOADED_CORE = 0.3  # of the largest phase current: a healthy phase does not saturate first
ABOVE_LOAD = 2.0  # peak over the RMS before the fault, which the core was carrying unsaturated
MOST_CLIPPED = 0.85  # of the samples: the rest must still fix a sinusoid
PAPER_WINDOW_END = 2.0  # the papers take the second cycle of the fault


@dataclass(frozen=True, eq=False)
class Measurement:
    """One end's phasors, with angles counted from its inception."""

    before: Fit
    during: Fit
    window_s: tuple[float, float]  # after the inception
    saturated: tuple[str, ...] = ()  # channels that were repaired, such as IA
    clipped: tuple[str, ...] = ()
    repair: Waveforms | None = None  # what was put back in them
    is_distorted: bool = False  # a current still is, after any repair
    too_short: str | None = None  # why the phasors can show the zone and the type, but no distance

    def notices(self, whose: str) -> list[Notice]:
        repairs = (
            ("ct_saturation", self.saturated, "a saturated CT distorts"),
            ("clipping", self.clipped, "the recorder clips"),
        )
        return [
            Notice(code, f"{what} the {whose} {', '.join(names)}; repaired, and trusted less")
            for code, names, what in repairs
            if names
        ]

    @property
    def phasors(self) -> EndPhasors:
        """For an end with both voltages and currents."""
        values, sigma = (self.before.phasors, self.during.phasors), (self.before.sigma, self.during.sigma)
        return EndPhasors(np.reshape(values, (2, 2, 3)), np.reshape(sigma, (2, 2, 3)))


def measure(
    disturbances: list[Disturbance], frequency_hz: float, filter_name: str, roughly: bool = False
) -> list[Measurement]:
    """If `roughly`, a fault that is too short for phasors gets those of its first cycle, whatever else that holds."""
    befores = [disturbance.before(frequency_hz) for disturbance in disturbances]
    try:
        return _measured(disturbances, befores, frequency_hz, filter_name)
    except UndeterminedError as error:
        if not roughly:
            raise
        windows = [disturbance.window(0, 1 / frequency_hz) for disturbance in disturbances]
        fits = [dft(window, frequency_hz) for window in windows]
        # The whole of such a cycle is no sinusoid, but every end weighs it alike, so its residual is no error.
        return [
            Measurement(before, replace(fit, sigma=before.sigma), (0, 1 / frequency_hz), too_short=str(error))
            for before, fit in zip(befores, fits, strict=True)
        ]


def _measured(
    disturbances: list[Disturbance], befores: list[Fit], frequency_hz: float, filter_name: str
) -> list[Measurement]:
    start_s, end_s = _window(disturbances, frequency_hz, filter_name)
    # The papers' filters take one cycle, but a repair needs all of the fault that there is.
    whole_s = _window(disturbances, frequency_hz, "auto")
    repairs = [
        _repaired(d.window(min(start_s, whole_s[0]), whole_s[1]), before, frequency_hz, d.terminal.wiring)
        for d, before in zip(disturbances, befores, strict=True)
    ]
    windows = [repair.waves.between(start_s, end_s) for repair in repairs]
    if min(window.count for window in windows) < 7:
        raise UndeterminedError("the fault's first state lasts fewer than 7 samples, too few for phasors")
    return [
        Measurement(
            before,
            replace(fit, sigma=np.hypot(fit.sigma, repair.sigma)),
            (start_s, end_s),
            repair.saturated,
            repair.clipped,
            repair.added,
            repair.is_distorted,
        )
        for before, repair, fit in zip(befores, repairs, fit_windows(windows, frequency_hz, filter_name), strict=True)
    ]


def fit_windows(windows: list[Waveforms], frequency_hz: float, filter_name: str) -> list[Fit]:
    if filter_name == "auto":
        return best_fits(windows, frequency_hz)
    return [(dft if filter_name == "dft" else differential)(window, frequency_hz) for window in windows]


class _Repair(NamedTuple):
    waves: Waveforms
    sigma: np.ndarray  # what each channel's repair adds to its phasor's standard deviation
    saturated: tuple[str, ...]
    clipped: tuple[str, ...]
    added: Waveforms | None = None
    is_distorted: bool = False


def _repaired(window: Waveforms, before: Fit, frequency_hz: float, wiring: Wiring) -> _Repair:
    names = [
        f"{letter}{phase}" for letter in "V" * bool(wiring.voltages) + "I" * bool(wiring.currents) for phase in "ABC"
    ]
    if window.count < 7:
        return _Repair(window, np.zeros(len(names)), (), ())
    values, saturated, clipped = window.values.copy(), [], []
    is_cycle = window.count * frequency_hz >= window.rate_hz  # in less, an arc's distortion passes for a core's
    masks, peaks = clipped_samples(window, frequency_hz), np.abs(values).max(axis=1)
    for row, (name, flat_share) in enumerate(zip(names, masks.mean(axis=1), strict=True)):
        channel = window.rows(slice(row, row + 1))
        whole = unclipped(channel, masks[row], frequency_hz) if 0 < flat_share < MOST_CLIPPED else None
        if whole is not None:
            values[row] = whole
            clipped.append(name)
        elif (
            is_cycle
            and name[0] == "I"
            and peaks[row] > max(LOADED_CORE * peaks[-3:].max(), ABOVE_LOAD * abs(before.phasors[row]))
        ):
            primary = desaturated(channel, frequency_hz)
            if primary is not None:
                values[row] = primary
                saturated.append(name)
    sigma = REPAIR_ERROR * np.sqrt(np.mean((values - window.values) ** 2, axis=1))
    added = replace(window, values=values - window.values) if saturated or clipped else None
    window = replace(window, values=values)
    # What no repair has mended of a saturated CT's current must not be trusted.
    is_distorted = distorted_currents(window, frequency_hz) if len(names) == 6 else np.zeros(3, bool)
    unrepaired = (3 + np.flatnonzero(is_distorted & (peaks[-3:] > ABOVE_NOISE * before.sigma[-3:]))).tolist()
    sigma[unrepaired] = np.maximum(sigma[unrepaired], UNREPAIRED_ERROR * values[unrepaired].std(axis=1))
    saturated = sorted({*saturated, *(names[row] for row in unrepaired)})
    return _Repair(window, sigma, tuple(saturated), tuple(clipped), added, bool(unrepaired))


def _window(disturbances: list[Disturbance], frequency_hz: float, filter_name: str) -> tuple[float, float]:
    developed_s = max(disturbance.developed_s for disturbance in disturbances)
    cycles = (min(disturbance.steady_s for disturbance in disturbances) - developed_s) * frequency_hz
    if filter_name == "auto":
        start, needed = min(SETTLING_CYCLES, cycles / 6), SHORTEST_WINDOW_CYCLES
    else:
        cycles = min(cycles, PAPER_WINDOW_END)
        needed = 1 + 1.5 * frequency_hz / min(d.waves.rate_hz for d in disturbances)  # the difference takes a sample
        start = max(0.0, cycles - needed)
    if cycles - start < needed - 1e-9:
        raise UndeterminedError(
            f"the fault's first state lasts {max(cycles, 0):.1f} cycles, and --filter {filter_name} needs {needed:.1f}"
        )
    return developed_s + start / frequency_hz, developed_s + cycles / frequency_hz
