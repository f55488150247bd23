"""How far the ends' clocks are apart, by their waveforms."""

import math
from collections.abc import Mapping

from faultcli.lines.event import Event
from faultcli.notices import Notice
from faultcli.records.clock import split_time_zones

NOTABLE_OFFSET_S = 0.6e-3  # two recorders' anti-alias filters can differ by nearly this much
FILTERED_OFFSET_S = 3e-3  # a relay's filter lags by up to 32 degrees, and its report is timed to the millisecond
FAR_APART_S = 60.0  # a satellite or network clock is never this far off
DAYS_APART_S = 26 * 3600.0  # more than time zones and a free-running clock's drift make up


def clock_offsets(event: Event) -> dict[str, float]:
    """How far each end's clock is ahead of the first end's."""
    omega, first_ns = 2 * math.pi * event.line.frequency_hz, event.first.disturbance.inception_ns
    return {
        name: (end.disturbance.inception_ns - first_ns) / 1e9 + event.differential.shifts_rad[name] / omega
        for name, end in event.ends.items()
    }


def comparable(event: Event, offsets_s: Mapping[str, float]) -> dict[str, float]:
    """Those of the other ends that mean something: a record without a date has no clock to set against one with."""
    first = event.first
    return {
        name: offset_s
        for name, offset_s in offsets_s.items()
        if name != first.name and event.ends[name].recording.has_clock == first.recording.has_clock
    }


def apart(gap_s: float) -> str:
    """A time between records, in the unit that suits it."""
    for unit, unit_s in (("days", 86_400), ("hours", 3_600), ("minutes", 60)):
        if abs(gap_s) >= 2 * unit_s:
            return f"{abs(gap_s) / unit_s:,.0f} {unit}"
    return f"{abs(gap_s):,.3f} s" if abs(gap_s) >= 1 else f"{abs(gap_s) * 1e3:.1f} ms"


def clock_notices(name: str, offset_s: float) -> list[Notice]:
    if abs(offset_s) < NOTABLE_OFFSET_S:
        return []
    rest_s, zone_s = split_time_zones(round(offset_s * 1e9))
    if zone_s and abs(rest_s) < 1:
        return [Notice("time_zone", f"the two clocks are in time zones {abs(zone_s) / 3600:g} h apart")]
    message = (
        f"the {name} clock is {apart(offset_s)} {'ahead' if offset_s > 0 else 'behind'}; the waveforms align the ends"
    )
    notices = [Notice("clock_offset", message)]
    if abs(offset_s) > FAR_APART_S:
        doubt = "the records' times are far apart, and two like faults can pass for one"
        notices.append(Notice("pairing_doubtful", f"{doubt}; check that they are of one event"))
    return notices
