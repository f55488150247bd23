import numpy as np
import pytest

from faultcli.signals.signature import looks_like_fault, type_at_one_end

BALANCED = np.exp(-2j * np.pi / 3 * np.arange(3))


def scaled(gains):
    return np.array([BALANCED, BALANCED * gains])


def plus(superimposed):
    return np.array([BALANCED, BALANCED + superimposed])


@pytest.mark.parametrize(("left", "is_fault"), [(0.92, False), (0.88, True), (0.18, True), (0.12, False)])
def test_voltage_alone_shows_a_fault_when_it_sags_but_is_not_switched_off(left, is_fault):
    assert looks_like_fault(scaled(left), None) == is_fault


@pytest.mark.parametrize(
    ("superimposed", "is_fault"),
    [([0.04, 0, 0], False), ([0.06, 0, 0], True), ([0.12, -0.09, 0], False), ([0.2, -0.15, 0], True)],
)
def test_small_unbalanced_current_is_load(superimposed, is_fault):
    assert looks_like_fault(scaled(1), plus(superimposed)) == is_fault


@pytest.mark.parametrize(
    ("gains", "is_fault"), [([0.03, 1, 1], False), ([0.05, 1, 1], True), ([0, 1.25, 1], False), ([0, 1.35, 1], True)]
)
def test_current_that_stops_while_no_other_rises_is_an_open_pole(gains, is_fault):
    assert looks_like_fault(scaled(1), scaled(gains)) == is_fault


@pytest.mark.parametrize(("gain", "is_fault"), [(2.8, False), (3.2, True)])
def test_balanced_current_alone_must_treble(gain, is_fault):
    assert looks_like_fault(None, scaled(gain)) == is_fault


@pytest.mark.parametrize(("left", "lag_deg", "is_fault"), [(0.975, 60, True), (0.985, 60, False), (0.975, 50, False)])
def test_distant_three_phase_fault_lags_and_sags_more_than_a_load(left, lag_deg, is_fault):
    assert looks_like_fault(scaled(left), plus(2 * BALANCED * np.exp(-1j * np.radians(lag_deg)))) == is_fault


@pytest.mark.parametrize(
    ("sag", "infeed", "kind"), [(0.5, 0.4, "AG"), (0.5, 0.6, "BC"), (0.03, 0.04, "AG"), (0.03, 0.06, "BC")]
)
def test_weak_infeed_end_takes_its_type_from_the_voltages(sag, infeed, kind):
    assert type_at_one_end(plus(sag * np.array([-2, 1, 1]) / 3), plus([0, infeed, -infeed])) == kind
