import pytest

from faultcli.files.typed import plain_toml


@pytest.mark.parametrize(("opening", "piece"), [('"', '\\"'), ('"', 'a”\\"'), ('"""', '\n\\"""')])
def test_long_string_that_never_closes_is_left_for_the_parser_to_refuse(opening, piece):
    text = f"name = {opening}{piece * 100_000}\u2212"
    assert plain_toml(text) == text


def test_string_closed_by_a_curly_quote_is_made_plain():
    assert plain_toml('towers = "lists\\\\a.csv”') == 'towers = "lists\\\\a.csv"'
