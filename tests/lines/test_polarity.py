import numpy as np
import pytest

from faultcli.lines.event import DifferentEventsError
from faultcli.lines.polarity import matched_phases, matched_polarity
from tests.events.hand_built import PHASE_A, feeding, line_of, trial

SHORT = line_of(1)


def codes(checked):
    return [notice.code for notice in checked.event.warnings]


def patterns_apart(degrees):
    """The coherence of the ends' patterns is the cosine of this angle. At 60 degrees it is another phase's."""
    near, far = (np.cos(np.radians(angle - np.array([0, 120, 240]))) for angle in (0, degrees))
    return trial(feeding(2000 * near), feeding(1000 * far), line=SHORT)


@pytest.mark.parametrize(("degrees", "found"), [(33, []), (47, ["phases_differ"])])
def test_phases_are_relabelled_when_unlike_as_given_and_alike_otherwise(degrees, found):
    assert codes(matched_phases(patterns_apart(degrees))) == found


def test_patterns_that_no_labels_make_alike_are_of_two_events():
    with pytest.raises(DifferentEventsError, match="different fault types"):
        matched_phases(patterns_apart(41))


def inceptions_apart(degrees):
    remote = feeding(-1000j * PHASE_A, load=-300).phase_shifted(np.radians(degrees))
    return trial(feeding(-2000j * PHASE_A, load=300), remote, line=SHORT)


@pytest.mark.parametrize("degrees", [62, -62])
def test_inceptions_within_70_degrees_are_of_one_event(degrees):
    assert codes(matched_polarity(inceptions_apart(degrees))) == []


@pytest.mark.parametrize("degrees", [78, -78, 102])
def test_inceptions_further_apart_are_of_two_events(degrees):
    with pytest.raises(DifferentEventsError, match="different points"):
        matched_polarity(inceptions_apart(degrees))
