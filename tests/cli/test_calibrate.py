import cmath
import math
import shutil

import pytest

from faultcli import read_line
from tests.test_promises import validate

LINE = """\
name = "Riverside - Hilltop"  # as on the diagram
towers = "towers.csv"

[local]
station = "RIVERSIDE"

[remote]
station = "HILLTOP"

[[section]]
length_km = 120
# From the relay's settings
z1_secondary_ohm = {z1:.4f}
z1_deg = {z1_deg:.2f}
z0_secondary_ohm = {z0:.4f}
z0_deg = {z0_deg:.2f}
ct_ratio = 200
vt_ratio = 2000
"""


@pytest.fixture
def stated(examples, tmp_path):
    """The sample's line as a relay is set, with z0 a quarter too high, and the true section."""

    (true,) = read_line(examples / "overhead" / "line.toml").sections
    z1, z0 = true.z1 * 12, true.z0 * 12 * 1.25
    angles = {"z1_deg": math.degrees(cmath.phase(z1)), "z0_deg": math.degrees(cmath.phase(z0))}
    (tmp_path / "line.toml").write_text(LINE.format(z1=abs(z1), z0=abs(z0), **angles))
    (tmp_path / "towers.csv").write_text("T1,0\nT2,120\n")
    return tmp_path / "line.toml", true


def test_new_file_has_the_learned_values_and_all_else_as_it_was(run, run_json, examples, stated, tmp_path):
    (path, true), output = stated, tmp_path / "elsewhere" / "learned.toml"
    before, cases = path.read_bytes(), examples / "overhead" / "cases.toml"
    words = ["calibrate", examples / "overhead", "--line", path, "-o", output, "--cases", cases, "-j", 1]
    result = run_json(*words)
    validate(result, "calibrate")
    learned, text = read_line(output), output.read_text()
    assert path.read_bytes() == before
    assert abs(learned.sections[0].z0) == pytest.approx(abs(true.z0), rel=0.08)
    assert len(learned.towers) == 2 and learned.tolerances.z0 < 0.3
    assert "# as on the diagram" in text and "# From the relay's settings" in text and "z0_secondary_ohm" in text
    assert "k0 after" in run(*words).stdout and "x0,ohm," in run(*words, "--format", "csv").stdout


def test_given_file_is_never_the_output(run, examples, stated):
    assert "is an input" in run("calibrate", examples / "overhead", "--line", stated[0], "-o", stated[0], code=2).stderr


def test_without_a_usable_event_it_says_what_it_needs_and_writes_nothing(run, examples, stated, tmp_path):
    (tmp_path / "past").mkdir()
    for name in ("local.cfg", "local.dat"):
        shutil.copy(examples / "overhead" / name, tmp_path / "past")
    said = run("calibrate", tmp_path / "past", "--line", stated[0], "-o", tmp_path / "new.toml", code=4).stdout
    assert "two or more ends" in " ".join(said.split())
    assert not (tmp_path / "new.toml").exists()
