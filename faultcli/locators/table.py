"""Every locator, by the name that `--method` takes."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from faultcli.locators.estimate import Estimate


@dataclass(frozen=True)
class Locator:
    """A method is the function of its own name in the module of its own name, which is imported when it runs."""

    name: str
    uses_waves: bool  # it takes a `WaveEvent`, and otherwise a `PhasorEvent`
    ends: int

    @property
    def function(self) -> Callable[[Any], Estimate]:
        name = self.name.replace("-", "_")
        return getattr(
            import_module(f"faultcli.locators.{('impedance', 'travelling_wave')[self.uses_waves]}.{name}"), name
        )


LOCATORS = {
    locator.name: locator
    for locator in (
        Locator("two-ended", uses_waves=False, ends=2),
        Locator("conjugate", uses_waves=False, ends=2),
        Locator("sinh-phase", uses_waves=False, ends=2),
        Locator("hybrid", uses_waves=False, ends=2),
        Locator("one-ended", uses_waves=False, ends=1),
        Locator("takagi", uses_waves=False, ends=1),
        Locator("reactance", uses_waves=False, ends=1),
        Locator("two-ended-wave", uses_waves=True, ends=2),
        Locator("wavelet", uses_waves=True, ends=1),
    )
}
METHODS = ("auto", "all", *LOCATORS)
