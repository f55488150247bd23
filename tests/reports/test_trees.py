"""Spurs and banks in the terminal, the picture and the report."""

from dataclasses import replace

import numpy as np
import pytest

import faultcli
from faultcli.events.phasors import BEFORE, DURING
from faultcli.grid.line import Place
from faultcli.grid.parts import Tower
from faultcli.lines.location import CapacitorSide, CapacitorSummary, LineSummary, Location, SectionSummary, TapSummary
from faultcli.reports.branches import branches
from faultcli.reports.pictures import write_pictures
from faultcli.reports.profiles import voltage_profiles
from faultcli.reports.sketch import sketch
from faultcli.reports.wording import Distances, location_facts
from tests.batch.test_teed_lines import ENDS, ON_MAIN, ON_SPUR, SPUR
from tests.lines.test_changing_faults import LONG_RECORD, TREE
from tests.reports.test_pictures import HOSTILE, OWN_SCRIPTS, Page, texts
from tests.systems import simulated


def spur(name, at_km, length_km):
    return TapSummary(name, at_km, length_km, (SectionSummary(name, "overhead", length_km),))


LINE = LineSummary(
    "line",
    100,
    (SectionSummary("line", "overhead", 100),),
    taps=(spur("mill", 21, 20), spur("farm", 61, 10)),
    capacitors=(CapacitorSummary(81, 10),),
)
ON_MILL = Location("located", LINE, distance_km=31, interval_km=(19, 35), branch="mill")


def test_sketch_hangs_each_spur_from_its_tee_at_two_km_a_character():
    assert sketch(ON_MILL, ascii_only=True).plain.splitlines() == [
        "local |----------+-------------------+---------#---------| remote",
        "                 |                   `-----| farm",
        "                 `----X-----| mill",
        "       # series capacitor",
    ]


@pytest.mark.parametrize(("side", "drawn"), [("local", "X#"), ("remote", "#X")])
def test_fault_at_a_bank_is_drawn_on_its_own_side(side, drawn):
    location = replace(ON_MILL, branch=None, distance_km=81, capacitor_sides=(CapacitorSide(81, side),))
    assert drawn in sketch(location, ascii_only=True).plain


def test_interval_that_spans_a_tee_is_shared_by_the_main_line_and_the_spur():
    shares = {branch.name: (branch.interval_km, branch.fault_km) for branch in branches(ON_MILL)}
    assert shares == {"remote": ((19, 21), None), "farm": (None, None), "mill": ((21, 35), 31)}


def test_facts_give_the_branch_the_way_from_each_tap_and_the_side_of_each_bank():
    location = replace(ON_MILL, possible_branches=("remote",), capacitor_sides=(CapacitorSide(81, "local"),))
    facts = dict(location_facts(location, Distances()))
    assert facts["Branch"] == "the spur to mill, 10.00 km from the tee"
    assert facts["May instead be on"] == "the main line towards remote"
    assert (facts["From mill"], facts["From farm"]) == ("10.00 km", "60.00 km")
    assert facts["Capacitor at 81.00 km"] == "the fault is on its local side"


def test_fault_on_a_spur_gets_its_tower_its_clocks_and_a_picture_of_every_end(tmp_path):
    mill = SPUR | {"source_z1_ohm": 40, "recorder": {"clock_offset_s": 2.5}}
    line, *records = simulated(fault=[ON_SPUR], tap=[mill])
    towers = tuple(Tower(f"S{km}", 40 + km) for km in range(0, 21, 4))
    line = replace(line, towers=(Tower("M0", 0), Tower("M52", 52)), taps=(replace(line.taps[0], towers=towers),))
    location = faultcli.locate_ends(dict(zip(ENDS, records, strict=True)), line)
    facts = dict(location_facts(location, Distances()))
    assert facts["Nearest tower"] == "S12, at 52.00 km (12.00 km from the tee)"
    assert facts["Mill clock"] == "2.500 s ahead"
    write_pictures(location, "km", tmp_path / "a.svg", None)
    shown = ["Local end", "Remote end", "Mill end", "from the mill end", "spur"]
    assert [text for text in shown if text not in texts(tmp_path / "a.svg")] == []


@pytest.mark.parametrize("fault", [ON_SPUR, ON_MAIN, ON_MAIN | {"distance_km": 15}])
def test_profiles_cross_at_the_fault_once_the_third_ends_infeed_is_added(fault):
    line, *records = simulated(fault=[fault], tap=[SPUR | {"source_z1_ohm": 40}])
    ends = faultcli.locate_ends(dict(zip(ENDS, records, strict=True)), line)._evidence.zone.fault.ends
    near, far = voltage_profiles(line, ends, Place(fault["distance_km"], fault.get("branch")))
    gap = np.abs((near.volts - far.volts)[DURING, 2] - (near.volts - far.volts)[BEFORE, 2])
    assert near.km[gap.argmin()] == pytest.approx(fault["distance_km"], abs=0.6)


def test_no_profile_is_drawn_through_a_bank():
    line, local, remote = simulated(km=30, capacitor=[{"at_km": 60, "x_ohm": 10}])
    ends = faultcli.locate(local, remote, line)._evidence.event.phasors
    assert [(p.end, p.km.max()) for p in voltage_profiles(line, ends, Place(30))] == [("local", 60)]


def test_taps_name_stays_text_in_the_report(tmp_path):
    line, *records = simulated(fault=[ON_SPUR], tap=[SPUR | {"source_z1_ohm": 40}])
    tap = replace(line.taps[0], end=replace(line.taps[0].end, name=HOSTILE))
    location = faultcli.locate_ends(dict(zip((*ENDS[:2], HOSTILE), records, strict=True)), replace(line, taps=(tap,)))
    write_pictures(location, "km", None, tmp_path / "a.html")
    page = Page((tmp_path / "a.html").read_text("utf-8"))
    assert len(page.scripts) == OWN_SCRIPTS and f"{HOSTILE} end" in page.text


def test_slow_fault_is_drawn_against_the_records_own_time(tmp_path):
    line, local, remote = simulated(fault=[TREE], recorder=LONG_RECORD)
    write_pictures(faultcli.locate(local, remote, line), "km", tmp_path / "a.svg", None)
    assert "ms of the record" in texts(tmp_path / "a.svg") and "from the inception" not in texts(tmp_path / "a.svg")
