"""One end of a line: three phases in primary units."""

import numpy as np

from faultcli.errors import UndeterminedError
from faultcli.frozen import frozen
from faultcli.notices import Notice
from faultcli.records.record import Record
from faultcli.records.sampling import LOWEST_WAVEFORM_RATE_HZ, Input, segments
from faultcli.records.wiring import Wiring


@frozen(eq=False)
class Terminal:
    """An unbroken, evenly sampled segment of one circuit. Sample n lies n / rate_hz after `start_ns`."""

    record: Record
    wiring: Wiring
    offset_s: float  # of the first sample, on the record's time axis
    rate_hz: float
    values: np.ndarray  # [channel, sample]: the voltages [V], if any, then the currents [A], if any

    @property
    def voltages(self) -> np.ndarray | None:
        return self.values[:3] if self.wiring.voltages else None

    @property
    def currents(self) -> np.ndarray | None:
        return self.values[-3:] if self.wiring.currents else None

    @property
    def duration_s(self) -> float:
        return (self.values.shape[1] - 1) / self.rate_hz

    @property
    def start_ns(self) -> int:
        """In UTC, if the record states its time zone."""
        return self.record.start_utc_ns + round(self.offset_s * 1e9)


def terminals(
    record: Record, wiring: Wiring, vt_ratio: float | None = None, ct_ratio: float | None = None
) -> tuple[list[Terminal], list[Notice]]:
    """A circuit's usable segments, in order of time."""
    inputs = [Input(signal, "voltage", vt_ratio) for signal in wiring.voltages or ()]
    inputs += [Input(signal, "current", ct_ratio) for signal in wiring.currents or ()]
    found, notices = segments(record, inputs)
    if not found:
        raise no_waveform(record)
    return [Terminal(record, wiring, part.start_s, part.rate_hz, part.values) for part in found], notices


def no_waveform(record: Record) -> UndeterminedError:
    return UndeterminedError(
        f"{record.source} holds no unbroken waveform on the channels in use, at the "
        f"{LOWEST_WAVEFORM_RATE_HZ} Hz or more that an analysis needs"
    )
