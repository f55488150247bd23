"""Which voltages belong with which currents, as far as names and positions tell."""

import re

from faultcli.records.naming import Triple, plain_name

_ADJACENT = 3  # a residual channel or two may lie between a circuit's voltages and its currents


def voltages_for(currents: Triple, voltages: list[Triple]) -> Triple | None:
    """The set that shares the currents' name; else the one beside them; else the first, which is usually the bus."""

    def rank(candidate: Triple) -> tuple[bool, int, bool, int]:
        gap = min(abs(a - b) for a in candidate.indexes for b in currents.indexes)
        shared = _shared_length(currents.label, candidate.label)
        return candidate.measured == currents.measured, shared, gap <= _ADJACENT, -candidate.indexes[0]

    return voltages[0] if len(voltages) == 1 else max(voltages, key=rank, default=None)


def _shared_length(one: str, other: str) -> int:
    """Characters in the words that two labels share. The voltage level is no evidence: every label has it."""
    first, second = (set(re.findall(r"[^\W_]+", re.sub(r"\d+ ?KV", " ", plain_name(label)))) for label in (one, other))
    return sum(map(len, first & second)) if first or second else 1
