"""The result of naming a feeder. Its fields are the keys of the JSON output."""

from dataclasses import field
from typing import Any, Literal

from faultcli.feeders.strikes import Nature
from faultcli.frozen import frozen
from faultcli.notices import Notice

FeederStatus = Literal["feeder", "bus", "no_fault", "undetermined"]


@frozen
class FeederEvidence:
    name: str
    verdict: Literal["faulted", "healthy", "reversed", "unclear"] | None = None
    stated_capacitance_uf: float | None = None
    capacitance_uf: float | None = None  # charge-voltage: the slope of charge against voltage
    capacitance_sigma_uf: float | None = None
    correlation: float | None = None
    transient_impedance_ohm: float | None = None  # capacitance: Z0, C0 and K
    transient_capacitance_uf: float | None = None
    k: float | None = None


@frozen
class SelectorResult:
    """One method's own answer, or why it has none."""

    method: str
    status: FeederStatus
    feeder: str | None = None
    reason: str | None = None


@frozen
class Strike:
    time_s: float
    time: str | None
    peak_current_a: float  # of the residual current
    feeder: str | None  # by this strike alone; None for the bus, or if it does not show


@frozen
class Selection:
    """Which feeder has the earth fault, or why that is not known."""

    status: FeederStatus
    record: str
    network: str
    reason: str | None = None
    feeder: str | None = None
    phase: str | None = None
    direction: Literal["forward", "reverse"] | None = None  # for a record of a single feeder
    method: str | None = None
    inception_s: float | None = None
    inception_time: str | None = None
    displacement_percent: float | None = None  # the peak of v0 over that of the phase voltage
    main_frequency_hz: float | None = None
    feeders: tuple[FeederEvidence, ...] = ()
    estimates: tuple[SelectorResult, ...] = ()
    warnings: tuple[Notice, ...] = ()
    nature: Nature | None = None
    strikes: tuple[Strike, ...] = ()
    _evidence: Any = field(default=None, repr=False, compare=False)  # what the pictures draw
