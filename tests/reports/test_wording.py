from faultcli.reports.wording import sentence


def test_reason_ends_in_one_mark():
    assert sentence("are the two swapped?") == "Are the two swapped?"
    assert sentence("the two are swapped") == "The two are swapped."
