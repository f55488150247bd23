import shutil
import sys

import pytest

from faultcli.files.paths import named_in
from faultcli.grid.line_file import read_line


@pytest.mark.parametrize("written", [r"'data\towers.csv'", r'"data\\towers.csv"', r'"data\towers.csv"'])
def test_tower_list_is_found_by_a_windows_path(tmp_path, written):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "towers.csv").write_text("tower,km\nT1,0\nT2,5\nT3,10\n")
    section = "length_km = 10\nr1_ohm_per_km = 0.03\nx1_ohm_per_km = 0.3\nr0_ohm_per_km = 0.2\nx0_ohm_per_km = 1\n"
    (tmp_path / "line.toml").write_text(f"towers = {written}\n[[section]]\n{section}")
    assert [tower.km for tower in read_line(tmp_path / "line.toml").towers] == [0, 5, 10]


def test_cases_written_on_windows_run(run, examples, tmp_path):
    shutil.copytree(examples / "overhead", tmp_path / "events")
    (tmp_path / "ci").mkdir()
    (tmp_path / "ci" / "cases.toml").write_text(
        "[[case]]\nname = 'a'\nexpect = { distance_km = 43.7 }\n"
        "records = ['..\\events\\local.cfg', '..\\events\\remote.cfg']\nline = '..\\events\\line.toml'\n"
    )
    assert "1 passed" in run("check", tmp_path / "ci" / "cases.toml").stdout


@pytest.mark.skipif(sys.platform == "win32", reason="no name there holds a backslash")
def test_name_that_truly_holds_a_backslash_is_kept(tmp_path):
    (tmp_path / "a\\b.csv").touch()
    assert named_in(tmp_path / "line.toml", "a\\b.csv") == tmp_path / "a\\b.csv"
