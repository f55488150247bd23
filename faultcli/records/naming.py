"""What a channel's name, phase and unit fields say that it measures."""

import re
import unicodedata
from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple

from faultcli.frozen import frozen, replace
from faultcli.records.record import Channel
from faultcli.records.units import Quantity, is_unstated, parse_unit

_LOOKALIKES = str.maketrans("АВБСНОІ", "ABBCNOI")  # Cyrillic letters that stand for phases
_SCHEMES = ("ABC", "123", "RST", "RYB", "UVW")
_LETTER = "[ABCRSTYUVW]"
# A phase letter is certain right after the quantity's letter, or beside a word for "phase".
_CERTAIN_PHASE = re.compile(
    rf"(?<![A-Z])(?:TW|D)?[IUV]_?(?:L?([123])(?![0-9])|({_LETTER})(?![A-Z]{{2}}))"
    rf"|(?:PHASE|FASE|PH|ФAЗA|Ф\.?)[ _]?({_LETTER}|[123])(?![A-Z0-9])|([ABC])相|(?<![A-Z0-9])L([123])(?![0-9])"
)
_DERIVED = re.compile(r"(?<![A-Z])(?:RMS|MAG|ANG|ANGLE|THD|FREQ\w*)(?![A-Z])")
_LINE_TO_LINE = re.compile(
    r"(?<![A-Z])[UV][ _]?(?:AB|BC|CA|AC|RS|ST|TR|12|23|31|21|32|13"
    r"|([ABC])[-_/](?!\1)[ABC]|L[123][-_/ ]?L?[123])(?![A-Z0-9])"
)
_RESIDUAL = (
    r"(?<![A-Z])3?[IUV]_?(?:[0ONEG]|EN|NE|RES|RSD)(?![A-Z0-9])|3[IUV][0O]|零序|RESIDUAL|NEUTRAL|ZERO[ _-]?SEQ\w*"
)
_WORDS: dict[Quantity, str] = {
    "voltage": (r"VOLT|TENS|SPANN|电压|NAПP|NAПР|(?<![A-Z])(?:TW)?[UV]_?(?:L?[0-3]|[ABCRSTYNEO](?![A-Z]{2}))"),
    "current": (r"CURR|CORR|STROM|电流|ТOК|(?<![A-Z])(?:TW)?I_?(?:L?[0-3]|[ABCRSTYNEOG](?![A-Z]{2}))"),
}
_BARE_LETTERS: dict[Quantity, str] = {
    "voltage": ("(?<![A-Z])[UV](?![A-Z])"),
    "current": ("(?<![A-Z])I(?![A-Z])"),
}
# ATP names a voltage by its node and a current by two, and a node's name ends in its phase: c:BUSA-LINEA, iBusaLinea.
_ATP = re.compile(r"(?i)([vci]): *(\w*?)([abc]) *(?:- *(?:(\w*?)\3|terra|))?")
_ATP_JOINED = re.compile(r"([vi])([A-Z]\w+?)([abcABC])(?:([A-Z]\w+?)\3|Terra)?")
_PSCAD_ARRAY = re.compile(r"(?i)([vuei])(\w*):([123])( .*)?")  # Vs:1 is the first element of the signal Vs
_NEARBY = 4  # channels of one circuit lie this close, even where voltages and currents alternate


class _Label(NamedTuple):
    """A channel without its samples."""

    name: str
    unit: str
    phase: str
    circuit: str
    is_envelope: bool


@frozen
class Triple:
    """Three channels that are phases A, B and C of one quantity."""

    quantity: Quantity
    indexes: tuple[int, ...]
    label: str  # what their names share, less the phase
    measured: bool = True  # False for what a relay computed from other channels
    auxiliary: bool = False  # IAW or IAR beside a plain IA: one breaker's share of the line's current, or the far end's


@lru_cache(maxsize=1024)
def plain_name(name: str) -> str:
    return unicodedata.normalize("NFKC", name).upper().translate(_LOOKALIKES).strip()


@lru_cache(maxsize=1024)
def _conventional(name: str) -> str:
    """A simulator's name for a channel as a relay would write it, and any other name as it is."""
    if len(name) > 80:
        return name
    joined = None if _CERTAIN_PHASE.search(plain_name(name)) else _ATP_JOINED.fullmatch(name)
    if found := _ATP.fullmatch(name) or joined:
        return f"{'V' if found[1] in 'vV' else 'I'}{found[3].upper()} {found[2]} {found[4] or ''}".strip()
    if (found := _PSCAD_ARRAY.fullmatch(name)) and not re.fullmatch("(?i)_?[abc]", found[2]):
        return f"{'I' if found[1] in 'iI' else 'V'}{'ABC'[int(found[3]) - 1]} {found[2]}{found[4] or ''}".strip()
    return name


@lru_cache(maxsize=1024)
def is_line_to_line(name: str) -> bool:
    return bool(_LINE_TO_LINE.search(plain_name(name)))


def quantity_of(channel: Channel | _Label) -> Quantity | None:
    """By the unit, unless the name is unmistakable: some recorders give every channel the same unit."""
    name = plain_name(_conventional(channel.name))
    if channel.is_envelope or _DERIVED.search(name) or is_line_to_line(name):
        return None
    unit = parse_unit(channel.unit)
    if unit:
        return "voltage" if re.fullmatch("[UV][ABC]", name) else unit[0]
    if not is_unstated(channel.unit):
        return None
    for patterns in (_WORDS, _BARE_LETTERS):
        named = [quantity for quantity, pattern in patterns.items() if re.search(pattern, name)]
        if len(named) == 1:
            return named[0]
    return "current" if name.startswith("TW") else None  # wave recorders take currents unless they say otherwise


def residual_label(channel: Channel) -> str | None:
    """For a residual (3U0 or 3I0) channel, its name less that mark. None for any other."""
    found = re.search(_RESIDUAL, plain_name(channel.name))
    if found:
        return _without(channel.name, *found.span())
    return channel.name if channel.phase.upper() in ("N", "0") else None


def find_triples(channels: tuple[Channel, ...]) -> list[Triple]:
    """Three-phase sets in the record's order: first by names that differ only in the phase, then by position."""
    return list(_triples(tuple([_Label(c.name, c.unit, c.phase, c.circuit, c.is_envelope) for c in channels])))


@lru_cache(maxsize=64)  # a recorder labels all its records alike
def _triples(channels: tuple[_Label, ...]) -> list[Triple]:
    quantities = {index: quantity for index, channel in enumerate(channels) if (quantity := quantity_of(channel))}
    names = {index: plain_name(_conventional(channels[index].name)) for index in quantities}
    marks = {index: _phase_marks(name) for index, name in names.items()}
    sets = _by_name(quantities, names, marks)
    taken = {index for indexes in sets for index in indexes}
    letters = {}
    for index in sorted(quantities.keys() - taken):
        field = plain_name(channels[index].phase).removeprefix("L")
        certain = [names[index][at] for at, sure in marks[index] if sure]
        letters[index] = field if re.fullmatch(_LETTER, field) else next(iter(certain), field)
    sets += _by_position(quantities, letters)
    triples = [_triple(channels, quantities[indexes[0]], indexes) for indexes in sorted(sets)]
    plain = {names[triple.indexes[0]] for triple in triples}
    return [replace(t, auxiliary="IA" in plain and bool(re.fullmatch("IA[A-Z]", names[t.indexes[0]]))) for t in triples]


def _phase_marks(name: str) -> list[tuple[int, bool]]:
    """Positions in a name that may hold its phase, each with whether that is certain."""
    certain = [(found.start(found.lastindex or 0), True) for found in _CERTAIN_PHASE.finditer(name)]
    return certain or [(found.start(), False) for found in re.finditer(_LETTER, name[:200])]


def _by_name(
    quantities: dict[int, Quantity], names: dict[int, str], marks: dict[int, list[tuple[int, bool]]]
) -> list[tuple[int, ...]]:
    stems: dict[tuple[str, ...], dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for index, name in names.items():
        for at, _ in marks[index]:
            stems[quantities[index], name[:at], name[at + 1 :]][name[at]].append(index)
    sets: list[tuple[int, ...]] = []
    taken: set[int] = set()
    for scheme in _SCHEMES:
        for by_letter in stems.values():
            for indexes in zip(*(by_letter.get(letter, ()) for letter in scheme), strict=False):
                if taken.isdisjoint(indexes):
                    sets.append(indexes)
                    taken.update(indexes)
    return sets


def _by_position(quantities: dict[int, Quantity], letters: dict[int, str]) -> list[tuple[int, ...]]:
    sets = []
    for first in list(letters):
        for scheme in _SCHEMES:
            if letters.get(first) != scheme[0]:
                continue
            near = [k for k in range(first + 1, first + _NEARBY + 1) if quantities.get(k) == quantities[first]][:2]
            if [letters.get(k) for k in near] == list(scheme[1:]):
                sets.append((first, *near))
                for index in sets[-1]:
                    del letters[index]
    return sets


def _triple(channels: tuple[_Label, ...], quantity: Quantity, indexes: tuple[int, ...]) -> Triple:
    first = channels[indexes[0]]
    written = _conventional(first.name)
    name = plain_name(written)
    mark = _CERTAIN_PHASE.search(name)
    label = _without(written, _mark_start(mark, quantity, channels), mark.end()) if mark else first.name
    computed = re.match(r"(?:D[IUV]|[IUV]D(?:IF+)?)[A-Z]?L?[ABC123]$|.*(?:DIFF|BIAS|RESTR)", name)
    return Triple(quantity, indexes, label or first.circuit, measured=not computed)


def _mark_start(mark: re.Match[str], quantity: Quantity, channels: tuple[_Label, ...]) -> int:
    """Where a phase's mark begins, with the quantity's letter of "I L1". Beside a "Line II", it is a numeral."""
    letters = "I" if quantity == "current" else "UV"
    letter = re.search(rf"(?<![A-Z0-9])[{letters}] L$", mark.string[: mark.start() + 1])
    if not letter:
        return mark.start()
    numerals = tuple(mark.string[: letter.start()] + numeral for numeral in ("II ", "IV ", "VI "))
    return mark.start() if any(plain_name(other.name).startswith(numerals) for other in channels) else letter.start()


def _without(name: str, start: int, end: int) -> str:
    name = unicodedata.normalize("NFKC", name).strip()
    return " ".join(f"{name[:start].strip(' _-.:')} {name[end:].strip(' _-.:')}".split())
