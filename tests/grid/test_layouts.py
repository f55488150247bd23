"""Taps, banks and double circuits in the line file."""

import pytest

from faultcli.errors import InputError
from faultcli.files.toml import toml_document
from faultcli.grid.line import Place
from faultcli.grid.line_file import read_line
from tests.systems import OVERHEAD, PLAIN

MILL = {"name": "mill", "at_km": 40, "section": [OVERHEAD | {"length_km": 20}]}


@pytest.fixture
def write(tmp_path):
    def write_line(**keys):
        (tmp_path / "line.toml").write_text(toml_document({"section": PLAIN} | keys))
        return tmp_path / "line.toml"

    return write_line


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"capacitor": [{"at_km": 101, "x_ohm": 10}]}, "capacitor 1: at_km: 101 km is beyond the line's 100 km"),
        ({"capacitor": [{"at_km": -1, "x_ohm": 10}]}, "capacitor 1: at_km: expected a number >= 0"),
        ({"capacitor": [{"x_ohm": 10}]}, "capacitor 1: the key 'at_km' is missing"),
        ({"capacitor": [{"at_km": 0, "x_ohm": 25}] * 2}, "capacitor: x_ohm adds up to more than"),
        ({"tap": [MILL | {"at_km": 120}]}, "tap 1: at_km: 120 km is beyond"),
        ({"tap": [MILL | {"at_km": 0}]}, "tap 1: at_km: a tap lies between the ends"),
        ({"tap": [MILL | {"at_km": 100}]}, "tap 1: at_km: a tap lies between the ends"),
        ({"tap": [MILL | {"at_mi": 10}]}, "tap 1: give at_km or at_mi, not both"),
        ({"tap": [MILL, MILL | {"name": "Mill"}]}, "tap 2: name: the line has an end called 'Mill' already"),
        ({"tap": [MILL | {"name": "remote"}]}, "tap 1: name: the line has an end called 'remote' already"),
        ({"tap": [MILL | {"section": [OVERHEAD]}]}, "tap 1: section 1: the key 'length_km' is missing"),
        ({"local": {"parallel_residual_current": "3I0"}}, "local: .* needs x0m_ohm_per_km"),
        ({"remote": {"parallel_currents": [7, 8, 9]}}, "remote: .* needs x0m_ohm_per_km"),
        ({"section": [PLAIN[0] | {"x0m_ohm_per_km": 1.3}]}, "section 1: x0m_ohm_per_km must lie between 0 and x0"),
    ],
)
def test_impossible_layout_is_an_error_that_names_the_key(write, keys, message):
    with pytest.raises(InputError, match=f"line.toml: {message}"):
        read_line(write(**keys))


def test_banks_may_stand_at_either_end(write):
    line = read_line(write(capacitor=[{"at_km": 0, "x_ohm": 10}, {"at_km": 100, "x_ohm": 10}]))
    assert [bank.km for bank in line.capacitors] == [0, 100]


def test_unknown_end_is_refused_with_the_names_that_there_are(run, write, pair):
    error = run("locate", pair[0], "--end", "mil", pair[1], "--line", write(tap=[MILL]), code=2).stderr
    assert "--end mil" in error and "local, remote, mill" in error


def test_spurs_towers_count_from_the_tee_and_follow_those_before_it(write, tmp_path):
    (tmp_path / "main.csv").write_text("M0,0\nM30,30\nM50,50\nM100,100\n")
    (tmp_path / "spur.csv").write_text("S1,1\nS10,10\nS20,20\n")
    line = read_line(write(towers="main.csv", tap=[MILL | {"towers": "spur.csv"}]))
    on_spur = {tower.name: tower.km for tower in line.towers_to(Place(50, "mill"))}
    assert on_spur == {"M0": 0, "M30": 30, "S1": 41, "S10": 50, "S20": 60}
    assert [tower.name for tower in line.towers_to(Place(50))] == ["M0", "M30", "M50", "M100"]


def test_spurs_tower_list_that_counts_from_the_local_end_is_refused(write, tmp_path):
    (tmp_path / "spur.csv").write_text("S1,41\nS20,60\n")
    with pytest.raises(InputError, match=r"spur\.csv: line 1: 41 km is beyond"):
        read_line(write(tap=[MILL | {"towers": "spur.csv"}]))
