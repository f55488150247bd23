"""The line's equations on the samples, for a fault that has no steady phasor.

    vn(d, t) − vf(d, t + τ) = 0              in each mode, at all times
    in(d, t) + if(d, t + τ) = 0              in the healthy phases, and in all of them before the fault
    v(d, t) − R(t)·(in + if) = 0             in the faulted phases, loosely: the fault is a resistance

vn, vf [V] and in, if [A] are the waveforms of the route's start and stop, in the `band` around the power frequency,
propagated to the distance d [km] frequency by frequency with z = r + jωl. τ [s] is what is left of the clock offset,
and R [ohm] may drift. The line is linear whatever the fault does, so the first two rows hold for a tree, an arc, a
varistor, an inverter and a single cycle alike.

The errors of `propagation` are fitted beside d and τ, each within its tolerance. What is left is taken as noise, whose
size is learned for each mode, before and during the fault. So the zero mode counts for little on a double circuit.

A tee adds its own first row. Past a series capacitor, that row holds only in the phases whose varistor is idle.
"""

import math
from collections.abc import Mapping
from dataclasses import field

import numpy as np

from faultcli.errors import UndeterminedError
from faultcli.events.phasors import I, V
from faultcli.frozen import frozen
from faultcli.grid.parts import End
from faultcli.grid.route import Route, Span
from faultcli.locators.impedance.banks import linear_bank
from faultcli.locators.impedance.equations import fault_angle_sigma, fault_voltages, induced_ohm
from faultcli.locators.impedance.error_model import ANGLE_SHARE, LEVEL_SHARE, Measured, gain_errors, reactor_errors
from faultcli.locators.impedance.propagation import compare, unrecorded_tees
from faultcli.signals.band import NOISE_BANDWIDTH, SAMPLES_PER_BELL, Band
from faultcli.signals.least_squares import NoisyFit, fit_with_noise
from faultcli.signals.waveforms import Waveforms

SHORTEST_FAULT_CYCLES = 0.4  # a fault that clears itself lasts a half cycle
BELL_SAMPLES = 5  # at the least, or the power frequency's alias would pass the filter
# Standard deviations of a transformer's response off the power frequency, per unit of detuning and of its square. A
# CVT is a tuned circuit and passes no DC, while a CT's error stays small.
VT_SLOPE, VT_CURVATURE, CT_SLOPE = 0.05, 0.15, 0.005
INPUT_OFFSET = 3e-3  # of the largest value: the DC offset of a recorder's input
LEAST_NOISE = 3e-4  # likewise: no line model is better than this
LEAST_ARC_NOISE = 1e-3  # and no fault is a purer resistance
JOINED = 0.15  # of the largest differential current: a phase that has this much joined the fault later
_CLARKE = np.array([[2, -1, -1], [0, math.sqrt(3), -math.sqrt(3)], [math.sqrt(2)] * 3]) / math.sqrt(6)
_MOST_STEPS = 6
_SETTLED = 5e-3  # of the line, and of a cycle: the equations are so nearly linear that the next step would not show


@frozen(eq=False)
class Samples:
    """Each end's six waveforms on one time axis, whose zero is the inception."""

    ends: Mapping[str, Waveforms]
    start_s: float
    end_s: float  # before the first pole opens, since a VT may be on the bus
    began_earlier: bool = False  # the fault's current flows from the start
    is_slow: bool = False  # it only grows, with no sudden change
    repairs: Mapping[str, Waveforms] = field(default_factory=dict)  # what saturation or clipping may have taken
    is_distorted: bool = False  # a current is beyond repair


@frozen(eq=False)
class WaveformSolution:
    km: float
    sigma_km: float
    residual: float  # normalised: the errors that the fit needs, over their tolerances
    mismatch: float  # the aerial voltage that is left unexplained, over the drop that the fault's current makes
    resistance_ohm: float  # of the faulted loop, as its voltage over its current


def solve_waveforms(
    route: Route, samples: Samples, faulted: list[int], km: float, span: Span | None = None
) -> WaveformSolution:
    """The point for a fault on these phases, from a first guess."""
    equations = Equations(route, span or route.spans[0], samples, faulted)
    delay_s, variances = 0.0, None
    for _ in range(_MOST_STEPS):
        fit, voltages, currents = equations.fit(km, delay_s, variances)
        (step_km, step_cycles), variances = fit.solution[:2].tolist(), fit.variances
        km = route.shifted(km, step_km * abs(route.section_at(km).z1))
        km = min(max(km, -0.5 * route.length_km), 1.5 * route.length_km)
        delay_s += step_cycles / route.frequency_hz
        if abs(step_km) < _SETTLED * route.length_km and abs(step_cycles) < _SETTLED / (2 * math.pi):
            break
    drop = abs(route.impedance_to(route.length_km)[1]) * math.sqrt(np.mean(currents**2)) + 1e-30
    sigma_km = math.sqrt(fit.covariance[0, 0])
    if samples.is_slow:
        # The VTs' errors may drift with the fault, as the station's earth potential does, and no fit can tell that
        # from distance. It matters where the whole line drops under one per cent of the voltage.
        drift = LEVEL_SHARE * route.tolerances.vt / 2 * math.sqrt(np.mean(voltages**2))
        sigma_km = math.hypot(sigma_km, drift / (2 / 3 * drop) * route.length_km)
    if len(faulted) > 1:  # between two phases, which leaves out the earth path
        voltages, currents = (values - np.roll(values, 1, axis=0) for values in (voltages, currents))
    resistance = max(0.0, float(np.sum(voltages * currents) / (np.sum(currents**2) + 1e-30)))
    return WaveformSolution(km, sigma_km, fit.residual, fit.variances[1] ** 0.5 / drop, resistance)


class Equations:
    def __init__(self, route: Route, span: Span, samples: Samples, faulted: list[int]) -> None:
        cycle_s = 1 / route.frequency_hz
        if span.near.has_capacitors and span.far.has_capacitors:
            raise UndeterminedError("it cannot model a fault between two series capacitors")
        if any(tee.route.start.load_siemens is None for tee in unrecorded_tees(route, samples.ends)):
            raise UndeterminedError("it cannot model a source whose end has no record")
        if samples.is_distorted:
            raise UndeterminedError("a CT is saturated beyond repair")
        if samples.end_s < SHORTEST_FAULT_CYCLES * cycle_s:
            raise UndeterminedError(f"the fault lasts only {max(samples.end_s, 0) / cycle_s:.1f} cycles")
        # Half a bell is lost at the window's end, so a short fault needs a short bell.
        slowest_hz = min(waves.rate_hz for waves in samples.ends.values())
        bell_s = max(min(cycle_s, 0.7 * samples.end_s), BELL_SAMPLES / slowest_hz)
        band = Band(samples.start_s, samples.end_s, bell_s, (bell_s + float(route.edges_s[-1])) / 2)
        if band.end_s - band.start_s < 2 * band.margin_s + cycle_s / 2:
            raise UndeterminedError("the records have too little waveform in common")
        self.route, self.band, self.faulted, self.began_earlier = route, band, faulted, samples.began_earlier
        self.ratios = band.frequencies_hz * cycle_s
        self.span = span
        self.ends = {
            n: self._measured(route.ends[n], waves, samples.repairs.get(n)) for n, waves in samples.ends.items()
        }
        self.during = band.time > -bell_s / 2 - 0.1 * cycle_s
        self.steady = band.time > bell_s / 2
        self.rise = np.clip(0.5 + band.time / (0.6 * bell_s), 0, 1)  # a step, as the filter shows it
        peaks = np.abs(band.samples(np.array([side.values.T for side in self.ends.values()])))
        self.sizes = peaks.reshape(len(peaks), 2, -1).max(axis=(0, 2)) + 1e-30

    def _measured(self, end: End, waves: Waveforms, repair: Waveforms | None) -> Measured:
        values, ratios = self.band.spectrum(waves), self.ratios[:, None]
        gains = gain_errors(self.route, values)
        detuning = 2 * (ratios - 1) / (ratios + 1)
        voltages, currents = values * np.repeat([1, 0], 3), values * np.repeat([0, 1], 3)
        shapes = np.array([VT_SLOPE * voltages, VT_CURVATURE * detuning * voltages, CT_SLOPE * currents]) * detuning
        errors = [
            gains,
            1j * ANGLE_SHARE * ratios * gains,
            shapes,
            1j * shapes,
            reactor_errors(self.route, end, values),
        ]
        if repair:  # an arc or a series capacitor can pass for saturation, so the equations say how much of it to make
            half = self.band.spectrum(repair) / 2
            values = values + half
            errors.append(np.eye(6)[half.any(axis=0), None] * half)
        return Measured(values, np.concatenate(errors), self.ratios)

    def fit(self, km: float, delay_s: float, variances: np.ndarray | None) -> tuple[NoisyFit, np.ndarray, np.ndarray]:
        """One linear step, with the faulted phases' voltages and currents."""
        mismatch, voltages, quadrature = self.sensitivities_at(km, delay_s)
        currents = mismatch[0, I]
        peaks = np.abs(currents[:, self.during]).max(axis=1)
        balanced = np.ones(currents.shape, bool)
        balanced[peaks > JOINED * peaks.max()] = balanced[self.faulted] = ~self.during & (not self.began_earlier)
        state = self.during.astype(int)
        sets = np.delete(mismatch, I, axis=1)
        if self.route.has_capacitors:
            idle = np.ones(currents.shape, bool)
            idle[self.faulted] = ~self.during & (not self.began_earlier)
            rows, groups = sets[:, :, idle], [np.broadcast_to(state, idle.shape)[idle]] * sets.shape[1]
        else:
            rows, groups = _CLARKE @ sets, [state, state, 2 + state] * sets.shape[1]
        rows = np.hstack([rows.reshape(len(mismatch), -1), mismatch[:, I][:, balanced]])
        groups.append(4 + np.broadcast_to(state, balanced.shape)[balanced])
        if self.steady.sum() >= SAMPLES_PER_BELL:
            at_fault, freedom = self._resistive(voltages, currents, quadrature, km)
            at_fault = np.vstack([at_fault, np.zeros((len(rows) - len(at_fault), at_fault.shape[1]))])
            rows = np.block([[rows, at_fault], [np.zeros((len(freedom), rows.shape[1])), freedom]])
            groups.append(np.full(at_fault.shape[1], 6))
        least = (np.array([LEAST_NOISE] * 6 + [LEAST_ARC_NOISE]) * self.sizes[[V, V, V, V, I, I, V]]) ** 2
        start = 30 * least if variances is None else variances
        try:
            fit = fit_with_noise(rows, 2, np.concatenate(groups), least, start, SAMPLES_PER_BELL / NOISE_BANDWIDTH)
        except np.linalg.LinAlgError:
            raise UndeterminedError("no current flows into the line, so every point on it fits alike") from None
        late = self.band.time > 0 if self.band.time[-1] > 0 else self.during
        return fit, voltages[0][self.faulted][:, late], currents[self.faulted][:, late]

    def sensitivities_at(self, km: float, delay_s: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The mismatch [row, V or I, phase, time] and the voltage [row, phase, time] at a point.

        The rows are the value, its slopes in d and τ, and its sensitivity to each error. The third array is the
        differential current's slope in time, per radian of the power frequency.
        """
        route, band = self.route, self.band
        angle_rad = 2 * math.pi * route.frequency_hz * delay_s
        sides = compare(self.span, self.ends, km, angle_rad, linear_bank(self.ratios))
        spectra, sets = sides.mismatch, sides.mismatch.shape[2]
        spectra[2] *= 2 * math.pi  # per cycle
        earth_a = induced_ohm(route) * spectra[0, :, I].mean(axis=1)
        voltage_sets = np.delete(np.eye(sets), I, axis=0)
        induced = np.einsum("rf,es,p->refsp", [earth_a, 1j * self.ratios * earth_a], voltage_sets, np.ones(3))
        mismatch = band.samples(np.concatenate([spectra, *induced]).transpose(0, 2, 3, 1))
        # Each channel's ratio and angle differ between load and fault.
        each_channel = np.add.outer(
            [sides.starts[name] for name in self.ends if name in sides.starts], np.r_[0:6, 8:14]
        )
        levels = LEVEL_SHARE * self.rise * mismatch[each_channel.ravel()]
        channels, ramp = np.eye(3 * sets).reshape(-1, sets, 3, 1), np.linspace(-1, 1, len(band.time))
        sizes = np.where(np.arange(sets) == I, self.sizes[I], self.sizes[V])[:, None, None]
        offsets = [INPUT_OFFSET * sizes * channels * np.ones_like(ramp)]
        if route.has_capacitors:  # a bank's charge at the window's start is not known, and it integrates any offset
            offsets += [sizes * np.delete(channels, [3, 4, 5], axis=0) * ramp**power for power in (0, 1)]
        if any(end.reactor_ohm for end in route.ends.values()):  # as a reactor does
            offsets.append(INPUT_OFFSET * sizes * channels[3:6] * ramp)
        voltages = band.samples(fault_voltages(self.span, sides).transpose(0, 2, 1))
        quadrature = band.samples(1j * self.ratios * spectra[0, :, I].T)
        return np.concatenate([mismatch, levels, *offsets]), voltages, quadrature

    def _resistive(
        self, voltages: np.ndarray, currents: np.ndarray, quadrature: np.ndarray, km: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """The faulted phases' voltages once the filter has settled, and the shapes that a fault may give them."""
        voltages, currents, quadrature = (
            x[..., self.faulted, :][..., self.steady] for x in (voltages, currents, quadrature)
        )
        count, ohm = len(currents), math.sqrt(np.sum(voltages[0] ** 2) / (np.sum(currents**2) + 1e-30))
        each = np.eye(count)[:, :, None]
        drift = np.linspace(-1, 1, currents.shape[1])
        # Each phase has a resistance of its own, and the earth path ties it to the others' currents.
        shapes = np.concatenate(
            [(each[:, None] * currents[None, :, None]).reshape(-1, *currents.shape), each * currents * drift]
        )
        freedom = np.concatenate(
            [3 * (ohm + 5) * shapes, [fault_angle_sigma(self.route, self.ends, km) * ohm * quadrature]]
        )
        return voltages.reshape(len(voltages), -1), freedom.reshape(len(freedom), -1)
