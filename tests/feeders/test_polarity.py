import numpy as np
import pytest

from faultcli.feeders.polarity import Capacitances, read_signs
from faultcli.grid.network import Feeder


def read(microfarads, sigma=1e-4, stated=None):
    count = len(microfarads)
    feeders = tuple(Feeder(str(k), (), capacitance_f=stated and stated[k] * 1e-6) for k in range(count))
    shown = Capacitances(feeders, np.array(microfarads) * 1e-6, np.full(count, sigma * 1e-6), np.zeros(count))
    return read_signs(shown, {})


@pytest.mark.parametrize(("sigma", "status"), [(0.22, "bus"), (0.28, "undetermined")])
def test_verdict_needs_four_standard_deviations(sigma, status):
    assert read([1], sigma).status == status


@pytest.mark.parametrize(("first", "verdict"), [(-1.8, "faulted"), (-1.6, "reversed")])
def test_faulted_feeder_carries_nearly_all_of_the_others(first, verdict):
    assert read([first, 0.5, 0.7, 0.8]).verdicts[0] == verdict


@pytest.mark.parametrize(("stated", "status"), [(2.2, "undetermined"), (1.8, "feeder")])
def test_feeder_that_shows_its_own_stated_capacitance_reversed_is_not_named(stated, status):
    assert read([-3, 1, 1], stated=[stated, 1, 1]).status == status


@pytest.mark.parametrize(("first", "status"), [(2.1, "undetermined"), (2.25, "bus")])
def test_healthy_looking_feeder_that_equals_the_others_may_be_faulted_and_reversed(first, status):
    assert read([first, 1, 1]).status == status


@pytest.mark.parametrize(("stated", "status"), [(0.8, "feeder"), (1, "undetermined"), (1.5, "bus")])
def test_feeder_that_equals_the_others_far_above_its_nameplate_is_faulted_and_reversed(stated, status):
    assert read([2, 1, 1], stated=[stated, 1, 1]).status == status


@pytest.mark.parametrize(("sigma", "status"), [(3e-4, "undetermined"), (5e-4, "bus")])
def test_feeder_with_less_current_than_the_shortest_line_forbids_naming_the_bus(sigma, status):
    assert read([1, 1, 1, 0], sigma).status == status


@pytest.mark.parametrize(("last", "verdict"), [(0.016, "unclear"), (0.024, "healthy")])
def test_current_within_the_mismatch_of_phase_cts_says_nothing(last, verdict):
    assert read([-2, 1, 1, last]).verdicts[-1] == verdict
