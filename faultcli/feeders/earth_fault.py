"""What the feeder methods are given, and what they hand back."""

from dataclasses import field
from typing import Literal

import numpy as np

from faultcli.frozen import frozen
from faultcli.grid.network import Network
from faultcli.notices import Notice

Verdict = Literal["faulted", "healthy", "reversed", "unclear"]
K_THRESHOLD = -0.25  # Wang (2011), section 2: midway between the setting for two feeders, 0, and for many, −0.5
CLEAR = 4.0  # standard deviations: noise alone gets there once in 16,000 times


@frozen(eq=False)
class EarthFault:
    """The zero mode around an earth fault's inception, less the standing unbalance."""

    network: Network
    frequency_hz: float
    rate_hz: float
    voltage: np.ndarray  # v0 [V]
    currents: np.ndarray  # i0 [A] by feeder
    inception: int  # the last sample before the fault
    threshold: float = K_THRESHOLD
    # Given for a later strike, which has no quiet cycle to show the noise or to take the standing unbalance from.
    noise_a: np.ndarray | None = None

    @property
    def per_cycle(self) -> float:
        """Samples in a cycle."""
        return self.rate_hz / self.frequency_hz


@frozen
class Finding:
    """One method's answer, with a verdict and figures for each feeder."""

    status: Literal["feeder", "bus", "undetermined"]
    verdicts: tuple[Verdict, ...]
    evidence: dict[str, np.ndarray] = field(default_factory=dict)  # by the name of a field of the result
    reason: str | None = None
    warnings: tuple[Notice, ...] = ()
    main_frequency_hz: float | None = None

    @property
    def feeder(self) -> int | None:
        return self.verdicts.index("faulted") if self.status == "feeder" else None
