from dataclasses import replace

import numpy as np
import pytest

from faultcli import locate, read_line, to_dict
from faultcli.grid.line_writer import rewritten_line
from faultcli.inspection.info import describe_record
from faultcli.reports.protection_wording import sequence_grid, timeline_grid
from tests.events.hand_built import BALANCED, LINE, record, waves
from tests.systems import codes, simulated
from tests.test_promises import validate

STEP_S = 1 / 1600


def with_digitals(source, channels):
    """Each channel is its first state, and then the times at which it changes."""
    bits = [(first + np.searchsorted(times, source.time + 1e-9)) % 2 for first, *times in channels.values()]
    stored = np.packbits(np.array(bits, np.uint8).T, axis=1, bitorder="little")
    return replace(source, digital_names=tuple(channels), digital_bytes=stored)


def tripped(channels=None, dead_s=0.3, back_a=0, line=LINE):
    """An AG fault from 0.1 to 0.16 s on a load of 500 A. After the dead time, each phase carries `back_a`."""
    healthy, sagged = 100e3 * BALANCED, np.array([60e3, 100e3, 100e3]) * BALANCED
    states = [(0.1, healthy, 500), (0.06, sagged, (4500, 500, 500)), (dead_s, healthy, 0), (0.1, healthy, back_a)]
    source = record(waves(*((s, volts, -1j * np.array(amperes) * BALANCED) for s, volts, amperes in states)))
    return locate(with_digitals(source, channels) if channels else source, None, line)


def times(result):
    """On the record's own axis."""
    (end,) = result.timeline
    return {step.phase or step.event: end.origin_s + step.time_s for step in end.steps}


def naming(**keys):
    return LINE.with_end(replace(LINE.local, **keys))


def test_every_step_of_a_trip_and_both_times_are_told():
    result = tripped({"Z1G": (0, 0.11), "TRIP": (0, 0.12, 0.2), "52A": (1, 0.15, 0.45)})
    steps = {"inception": 0.1, "pickup": 0.11, "trip": 0.12, "breaker_open": 0.15, "reclose": 0.45}
    assert times(result) == pytest.approx(steps | dict.fromkeys("ABC", 0.16), abs=3 * STEP_S)
    assert result.timeline[0].operating_time_s == pytest.approx(0.02, abs=2 * STEP_S)
    assert result.timeline[0].interrupting_time_s == pytest.approx(0.04, abs=2 * STEP_S)
    validate(to_dict(result), "locate")
    rows = {row[0]: row[1:] for row in timeline_grid(result).rows}
    assert rows["Trip"][1] == "TRIP"
    assert "Breaker interrupting time" in rows


def test_nothing_is_said_of_a_step_without_a_channel():
    result = tripped({"IN101": (0, 0.12)})
    assert times(result).keys() == {"inception", "A", "B", "C"}
    assert (result.timeline[0].operating_time_s, result.timeline[0].interrupting_time_s) == (None, None)


@pytest.mark.parametrize(
    ("dead_s", "back_a", "is_seen"), [(0.3, 400, True), (0.3, 200, False), (0.08, 400, False), (0.12, 400, True)]
)
def test_reclose_shows_in_a_clear_current_after_a_dead_time(dead_s, back_a, is_seen):
    found = times(tripped(dead_s=dead_s, back_a=back_a)).get("reclose")
    assert found == (pytest.approx(0.16 + dead_s, abs=0.002) if is_seen else None)


def test_bouncing_contact_is_no_reclose():
    assert "reclose" not in times(tripped({"52A": (1, 0.15, 0.155, 0.16)}))


@pytest.mark.parametrize(("trip_s", "is_timed"), [(0.24, True), (0.28, False)])
def test_trip_long_after_the_fault_has_no_operating_time(trip_s, is_timed):
    (end,) = tripped({"TRIP": (0, trip_s)}).timeline
    assert (end.operating_time_s is not None, end.interrupting_time_s) == (is_timed, None)


@pytest.mark.parametrize(("pickup_s", "is_told"), [(0.085, True), (0.07, False)])
def test_pickup_over_a_cycle_before_the_fault_is_not_for_it(pickup_s, is_told):
    assert ("pickup" in times(tripped({"Z2G": (0, pickup_s)}))) == is_told


@pytest.mark.parametrize("closed", [0, 1])
def test_named_channels_replace_the_usual_ones_and_a_contact_has_either_sense(closed):
    channels = {"TRIP": (0, 0.11), "OUT1": (0, 0.125), "IN1": (closed, 0.15), "Z1G": (0, 0.105)}
    found = times(tripped(channels, line=naming(trip=("out1",), breaker=(3,), pickup=())))
    assert (found["trip"], found["breaker_open"], found.get("pickup")) == pytest.approx((0.125, 0.15, None))


def test_named_channel_that_is_missing_is_a_warning():
    result = tripped({"TRIP": (0, 0.12)}, line=naming(trip=("OUT9",)))
    assert "no_such_channel" in codes(result)
    assert "trip" not in times(result)


def test_ends_share_one_axis_whatever_their_clocks_say():
    line, local, remote = simulated()
    inception_s = locate(local, remote, line).ends[0].inception_s
    local, remote = (with_digitals(r, {"TRIP": (0, inception_s + s)}) for r, s in ((local, 0.02), (remote, 0.03)))
    result = locate(local, replace(remote, start_ns=remote.start_ns + 7_300_000_000), line)
    trips_s = [step.time_s for end in result.timeline for step in end.steps if step.event == "trip"]
    assert trips_s == pytest.approx([0.02, 0.03], abs=0.001)


def test_channel_keys_survive_the_line_writer(tmp_path):
    source, target = tmp_path / "line.toml", tmp_path / "new.toml"
    section = "[[section]]\nlength_km = 9\nz1_ohm = 4\nz1_deg = 80\nz0_ohm = 12\nz0_deg = 75\n"
    source.write_text(f'[local]\ntrip = ["OUT1", 7]\nbreaker = "IN1"\npickup = []\n{section}')
    old = read_line(source)
    target.write_text(rewritten_line(source, old, old.with_end(replace(old.local, ct_error=0.01)), target))
    end = read_line(target).local
    assert (end.trip, end.breaker, end.pickup, end.ct_error) == (("OUT1", 7), ("IN1",), (), 0.01)


def test_sequence_of_events_has_every_change_in_time_order():
    channels = {"late": (0, 0.03)} | {f"idle{k}": (1,) for k in range(8)} | {"pulse": (1, 0.01, 0.03)}
    source = with_digitals(record(waves((0.1, 100e3 * BALANCED, 500 * BALANCED))), channels)
    source.digital_bytes[5, 1] |= 0x80  # a spare bit
    info = describe_record(source)
    changes = [(round(c.time_s, 6), c.channel, c.state, c.number) for c in info.sequence_of_events]
    assert changes == [(0.01, "pulse", 0, 10), (0.03, "late", 1, 1), (0.03, "pulse", 1, 10)]
    assert [row[2:] for row in sequence_grid(info).rows] == [["", "pulse"], ["late, pulse", ""]]
    validate(to_dict(info), "info")
