"""Any damaged file gives a result, or an error that names it. Never a traceback."""

import io
import os
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from faultcli.errors import FaultcliError
from faultcli.feeders.select import select_feeder
from faultcli.files.document import to_dict
from faultcli.grid.towers import read_towers
from faultcli.inspection.info import describe_record
from faultcli.lines.locate import locate
from faultcli.records.comtrade.relay_header import line_settings
from faultcli.records.comtrade.writer import write_comtrade
from faultcli.records.csv.writer import write_csv
from faultcli.records.reader import read_record
from faultcli.reports.machine import json_text
from tests.records.cev.reports import SETTINGS, cev, tripped
from tests.systems import simulated

EFFORT = int(os.environ.get("FUZZ_EFFORT", "1"))  # times the usual number of examples
NAMES = [
    "binary.cfg",
    "binary.dat",
    "ascii.dat",
    "float.dat",
    "single.cff",
    "table.csv",
    "packed.zip",
    "report.cev",
    "relay.hdr",
]
TOWERS = b"Tower,Chainage [km],Latitude,Longitude\nT1,0.0,50.1,8.1\nT2,3.5,50.2,8.2\nT3,7.25,50.3,8.3\nT4,10,50.4,8.4\n"
HOSTILE = [
    b"",
    b",",
    b"\n",
    b"-",
    b"0",
    b"nan",
    b"1e999",
    b"1e38",
    b"1e-300",
    b"9" * 30,
    b"\xff",
    b"\x00",
    b'"',
    b";",
    b":",
]
edits = st.lists(
    st.tuples(st.floats(0, 1), st.sampled_from([0, 1, 3, 40, 10**6]), st.sampled_from(HOSTILE) | st.binary(max_size=4)),
    min_size=1,
    max_size=3,
)
noise = st.binary(max_size=200) | st.lists(
    st.sampled_from([*HOSTILE, b"1", b"\r", b"\xff\xfe", b"t"]), max_size=40
).map(b"".join)
fields = st.lists(st.tuples(st.integers(0, 120), st.sampled_from(HOSTILE)), min_size=1, max_size=3)


def damaged(data, changes):
    for position, removed, inserted in changes:
        at = int(position**3 * len(data))  # the header is short, and deserves most of the damage
        data = data[:at] + inserted + data[at + removed :]
    return data


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    """The line, and the bytes of one record in every format."""
    folder = tmp_path_factory.mktemp("sound")
    line, record, _ = simulated(recorder={"rate_hz": 1000, "before_ms": 40, "after_ms": 50})
    write_comtrade(record, folder / "binary.cfg")
    write_comtrade(record, folder / "ascii.cfg", data_type="ASCII")
    write_comtrade(record, folder / "float.cfg", data_type="FLOAT32")
    write_comtrade(record, folder / "single.cff")
    write_csv(record, folder / "table.csv")
    write_comtrade(record, folder / "relay.cfg")
    (folder / "relay.hdr").write_text(SETTINGS + "Location: 30.10 (km)\n")
    (folder / "report.cev").write_bytes(cev(tripped()[1]))
    files = {path.name: path.read_bytes() for path in folder.iterdir()}
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name in ("binary.cfg", "binary.dat"):
            archive.writestr(zipfile.ZipInfo(name), files[name], zipfile.ZIP_DEFLATED)
    return line, files | {"packed.zip": packed.getvalue()}


def analyse(folder, sound, name, data):
    line, files = sound
    stem = name.partition(".")[0]
    for other, content in files.items():
        if other.startswith(stem):
            (folder / other).write_bytes(data if other == name else content)
    try:
        record = read_record(folder / name)
        assert record.samples == len(record.time) > 0
        assert (record.time[1:] > record.time[:-1]).all()
        line_settings(record.header)
        json_text(to_dict(describe_record(record)))
        json_text(to_dict(locate(record, None, line)))
        json_text(to_dict(select_feeder(record)))
    except FaultcliError as error:
        assert stem in str(error)


@pytest.mark.parametrize("name", NAMES)
@settings(max_examples=60 * EFFORT)
@given(changes=edits)
def test_damaged_bytes(tmp_path, sound, name, changes):
    analyse(tmp_path, sound, name, damaged(sound[1][name], changes))


@pytest.mark.parametrize("name", ["binary.cfg", "ascii.dat", "table.csv", "report.cev"])
@settings(max_examples=100 * EFFORT)
@given(changes=fields)
def test_damaged_fields(tmp_path, sound, name, changes):
    cells = sound[1][name].replace(b"\n", b",\n,").split(b",")
    for index, value in changes:
        cells[index % len(cells)] = value
    analyse(tmp_path, sound, name, b",".join(cells).replace(b",\n,", b"\n"))


@pytest.mark.parametrize("name", NAMES)
@settings(max_examples=25 * EFFORT)
@given(data=noise)
def test_any_bytes(tmp_path, sound, name, data):
    analyse(tmp_path, sound, name, data)


@settings(max_examples=150 * EFFORT)
@given(data=noise | edits.map(lambda changes: damaged(TOWERS, changes)))
def test_any_tower_list(tmp_path, data):
    (tmp_path / "towers.csv").write_bytes(data)
    try:
        towers, _ = read_towers(tmp_path / "towers.csv", 10.0)
    except FaultcliError as error:
        assert "towers.csv" in str(error)
    else:
        assert towers
        assert all(0 <= tower.km <= 11 for tower in towers)
