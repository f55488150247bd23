"""Arcs and changing resistances, seen from a recorder that stands at the fault on a radial line."""

import numpy as np
import pytest

from faultcli.errors import InputError
from tests.systems import SHORT_LUMPED, samples, simulated


def at_the_fault(*faults, **recorder):
    """Times [ms], voltages and currents."""
    fault = [{"type": "AG", "distance_km": 0} | keys for keys in faults]
    recorder = {"rate_hz": 20_000, "before_ms": 20, "after_ms": 60} | recorder
    _, record, _ = simulated(section=SHORT_LUMPED, remote={"open": True}, fault=fault, recorder=recorder)
    return 1e3 * record.time + (record.start_ns - record.trigger_ns) / 1e6, *np.split(samples(record), 2)


def flowing(time, current, after_ms=2):
    return (time > after_ms) & (np.abs(current) > 0.3 * np.abs(current[time > after_ms]).max())


@pytest.mark.parametrize(("kind", "phases"), [("AG", [0]), ("BCG", [1, 2])])
def test_arc_is_a_square_wave_in_phase_with_the_current_in_series_with_the_resistance(kind, phases):
    time, v, i = at_the_fault({"type": kind, "arc_kv": 3, "resistance_ohm": 2})
    for k in phases:
        on = flowing(time, i[k])
        assert (v[k] - 2 * i[k])[on] == pytest.approx(3000 * np.sign(i[k][on]), rel=0.02)


def test_fault_between_two_phases_has_an_arc_in_each_leg():
    time, v, i = at_the_fault({"type": "AB", "arc_kv": 3})
    on = flowing(time, i[0])
    assert (v[0] - v[1])[on] == pytest.approx(6000 * np.sign(i[0][on]), rel=0.02)


def test_arc_goes_out_at_a_current_zero():
    time, _, i = at_the_fault({"arc_kv": 3, "duration_ms": 23})
    assert np.abs(i[0][(time > 23) & (time < 24)]).min() > 1000
    assert np.abs(i[0][time > 35]).max() < 1


@pytest.mark.parametrize(("first", "final"), [(10, 150), (400, 20)])
def test_resistance_moves_geometrically_and_then_stays(first, final):
    time, v, i = at_the_fault({"resistance_ohm": first, "final_resistance_ohm": final, "change_ms": 40})
    on = flowing(time, v[0])
    assert v[0][on] / i[0][on] == pytest.approx(first * (final / first) ** np.minimum(time[on] / 40, 1), rel=0.02)


def test_tree_conducts_from_before_the_record_and_flashes_over_at_time_zero():
    tree = {"resistance_ohm": 2000, "final_resistance_ohm": 500, "change_ms": 50, "at_ms": -50}
    time, v, i = at_the_fault(tree, {"resistance_ohm": 5})
    early, late = flowing(time, v[0], -20) & (time < -1), flowing(time, i[0])
    assert v[0][early] / i[0][early] == pytest.approx(500 * 4 ** (-time[early] / 50), rel=0.01)
    assert v[0][late] / i[0][late] == pytest.approx(1 / (1 / 5 + 1 / 500), rel=0.002)


def test_fault_a_whole_cycle_earlier_gives_the_same_waveform_a_cycle_earlier():
    now, earlier = (at_the_fault({"at_ms": at}, before_ms=30, ct_saturation_a=6000)[2][0] for at in (0, -20))
    assert earlier[:-400] == pytest.approx(now[400:], abs=1)


def test_final_resistance_without_its_time_is_refused():
    with pytest.raises(InputError, match="final_resistance_ohm and change_ms together"):
        at_the_fault({"final_resistance_ohm": 5})
