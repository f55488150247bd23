"""Earth faults that go out and strike again. The simulator knows when each one struck."""

from dataclasses import replace

import numpy as np
import pytest

from faultcli.feeders.earth_fault import Finding
from faultcli.feeders.restriking import Reading, vote
from faultcli.feeders.select import select_feeder
from faultcli.feeders.strikes import find_strikes, nature
from faultcli.signals.waveforms import Waveforms
from tests.systems import codes, samples, simulated_bus, strike_times, with_samples


def keys(on="Port", neutral="compensated", rate_hz=2000, **more):
    recorder = {"rate_hz": rate_hz, "after_ms": 200}
    return {"on": on, "ohm": 5, "neutral": neutral, "recorder": recorder, "restrike_percent": 50} | more


def from_time(record, time_s):
    first = int(record.time.searchsorted(time_s))
    rest = with_samples(record, samples(record)[:, first:])
    return replace(rest, time=record.time[first:], rates=((record.rates[0][0], record.samples - first),))


@pytest.mark.parametrize("neutral", ["compensated", "isolated"])
@pytest.mark.parametrize("on", ["Port", None])
def test_each_strike_is_found_at_its_time_and_on_its_feeder(neutral, on):
    network, record = simulated_bus(**keys(on, neutral))
    result, truth = select_feeder(record, network), np.array(strike_times(**keys(on, neutral)))
    assert (result.status, result.feeder, result.nature) == ("feeder" if on else "bus", on, "intermittent")
    found = np.array([strike.time_s for strike in result.strikes])
    assert np.abs(found[:, None] - truth).min(axis=1).max() < 1.5e-3
    assert np.abs(found[:, None] - truth).min(axis=0).max() < 0.4 / 50  # strikes that close together count as one
    assert {strike.feeder for strike in result.strikes} <= {on, None}


@pytest.mark.parametrize("neutral", ["compensated", "isolated"])
@pytest.mark.parametrize("on", ["Port", None])
def test_record_may_begin_after_the_first_strike(neutral, on):
    network, record = simulated_bus(**keys(on, neutral))
    result = select_feeder(from_time(record, strike_times(**keys(on, neutral))[0] + 0.012), network)
    assert (result.status, result.feeder, result.nature) == ("feeder" if on else "bus", on, "intermittent")
    assert result.inception_s is None and "began_before_record" in codes(result)


@pytest.mark.parametrize("neutral", ["compensated", "isolated"])
def test_single_strike_is_self_clearing(neutral):
    network, record = simulated_bus(**keys(neutral=neutral, strikes=1))
    result = select_feeder(record, network)
    assert (result.feeder, result.nature, len(result.strikes)) == ("Port", "self_clearing", 1)


@pytest.mark.parametrize(("neutral", "ohm"), [("compensated", 5), ("compensated", 2000), ("isolated", 100)])
def test_fault_that_stays_is_permanent(neutral, ohm):
    network, record = simulated_bus("Port", ohm, neutral, recorder={"rate_hz": 2000, "after_ms": 120})
    result = select_feeder(record, network)
    assert (result.nature, len(result.strikes)) == ("permanent", 1)


def test_ringing_alone_names_nothing():
    network, record = simulated_bus(**keys(strikes=1))
    result = select_feeder(from_time(record, strike_times(**keys(strikes=1))[0] + 0.03), network)
    assert result.status == "undetermined" and "no strike" in result.reason


@pytest.mark.parametrize(("share", "status"), [(0.2, "feeder"), (0.3, "undetermined")])
def test_strikes_on_a_second_feeder_leave_the_answer_open(share, status):
    one, other = Finding("feeder", ("faulted", "healthy")), Finding("feeder", ("healthy", "faulted"))
    assert vote(one, [Reading(0, (1 - share) ** 0.5, one), Reading(99, share**0.5, other)]).status == status


def ringing(decay=1.0, step=0.0):
    cycles = np.arange(800) / 80
    return Waveforms((decay**cycles * np.sin(2 * np.pi * cycles) + step * (cycles > 5))[None], 4000.0, 0.0)


@pytest.mark.parametrize(("step", "count"), [(0.04, 0), (0.15, 1)])
def test_a_step_must_stand_out_of_the_ringing(step, count):
    assert len(find_strikes(ringing(step=step), 50)) == count


@pytest.mark.parametrize(("decay", "expected"), [(0.99, "permanent"), (0.97, "self_clearing")])
def test_ringing_down_shows_that_the_arc_is_out(decay, expected):
    assert nature(ringing(decay), 50, [0], began_earlier=False) == expected


def test_batch_counts_strikes_and_the_plot_draws_them(run, run_json, examples, tmp_path):
    folder = examples / "restriking"
    result = run_json(
        "feeder", folder / "record.cfg", "--network", folder / "network.toml", "--plot", tmp_path / "p.svg"
    )
    assert "strike" in (tmp_path / "p.svg").read_text()
    assert f"{len(result['strikes'])}  {result['feeder']}" in run("batch", folder).stdout.split("by feeder:")[1]


def test_breaker_that_clears_a_fault_makes_no_strike():
    waves = ringing()
    waves.values[0, 420:] = 0
    assert not find_strikes(waves, 50) and nature(waves, 50, [120], began_earlier=False) == "permanent"
