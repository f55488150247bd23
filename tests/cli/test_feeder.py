import csv
import io

import pytest


@pytest.fixture
def bus(examples):
    return [examples / "feeders" / "record.cfg", "--network", examples / "feeders" / "network.toml"]


def test_every_format_names_the_feeder(run, run_json, bus):
    result = run_json("feeder", *bus)
    assert (result["status"], result["feeder"], result["phase"]) == ("feeder", "Farms", "B")
    assert [feeder["verdict"] for feeder in result["feeders"]] == ["healthy", "healthy", "faulted", "healthy"]
    assert "Phase B earth fault on Farms" in run("feeder", *bus, "--method", "all").stdout
    rows = list(csv.DictReader(io.StringIO(run("feeder", *bus, "--format", "csv").stdout)))
    assert [row["name"] for row in rows if row["verdict"] == "faulted"] == ["Farms"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Farms 3I0", "Farm 3I0", "no channel 'Farm 3I0', named in feeder 'Farms'"),
        ('residual_current = "Farms 3I0"', "", "feeder 3: give either currents or residual_current"),
        ("Farms 3I0", "Quarry 3I0", "feeder 4: it has the same channels as 'Farms'"),
        ('"compensated"', '"petersen"', "not one of compensated, isolated, resistor"),
    ],
)
def test_wrong_network_file_names_the_cause(run, bus, tmp_path, old, new, message):
    (tmp_path / "network.toml").write_text(bus[2].read_text().replace(old, new))
    assert message in run("feeder", *bus[:2], tmp_path / "network.toml", code=3).stderr
