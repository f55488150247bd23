import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from faultcli.errors import InputError
from faultcli.grid.parts import Tower
from faultcli.grid.towers import read_towers


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "towers.csv").write_bytes(text.encode(encoding))
    return read_towers(tmp_path / "towers.csv", 10, ("Riverside", "Hilltop"))[0]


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
        ("Tower,Distance from A,Distance from B\nT1,0,10\nT2,4,6", "ambiguous whether 'Distance from A' or"),
        ("Old tower,New tower,km\nA1,T1,0\nA2,T2,4", "ambiguous whether 'Old tower' or 'New tower'"),
        ("Tower,Length (m)\nT1,0\nT2,400\nT3,380", "a chainage or a span"),
        ("T1,0,3.5\nT2,4,2.5", "ambiguous whether column 2 or column 3"),
        ("Tower,Span (m)\nT1,300\nT2,400", "before each tower or after"),
        ("Tower,Span\nT1,\nT2,400", "names no unit"),
        ("Tower,Station\nT1,0+00\nT2,12+50", "line 2.*no unit"),
        ("Tower,Distance (m)\n" + "".join(f"T{k},{390 + k % 3 * 10}\n" for k in range(25)), "if they are spans"),
    ],
)
def test_error_names_the_line(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize(
    "text",
    [
        "#,Tower,km\n1,T1,0\n2,T2,0.4\n3,T3,1.2",
        "1,T1,0\n2,T2,0.4\n3,T3,1.2",
        "Remark,Tower type,Height (m),Chainage km,Tower\nnew,A,31,0,T1\n,B,28,0.4,T2\nriver,C,40,1.2,T3",
        "Tower list, 220 kV\nLength,10\n\nTower,Chainage\n,[m]\nT1,0\nT2,400\nT3,1200\nTotal,1200\nEnd of list",
        "Distances in metres\nNo.;Mast;Distance\n1;T1;0\n2;T2;400\n3;T3;1.200",
        "Structure,Mileage\nT1,0\nT2,0.24855\nStructure,Mileage\nT3,0.74565",
        'STRUCTURE,DISTANCE (FEET)\nT1,0\nT2,"1,312.3"\nT3,"3,937.0"',
        "Str No,Station (ft)\nT1,0+00\nT2,13+12.3\nT3,39+37",
        "Tower,Chainage\nT1,K0+000\nT2,K0+400\nT3,K1+200",
        "Tower,Chainage\nT1,0 m\nT2,400 m\nT3,1\u00a0200 m",
        "Tower,Span (m)\nT1,\nT2,400\nT3,800",
        "Tower,Span (m)\nT1,400.000\nT2,800.000\nT3,-",
        "Tower,Height (m),Distance to next tower (m)\nT1,30,400\nT2,31,800\nT3,35,350",
        "Tower,km,miles\nT1,0,0\nT2,0.4,0.25\nT3,1.2,0.75",
        "Tower,km from Hilltop\nT1,10\nT2,9.6\nT3,8.8",
        "Tower,km from Hilltop,km from Riverside\nT1,10,0\nT2,9.6,0.4\nT3,8.8,1.2",
    ],
)
def test_list_opens_as_the_lines_department_lays_it_out(tmp_path, text):
    towers = read(tmp_path, text)
    assert [tower.name for tower in towers] == ["T1", "T2", "T3"]
    assert [tower.km for tower in towers] == pytest.approx([0, 0.4, 1.2], abs=1e-4)


@pytest.mark.parametrize(("heading", "codes"), [("Distance", ["units_assumed"]), ("km", [])])
def test_list_without_a_unit_that_ends_at_the_length_in_miles_is_doubted(tmp_path, heading, codes):
    (tmp_path / "towers.csv").write_text(f"Tower,{heading}\nT1,0\nT2,6.2")
    assert [notice.code for notice in read_towers(tmp_path / "towers.csv", 10)[1]] == codes


@pytest.mark.parametrize(("span_m", "opens"), [(10, False), (25, True)])
def test_towers_closer_than_any_poles_are_refused(tmp_path, span_m, opens):
    text = "Tower,m\n" + "".join(f"T{k},{k * span_m}\n" for k in range(9))
    if opens:
        assert len(read(tmp_path, text)) == 9
    else:
        with pytest.raises(InputError, match="check their unit"):
            read(tmp_path, text)


CELLS = ["", "-", "#", "m", "Tower", "Span", "Span back ft", "km", "Total", "T1", "0", "1", "2.5", "1.200.3", "1+200"]


@settings(max_examples=200)
@given(st.lists(st.lists(st.sampled_from(CELLS), max_size=4), max_size=6))
def test_any_table_gives_towers_on_the_line_or_an_input_error(tmp_path_factory, rows):
    try:
        towers = read(tmp_path_factory.getbasetemp(), "\n".join(map(",".join, rows)))
    except InputError as error:
        assert "towers.csv" in str(error)
    else:
        assert all(0 <= tower.km <= 10.5 for tower in towers)


def test_list_has_a_row_limit(tmp_path, monkeypatch):
    monkeypatch.setattr("faultcli.grid.towers.MAX_ROWS", 3)
    assert len(read(tmp_path, "T1,0\nT2,1\nT3,2")) == 3
    with pytest.raises(InputError, match="over the limit of 3"):
        read(tmp_path, "T1,0\nT2,1\nT3,2\nT4,3")
