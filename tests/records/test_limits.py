"""A file past a limit is refused before its memory is taken, and one within it is read."""

import struct
import tracemalloc
import zipfile

import pytest

from faultcli.errors import InputError
from faultcli.files import toml
from faultcli.records import archive, limits
from faultcli.records.reader import read_record
from tests.records.files import FIRST, cfg, dat, write

METHODS = [zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA]


def zipped(path, files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", method) as packed:
        for name, content in files.items():
            packed.writestr(name, content)
    return path


def peak_of_refusal(path, words):
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=words):
            read_record(path)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("method", METHODS)
def test_each_compression_is_read(tmp_path, method):
    record = read_record(zipped(tmp_path / "r.zip", {"r.cfg": cfg(), "r.dat": dat()}, method))
    assert record.analog[0].values().tolist() == FIRST


def test_only_a_large_file_is_refused_for_packing_too_well(tmp_path, monkeypatch):
    path = zipped(tmp_path / "r.zip", {"r.cfg": cfg(), "r.dat": dat() + bytes(140_000)})
    assert read_record(path).samples == 8
    monkeypatch.setattr(archive, "FREE_INFLATION_BYTES", 100_000)
    with pytest.raises(InputError, match="100 times its zipped size"):
        read_record(path)


@pytest.mark.parametrize("method", METHODS)
def test_false_size_does_not_inflate(tmp_path, method):
    path = zipped(tmp_path / "r.zip", {"r.csv": bytes(2**24)}, method)
    path.write_bytes(path.read_bytes().replace(struct.pack("<I", 2**24), struct.pack("<I", 100)))
    assert peak_of_refusal(path, "not a readable zip") < 12e6  # LZMA's dictionary takes 8 MiB


@pytest.mark.parametrize("name", ["r.csv", "r.zip", "ascii", "binary"])
def test_too_many_rows_are_refused_unread(tmp_path, monkeypatch, name):
    monkeypatch.setattr(limits, "MAX_SAMPLES", 100_000)
    rows, path = b"1,0,0,0,0\n" * 1_000_000, tmp_path / name
    if name == "r.csv":
        path.write_bytes(rows)
    else:
        path = zipped(path, {"r.csv": rows}) if name == "r.zip" else write(tmp_path, data=rows, kind=name)
    assert peak_of_refusal(path, "over the limit of 100,000") < len(rows) / 2


@pytest.mark.parametrize("kind", ["ASCII", "BINARY"])
def test_cff_is_read_up_to_the_limit(tmp_path, monkeypatch, kind):
    path = tmp_path / "r.cff"
    path.write_bytes(f"--- file type: CFG ---\n{cfg(kind=kind)}--- file type: DAT {kind} ---\n".encode() + dat(kind))
    monkeypatch.setattr(limits, "MAX_SAMPLES", 8)
    assert read_record(path).samples == 8
    monkeypatch.setattr(limits, "MAX_SAMPLES", 6)
    with pytest.raises(InputError, match="over the limit of 6"):
        read_record(path)


@pytest.mark.parametrize("name", ["r.cfg", "r.cev"])
def test_too_many_lines_are_refused(tmp_path, name):
    write(tmp_path)
    (tmp_path / name).write_bytes(b",\n" * 500_001)
    assert peak_of_refusal(tmp_path / name, "over the limit of 500,000") < 1e7


TOO_MUCH = {
    "key": "a." * 30_000 + "a = 1",
    "quoted key": "'a' . \"#\" . " * 17 + "a = 1",
    "table": "[" + "a." * 2000 + "a]",
    "nesting": "a = " + "{a.a.a.a.a.a.a.a.a.a = " * 120 + "1" + "}" * 120,
    "tables": "".join(f"k{n}{'.a' * 30} = 1\n" for n in range(9000)),
    "values": "a = [" + "1," * 1_000_001 + "]",
}


@pytest.mark.parametrize("name", TOO_MUCH)
def test_toml_past_a_limit_is_refused(tmp_path, name):
    (tmp_path / "line.toml").write_text(TOO_MUCH[name])
    with pytest.raises(InputError, match=r"line\.toml: .*over the limit"):
        toml.read_toml(tmp_path / "line.toml")


def test_dots_in_toml_strings_and_comments_are_no_key(tmp_path):
    dots = "a." * 99
    text = f'b = "\\"{dots}" # {dots}\nc = \'\'\'\n{dots}\'\'\'\nd = """\n"{dots}"""\n{"a." * 31}a = 1'
    (tmp_path / "line.toml").write_text(text)
    assert toml.read_toml(tmp_path / "line.toml")["c"] == dots
