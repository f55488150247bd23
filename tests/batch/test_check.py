import csv
import io
import shutil
from xml.etree import ElementTree

import pytest

CASE = '[[case]]\nname = "storm"\nrecords = ["local.cfg", "remote.cfg"]\nline = "line.toml"\n'


@pytest.fixture
def cases(examples, tmp_path):
    """Write a cases file beside the AG fault at 43.7 km of 120."""
    shutil.copytree(examples / "overhead", tmp_path, dirs_exist_ok=True)

    def write(text):
        (tmp_path / "cases.toml").write_text(text)
        return tmp_path / "cases.toml"

    return write


def test_every_sample_meets_its_case(run_json, examples):
    folders = sorted(examples.iterdir())
    report = run_json("check", *(folder / "cases.toml" for folder in folders))
    assert (report["passed"], report["failed"]) == (len(folders), 0)


@pytest.mark.parametrize(
    ("expect", "code"),
    [
        ("distance_km = 45, tolerance_km = 2", 0),
        ("distance_km = 45, tolerance_km = 1", 1),
        ("distance_km = 45, tolerance_percent = 1.5", 0),
        ("distance_km = 45, tolerance_percent = 0.8", 1),
        ("distance_km = 44.5", 0),
        ("distance_km = 45.5", 1),
        ('fault_type = "BG"', 1),
        ('region = "cable"', 1),
        ('status = "external"', 1),
    ],
)
def test_exit_code_follows_the_expectation(run, cases, expect, code):
    table = run("check", cases(CASE + f"expect = {{ {expect} }}"), code=code).stdout
    assert ("FAIL" in table) == bool(code)


def test_undetermined_result_fails_an_expected_distance(run, cases):
    path = cases(CASE + 'method = "hybrid"\nexpect = { distance_km = 43.7 }')
    (row,) = csv.DictReader(io.StringIO(run("check", path, "--format", "csv", code=1).stdout))
    assert row["differences"].startswith("there is no distance; it needs synchronised records")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# nothing yet", "holds no [[case]]"),
        (CASE, "'expect' is missing"),
        (CASE + "expect = {}", "could never fail"),
        (CASE + "expect = { tolerance_km = 1 }", "could never fail"),
        (CASE + 'expect = { feeder = "F1" }', "feeder does not apply to a line"),
        (CASE + "expect = { distanc_km = 1 }", "did you mean 'distance_km'"),
        (CASE + 'method = "magic"\nexpect = { status = "located" }', "method is one of"),
    ],
)
def test_file_that_checks_nothing_is_an_error(run, cases, text, message):
    assert message in run("check", cases(text), code=3).stderr


def test_junit_has_passes_failures_and_errors_and_names_stay_text(run, cases, tmp_path):
    good, bad = CASE + 'expect = { status = "located" }\n', CASE + 'expect = { status = "no_fault" }\n'
    path = cases(good.replace("storm", "<b>&\\u0001") + bad + good.replace("local.cfg", "lost.cfg"))
    run("check", path, "--junit", tmp_path / "junit.xml", code=1)
    (suite,) = ElementTree.parse(tmp_path / "junit.xml").getroot()
    assert [suite.get(key) for key in ("tests", "failures", "errors")] == ["3", "1", "1"]
    assert [[child.tag for child in case] for case in suite] == [[], ["failure"], ["error"]]
    assert suite[0].get("name") == "<b>&\ufffd"
    assert "is an input" in run("check", path, "--junit", path, code=2).stderr
