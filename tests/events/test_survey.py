import numpy as np
import pytest

from faultcli.events.recording import open_end
from faultcli.events.survey import survey_end
from faultcli.grid.parts import End
from tests.events.hand_built import BALANCED, record, waves


def surveyed(*factors):
    """Each phase's current changes by its factor. Phase A had the largest."""
    volts, amperes = 100e3 * BALANCED, np.array([1000, 900, 900]) * BALANCED
    stepped = record(waves((0.1, volts, amperes), (0.1, volts, amperes * factors)))
    return survey_end(open_end(End("local"), [stepped], 50, None)[0].segments, 50)


@pytest.mark.parametrize(("factor", "rises"), [(1.4, False), (1.6, True)])
def test_current_that_rises_by_half_is_a_flashover(factor, rises):
    assert surveyed(factor, 1, 1).current_rises == rises


@pytest.mark.parametrize(
    ("factors", "opens"),
    [
        ((0.25, 1, 1), True),
        ((0.35, 1, 1), False),
        ((1, 0.25, 0.25), True),
        ((1, 0.25, 1), False),
        ((0.25, 3, 1), False),
    ],
)
def test_breaker_has_opened_when_the_largest_current_or_two_fall_under_30_per_cent(factors, opens):
    assert surveyed(*factors).breaker_opens == opens
