import tomllib
from pathlib import Path

import pytest

from faultcli.files.seal import unsealed
from faultcli.files.toml import toml_document
from faultcli.grid.line_file import read_line
from faultcli.grid.parts import Capacitor
from faultcli.records.reader import read_record
from tests.systems import OVERHEAD, samples, scenario_keys


def test_stored_sample_is_what_its_scenario_gives(run, examples, tmp_path):
    run("simulate", examples / "overhead" / "scenario.toml", "-o", tmp_path)
    for name in ("line.toml", "cases.toml"):
        assert unsealed((tmp_path / name).read_text()) == unsealed((examples / "overhead" / name).read_text())
    fresh, stored = (samples(read_record(folder / "local.cfg")) for folder in (tmp_path, examples / "overhead"))
    assert fresh[3] == pytest.approx(stored[3], abs=30)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("resistance_ohm", "resistance", "did you mean 'resistance_ohm'"),
        ("distance_km = 43.7", "", "either distance_km or bus"),
        ("rate_hz = 4000", "rate_hz = 1e7", "over the limit"),
        ('time = "2025-03-14T09:26:50"', 'time = "noon"', "time: expected a date"),
    ],
)
def test_wrong_scenario_names_the_key_and_writes_nothing(run, examples, tmp_path, old, new, message):
    scenario = tmp_path / "scenario.toml"
    scenario.write_text((examples / "overhead" / "scenario.toml").read_text().replace(old, new))
    assert message in run("simulate", scenario, "-o", tmp_path / "out", code=3).stderr
    assert not (tmp_path / "out").exists()


def test_scenario_is_never_overwritten(run, examples, tmp_path):
    text = (examples / "overhead" / "scenario.toml").read_text()
    (tmp_path / "line.toml").write_text(text)
    run("simulate", tmp_path / "line.toml", "-o", tmp_path, code=2)
    assert (tmp_path / "line.toml").read_text() == text


def test_only_a_simulation_is_replaced_without_force(run, examples, tmp_path):
    command = ("simulate", examples / "overhead" / "scenario.toml", "-o", tmp_path)
    (tmp_path / "line.toml").write_text("# surveyed")
    assert "--force" in run(*command, code=2).stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["# surveyed"]
    run(*command, "--force")
    run(*command)


@pytest.mark.parametrize(
    ("later", "duration", "expected"),
    [
        ([{"type": "ABG", "distance_km": 30}], {}, {"status": "located", "fault_type": "ABG"}),
        ([], {}, {"status": "located", "fault_type": "AG"}),
        ([], {"duration_ms": 10}, {"status": "no_fault"}),
    ],
)
def test_case_expects_the_fault_that_the_record_shows(run, tmp_path, later, duration, expected):
    tree = {"type": "AG", "distance_km": 30, "resistance_ohm": 300, "at_ms": -50} | duration
    keys = scenario_keys(fault=[tree, *later], recorder={"before_ms": 20, "after_ms": 25})
    (tmp_path / "scenario.toml").write_text(toml_document(keys))
    run("simulate", tmp_path / "scenario.toml", "-o", tmp_path)
    assert expected.items() <= tomllib.loads((tmp_path / "cases.toml").read_text())["case"][0]["expect"].items()


def test_line_file_and_case_describe_the_line_as_it_was_built(run, tmp_path):
    keys = scenario_keys(
        section=[OVERHEAD | {"length_km": 100, "x0m_ohm_per_km": 0.6}],
        capacitor=[{"at_km": 70, "x_ohm": 15, "varistor_kv": 60}],
        tap=[{"name": "../mill", "at_km": 30, "section": [OVERHEAD | {"name": "spur", "length_km": 20}]}],
        local={"parallel_recorded": "residual", "reactor_x_ohm": 2000},
        remote={"parallel_recorded": "phases", "capacitor_x_ohm": 5},
        fault=[{"type": "AG", "distance_km": 42, "branch": "../mill"}],
        recorder={"after_ms": 10},
    )
    (tmp_path / "scenario.toml").write_text(toml_document(keys))
    run("simulate", tmp_path / "scenario.toml", "-o", tmp_path)
    line = read_line(tmp_path / "line.toml")
    assert line.capacitors == (Capacitor(70, 15),)
    assert (line.local.reactor_ohm, line.route("local", "../mill").length_km) == (2000, 50)
    case = tomllib.loads((tmp_path / "cases.toml").read_text())["case"][0]
    assert case["ends"] == ["local", "remote", "../mill"]
    assert (case["expect"]["branch"], case["expect"]["region"]) == ("../mill", "spur")
    for name, end, count in zip(case["records"], case["ends"], (1, 3, 0), strict=True):
        assert Path(name).name == name
        extra = tuple(channel.name for channel in read_record(tmp_path / name).analog[6:])
        assert (extra, len(extra)) == (line.ends[end].parallel or (), count)
