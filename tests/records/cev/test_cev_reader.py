import contextlib
import json

import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

from faultcli.cli import main
from faultcli.errors import InputError
from faultcli.events.relay_settings import relay_line, relay_line_notice
from faultcli.grid.line_file import read_line
from faultcli.records.cev.reader import read_cev
from faultcli.records.comtrade.relay_header import relay_locations
from faultcli.records.reader import read_record
from tests.records.cev.reports import TRIGGER_ROW, cev, relay_samples, tripped
from tests.systems import codes, samples, simulated


def local():
    return tripped()[1]


@pytest.mark.parametrize("old", [False, True])
@pytest.mark.parametrize(("per_cycle", "filtered"), [(4, True), (8, True), (16, True), (16, False), (32, False)])
def test_report_reads_back_in_instantaneous_values(per_cycle, filtered, old):
    record = read_cev(cev(local(), per_cycle, filtered, old), "a.cev")
    assert (record.is_filtered, record.warnings, record.station) == (filtered, (), local().station)
    assert record.rates[0][0] == 50 * per_cycle
    assert samples(record) == pytest.approx(relay_samples(local(), per_cycle, filtered) * 2 ** (filtered / 2), abs=0.71)
    assert record.start_ns == pytest.approx(local().start_ns + 20e6, abs=1.1e6)
    assert record.digital_names == ("52A", "TRIP")
    assert record.digital(0).all()
    assert record.digital(1).argmax() == TRIGGER_ROW
    assert [item.distance for item in relay_locations(record.header)] == [30.1]


def test_star_stands_in_for_the_trigger_mark():
    arrow, star, none = (read_cev(cev(local(), mark=mark), "a.cev") for mark in ">* ")
    assert star.start_ns == arrow.start_ns
    assert codes(none) == {"trigger_unmarked"}


def test_dollars_are_no_value():
    record = read_cev(cev(local(), location="$$$$$$", blank_rows=[3]), "a.cev")
    assert np.flatnonzero(np.isnan(record.analog[0].values())).tolist() == [3]
    assert relay_locations(record.header) == ()


def test_bad_checksum_is_reported_with_its_line():
    (notice,) = read_cev(cev(local()).replace(b'"AG T"', b'"BG T"'), "a.cev").warnings
    assert notice.code == "bad_checksum"
    assert "line 6" in notice.message


def test_download_that_broke_off_keeps_its_whole_rows():
    data = cev(local())
    record = read_cev(data[: data.index(b">") - 3], "a.cev")
    assert record.samples == TRIGGER_ROW
    assert {"partial_row", "sample_count"} <= codes(record)


def test_steady_report_admits_that_its_kind_is_unknown():
    _, quiet, _ = simulated(fault=[], recorder={"rate_hz": 1600, "noise_percent": 0.02})
    assert codes(read_cev(cev(quiet, 16, False), "a.cev")) == {"filtering_unknown"}


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.integers(0, 3500), st.integers(0, 40), st.text('",\r$9.-e\x00é', max_size=5))
def test_damage_gives_a_record_or_a_clear_error(at, length, junk):
    data = cev(local())
    with contextlib.suppress(InputError):
        record = read_cev(data[:at] + junk.encode() + data[at + length :], "a.cev")
        assert all(len(channel.stored) == record.samples for channel in record.analog)


@pytest.mark.parametrize("old", [False, True])
def test_settings_give_the_line_in_primary_ohms(old):
    record = read_cev(cev(local(), old=old).replace(b"100.00", b"80.00"), "a.cev")
    (section,) = relay_line(record).sections
    assert (section.length_km, abs(section.z1), abs(section.z0)) == pytest.approx((80, 0.5, 1.5))
    assert "mile" in relay_line_notice(record).message


def test_length_in_per_cent_or_no_settings_give_no_line():
    assert relay_line(read_cev(cev(local()), "a.cev")) is None
    assert relay_line(local()) is None


def test_commands_take_reports_of_four_samples_a_cycle(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, record in zip("ab", tripped()[1:], strict=True):
        (tmp_path / f"{name}.CEV").write_bytes(cev(record).replace(b"100.00", b"99.10 "))

    def run(words):
        result = CliRunner().invoke(main, words.split())
        assert result.exit_code == 0, result.output
        return result.stdout

    run("init a.CEV b.CEV -o line.toml")
    assert read_line("line.toml").length_km == 99.1
    assert json.loads(run("info a.CEV --format json"))["circuits"][0]["fault_type"] == "AG"
    assert "IA" in run("phasors a.CEV")
    run("convert a.CEV -o a.cfg")
    assert read_record("a.cfg").filtered_per_cycle == 4
