"""A heading needs only what stands above the samples, so these records have none."""

import zipfile
from datetime import UTC, datetime

import pytest

from faultcli.errors import InputError
from faultcli.records.heading import Heading, read_heading
from faultcli.records.reader import read_record
from tests.records.files import cfg, write

TRIGGER_NS = int(datetime(2025, 3, 14, 9, 26, 50, tzinfo=UTC).timestamp()) * 10**9 + 4_100_000
CFF = f"--- file type: CFG ---\r\n{cfg()}--- file type: DAT BINARY: 0 ---\r\n"


def zipped(path, **members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for suffix, text in members.items():
            archive.writestr(f"r.{suffix}", text)
    return path


def combined(path):
    path.write_bytes(CFF.encode())
    return path


@pytest.mark.parametrize(
    "stored",
    [
        lambda folder: write(folder, data=b""),
        lambda folder: combined(folder / "r.cff"),
        lambda folder: zipped(folder / "r.zip", cfg=cfg(), dat=""),
        lambda folder: zipped(folder / "r.zic", cff=CFF),
    ],
    ids=["pair", "CFF", "zipped pair", "zipped CFF"],
)
def test_heading_is_read_without_the_samples(tmp_path, stored):
    path = stored(tmp_path)
    assert read_heading(path) == Heading("Station", TRIGGER_NS, 1000)
    with pytest.raises(InputError, match="holds no samples"):
        read_record(path)


@pytest.mark.parametrize("station", ['"SID"\n"FID=SEL-421","Station"', '"RID"\n"FID=SEL-311C","L1"'])
def test_cev_heading_is_read_without_the_samples(tmp_path, station):
    path = tmp_path / "r.CEV"
    path.write_text(
        f'"FID",{station}\n"MONTH","DAY","YEAR","HOUR","MIN","SEC","MSEC"\n3,14,2025,9,26,50,4.1\n'
        '"FREQ","SAM/CYC_A"\n50.00,20\n"IA","TRIG","52A"\n"SETTINGS"\n' + ("TID =Station\n" if "RID" in station else "")
    )
    assert read_heading(path) == Heading("Station", TRIGGER_NS, 1000)
    with pytest.raises(InputError, match="holds no rows of samples"):
        read_record(path)


def test_zipped_table_is_read_whole(tmp_path):
    rows = "".join(f"{n / 2000},{n}\n" for n in range(20))
    assert read_heading(zipped(tmp_path / "r.zip", csv="time,VA\n" + rows)) == Heading("", None, 2000)


@pytest.mark.parametrize(
    ("name", "data", "said"),
    [
        ("r.zip", b"no archive", "not a readable zip"),
        ("r.cff", b"no markers", "has no line"),
        ("r.cff", None, "no such"),
        ("r.cev", b"no,labels", "no line of channel labels"),
    ],
)
def test_file_without_a_heading_is_refused_with_its_cause(tmp_path, name, data, said):
    if data:
        (tmp_path / name).write_bytes(data)
    with pytest.raises(InputError, match=said):
        read_heading(tmp_path / name)


def test_cfg_that_ends_among_its_channels_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"r\.cfg"):
        read_heading(write(tmp_path, counts="40,39A,1D"))
