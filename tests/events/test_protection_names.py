import pytest

from faultcli.events.protection_names import role_of

NAMES = {
    "pickup": ["Z1G", "M2P", "67G2", "51P", "87L", "GEN START", "Relay PICKUP", "PDIS1.Str", "Пуск МТЗ", "START L1"],
    "trip": ["TRIP", "TPA", "3PT", "Any Trip", "PTRC1.Tr", "Откл.", "A相跳闸", "trip_b", "Circuit Breaker Trip"],
    "closed": ["52A", "52AA1", "52BCL1", "CB Closed", "BREAKER 1 CLOSED", "75 РПВ1", "开关合位"],
    "open": ["52B", "QA1 R Open", "CB_Opened", "РПО", "A相分位"],
    None: [
        "TRIPLED",
        "TRPRM",
        "BF TRIP",
        "Trip Circuit Fail",
        "AR FORCE 3P TRIP",
        "52AAL1",
        "QB1 Open",
        "CB Open Cmd",
        "HFSTART",
        "Z1GT",
        "Откл dI2",
        "IN101",
        "",
    ],
}


@pytest.mark.parametrize("role", NAMES)
def test_usual_names_have_their_role_and_lookalikes_have_none(role):
    assert {name: role_of(name) for name in NAMES[role]} == dict.fromkeys(NAMES[role], role)
