from dataclasses import replace

import pytest

from faultcli.grid.line import Line
from faultcli.grid.parts import Section
from faultcli.grid.plausibility import doubts

SOUND = Section("line", 100, 0.05 + 0.4j, 0.25 + 1.2j, 9e-9, 6e-9)
LUMPED = replace(SOUND, c1=0, c0=0)


def with_x(x, **more):
    return replace(LUMPED, z1=x * (0.1 + 1j), z0=x * (0.6 + 3j), **more)


@pytest.mark.parametrize(
    ("section", "kv"),
    [
        (SOUND, 220),
        (with_x(0.18), 1000),
        (with_x(0.5), 110),
        (with_x(0.07, kind="cable"), 20),
        (replace(LUMPED, z1=0.9 + 0.4j), 20),  # a thin rural conductor
        (replace(LUMPED, z1=0.4 + 0.4j), 110),
        (Section("cable", 20, 0.03 + 0.16j, 0.3 + 0.45j, 230e-9, 230e-9, "cable"), 220),
        (replace(SOUND, length_km=1200), 220),
    ],
)
def test_lines_that_are_built_raise_no_doubt(section, kv):
    assert not doubts(Line((section,)), kv)


@pytest.mark.parametrize(
    ("section", "slip", "effect"),
    [
        (with_x(0.04), "secondary ohms", "useless"),
        (with_x(0.14), 'kind = "cable"', "impedance"),
        (with_x(0.35 * 1.609), "miles", "miles"),
        (with_x(40), "whole section", "useless"),
        (replace(LUMPED, z1=0.4 + 0.3j), "r1 and x1 swapped", "useless"),
        (replace(LUMPED, z1=SOUND.z0, z0=SOUND.z1), "swapped", "useless"),
        (replace(LUMPED, z0=0.67 * SOUND.z1), "k0 typed as z0", "z0"),
        (replace(LUMPED, z0=10 * SOUND.z1), "secondary ohms", "z0"),
        (with_x(0.28 * 1.609, c1=13e-9), "miles", "miles"),  # the reactance alone could be a single conductor's
        (replace(SOUND, c1=2.8e-9), "nF/km", "impedance"),  # microsiemens
        (replace(SOUND, c1=230e-9), 'kind = "cable"', "impedance"),
        (replace(SOUND, length_km=1400), "metres", "useless"),
    ],
)
def test_a_slip_is_named(section, slip, effect):
    (doubt,) = doubts(Line((section,)), 220)
    assert slip in doubt.message and doubt.effect == effect


def test_the_limits_follow_the_frequency():
    assert not doubts(Line((with_x(0.6),), frequency_hz=60), 220)
    assert doubts(Line((with_x(0.6),), frequency_hz=50), 220)


@pytest.mark.parametrize(("km", "count"), [(1, 0), (10, 1)])
def test_a_very_short_section_may_stand_for_a_reactor(km, count):
    assert len(doubts(Line((SOUND, with_x(5, length_km=km))), 220)) == count
