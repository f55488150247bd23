from dataclasses import replace

import pytest

from faultcli.errors import InputError
from faultcli.grid.line_file import read_line
from faultcli.grid.line_writer import rewritten_line
from faultcli.grid.network_file import read_network

START = "frequency_hz = 50\n[[section]]\nlength_km = 100\n"
# The base is 400 ohms.
PER_UNIT = START + "base_kv = 200\nbase_mva = 100\nr1_pu = 0.01\nx1_pu = 0.1\nr0_pu = 0.05\nx0_pu = 0.3\n"
CHARGED = PER_UNIT + "b1_pu = 0.125664\nb0_pu = 0.075398\n"
RELAY = (
    START + 'z1_secondary_ohm = 4.8\nz1_deg = 80\nk0 = 1\nk0_deg = 0\nct_ratio = "1200:5"\nvt_ratio = "230000/115"\n'
)


@pytest.fixture
def read(tmp_path):
    def write_and_read(text, reader=read_line):
        (tmp_path / "line.toml").write_text(text, "utf-8")
        return reader(tmp_path / "line.toml")

    return write_and_read


def test_per_unit_values_become_ohms_and_farads_per_km(read):
    (section,) = read(CHARGED).sections
    assert (section.z1, section.z0) == pytest.approx((0.04 + 0.4j, 0.2 + 1.2j))
    assert (section.c1 * 1e9, section.c0 * 1e9) == pytest.approx((10, 6), rel=1e-4)


def test_k0_of_one_makes_z0_four_times_z1(read):
    line = read(RELAY)
    assert abs(line.sections[0].z1) == pytest.approx(0.4)
    assert line.sections[0].z0 == pytest.approx(4 * line.sections[0].z1)
    assert not line.warnings


@pytest.mark.parametrize(
    "ratio", ["2000", "2000:1", "230,000 / 115", "230 kV/115 V", "230/0,115 kV", "230kV/√3 : 115V/√3", "230kV:115"]
)
def test_ratio_is_read_as_on_the_nameplate(read, ratio):
    assert read(f'{PER_UNIT}[remote]\nvt_ratio = "{ratio}"').remote.vt_ratio == pytest.approx(2000)


def test_network_file_takes_written_ratios(read):
    network = read('[[feeder]]\nname = "F1"\nresidual_current = 1\nct_ratio = "50/1 A"', read_network)
    assert network.feeders[0].ct_ratio == 50


def test_ratios_beside_primary_ohms_are_reported(read):
    (notice,) = read(RELAY.replace("_secondary", "")).warnings
    assert notice.code == "implausible_line"
    assert "use z1_secondary_ohm" in notice.message


def test_pasted_characters_are_read_as_plain_ones_outside_strings(read):
    pasted = RELAY.replace(" ", "\u00a0").replace('"1200:5"', "“1200:5”").replace("=\u00a00", "=\u200b \u22120")
    line = read('name = "the “old”\u00a0line"\n' + pasted)
    assert line.sections == read(RELAY).sections
    assert line.name == "the “old”\u00a0line"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PER_UNIT.replace("base_mva = 100", ""), "needs base_kv and base_mva"),
        (PER_UNIT.replace("x1_pu = 0.1", "x1_pu = 10"), "percent"),
        (PER_UNIT + "k0 = 1\nk0_deg = 0", "k0 or r0_pu, not both"),
        (CHARGED.replace("frequency_hz = 50", ""), "b1_pu needs .*frequency_hz"),
        (RELAY.replace("k0_deg = 0", ""), "k0 and k0_deg go together"),
        (RELAY.replace("k0_deg = 0", "k0_deg = 75"), "its own angle"),
        (RELAY.replace("1200:5", "5:1200"), "section 1: ct_ratio: '5:1200' is no clear ratio"),
        (RELAY.replace("1200:5", "1200:0"), "no clear ratio"),
        (RELAY.replace("230000", "230.000"), "no clear ratio"),
        (RELAY.replace('"1200:5"', "1200:5"), "put the ratio in quotes"),
        (RELAY.replace("= 80", "= 80°"), "degree sign"),
        ('format_version = "1"\n' + RELAY, "without quotes"),
    ],
)
def test_error_names_the_cure(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("text", [PER_UNIT, CHARGED, RELAY, RELAY.replace(" ", "\u00a0")])
def test_calibrated_file_keeps_its_form_and_reads_back(read, tmp_path, text):
    old = read(text)
    learnt = replace(old.sections[0], length_km=102, z1=0.05 + 0.41j, z0=0.3 + 1.1j, c1=9e-9, c0=5e-9)
    written = rewritten_line(tmp_path / "line.toml", old, replace(old, sections=(learnt,)), tmp_path / "new.toml")
    (section,) = read(written).sections
    assert (section.length_km, section.z1, section.z0) == pytest.approx((102, learnt.z1, learnt.z0), rel=1e-4)
    assert (section.c1 * 1e9, section.c0 * 1e9) == pytest.approx((9, 5), rel=1e-4)
    assert "ohm_per_km" not in written
