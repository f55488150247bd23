"""Channels as users name them: by name or number, reversed, or added up."""

import re

from faultcli.errors import InputError
from faultcli.frozen import frozen
from faultcli.records.record import Record

Signal = tuple[tuple[int, int], ...]  # (sign, 0-based channel) terms that add up to one waveform
_MOST_TERMS = 8


@frozen
class Wiring:
    """Which channels are the three voltages and the three currents of a circuit."""

    voltages: tuple[Signal, ...] | None
    currents: tuple[Signal, ...] | None


def single_channels(indexes: tuple[int, ...]) -> tuple[Signal, ...]:
    return tuple([((1, index),) for index in indexes])


def resolve(record: Record, name: str | int, key: str) -> Signal:
    """The channels behind a name such as "IAW + IAX" or "-4". `key` tells the user where the name was written."""
    terms = _terms(record, str(name).strip(), key, _MOST_TERMS)
    if terms:
        return terms
    import difflib

    names = [channel.name for channel in record.analog]
    nearest = difflib.get_close_matches(str(name), names, n=1)
    hint = f"did you mean {nearest[0]!r}? " if nearest else ""
    listed = ", ".join(names[:12]) + (", ..." if len(names) > 12 else "")
    raise InputError(f"{record.source}: has no channel {name!r}, named in {key}; {hint}it has {listed or 'none'}")


def resolve_phases(record: Record, names: tuple[str | int, ...], key: str) -> tuple[Signal, ...]:
    signals = tuple(resolve(record, name, key) for name in names)
    if len(set(signals)) < len(signals):
        raise InputError(f"{record.source}: {key} names one channel for two phases")
    return signals


def describe(record: Record, signal: Signal) -> str:
    """The inverse of `resolve`. A channel without a name of its own goes by its number."""
    return _described([channel.name for channel in record.analog], signal)


def channel_names(record: Record, signals: tuple[Signal, ...] | None) -> tuple[str, ...] | None:
    names = [channel.name for channel in record.analog]
    return tuple([_described(names, signal) for signal in signals]) if signals else None


def _described(names: list[str], signal: Signal) -> str:
    text = ""
    for sign, index in signal:
        name = names[index]
        is_unique = name and names.count(name) == 1 and not name.isdecimal()
        text += (" - " if sign < 0 else " + ") + (name if is_unique else str(index + 1))
    return text[3:] if text.startswith(" + ") else "-" + text[3:]


def _terms(record: Record, text: str, key: str, room: int) -> Signal | None:
    """Names may hold + and - themselves, as in "F1-IA", so a whole name goes before any split."""
    if (index := _channel(record, text, key)) is not None:
        return ((1, index),)
    sign = -1 if text.startswith("-") else 1
    text = text[1:].strip() if text.startswith(("-", "+")) else text
    if (index := _channel(record, text, key)) is not None:
        return ((sign, index),)
    for operator in re.finditer("[-+]", text) if room else ():
        index = _channel(record, text[: operator.start()].strip(), key)
        if index is not None and (rest := _terms(record, text[operator.start() :], key, room - 1)):
            return ((sign, index), *rest)
    return None


def _channel(record: Record, name: str, key: str) -> int | None:
    if name.isdecimal() and len(name) < 9 and 1 <= int(name) <= len(record.analog):
        return int(name) - 1
    for fold in (str, lambda text: "".join(text.casefold().split())):
        found = [index for index, channel in enumerate(record.analog) if name and fold(channel.name) == fold(name)]
        if len(found) > 1:
            numbers = " and ".join(str(index + 1) for index in found)
            raise InputError(f"{record.source}: channels {numbers} are all called {name!r}; use a number in {key}")
        if found:
            return found[0]
    return next((k for k, c in enumerate(record.analog) if name and c.heading.casefold() == name.casefold()), None)
