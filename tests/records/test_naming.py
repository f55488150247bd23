from dataclasses import replace

import pytest

from faultcli.records.naming import find_triples
from faultcli.records.reader import read_record


@pytest.mark.parametrize(
    ("stems", "labels"),
    [
        (["Winding 1 I", "Winding 2 I"], ["Winding 1", "Winding 2"]),
        (["Line I", "Line II"], ["Line I", "Line II"]),
        (["Line V"], ["Line V"]),
    ],
)
def test_label_drops_the_quantitys_letter_but_keeps_a_numeral(pair, stems, labels):
    current = read_record(pair[0]).analog[3]
    channels = tuple(replace(current, name=f"{stem} L{k}") for stem in stems for k in (1, 2, 3))
    assert [triple.label for triple in find_triples(channels)] == labels
