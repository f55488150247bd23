import numpy as np
import pytest

from faultcli.errors import InputError
from faultcli.files.toml import read_toml
from faultcli.records.reader import read_record
from tests.records.files import FIRST, cfg, dat, write
from tests.systems import codes

WAVE = np.round(9000 * np.sin(2 * np.pi * np.arange(60) / 20 + 0.2)).astype(int)
ROWS = [(value, 7) for value in WAVE.tolist()]
ROW_BYTES = 14
OLD = {"head": "Station,7", "start": "03/14/25,09:26:50.000100", "tail": None}


@pytest.fixture
def read(tmp_path):
    return lambda data, count=60, **keys: read_record(write(tmp_path, data=data, rates=f"1\n1000,{count}", **keys))


@pytest.mark.parametrize("stray", [b"\r", b"\x00", b"\xef\xbb\xbf", b"\x07" * 4, b"\x55" * ROW_BYTES, None])
@pytest.mark.parametrize("stamp_step", [1000, 1])
def test_stray_or_lost_bytes_never_give_a_wrong_sample(read, stray, stamp_step):
    data = dat(samples=ROWS, stamps=[stamp_step * n for n in range(60)])
    for at in [0, *range(30 * ROW_BYTES, 31 * ROW_BYTES), 56 * ROW_BYTES + 9][stray is None :]:
        record = read(data[:at] + (data[at + 1 :] if stray is None else stray + data[at:]))
        values = record.analog[0].values()
        kept = ~np.isnan(values)
        assert "rows_realigned" in codes(record)
        assert (values[kept] == 2 * WAVE[kept] + 1).all() and kept.sum() >= 58
        assert record.time == pytest.approx(np.arange(60) / 1000)


@pytest.mark.parametrize("at", [5, 23, 28, 57 * ROW_BYTES + 9, 58 * ROW_BYTES + 9])
@pytest.mark.parametrize("stray", [b"\r", b"\x00", b"\x00\x00\x00"])
def test_stray_bytes_near_either_end_are_refused_or_cut_off(read, at, stray):
    data = dat(samples=ROWS)
    if at < 3 * ROW_BYTES:
        with pytest.raises(InputError, match="stray or lost bytes spoil its first rows"):
            read(data[:at] + stray + data[at:])
    else:
        assert read(data[:at] + stray + data[at:]).analog[0].stored.tolist() == WAVE[: at // ROW_BYTES].tolist()


def test_two_losses_that_add_up_to_a_row_leave_no_wrong_sample(read):
    data = dat(samples=ROWS)
    record = read(data[:407] + data[415:429] + data[435:])
    present = ~record.analog[0].missing
    assert record.analog[0].stored[present].tolist() == WAVE[present].tolist()


def test_damage_throughout_is_refused(read):
    data = dat(samples=ROWS)
    with pytest.raises(InputError, match="copy it again in binary mode"):
        read(b"\r".join(data[n : n + 4 * ROW_BYTES] for n in range(0, len(data), 4 * ROW_BYTES)))


@pytest.mark.parametrize("kind", ["ASCII", "BINARY"])
@pytest.mark.parametrize(("declared", "used"), [(20, 60), (52, 60), (53, 53)])
def test_rows_that_carry_on_past_the_declared_count_are_kept(read, kind, declared, used):
    record = read(dat(kind, ROWS), declared, kind=kind)
    assert (record.time, codes(record)) == (pytest.approx(np.arange(used) / 1000), {"sample_count"})


@pytest.mark.parametrize("data", [dat(samples=ROWS + [(0, 0)] * 40), dat(samples=ROWS) * 2])
def test_filler_and_stale_rows_past_the_declared_count_are_not(read, data):
    assert read(data).samples == 60


def test_info_counts_the_declared_rows_and_finds_a_fault_past_them(run_json, pair, tmp_path):
    whole, cfg = run_json("info", pair[0]), pair[0].read_text()
    (tmp_path / "short.cfg").write_text(cfg.replace(f",{whole['samples']}\n", ",20\n"))
    (tmp_path / "short.dat").write_bytes(pair[0].with_suffix(".dat").read_bytes())
    info = run_json("info", tmp_path / "short.cfg")
    assert (info["samples"], info["rates"][0]["samples"], info["circuits"][0]["fault_type"]) == (20, 20, "AG")


@pytest.mark.parametrize("at", [5, 23, 24, 25, 26, 45])
def test_1991_marker_is_found_beside_a_sharp_step(read, at):
    values = np.where(np.arange(60) < 25, WAVE, -WAVE)
    values[at] = -1
    record = read(dat(samples=[(value, 7) for value in values.tolist()]), **OLD)
    assert np.flatnonzero(record.analog[0].missing).tolist() == [at]


def test_1991_noise_around_minus_one_after_a_step_is_data(read):
    values = np.where(np.arange(60) < 22, WAVE, np.random.default_rng(1).integers(-3, 3, 60))
    values[22] = -1
    assert read(dat(samples=[(value, 7) for value in values.tolist()]), **OLD).analog[0].missing is None


def test_times_without_a_fraction_are_read_and_reported(read):
    record = read(dat(samples=ROWS), start="14/03/2025,09:26:50", trigger="14/03/2025,09:26:50")
    assert (record.clock_time(0), codes(record)) == ("2025-03-14T09:26:50.000000", {"coarse_time"})


def test_trigger_shows_the_stamps_unit_when_the_start_has_no_fraction(tmp_path):
    path = write(tmp_path, start="14/03/2025,09:26:50", trigger="14/03/2025,09:26:50.000004100", rates="0\n0,8")
    assert read_record(path).time[1] == pytest.approx(1e-6)


@pytest.mark.parametrize(("old", "new"), [("\r\n", "\r"), (" ", "\u00a0")])
def test_cff_opens_with_other_line_ends_and_spaces(tmp_path, old, new):
    text = f"--- file type: CFG ---\r\n{cfg(kind='ASCII')}--- file type: DAT ASCII ---\r\n{dat('ASCII').decode()}"
    (tmp_path / "r.cff").write_bytes(text.replace(old, new).encode())
    assert read_record(tmp_path / "r.cff").analog[0].values().tolist() == FIRST


NAMES = {
    "shift_jis": ["新富士変電所", "東京変電所 1号線", "みなとみらい", "能代", "ｼﾝﾌｼﾞ変電所"],
    "euc_kr": ["신안성변전소", "서울", "동해 345kV 송전선로"],
    "cp1250": ["Łódź", "Gdańsk", "Dąbrowa Górnicza", "Čechy Střed", "Přeštice", "Győr", "Braşov", "Žerjavinec"],
    "cp1252": ["Logroño", "Genève", "Tromsø", "São João", "Forlì", "Übergabe Süd", "Nº 2 Cáceres"],
    "gbk": ["北京", "长安变", "广东"],
    "cp1251": ["Iвых", "ВЛ Южная"],
}


@pytest.mark.parametrize(("encoding", "name"), [(key, name) for key, names in NAMES.items() for name in names])
def test_code_page_is_found_in_records_and_toml(tmp_path, encoding, name):
    assert read_record(write(tmp_path, head=f"{name},Device,1999", encoding=encoding)).station == name
    (tmp_path / "line.toml").write_bytes(f'station = "{name}"\n'.encode(encoding))
    assert read_toml(tmp_path / "line.toml") == {"station": name}
