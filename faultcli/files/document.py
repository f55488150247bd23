"""Results as plain data, ready for JSON."""

import dataclasses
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


def to_dict(result: object) -> dict[str, Any]:
    """A result as the dictionary that `--format json` prints."""
    return {"format_version": FORMAT_VERSION, **plain(result)}


def plain(value: Any, key: str = "") -> Any:
    """Dataclasses as dictionaries, tuples as lists, and None for a number that is not finite."""
    if isinstance(value, float):
        decimals = _DECIMALS.get(key.rpartition("_")[2])
        return (
            None
            if not math.isfinite(value)
            else float(value if decimals is None else round(float(value), decimals) + 0.0)
        )
    if isinstance(value, tuple | list):
        return [plain(item, key) for item in value]
    if isinstance(value, dict):
        return {name: plain(item, name) for name, item in value.items()}
    if dataclasses.is_dataclass(value):
        return {name: plain(item, name) for name, item in vars(value).items() if not name.startswith("_")}
    return value
