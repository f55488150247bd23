import codecs
import io
import json
import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from faultcli.reports.journal import Journal

BATCH = ("batch", "events", "-j", 1)
RESUME = (*BATCH, "-o", "out.jsonl", "--resume")
OUT = Path("out.jsonl")


@pytest.fixture(autouse=True)
def events(examples, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in "ab":
        shutil.copytree(examples / "overhead", f"events/{name}", ignore=shutil.ignore_patterns("*.toml"))
    Path("events/towers.csv").write_text("name,chainage_km\nT1,0\nT2,60\nT3,120\n")
    Path("events/line.toml").write_text('towers = "towers.csv"\n' + (examples / "overhead/line.toml").read_text())


def rows(path=OUT):
    return [json.loads(line) for line in path.read_text().splitlines()]


def mark(*without):
    """Mark the rows, so that one which is done again can be told from one which is kept."""
    marked = ({key: row[key] for key in row if key not in without} | {"kept": True} for row in rows())
    OUT.write_text("".join(json.dumps(row) + "\n" for row in marked))


def kept():
    return ["kept" in row for row in rows()]


@pytest.mark.parametrize("without", [(), ("fingerprint", "working_folder")])
@pytest.mark.parametrize(("name", "expected"), [("a/remote.dat", [False, True]), ("towers.csv", [False, False])])
def test_row_is_done_again_when_a_file_that_made_it_changes(run, name, expected, without):
    run(*RESUME)
    mark(*without)
    path = Path("events", name)
    path.write_bytes(path.read_bytes().replace(b"T2", b"T9") if "towers" in name else path.read_bytes()[:-1] + b"\1")
    os.utime(path, (OUT.stat().st_mtime + 5 if without else 0,) * 2)
    run(*RESUME)
    assert kept() == expected


@pytest.mark.parametrize("options", [("--line", "events/other.toml"), ("--filter", "dft")])
def test_row_is_done_again_with_other_options(run, options):
    Path("events/other.toml").write_text(Path("events/line.toml").read_text().replace("220 kV", "line"))
    run(*RESUME)
    mark()
    run(*RESUME, *options)
    assert kept() == [False, False]


@pytest.mark.parametrize("without", [(), ("fingerprint", "working_folder")])
def test_row_with_no_line_is_done_again_once_there_is_one(run, without):
    Path("events/line.toml").rename("line.away")
    Path("events/towers.csv").rename("towers.away")
    run(*RESUME)
    mark(*without)
    Path("line.away").rename("events/line.toml")
    Path("towers.away").rename("events/towers.csv")
    run(*RESUME)
    assert [row["status"] for row in rows()] == ["located"] * 2


@pytest.mark.parametrize("without", [(), ("fingerprint", "working_folder")])
def test_resume_from_another_folder_keeps_each_row_once(run, monkeypatch, without):
    run(*RESUME)
    mark(*without)
    monkeypatch.chdir("events")
    run("batch", ".", "-o", "../out.jsonl", "--resume", "--write-cases", "cases.toml", "-j", 1)
    assert [(row["records"][0], row["kept"]) for row in rows(".." / OUT)] == [(f"{n}/local.cfg", True) for n in "ab"]
    assert "2 passed" in run("check", "cases.toml").stdout


def test_full_disk_exits_3_with_whole_rows_to_go_on_from(run):
    resource = pytest.importorskip("resource")
    run(*RESUME)
    whole = OUT.read_bytes()
    limit = (len(whole) - 100,) * 2
    done = subprocess.run(
        [sys.executable, "-B", "-m", "faultcli", *map(str, RESUME[:-1])],
        env=os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, limit),
        capture_output=True,
    )
    assert (done.returncode, OUT.read_bytes()) == (3, whole.splitlines(keepends=True)[0])
    run(*RESUME)
    assert OUT.read_bytes() == whole


def test_torn_row_amid_the_file_is_done_again(run):
    run(*RESUME)
    whole = OUT.read_bytes()
    OUT.write_bytes(whole[:90] + whole)
    run(*RESUME)
    assert OUT.read_bytes() == whole


def test_only_a_csv_file_with_other_letters_has_a_byte_order_mark(run):
    output = Path("events/results.csv")
    run(*BATCH, "-o", output)
    assert output.read_bytes().startswith(b"records,")
    Path("events/b").rename("events/Süd")
    printed = run(*BATCH, "--format", "csv").stdout
    for _ in range(2):
        run(*BATCH, "-o", output)
    assert printed.startswith("records,") and output.read_bytes() == codecs.BOM_UTF8 + printed.encode()


def test_cases_on_another_drive_get_full_paths(run, monkeypatch):
    relpath = os.path.relpath

    def on_two_drives(path, start):
        if ("drive_d" in str(path)) != ("drive_d" in str(start)):
            raise ValueError("path is on mount 'C:', start on mount 'D:'")
        return relpath(path, start)

    monkeypatch.setattr(os.path, "relpath", on_two_drives)
    run(*BATCH, "-o", "drive_d/out.jsonl", "--write-cases", "drive_d/cases.toml")
    assert Path(tomllib.loads(Path("drive_d/cases.toml").read_text())["case"][0]["line"]).is_absolute()
    assert "2 passed" in run("check", "drive_d/cases.toml").stdout


def test_row_is_kept_when_ctrl_c_comes_just_after_its_write(monkeypatch):
    class Interrupted(io.FileIO):
        def write(self, data):
            super().write(data)
            raise KeyboardInterrupt

    with monkeypatch.context() as patched, pytest.raises(KeyboardInterrupt):
        patched.setattr(Path, "open", lambda path, mode, buffering: Interrupted(path, mode))
        Journal(OUT, []).append([{"records": ["a.cfg"]}])
    assert [row["records"] for row in rows()] == [["a.cfg"]]
