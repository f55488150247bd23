from contextlib import nullcontext

import numpy as np
import pytest

from faultcli.errors import UndeterminedError
from faultcli.events.wiring_checks import DeadInputError, check_end, require_primary_currents
from tests.events.hand_built import LINE, PHASE_A, end, line_of, observation, polar


def found(phasors, line=LINE):
    return [notice.code for notice in check_end(observation(phasors), line)[1]]


def phase_a(factor):
    return np.array([factor, 1, 1])


@pytest.mark.parametrize(("sigmas", "codes"), [(25, []), (35, ["vt_ratio"])])
def test_phase_is_corrected_only_when_it_is_30_standard_deviations(sigmas, codes):
    assert found(end(volts=100e3 * phase_a(1.3), sigma=(100e3 / sigmas, 1))) == codes


@pytest.mark.parametrize(("factor", "codes"), [(1.04, []), (1.06, ["vt_ratio"]), (0.94, ["vt_ratio"])])
def test_one_voltage_is_corrected_from_five_per_cent(factor, codes):
    assert found(end(volts=100e3 * phase_a(factor))) == codes


@pytest.mark.parametrize(("factor", "codes"), [(1.2, []), (1.3, ["ct_ratio"]), (0.7, ["ct_ratio"])])
def test_one_current_is_corrected_from_25_per_cent(factor, codes):
    assert found(end(load=500 * phase_a(factor))) == codes


def test_phase_under_30_per_cent_is_dead_and_not_corrected():
    assert found(end(load=500 * phase_a(0.35))) == ["ct_ratio"]
    with pytest.raises(DeadInputError, match="phase A has no current"):
        found(end(load=500 * phase_a(0.25)))


@pytest.mark.parametrize(("off_deg", "codes"), [(17, ["ct_reversed"]), (25, [])])
def test_phase_is_reversed_only_when_that_balances_the_load(off_deg, codes):
    assert found(end(load=500 * phase_a(polar(-1, off_deg)))) == codes


@pytest.mark.parametrize(("aerial_v", "codes"), [(800, []), (1300, ["phases_differ"])])
def test_currents_are_moved_to_a_sag_of_over_one_per_cent(aerial_v, codes):
    assert found(end(-1.5 * aerial_v * PHASE_A, np.array([0, 1000, 0]))) == codes


def test_voltages_under_a_kilovolt_are_secondary():
    assert found(end(volts=1200)) == []
    with pytest.raises(UndeterminedError, match="secondary values"):
        found(end(volts=800))


def test_secondary_voltages_are_used_with_a_reactance_below_any_cable():
    assert found(end(volts=60), line_of(100, x1=0.07)) == ["secondary_values"]
    with pytest.raises(UndeterminedError, match="set vt_ratio"):
        found(end(volts=60), line_of(100, x1=0.09))


@pytest.mark.parametrize(("kv", "amperes", "is_refused"), [(24, 40, True), (16, 40, False), (24, 60, False)])
def test_fault_of_under_50_a_at_over_20_kv_is_in_secondary_values(kv, amperes, is_refused):
    with pytest.raises(UndeterminedError, match="set ct_ratio") if is_refused else nullcontext():
        require_primary_currents([observation(end(di=amperes * PHASE_A, volts=kv * 1e3))])
