import csv
import io
import shutil
import subprocess
import sys

import pytest


def test_json_has_the_contracts_keys(run_json, pair):
    result = run_json("locate", *pair, "--actual", 43.7)
    assert result["format_version"] == 1
    assert (result["status"], result["fault_type"], result["region"]) == ("located", "AG", "line")
    assert result["distance_km"] == pytest.approx(43.7, abs=0.3)
    assert result["interval_km"][0] < 43.7 < result["interval_km"][1]
    assert result["error_percent"] == pytest.approx(100 * result["error_km"] / 120, abs=1e-3)
    assert result["fault_resistance_ohm"] == pytest.approx(12, rel=0.05)
    assert result["clock_offset_s"] == pytest.approx(0.0123, abs=0.001)
    assert result["reason"] is result["candidates_km"] is None


def test_table_shows_both_distances_and_a_sketch(run, pair):
    table = run("locate", *pair).stdout
    assert "From RIVERSIDE" in table and "From HILLTOP" in table
    sketch = next(line for line in table.splitlines() if "✖" in line)
    drawn = sketch[sketch.index("├") + 1 : sketch.index("┤")]
    assert drawn.index("✖") / len(drawn) == pytest.approx(43.7 / 120, abs=0.03)
    assert "\x1b" not in table


def test_end_without_a_record_is_named_from_the_line_file(run, pair):
    assert "From HILLTOP" in run("locate", pair[0], *pair[2:]).stdout
    swapped = run("locate", pair[1], *pair[2:]).stdout  # HILLTOP's record, given as the local one
    assert "km from RIVERSIDE" in swapped


def test_all_gives_every_method_an_answer_or_a_reason(run_json, pair):
    estimates = {item["method"]: item for item in run_json("locate", *pair, "--method", "all")["estimates"]}
    assert estimates["conjugate"]["distance_km"] == pytest.approx(43.7, abs=1)
    assert "synchronised" in estimates["sinh-phase"]["reason"]


def test_csv_is_a_header_and_a_row(run, pair):
    (row,) = csv.DictReader(io.StringIO(run("locate", *pair, "--format", "csv").stdout))
    assert float(row["interval_low_km"]) < float(row["distance_km"]) < float(row["interval_high_km"])


def test_unsupported_method_exits_4_and_still_prints(run_json, pair):
    result = run_json("locate", pair[0], *pair[2:], "--method", "conjugate", code=4)
    assert (result["status"], result["method"], result["distance_km"]) == ("undetermined", "conjugate", None)
    assert "both ends" in result["reason"]


@pytest.mark.parametrize("z1", ["6.24+48.6j", "49@82.7", "0.052+j0.405/km"])
def test_options_stand_in_for_a_line_file(run_json, pair, z1):
    result = run_json("locate", *pair[:2], "--length", 120, "--z1", z1, "--z0", "148@78.8")
    assert result["distance_km"] == pytest.approx(43.7, abs=0.6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "--line FILE"),
        (["--length", 120, "--z1", "0.05+0.4j"], "add /km"),
        (["--length", 120, "--z1", "big"], "no impedance"),
        (["--length", "nan", "--z1", "49@82"], "finite"),
        (["--length", 120, "--z1", "49@82", "--actual", 130], "beyond"),
    ],
)
def test_wrong_usage_exits_2(run, pair, options, message):
    assert message in run("locate", pair[0], *options, code=2).stderr


def test_missing_file_exits_3(run, pair):
    result = run("locate", "nowhere.cfg", *pair[2:], code=3)
    assert (result.stdout, result.stderr) == ("", "Error: nowhere.cfg: no such file\n")


def test_missing_channel_is_named_with_the_nearest(run, pair, tmp_path):
    line = tmp_path / "line.toml"
    line.write_text(pair[3].read_text().replace("[local]", '[local]\ncurrents = ["IA", "IB", "IC1"]'))
    assert (
        "no channel 'IC1', named in [local] currents; did you mean 'IC'"
        in run("locate", *pair[:3], line, code=3).stderr
    )


def test_names_stay_text_in_tables_and_cells(run, pair, tmp_path):
    shutil.copytree(pair[0].parent, tmp_path, dirs_exist_ok=True)
    line = tmp_path / "line.toml"
    line.write_text(line.read_text().replace("[[section]]", '[[section]]\nname = "=[red]x[/b]\\u001b[2J"'))
    assert "=[red]x[/b]\ufffd[2J" in run("locate", *pair[:3], line).stdout
    assert "'=[red]" in run("locate", *pair[:3], line, "--format", "csv").stdout


def test_process_imports_nothing_heavy(pair):
    command = [sys.executable, "-X", "importtime", "-m", "faultcli", "locate", *pair, "--format", "json"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "numpy" in imported
    assert imported.isdisjoint({"scipy", "matplotlib", "rich", "pywt", "jinja2", "charset_normalizer"})


def test_remote_record_alone_gives_the_distance_from_the_local_end(run_json, pair):
    result = run_json("locate", "--end", "remote", *pair[1:])
    assert result["interval_km"][0] < 43.7 < result["interval_km"][1] < 65
    assert [end["end"] for end in result["ends"]] == ["remote"]


def test_named_ends_give_what_their_positions_give(run_json, pair):
    named = run_json("locate", "--end", "remote", pair[1], "--end", "local", pair[0], *pair[2:])
    assert named == run_json("locate", *pair)


def test_record_is_required_and_its_end_must_exist(run, pair):
    assert "--end NAME RECORD" in run("locate", *pair[2:], code=2).stderr
    assert "its ends are local, remote" in run("locate", "--end", "far", *pair[1:], code=2).stderr


def test_remote_record_given_twice_still_counts_from_the_local_end(run_json, examples):
    folder = examples / "overhead-and-cable"
    result = run_json("locate", folder / "remote.cfg", folder / "remote.cfg", "--line", folder / "line.toml")
    assert result["region"] == "east"
    assert result["distance_km"] == pytest.approx(68.4, abs=2)
    assert "same_end" in [warning["code"] for warning in result["warnings"]]


def test_one_end_given_twice_keeps_the_stations_names(run, pair):
    text = run("locate", pair[0], pair[0], *pair[2:]).stdout
    assert "From RIVERSIDE" in text
    assert "From HILLTOP" in text
