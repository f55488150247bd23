from dataclasses import replace

import pytest

from faultcli.errors import UndeterminedError
from faultcli.grid.parts import End
from faultcli.grid.route import Route
from faultcli.locators.impedance.conjugate import conjugate
from faultcli.locators.impedance.hybrid import hybrid
from faultcli.locators.impedance.one_ended import one_ended
from faultcli.locators.impedance.sinh_phase import sinh_phase
from faultcli.locators.impedance.takagi import takagi
from tests.circuits import LOSSY, LUMPED, Source, event

WEAK = Source(z1=10 + 100j, z0=30 + 300j)


@pytest.mark.parametrize("locator", [sinh_phase, hybrid])
@pytest.mark.parametrize("sign", [1, -1])
def test_synchronised_method_takes_clocks_3_degrees_apart_but_not_4(locator, sign):
    fault = event("AG", 25, 20)
    low, high = locator(replace(fault, clocks_s={"remote": sign * 170e-6})).interval_km
    assert low < 25 < high
    with pytest.raises(UndeterminedError, match=r"0\.22 ms apart"):
        locator(replace(fault, clocks_s={"remote": sign * 220e-6}))


@pytest.mark.parametrize(
    ("locator", "within_km", "past_km"),
    [
        (conjugate, -4.5, -5.5),
        (conjugate, 104.5, 105.5),
        (sinh_phase, -3, -3.7),
        (sinh_phase, 103, 103.7),
        (takagi, -27, -33),
        (takagi, 290, 310),
        (one_ended, -27, -33),
    ],
)
def test_root_is_sought_only_so_far_off_the_line(locator, within_km, past_km):
    assert locator(event("AG", within_km, 0, near=WEAK, far=WEAK)).distance_km == pytest.approx(within_km, abs=0.01)
    with pytest.raises(UndeterminedError, match=r"on (or near )?the line"):
        locator(event("AG", past_km, 0, near=WEAK, far=WEAK))


@pytest.mark.parametrize(("farads_per_km", "codes"), [(48e-9, []), (58e-9, ["capacitance_ignored"])])
def test_conjugate_warns_once_charging_is_a_twentieth_of_the_fault_current(farads_per_km, codes):
    # ω·c·100 km·(20 + 10 ohm) is 0.045 and 0.055.
    route = Route((replace(LUMPED[0], c1=farads_per_km),))
    assert [notice.code for notice in conjugate(event("AG", 25, 20, route=route)).warnings] == codes


@pytest.mark.parametrize(("near_ohms", "by_earth"), [(283, True), (223, False)])
def test_zero_sequence_polarises_where_the_aerial_current_is_under_a_fifth_of_it(near_ohms, by_earth):
    # I1/I0 = 60/(near_ohms + 50) is 0.18 and 0.22. Only the far source's zero sequence is stated rightly.
    route = Route(LUMPED, stop=End("remote", source_z1=10 + 2j, source_z0=3 + 30j))
    found = one_ended(event("AG", 25, 5, near=Source(z1=near_ohms * (0.1 + 1j)), route=route, ends=1))
    assert (abs(found.distance_km - 25) < 0.1) == by_earth


@pytest.mark.parametrize(("sigma_volts", "measured"), [(1000, True), (1250, False)])
def test_near_source_is_measured_only_from_a_clear_superimposed_voltage(sigma_volts, measured):
    # The superimposed voltage is 3·|1 + j10|·707 A = 21.3 kV, or 21 and 17 standard deviations.
    stated = Route(LUMPED, start=End("local", source_z1=LOSSY.z1))
    with_file, without = (one_ended(event("AG", 25, 20, route=r, ends=1, sigma=sigma_volts)) for r in (stated, None))
    assert (with_file.distance_km == without.distance_km) == measured
