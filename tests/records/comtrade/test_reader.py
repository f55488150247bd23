import zipfile
from datetime import UTC, datetime

import comtrade
import numpy as np
import pytest

from faultcli.errors import InputError
from faultcli.records import limits
from faultcli.records.reader import read_record
from tests.records.files import FIRST, SAMPLES, cfg, dat, write
from tests.systems import codes

OLD = {"head": "Station,7", "first": "1,VA,A,,kV,2,1,0,-32767,32767", "digital": "1,TRIP,0", "tail": None}
OLD |= {"start": "03/14/25,09:26:50.000100", "trigger": "03/14/25,09:26:50.004100"}
START_NS = int(datetime(2025, 3, 14, 9, 26, 50, tzinfo=UTC).timestamp()) * 10**9 + 100_000


@pytest.fixture
def read(tmp_path):
    return lambda *args, **keys: read_record(write(tmp_path, *args, **keys))


def first(record):
    return record.analog[0].values().tolist()


@pytest.mark.parametrize("kind", ["ASCII", "BINARY", "BINARY32", "FLOAT32", "binary"])
def test_every_data_type_gives_the_same_samples(read, kind):
    record = read(kind=kind)
    assert first(record) == FIRST
    assert record.time == pytest.approx(np.arange(8) / 1000)
    assert record.digital(0).tolist() == [0, 0, 0, 0, 1, 1, 1, 1]
    assert (record.start_ns, record.warnings) == (START_NS, ())


def test_comtrade_package_agrees(tmp_path):
    path = write(tmp_path)
    assert list(comtrade.load(str(path)).analog[1]) == read_record(path).analog[1].values().tolist()


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        (OLD, None),
        (OLD | {"start": "14/03/2025,09:26:50.000100"}, "date_order"),
        ({"start": "03/14/2025,09:26:50.000100"}, "date_order"),
        ({"start": "2025-03-14, 09:26:50.0001 "}, None),
        ({"head": "Station,Device,1997"}, "unknown_revision"),
        ({"head": "Station,Device,2001"}, None),
        ({"head": "Station, bay 1,Device,1999,"}, None),
        ({"first": " 1, VA, , ,kV, 2., 1e0,,,,,,"}, None),
        ({"first": "1,VA,A,,kV,2,1,0,-32767,32767,110000,100,P,extra,"}, None),
        ({"first": "1,VA, bus 1,A,,kV,2,1,0,-32767,32767,110000,100,P"}, "cfg_repaired"),
        ({"counts": "4,2A,1D"}, "cfg_repaired"),
        ({"frequency": ""}, None),
        ({"rates": "0\n0,8"}, None),
        ({"rates": "0"}, None),
        ({"rates": "3\n1000,4\n1000,8\n1000,8"}, None),
        ({"rates": "2\n1000,5\n1000,3"}, None),
        ({"tail": "1\n\x1a\x1a\x00\x00"}, None),
        ({"tail": None}, None),
    ],
)
def test_quirk_changes_nothing_and_a_repair_is_reported(read, changes, code):
    record = read(**changes)
    assert (first(record), record.start_ns) == (FIRST, START_NS)
    assert record.time == pytest.approx(np.arange(8) / 1000)
    assert codes(record) == ({code} if code else set())


@pytest.mark.parametrize(
    ("station", "encoding"),
    [
        ("南山变电站220kV线路", "gbk"),
        ("ПС Восточная 110 кВ", "cp1251"),
        ("ПС Восточная 110 кВ", "cp866"),
        ("СИРИУС", "cp866"),
        ("Estação São João", "latin-1"),
        ("Übergabe Süd", "utf-8-sig"),
        ("Übergabe Süd", "utf-16"),
        ("Übergabe Süd", "utf-16-le"),
    ],
)
def test_encoding_is_detected(read, station, encoding):
    record = read(head=f"{station},Device,1999", encoding=encoding)
    assert record.station == station
    assert ("encoding_guessed" in codes(record)) == (not encoding.startswith("utf"))


def test_encoding_can_be_overridden(tmp_path):
    path = write(tmp_path, head="Łódź,Device,1999", encoding="cp1250")
    assert read_record(path, encoding="cp1250").station == "Łódź"
    with pytest.raises(InputError, match="is not utf-8"):
        read_record(path, encoding="utf-8")


@pytest.mark.parametrize("names", [("R.CFG", "R.DAT"), ("r.Cfg", "r.DAT"), ("r.cfg", "R.dAt")])
def test_either_file_opens_the_record_in_any_case(tmp_path, names):
    write(tmp_path, names=names)
    assert first(read_record(tmp_path / names[0])) == first(read_record(tmp_path / names[1])) == FIRST


def test_nanoseconds_and_the_time_zone_are_kept(read):
    record = read(head="S,D,2013", start="14/03/2025,09:26:50.000100123", tail="1\n-5h30,-5h30\nB,3", rates="0\n0,8")
    assert record.start_utc_ns == START_NS + 123 + 19_800 * 10**9
    assert record.time[1] == pytest.approx(1e-6)  # with nine decimals, stamps count nanoseconds


def test_time_multiplier_holds_under_an_unknown_revision(read):
    assert read(head="S,D,1997", rates="0\n0,8", tail="0.25").time[1] == pytest.approx(0.25e-3)


@pytest.mark.parametrize("date", ["09/44/2025", "11/01/0", "00/00/0000"])
def test_impossible_date_keeps_the_time_of_day(read, date):
    record = read(start=f"{date},09:26:50.000100")
    assert (record.has_date, record.start_ns, codes(record)) == (
        False,
        START_NS % (86_400 * 10**9),
        {"impossible_date"},
    )


def test_rates_follow_one_another(read):
    record = read(rates="2\n1000,4\n100,8", data=dat(stamps=[0, 1000, 2000, 3000, 13_000, 23_000, 33_000, 43_000]))
    assert (record.time[3:6].tolist(), record.breaks) == (pytest.approx([0.003, 0.013, 0.023]), ())


@pytest.mark.parametrize("rates", ["1\n1000,40", "2\n1000,20\n1000,40", "0\n0,40"])
def test_gap_in_the_stamps_is_kept_and_reported(read, rates):
    record = read(
        rates=rates, data=dat(samples=SAMPLES * 5, stamps=[1000 * n + 171_000 * (n >= 20) for n in range(40)])
    )
    assert (record.time[20], record.breaks, codes(record)) == (pytest.approx(0.191), (20,), {"time_gap"})


@pytest.mark.parametrize("rates", ["1\n50,8", "0\n0,8"])
def test_wrapped_stamps_are_unwrapped(read, rates):
    record = read(rates=rates, data=dat(stamps=[20_000 * n % 2**16 for n in range(8)]))
    assert (record.time[-1], record.breaks, codes(record)) == (pytest.approx(0.14), (), {"stamps_wrapped"})


@pytest.mark.parametrize("stamps", [[0xFFFFFFFF] * 8, [0] * 8, list(range(8))])
def test_rate_rules_over_useless_stamps(read, stamps):
    assert read(data=dat(stamps=stamps)).time[-1] == pytest.approx(0.007)


@pytest.mark.parametrize(("declared", "used"), [(5, 5), (12, 8)])
@pytest.mark.parametrize("kind", ["ASCII", "BINARY"])
def test_fewer_of_the_declared_and_the_stored_rows_are_used(read, kind, declared, used):
    record = read(kind=kind, rates=f"1\n1000,{declared}")
    assert (first(record), codes(record)) == (FIRST[:used], {"sample_count"})


@pytest.mark.parametrize("kind", ["ASCII", "BINARY"])
@pytest.mark.parametrize("padding", [b"\x1a", b"\x1a" * 50, b"\x00" * 50])
def test_padding_is_no_sample(read, kind, padding):
    assert first(read(kind=kind, data=dat(kind) + padding, rates="1\n1000,20")) == FIRST


@pytest.mark.parametrize("kind", ["ASCII", "BINARY"])
def test_row_that_was_cut_off_is_left_out(read, kind):
    record = read(kind=kind, data=dat(kind)[:-7])
    assert (first(record), codes(record)) == (FIRST[:7], {"partial_row", "sample_count"})


def test_ascii_rows_may_have_blank_lines_and_spare_commas(read):
    assert first(read(kind="ASCII", data=dat("ASCII").replace(b"\r\n", b",\r\n\r\n"))) == FIRST


def test_binary_rows_may_lack_their_number_and_stamp(read):
    data = dat()
    assert (
        first(read(**OLD | {"tail": "EASY= 1"}, data=b"".join(data[n + 8 : n + 14] for n in range(0, 112, 14))))
        == FIRST
    )


@pytest.mark.parametrize(
    ("changes", "marker"),
    [
        ({"kind": "BINARY"}, -32768),
        ({"kind": "BINARY32"}, -(2**31)),
        ({"kind": "FLOAT32"}, float("nan")),
        ({"kind": "FLOAT32"}, -3.4028234e38),
        ({"kind": "ASCII"}, 99999),
        ({"kind": "ASCII", "head": "S,D,2013"}, ""),
        (OLD | {"kind": "ASCII"}, 999999),
        (OLD | {"kind": "BINARY"}, -1),
    ],
)
def test_each_revisions_marker_is_a_missing_sample(read, changes, marker):
    rows = [(marker if n == 3 else 5000 + n, 0) for n in range(8)]
    record = read(data=dat(changes["kind"], rows), **changes)
    assert np.flatnonzero(np.isnan(first(record))).tolist() == [3]
    assert (record.analog[0].extremes(), codes(record)) == ((10_001, 10_015), {"missing_samples"})


def test_minus_one_is_an_ordinary_value_where_the_waveform_passes_through_it(read):
    assert first(read(data=dat(samples=[(n - 4, 0) for n in range(8)]), **OLD))[3] == -1


@pytest.mark.parametrize("marker", ["--- file type: {} ---", "-- File Type  {} ---"])
@pytest.mark.parametrize("kind", ["ASCII", "BINARY"])
def test_cff_opens_with_strict_or_loose_markers(tmp_path, marker, kind):
    names = ["CFG", "INF", "HDR", "DAT" if "  " in marker else f"DAT {kind}: {len(dat(kind))}"]
    parts = [cfg(kind=kind).encode(), b"[broken", b"\xff note\r\n", dat(kind) + b"\r\n"]
    text = b"".join(
        marker.format(name).encode() + b"\r\n" + part + b"\r\n" * (name == "INF")
        for name, part in zip(names, parts, strict=True)
    )
    (tmp_path / "r.CFF").write_bytes(b"\xef\xbb\xbf" + text)
    record = read_record(tmp_path / "r.CFF")
    assert (first(record), record.warnings) == (FIRST, ())
    assert "note" in record.header


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def test_archive_is_read_in_memory_whatever_its_names(tmp_path):
    (tmp_path / "in").mkdir()
    path = zipped(tmp_path / "in" / "r.ZIC", {"../r.CFG": cfg(), "../r.dat": dat(), "__MACOSX/._r.cfg": "x"})
    assert first(read_record(path)) == FIRST
    assert [item.name for item in tmp_path.rglob("*.*")] == ["r.ZIC"]


@pytest.mark.parametrize(
    ("members", "message"),
    [({"a.cfg": cfg()}, "not its DAT"), ({"a.cfg": "", "b.cfg": ""}, "holds 2 records"), ({"a.pdf": ""}, "no CFG")],
)
def test_archive_without_exactly_one_record_says_so(tmp_path, members, message):
    with pytest.raises(InputError, match=message):
        read_record(zipped(tmp_path / "r.zip", members))


def test_unreadable_header_is_not_fatal(tmp_path):
    (tmp_path / "r.hdr").mkdir()
    assert first(read_record(write(tmp_path))) == FIRST


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"first": "1,VA,A,,kV,two,1,0,0,0"}, r"r.cfg: line 3: the multiplier of analog channel 1 is 'two'"),
        ({"first": "1,VA,A,,kV,0,5,1,0,0,-32767,32767,110000,100,P"}, "line 3: .*decimal commas"),
        ({"counts": "4,3A,1D"}, "line 5: analog channel 3 has 5 fields"),
        ({"counts": "2,1A,1D"}, "line 5: .*check the channel counts"),
        ({"counts": "many"}, "line 2: expected channel counts"),
        ({"counts": "999999999,999999999A,0D"}, "over the limit"),
        ({"rates": "1\n-5,8"}, "line 8: a rate of -5 Hz"),
        ({"kind": "HEX", "data": b""}, "line 11: the data file type is 'HEX'"),
        ({"kind": "BINARY", "data": dat("BINARY32", SAMPLES * 4), "rates": "1\n1000,32"}, "wrong data file type"),
        ({"kind": "BINARY", "data": dat("ASCII")}, "wrong data file type"),
        ({"kind": "ASCII", "data": dat("ASCII").replace(b"-50", b"-5O")}, "r.dat: line 3: field 3 is '-5O'"),
        ({"kind": "ASCII", "data": dat("ASCII").replace(b",-50", b"")}, "r.dat: line 3: has 4 fields"),
        ({"rates": "0\n0,8", "data": dat(stamps=[7] * 8)}, "no time stamps"),
        ({"data": b""}, "holds no samples"),
    ],
)
def test_error_names_the_line_or_field(read, changes, message):
    with pytest.raises(InputError, match=message):
        read(**changes)


def test_missing_partner_is_named(tmp_path):
    write(tmp_path).with_suffix(".dat").unlink()
    with pytest.raises(InputError, match=r"r\.dat is not beside it"):
        read_record(tmp_path / "r.cfg")


def test_declared_count_allocates_nothing(read):
    assert read(rates="1\n1000,99999999999").samples == 8


def test_file_over_the_limit_is_refused_unread(tmp_path):
    path = write(tmp_path)
    with path.with_suffix(".dat").open("wb") as file:
        file.truncate(limits.MAX_DATA_BYTES + 1)  # sparse, so it takes no room
    with pytest.raises(InputError, match="over the limit of 2,048 MiB"):
        read_record(path)


def test_archive_that_unzips_over_the_limit_is_refused(tmp_path):
    path = zipped(tmp_path / "r.zip", {"r.cfg": b" " * (limits.MAX_TEXT_BYTES + 1), "r.dat": dat()})
    with pytest.raises(InputError, match="unzips to 16 MiB, over the limit"):
        read_record(path)


def test_too_many_samples_are_refused(read, monkeypatch):
    monkeypatch.setattr(limits, "MAX_SAMPLES", 7)
    with pytest.raises(InputError, match="8 samples are over the limit of 7"):
        read()
