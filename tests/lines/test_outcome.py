import pytest

from faultcli.lines.outcome import judge
from faultcli.locators.estimate import Estimate
from tests.events.hand_built import LINE


def judged(method, low, high):
    return judge(method, Estimate((low + high) / 2, (low, high)), LINE.main, LINE)


@pytest.mark.parametrize(
    ("low", "high", "codes"), [(20, 47, []), (20, 53, ["wide_interval"]), (90, 99, []), (90, 101, ["near_far_end"])]
)
def test_interval_is_warned_of_over_30_per_cent_of_the_line_or_past_its_end(low, high, codes):
    assert [notice.code for notice in judged("one-ended", low, high).estimate.warnings] == codes


@pytest.mark.parametrize(
    ("method", "low", "status"),
    [
        ("one-ended", 99, "located"),
        ("one-ended", 101, "external"),
        ("two-ended", 101, "undetermined"),
        ("two-ended", -7, "located"),
        ("two-ended", -9, "undetermined"),
    ],
)
def test_fault_is_off_the_line_only_when_its_whole_interval_is(method, low, status):
    assert judged(method, low, low + 8).status == status


def test_interval_that_only_just_reaches_the_line_keeps_a_quarter_of_its_width():
    assert judged("two-ended", 99.9, 107.9).estimate.interval_km == pytest.approx((98, 100))
