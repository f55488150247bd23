import shutil
from pathlib import Path

import pytest

from faultcli.files.seal import is_unedited, sealed, unsealed

TOWERS = "name,chainage_km\nT1,0\nT2,60\nT3,120\n"
BATCH = ("batch", "event", "-j", 1)
CHECK = ("check", "event/cases.toml")
CALIBRATE = ("calibrate", "event", "--line", "event/line.toml", "-j", 1)


@pytest.fixture(autouse=True)
def event(examples, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(examples / "overhead", "event")
    Path("event/towers.csv").write_text(TOWERS)
    Path("event/line.toml").write_text('towers = "towers.csv"\n' + Path("event/line.toml").read_text())


@pytest.mark.parametrize("words", [(*BATCH, "-o"), (*BATCH, "--write-cases"), (*CHECK, "--junit"), (*CALIBRATE, "-o")])
@pytest.mark.parametrize("name", ["towers.csv", "local.dat", "line.toml"])
def test_input_is_not_replaced_even_with_force(run, words, name):
    path = Path("event", name)
    before = path.read_bytes()
    assert "is an input" in run(*words, path, "--force", code=2).stderr
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("words", "name", "content"),
    [
        ((*BATCH, "-o"), "record.csv", b"t,IA\n0,1.5\n0.001,2\n"),
        ((*BATCH, "-o"), "towers.txt", TOWERS.replace(",", "\t").encode("utf-16")),
        ((*BATCH, "--write-cases"), "cases.toml", b'[[case]]\nname = "by hand"\n'),
        ((*CHECK, "--junit"), "other.dat", b"\x01\x00\x02"),
        ((*CALIBRATE, "-o"), "other.toml", b"[[section]]\n"),
        (("convert", "event/local.cfg", "-o"), "towers.csv", TOWERS.encode()),
        (("convert", "event/local.cfg", "-o"), "damaged.cfg", b"junk"),
        (("init", "event/local.cfg", "-o"), "line.toml", b"# surveyed"),
        (("plot", "event/local.cfg", "-o"), "misnamed.svg", TOWERS.encode()),
        (("locate", "event/local.cfg", "--line", "event/line.toml", "--report"), "misnamed.html", TOWERS.encode()),
    ],
)
def test_users_file_is_replaced_only_with_force(run, words, name, content):
    Path(name).write_bytes(content)
    assert "--force" in run(*words, name, code=2).stderr
    assert Path(name).read_bytes() == content
    run(*words, name, "--force")
    assert Path(name).read_bytes() != content


@pytest.mark.parametrize(
    "words",
    [
        *((*BATCH, "-o", f"results.{ending}") for ending in ("csv", "json", "jsonl", "dat")),
        (*BATCH, "--write-cases", "cases.toml"),
        (*CHECK, "--junit", "report.xml"),
        (*CALIBRATE, "-o", "new.toml"),
        *(("convert", "event/local.cfg", "-o", f"copy.{ending}") for ending in ("csv", "cfg", "cff")),
    ],
)
def test_empty_file_and_own_output_are_replaced(run, words):
    Path(words[-1]).touch()
    run(*words)
    run(*words)
    assert Path(words[-1]).stat().st_size


@pytest.mark.parametrize(
    ("words", "name"),
    [
        ((*BATCH, "--write-cases", "cases.toml"), "cases.toml"),
        ((*CALIBRATE, "-o", "new.toml"), "new.toml"),
        (("convert", "event/local.cfg", "-o", "copy.cfg"), "copy.cfg"),
        (("simulate", "event/scenario.toml", "-o", "made"), "made/line.toml"),
        (("simulate", "event/scenario.toml", "-o", "made"), "made/local.cfg"),
    ],
)
def test_edited_output_is_kept(run, words, name):
    run(*words)
    edited = Path(name).read_bytes().replace(b"0", b"1", 1)
    Path(name).write_bytes(edited)
    assert "--force" in run(*words, code=2).stderr
    assert Path(name).read_bytes() == edited


def test_changed_scenario_replaces_its_earlier_simulation(run):
    scenario = Path("event/scenario.toml")
    run("simulate", scenario, "-o", "made")
    scenario.write_text(scenario.read_text().replace("43.7", "61.5"))
    run("simulate", scenario, "-o", "made")
    assert "61.5" in Path("made/cases.toml").read_text()


def test_baseline_with_no_checksum_is_replaced_unless_it_was_edited(run):
    path, words = Path("cases.toml"), (*BATCH, "--write-cases", "cases.toml")
    run(*words)
    plain = unsealed(path.read_text())
    path.write_text(plain)
    run(*words)
    path.write_text(plain + "# the crew agrees\n")
    run(*words, code=2)


def test_other_ends_record_is_no_earlier_conversion(run):
    run("convert", "event/remote.cfg", "-o", "copy.cfg")
    assert "--force" in run("convert", "event/local.cfg", "-o", "copy.cfg", code=2).stderr


def test_two_outputs_cannot_share_a_name(run):
    assert "two outputs" in run(*BATCH, "-o", "out", "--write-cases", "./out", code=2).stderr


def test_seal_survives_windows_line_endings_and_is_one_commands_own():
    path = Path("sealed.toml")
    path.write_text(sealed("a = 1\n", "batch"), newline="\r\n")
    assert is_unedited(path, "batch") and not is_unedited(path, "calibrate")
