"""Every locator, by the name that `--method` takes."""

from collections.abc import Callable
from typing import Any, Literal

from faultcli.frozen import frozen
from faultcli.locators.estimate import Estimate
from faultcli.locators.impedance.conjugate import conjugate
from faultcli.locators.impedance.hybrid import hybrid
from faultcli.locators.impedance.one_ended import one_ended
from faultcli.locators.impedance.reactance import reactance
from faultcli.locators.impedance.sinh_phase import sinh_phase
from faultcli.locators.impedance.takagi import takagi
from faultcli.locators.impedance.two_ended import two_ended
from faultcli.locators.impedance.waveform import waveform
from faultcli.locators.travelling_wave.two_ended_wave import two_ended_wave
from faultcli.locators.travelling_wave.wavelet import wavelet

TAP, CAPACITOR, DOUBLE = "a tap", "a series capacitor", "a double circuit"


@frozen
class Locator:
    function: Callable[[Any], Estimate]
    reads: Literal["phasors", "samples", "waves"]  # of a `PhasorEvent`, or a `WaveEvent`
    ends: int  # that it needs at the least
    cannot_model: tuple[str, ...] = ()


LOCATORS = {
    "two-ended": Locator(two_ended, "phasors", 2),
    "waveform": Locator(waveform, "samples", 2),
    "conjugate": Locator(conjugate, "phasors", 2, (TAP, CAPACITOR, DOUBLE)),
    "sinh-phase": Locator(sinh_phase, "phasors", 2, (TAP, CAPACITOR)),
    "hybrid": Locator(hybrid, "phasors", 2, (TAP, CAPACITOR)),
    "one-ended": Locator(one_ended, "phasors", 1),
    "takagi": Locator(takagi, "phasors", 1, (TAP, CAPACITOR)),
    "reactance": Locator(reactance, "phasors", 1, (TAP, CAPACITOR)),
    "two-ended-wave": Locator(two_ended_wave, "waves", 2),
    "wavelet": Locator(wavelet, "waves", 1, (TAP,)),
}
METHODS = ("auto", "all", *LOCATORS)
