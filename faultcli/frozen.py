"""Frozen dataclasses that cost next to nothing to define.

`dataclass(frozen=True)` compiles six methods for each class. For the hundred classes that one `locate` imports, that
takes as long as importing numpy. These classes are dataclasses too, but they share their methods.
"""

import dataclasses
from collections.abc import Callable
from typing import Any, TypeVar, dataclass_transform, overload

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


def _build(cls: Any, eq: bool) -> Any:
    cls.__doc__ = cls.__doc__ or cls.__name__  # or else `dataclass` makes one from the signature, which is slow
    fields = dataclasses.fields(dataclasses.dataclass(cls, init=False, repr=False, eq=False))
    defaults = {field.name: field.default for field in fields}
    factories = {f.name: f.default_factory for f in fields if f.default_factory is not dataclasses.MISSING}
    required = {name for name, default in defaults.items() if default is dataclasses.MISSING} - factories.keys()

    def init(self: Any, /, *args: Any, **named: Any) -> None:
        if len(args) == len(defaults) and not named:
            object.__setattr__(self, "__dict__", dict(zip(defaults, args, strict=False)))
            return
        given = dict(zip(defaults, args, strict=False), **named) if args else named
        values = defaults | given
        if len(values) != len(defaults) or len(given) != len(args) + len(named) or not given.keys() >= required:
            raise TypeError(f"{cls.__name__} takes {', '.join(defaults)}, each once")
        for name, factory in factories.items():
            if name not in given:
                values[name] = factory()
        object.__setattr__(self, "__dict__", values)

    cls.__init__, cls.__repr__, cls.__setattr__, cls.__delattr__ = init, _repr, _refuse, _refuse
    if eq:
        cls.__eq__, cls.__hash__ = _equals, _hash
    return cls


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
