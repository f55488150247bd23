"""Each feeder's charge against the bus voltage.

    healthy feeder:   ∫i0 dt = C·v0
    faulted feeder:   ∫i0 dt = −(C_rest·v0 + G·∫v0 dt + ∬v0 dt²/L)

v0 [V] and i0 [A] are the zero-sequence voltage and current. C [F] is the feeder's capacitance to earth, and C_rest the
sum of the other feeders'. G [S] and L [H] are the losses or neutral resistor, and the coil, as the zero sequence sees
them. This is Kirchhoff's current law at the bus, integrated once; it is not taken from a paper.

Least squares for all three terms separates the capacitance from the coil and the losses. Its sign names the feeder
whatever the fault's own waveform: solid, resistive or restriking.
"""

import numpy as np

from faultcli.errors import UndeterminedError
from faultcli.feeders.earth_fault import CLEAR, EarthFault, Finding
from faultcli.feeders.polarity import Capacitances, read_signs
from faultcli.frozen import frozen
from faultcli.signals.waveforms import integral, moving_mean

LEAD_CYCLES, WINDOW_CYCLES, SHORTEST_CYCLES = 0.5, 1.5, 0.5
# Above its first resonance, a few hundred hertz on a long cable, a feeder is no capacitor. Two means of this length
# leave a tenth of what lies above 450 Hz.
SMOOTHING_CYCLES = 0.1
LOWEST_SAMPLES_PER_CYCLE = 12  # the trapezoids then read the charge 2 % low
INDEPENDENT_PER_CYCLE = 3.0  # smoothed residuals are not independent: a cycle's count as about this many
STANDING_FIT_ERROR = 2**0.5  # the standing unbalance was measured through the same noise, which doubles the variance
NEUTRAL_SHARE = 0.3  # of the largest capacitive current. Insulation losses are a few per cent; only the neutral is more


@frozen(eq=False)
class Curves:
    voltage: np.ndarray
    charges: np.ndarray  # [feeder, sample], in coulombs


def charge_voltage(fault: EarthFault) -> Finding:
    per_cycle = fault.per_cycle
    if per_cycle < LOWEST_SAMPLES_PER_CYCLE - 0.5:
        needed_hz = LOWEST_SAMPLES_PER_CYCLE * fault.frequency_hz
        raise UndeterminedError(f"the record is sampled at {fault.rate_hz:.0f} Hz, and it needs {needed_hz:.0f} Hz")
    if len(fault.voltage) - fault.inception < SHORTEST_CYCLES * per_cycle:
        raise UndeterminedError(
            f"it needs {SHORTEST_CYCLES / fault.frequency_hz * 1e3:.0f} ms of record after the inception"
        )
    found = curves(fault)
    basis = admittance_basis(fault, found.voltage)
    lossy = slice(1, min(3, basis.shape[1] - 2))  # the resistor's column, and the coil's
    if fault.noise_a is not None:
        angle = 2 * np.pi / per_cycle * np.arange(len(basis))
        basis = np.column_stack([basis, np.cos(angle), np.sin(angle)])  # the standing unbalance
    estimator = np.linalg.pinv(basis)
    coefficients = found.charges @ estimator.T
    residual = np.sqrt(np.mean((found.charges - coefficients @ basis.T) ** 2, axis=1))
    # Integrated noise wanders so slowly that the fit absorbs it. The pre-fault samples show its size instead.
    noise_a = fault.currents[:, : fault.inception].std(axis=1) if fault.noise_a is None else fault.noise_a
    noise = STANDING_FIT_ERROR * noise_a / fault.rate_hz
    sigmas = np.hypot(
        np.outer(residual, np.linalg.norm(estimator, axis=1)) * np.sqrt(per_cycle / INDEPENDENT_PER_CYCLE),
        np.outer(noise, np.linalg.norm(np.cumsum(estimator, axis=1), axis=1)),
    )
    farads, sigma = (values[:, 0] / np.abs(found.voltage).max() for values in (coefficients, sigmas))
    stands_out = (
        np.abs(coefficients[:, lossy]) > NEUTRAL_SHARE * np.abs(coefficients[:, 0]).max() + CLEAR * sigmas[:, lossy]
    )
    neutral = np.sign((coefficients[:, lossy] * stands_out).sum(axis=1))
    with np.errstate(invalid="ignore", divide="ignore"):
        correlation = np.corrcoef(found.voltage, found.charges)[0, 1:]
    evidence = {"capacitance_uf": farads * 1e6, "capacitance_sigma_uf": sigma * 1e6, "correlation": correlation}
    return read_signs(Capacitances(fault.network.feeders, farads, sigma, neutral), evidence)


def curves(fault: EarthFault) -> Curves:
    """Voltage and charges over the first cycles, smoothed alike."""
    per_cycle = fault.per_cycle
    window = slice(
        max(0, fault.inception - round(LEAD_CYCLES * per_cycle)), fault.inception + round(WINDOW_CYCLES * per_cycle)
    )
    values = np.vstack([fault.voltage[window], integral(fault.currents[:, window]) / fault.rate_hz])
    width = max(1, round(SMOOTHING_CYCLES * per_cycle))
    values = moving_mean(moving_mean(values, width), width)
    return Curves(values[0], values[1:])


def admittance_basis(fault: EarthFault, voltage: np.ndarray) -> np.ndarray:
    """Columns for the charge of a capacitor, a resistor and perhaps a coil, each of unit size at the power frequency.

    A coil takes two, since its own resistance makes its offset current decay. The last two columns are a constant and
    a ramp, for what a channel's offset adds up to.
    """
    with_coil = fault.network.neutral in (None, "compensated")
    columns = [voltage / np.abs(voltage).max()]
    for _ in range(3 if with_coil else 1):
        columns.append(integral(columns[-1]) * 2 * np.pi / fault.per_cycle)
    return np.column_stack([*columns, np.ones(len(voltage)), np.linspace(-1, 1, len(voltage))])
