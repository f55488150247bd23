"""The travelling-wave fronts of one end, as the locators take them."""

import numpy as np

from faultcli.frozen import frozen
from faultcli.signals.fronts import Front, Ringing


@frozen(eq=False)
class MainFront:
    """A large front after a small one. Either may be the fault's."""

    later_s: float
    sigma_s: float
    pattern: np.ndarray


@frozen(eq=False)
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
    main: MainFront | None = None  # where the first front is small, and a much larger one follows a pause
    has_clock: bool = True
    clock_error_s: float = 0.0  # the most that the recorder says its clock is off by
    ringing: Ringing | None = None  # timed and sized as the reflections are
    coarse: "EndWaves | None" = None  # the same on the coarsest scale, which suits fronts that a long way has blunted
    delay_sigma_s: float = 0.0  # of the CT cable's delay, which moves the arrival but no time between fronts
