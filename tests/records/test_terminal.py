from dataclasses import replace

import numpy as np
import pytest

from faultcli.errors import InputError
from faultcli.lines.locate import locate
from faultcli.records.record import Channel, Record
from faultcli.records.sampling import Input, segments
from faultcli.records.units import to_primary
from faultcli.records.wiring import describe, resolve
from tests.systems import codes, samples, simulated, with_samples


def sine(time):
    return np.sin(2 * np.pi * 50 * time)


def taken(channel, time, **keys):
    return segments(Record("r", time, (channel,), **keys), [Input(((1, 0),), "current")])[0]


@pytest.mark.parametrize(
    ("fields", "quantity", "override", "factor"),
    [
        ({"unit": "kV"}, "voltage", None, 1e3),
        ({"unit": "mA"}, "current", None, 1e-3),
        ({"unit": "ampere", "primary": 600, "secondary": 5, "is_secondary": True}, "current", None, 120),
        ({"unit": "A", "primary": 600, "secondary": 5}, "current", None, 1),
        ({"unit": "В/кВ", "primary": 220, "secondary": 100, "is_secondary": True}, "voltage", None, 2200),
        ({"unit": "A"}, "current", 400, 400),
        ({"unit": "A", "primary": 600, "secondary": 5}, "current", 240, 2),
    ],
)
def test_units_and_ratios_lead_to_primary_values(fields, quantity, override, factor):
    assert to_primary(Channel("x", stored=np.zeros(1), **fields), quantity, override) == pytest.approx(factor)


def test_skew_is_taken_out():
    time = np.arange(100) / 2000
    (segment,) = taken(Channel("I", "A", sine(time + 1e-4), skew_s=1e-4), time, rates=((2000, 100),))
    assert segment.values[0] == pytest.approx(sine(time), abs=1e-4)


def test_uneven_steps_are_resampled():
    time = np.cumsum(np.random.default_rng(0).uniform(1e-4, 4e-4, 300))
    (segment,) = taken(Channel("I", "A", sine(time)), time)
    assert segment.values[0] == pytest.approx(
        sine(segment.start_s + np.arange(segment.values.shape[1]) / segment.rate_hz), abs=1e-4
    )


def test_slow_segment_is_no_waveform():
    time = np.concatenate([np.arange(100) / 2000, 0.05 + np.arange(20) / 50, 0.5 + np.arange(60) / 2000])
    assert [segment.values.shape[1] for segment in taken(Channel("I", "A", sine(time)), time)] == [101, 60]


@pytest.mark.parametrize(("hole", "end_s"), [(slice(330, 332), 0.07), (slice(400, 440), 0.04)])
def test_short_hole_is_bridged_and_a_long_one_ends_the_window(hole, end_s):
    line, local, remote = simulated()
    missing = np.zeros(local.samples, bool)
    missing[hole] = True
    holed = with_samples(local, np.where(missing, 1e9, samples(local)))
    result = locate(replace(holed, analog=tuple(replace(c, missing=missing) for c in holed.analog)), remote, line)
    assert result.distance_km == pytest.approx(30, abs=0.1)
    assert result.ends[0].window_s[1] - result.ends[0].inception_s == pytest.approx(end_s, abs=0.002)
    assert "samples_bridged" in codes(result)


NAMED = Record("r", np.zeros(1), tuple(Channel(n, "A", np.zeros(1)) for n in ("IAW", "IAX", "F1-IA", "IN", "IN")))


@pytest.mark.parametrize(
    ("name", "terms"),
    [
        (2, [(1, 1)]),
        ("iaw", [(1, 0)]),
        ("-IAW", [(-1, 0)]),
        ("IAW + IAX", [(1, 0), (1, 1)]),
        ("F1-IA - 5", [(1, 2), (-1, 4)]),
    ],
)
def test_channels_are_named_numbered_reversed_and_added(name, terms):
    assert list(resolve(NAMED, name, "key")) == terms
    assert list(resolve(NAMED, describe(NAMED, terms), "key")) == terms


def test_name_that_two_channels_share_calls_for_a_number():
    with pytest.raises(InputError, match="channels 4 and 5 are all called 'IN'"):
        resolve(NAMED, "IN", "key")
