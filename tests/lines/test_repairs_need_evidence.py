"""What looks like a wiring error, and has another cause, is not corrected."""

import math
from dataclasses import replace

import numpy as np
import pytest

from faultcli import locate
from faultcli.grid.line import Line
from faultcli.records.record import Channel, Record
from tests.circuits import FORTESCUE, LAGGING, LUMPED, OMEGA, STIFF, fault_currents
from tests.systems import LONG, codes, simulated


def tapped(load_ohm, fault_km=30, tap_km=55):
    """Each end's phasors for an AG fault, with a delta-connected load on the line, by the nodal equations."""
    places, section = [0, fault_km, tap_km, 100], LUMPED[0]
    per_km, sources = np.array([section.z0, section.z1, section.z1]), np.array([STIFF.z0, STIFF.z1, STIFF.z1])
    y = np.zeros((3, 4, 4), complex)
    for k, km in enumerate(np.diff(places)):
        y[:, k : k + 2, k : k + 2] += np.array([[1, -1], [-1, 1]]) / (per_km * km)[:, None, None]
    y[:, [0, 3], [0, 3]] += 1 / sources[:, None]
    y[1:, 2, 2] += 1 / load_ohm
    z, before = np.linalg.inv(y), np.zeros((3, 4), complex)
    before[1] = z[1] @ [STIFF.volts, 0, 0, LAGGING.volts] / sources[1]
    during = before - z[:, :, 1] * fault_currents("AG", before[1, 1], z[:, 1, 1], 2)[:, None]
    v = np.array([before, during])
    return [
        np.stack([v[..., bus], (v[..., bus] - v[..., node]) / (per_km * km)], axis=1) @ FORTESCUE.T
        for bus, node, km in ((0, 1, fault_km), (3, 2, 100 - tap_km))
    ]


def record(name, phasors):
    """The fault begins at 60 ms. A DC offset with the line's X/R of 10 keeps the currents continuous."""
    time = np.arange(560) / 4000
    after = time - 0.06
    before, during = (math.sqrt(2) * phasors.reshape(2, 6, 1) * np.exp(1j * OMEGA * after)).real
    during[3:] -= math.sqrt(2) * (phasors[1, 1] - phasors[0, 1]).real[:, None] * np.exp(-after * OMEGA / 10)
    values = np.where(after < 0, before, during) + np.random.default_rng(0).normal(0, 0.5, before.shape)
    names = ["VA", "VB", "VC", "IA", "IB", "IC"]
    channels = tuple(Channel(*item) for item in zip(names, "VVVAAA", values, strict=True))
    return Record(name, time, channels, rates=((4000, len(time)),), frequency_hz=50)


@pytest.mark.parametrize("load_ohm", [1000, 500, 300])
def test_unlisted_tapped_load_is_named_and_not_corrected(load_ohm):
    local, remote = tapped(load_ohm * (1 + 0.2j))
    result = locate(record("local", local), record("remote", remote), Line(LUMPED))
    assert result.status == "located"
    assert "ct_ratio" not in codes(result)
    assert any("unlisted tap" in notice.message for notice in result.warnings)
    assert result.interval_km[0] <= 30 <= result.interval_km[1]
    assert result.distance_km == pytest.approx(30, abs=2)


@pytest.mark.parametrize(("kind", "knee_a"), [("AG", 8000), ("AG", 4000), ("BC", 6000)])
def test_saturated_ct_does_not_get_a_healthy_phase_corrected(kind, knee_a):
    saturating = {"recorder": {"ct_saturation_a": knee_a, "ct_remanence": 0.5}}
    line, local, remote = simulated(kind, 15, 1, local=saturating, inception_deg=10)
    result = locate(local, remote, line)
    assert "ct_saturation" in codes(result)
    assert not codes(result) & {"ct_ratio", "ct_reversed", "phases_differ", "different_events"}
    assert (result.status, result.fault_type) == ("located", kind)
    assert result.interval_km[0] <= 15 <= result.interval_km[1]


@pytest.mark.parametrize(("kind", "km"), [("AG", 100), ("BC", 420)])
def test_long_line_without_capacitance_in_its_file_is_located_and_not_corrected(kind, km):
    line, local, remote = simulated(kind, km, 5, LONG)
    bare = replace(line, sections=tuple(replace(section, c1=0.0, c0=0.0) for section in line.sections))
    result = locate(local, remote, bare)
    assert not codes(result) & {"ct_ratio", "vt_ratio", "ct_reversed", "different_events"}
    assert result.distance_km == pytest.approx(km, abs=5)
    assert result.interval_km[0] <= km <= result.interval_km[1]
