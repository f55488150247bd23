"""What the tests ask of a located fault."""

import pytest


def assert_located(result, km, within_km, kind):
    assert (result.status, result.fault_type) == ("located", kind), result.reason
    assert result.distance_km == pytest.approx(km, abs=within_km)
    assert result.interval_km[0] <= km <= result.interval_km[1]


def width_km(result):
    return result.interval_km[1] - result.interval_km[0]
