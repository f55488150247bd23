"""What users rely on from release to release: stored files, the results' schema, the library and the manual."""

import json
import re
import shlex
import shutil
import subprocess
import sys
from importlib.resources import files
from pathlib import Path

import click
import jsonschema
import pytest

import faultcli
from faultcli.cli import COMMANDS, main

ROOT = Path(__file__).parent.parent
SCHEMA = json.loads(files("faultcli").joinpath("results.schema.json").read_text())
MANUAL = "\n".join(path.read_text("utf-8") for path in (ROOT / "docs").glob("*.md"))


def validate(document, name):
    """Against the schema, made strict: a key that it does not list is an error too."""
    extra = {"records": {}, "line_file": {}, "network_file": {}}
    strict = dict(SCHEMA["$defs"])
    for key, part in SCHEMA["$defs"].items():
        if part.get("type") == "object":
            allowed = extra if key in ("locate", "feeder") else {}
            strict[key] = part | {"additionalProperties": False, "properties": part["properties"] | allowed}
    jsonschema.validate(document, {"$defs": strict, "$ref": f"#/$defs/{name}"})


@pytest.mark.parametrize("version", sorted((ROOT / "tests" / "stored").iterdir()), ids=lambda path: path.name)
def test_files_stored_by_every_release_still_open(run, tmp_path, monkeypatch, version):
    """Files under tests/stored are never edited. A new format version gets a new folder."""
    shutil.copytree(version, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    run("simulate", "line_scenario.toml", "-o", "line")
    run("simulate", "feeder_scenario.toml", "-o", "bus")
    assert "3 passed" in run("check", "cases.toml").stdout
    (tmp_path / "results.jsonl").touch()  # a checkout gives its files no order in time
    run("batch", "line", "bus", "-o", "results.jsonl", "--resume")
    assert (tmp_path / "results.jsonl").read_bytes() == (version / "results.jsonl").read_bytes()


def test_every_result_keeps_to_the_schema(run_json, examples, pair, tmp_path):
    waves, bus = examples / "waves", examples / "feeders" / "record.cfg"
    stored_line = ROOT / "tests" / "stored" / "1" / "line.toml"
    validate(run_json("locate", *pair[:3], stored_line, "--method", "all", "--actual", 43), "locate")
    validate(run_json("locate", *pair, "--method", "wavelet", code=4), "locate")
    validate(run_json("locate", waves / "local.cfg", "--line", waves / "line.toml"), "locate")
    validate(run_json("feeder", bus), "feeder")
    validate(run_json("info", pair[0]), "info")
    validate(run_json("phasors", pair[0]), "phasors")
    validate(run_json("check", waves / "cases.toml"), "check")
    (tmp_path / "junk.cfg").write_text("junk")
    validate(run_json("batch", examples, tmp_path, code=3), "batch")
    with pytest.raises(jsonschema.ValidationError):
        validate(run_json("feeder", bus) | {"status": "located"}, "feeder")


def test_library_gives_what_the_command_prints(run_json, pair):
    local, remote = (faultcli.read_record(path) for path in pair[:2])
    location = faultcli.locate(local, remote, faultcli.read_line(pair[3]))
    assert isinstance(location, faultcli.Location)
    assert faultcli.to_dict(location) == run_json("locate", *pair)
    with pytest.raises(faultcli.FaultcliError, match="not one of"):
        faultcli.locate(local, remote, faultcli.read_line(pair[3]), method="magic")


@pytest.mark.parametrize("name", faultcli.__all__)
def test_every_exported_name_exists_and_is_documented(name):
    assert getattr(faultcli, name).__doc__
    assert f"`{name}" in (ROOT / "docs" / "python.md").read_text("utf-8")


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_examples_and_every_option_is_in_the_manual(run, name):
    command = main.get_command(click.Context(main), name)
    examples = re.findall(rf"faultcli {name} (.*)", run(name, "--help").stdout)
    assert examples
    for example in examples:
        command.make_context(name, shlex.split(example))
    page = (ROOT / "docs" / "commands.md").read_text("utf-8")
    assert f"## {name}" in page
    assert [p.opts[-1] for p in command.params if isinstance(p, click.Option) and p.opts[-1] not in page] == []


def test_every_warning_code_is_in_the_manual():
    source = "\n".join(path.read_text("utf-8") for path in (ROOT / "faultcli").rglob("*.py"))
    found = set(re.findall(r'(?:Notice|\.warn|DeadInputError)\(\s*"(\w+)"', source))
    assert len(found) > 30
    assert {code for code in found if f"`{code}`" not in MANUAL} == set()


def test_version_and_shell_completion(run):
    assert run("--version").stdout == f"faultcli, version {faultcli.__version__}\n"
    keys = {"_FAULTCLI_COMPLETE": "bash_complete", "COMP_WORDS": "faultcli locate --method sin", "COMP_CWORD": "3"}
    done = subprocess.run([sys.executable, "-m", "faultcli"], env=keys, capture_output=True, text=True, check=True)
    assert done.stdout == "plain,sinh-phase\n"


def test_json_lines_rows_have_only_keys_of_the_schema(run, examples, tmp_path):
    (tmp_path / "junk.cfg").write_text("junk")
    run("batch", examples / "feeders", tmp_path, "-o", tmp_path / "rows.jsonl", code=3)
    rows = [json.loads(line) for line in (tmp_path / "rows.jsonl").read_text().splitlines()]
    assert len(rows) == 2
    for row in rows:
        parts = ["failure"] if "error" in row else ["event", "feeder"]
        assert row.keys() <= {key for part in parts for key in SCHEMA["$defs"][part]["properties"]}
