import pytest

from faultcli.lines.ends import open_ends
from faultcli.lines.observe import find_disturbances
from tests.events.hand_built import BALANCED, LINE, record, waves


@pytest.mark.parametrize(("remote_a", "idle"), [(8, ("remote",)), (13, ())])
def test_end_with_under_one_per_cent_of_the_current_is_idle(remote_a, idle):
    amperes = {"local": 1000, "remote": -remote_a}
    records = {name: [record(waves((0.1, 100e3 * BALANCED, size * BALANCED)))] for name, size in amperes.items()}
    assert find_disturbances(open_ends(records, LINE, None)).event.idle == idle
