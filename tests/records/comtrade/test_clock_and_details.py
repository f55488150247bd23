"""What a 2013 CFG says of its clock and its digital channels is read, shown and written again."""

import numpy as np
import pytest
from rich.console import Console

from faultcli.inspection.info import describe_record
from faultcli.records.comtrade.writer import write_comtrade
from faultcli.records.reader import read_record
from faultcli.records.record import DigitalDetail
from faultcli.reports.record_table import info_table
from tests.records.files import SAMPLES, dat, write

HEAD = "Station,Device,2013"


@pytest.mark.parametrize(
    ("line", "code", "error_s"),
    [("0,0", 0, 0), ("5,0", 5, 1e-5), ("b,0", 11, 10), ("F,3", 15, np.inf), ("15,0", 15, np.inf), (",", 0, 0)],
)
def test_time_quality_is_read(tmp_path, line, code, error_s):
    record = read_record(write(tmp_path, head=HEAD, tail=f"1\n0,0\n{line}"))
    assert (record.time_quality, record.clock_error_s, record.warnings) == (code, pytest.approx(error_s), ())


def test_unreadable_time_quality_is_reported(tmp_path):
    record = read_record(write(tmp_path, head=HEAD, tail="1\n0,0\ngood,0"))
    assert "line 14: the time quality is 'good'" in record.warnings[0].message


@pytest.mark.parametrize(("code", "words"), [("5", "within 10 µs"), ("B", "within 10 s"), ("F", "has failed")])
def test_info_shows_the_time_quality(tmp_path, code, words):
    info = describe_record(read_record(write(tmp_path, head=HEAD, tail=f"1\n0,0\n{code},0")))
    console = Console(width=120)
    with console.capture() as shown:
        console.print(info_table(info))
    assert info.time_quality == int(code, 16)
    assert words in shown.get()


@pytest.mark.parametrize(
    ("line", "detail"),
    [
        ("1,52A,B,Bay 4,1", DigitalDetail("B", "Bay 4", 1)),
        ("1,52A,B,Bay 4,1,", DigitalDetail("B", "Bay 4", 1)),
        ("1,52A,B,,", DigitalDetail("B")),
        ("1,52A,1", DigitalDetail(normal=1)),
        ("1,52A", DigitalDetail()),
    ],
)
def test_digital_details_are_read(tmp_path, line, detail):
    assert read_record(write(tmp_path, digital=line)).digital_details == (detail,)


def test_2013_keeps_the_codes_and_1999_says_what_it_loses(tmp_path):
    record = read_record(write(tmp_path, head=HEAD, digital="1,52A,B,Bay 4,1", tail="1\n0,-5h30\nA,1"))
    assert write_comtrade(record, tmp_path / "new.cfg") == []
    assert (tmp_path / "new.cfg").read_text().splitlines()[-2:] == ["0,-5h30", "A,1"]
    lost = write_comtrade(record, tmp_path / "old.cfg", 1999)
    assert [notice.code for notice in lost] == ["precision_lost"] * 3
    for name in ("new.cfg", "old.cfg"):
        assert "1,52A,B,Bay 4,1" in (tmp_path / name).read_text().splitlines()


@pytest.mark.parametrize(("revision", "row"), [(2013, "3,2000,,60,0"), (1999, "3,2000,99999,60,0")])
def test_missing_ascii_value_is_written_as_its_revision_says(tmp_path, revision, row):
    record = read_record(write(tmp_path, data=dat(samples=[*SAMPLES[:2], (-32768, 60), *SAMPLES[3:]])))
    write_comtrade(record, tmp_path / "out.cfg", revision, "ASCII")
    assert (tmp_path / "out.dat").read_text().splitlines()[2] == row
    assert np.flatnonzero(read_record(tmp_path / "out.cfg").analog[0].missing).tolist() == [2]
