"""Events of a line with a tap."""

import csv
import io
import tomllib

import pytest

from faultcli.batch.entries import Entry
from faultcli.batch.pairing import plan
from faultcli.files.toml import toml_document
from tests.batch.test_batch import HOUR_S, store, warning_codes, write_line
from tests.systems import OVERHEAD, simulated

SPUR = {"name": "mill", "at_km": 40, "section": [OVERHEAD | {"name": "spur", "length_km": 20}]}
ON_SPUR = {"type": "AG", "distance_km": 52, "resistance_ohm": 5, "branch": "mill"}
ON_MAIN = {"type": "BC", "distance_km": 70, "resistance_ohm": 2}
ENDS = ("local", "remote", "mill")


def teed(fault):
    return dict(zip(ENDS, simulated(fault=[fault], tap=[SPUR | {"source_z1_ohm": 40}])[1:], strict=True))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_line(tmp_path / "line.toml", tap=[SPUR])
    return tmp_path


@pytest.fixture
def events(run_json):
    return lambda *words: {tuple(e["records"]): e for e in run_json("batch", ".", "--jobs", 1, *words)["events"]}


@pytest.mark.parametrize("late_s", [0, 5 * HOUR_S, 400])
def test_three_ends_make_one_event_whatever_the_taps_clock(folder, events, late_s):
    for number, fault in enumerate((ON_SPUR, ON_MAIN)):
        for k, (end, record) in enumerate(teed(fault).items()):
            store(folder / f"r{3 * number + k}.cfg", record, number * 50 * HOUR_S + late_s * (end == "mill"))
    assert {paths: (e["branch"], round(e["distance_km"])) for paths, e in events().items()} == {
        ("r0.cfg", "r1.cfg", "r2.cfg"): ("mill", 52),
        ("r3.cfg", "r4.cfg", "r5.cfg"): (None, 70),
    }


def test_ends_are_told_by_their_names_in_the_path(folder, events):
    write_line(folder / "line.toml", tap=[SPUR | {"at_km": 90}, SPUR | {"name": "mill 2"}])
    for end, record in teed(ON_MAIN).items():
        store(folder / f"{end.replace('mill', 'mill_2')}.cfg", record, station="")
    (event,) = events().values()
    assert {end["end"] for end in event["ends"]} == {"local", "remote", "mill 2"}


def test_event_needs_no_record_of_the_local_end(folder, events):
    for end in ("remote", "mill"):
        store(folder / f"{end}.cfg", teed(ON_SPUR)[end])
    assert list(events()) == [("remote.cfg", "mill.cfg")]


def test_taps_record_of_another_fault_is_left_out(folder, events):
    for end, record in teed(ON_SPUR).items():
        store(folder / f"{end[0]}.cfg", record)  # no name says which belong together
    store(folder / "other.cfg", teed(ON_MAIN)["mill"], 0.5)
    found = events()
    assert set(found) == {("l.cfg", "r.cfg", "m.cfg"), ("other.cfg",)}
    assert "pairing_rejected" in warning_codes(found["other.cfg",])


def test_two_records_of_the_tap_that_both_fit_leave_the_main_ends_together(folder, events):
    for end, record in teed(ON_MAIN).items():
        store(folder / f"{end[0]}.cfg", record)
    store(folder / "twin.cfg", teed(ON_MAIN)["mill"], 0.5)
    found = events()
    assert set(found) == {("l.cfg", "r.cfg"), ("m.cfg",), ("twin.cfg",)}
    assert all("pairing_unclear" in warning_codes(event) for event in found.values())


def test_two_events_that_each_lack_an_end_are_not_joined_by_a_drifting_clock():
    times_s = {"a": ("local", 0), "b": ("remote", 0), "c": ("local", 300), "d": ("mill", 300)}
    entries = [Entry(path, "line", end=end, time_ns=s * 10**9, family=path) for path, (end, s) in times_s.items()]
    assert [[task.sides[k].first.path for k in group] for task in plan(entries) for group in task.groups] == [
        ["a", "b"],
        ["c", "d"],
    ]


def test_eight_ends_are_tried_as_one_event():
    ends = ["local", "remote", *(f"tap {k}" for k in range(6))]
    (task,) = plan(Entry(end, "line", end=end, time_ns=0) for end in ends)
    assert tuple(range(8)) in task.groups


def test_table_and_csv_show_the_branch_and_the_baseline_holds_it(folder, run):
    for number, fault in enumerate((ON_SPUR, ON_MAIN)):
        for end, record in teed(fault).items():
            store(folder / f"{number}_{end}.cfg", record, number * HOUR_S)
    assert "on the spur to mill" in run("batch", ".", "--jobs", 1, "--write-cases", "cases.toml").stdout
    rows = list(csv.DictReader(io.StringIO(run("batch", ".", "--jobs", 1, "--format", "csv").stdout)))
    assert [row["branch"] for row in rows] == ["mill", ""]
    assert list(rows[0])[-8:-4] == ["reason", "warnings", "branch", "possible_branches"]
    assert "2 passed" in run("check", "cases.toml").stdout

    keys = tomllib.loads((folder / "cases.toml").read_text())
    assert keys["case"][0]["ends"] == list(ENDS)
    for case, wrong in zip(keys["case"], ("", "mill"), strict=True):
        case["expect"]["branch"] = wrong
    (folder / "cases.toml").write_text(toml_document(keys))
    printed = " ".join(run("check", "cases.toml", code=1).stdout.split())
    assert "branch is mill, not the main line" in printed and "branch is the main line, not mill" in printed
