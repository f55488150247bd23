import io
import os
import subprocess
import sys

import pytest
from rich.console import Console

from faultcli.reports.spelling import spell_what_is_lacking
from faultcli.reports.terminal import columns, rendered
from faultcli.reports.wording import Grid


@pytest.mark.parametrize(
    ("encoding", "expected"),
    [
        ("utf-8", "5 Ω ±2 µs 80° Łódź Ж"),
        ("cp1252", "5 ohm ±2 µs 80° Lódz \\u0416"),
        ("cp866", "5 ohm +/-2 us 80° Lodz Ж"),
        ("ascii", "5 ohm +/-2 us 80 deg Lodz \\u0416"),
    ],
)
def test_only_what_the_code_page_lacks_is_spelt_out(encoding, expected):
    stream = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    spell_what_is_lacking(stream)
    stream.write("5 Ω ±2 µs 80° Łódź Ж")
    assert stream.buffer.getvalue().decode(encoding) == expected


def test_columns_line_up_after_spelling(monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252"))
    lines = rendered(Console(), columns(Grid([">Z0 Ω", ">K"], [["12", "3"]]))).splitlines()
    assert "Z0 ohm" in lines[0] and lines[0].index("K") == lines[-1].index("3")


def test_locate_in_a_cp1252_pipe_shows_ohms(pair):
    command = [sys.executable, "-m", "faultcli", "locate", *pair]
    shown = subprocess.run(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, capture_output=True, check=True)
    assert b" ohm" in shown.stdout and b"?" not in shown.stdout and b"\\u" not in shown.stdout
