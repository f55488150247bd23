import dataclasses
import pickle

import pytest

from faultcli.frozen import cached_property, frozen, replace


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


@frozen
class Measured(Span):
    @cached_property
    def width(self):
        return [self.high - self.low]


def test_cached_property_is_computed_once_and_again_for_a_changed_copy():
    span = Measured(2.0, 5.0)
    assert span.width == [3.0] and span.width is span.width
    assert replace(span, low=1.0).width == [4.0]


def test_copy_changes_only_the_named_field_and_refuses_an_unknown_one():
    old = Span(2.0, 3.0)
    assert (replace(old, low=0.0), old) == (Span(0.0, 3.0), Span(2.0, 3.0))
    with pytest.raises(TypeError, match="wide"):
        replace(old, wide=1)
