"""Which residual current channels measure a feeder whose three phases are in the record too.

Following the phases' sum is not proof. Every healthy feeder's residual is C·dv0/dt, so all are proportional, and with
an isolated neutral the faulted feeder's is too, with the other sign. A match therefore needs more evidence.
"""

import re

import numpy as np

from faultcli.frozen import frozen
from faultcli.records.naming import plain_name
from faultcli.records.record import Record
from faultcli.records.sampling import Input, segments

FOLLOWS = 0.95  # correlation: leaves room for the phase CTs' noise, or for 18 degrees between two kinds of CT
SAME_GAIN = 1.06  # a factor: what two protection CTs' ratio errors make of one current
PHASE_MISMATCH = 0.03  # of the load: the most that unequal phase CTs leak into their sum
COMPUTED = 0.002  # of the sum's size: a channel as close as this was added up by the relay, not measured
_CLARKE = np.array([[2, -1, -1], [0, 3**0.5, -(3**0.5)]]) / 3
_WORD = re.compile(r"\d+|[^\W\d_]+")
# Words that say how a residual current is taken, and not of which feeder.
_MEANS = re.compile(
    r"[NEGI]|SEF|CBCT|CT|CORE|BALANCE|EARTH|GROUND|GND|NEUTRAL|RES(IDUAL)?|SUM|CURR(ENT)?|(SENS|MEAS|CALC)\w*"
)


@frozen
class Currents:
    """Three phases or one residual channel."""

    label: str
    numbers: tuple[int, ...]  # from 1


@frozen
class Match:
    """A residual channel that follows the sum of three phases."""

    residual: Currents
    phases: Currents
    gain: float  # the residual over the sum, in primary amperes
    correlation: float  # its size
    is_computed: bool
    is_proven: bool  # False: it could as well be another feeder's

    @property
    def has_ratio(self) -> bool:
        return not 1 / SAME_GAIN < abs(self.gain) < SAME_GAIN


def match_residuals(record: Record, sets: list[Currents], voltages: tuple[int, ...]) -> list[Match]:
    """The best match of each residual channel that has one. `voltages` are the bus's, and may be empty."""
    triples, residuals = ([item for item in sets if len(item.numbers) == count] for count in (3, 1))
    if not (triples and residuals):
        return []
    numbers = [number for item in sets for number in item.numbers]
    inputs = [Input(((1, number - 1),), "current") for number in numbers]
    parts, _ = segments(record, [*inputs, Input(tuple((1, number - 1) for number in voltages), "voltage")])
    if not parts:
        return []
    values = np.hstack([part.values - part.values.mean(axis=1, keepdims=True) for part in parts])
    slope = np.hstack([np.gradient(part.values[-1]) * part.rate_hz for part in parts])
    # No residual's name tells of another feeder, as with "Winding-N 1" or "IN sens" beside "Winding 1".
    is_one_relay = len(triples) == 1 and all({*_words(r.label)} <= {*_words(triples[0].label)} for r in residuals)
    matches = []
    for residual in residuals:
        measured, found = values[numbers.index(residual.numbers[0])], []
        named = [triple for triple in triples if plain_name(triple.label) == plain_name(residual.label)]
        for triple in named or triples:
            phases = values[[numbers.index(number) for number in triple.numbers]]
            total = _sum_less_load(phases, measured)
            correlation = _correlation(total, measured)
            if abs(correlation) < FOLLOWS or are_numbered_apart(residual.label, triple.label):
                continue
            gain = float(measured @ measured / (measured @ total))  # the noise is mostly the sum's
            is_equal = 1 / SAME_GAIN < gain < SAME_GAIN
            # Two feeders cannot both be faulted. On a whole bus, though, a reversed CT is the likelier cause.
            both_look_faulted = len(sets) == 2 and gain > 0 and _correlation(total, slope) < 0
            is_named = bool(named) or is_one_relay or _have_same_words(residual.label, triple.label)
            is_computed = bool(np.std(measured - phases.sum(axis=0)) < COMPUTED * np.std(measured))
            is_proven = is_named or is_equal or both_look_faulted
            match = Match(residual, triple, gain, abs(correlation), is_computed, is_proven)
            found.append(((is_proven, is_named, is_equal, match.correlation), match))
        if found:
            matches.append(max(found, key=lambda item: item[0])[1])
    return matches


def _sum_less_load(phases: np.ndarray, residual: np.ndarray) -> np.ndarray:
    """The phases' sum, less the load current that their CTs' mismatch leaks into it."""
    total, load = phases.sum(axis=0), _CLARKE @ phases
    terms = np.vstack([load, residual])
    sizes = np.linalg.norm(terms, axis=1) + 1e-30
    leak = (np.linalg.lstsq(terms.T / sizes, total, rcond=None)[0] / sizes)[:2]
    return total - np.clip(leak, -PHASE_MISMATCH, PHASE_MISMATCH) @ load


def _correlation(one: np.ndarray, other: np.ndarray) -> float:
    return float(one @ other / (np.linalg.norm(one) * np.linalg.norm(other) + 1e-30))


def _words(label: str) -> list[str]:
    return [word for word in _WORD.findall(plain_name(label)) if not _MEANS.fullmatch(word)]


def _have_same_words(one: str, other: str) -> bool:
    return bool(_words(one)) and _words(one) == _words(other)


def are_numbered_apart(one: str, other: str) -> bool:
    """Whether two names differ in a number alone, as "F1" and "F2" do."""
    words = _words(one), _words(other)
    first, second = (["#" if word.isdecimal() else word for word in name] for name in words)
    return first == second and words[0] != words[1]
