import tomllib

import pytest

from faultcli.batch import parcels, tasks
from faultcli.batch.discovery import Outside
from faultcli.batch.run import plan_batch
from faultcli.batch.workers import Workers
from faultcli.lines import locate
from tests.batch.test_batch import store, write_line
from tests.systems import simulated

PLACES_KM = (20, 50, 80)


@pytest.fixture
def events(tmp_path):
    write_line(tmp_path / "line.toml")
    for number, km in enumerate(PLACES_KM):
        _, *records = simulated(fault={"type": "AG", "distance_km": km, "resistance_ohm": 5})
        for name, record in zip(("local", "remote"), records, strict=True):
            store(tmp_path / f"{number}" / f"{name}.cfg", record, later_s=200_000 * number)
    settings = tasks.Settings()
    return plan_batch([tmp_path], Outside(), settings, Workers()), settings


def test_events_in_step_give_what_each_gives_alone(events):
    planned, settings = events
    together = parcels.run_tasks(planned, settings)
    assert [rows[0]["distance_km"] for rows in together] == pytest.approx(PLACES_KM, abs=0.5)
    assert together == [parcels.run_tasks([task], settings)[0] for task in planned]


def test_defect_in_one_event_spares_those_in_step_with_it(events, monkeypatch):
    real, calls = locate.find_zone, []

    def faulty(*given):
        calls.append(given)
        return 1 / 0 if len(calls) == 2 else real(*given)

    monkeypatch.setattr(locate, "find_zone", faulty)
    first, second, third = (rows[0] for rows in parcels.run_tasks(*events))
    assert "ZeroDivisionError" in second["error"]
    assert [first["distance_km"], third["distance_km"]] == pytest.approx(PLACES_KM[::2], abs=0.5)


@pytest.mark.parametrize(("most", "order"), [(10**6, "rrrrrrzzz"), (100, "rrzrrzrrz")])
def test_large_records_are_not_held_together(events, monkeypatch, most, order):
    done = []
    for module, name, letter in ((tasks, "read_record", "r"), (locate, "find_zone", "z")):
        real = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *a, real=real, x=letter, **k: done.append(x) or real(*a, **k))
    monkeypatch.setattr(parcels, "MOST_VALUES", most)
    parcels.run_tasks(*events)
    assert "".join(done) == order


def test_line_file_is_parsed_once_in_a_run(tmp_path, monkeypatch, run):
    write_line(tmp_path / "lines" / "north.toml")
    _, local, remote = simulated()
    store(tmp_path / "events" / "local.cfg", local)
    store(tmp_path / "events" / "remote.cfg", remote)
    (output := tmp_path / "out.jsonl").touch()
    real, texts = tomllib.loads, []
    monkeypatch.setattr(tomllib, "loads", lambda text: texts.append(text) or real(text))
    run("batch", tmp_path / "events", "--lines", tmp_path / "lines", "-o", output, "--jobs", 1)
    assert '"located"' in output.read_text() and len(texts) == 1


def test_last_parcels_are_smaller_so_that_workers_finish_together():
    with Workers(2) as workers:
        sizes = list(workers.map(sized, list(range(40)), 16, int))
    assert sizes == [16] * 16 + [12] * 12 + [6] * 6 + [3] * 3 + [1] * 3


def sized(parcel):
    return [len(parcel)] * len(parcel)
