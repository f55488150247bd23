import pytest

from faultcli.lines.clocks import clock_notices


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("offset_s", "codes"),
    [
        (0.5e-3, []),
        (0.7e-3, ["clock_offset"]),
        (50, ["clock_offset"]),
        (70, ["clock_offset", "pairing_doubtful"]),
        (3600.8, ["time_zone"]),
        (3601.3, ["clock_offset", "pairing_doubtful"]),
    ],
)
def test_clock_offset_is_named_by_its_size(offset_s, sign, codes):
    assert [notice.code for notice in clock_notices("remote", sign * offset_s)] == codes
