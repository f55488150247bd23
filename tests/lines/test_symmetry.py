"""The ends are a named collection: neither their order nor the side from which the line is described matters."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from faultcli import locate, locate_ends, to_dict
from faultcli.lines.locate import by_end
from tests.systems import MIXED, codes, mirrored, rewired, samples, simulated, waves

NOISY = {"noise_percent": 0.1, "rate_hz": 2000}
FAULTS = [
    [{"type": "AG", "distance_km": 8, "resistance_ohm": 5}],
    [{"type": "BC", "distance_km": 58, "resistance_ohm": 5}],
    [{"type": "CG", "bus": "remote"}],
]
SLIPS = [
    (1, 1, 1, 1, 1, 1),
    (1, 1, 1, -1, -1, -1),
    (-1, -1, -1, 1, 1, 1),
    (1, 1, 1, 2, 2, 2),
    (0.8, 0.8, 0.8, 1, 1, 1),
    (1, 1, 1, 1, -1, 1),
    (1, 1, 1, 0, 0, 0),
]


@given(st.sampled_from(FAULTS), st.sampled_from(SLIPS), st.sampled_from([0, 1]))
def test_mirroring_the_line_mirrors_the_answer_whatever_is_miswired(fault, gains, end):
    line, *records = simulated(fault=fault, section=MIXED, recorder=NOISY)
    records[end] = rewired(records[end], gains)
    plain, mirror = locate(*records, line), locate(*records[::-1], mirrored(line))
    assert (mirror.status, mirror.fault_type, codes(mirror)) == (plain.status, plain.fault_type, codes(plain))
    if plain.status == "located":
        assert mirror.distance_km == pytest.approx(100 - plain.distance_km, abs=0.05)
        assert mirror.region == plain.region


@pytest.mark.parametrize("end", [0, 1])
def test_reversed_cts_are_laid_at_their_own_end_even_when_the_fault_is_outside(end):
    line, *records = simulated(fault=FAULTS[2], recorder=NOISY)
    records[end] = rewired(records[end], SLIPS[1])
    result = locate(*records, line)
    (message,) = (notice.message for notice in result.warnings if notice.code == "ct_reversed")
    assert ("local", "remote")[end] in message and "behind the remote bus" in result.reason


@settings(max_examples=6)
@given(st.permutations(range(4)))
def test_order_of_the_records_never_changes_the_answer(order):
    line, *fast = waves()
    _, *relays = simulated(km=37.3, ohm=10)
    named = list(zip(("local", "remote") * 2, (*fast, relays[0], rewired(relays[1], SLIPS[1])), strict=True))
    shuffled = locate_ends(by_end(named[k] for k in order), line)
    assert shuffled.distance_km == pytest.approx(37.3, abs=0.15)
    assert to_dict(shuffled) == to_dict(locate_ends(by_end(named), line))


def test_correction_reaches_the_samples_that_the_pictures_draw():
    line, local, remote = simulated(recorder=NOISY)
    result = locate(local, rewired(remote, (1, -1, 1, -1, -1, -1), order=(1, 2, 0)), line)
    assert result._evidence.event.ends["remote"].disturbance.terminal.values == pytest.approx(samples(remote))
