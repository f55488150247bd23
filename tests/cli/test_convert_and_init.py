import shutil
import tomllib
from dataclasses import replace

import comtrade
import numpy as np
import pytest

from faultcli.grid.line_file import read_line
from faultcli.records.comtrade.writer import write_comtrade
from faultcli.records.reader import read_record
from faultcli.records.record import FILTERED_NOTE
from tests.records.files import FIRST, SAMPLES, dat, write
from tests.systems import samples

TARGETS = [(1999, "ascii", "cfg"), (1999, "binary", "cfg"), (2013, "binary32", "cfg"), (2013, "float32", "cfg")]
TARGETS += [(2013, "binary", "cff"), (2013, "ascii", "cff")]
HEADER = """Event: AG T   Location:   43.10    Time Source: HIRIG
"CTRW",400
"PTRY",2000.0
"Z1MAG",9.80
"Z1ANG",82.68
"Z0MAG",29.61
"Z0ANG",78.78
"LL",120.00
"LLUNIT",KM
"""


@pytest.mark.parametrize(("revision", "kind", "suffix"), TARGETS)
def test_comtrade_round_trip_is_exact_and_the_comtrade_package_reads_it(run, tmp_path, revision, kind, suffix):
    source, output = write(tmp_path), tmp_path / "out" / f"copy.{suffix}"
    run("convert", source, "-o", output, "--revision", revision, "--data-type", kind)
    before, after = read_record(source), read_record(output)
    assert after.format == f"COMTRADE {revision} {kind.upper()}"
    assert np.array_equal(samples(after), samples(before))
    assert (after.start_ns, after.trigger_ns, after.rates, after.warnings) == (
        before.start_ns,
        before.trigger_ns,
        before.rates,
        (),
    )
    assert after.analog[1].is_secondary
    other = comtrade.load(str(output))
    assert (list(other.analog[0]), list(other.status[0])) == (FIRST, [0, 0, 0, 0, 1, 1, 1, 1])


@pytest.mark.parametrize("name", ["copy.csv", "copy.cfg"])
def test_missing_samples_gaps_and_status_survive(run, tmp_path, name):
    rows = [(-32768, 0), *SAMPLES * 10]
    stamps = [1000 * n + 50_000 * (n > 40) for n in range(81)]
    run("convert", write(tmp_path, data=dat(samples=rows, stamps=stamps), rates="1\n1000,81"), "-o", tmp_path / name)
    record = read_record(tmp_path / name)
    assert (record.breaks, record.time[41], record.digital(0)[3:5].tolist()) == ((41,), pytest.approx(0.091), [0, 1])
    assert np.flatnonzero(record.analog[0].missing).tolist() == [0]


def test_csv_holds_primary_values_and_names_that_stay_text(run, tmp_path):
    run("convert", write(tmp_path, first="1,=cmd|x,A,,kV,2,1,0,0,0"), "-o", tmp_path / "r.csv")
    header, row = (tmp_path / "r.csv").read_text().splitlines()[:2]
    assert header == "time since 2025-03-14T09:26:50.000100 [s],'=cmd|x [kV],IA [A],TRIP [status]"
    assert row == "0,21,-1200,0"
    assert read_record(tmp_path / "r.csv").analog[0].name == "=cmd|x"


def test_wave_records_locate_alike_after_a_trip_through_csv(run, run_json, examples, tmp_path):
    for end in ("local", "remote"):
        run("convert", examples / "waves" / f"{end}.cfg", "-o", tmp_path / f"{end}.csv")
        run("convert", tmp_path / f"{end}.csv", "-o", tmp_path / f"{end}.cfg")
    result = run_json(
        "locate", tmp_path / "local.cfg", tmp_path / "remote.csv", "--line", examples / "waves" / "line.toml"
    )
    assert (result["distance_km"], result["warnings"]) == (pytest.approx(92.35, abs=0.03), [])


def test_1999_says_that_it_drops_nanoseconds(run, examples, tmp_path):
    assert (
        "nanoseconds"
        in run("convert", examples / "waves" / "local.cfg", "-o", tmp_path / "r.cfg", "--revision", 1999).stderr
    )


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("r.cfg", [], "is an input"),
        ("r.xls", [], "must end in"),
        ("s.cff", ["--revision", 1999], "came with COMTRADE 2013"),
    ],
)
def test_convert_refuses_and_changes_nothing(run, tmp_path, name, options, message):
    write(tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert message in run("convert", tmp_path / "r.dat", "-o", tmp_path / name, *options, code=2).stderr
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_init_fills_in_what_the_records_know_and_invents_nothing(run, pair, tmp_path):
    run("init", *pair[:2], "-o", tmp_path / "line.toml")
    keys = tomllib.loads((tmp_path / "line.toml").read_text())
    assert keys["remote"] == {"station": "HILLTOP", "voltages": ["VA", "VB", "VC"], "currents": ["IA", "IB", "IC"]}
    assert "'length_km' is missing" in run("locate", *pair[:3], tmp_path / "line.toml", code=3).stderr
    assert "--force" in run("init", pair[0], "-o", tmp_path / "line.toml", code=2).stderr


def test_relays_header_gives_init_the_line_and_info_its_location(run, run_json, pair, tmp_path):
    shutil.copytree(pair[0].parent, tmp_path, dirs_exist_ok=True)
    (tmp_path / "local.hdr").write_text(HEADER)
    run("init", tmp_path / "local.cfg", "-o", tmp_path / "relay.toml")
    assert read_line(tmp_path / "relay.toml").sections[0].z1 == pytest.approx(0.052 + 0.405j, rel=1e-3)
    assert run_json("info", tmp_path / "local.cfg")["relay_locations"] == [
        {"label": "Location", "distance": 43.1, "unit": None}
    ]


def test_init_knows_a_bus_and_its_file_works_at_once(run, run_json, examples, tmp_path):
    record = examples / "feeders" / "record.cfg"
    run("init", record, "-o", tmp_path / "network.toml")
    assert run_json("feeder", record, "--network", tmp_path / "network.toml")["feeder"] == "Farms"


def test_station_name_stays_text_in_the_file(run, pair, tmp_path):
    station = 'A"] \\ # [[section]] 站'
    write_comtrade(replace(read_record(pair[0]), station=station), tmp_path / "r.cfg")
    assert tomllib.loads(run("init", tmp_path / "r.cfg").stdout)["local"]["station"] == station


def test_another_record_is_replaced_only_with_force(run, examples, pair, tmp_path):
    output, other = tmp_path / "event.cfg", examples / "waves" / "local.cfg"
    run("convert", pair[0], "-o", output)
    run("convert", pair[0], "-o", output, "--revision", 1999)
    kept = output.read_bytes()
    assert "--force" in run("convert", other, "-o", output, code=2).stderr
    assert output.read_bytes() == kept
    run("convert", other, "-o", output, "--force")
    assert len(read_record(output).time) == len(read_record(other).time)


def test_init_starts_a_tap_that_reads_once_its_blanks_are_filled_in(run, pair, tmp_path):
    text = run("init", pair[0], "--end", "mill", pair[1]).stdout
    blanks = {"length_km": 50, "at_km": 20, "x_ohm": 5, "x1_ohm_per_km": 0.4, "x0_ohm_per_km": 1.2}
    for key, value in (blanks | {"r1_ohm_per_km": 0.05, "r0_ohm_per_km": 0.2}).items():
        text = text.replace(f"# {key} =", f"{key} = {value}")
    (tmp_path / "line.toml").write_text(text.replace("# [[capacitor]]", "[[capacitor]]"))
    line = read_line(tmp_path / "line.toml")
    assert (line.ends["mill"].station, line.taps[0].at_km, line.capacitors[0].x_ohm) == ("HILLTOP", 20, 5)


def test_init_shows_the_keys_of_every_element_and_takes_one_record_an_end(run, pair):
    text = run("init", pair[0]).stdout
    keys = ("[[capacitor]]", "[[tap]]", "reactor_x_ohm", "x0m_ohm_per_km", "parallel_residual_current")
    keys += ("pickup", "trip", "breaker")
    assert [key for key in keys if f"# {key}" not in text] == []
    assert "has a record already" in run("init", pair[0], "--end", "Local", pair[1], code=2).stderr
    assert "give a record" in run("init", code=2).stderr


@pytest.mark.parametrize("is_filtered", [True, False])
def test_csv_warns_that_it_cannot_mark_filtered_samples(run, pair, tmp_path, is_filtered):
    write_comtrade(replace(read_record(pair[0]), header=FILTERED_NOTE * is_filtered), tmp_path / "in.cfg", 2013, None)
    assert ("precision_lost" in run("convert", tmp_path / "in.cfg", "-o", tmp_path / "out.csv").stderr) == is_filtered


@pytest.mark.parametrize("quality", [0, 7])
def test_csv_warns_that_it_cannot_mark_an_unlocked_clock(run, pair, tmp_path, quality):
    write_comtrade(replace(read_record(pair[0]), time_quality=quality), tmp_path / "in.cfg", 2013, None)
    assert ("precision_lost" in run("convert", tmp_path / "in.cfg", "-o", tmp_path / "out.csv").stderr) == bool(quality)


def test_init_does_not_call_its_own_file_an_edited_one(run, pair, tmp_path):
    run("init", pair[0], "-o", tmp_path / "line.toml")
    refusal = run("init", pair[0], "-o", tmp_path / "line.toml", code=2).stderr
    assert "--force" in refusal
    assert "unedited" not in refusal
