import dataclasses
import pickle

import pytest

from faultcli.frozen import frozen


@frozen
class Span:
    low: float
    high: float = 1.0
    notes: list = dataclasses.field(default_factory=list, compare=False, repr=False)


@frozen(eq=False)
class Unique:
    value: int


def test_it_behaves_as_a_frozen_dataclass():
    span = Span(high=3.0, low=2.0)
    assert list(vars(span)) == ["low", "high", "notes"] and repr(span) == "Span(low=2.0, high=3.0)"
    assert span == Span(2.0, 3.0, ["other"]) != Span(2.0) and hash(span) == hash(Span(2.0, 3.0))
    assert dataclasses.replace(span, low=0.0) == Span(0.0, 3.0) and pickle.loads(pickle.dumps(span)) == span
    assert span.notes is not Span(2.0).notes and Unique(1) != Unique(1)
    with pytest.raises(dataclasses.FrozenInstanceError):
        span.low = 5


@pytest.mark.parametrize(("args", "named"), [((), {}), ((1, 2, [], 4), {}), ((1,), {"low": 1}), ((1,), {"wide": 1})])
def test_wrong_arguments_are_refused(args, named):
    with pytest.raises(TypeError):
        Span(*args, **named)
