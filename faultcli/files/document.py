"""Results as plain data, ready for JSON."""

import math
from typing import Any

from faultcli.files.toml import FORMAT_VERSION

# Decimals by a key's unit: finer than any measurement, and free of arithmetic's last digits.
_DECIMALS = {
    "km": 4,
    "mi": 4,
    "percent": 5,
    "ohm": 3,
    "a": 3,
    "s": 10,
    "deg": 3,
    "hz": 4,
    "uf": 6,
    "k": 4,
    "correlation": 4,
    "size": 4,
}
_AS_THEY_ARE = frozenset({str, int, bool, type(None)})


def to_dict(result: object) -> dict[str, Any]:
    """A result as the dictionary that `--format json` prints."""
    return {"format_version": FORMAT_VERSION, **plain(result)}


def plain(value: Any, key: str = "") -> Any:
    """Dataclasses as dictionaries, tuples as lists, and None for a number that is not finite."""
    if type(value) in _AS_THEY_ARE:
        return value
    if isinstance(value, float):
        if not math.isfinite(value):
            return None
        decimals = _DECIMALS.get(key.rpartition("_")[2])
        return float(value) if decimals is None else round(float(value), decimals) + 0.0
    if isinstance(value, (tuple, list)):
        return [item if type(item) in _AS_THEY_ARE else plain(item, key) for item in value]
    if isinstance(value, dict):
        return {name: plain(item, name) for name, item in value.items()}
    if hasattr(value, "__dataclass_fields__"):
        fields = vars(value).items()
        return {k: item if type(item) in _AS_THEY_ARE else plain(item, k) for k, item in fields if k[0] != "_"}
    return value
