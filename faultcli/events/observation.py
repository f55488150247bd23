"""What one end saw of a disturbance."""

from dataclasses import field

import numpy as np

from faultcli.events.correction import Correction
from faultcli.events.disturbance import Disturbance
from faultcli.events.measurement import Measurement
from faultcli.events.phasors import BEFORE, CLEAR_OF_NOISE, EndPhasors, I
from faultcli.events.recording import Recording
from faultcli.events.standing import FAINT_RESIDUAL, NATURAL_RESIDUAL
from faultcli.frozen import frozen, replace
from faultcli.signals.fault_type import classify, is_earth_loop
from faultcli.signals.waveforms import Waveforms

LEAST_LOAD = 0.005  # of the fault current: below it, a protection CT's own errors rule
CHARGING_LOSS = 0.25  # active over reactive power that a line's losses and the transformers' angle errors can make


@frozen(eq=False)
class Observation:
    recording: Recording
    disturbance: Disturbance
    measurement: Measurement  # how the phasors were fitted
    phasors: EndPhasors
    correction: Correction = field(default_factory=Correction)  # that all of the above have had

    @property
    def name(self) -> str:
        return self.recording.name

    @property
    def repair(self) -> Waveforms | None:
        """What saturation or clipping took from the samples."""
        taken = self.measurement.repair
        return taken and replace(taken, values=self.correction.of_samples(taken.values))

    @property
    def was_dead(self) -> bool:
        return self.phasors.was_dead

    @property
    def carries_load(self) -> bool:
        """Whether real power flowed before the fault. An open-ended line takes only charging current."""
        voltages, currents = self.phasors.values[BEFORE]
        power = voltages @ currents.conj()
        least = LEAST_LOAD * np.abs(self.phasors.values[:, I]).max() * np.abs(voltages).sum()
        return bool(abs(power.real) > max(least, CHARGING_LOSS * abs(power.imag)))

    @property
    def is_faint_earth_fault(self) -> bool:
        """Whether what changed is one phase's current to earth, with no pole opening. No load does that."""
        before, during = np.abs(self.phasors.values[:, I])
        currents, sigma = self.phasors.superimposed[I], self.phasors.superimposed_sigma[I]
        is_clear = abs(currents.sum()) > max(3 * CLEAR_OF_NOISE * sigma, FAINT_RESIDUAL * before.max())
        return bool(is_clear and is_earth_loop(classify(currents)) and (during > before / 2).all())

    @property
    def opens_on_residual(self) -> bool:
        """Whether the breaker opened on more residual current than a healthy line has."""
        before, during = self.phasors.values[:, I]
        load_a, sigma = np.abs(before).max(), self.phasors.sigma[BEFORE, I].max()
        is_clear = abs(before.sum()) > max(NATURAL_RESIDUAL / 2 * load_a, 3 * CLEAR_OF_NOISE * sigma)
        return bool(is_clear and np.abs(during).max() < load_a / 10)

    def corrected(self, correction: Correction) -> "Observation":
        """With the correction made to the samples. The fit is linear, so the phasors need not be fitted again."""
        if correction.changes_nothing:
            return self
        recording, found = self.recording.corrected(correction), self.disturbance
        disturbance = replace(
            found,
            terminal=recording.segments[self.recording.segments.index(found.terminal)],
            waves=replace(found.waves, values=correction.of_samples(found.waves.values)),
        )
        phasors = correction.of_phasors(self.phasors)
        return Observation(recording, disturbance, self.measurement, phasors, self.correction.then(correction))
