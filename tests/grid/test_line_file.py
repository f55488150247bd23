import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from faultcli.errors import InputError
from faultcli.grid.line_file import read_line

SECTION = """[[section]]
length_km = 100
r1_ohm_per_km = 0.05
x1_ohm_per_km = 0.4
r0_ohm_per_km = 0.25
x0_ohm_per_km = 1.2
"""


@pytest.fixture
def read(tmp_path):
    def write_and_read(text, encoding="utf-8"):
        (tmp_path / "line.toml").write_bytes(text.encode(encoding))
        return read_line(tmp_path / "line.toml")

    return write_and_read


def test_miles_and_polar_impedances_become_ohms_per_km(read):
    text = "[[section]]\nlength_mi = 10\nz1_ohm = 8\nz1_deg = 60\nr0_ohm_per_mi = 1.609344\nx0_ohm_per_mi = 3.218688"
    (section,) = read(text).sections
    assert section.length_km == pytest.approx(16.09344)
    assert section.z1 * section.length_km == pytest.approx(4 + 6.9282j, rel=1e-4)
    assert section.z0 == pytest.approx(1 + 2j)


def test_secondary_ohms_are_scaled_by_vt_over_ct(read):
    keys = "z1_secondary_ohm = 4\nz1_deg = 90\nz0_secondary_ohm = 12\nz0_deg = 90\nct_ratio = 200\nvt_ratio = 2000"
    assert read(f"[[section]]\nlength_km = 100\n{keys}").sections[0].z1 == pytest.approx(0.4j)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_file_saved_on_windows_opens(read, encoding):
    assert read(('name = "São João"\n' + SECTION).replace("\n", "\r\n"), encoding).name == "São João"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SECTION.replace("length_km", "lenght_km"), "section 1: unknown key 'lenght_km'; did you mean 'length_km'"),
        ("frequency = 50\n" + SECTION, "did you mean 'frequency_hz'"),
        ("[local]\ncurrent = []\n" + SECTION, "local: unknown key 'current'; did you mean 'currents'"),
        (SECTION + SECTION.replace("100", "-1"), "section 2: length_km: expected a number >="),
        (SECTION.replace("100", '"100"'), "length_km: expected a number, got text"),
        (SECTION.replace("100", "nan"), "length_km is nan"),
        (SECTION.replace("x1_ohm_per_km = 0.4", ""), "'x1_ohm_per_km' is missing"),
        (SECTION + 'kind = "wire"', "'wire' is not one of cable, overhead"),
        (SECTION + "c1_nf_per_km = 9", "both c1_nf_per_km and c0_nf_per_km"),
        (SECTION + "c1_nf_per_km = 9e6\nc0_nf_per_km = 6e6", "check the units"),
        (SECTION.replace("0.4", "40"), "whole section go in z1_ohm"),
        (SECTION + "length_mi = 3", "length_km or length_mi, not both"),
        (SECTION + "z1_ohm = 40\nz1_deg = 80", "not both"),
        (SECTION + "z1_secondary_ohm = 4", "needs ct_ratio and vt_ratio"),
        (SECTION.replace("0.4", "0,4"), "line 4.*write decimals with a point"),
        ('[local]\nvoltages = ["VA"]\n' + SECTION, "local: voltages: expected array of length"),
        ("format_version = 2\n" + SECTION, "format_version is 2"),
        ("", "'section' is missing"),
    ],
)
def test_error_names_the_key(read, text, message):
    with pytest.raises(InputError, match=f"line.toml: .*{message}"):
        read(text)


@settings(max_examples=150)
@given(st.integers(0, len(SECTION)), st.integers(0, 12), st.text('[]="e-.09 \n,x{}', max_size=6))
def test_damaged_file_gives_a_line_or_an_input_error(read, at, removed, inserted):
    try:
        line = read(SECTION[:at] + inserted + SECTION[at + removed :])
    except InputError as error:
        assert "line.toml" in str(error)
    else:
        assert line.length_km > 0
