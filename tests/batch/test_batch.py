import csv
import io
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from dataclasses import replace

import pytest

from faultcli.batch.workers import Workers
from faultcli.files.toml import toml_document
from faultcli.records.comtrade.writer import write_comtrade
from tests.systems import PLAIN, simulated, waves

HOUR_S = 3600


def write_line(path, local="LOCAL", remote="REMOTE", **keys):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(
        toml_document({"section": PLAIN, "local": {"station": local}, "remote": {"station": remote}} | keys)
    )


def store(path, record, later_s=0, **changes):
    shift = round(later_s * 1e9)
    write_comtrade(
        replace(record, start_ns=record.start_ns + shift, trigger_ns=record.trigger_ns + shift, **changes), path
    )


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working directory, with a line file."""
    monkeypatch.chdir(tmp_path)
    write_line(tmp_path / "line.toml")
    return tmp_path


@pytest.fixture
def answers(run_json):
    """Each event's records, with its rounded distance."""

    def batch(*words, code=0):
        events = run_json("batch", *(words or ["."]), "--jobs", 1, code=code)["events"]
        return {tuple(event["records"]): event["distance_km"] and round(event["distance_km"]) for event in events}

    return batch


def warning_codes(event):
    return {warning["code"] for warning in event["warnings"]}


def test_samples_give_their_expected_answers_in_every_format(run, run_json, examples):
    result = run_json("batch", examples)
    found = [event.get("feeder") or event["distance_km"] for event in result["events"]]
    assert found == pytest.approx([187.4, "Farms", 297.5, 68.4, 43.7, "Old town", 52.6, 92.35], abs=0.7)
    assert [
        json.loads(line) for line in run("batch", examples, "--format", "jsonl", "--jobs", 2).stdout.splitlines()
    ] == result["events"]
    assert [row["status"] for row in csv.DictReader(io.StringIO(run("batch", examples, "--format", "csv").stdout))] == [
        event["status"] for event in result["events"]
    ]
    assert "8 events: 6 located, 2 feeder" in run("batch", examples).stdout


@pytest.mark.parametrize("offset_s", [0, 0.7, 95, -3 * HOUR_S, 5.5 * HOUR_S + 1, HOUR_S - 40])
def test_ends_are_paired_by_time_whatever_their_names_and_clocks(folder, answers, offset_s):
    for day, (km, near, far) in enumerate([(30, "a1", "b2"), (70, "a2", "b1")]):
        _, local, remote = simulated(km=km)
        store(folder / f"{near}.cfg", local, day * 48 * HOUR_S)
        store(folder / f"{far}.cfg", remote, day * 48 * HOUR_S + offset_s)
    assert answers() == {("a1.cfg", "b2.cfg"): 30, ("a2.cfg", "b1.cfg"): 70}


def test_path_tells_the_ends_apart_and_equal_numbers_do_not_pair_them(folder, answers):
    write_line(folder / "line.toml", None, None)
    for number, km in enumerate([30, 70]):
        _, local, remote = simulated(km=km)
        store(folder / "local" / f"{number}.cfg", local, number * 500, station="")
        store(folder / "remote" / f"{1 - number}.cfg", remote, number * 500, station="")
    expected = {("local/0.cfg", "remote/1.cfg"): 30, ("local/1.cfg", "remote/0.cfg"): 70}
    assert answers() == answers("local", "remote") == expected


def test_waveforms_settle_what_the_times_cannot(folder, answers):
    for km, near, far in [(30, "a1", "b2"), (70, "a2", "b1")]:
        _, local, remote = simulated(km=km)
        store(folder / f"{near}.cfg", local)
        store(folder / f"{far}.cfg", remote)
    assert answers() == {("a1.cfg", "b2.cfg"): 30, ("a2.cfg", "b1.cfg"): 70}


def test_a_record_kept_in_several_forms_is_still_one_end_of_one_event(folder, run, answers):
    _, local, remote = simulated()
    store(folder / "local.cfg", local)
    run("convert", "local.cfg", "-o", "local.csv")
    store(folder / "far" / "0042.cfg", remote)
    shutil.make_archive("far", "zip", "far")
    assert answers() == {("local.cfg", "local.csv", "far.zip", os.path.join("far", "0042.cfg")): 30}
    run("batch", ".", "--write-cases", "cases.toml")
    assert "1 passed" in run("check", "cases.toml").stdout


def test_files_of_one_name_but_other_times_stay_apart(folder, answers):
    store(folder / "a.cfg", simulated(km=30, ohm=0)[1])
    store(folder / "a.cff", simulated(km=70, ohm=0)[1], HOUR_S)
    assert answers() == {("a.cff",): 70, ("a.cfg",): 30}


def test_unclear_pairing_is_reported_and_not_guessed(folder, run_json):
    _, local, remote = simulated()
    for name, record, later_s in (("a", local, 0), ("b", remote, -0.5), ("c", remote, 0.5)):
        store(folder / f"{name}.cfg", record, later_s)
    events = run_json("batch", ".")["events"]
    assert [event["records"] for event in events] == [["a.cfg"], ["b.cfg"], ["c.cfg"]]
    assert all("pairing_unclear" in warning_codes(event) for event in events)


def test_records_of_different_events_are_each_located_from_their_own_end(folder, run_json):
    store(folder / "a.cfg", simulated(km=30, ohm=0)[1])
    store(folder / "b.cfg", simulated("BC", 70, 0)[2])
    events = run_json("batch", ".")["events"]
    assert [(event["method"], round(event["distance_km"])) for event in events] == [
        ("one-ended", 30),
        ("one-ended", 70),
    ]
    assert "pairing_rejected" in warning_codes(events[0])


def test_wave_and_relay_records_of_one_event_give_one_answer(folder, run_json):
    for name, record in zip(("a", "b", "a_tw", "b_tw"), (*simulated(km=37.3, ohm=10)[1:], *waves()[1:]), strict=True):
        store(folder / f"{name}.cfg", record)
    (event,) = run_json("batch", ".")["events"]
    assert (event["method"], event["fault_type"], len(event["records"])) == ("two-ended-wave", "AG", 4)


def test_record_of_an_unknown_end_is_an_undetermined_row(folder, run_json):
    store(folder / "a.cfg", simulated()[1], station="ELSEWHERE")
    store(folder / "b.cfg", simulated()[1], 9e5)
    events = run_json("batch", ".")["events"]
    assert [event["status"] for event in events] == ["undetermined", "located"]
    assert "which end" in events[0]["reason"]


def test_line_files_may_come_from_outside(folder, answers, run):
    (folder / "line.toml").unlink()
    write_line(folder / "lines" / "east.toml", "HUB", "EAST")
    write_line(folder / "lines" / "west.toml", "HUB", "WEST")
    for km, far, later_s in ((30, "EAST", 0), (70, "WEST", 9e5)):
        _, local, remote = simulated(km=km)
        store(folder / "in" / f"h{km}.cfg", local, later_s, station="Hub")
        store(folder / "in" / f"f{km}.cfg", remote, later_s, station=far)
    assert answers("in", "--lines", "lines") == {("in/h30.cfg", "in/f30.cfg"): 30, ("in/h70.cfg", "in/f70.cfg"): 70}
    assert answers("in", "--line", "lines/east.toml")["in/h30.cfg", "in/f30.cfg"] == 30
    assert "no line or network file" in run("batch", "in").stdout


def test_bad_files_are_listed_and_stop_nothing(folder, run_json):
    _, local, remote = simulated()
    store(folder / "good" / "local.cfg", local)
    store(folder / "good" / "remote.cfg", remote)
    (folder / "good" / "remote.dat").write_bytes(b"")
    (folder / "junk.cfg").write_text("junk")
    (folder / "orphan.dat").write_text("1,0,0")
    (folder / "towers.csv").write_text("T1,0\n")
    write_line(folder / "line.toml", towers="towers.csv")
    result = run_json("batch", ".", code=3)
    assert [event["records"] for event in result["events"]] == [["good/local.cfg"]]
    assert [item["records"] for item in result["failures"]] == [["good/remote.cfg"], ["junk.cfg"], ["orphan.dat"]]


def die_on_three(numbers):
    if 3 in numbers:
        os.kill(os.getpid(), signal.SIGKILL)
    return numbers


@pytest.mark.parametrize("at_once", [1, 5])
def test_dead_worker_costs_only_its_own_item(at_once):
    with Workers(2) as workers:
        results = list(workers.map(die_on_three, range(200), at_once, lambda _: "lost"))
    assert results == [0, 1, 2, "lost", *range(4, 200)]


def test_own_output_is_no_record_and_no_input_is_overwritten(folder, run):
    store(folder / "a.cfg", simulated()[1])
    for _ in range(2):
        run("batch", ".", "-o", "results.csv")
    assert len((folder / "results.csv").read_text().splitlines()) == 2
    assert "is an input" in run("batch", ".", "--write-cases", "line.toml", code=2).stderr


def many_events(folder, count):
    _, local, remote = simulated()
    store(folder / "000" / "local.cfg", local)
    store(folder / "000" / "remote.cfg", remote)
    for number in range(1, count):
        shutil.copytree(folder / "000", folder / f"{number:03d}")


def test_resume_keeps_finished_rows_and_redoes_the_rest(folder, run):
    many_events(folder, 4)
    run("batch", ".", "-o", "whole.jsonl")
    rows = (folder / "whole.jsonl").read_text().splitlines(keepends=True)
    kept = rows[2].replace('"located"', '"external"', 1)
    (folder / "out.jsonl").write_text(kept + '{"records": ["000/local.cfg"], "error": "x"}\n' + rows[1][:50])
    run("batch", ".", "-o", "out.jsonl", "--resume")
    assert (folder / "out.jsonl").read_text() == rows[0] + rows[1] + kept + rows[3]


def test_resume_redoes_rows_whose_line_file_changed(folder, run):
    many_events(folder, 1)
    run("batch", ".", "-o", "out.jsonl")
    os.utime("out.jsonl", (time.time() - 60,) * 2)
    write_line(folder / "line.toml", name="Renamed")
    run("batch", ".", "-o", "out.jsonl", "--resume")
    assert json.loads((folder / "out.jsonl").read_text())["line"]["name"] == "Renamed"


def test_line_file_is_found_under_a_capital(folder, answers):
    many_events(folder, 1)
    expected = answers()
    (folder / "line.toml").rename("Line.toml")
    assert answers() == expected and None not in expected.values()


def test_resume_leaves_a_foreign_file_alone(folder, run):
    many_events(folder, 1)
    (folder / "out.jsonl").write_text("my notes\n")
    run("batch", ".", "-o", "out.jsonl", "--resume", code=3)
    assert (folder / "out.jsonl").read_text() == "my notes\n"
    assert "-o FILE.jsonl" in run("batch", ".", "--resume", code=2).stderr


@pytest.mark.parametrize(("how", "code"), [(signal.SIGINT, 130), (signal.SIGKILL, -signal.SIGKILL)])
def test_interrupted_run_leaves_whole_rows_to_go_on_from(folder, run, how, code):
    many_events(folder, 150)
    output = folder / "out.jsonl"
    command = [sys.executable, "-m", "faultcli", "batch", ".", "-o", output, "--jobs", "2"]
    # A shell's background job inherits an ignored SIGINT, which a user's terminal never has.
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    ) as process:
        while process.poll() is None and not (output.exists() and output.stat().st_size):
            time.sleep(0.005)
        process.send_signal(how)
        assert b"Traceback" not in process.communicate(timeout=60)[1]  # this also waits for the workers to go
    assert process.returncode == code
    assert 0 < len([json.loads(line) for line in output.read_text().splitlines()]) < 150
    run("batch", ".", "-o", output, "--resume", "--jobs", 1)
    assert [json.loads(line)["records"][0] for line in output.read_text().splitlines()] == [
        f"{n:03d}/local.cfg" for n in range(150)
    ]


def test_baseline_passes_until_something_changes(folder, run, examples):
    shutil.copytree(examples, folder / "events")
    store(folder / "lone.cfg", simulated()[2])
    run("batch", ".", "--write-cases", "ci/cases.toml")
    assert "9 passed, 0 failed" in run("check", "ci/cases.toml").stdout
    line = folder / "events" / "overhead" / "line.toml"
    line.write_text(line.read_text().replace("120.0", "122.0"))
    assert "8 passed, 1 failed" in run("check", "ci/cases.toml", code=1).stdout


def test_dask_cluster_gives_the_same_events(run_json, examples):
    from distributed import LocalCluster

    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        assert run_json("batch", examples, "--scheduler", cluster.scheduler_address) == run_json("batch", examples)


def test_empty_folder_is_told_every_kind_of_record(run, tmp_path):
    message = run("batch", tmp_path, code=3).stderr
    assert [ending for ending in (".cfg", ".cff", ".cev", ".out", ".zip", ".csv") if ending not in message] == []


def test_bad_line_file_is_reported_once(run, examples, tmp_path):
    for name in ("local.cfg", "local.dat", "remote.cfg", "remote.dat"):
        (tmp_path / name).write_bytes((examples / "overhead" / name).read_bytes())
    (tmp_path / "line.toml").write_text('[[section]]\nkind = "overhead"\n')
    assert run("batch", tmp_path, code=3).stderr.count("length_km") == 1
