import csv
import io
from dataclasses import replace

import pytest

from faultcli.batch import systems
from tests.batch.test_batch import HOUR_S, store, warning_codes, write_line
from tests.systems import rewired, simulated, waves


@pytest.fixture
def events(tmp_path, monkeypatch, run_json):
    monkeypatch.chdir(tmp_path)
    return lambda *words: run_json("batch", "in", *words, "--jobs", 1)["events"]


@pytest.fixture
def folder(tmp_path):
    write_line(tmp_path / "in" / "line.toml", name="Coast")
    return tmp_path / "in"


@pytest.mark.parametrize(
    ("later_s", "station", "device"),
    [(0.002, "LOCAL", None), (95, "Local 21B", "B"), (3 * HOUR_S, "LCL", "B"), (-4, "LOCAL", "B")],
)
def test_main_and_backup_relays_make_one_event(folder, events, later_s, station, device):
    _, local, remote = simulated()
    store(folder / "a.cfg", local)
    store(folder / "b.cfg", rewired(local, [1.02] * 6), later_s, station=station, device=device or local.device)
    store(folder / "c.cfg", remote)
    store(folder / "d.cfg", remote, 0.001)
    (event,) = events()
    assert len(event["records"]) == 4 and len({end["end"] for end in event["ends"]}) == 2
    assert event["distance_km"] == pytest.approx(30, abs=1)


@pytest.mark.parametrize(("gain", "count"), [(1.05, 1), (1.12, 2)])
def test_recorders_are_of_one_event_only_if_their_currents_agree(folder, events, gain, count):
    local = simulated()[1]
    store(folder / "a.cfg", local)
    store(folder / "b.cfg", rewired(local, [1, 1, 1, gain, gain, gain]), device="B")
    assert len(events()) == count


@pytest.mark.parametrize("second_km", [30, 70])
def test_two_faults_seconds_apart_stay_two_events(folder, events, second_km):
    for number, km in enumerate([30, second_km]):
        for device in "AB":
            store(folder / f"{number}{device}.cfg", simulated(km=km, ohm=0)[1], 1.5 * number, device=device)
    assert [event["records"] for event in events()] == [["in/0A.cfg", "in/0B.cfg"], ["in/1A.cfg", "in/1B.cfg"]]


def test_wave_recorder_joins_two_relays(folder, events):
    _, local, remote = simulated(km=37.3, ohm=10)
    for name, record in zip("abcdef", (local, local, remote, remote, *waves()[1:]), strict=True):
        store(folder / f"{name}.cfg", record)
    (event,) = events()
    assert (event["method"], len(event["records"])) == ("two-ended-wave", 6)


def on_circuit(label):
    local = simulated(ohm=0)[1]
    return replace(local, station="HUB", analog=tuple(replace(c, circuit=label) for c in local.analog))


@pytest.mark.parametrize(("name", "label"), [("0001", "to Weston"), ("hub-weston", "")])
def test_lone_record_goes_to_the_line_that_it_names(tmp_path, events, name, label):
    for number, far in enumerate(["EASTON", "WESTON"]):
        write_line(tmp_path / "lines" / f"l{number}.toml", "HUB", far)
    store(tmp_path / "in" / f"{name}.cfg", on_circuit(label))
    (event,) = events("--lines", "lines")
    assert (event["line"]["remote_station"], round(event["distance_km"])) == ("WESTON", 30)
    assert "line_assumed" not in warning_codes(event)


@pytest.mark.parametrize(
    ("name", "label", "title", "status"),
    [
        ("0001", "", "", "located"),
        ("0001", "", "230 kV", "located"),
        ("LT_ESN", "I_ESN", "", "located"),
        ("0001", "", "132 kV", "undetermined"),
        ("LT_WESTON", "I_WESTON", "", "undetermined"),
    ],
)
def test_line_that_shares_only_the_station_is_assumed_unless_contradicted(tmp_path, events, name, label, title, status):
    write_line(tmp_path / "lines" / "l1.toml", "HUB", "EASTON", name=title)
    store(tmp_path / "in" / f"{name}.cfg", on_circuit(label))
    (event,) = events("--lines", "lines")
    assert (event["status"], "line_assumed" in warning_codes(event)) == (status, status == "located")


def test_lone_record_is_not_put_on_one_of_two_equal_lines(tmp_path, events):
    for far in ("EASTON", "WESTON"):
        write_line(tmp_path / "lines" / f"{far}.toml", "HUB", far)
    store(tmp_path / "in" / "1.cfg", on_circuit(""))
    (event,) = events("--lines", "lines")
    assert event["status"] == "undetermined" and "EASTON.toml" in event["reason"] and "WESTON.toml" in event["reason"]


def test_event_without_a_line_file_is_listed_with_its_time_type_and_current(tmp_path, events, run):
    for name in "ab":
        store(tmp_path / "in" / f"{name}.cfg", simulated("ABC", ohm=0)[1])
    (event,) = events()
    assert (event["status"], event["fault_type"]) == ("undetermined", "ABC")
    assert event["inception_time"] and "--line" in event["reason"]
    # 127 kV behind the source's 15 ohm and 30 km of 0.4 ohm.
    assert event["ends"][0]["fault_current_a"] == pytest.approx(127e3 / 27, rel=0.1)
    assert "no event to make a case of" in run("batch", "in", "--write-cases", "cases.toml", code=3).stderr


def test_table_and_csv_give_the_date_the_line_and_the_station(folder, run):
    remote = simulated(ohm=0)[2]
    store(folder / "a.cfg", remote)
    date = remote.clock_time(0)[:10]
    (row,) = csv.DictReader(io.StringIO(run("batch", folder, "--format", "csv").stdout))
    assert (row["date"], row["line"], row["from_station"]) == (date, "Coast", "LOCAL")
    table = run("batch", folder).stdout
    assert date in table and "Coast" in table and "km from LOCAL" in table


def test_line_file_is_parsed_once_for_a_run(folder, events):
    for number in range(3):
        store(folder / f"{number}.cfg", simulated()[1], number * 9e5)
    before = systems.line_in.cache_info().misses
    assert len(events()) == 3
    assert systems.line_in.cache_info().misses == before + 1


def with_settings(scale=1.0):
    """The test line's 100 km in secondary ohms, for ratios of 200 and 2000."""
    values = {"CTR": 200, "PTR": 2000, "Z1MAG": 4.03 * scale, "Z1ANG": 82.9, "Z0MAG": 12.26 * scale, "Z0ANG": 78.2}
    header = "".join(f'"{key}",{value}\n' for key, value in (values | {"LL": 100, "LLUNIT": "km"}).items())
    return replace(on_circuit(""), header=header)


def test_relay_settings_stand_in_for_a_missing_line_file(tmp_path, events):
    store(tmp_path / "in" / "1.cfg", with_settings())
    (event,) = events()
    assert event["distance_km"] == pytest.approx(30, abs=1)
    assert "line_assumed" in warning_codes(event) and "line_file" not in event


@pytest.mark.parametrize(
    ("scale", "is_used", "is_assumed"),
    [(1.03, True, False), (1.08, True, True), (1.25, True, True), (1.4, False, True)],
)
def test_relay_settings_speak_for_or_against_a_line(tmp_path, events, scale, is_used, is_assumed):
    write_line(tmp_path / "lines" / "l1.toml", "HUB", "EASTON")
    store(tmp_path / "in" / "1.cfg", with_settings(scale))
    (event,) = events("--lines", "lines")
    assert ("line_file" in event, "line_assumed" in warning_codes(event)) == (is_used, is_assumed)
