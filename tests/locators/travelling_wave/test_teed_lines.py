"""Waves on a 70 km line with a 30 km spur at 20 km. Round lengths make the tee's reflections add up to a route."""

from dataclasses import replace

import pytest

from faultcli.errors import UndeterminedError
from faultcli.events.fronts import find_fronts
from faultcli.lines.ends import open_ends
from faultcli.locators.travelling_wave.two_ended_wave import two_ended_wave
from faultcli.locators.travelling_wave.wave_event import WaveEvent
from faultcli.locators.travelling_wave.wavelet import wavelet
from tests.systems import MESHED, OVERHEAD, waves


def routes(km, branch=None):
    """The event on the way to the remote end, and on the way to the tap's."""
    line, *records = waves(
        section=[OVERHEAD | {"length_km": 70}],
        tap=[MESHED | {"name": "mill", "at_km": 20, "section": [OVERHEAD | {"length_km": 30}]}],
        fault=[{"type": "CAG", "distance_km": km, "resistance_ohm": 10, "branch": branch}],
        recorder={"after_ms": 0.8},
    )
    ends = open_ends({name: [record] for name, record in zip(line.ends, records, strict=True)}, line, None)
    seen = find_fronts(ends.all, line).seen
    return [WaveEvent(line.route("local", far), seen["local"].waves, seen[far].waves) for far in ("remote", "mill")]


@pytest.mark.parametrize(
    ("km", "branch", "expected"), [(7.4, None, [7.4, 7.4]), (55.3, None, [55.3, 20]), (23.5, "mill", [20, 23.5])]
)
def test_route_gives_the_fault_if_it_holds_it_and_otherwise_the_tee(km, branch, expected):
    estimates = [two_ended_wave(event) for event in routes(km, branch)]
    assert [estimate.distance_km for estimate in estimates] == pytest.approx(expected, abs=0.15)
    assert [estimate.clock_offset_s for estimate in estimates] == [None, None]


def test_reflections_do_not_replace_a_common_clock():
    for event in routes(23.5, "mill"):
        for far in (replace(event.far, arrival_ns=event.far.arrival_ns + 10**9), replace(event.far, has_clock=False)):
            with pytest.raises(UndeterminedError, match="needs a common clock"):
                two_ended_wave(replace(event, far=far))


def test_one_end_does_not_take_the_bounce_on_a_spur_for_a_fault_near_itself():
    with pytest.raises(UndeterminedError):
        wavelet(replace(routes(23.5, "mill")[0], far=None))
