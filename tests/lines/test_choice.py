import pytest

from faultcli.lines.choice import choose
from faultcli.lines.outcome import Outcome
from faultcli.lines.zone import Zone
from faultcli.locators.estimate import Estimate
from tests.circuits import event
from tests.events.hand_built import LINE


def chosen(phasors_km, samples_km, rivals_km=()):
    """The phasors give 30 km and the samples 31, each with this much on either side."""
    outcomes = {
        name: Outcome(name, "located", estimate=Estimate(km, (km - half_km, km + half_km)))
        for name, km, half_km in (("two-ended", 30, phasors_km), ("waveform", 31, samples_km), ("one-ended", 30, 9))
    }
    return choose("auto", outcomes, LINE, None, Zone(fault=event("AG", 30, 5), rivals_km=rivals_km))


@pytest.mark.parametrize(
    ("halves_km", "method", "km", "why"),
    [
        ((1, 2.2), "two-ended", 30, "far below"),
        ((2.2, 1), "waveform", 31, "far below"),
        ((1, 1.8), "two-ended", 30 + 1 / (1 + 1.8**2), "averaged in"),
        ((1.8, 1), "waveform", 31 - 1 / (1 + 1.8**2), "averaged in"),
    ],
)
def test_estimate_is_averaged_in_unless_it_has_twice_the_spread(halves_km, method, km, why):
    choice = chosen(*halves_km)
    assert (choice.outcome.method, choice.outcome.estimate.distance_km) == (method, pytest.approx(km))
    assert why in choice.why


@pytest.mark.parametrize(("half_km", "codes"), [(0.8, ["methods_disagree"]), (0.95, [])])
def test_methods_disagree_when_their_intervals_do_not_meet(half_km, codes):
    assert [notice.code for notice in chosen(0.1, half_km).warnings] == codes


def test_interval_reaches_the_places_of_other_causes_but_stays_on_the_line():
    assert chosen(1, 3, rivals_km=(-4, 36)).outcome.estimate.interval_km == (0, 36)
