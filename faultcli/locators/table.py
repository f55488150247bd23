"""Every locator, by the name that `--method` takes."""

from collections.abc import Callable

from faultcli.locators.conjugate import conjugate
from faultcli.locators.estimate import Estimate
from faultcli.locators.hybrid import hybrid
from faultcli.locators.phasor_event import PhasorEvent
from faultcli.locators.sinh_phase import sinh_phase
from faultcli.locators.two_ended import two_ended

PHASOR_METHODS: dict[str, Callable[[PhasorEvent], Estimate]] = {
    "two-ended": two_ended,
    "conjugate": conjugate,
    "sinh-phase": sinh_phase,
    "hybrid": hybrid,
}
METHODS = ("auto", "all", *PHASOR_METHODS)
