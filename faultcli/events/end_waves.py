"""The travelling-wave fronts of one end, as the locators take them."""

from dataclasses import dataclass

import numpy as np

from faultcli.signals.fronts import Front


@dataclass(frozen=True, eq=False)
class EndWaves:
    """The fronts that one end saw."""

    name: str  # of the end
    arrival_ns: int  # of the first front at the CT, in UTC if the record states its zone
    sigma_s: float
    pattern: np.ndarray  # the first front's aerial step in each phase current, as a unit vector
    mode: str  # the Karenbauer mode in use, such as A-B
    reflections: tuple[Front, ...]  # times after the first front, and sizes relative to it
    least_reflection: float  # a smaller one would be lost in the noise
    width_s: float  # of the first front
    reach_s: float  # how long the record goes on after it
    bus_reflection: float | None = None  # the coefficient, where a wide-band voltage shows it
    from_behind: bool = False  # the first wave came out of the bus, by the same evidence
    main_later_s: float = 0.0  # where a much larger front follows a pause, how much later it comes
    has_clock: bool = True

    @property
    def echoes(self) -> tuple[Front, ...]:
        """The reflections, by the name that the location figure reads."""
        return self.reflections
