from dataclasses import replace

import numpy as np
import pytest

from faultcli.feeders.bus_channels import infer_network, named_feeders
from faultcli.feeders.select import select_feeder
from tests.systems import codes, samples, simulated_bus

TOWN, PORT = slice(3, 6), slice(6, 9)


def relay(on, name, gain=1.0, of=TOWN, stem="Winding 1", neutral="isolated", stray=0.0):
    """Town's phases through unequal CTs, and a residual channel of the feeder `of` with a `stray` share of noise."""
    _, record = simulated_bus(on, 30, neutral, residual_channels=False)
    values, like = samples(record), record.analog[3]
    phases = [replace(like, name=f"{stem} IL{k + 1}", stored=values[3 + k] * (1.01, 1, 0.99)[k]) for k in range(3)]
    total = values[of].sum(axis=0)
    total += np.random.default_rng(0).normal(0, (0.01 + stray) * total.std(), len(total))
    return replace(record, analog=(*record.analog[:3], *phases, replace(like, name=name, stored=gain * total)))


def names(record):
    return [feeder.name for feeder in infer_network(record)[0].feeders]


@pytest.mark.parametrize("neutral", ["isolated", "compensated", "resistor"])
@pytest.mark.parametrize(("on", "direction"), [("Town", "forward"), ("Port", "reverse")])
@pytest.mark.parametrize(
    ("name", "gain", "warnings"),
    [
        ("Winding-N 1 3I0", 1, set()),
        ("Toroid X5 3I0", 1, set()),
        ("Winding 1 3I0", -1, {"ct_reversed"}),
        ("Winding-N 1 3I0", 1 / 3, {"ct_ratio"}),
        ("IN sens", -20, {"ct_reversed", "ct_ratio"}),
    ],
)
def test_one_relays_record_gives_one_feeder_and_its_direction(neutral, on, direction, name, gain, warnings):
    result = select_feeder(relay(on, name, gain, neutral=neutral))
    assert ([feeder.name for feeder in result.feeders], result.direction) == (["Winding 1"], direction)
    assert codes(result) == warnings


def test_phases_named_with_a_space_after_the_quantity_join_their_residual():
    record = relay("Town", "Winding-N 1 3I0", -1)
    spaced = tuple(replace(channel, name=channel.name.replace("IL", "I L")) for channel in record.analog)
    assert select_feeder(replace(record, analog=spaced)).direction == "forward"


def test_residual_with_a_ratio_shows_the_feeders_true_capacitance():
    assert select_feeder(relay("Port", "IN sens", -20)).feeders[0].capacitance_uf == pytest.approx(1.4, rel=0.05)


def test_measured_residual_is_preferred_to_the_phases_and_to_a_computed_one():
    record = relay("Town", "IN sens")
    computed = replace(record.analog[3], name="3I0 calc", stored=samples(record)[TOWN].sum(axis=0))
    (feeder,) = infer_network(replace(record, analog=(*record.analog, computed)))[0].feeders
    assert feeder.channels == (7,)


def test_starter_file_takes_the_phases_when_the_residual_needs_correcting():
    assert [feeder.channels for feeder in named_feeders(relay("Town", "IN sens", -1))] == [(4, 5, 6)]


def test_two_healthy_feeders_stay_apart():
    assert names(relay(None, "Port 3I0", of=PORT, stem="Town")) == ["Town", "Port"]


def test_two_that_both_look_faulted_are_one():
    assert select_feeder(relay("Town", "Toroid X5 3I0", 7)).direction == "forward"


@pytest.mark.parametrize(("gain", "count"), [(1.04, 1), (0.96, 1), (1.09, 2), (0.91, 2)])
def test_unrelated_name_on_a_healthy_feeder_needs_an_equal_current(gain, count):
    assert len(names(relay("Port", "Toroid X5 3I0", gain))) == count


@pytest.mark.parametrize(("stray", "count"), [(0.25, 1), (0.4, 2)])
def test_residual_must_follow_the_sum(stray, count):
    assert len(names(relay("Town", "IN sens", stray=stray))) == count


def test_numbered_feeders_stay_apart_however_alike():
    assert names(relay(None, "F2 3I0", stem="F1")) == ["F1", "F2"]
    assert select_feeder(relay("Port", "F2 3I0", of=PORT, stem="F1")).feeder == "F2"


def test_residual_that_is_either_reversed_or_a_faulted_feeder_names_neither():
    result = select_feeder(relay("Port", "Toroid X5 3I0", -1))
    assert (result.status, codes(result)) == ("undetermined", {"channels_unused"})


def test_each_residual_on_a_bus_finds_its_own_phases():
    _, record = simulated_bus("Port", 30, residual_channels=False)
    sums = samples(record)[3:].reshape(4, 3, -1).sum(axis=1)
    extra = [replace(record.analog[3], name=f"X{k} 3I0", stored=sums[k]) for k in (2, 0, 3, 1)]
    feeders = infer_network(replace(record, analog=(*record.analog, *extra)))[0].feeders
    assert {f.name: f.channels for f in feeders} == {"Town": (17,), "Port": (19,), "Farms": (16,), "Mill": (18,)}
