"""What one end makes of a single step. The line's surge impedance is 300 ohm."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

from faultcli.events.fronts import find_fronts
from faultcli.grid.line import Line
from faultcli.grid.parts import Section

LINE = Line((Section("line", 30, 0.1j * math.pi, 1j, wave_speed_km_per_s=3e5),))


def fronts_of(volts, amperes, at_us=300):
    step = np.outer([2, -1, -1], np.arange(800) >= at_us)
    noise = np.random.default_rng(0).normal(0, 1e-3, (6, 800))
    values = np.vstack([volts * step + 300 * noise[:3], amperes * step + noise[3:]])
    wiring = SimpleNamespace(voltages=True)
    terminal = SimpleNamespace(values=values, rate_hz=1e6, wiring=wiring, start_ns=0, duration_s=800e-6)
    recording = SimpleNamespace(
        name="local",
        end=LINE.local,
        record=SimpleNamespace(source="local.cfg", clock_error_s=0.0),
        supports_waves=True,
        has_clock=True,
        fast_segments=[terminal],
    )
    return find_fronts([recording], LINE)


def test_bus_with_three_other_lines_reflects_minus_a_half():
    """An arriving 300 V leaves 150 V on the bus, and 1.5 A flows out of the line."""
    assert fronts_of(150, -1.5).seen["local"].waves.bus_reflection == pytest.approx(-0.5, abs=0.01)


@pytest.mark.parametrize(("volts", "is_used"), [(30, False), (42, True)])
def test_voltage_front_as_small_as_a_cvt_passes_is_not_used(volts, is_used):
    """The voltage makes up 10 % and 14 % of the arriving wave."""
    assert (fronts_of(volts, (volts - 300) / 300).seen["local"].waves.bus_reflection is not None) == is_used


@pytest.mark.parametrize(("volts", "from_behind"), [(225, True), (195, False)])
def test_wave_is_from_behind_when_its_voltage_is_near_zc_times_its_current(volts, from_behind):
    assert fronts_of(volts, 1).seen["local"].waves.from_behind == from_behind


@pytest.mark.parametrize(("at_us", "is_refused"), [(24, True), (40, False)])
def test_record_must_start_30_microseconds_before_its_first_front(at_us, is_refused):
    assert ("starts within" in fronts_of(150, -1.5, at_us).problems.get("local", "")) == is_refused
