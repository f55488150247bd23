import pytest

from faultcli.errors import InputError
from faultcli.grid.parts import Tower
from faultcli.grid.towers import read_towers


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "towers.csv").write_bytes(text.encode(encoding))
    return read_towers(tmp_path / "towers.csv", 10)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Tü1,0\nT2,1.5\n", "utf-8"),
        ("name,chainage_km\r\nT2,1.5\r\n\r\nTü1,0\r\n", "utf-8-sig"),
        ("Route survey\n\nMast;km\nTü1;0\nT2;1,5\n", "cp1252"),
        ("Tower,Span (m),Distance (km)\nTü1,400,0\nT2,1500,1.5\n", "utf-8"),
        ("Chainage (m)\tTower\tType\n0\tTü1\tangle\n1500\tT2\t\n", "utf-16"),
    ],
)
def test_list_opens_as_people_save_it(tmp_path, text, encoding):
    assert read(tmp_path, text, encoding) == (Tower("Tü1", 0), Tower("T2", 1.5))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("T1,0\nT2,1500", "line 2.*chainage_m"),
        ("T1,0\nT2,far", "line 2"),
        ("T1,0\nT2,1,5", "line 2"),
        ("name,km", "no towers"),
    ],
)
def test_error_names_the_line(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)
