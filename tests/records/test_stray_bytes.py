import pytest

from faultcli.files.toml import read_toml
from faultcli.records.reader import read_record
from tests.records.files import cfg, write


@pytest.mark.parametrize("name", ["Zürich", "São João", "Łódź", "Подстанция", "北京"])
@pytest.mark.parametrize("stray", [b"\xb0", b"\xe9", b"\xff"])
def test_stray_byte_leaves_the_names_of_a_utf8_file_whole(tmp_path, name, stray):
    (tmp_path / "line.toml").write_bytes(f'name = "{name}"\n# 20 '.encode() + stray + b"C\n")
    assert read_toml(tmp_path / "line.toml") == {"name": name}


def test_stray_byte_in_a_record_is_shown_and_reported(tmp_path):
    path = write(tmp_path)
    path.write_bytes(cfg(head="Zürich,R?,1999").encode().replace(b"?", b"\xb0"))
    record = read_record(path)
    assert (record.station, record.device) == ("Zürich", "R\ufffd")
    assert "stray bytes" in record.warnings[0].message
