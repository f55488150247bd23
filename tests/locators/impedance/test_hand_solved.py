import pytest

from faultcli.events.phasors import BEFORE, DURING, I, V
from faultcli.grid.parts import End, Section
from faultcli.grid.route import Route
from faultcli.locators.impedance.conjugate import conjugate
from faultcli.locators.impedance.hybrid import hybrid
from faultcli.locators.impedance.one_ended import one_ended
from faultcli.locators.impedance.reactance import reactance
from faultcli.locators.impedance.sinh_phase import sinh_phase
from faultcli.locators.impedance.takagi import takagi
from faultcli.locators.impedance.two_ended import two_ended
from tests.circuits import LAGGING, LOSSY, LUMPED, Source, event, solved

KINDS = ["AG", "BC", "BCG", "ABC"]
LONG = (Section("long", 600, 0.02 + 0.28j, 0.11 + 0.72j, 12.9e-9, 5.2e-9),)
OVERHEAD, CABLE = (0.035 + 0.42j, 0.3 + 1.14j, 8.6e-9, 6.2e-9), (0.024 + 0.15j, 0.41 + 0.48j, 281e-9, 153e-9)
MIXED = (Section("west", 70, *OVERHEAD), Section("cable", 30, *CABLE, "cable"), Section("east", 50, *OVERHEAD))


# At 25 km, Z1 = (20 ∥ 40)·(0.1 + j) and Z0 = 3·Z1, and the near end feeds two thirds of the fault.
@pytest.mark.parametrize(
    ("kind", "ohms", "phase", "amps"),
    [
        ("AG", 20, 0, 2250 - 2250j),  # 3E/(5·Z1 + 60)
        ("BC", 24, 1, -3247.6 - 3247.6j),  # −j√3·E/(2·Z1 + 24)
        ("ABC", 12, 0, 3750 - 3750j),  # E/(Z1 + 12)
    ],
)
def test_circuit_gives_the_fault_current_worked_on_paper(kind, ohms, phase, amps):
    near, far = (end[DURING, I, phase] for end in solved(kind, 25, ohms))
    assert (near, far) == pytest.approx((amps * 2 / 3, amps / 3), abs=0.1)


def test_circuit_meets_the_boundary_conditions_of_two_phases_to_earth():
    near, far = (end[DURING] for end in solved("BCG", 0, 12))
    currents = near[I] + far[I]
    assert [currents[0], *(near[V, 1:] / currents[1:])] == pytest.approx([0, 12, 12], abs=1e-6)


def test_circuit_gives_the_voltage_and_the_load_worked_on_paper():
    assert solved("AG", 25, 20)[0][DURING, V, 0] == pytest.approx(72500 - 22500j)  # E − (5 + j50)·(500 − j500)
    assert solved("AG", 25, 20, far=Source(93940))[0][BEFORE, I, 0] == pytest.approx(10 - 100j)  # 6060/(6 + j60)


def test_circuit_gives_the_ferranti_rise_of_an_open_line():
    lossless = (Section("long", 600, 0.3j, 0.9j, 12e-9, 8e-9),)
    near, far = (end[BEFORE, V, 0] for end in solved("AG", 200, 0, lossless, far=Source(0, 1e12, 1e12)))
    assert far / near == pytest.approx(1.245, abs=1e-3)  # 1/cos βl, with βl = 0.638


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("locator", "sections", "km", "shift_rad"),
    [
        (conjugate, LUMPED, 25, 2.0),
        (sinh_phase, LONG, 83, 0),
        (sinh_phase, LONG, 587, 0),
        *[(hybrid, MIXED, km, 0) for km in (20, 69.9, 70.1, 99.9, 100.1, 140)],
        (two_ended, LUMPED, 25.2, 2.0),
        (two_ended, LONG, 431, -1.0),
        (two_ended, MIXED, 88, 3.0),
    ],
)
def test_two_ends_give_the_distance_and_the_resistance(locator, sections, km, shift_rad, kind):
    found = locator(event(kind, km, 20, sections, far=LOSSY, shift_rad=shift_rad))
    assert found.distance_km == pytest.approx(km, abs=0.005)
    assert found.resistance_ohm == pytest.approx(20, rel=0.01)
    assert found.interval_km[0] < km < found.interval_km[1]


def test_normalised_residual_is_zero_only_where_the_equations_hold():
    assert two_ended(event("AG", 25, 20, far=LOSSY)).residual < 0.01
    assert two_ended(event("AG", 25, 20, LONG, far=LOSSY, route=Route(LUMPED))).residual > 1


@pytest.mark.parametrize("kind", KINDS)
def test_takagi_is_exact_under_load_when_all_angles_are_equal(kind):
    assert takagi(event(kind, 25, 20, far=LAGGING, ends=1)).distance_km == pytest.approx(25, abs=0.005)


@pytest.mark.parametrize("kind", KINDS)
def test_reactance_is_exact_with_no_load_when_all_angles_are_equal(kind):
    assert reactance(event(kind, 25, 20, ends=1)).distance_km == pytest.approx(25, abs=0.005)


def test_reactance_reads_resistance_as_distance_under_load():
    # The load is 1000 A, so the fault point stands at 98 − j20 kV and If = 2925 − j4425 A. Then I = 2950 − j2950 A,
    # If/I = 1.25 − j0.254, and the error is 12·(−0.254)/0.4 = −7.63 km.
    found = reactance(event("ABC", 25, 12, far=Source(94e3 - 60e3j), ends=1))
    assert found.distance_km == pytest.approx(17.37, abs=0.01)


@pytest.mark.parametrize("kind", KINDS)
def test_one_ended_corrects_takagi_by_the_stated_far_source(kind):
    route = Route(LUMPED, stop=End("remote", source_z1=LOSSY.z1, source_z0=LOSSY.z0))
    fault = event(kind, 60, 10, far=LOSSY, route=route, ends=1)
    found = one_ended(fault)
    assert (found.distance_km, found.resistance_ohm) == pytest.approx((60, 10), abs=0.15)
    assert abs(takagi(fault).distance_km - 60) > 2
