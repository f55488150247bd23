"""The transient zero-sequence capacitance (Wang, 2011).

    V0 = Σ v0[k] / N,   I0 = Σ i0[k] / N     (3), (4)
    Z0 = V0 / I0                             (5)
    C0 = 1 / (2π·f·Z0)                       (6)
    K = C0 / C_total                         (7)

v0 [V] and i0 [A] are the means of the three phases (equations 1 and 2). f [Hz] is the transient's main frequency, and
N the number of samples in its first half period. Z0 is in ohms, and C0 and the network's C_total in farads. A healthy
feeder shows its own capacitance, and the faulted one minus that of all the others. K below the threshold marks it.
"""

import math

import numpy as np

from faultcli.errors import UndeterminedError
from faultcli.feeders.earth_fault import CLEAR, EarthFault, Finding, Verdict
from faultcli.grid.network import Feeder

WINDOW_S = 8e-3  # the paper's section 1.2
LOWEST_RATE_HZ = 2000.0  # the charging transient rings at some hundreds of hertz, which a slower recorder filters out
SAMPLES_PER_PERIOD = 4  # fewer leave the half period a single sample
LOWEST_TRANSIENT_HZ = 150.0  # the window cannot tell a slower one from the power frequency
OSCILLATING_SHARE = 0.1  # of the current's peak: under it, the fault's resistance has damped the transient away


def capacitance(fault: EarthFault) -> Finding:
    if fault.noise_a is not None:
        raise UndeterminedError("it needs the first strike, and the record begins after that")
    if fault.rate_hz < LOWEST_RATE_HZ:
        raise UndeterminedError(
            f"the record is sampled at {fault.rate_hz:.0f} Hz, and it needs {LOWEST_RATE_HZ:.0f} Hz"
        )
    start, count = fault.inception, round(WINDOW_S * fault.rate_hz)
    if start + count > len(fault.voltage):
        raise UndeterminedError(f"it needs {WINDOW_S * 1e3:.0f} ms of record after the inception")
    frequency_hz = main_frequency(fault.currents[:, start : start + count], fault.rate_hz)
    half = slice(start, start + round(fault.rate_hz / (2 * frequency_hz)) + 1)
    volts, amperes = float(fault.voltage[half].mean()), fault.currents[:, half].mean(axis=1)
    root_count = math.sqrt(half.stop - half.start)
    if not abs(volts) > CLEAR * fault.voltage[:start].std() / root_count:
        raise UndeterminedError("the voltage of the transient's first half period is lost in the noise")
    farads = transient_capacitance(frequency_hz, volts, amperes)
    clear = np.abs(amperes) > CLEAR * fault.currents[:, :start].std(axis=1) / root_count
    ratios = farads / total_capacitance(farads, fault.network.feeders)
    verdicts: tuple[Verdict, ...] = tuple(
        "unclear" if not sure or fault.threshold <= k <= 0 else "faulted" if k < 0 else "healthy"
        for k, sure in zip(ratios, clear, strict=True)
    )
    evidence = {
        "transient_impedance_ohm": volts / np.where(amperes, amperes, np.nan),
        "transient_capacitance_uf": farads * 1e6,
        "k": ratios,
    }
    if verdicts.count("faulted") == 1:
        return Finding("feeder", verdicts, evidence, main_frequency_hz=frequency_hz)
    if "healthy" in verdicts and not (clear & (ratios < 0)).any():
        return Finding("bus", verdicts, evidence, main_frequency_hz=frequency_hz)
    reason = f"{'more than one feeder has' if 'faulted' in verdicts else 'no feeder has'} K below {fault.threshold:g}"
    return Finding("undetermined", verdicts, evidence, reason, main_frequency_hz=frequency_hz)


def transient_capacitance(frequency_hz: float, mean_volts: float, mean_amperes: np.ndarray) -> np.ndarray:
    """C0 [F] of each feeder, by equations 5 and 6. Averaging over the half period reads low, by about 2/π."""
    return mean_amperes / (2 * math.pi * frequency_hz * mean_volts)


def total_capacitance(farads: np.ndarray, feeders: tuple[Feeder, ...]) -> float:
    """The network's capacitance on the scale of the measured ones, which a nameplate total is not.

    The faulted feeder does not show its own. Its share comes from the network file's capacitances, else from the
    lengths, else it is taken to be an average feeder.
    """
    options = ([f.capacitance_f for f in feeders], [f.length_km for f in feeders], [1.0] * len(feeders))
    shares = np.array(next(option for option in options if all(option)))
    suspect = int(farads.argmin())
    if farads[suspect] >= 0 or len(farads) == 1:
        return float(np.abs(farads).sum()) or 1.0
    others = np.arange(len(farads)) != suspect
    return float(np.abs(farads[others]).sum() * shares.sum() / shares[others].sum()) or 1.0


def main_frequency(currents: np.ndarray, rate_hz: float) -> float:
    """The strongest oscillation in the feeders' currents, once the power frequency's slow part is taken out."""
    position = np.linspace(-1, 1, currents.shape[1])
    rest = currents - np.polynomial.polynomial.polyval(
        position, np.polynomial.polynomial.polyfit(position, currents.T, 2)
    )
    if not np.abs(rest).max() > OSCILLATING_SHARE * np.abs(currents).max():
        raise UndeterminedError("the fault's current does not oscillate, as with a high resistance")
    size = 16 * currents.shape[1]
    frequencies = np.fft.rfftfreq(size, 1 / rate_hz)
    power = (np.abs(np.fft.rfft(rest, size)) ** 2).sum(axis=0) * (frequencies >= LOWEST_TRANSIENT_HZ)
    frequency_hz = float(frequencies[power.argmax()])
    if frequency_hz > rate_hz / SAMPLES_PER_PERIOD:
        needed_hz = SAMPLES_PER_PERIOD * frequency_hz
        raise UndeterminedError(
            f"the transient rings at {frequency_hz:.0f} Hz, which needs a rate of {needed_hz:.0f} Hz"
        )
    return frequency_hz
