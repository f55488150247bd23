"""Frozen dataclasses that cost next to nothing to define, to make and to copy.

`dataclass(frozen=True)` compiles six methods for each class. For the hundred classes that one `locate` imports, that
takes as long as importing numpy. These classes are dataclasses too, but they share all their methods but `__init__`,
which is compiled when it is first called. `replace` and `cached_property` stand in for the standard library's, which
take several times as long, and which one event calls two hundred times.
"""

import dataclasses
from collections.abc import Callable
from itertools import islice
from typing import TYPE_CHECKING, Any, TypeVar, dataclass_transform, overload

__all__ = ["cached_property", "frozen", "replace"]

T = TypeVar("T")


@overload
def frozen(cls: type[T], /) -> type[T]: ...
@overload
def frozen(*, eq: bool) -> Callable[[type[T]], type[T]]: ...
@dataclass_transform(frozen_default=True, field_specifiers=(dataclasses.field,))
def frozen(cls: Any = None, /, *, eq: bool = True) -> Any:
    """Like `dataclass(frozen=True, eq=eq)`."""
    if cls is None:
        return lambda cls: _build(cls, eq)
    return _build(cls, eq)


if TYPE_CHECKING:  # type checkers know what these two mean
    from dataclasses import replace
    from functools import cached_property
else:

    def replace(old: T, /, **changes: Any) -> T:
        """A copy with some fields changed, and without the cached properties, which follow the fields."""
        count, values = len(old.__dataclass_fields__), old.__dict__
        values = (values if len(values) == count else dict(islice(values.items(), count))) | changes
        if len(values) != count:
            raise TypeError(f"{type(old).__name__} has no field {list(values)[count]!r}")
        new = object.__new__(type(old))
        object.__setattr__(new, "__dict__", values)
        return new

    class cached_property:
        """A property that is computed once."""

        def __init__(self, compute: Callable[[Any], Any]) -> None:
            self._compute, self._name, self.__doc__ = compute, compute.__name__, compute.__doc__

        def __get__(self, instance: Any, owner: type | None = None) -> Any:
            if instance is None:
                return self
            value = instance.__dict__[self._name] = self._compute(instance)
            return value


def _build(cls: Any, eq: bool) -> Any:
    cls.__doc__ = cls.__doc__ or cls.__name__  # or else `dataclass` makes one from the signature, which is slow
    dataclasses.dataclass(cls, init=False, repr=False, eq=False)

    def first_init(self: Any, /, *args: Any, **named: Any) -> None:
        cls.__init__ = _compiled_init(cls)
        cls.__init__(self, *args, **named)

    cls.__init__, cls.__repr__, cls.__setattr__, cls.__delattr__ = first_init, _repr, _refuse, _refuse
    if eq:
        cls.__eq__, cls.__hash__ = _equals, _hash
    return cls


def _compiled_init(cls: Any) -> Callable[..., None]:
    fields, missing = dataclasses.fields(cls), dataclasses.MISSING
    factories = {f"_new_{f.name}": f.default_factory for f in fields if f.default_factory is not missing}
    names, values = [field.name for field in fields], []
    for name in names:
        value = f"_new_{name}() if {name} is _missing else {name}" if f"_new_{name}" in factories else name
        values.append(f"{name!r}: {value}")
    scope: dict[str, Any] = {"_set": object.__setattr__, "_missing": missing, **factories}
    exec(f"def __init__(self, {', '.join(names)}): _set(self, '__dict__', {{{', '.join(values)}}})", scope)
    init = scope["__init__"]
    init.__qualname__ = f"{cls.__qualname__}.__init__"
    init.__defaults__ = tuple(f.default for f in fields if f.default is not missing or f.default_factory is not missing)
    return init


def _repr(self: Any) -> str:
    shown = (f"{field.name}={getattr(self, field.name)!r}" for field in dataclasses.fields(self) if field.repr)
    return f"{type(self).__qualname__}({', '.join(shown)})"


def _refuse(self: Any, name: str, value: Any = None) -> None:
    raise dataclasses.FrozenInstanceError(f"cannot change field {name!r}")


def _compared(self: Any) -> tuple[Any, ...]:
    return tuple([getattr(self, name) for name, field in self.__dataclass_fields__.items() if field.compare])


def _equals(self: Any, other: Any) -> Any:
    return _compared(self) == _compared(other) if type(other) is type(self) else NotImplemented


def _hash(self: Any) -> int:
    return hash(_compared(self))
