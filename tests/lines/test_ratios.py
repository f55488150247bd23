import numpy as np
import pytest

from faultcli.events.correction import Correction
from faultcli.events.phasors import EndPhasors, I, V
from faultcli.lines.ratios import matched_ratios
from faultcli.lines.trial import Trial
from faultcli.locators.impedance.equations import Solution
from tests.circuits import LAGGING, solved
from tests.events.hand_built import PHASE_A, feeding, line_of, trial


def misread(quantity, gain):
    """The local end sends the load, and reads `gain` times what is there."""
    local, remote = (EndPhasors(values, np.full((2, 2, 3), 1e-3)) for values in solved("AG", 30, 5, far=LAGGING))
    return matched_ratios(trial(Correction.scaling(quantity, gain).of_phasors(local), remote)).event


@pytest.fixture
def fits(monkeypatch):
    """Give each cause its χ²: a wrong ratio puts the fault at 30 km, and a tap at 36."""

    def given(ratio, tap):
        def solution(option, _):
            is_corrected = not all(item.changes_nothing for item in option.corrections.values())
            km, chi_squared = (36, tap) if option.event.line.taps else (30, ratio if is_corrected else 500)
            return Solution(km, 0.0, chi_squared, 8, np.zeros(3), np.zeros(3))

        monkeypatch.setattr(Trial, "solution", solution)

    return given


@pytest.mark.parametrize(
    ("quantity", "gain", "is_named"),
    [(V, 1.05, False), (V, 1.09, True), (V, 1 / 1.09, True), (I, 1.1, False), (I, 1.14, True), (I, 1 / 1.14, True)],
)
def test_ends_may_differ_by_7_per_cent_in_voltage_and_12_in_current(quantity, gain, is_named):
    assert (
        any(f"read {max(gain, 1 / gain):.2f} times" in notice.message for notice in misread(quantity, gain).warnings)
        == is_named
    )


@pytest.mark.parametrize(("tap", "code", "places_km"), [(8, "line_data", {30, 36}), (12, "ct_ratio", {30})])
def test_ratio_is_corrected_only_when_a_tap_fits_worse_by_nine(fits, tap, code, places_km):
    fits(ratio=1, tap=tap)
    event = misread(I, 1.3)
    assert [notice.code for notice in event.warnings] == [code]
    assert set(event.rivals_km) == places_km


@pytest.mark.parametrize(("gain", "code"), [(2.03, "ct_ratio"), (2.06, "line_data")])
def test_factor_within_two_per_cent_of_a_whole_one_is_a_wrong_tapping(fits, gain, code):
    fits(ratio=1, tap=1)
    ends = feeding(-2000j * PHASE_A, load=300 * gain), feeding(-1000j * PHASE_A, load=-300)
    event = matched_ratios(trial(*ends, line=line_of(1))).event
    assert [notice.code for notice in event.warnings] == [code]
    assert set(event.rivals_km) == {30, 36}


@pytest.mark.parametrize(("residual", "is_corrected"), [(2.2, True), (2.8, False)])
def test_nothing_is_corrected_when_no_cause_fits(fits, residual, is_corrected):
    fits(ratio=8 * residual**2, tap=400)
    assert bool(misread(I, 2).warnings) == is_corrected
