import numpy as np
import pytest

from faultcli.feeders.earth_fault import Finding
from faultcli.feeders.select import _weigh


@pytest.mark.parametrize(("microfarads", "status"), [(-1.2, "undetermined"), (-1.8, "feeder")])
def test_capacitance_names_a_feeder_only_if_its_charge_leans_the_same_way(microfarads, status):
    evidence = {"capacitance_uf": np.array([microfarads, 1]), "capacitance_sigma_uf": np.ones(2)}
    findings = {
        "charge-voltage": Finding("undetermined", ("unclear", "unclear"), evidence),
        "capacitance": Finding("feeder", ("faulted", "healthy")),
    }
    assert _weigh(findings)[1].status == status
