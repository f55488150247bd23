"""A recording as its file holds it."""

from dataclasses import field
from pathlib import Path

import numpy as np

from faultcli.frozen import cached_property, frozen
from faultcli.notices import Notice
from faultcli.records.clock import format_instant

# It stands in the header, so that a record keeps it when it is converted to COMTRADE.
FILTERED_NOTE = "These samples have passed a relay's one-cycle filter."


@frozen(eq=False)
class Channel:
    """An analog channel. Samples stay as stored until they are asked for, since most channels never are."""

    name: str
    unit: str
    stored: np.ndarray
    gain: float = 1.0
    offset: float = 0.0
    missing: np.ndarray | None = None  # true where the recorder stored no sample
    phase: str = ""
    circuit: str = ""
    skew_s: float = 0.0  # how long after the sample's time this channel was read
    primary: float = 1.0
    secondary: float = 1.0
    is_secondary: bool = False
    heading: str = ""  # of its column, where a label gives it another name. A line file may use either
    is_envelope: bool = False  # it holds the least or the greatest values of another channel

    def values(self, factor: float = 1.0, out: np.ndarray | None = None) -> np.ndarray:
        """a·x + b in the channel's own unit, times a factor, and NaN where a sample is missing."""
        values = np.multiply(self.stored, self.gain * factor, out, dtype=np.float64)
        if self.offset:
            values += self.offset * factor
        if self.missing is not None:
            values[self.missing] = np.nan
        return values

    @property
    def has_samples(self) -> bool:
        return len(self.stored) > 0 and (self.missing is None or not self.missing.all())

    def extremes(self) -> tuple[float, float] | None:
        """Least and greatest value, or None when every sample is missing."""
        present = self.stored if self.missing is None else self.stored[~self.missing]
        if not len(present):
            return None
        low, high = sorted(self.gain * float(x) + self.offset for x in (present.min(), present.max()))
        return low, high


@frozen
class DigitalDetail:
    """What a CFG says of a digital channel besides its name."""

    phase: str = ""
    circuit: str = ""
    normal: int = 0  # its state while the plant is in service


@frozen(eq=False)
class Record:
    """Analog and digital channels on one time axis."""

    source: str  # how messages name it
    time: np.ndarray  # seconds from `start_ns`, increasing
    analog: tuple[Channel, ...]
    start_ns: int = 0  # from 1970, by the recorder's clock
    trigger_ns: int | None = None
    has_date: bool = True  # False: `start_ns` holds a time of day at best
    utc_offset_s: int | None = None
    time_quality: int = 0  # COMTRADE's tmq_code: 0 is locked, 1 to 11 unlocked, and 15 a failed clock
    rates: tuple[tuple[float, int], ...] = ()  # (Hz, samples) of each segment; empty when steps are uneven
    breaks: tuple[int, ...] = ()  # samples that do not follow on from the one before
    digital_names: tuple[str, ...] = ()
    digital_bytes: np.ndarray = field(default_factory=lambda: np.zeros((0, 0), np.uint8))  # [sample, 8 channels]
    station: str = ""
    device: str = ""
    format: str = ""
    frequency_hz: float | None = None
    header: str = ""
    files: tuple[Path, ...] = ()
    warnings: tuple[Notice, ...] = ()
    local_code: str = ""  # the time zone where the recorder stands, as COMTRADE writes it; "x" if it does not apply
    leap_second: int = 0  # 1 if one was added in the record, 2 if one was dropped, and 3 if the clock cannot tell
    digital_details: tuple[DigitalDetail, ...] = ()  # one for each name, or none

    @property
    def samples(self) -> int:
        return len(self.time)

    @cached_property
    def is_filtered(self) -> bool:
        """Whether only the power frequency is left, with every change smeared over more than a cycle."""
        return self.header.startswith(FILTERED_NOTE)

    @property
    def filtered_per_cycle(self) -> int | None:
        """The samples a cycle of a filtered record. A relay's sampling follows the grid, so it is a whole number."""
        if not (self.is_filtered and len(self.rates) == 1 and self.frequency_hz):
            return None
        per_cycle = self.rates[0][0] / self.frequency_hz
        return round(per_cycle) if 3.5 < per_cycle < 1e4 else None

    @property
    def start_utc_ns(self) -> int:
        return self.start_ns - (self.utc_offset_s or 0) * 10**9

    @property
    def clock_error_s(self) -> float:
        """How far off the recorder says that its clock may be. Each code of an unlocked clock is ten times the last."""
        if not self.time_quality:
            return 0.0
        return 10.0 ** (self.time_quality - 10) if self.time_quality <= 11 else float("inf")

    def clock_time(self, time_s: float, digits: int = 6) -> str | None:
        """A time on the record's axis, as its own clock would show it."""
        return format_instant(self.start_ns + round(time_s * 1e9), digits=digits) if self.has_date else None

    def digital(self, index: int) -> np.ndarray:
        """One status channel as zeros and ones."""
        return (self.digital_bytes[:, index // 8] >> (index % 8)) & 1
