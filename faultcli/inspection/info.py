"""What a record holds. The fields are the keys of the JSON output."""

from collections import Counter

import numpy as np

from faultcli.events.circuits import Circuit, survey
from faultcli.events.detection import power_frequency
from faultcli.events.digital import DigitalChange, sequence_of_events
from faultcli.frozen import frozen, replace
from faultcli.notices import Notice
from faultcli.records.clock import format_instant
from faultcli.records.comtrade.reader import ComtradeRecord
from faultcli.records.comtrade.relay_header import RelayLocation, relay_locations
from faultcli.records.naming import Triple
from faultcli.records.record import Channel, Record
from faultcli.records.units import unit_notices


@frozen
class AnalogInfo:
    """`min` and `max` are as recorded: a·x + b, without missing samples."""

    number: int
    name: str
    unit: str
    min: float | None
    max: float | None
    phase: str
    primary: float
    secondary: float
    is_secondary: bool
    missing: int


@frozen
class DigitalInfo:
    number: int
    name: str
    initial: int
    changes: int
    first_change_s: float | None


@frozen
class RateInfo:
    rate_hz: float
    samples: int


@frozen
class CircuitInfo:
    number: int
    name: str
    voltages: tuple[int, ...] | None
    currents: tuple[int, ...] | None
    fault_type: str | None
    reason: str | None = None  # why there is no fault type
    inception_s: float | None = None
    inception_time: str | None = None
    duration_s: float | None = None
    fault_current_a: float | None = None
    poles_open_s: tuple[float | None, ...] | None = None


@frozen
class RecordInfo:
    record: str
    format: str
    station: str
    device: str
    start_time: str | None
    trigger_time: str | None
    utc_offset_s: int | None
    time_quality: int  # COMTRADE's tmq_code; 0 when the clock is locked or the record does not say
    frequency_hz: float | None
    samples: int
    extra_samples: int  # past the declared count: analysed, but not in `samples`, the duration, rates or extremes
    duration_s: float
    rates: tuple[RateInfo, ...]
    analog: tuple[AnalogInfo, ...]
    digital: tuple[DigitalInfo, ...]
    circuits: tuple[CircuitInfo, ...]
    relay_locations: tuple[RelayLocation, ...]
    warnings: tuple[Notice, ...]
    sequence_of_events: tuple[DigitalChange, ...] = ()


def describe_record(record: Record) -> RecordInfo:
    """Channels, rates and circuits, and the fault if there is one."""
    circuits = survey(record)
    notices = list(record.warnings)
    if circuits and circuits[0].disturbance:
        notices += power_frequency(record, circuits[0].disturbance.terminal, None)[1]
    notices += unit_notices(record, (k for c in circuits for t in (c.voltages, c.currents) if t for k in t.indexes))
    extra = record.extra_samples if isinstance(record, ComtradeRecord) else 0
    samples, changes = record.samples - extra, sequence_of_events(record)
    has_trigger = record.has_date and record.trigger_ns is not None
    return RecordInfo(
        record=record.source,
        format=record.format,
        station=record.station,
        device=record.device,
        start_time=format_instant(record.start_ns) if record.has_date else None,
        trigger_time=format_instant(record.trigger_ns or 0) if has_trigger else None,
        utc_offset_s=record.utc_offset_s,
        time_quality=record.time_quality,
        frequency_hz=record.frequency_hz,
        samples=samples,
        extra_samples=extra,
        duration_s=float(record.time[samples - 1] - record.time[0]),
        rates=_rates(record, samples),
        analog=tuple(_analog(number, channel, samples) for number, channel in enumerate(record.analog, 1)),
        digital=_digital(record, changes),
        circuits=tuple(_circuit(record, number, circuit) for number, circuit in enumerate(circuits, 1)),
        relay_locations=relay_locations(record.header),
        warnings=tuple(notices),
        sequence_of_events=changes,
    )


def _rates(record: Record, samples: int) -> tuple[RateInfo, ...]:
    rates = []
    for rate_hz, count in record.rates:
        if samples > 0:
            rates.append(RateInfo(rate_hz, min(count, samples)))
        samples -= count
    return tuple(rates)


def _analog(number: int, channel: Channel, samples: int) -> AnalogInfo:
    mask = None if channel.missing is None else channel.missing[:samples]
    channel = replace(channel, stored=channel.stored[:samples], missing=mask)
    low, high = channel.extremes() or (None, None)
    missing = 0 if channel.missing is None else int(np.count_nonzero(channel.missing))
    ratio = (channel.primary, channel.secondary, channel.is_secondary)
    return AnalogInfo(number, channel.name, channel.unit, low, high, channel.phase, *ratio, missing)


def _digital(record: Record, changes: tuple[DigitalChange, ...]) -> tuple[DigitalInfo, ...]:
    counts = Counter(change.number for change in changes)
    firsts_s = {change.number: change.time_s for change in reversed(changes)}
    return tuple(
        DigitalInfo(k + 1, name, int(record.digital_bytes[0, k // 8] >> k % 8) & 1, counts[k + 1], firsts_s.get(k + 1))
        for k, name in enumerate(record.digital_names)
    )


def _circuit(record: Record, number: int, circuit: Circuit) -> CircuitInfo:
    triple = circuit.currents or circuit.voltages
    head = (number, triple.label if triple else "", _numbers(circuit.voltages), _numbers(circuit.currents))
    disturbance = circuit.disturbance
    if disturbance is None:
        return CircuitInfo(*head, None, circuit.problem or "the waveforms are steady")
    inception_s = disturbance.terminal.offset_s + disturbance.inception_s
    if not disturbance.is_fault:
        return CircuitInfo(*head, None, f"the change at {inception_s:.3f} s looks like load or switching")
    currents = disturbance.rough_currents
    return CircuitInfo(
        *head,
        fault_type=disturbance.fault_type,
        inception_s=inception_s,
        inception_time=record.clock_time(inception_s),
        duration_s=disturbance.duration_s,
        fault_current_a=None if currents is None else float(np.abs(currents[1]).max()),
        poles_open_s=None if currents is None else disturbance.poles_open_s,
    )


def _numbers(triple: Triple | None) -> tuple[int, ...] | None:
    return tuple(index + 1 for index in triple.indexes) if triple else None
