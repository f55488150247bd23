from dataclasses import replace

import numpy as np
import pytest

from faultcli.errors import InputError
from faultcli.feeders.select import select_feeder
from tests.systems import FEEDERS, codes, samples, simulated_bus, with_samples

NEUTRALS = ["isolated", "compensated", "resistor"]


def selected(*args, gains=1, **keys):
    network, record = simulated_bus(*args, **keys)
    return select_feeder(with_samples(record, samples(record) * np.reshape(gains, (-1, 1))), network)


@pytest.mark.parametrize("neutral", NEUTRALS)
@pytest.mark.parametrize(("ohm", "angle", "kind"), [(1, 90, "AG"), (1, 0, "BG"), (300, 45, "CG"), (3000, 0, "BG")])
def test_feeder_and_phase_are_named(neutral, ohm, angle, kind):
    result = selected("Farms", ohm, neutral, kind, inception_deg=angle, unbalance_percent=0.3)
    assert (result.status, result.feeder, result.phase) == ("feeder", "Farms", kind[0])
    assert result.inception_time.startswith(("2025-01-01T12:00:00.00", "2025-01-01T11:59:59.999"))
    assert not result.warnings


def test_healthy_feeders_show_their_own_capacitance_and_the_faulted_one_the_rest():
    result = selected("Port", 100, "compensated")
    assert [f.capacitance_uf for f in result.feeders] == pytest.approx([1.4, -2.645, 0.125, 1.12], rel=0.03)


@pytest.mark.parametrize("neutral", NEUTRALS)
def test_feeder_that_holds_most_of_the_capacitance_is_named(neutral):
    feeders = [FEEDERS[0], FEEDERS[2], {"name": "Hills", "length_km": 12}]
    assert selected("Town", 20, neutral, feeder=feeders).feeder == "Town"


@pytest.mark.parametrize("neutral", NEUTRALS)
def test_bus_fault_is_reported_as_such(neutral):
    result = selected(None, 50, neutral)
    assert (result.status, result.feeder) == ("bus", None)


@pytest.mark.parametrize("neutral", ["isolated", "compensated"])
def test_restriking_fault_is_named(neutral):
    strike = {"type": "AG", "feeder": "Mill", "distance_km": 2, "resistance_ohm": 5, "duration_ms": 0.2}
    assert selected(neutral=neutral, fault=[strike | {"at_ms": ms} for ms in (0, 10, 30)]).feeder == "Mill"


def test_load_switching_on_a_standing_unbalance_is_no_fault():
    more = {"unbalance_percent": 2, "actual_frequency_hz": 49.8, "recorder": {"ratio_error_percent": 1}}
    assert selected("Town", 150, "compensated", "load", residual_channels=False, **more).status == "no_fault"


@pytest.mark.parametrize("kind", ["BC", "ABG"])
def test_short_circuit_is_not_taken_for_an_earth_fault(kind):
    assert "between phases" in selected(ohm=0.5, kind=kind).reason


@pytest.mark.parametrize(("keep", "status", "direction"), [(2, "feeder", "forward"), (0, "bus", "reverse")])
def test_single_feeder_gives_a_direction(keep, status, direction):
    network, record = simulated_bus(neutral="compensated")
    result = select_feeder(record, replace(network, feeders=network.feeders[keep : keep + 1]))
    assert (result.status, result.direction) == (status, direction)


@pytest.mark.parametrize("neutral", NEUTRALS)
@pytest.mark.parametrize("reversed_ct", range(4))
def test_reversed_ct_is_reported_and_never_names_a_healthy_feeder(neutral, reversed_ct):
    for faulted in ("Farms", None):
        result = selected(faulted, 10, neutral, gains=1 - 2 * (np.arange(7) == 3 + reversed_ct))
        assert result.feeder == faulted
        assert [n.message for n in result.warnings] == [
            f"the residual CT of {FEEDERS[reversed_ct]['name']} looks reversed"
        ]


@pytest.mark.parametrize("sign", [1, -1])
def test_residual_voltage_of_either_polarity_serves(sign):
    network, record = simulated_bus()
    residual = replace(record.analog[0], name="3U0", stored=sign * samples(record)[:3].sum(axis=0))
    result = select_feeder(
        replace(record, analog=(residual, *record.analog[3:])), replace(network, bus_channels=("3U0",))
    )
    assert (result.feeder, result.phase) == ("Farms", None)
    assert ("vt_reversed" in codes(result)) == (sign < 0)


def test_currents_lost_in_noise_are_undetermined():
    network, record = simulated_bus(ohm=3000)
    values = samples(record)
    values[3:] += np.random.default_rng(0).normal(0, 300, values[3:].shape)
    assert select_feeder(with_samples(record, values), network).status == "undetermined"


@pytest.mark.parametrize("residual", [True, False])
def test_channel_names_stand_in_for_the_network_file(residual):
    result = select_feeder(simulated_bus(residual_channels=residual)[1])
    assert (result.feeder, [feeder.name for feeder in result.feeders]) == ("Farms", ["Town", "Port", "Farms", "Mill"])


def test_names_that_do_not_tell_feeders_apart_call_for_a_file():
    _, record = simulated_bus()
    alike = tuple(replace(channel, name="3I0") for channel in record.analog[3:])
    with pytest.raises(InputError, match="--network"):
        select_feeder(replace(record, analog=record.analog[:3] + alike))


def test_dead_ct_on_the_faulted_feeder_does_not_put_the_fault_on_the_bus():
    network, record = simulated_bus("Port")
    values = samples(record)
    values[4] = np.random.default_rng(0).normal(0, 0.01, values.shape[1])
    result = select_feeder(with_samples(record, values), network)
    assert result.status == "undetermined" and "Port" in result.reason


def test_unnamed_current_does_not_put_the_fault_on_the_bus():
    _, record = simulated_bus("Mill")
    result = select_feeder(replace(record, analog=(*record.analog[:-1], replace(record.analog[-1], name="Spare 7"))))
    assert result.status != "bus"
