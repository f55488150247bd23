"""Units as recorders spell them, and the step to primary volts and amperes."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import Literal

from faultcli.notices import Notice
from faultcli.records.record import Channel, Record

Quantity = Literal["voltage", "current"]

_BASES: dict[Quantity, str] = {"voltage": r"v|volts?|в|伏特?", "current": r"a|amps?|amp[eè]res?|а|安培?"}
_PREFIXES = {"": 1.0, "k": 1e3, "kilo": 1e3, "к": 1e3, "千": 1e3, "m": 1e-3, "milli": 1e-3, "м": 1e-3, "毫": 1e-3}
_UNSTATED = ("", "-", "none", "pu", "p.u.", "p.u", "о.е.", "counts")
HIGHEST_GRID_KV = 1200
LOWEST_VT_SECONDARY_V = 50


@lru_cache(maxsize=256)
def parse_unit(unit: str) -> tuple[Quantity, float] | None:
    """The quantity and the factor to volts or amperes. Of a pair such as "V/kV" the first is the samples' own."""
    first, _, second = _plain(unit).partition("/")
    for quantity, base in _BASES.items():
        found = re.fullmatch(f"({'|'.join(_PREFIXES)}) ?(?:{base})(?:[ _]?(?:pri|sec|peak|pk)\\w*)?", first.lower())
        if found and (not second or parse_unit(second)):
            return quantity, 1e6 if first in ("MV", "MA") and quantity == "voltage" else _PREFIXES[found[1]]
    return None


def is_unstated(unit: str) -> bool:
    """Whether the unit leaves open what the channel measures."""
    return _plain(unit).lower() in _UNSTATED


def unit_notices(record: Record, indexes: Iterable[int]) -> list[Notice]:
    """A warning if any of these channels is taken as volts or amperes without saying so."""
    if all(parse_unit(record.analog[index].unit) for index in indexes):
        return []
    return [Notice("units_assumed", f"{record.source} states no units for some channels; V and A are assumed")]


def stated_ratio(channel: Channel, quantity: Quantity) -> float | None:
    """The instrument transformer's ratio, or None when the record gives none."""
    if channel.primary == channel.secondary:
        return None
    ratio = channel.primary / channel.secondary
    unit = parse_unit(channel.unit)
    # Many recorders write a VT as it is spoken, 220/100: kilovolts over volts.
    spoken = channel.primary <= HIGHEST_GRID_KV and channel.secondary >= LOWEST_VT_SECONDARY_V
    return ratio * 1e3 if quantity == "voltage" and spoken and unit == ("voltage", 1.0) else ratio


def to_primary(channel: Channel, quantity: Quantity, ratio: float | None = None) -> float:
    """The factor from a channel's values to primary volts or amperes. `ratio` replaces the record's own."""
    unit = parse_unit(channel.unit)
    scale = unit[1] if unit else 1.0
    stated = stated_ratio(channel, quantity)
    if channel.is_secondary or stated is None:
        return scale * (ratio or stated or 1.0)
    return scale * (ratio / stated if ratio else 1.0)


def _plain(unit: str) -> str:
    return unicodedata.normalize("NFKC", unit).strip().strip("[]()")
