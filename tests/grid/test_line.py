"""The line as a tree: 100 km of main line, a 20 km spur at 30 km and a 5 km one at 70 km."""

from itertools import permutations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from faultcli.grid.line import Line, Place, Tap
from faultcli.grid.parts import End, Section, earth_factor


def section(name, km):
    return Section(name, km, 0.05 + 0.4j, 0.25 + 1.2j)


TAPS = (Tap(End("mill"), 30, (section("spur", 20),)), Tap(End("mine"), 70, (section("stub", 5),)))
LINE = Line((section("west", 50), section("east", 50)), taps=TAPS)


def reached(route):
    return [route.start.name, *(name for tee in route.tees for name in reached(tee.route))]


def total_km(route):
    return route.length_km + sum(total_km(tee.route) for tee in route.tees)


def test_route_between_two_taps_has_the_rest_of_the_line_hanging_from_it():
    route = LINE.route("mine", "mill")
    assert [(s.name, s.length_km) for s in route.sections] == [("stub", 5), ("east", 20), ("west", 20), ("spur", 20)]
    assert [(tee.km, tee.route.start.name, tee.route.length_km) for tee in route.tees] == [
        (5, "remote", 30),
        (45, "local", 30),
    ]


@pytest.mark.parametrize(("start", "stop"), list(permutations(LINE.ends, 2)))
def test_every_route_holds_each_end_and_each_kilometre_once(start, stop):
    route = LINE.route(start, stop)
    assert sorted([*reached(route), stop]) == sorted(LINE.ends)
    assert total_km(route) == pytest.approx(125)


def test_place_on_a_spur_counts_from_the_local_end():
    assert LINE.place(LINE.route("remote", "mill"), 78) == Place(38, "mill")
    assert LINE.place(LINE.route("mill", "remote"), 25) == Place(35)
    assert LINE.section_at(Place(38, "mill")).name == "spur"


@given(st.sampled_from(list(permutations(LINE.ends, 2))), st.floats(0, 1))
def test_distance_undoes_place(ends, share):
    route = LINE.route(*ends)
    assert LINE.distance(route, LINE.place(route, share * route.length_km)) == pytest.approx(share * route.length_km)


def test_earth_factor_of_a_line_with_three_times_the_impedance_to_earth():
    assert earth_factor(1.2j, 0.4j) == pytest.approx(2 / 3)
