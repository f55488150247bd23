"""The changes of a record's digital channels."""

import numpy as np

from faultcli.frozen import frozen
from faultcli.records.record import Record


@frozen
class DigitalChange:
    time_s: float  # of the first sample with the new state, on the record's time axis
    channel: str
    state: int
    number: int  # the channel's, since names may repeat


def digital_changes(record: Record) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The time, channel index and new state of every change, in time order.

    Few samples change any bit, so only the bytes that do are unpacked.
    """
    stored = record.digital_bytes if record.digital_names else np.zeros((1, 1), np.uint8)
    before, byte = np.divmod(np.flatnonzero(stored[1:] != stored[:-1]), stored.shape[1])
    now = stored[before + 1, byte]
    which, bit = np.nonzero(np.unpackbits((now ^ stored[before, byte])[:, None], axis=1, bitorder="little"))
    index = 8 * byte[which] + bit
    is_named = index < len(record.digital_names)  # the last word's spare bits may hold anything
    return record.time[before[which] + 1][is_named], index[is_named], ((now[which] >> bit) & 1)[is_named]


def sequence_of_events(record: Record) -> tuple[DigitalChange, ...]:
    changes = zip(*(column.tolist() for column in digital_changes(record)), strict=True)
    return tuple(DigitalChange(time_s, record.digital_names[k], state, k + 1) for time_s, k, state in changes)
