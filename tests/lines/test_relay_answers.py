from dataclasses import replace

import pytest

from faultcli import locate, to_dict
from faultcli.grid.line import Tap
from faultcli.grid.parts import End
from faultcli.lines.ends import open_ends
from faultcli.lines.location import Location
from faultcli.lines.relay_answers import with_relay_answers
from faultcli.lines.summary import summarise_line
from faultcli.reports.protection_wording import relay_facts
from faultcli.reports.wording import Distances
from tests.events.hand_built import BALANCED, line_of, record, waves
from tests.systems import codes, simulated
from tests.test_promises import validate

LINE = line_of(200)
TEED = replace(LINE, taps=(Tap(End("mill"), 50, line_of(30).sections),))


def compared(end, header, line=LINE, km=60.0, branch=None):
    """Beside our own answer of `km`, give or take 2."""
    source = replace(record(waves((0.1, 100e3 * BALANCED, 500 * BALANCED))), header=header)
    ours = Location("located", summarise_line(line), distance_km=km, interval_km=(km - 2, km + 2), branch=branch)
    return with_relay_answers(ours, open_ends({end: [source]}, line, None))


@pytest.mark.parametrize(
    ("end", "header", "km", "agrees"),
    [
        ("local", "Location: 61.9(km)", 61.9, True),
        ("local", "Location: 62.1(km)", 62.1, False),
        ("remote", "Location: 140.0(km)", 60, True),
        ("remote", "Location: 60.0(km)", 140, False),
        ("local", "Location: 37.28(mi)", 60, True),
        ("local", "Location: 37.28\nLL := 124.27", 60, True),
        ("local", "Location: 60.00\nLL := 215.00", 60, True),
        ("local", "Location: 60.00\nLL := 230.00", None, None),
        ("remote", 'Location: 70.00\n"TWLL",200.0\n"LLR",100.00\n"LLUNIT",KM', 60, True),
        ("local", "LOCATION = 0.30\nLL = 1.00", 60, True),
        ("local", "Location: 90.00", None, None),
    ],
)
def test_relay_distance_counts_from_its_own_end_in_its_own_unit(end, header, km, agrees):
    result = compared(end, header)
    (answer,) = result.relay_locations
    assert (answer.end, answer.distance_km, answer.agrees) == (end, pytest.approx(km, abs=0.01), agrees)
    assert ("relay_disagrees" in codes(result)) == (agrees is False)


def test_only_the_first_of_a_relays_distances_earns_a_warning():
    result = compared("local", "TW Location: 60.0(km)\nZ-Based Location: 80.0(km)")
    assert [answer.agrees for answer in result.relay_locations] == [True, False]
    assert not result.warnings


@pytest.mark.parametrize(("end", "said_km"), [("local", 60.0), ("remote", 160.0), ("mill", 20.0)])
def test_every_end_of_a_teed_line_counts_along_its_way_to_the_spur(end, said_km):
    (answer,) = compared(end, f"Location: {said_km}(km)", TEED, 60.0, "mill").relay_locations
    assert (answer.distance_km, answer.agrees) == (pytest.approx(60), True)


def test_locate_shows_the_relays_distance_and_does_not_lean_on_it():
    line, local, remote = simulated()
    result = locate(local, replace(remote, header="Location: 10.0(km)"), line)
    assert result.distance_km == locate(local, remote, line).distance_km
    ((_, said),) = relay_facts(result, Distances())
    assert f"{line.length_km - 10:.2f} km from" in said
    assert "outside the interval" in said
    validate(to_dict(result), "locate")
