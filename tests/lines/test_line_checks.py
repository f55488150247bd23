import math

import numpy as np
import pytest

from faultcli.events.phasors import EndPhasors, I, V
from faultcli.lines.line_checks import checked_line, checked_shunts
from tests.circuits import OMEGA, solved
from tests.events.hand_built import PHASE_A, feeding, line_of, trial


@pytest.mark.parametrize(("km", "nf_per_km"), [(150, 0), (180, 8.9)])
def test_line_of_over_160_km_gets_the_capacitance_that_its_reactance_implies(km, nf_per_km):
    checked = checked_shunts(trial(feeding(1000 * PHASE_A), line=line_of(km)))
    assert checked.event.line.sections[0].c1 * 1e9 == pytest.approx(nf_per_km, abs=0.1)


@pytest.mark.parametrize(("share", "is_found"), [(0.15, False), (0.26, True)])
def test_reactors_are_assumed_when_a_fifth_of_the_charging_current_is_missing(share, is_found):
    line, reactor_ohm = line_of(300, c1=9e-9, c0=6e-9), 2 / (share * OMEGA * 9e-9 * 300)
    ends = np.array(solved("AG", 100, 5, line.sections))
    ends[:, :, I] += ends[:, :, V] / (1j * reactor_ohm)
    event = checked_shunts(trial(*(EndPhasors(values, np.full((2, 2, 3), 1e-3)) for values in ends), line=line)).event
    assert event.line.local.reactor_ohm == (pytest.approx(reactor_ohm, rel=0.05) if is_found else None)
    assert bool(event.warnings) == is_found


@pytest.mark.parametrize(("sigmas", "z1", "scale"), [(3.4, 0.04, 0), (4.6, 0.12, 0.6)])
def test_impedance_is_loosened_when_the_load_contradicts_it_by_four_standard_deviations(sigmas, z1, scale):
    # The noise outweighs the VTs' errors. Three phases at each of two ends leave 5 kV of it in the mismatch.
    sigma = (5e3 * math.sqrt(3 / 2), 1e-3)
    ends = (feeding(1000 * PHASE_A, volts=volts, sigma=sigma) for volts in (100e3, 100e3 + sigmas * 5e3))
    event = checked_line(trial(*ends, line=line_of(1))).event
    assert (event.line.tolerances.z1, event.line.tolerances.impedance_scale) == pytest.approx((z1, scale))
    assert bool(event.warnings) == bool(scale)
