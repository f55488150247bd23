"""Phasors before and during the fault, over the same segment at each end."""

import numpy as np

from faultcli.errors import UndeterminedError
from faultcli.events.disturbance import Disturbance
from faultcli.events.phasors import EndPhasors
from faultcli.events.repairs import Repair, repaired
from faultcli.frozen import frozen, replace
from faultcli.notices import Notice
from faultcli.records.sampling import FILTERED_SAMPLES_PER_CYCLE
from faultcli.signals.modal import best_fits
from faultcli.signals.phasors import Fit, dft, differential, fit_beside
from faultcli.signals.waveforms import Waveforms

FILTERS = ("auto", "dft", "differential")
SETTLING_CYCLES = 0.25  # the anti-alias filter's and the first waves' transient
SHORTEST_WINDOW_CYCLES = 0.55
PAPER_WINDOW_END = 2.0  # the papers take the second cycle of the fault
# Standard deviations of a filtered record's phasors, over what the fault changed.
FILTER_LEAK = 0.01  # a decaying offset and ringing leak through, and can no longer be fitted
UNSETTLED_ERROR = 0.5  # for each cycle by which the window starts before the filter has settled
DRIFT_ERROR = 1.0  # times the RMS drift: a core that is still recovering is about as far off as it moves
SHORTEST_FILTERED_CYCLES = 1.0  # of the fault: in less, the filter never holds mostly the fault


@frozen(eq=False)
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
    is_filtered: bool = False  # by the relay, before it stored the samples
    is_unsettled: bool = False  # the window starts before that filter had settled

    def notices(self, whose: str) -> list[Notice]:
        repairs = (
            ("ct_saturation", self.saturated, "a saturated CT distorts"),
            ("clipping", self.clipped, "the recorder clips"),
        )
        notices = [
            Notice(code, f"{what} the {whose} {', '.join(names)}; repaired, and trusted less")
            for code, names, what in repairs
            if names
        ]
        cure = "the raw report or the COMTRADE file of the event is better"
        if self.is_unsettled:
            message = f"the fault is too short for the {whose} relay's filter to settle, so the interval is wider; "
            notices.append(Notice("filter_unsettled", message + cure))
        elif self.is_filtered:
            message = f"the {whose} record is filtered, which can hide a saturated CT; "
            notices.append(Notice("filtered_record", message + cure))
        return notices

    @property
    def phasors(self) -> EndPhasors:
        """For an end with both voltages and currents."""
        values, sigma = (self.before.phasors, self.during.phasors), (self.before.sigma, self.during.sigma)
        return EndPhasors(np.array(values).reshape(2, 2, 3), np.array(sigma).reshape(2, 2, 3))


def measure(
    disturbances: list[Disturbance], frequency_hz: float, filter_name: str, roughly: bool = False
) -> list[Measurement]:
    """If `roughly`, a fault that is too short for phasors gets those of its first cycle, whatever else that holds."""
    befores = [disturbance.before(frequency_hz) for disturbance in disturbances]
    try:
        return _measured(disturbances, befores, frequency_hz, filter_name)
    except UndeterminedError as error:
        if not roughly or len({disturbance.is_filtered for disturbance in disturbances}) > 1:
            raise
        windows = [disturbance.window(0, 1 / frequency_hz) for disturbance in disturbances]
        fits = [dft(window, frequency_hz) for window in windows]
        # The whole of such a cycle is no sinusoid, but every end weighs it alike, so its residual is no error.
        return [
            Measurement(
                before,
                replace(fit, sigma=before.sigma),
                (0, 1 / frequency_hz),
                too_short=str(error),
                is_unsettled=disturbances[0].is_filtered,
            )
            for before, fit in zip(befores, fits, strict=True)
        ]


def _measured(
    disturbances: list[Disturbance], befores: list[Fit], frequency_hz: float, filter_name: str
) -> list[Measurement]:
    start_s, end_s = _window(disturbances, frequency_hz, filter_name)
    # A filtered sample holds the cycle before it. A raw end takes that in too, so that both weigh the same time.
    reach_s = any(d.is_filtered for d in disturbances) / frequency_hz
    raw_s = min(start_s, max(start_s - reach_s, SETTLING_CYCLES / frequency_hz))
    starts_s = [start_s if d.is_filtered else raw_s for d in disturbances]
    # The papers' filters take one cycle, but a repair needs all of the fault that there is.
    whole_s = _window(disturbances, frequency_hz, "auto")
    repairs = [
        repaired(d.window(min(raw_s, whole_s[0]), whole_s[1]), before, frequency_hz, d.terminal.wiring)
        if not d.is_filtered  # a filter has smoothed away the shapes that a repair goes by
        else Repair(d.window(start_s, end_s))
        for d, before in zip(disturbances, befores, strict=True)
    ]
    windows = [repair.waves.between(from_s, end_s) for repair, from_s in zip(repairs, starts_s, strict=True)]
    if min(window.count for window in windows) < 7:
        raise UndeterminedError("the fault's first state lasts fewer than 7 samples, too few for phasors")
    measurements = [
        Measurement(
            before,
            fit if repair.sigma is None else replace(fit, sigma=np.hypot(fit.sigma, repair.sigma)),
            (start_s, end_s),
            repair.saturated,
            repair.clipped,
            repair.added,
            repair.is_distorted,
        )
        for before, repair, fit in zip(befores, repairs, fit_windows(windows, frequency_hz, filter_name), strict=True)
    ]
    return [_with_filter_error(m, d) if d.is_filtered else m for m, d in zip(measurements, disturbances, strict=True)]


def _with_filter_error(measurement: Measurement, disturbance: Disturbance) -> Measurement:
    before, during = measurement.before, measurement.during
    early_s = disturbance.developed_s + disturbance.settled_s - measurement.window_s[0]
    early_cycles = max(0.0, round(early_s * disturbance.frequency_hz, 6))
    sigma = (FILTER_LEAK + UNSETTLED_ERROR * early_cycles) * np.abs(during.phasors - before.phasors)
    if not early_cycles:
        # A fit over the whole settled time shows how a current drifts, which is all that is left of a CT's saturation.
        settled = disturbance.window(measurement.window_s[0], disturbance.steady_s)
        _, residual, _ = fit_beside(settled, disturbance.frequency_hz, np.zeros((0, settled.count)))
        if disturbance.terminal.wiring.currents:
            sigma[-3:] = np.hypot(sigma[-3:], DRIFT_ERROR * np.sqrt(np.mean(residual[-3:] ** 2, axis=1)))
    during = replace(during, sigma=np.hypot(during.sigma, sigma))
    return replace(measurement, during=during, is_filtered=True, is_unsettled=early_cycles > 0)


def fit_windows(windows: list[Waveforms], frequency_hz: float, filter_name: str) -> list[Fit]:
    if filter_name == "auto":
        return best_fits(windows, frequency_hz)
    return [(dft if filter_name == "dft" else differential)(window, frequency_hz) for window in windows]


def _window(disturbances: list[Disturbance], frequency_hz: float, filter_name: str) -> tuple[float, float]:
    developed_s = max(disturbance.developed_s for disturbance in disturbances)
    cycles = (min(disturbance.steady_s for disturbance in disturbances) - developed_s) * frequency_hz
    if settled := max(disturbance.settled_s for disturbance in disturbances) * frequency_hz:
        needed = SHORTEST_WINDOW_CYCLES if filter_name == "auto" else 1 + 1.5 / FILTERED_SAMPLES_PER_CYCLE
        least = SHORTEST_FILTERED_CYCLES + needed - SHORTEST_WINDOW_CYCLES
        if cycles < least:
            raise UndeterminedError(
                f"the fault's first state lasts {max(cycles, 0):.1f} cycles, and a filtered record needs {least:.1f}; "
                "use the raw report or the COMTRADE file of the event"
            )
        cycles = cycles if filter_name == "auto" else min(cycles, settled + needed)
        start = min(settled, cycles - needed)
    elif filter_name == "auto":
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
