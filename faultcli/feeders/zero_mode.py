"""Finding an earth fault in a bus's zero mode: whether, when, and on which phase."""

import math

import numpy as np

from faultcli.errors import UndeterminedError
from faultcli.events.detection import FEWEST_SAMPLES_PER_CYCLE, FREQUENCY_CYCLES
from faultcli.feeders.bus_channels import BusWaveforms
from faultcli.feeders.charge_voltage import admittance_basis
from faultcli.feeders.earth_fault import CLEAR, EarthFault
from faultcli.feeders.restriking import around, collapsed_phase
from faultcli.feeders.strikes import APART_CYCLES, find_strikes, noise_of
from faultcli.frozen import frozen
from faultcli.grid.network import Network
from faultcli.signals.frequency import measure_frequency
from faultcli.signals.phasors import steady
from faultcli.signals.sequences import line_to_line
from faultcli.signals.waveforms import Waveforms, integral, moving_mean

KEPT_SAMPLES_PER_CYCLE = 400
# Of the phase voltage. 3 kΩ on a cable network with 150 A of charging current gives 2 %; switching a load, through
# unequal VTs, a few hundredths of one.
SMALLEST_DISPLACEMENT = 0.008
CERTAIN_DISPLACEMENT = 0.25  # no unbalance comes to this, so a record that starts with it starts in the fault
ABOVE_NOISE = 6.0  # standard deviations: every sample of a long record is a trial
MEDIAN_SECOND_DIFFERENCE = 0.6745 * math.sqrt(6)  # of Gaussian noise, in standard deviations
STANDING_DRIFT = 0.1  # of a standing unbalance in one cycle: 2π·Δf/f, at 0.8 Hz off 50 Hz
RESIDUAL_ONLY_MARGIN = 5.0  # times the noise's limit, where no phase voltage gives the displacement a scale
SHORTEST_RECORD_CYCLES = 1.4  # one before the fault, and the first transient
SHORT_CIRCUIT_SAG = 0.15  # of a line-to-line voltage, which an earth fault leaves alone
SMALLEST_STRIKE = 0.05  # of the phase voltage: an arc needs more than that to strike
EARLIER_STRIKE = 0.2  # of the largest v0: a standing unbalance is kept below that
BEFORE_CYCLES, AFTER_CYCLES = 3.0, 4.0
PHASE_WINDOW_CYCLES = (2.0, 0.35)
COLLAPSED_PHASE = 0.4  # of the next phase's voltage: so low a phase is the faulted one, whatever the arc does
CLEAR_PHASE = 0.05  # the best phase's squared residual over the next one's
_HARMONICS = (1, 3, 5)


@frozen(eq=False)
class Detection:
    fault: EarthFault
    inception_s: float  # on the record's axis
    phase: str | None
    displacement: float | None  # the largest v0, over the phase voltage
    zero_mode: Waveforms  # all of it, as recorded
    strikes: list[tuple[int, float]]  # the last sample of that before each, and its step in v0 [V]
    began_earlier: bool = False  # than the record. `fault` is then the largest strike


class _NoQuietCycleError(UndeterminedError):
    """The fault's inception cannot be read, though a later strike may be."""


def detect(bus: BusWaveforms, network: Network, nominal_hz: float, threshold: float) -> Detection | None:
    """The first earth fault in a segment, or None."""
    zero = bus.zero_mode.decimated(nominal_hz, KEPT_SAMPLES_PER_CYCLE)
    phases = bus.phases and bus.phases.decimated(nominal_hz, KEPT_SAMPLES_PER_CYCLE)
    per_cycle = zero.rate_hz / nominal_hz
    if zero.count < SHORTEST_RECORD_CYCLES * per_cycle or per_cycle < FEWEST_SAMPLES_PER_CYCLE:
        raise UndeterminedError(
            "the record needs an unbroken cycle of 8 or more samples before the fault, and half a cycle in it"
        )
    between = phases and Waveforms(line_to_line(phases.values.T).T, phases.rate_hz, phases.start_s)
    peak_v = math.sqrt(2 / 3) * float(between.values[:, : round(per_cycle)].std(axis=1).mean()) if between else None
    strikes = find_strikes(zero, nominal_hz)
    standing_v = float(np.abs(zero.values[0, : round(per_cycle / 2)]).max())
    least_v = SMALLEST_STRIKE * peak_v if peak_v else RESIDUAL_ONLY_MARGIN * STANDING_DRIFT * standing_v
    strikes = [strike for strike in strikes if strike[1] > least_v]
    try:
        if strikes and strikes[0][0] < per_cycle:
            raise _NoQuietCycleError("the record has less than one cycle before the fault")
        return _from_inception(zero, phases, between, peak_v, strikes, network, nominal_hz, threshold)
    except _NoQuietCycleError:
        if not strikes:
            raise
    sample = max(strikes, key=lambda strike: strike[1] * (zero.count - strike[0] > per_cycle / 2))[0]
    if between:
        _refuse_short_circuit(between, nominal_hz, zero.start_s + sample / zero.rate_hz)
    return Detection(
        around(zero, sample, network, nominal_hz, noise_of(zero.values[1:])),
        zero.start_s + (strikes[0][0] + 0.5) / zero.rate_hz,
        collapsed_phase(phases, [strike[0] for strike in strikes], nominal_hz) if phases else None,
        float(np.abs(zero.values[0]).max()) / peak_v if peak_v else None,
        zero,
        strikes,
        began_earlier=_is_displaced(zero, strikes[0][0]),
    )


def _is_displaced(zero: Waveforms, sample: int) -> bool:
    """Whether an earlier strike has left its mark on v0 before this sample."""
    return bool(np.abs(zero.values[0, : max(sample, 1)]).max() > EARLIER_STRIKE * np.abs(zero.values[0]).max())


def _from_inception(
    zero: Waveforms,
    phases: Waveforms | None,
    between: Waveforms | None,
    peak_v: float | None,
    strikes: list[tuple[int, float]],
    network: Network,
    nominal_hz: float,
    threshold: float,
) -> Detection | None:
    per_cycle, frequency_hz = zero.rate_hz / nominal_hz, nominal_hz
    is_displaced = peak_v and zero.values[0, : round(per_cycle) // 2].std() > CERTAIN_DISPLACEMENT * peak_v / 2
    if is_displaced or (strikes and _is_displaced(zero, round(0.9 * per_cycle))):
        raise _NoQuietCycleError(
            "the record starts with the neutral already displaced, by the fault or by a dead VT, and holds no strike"
        )
    onset = _onset(zero, nominal_hz, peak_v)
    if between:
        end_s = zero.start_s + (zero.count if onset is None else onset) / zero.rate_hz
        _refuse_short_circuit(between, nominal_hz, None if onset is None else end_s)
        steady_part = between.between(end_s - FREQUENCY_CYCLES / nominal_hz, end_s - 0.1 / nominal_hz)
        frequency_hz = measure_frequency(steady_part, nominal_hz)
    if onset is None:
        return None
    span = slice(max(0, onset - round(BEFORE_CYCLES * per_cycle)), onset + round(AFTER_CYCLES * per_cycle))
    pre_fault = onset - span.start - round(0.1 * per_cycle)
    values = _less_standing(zero.values[:, span], pre_fault, frequency_hz / zero.rate_hz)
    inception = _inception(values, pre_fault, round(0.35 * per_cycle))
    fault = EarthFault(network, frequency_hz, zero.rate_hz, values[0], values[1:], inception, threshold)
    first = span.start + inception
    later = [strike for strike in strikes if strike[0] > first + APART_CYCLES * per_cycle]
    phase = _faulted_phase(fault, phases.values[:, span]) if phases else None
    if phases and strikes and not phase:
        phase = collapsed_phase(phases, [strike[0] for strike in strikes], nominal_hz)
    return Detection(
        fault,
        zero.start_s + (first + 0.5) / zero.rate_hz,
        phase,
        float(np.abs(values[0]).max()) / peak_v if peak_v else None,
        zero,
        [(first, float(np.abs(values[0, inception : inception + round(per_cycle / 2)]).max())), *later],
    )


def _onset(zero: Waveforms, frequency_hz: float, peak_v: float | None) -> int | None:
    """The sample at which v0 stops repeating its last cycle."""
    voltage, per_cycle = zero.rows(slice(1)), zero.rate_hz / frequency_hz
    earlier = voltage.delayed(1, frequency_hz)[0]
    raw = voltage.values[0, -len(earlier) :] - earlier
    width = max(2, round(per_cycle / 16))
    if len(raw) < 2 * width:
        return None
    change = np.abs(moving_mean(np.median([raw[:-2], raw[1:-1], raw[2:]], axis=0), width))  # the median drops spikes
    first_cycle = voltage.values[0, : round(0.9 * per_cycle)]
    noise = float(np.median(np.abs(np.diff(first_cycle, 2)))) / MEDIAN_SECOND_DIFFERENCE * math.sqrt(2 / width)
    floor = ABOVE_NOISE * noise + STANDING_DRIFT * float(np.abs(first_cycle - first_cycle.mean()).max())
    least = max(floor, SMALLEST_DISPLACEMENT * peak_v) if peak_v else RESIDUAL_ONLY_MARGIN * floor
    if not change.max() > least:
        return None
    first = int((change > max(least, 0.1 * change.max())).argmax())
    quiet = np.flatnonzero(change[: first + 1] < max(floor / 2, 0.01 * change[first:][: round(per_cycle)].max()))
    if not len(quiet) and first < 2:
        raise _NoQuietCycleError("the record has less than one cycle before the fault")
    start = max(int(quiet[-1]) if len(quiet) else 0, first - round(per_cycle / 2))
    return zero.count - len(raw) + start + width // 2


def _refuse_short_circuit(between: Waveforms, frequency_hz: float, onset_s: float | None) -> None:
    cycle_s = 1 / frequency_hz
    during = between if onset_s is None else between.between(onset_s + cycle_s / 4, onset_s + 2 * cycle_s)
    half = round(between.rate_hz * cycle_s / 2)
    if during.count <= half:
        return
    before = np.abs(steady(between.between(between.start_s, between.start_s + cycle_s), frequency_hz).phasors)
    if (np.sqrt(moving_mean(during.values**2, half).clip(0)).min(axis=1) < (1 - SHORT_CIRCUIT_SAG) * before).any():
        raise UndeterminedError(
            "the line-to-line voltages sag: this is a short circuit between phases, not an earth fault"
        )


def _less_standing(values: np.ndarray, pre_fault: int, cycles_per_sample: float) -> np.ndarray:
    """Take out the sinusoids and offsets that the first `pre_fault` samples hold."""
    harmonics = [order for order in _HARMONICS if order * cycles_per_sample < 0.3]
    angle = 2 * math.pi * cycles_per_sample * np.outer(np.arange(values.shape[1]), harmonics)
    basis = np.column_stack([np.cos(angle), np.sin(angle), np.ones(values.shape[1])])
    return values - (basis @ np.linalg.lstsq(basis[:pre_fault], values[:, :pre_fault].T)[0]).T


def _inception(values: np.ndarray, pre_fault: int, reach: int) -> int:
    """The last sample before any channel leaves its noise for good. Currents show that sooner than the voltage."""
    size = np.abs(values[:, pre_fault : pre_fault + reach])
    limit = np.maximum(CLEAR * values[:, :pre_fault].std(axis=1), 0.03 * size.max(axis=1))
    onset = (size > limit[:, None]).any(axis=0)
    return pre_fault + int((onset[:-1] & onset[1:]).argmax()) - 1


def _faulted_phase(fault: EarthFault, phases: np.ndarray) -> str | None:
    """The phase whose voltage, over a resistance, is the current that v0 draws from the network's admittance.

    It is not always the lowest: with a high resistance in an isolated network, the phase that lags it is lower. A
    fault that goes out fits only a short window, and one that fits none has no phase.
    """
    for cycles in PHASE_WINDOW_CYCLES:
        window = slice(fault.inception, fault.inception + max(8, round(cycles * fault.per_cycle)))
        sizes = np.sqrt(np.mean(phases[:, window] ** 2, axis=1))
        if cycles >= 1 and sizes.min() < COLLAPSED_PHASE * np.median(sizes):
            return "ABC"[int(sizes.argmin())]
        residuals = _phase_residuals(fault, phases, window)
        if residuals.min() < CLEAR_PHASE * np.median(residuals):
            return "ABC"[int(residuals.argmin())]
    return None


def _phase_residuals(fault: EarthFault, phases: np.ndarray, window: slice) -> np.ndarray:
    """For each phase, the squared residual of −∫v dt = 3·Rf·(C·v0 + G·∫v0 dt + ∬v0 dt²/L), with no negative element.

    v [V] is the phase's voltage and Rf [Ω] the fault's resistance. C, G and L are the whole network's.
    """
    from scipy.optimize import nnls

    basis = admittance_basis(fault, fault.voltage[window])
    basis = np.column_stack([basis, -basis[:, -2:]])  # the constant and the ramp may have either sign
    return np.array([nnls(basis, charge, maxiter=100)[1] ** 2 for charge in -integral(phases[:, window])])
