import numpy as np
import pytest

from faultcli.errors import InputError
from faultcli.records.reader import read_record
from tests.systems import codes

TIME = np.arange(200) / 2000
VA, IA = (np.round(peak * np.cos(2 * np.pi * 50 * TIME + 0.3), 2) for peak in (180, 2500))


def table(header="Time [s],VA [kV],IA [A]", row="{t:.4f},{v},{i}", before="", after=""):
    rows = (
        row.format(t=t, ms=t * 1e3, us=t * 1e6, n=n, v=v, i=i)
        for n, (t, v, i) in enumerate(zip(TIME, VA, IA, strict=True))
    )
    return before + header + "\n" + "\n".join(rows) + "\n" + after


@pytest.fixture
def read(tmp_path):
    def write_and_read(text, encoding="utf-8", **options):
        (tmp_path / "r.csv").write_bytes(text.encode(encoding))
        return read_record(tmp_path / "r.csv", **options)

    return write_and_read


SAVED_AS = {
    "clean": table(),
    "semicolons and decimal commas": table().replace(",", ";").replace(".", ","),
    "tabs": table().replace(",", "\t"),
    "spaces": table("Time [s]   VA [kV]   IA [A]", "  {t:.4f}  {v:10}  {i:10}"),
    "quoted decimal commas": table(row='"{t:.4f}","{v}","{i}"').replace(".", ","),
    "thousands": table(row='{t:.4f},{v},"{i:,.2f}"'),
    "titles and empty rows": table(before="Fault of 14 March\nRate,2000\n\n", after="\n,,\n").replace(
        "\n0.0100", "\n\n0.0100"
    ),
    "units row": table("Time,VA,IA\ns,kV,A"),
    "round brackets": table("t (s),VA (kV),IA (A)"),
    "suffixes": table("time_s,VA_kV,IA_A"),
    "milliseconds": table("Time [ms],VA [kV],IA [A]", "{ms:.1f},{v},{i}"),
    "microseconds": table("Zeit [µs],VA [kV],IA [A]", "{us:.0f},{v},{i}"),
    "milliseconds, unstated": table("Time,VA [kV],IA [A]", "{ms:.1f},{v},{i}"),
    "date and time": table("Timestamp,VA [kV],IA [A]", "2025-03-14 09:26:50.{us:06.0f},{v},{i}"),
    "date, then time": table("Date,Time,VA [kV],IA [A]", "14/03/2025,09:26:50.{us:06.0f},{v},{i}"),
    "row numbers": table("No,Time [s],VA [kV],IA [A]", "{n},{t:.4f},{v},{i}"),
    "remarks": table("Time [s],VA [kV],Remark,IA [A]", "{t:.4f},{v},ok,{i}"),
    "trailing delimiter": table().replace("\n", ",\n"),
    "old Mac": table().replace("\n", "\r"),
    "footer": table(after="End of export\n"),
    "commented header": table("# Time [s],VA [kV],IA [A]"),
}


@pytest.mark.parametrize("name", SAVED_AS)
def test_file_reads_like_a_clean_one(read, name):
    record = read(SAVED_AS[name])
    assert [(channel.name, channel.unit) for channel in record.analog] == [("VA", "kV"), ("IA", "A")]
    assert record.time == pytest.approx(TIME, abs=1e-9)
    assert record.analog[1].values() == pytest.approx(IA)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1251"])
def test_encodings(read, encoding):
    record = read(table("Время [с],Напряжение A [кВ],Ток A [А]"), encoding)
    assert (record.analog[0].name, record.rates) == ("Напряжение A", ((2000, 200),))


def test_rate_stands_in_for_a_time_column(read):
    text = table("VA [kV],IA [A]", "{v},{i}")
    assert read(text, rate_hz=2000).time == pytest.approx(TIME)
    with pytest.raises(InputError, match="no time column; give the sampling rate with --rate"):
        read(text)


def test_rounded_times_are_made_even_again(read):
    text = "t [s],x\n" + "".join(f"{n / 3840:.4f},{n}\n" for n in range(500))
    assert read(text).rates[0][0] == pytest.approx(3840, rel=1e-4)


def test_lost_rows_are_a_gap_and_an_empty_cell_is_missing(read):
    lines = table().replace(f"0.0050,{VA[10]}", "0.0050,").splitlines()
    record = read("\n".join(lines[:101] + lines[121:]))
    assert (record.breaks, codes(record)) == ((100,), {"time_gap", "missing_samples"})
    assert np.flatnonzero(record.analog[0].missing).tolist() == [10]


def test_underscore_a_is_a_phase_and_not_amperes(read):
    assert [channel.name for channel in read(table("t,V_A,I_A")).analog] == ["V_A", "I_A"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table().replace(f"0.0050,{VA[10]}", "0.0050,oops"), "line 12: VA is 'oops', not a number"),
        (table().replace(f"0.0050,{VA[10]},", "0.0050,"), "line 12: has 2 cells"),
        (table().replace("0.0050,", "0.0010,"), "time does not advance at row 11"),
        (table().replace(".", ","), "decimal commas"),
        ("t [s];x;y\n1;1,234;2\n2;2,345;3\n3;3,456;4\n", "may mark decimals or thousands"),
        ("t,x,y\n" + "".join(f"{n / 2},1,{n > 9:d}\n" for n in range(20)), "may be s, ms or µs"),
        (table("Time [fortnights],VA,IA"), "time unit 'fortnights'"),
        ("just,some,words\n", "no rows of plain numbers"),
    ],
)
def test_ambiguity_is_named(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
