from dataclasses import replace

import pytest

from faultcli.grid.parts import Tower
from faultcli.lines.choice import Choice
from faultcli.lines.ends import Ends
from faultcli.lines.event import Event
from faultcli.lines.outcome import Outcome
from faultcli.lines.summary import Evidence, summarise
from faultcli.lines.zone import Zone
from faultcli.locators.estimate import Estimate
from tests.events.hand_built import LINE
from tests.systems import codes


@pytest.mark.parametrize(("km", "name"), [(17.5, None), (18.5, "first"), (41.5, "last"), (42.5, None)])
def test_tower_is_named_up_to_2_km_past_the_end_of_the_list(km, name):
    line = replace(LINE, towers=(Tower("first", 20), Tower("last", 40)))
    outcome = Outcome("two-ended", "located", estimate=Estimate(km, (km - 1, km + 1)))
    result = summarise(Evidence(Ends(line, {}), Event(line), None, Zone(), Choice(outcome, (outcome,))), None)
    assert (result.nearest_tower and result.nearest_tower.name) == name
    assert ("towers_incomplete" in codes(result)) == (name is None)
