import numpy as np
import pytest

from faultcli.errors import InputError
from faultcli.records.record import Channel, Record
from faultcli.reports.record_figure import record_figure

TIME = np.arange(100) / 1000
TRIP, CLOSED = (TIME >= 0.02) & (TIME < 0.05), TIME >= 0.08
RECORD = Record(
    "relay",
    TIME,
    (Channel("IA", "A", np.sin(314 * TIME)),),
    digital_names=("TRIP", "52A"),
    digital_bytes=(TRIP + 2 * CLOSED).astype(np.uint8)[:, None],
)


def test_digital_channels_are_drawn_where_they_are_set_below_the_analog_ones():
    analog, digital = record_figure([RECORD], ("trip", "IA", "D2"), None, False).axes
    assert analog.get_ylabel() == "A"
    assert [label.get_text() for label in digital.get_yticklabels()] == ["TRIP", "52A"]
    bars = [path.get_extents().intervalx for row in digital.collections for path in row.get_paths()]
    assert np.array(bars) == pytest.approx(np.array([[20, 50], [80, 99]]))


def test_digital_channel_can_be_drawn_alone():
    assert len(record_figure([RECORD], ("TRIP",), None, False).axes) == 1


def test_unknown_channel_lists_the_digital_ones_too():
    with pytest.raises(InputError, match="it has IA; its digital channels are TRIP, 52A"):
        record_figure([RECORD], ("D3",), None, False)
