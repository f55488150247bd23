"""The wave locators on lattice diagrams that are solved by hand.

The line is 90 km at 0.3 km/µs, so its transit takes 300 µs. A fault at 30 km is 100 µs from the local end and 200 µs
from the remote one. Each bus has three other lines and reflects −0.5. The fault reflects −0.4 and passes 0.6. After
its first front, the local end sees +0.2 at 200 µs and −0.3 at 400 µs, and the remote end −0.3 and +0.2.
The repeats, of about 0.04, are left out.
"""

from dataclasses import replace

import numpy as np
import pytest

from faultcli.errors import UndeterminedError
from faultcli.events.end_waves import EndWaves
from faultcli.grid.parts import End, Section, Tolerances
from faultcli.grid.route import Route
from faultcli.locators.estimate import AmbiguousError, Estimate
from faultcli.locators.travelling_wave import two_ended_wave as two_ends
from faultcli.locators.travelling_wave import wavelet as one_end
from faultcli.locators.travelling_wave.position import ARRIVAL_GAP, LOCAL_TRIP, REMOTE_TRIP, position
from faultcli.locators.travelling_wave.reflections import Explanation
from faultcli.locators.travelling_wave.two_ended_wave import two_ended_wave
from faultcli.locators.travelling_wave.wave_event import WaveEvent, arrivals
from faultcli.locators.travelling_wave.wavelet import wavelet
from faultcli.signals.fronts import Front

OVERHEAD = Section("line", 90, 0.4j, 1.2j, wave_speed_km_per_s=3e5)
CABLE = Section("cable", 15, 0.1j, 0.3j, kind="cable", wave_speed_km_per_s=1.5e5)
ROUTE = Route((OVERHEAD,), start=End("local", other_lines=3), stop=End("remote", other_lines=3))
MIXED = replace(ROUTE, sections=(replace(OVERHEAD, length_km=60), CABLE))
A_TO_EARTH = np.array([2, -1, -1]) / 6**0.5
B_TO_C = np.array([0, 1, -1]) / 2**0.5


def front(us, size=0.2):
    return Front(us * 1e-6, 0.1e-6, size, 2e-6)


def end(name, arrival_us, *train, **more):
    fronts = tuple(front(*pair) for pair in train)
    return replace(EndWaves(name, round(arrival_us * 1e3), 0.1e-6, A_TO_EARTH, "A-B", fronts, 0.02, 2e-6, 1e-3), **more)


def pair(local_us=100, remote_us=200, route=ROUTE, **remote):
    return WaveEvent(route, end("local", local_us), end("remote", remote_us, **remote))


def outcome(locator, event):
    try:
        return round(locator(event).distance_km)
    except AmbiguousError as error:
        return [round(km) for km in error.candidates_km]
    except UndeterminedError:
        return None


@pytest.mark.parametrize(
    ("other_lines", "train", "km"),
    [
        (3, [(200, 0.2), (400, -0.3)], 30),
        (3, [(200, -0.3), (400, 0.2)], 60),
        (0, [(200, -0.3), (400, 0.45)], 30),  # a bare bus reflects +0.75
        (0, [(200, 0.45), (400, -0.3)], 60),
    ],
)
def test_one_end_tells_the_fault_from_its_mirror_image_by_polarity(other_lines, train, km):
    route = replace(ROUTE, start=End("local", other_lines=other_lines), stop=End("remote", other_lines=other_lines))
    local = end("local", 0, *train, bus_reflection=-0.5 if other_lines else 0.75)
    assert wavelet(WaveEvent(route, local)).distance_km == pytest.approx(km, abs=1e-3)


def test_reflection_from_a_neighbouring_line_is_passed_over():
    """A fault at 24 km returns fronts after 160 and 440 µs, and a neighbour one after 130 µs."""
    estimate = wavelet(WaveEvent(ROUTE, end("local", 0, (130, 0.15), (160, 0.2), (440, -0.3))))
    assert estimate.distance_km == pytest.approx(24, abs=1e-3)
    assert [f.role for f in estimate.fronts] == ["first arrival", "echo from the fault", "echo from the far bus"]


@pytest.mark.parametrize(("route", "local_us", "remote_us", "km"), [(ROUTE, 100, 200, 30), (MIXED, 240, 60, 66)])
def test_two_ends_turn_the_arrival_gap_into_a_distance(route, local_us, remote_us, km):
    assert two_ended_wave(pair(local_us, remote_us, route)).distance_km == pytest.approx(km, abs=1e-6)


def test_reflections_measure_a_clock_that_is_five_milliseconds_fast():
    local, remote = end("local", 100, (200, 0.2), (400, -0.3)), end("remote", 5200, (200, -0.3), (400, 0.2))
    estimate = two_ended_wave(WaveEvent(ROUTE, local, remote))
    assert (estimate.distance_km, estimate.clock_offset_s) == pytest.approx((30, 5e-3), abs=1e-8)


@pytest.mark.parametrize(
    ("section", "half_km"),
    [
        (OVERHEAD, 0.0588),  # 1.96 · 0.2 % of half the 30 km by which the two paths differ
        (replace(OVERHEAD, wave_speed_km_per_s=None), 0.294),  # 1 %
        (replace(OVERHEAD, wave_speed_km_per_s=None, kind="cable"), 1.764),  # 6 %
    ],
)
def test_interval_follows_how_well_the_speed_is_known(section, half_km):
    route = Route((section,), tolerances=Tolerances(length=0))
    _, interval_km = position(route, [(ARRIVAL_GAP, -route.edges_s[-1] / 3, 1e-9)])
    assert interval_km == pytest.approx((30 - half_km, 30 + half_km), abs=1e-3)


def test_interval_at_the_midpoint_holds_the_clocks_and_uneven_sag():
    """Clocks and timing give 0.206 µs, or 31 m. Sag gives 0.25 % of 45 km, or 112 m. Together, 1.96 · 117 m."""
    assert two_ended_wave(pair(150, 150)).interval_km == pytest.approx((44.771, 45.229), abs=1e-3)


@pytest.mark.parametrize(("late_us", "km"), [(4, 29.70), (8, 29.61)])
def test_transit_time_is_measured_only_when_the_timings_contradict_it(late_us, km):
    """Within 3 µs each, two timings share their excess equally. Beyond, it goes with their lengths: 90 · 200/608."""
    route = replace(ROUTE, tolerances=Tolerances(wave_speed=0.5))
    timings = [(LOCAL_TRIP, 200e-6, 1e-6), (REMOTE_TRIP, (400 + late_us) * 1e-6, 1e-6)]
    assert position(route, timings)[0] == pytest.approx(km, abs=0.02)


@pytest.mark.parametrize(("gap_us", "fits", "apart"), [(294, 1, 0), (296, 1, 1), (304, 1, 1), (306, 0, 0)])
def test_gap_is_a_whole_transit_within_three_standard_deviations(gap_us, fits, apart):
    """Speed and length give 0.54 % of 300 µs, so that is 4.9 µs."""
    first = arrivals(ROUTE, end("local", gap_us), end("remote", 0))
    assert (first.fit_the_clocks, first.are_a_transit_apart) == (fits, apart)


@pytest.mark.parametrize(("cosine", "is_clear"), [(0.45, False), (0.55, True)])
def test_polarities_count_only_when_clear(cosine, is_clear):
    pattern = cosine * A_TO_EARTH + (1 - cosine**2) ** 0.5 * B_TO_C
    at_the_end = replace(pair(1, 299, pattern=pattern), impedance=Estimate(1, (0, 4)))
    assert outcome(two_ended_wave, at_the_end) == (0 if is_clear else [])
    assert bool(two_ended_wave(pair(pattern=-pattern)).warnings) == is_clear


@pytest.fixture
def scored(monkeypatch):
    """Hand the locators places (km, odds) that are already scored, to test the verdicts that they draw."""

    def give(*places):
        def explanations(event, ends):
            trips = [(km / 0.15, (90 - km) / 0.15)[: len(ends)] for km, _ in places]
            return [
                Explanation(km / 3e5, 300e-6, odds, tuple({"echo from the fault": front(us)} for us in trip))
                for (km, odds), trip in zip(places, trips, strict=True)
            ]

        monkeypatch.setattr(one_end, "explanations", explanations)
        monkeypatch.setattr(one_end, "hidden_odds", lambda *_: np.zeros(1))
        monkeypatch.setattr(two_ends, "explanations", explanations)

    return give


@pytest.mark.parametrize(("odds", "expected"), [(25, 30), (35, [30, 45]), (900, [30, 45]), (1100, 45)])
def test_reflections_first_cast_doubt_on_the_clocks_and_then_overrule_them(scored, odds, expected):
    scored((45, odds))
    assert outcome(two_ended_wave, pair()) == expected


@pytest.mark.parametrize(("km", "odds", "confirms"), [(30, 2.5, 0), (30, 3.5, 1), (30.7, 9, 1), (30.75, 9, 0)])
def test_reflections_confirm_the_clocks_when_likely_and_near(scored, km, odds, confirms):
    """Near is two widths and four standard deviations: 4.82 µs, or 0.72 km."""
    scored((km, odds))
    assert (two_ended_wave(pair()).clock_offset_s is not None) == confirms


@pytest.mark.parametrize(("sign", "odds", "expected"), [(1, 0.02, [45]), (1, 0.026, 45), (-1, 20, [45]), (-1, 26, 45)])
def test_without_clocks_opposite_polarities_need_stronger_reflections(scored, sign, odds, expected):
    scored((45, odds))
    assert outcome(two_ended_wave, pair(remote_us=5000, pattern=sign * A_TO_EARTH)) == expected


@pytest.mark.parametrize(
    ("places", "expected"),
    [
        ([(30, 87), (60, 13)], 30),
        ([(30, 83), (60, 17)], [30, 60]),
        ([(30, 60), (60, 32), (10, 5), (80, 3)], [30, 60, 10]),
    ],
)
def test_one_place_must_be_sure_and_a_candidate_plausible(scored, places, expected):
    scored(*places)
    assert outcome(wavelet, WaveEvent(ROUTE, end("local", 0))) == expected


@pytest.mark.parametrize(
    ("keys", "too_little", "enough"),
    [
        ({}, 0.5, 0.7),  # 0.85/0.15 times the odds against: 0.004 + 0.1
        ({"bus_reflection": -0.5}, 0.17, 0.22),  # 0.004 + 0.03, since the direction is known
        ({"bus_reflection": -0.5, "reach_s": 360e-6}, 0.75, 1.0),  # and 0.12 for the missing 40 % of a round trip
    ],
)
def test_unknown_direction_and_a_short_record_need_stronger_reflections(scored, monkeypatch, keys, too_little, enough):
    monkeypatch.setattr(one_end, "outside_odds", lambda *_: 1.0)
    for odds, expected in ((too_little, [30]), (enough, 30)):
        scored((30, odds))
        assert outcome(wavelet, WaveEvent(ROUTE, end("local", 0, **keys))) == expected


@pytest.mark.parametrize(("odds", "expected"), [(0.035, None), (0.05, [30])])
def test_faint_reflections_on_a_mixed_line_are_not_even_candidates(scored, odds, expected):
    scored((30, odds))
    assert outcome(wavelet, WaveEvent(MIXED, end("local", 0))) == expected
