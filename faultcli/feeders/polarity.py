"""From each feeder's signed capacitance to an answer that a reversed transformer cannot fool.

The faulted feeder carries the charge of all the others, so its capacitance is negative *and* at least as large as
theirs together. A reversed CT changes only the sign, and so gives itself away.
"""

from typing import NamedTuple

import numpy as np

from faultcli.feeders.earth_fault import CLEAR, Finding, Verdict
from faultcli.frozen import cached_property, frozen
from faultcli.grid.network import Feeder
from faultcli.notices import Notice

CARRIES_REST = 0.85  # of the others' sum: what ratio errors and a feeder's resonance can leave of it
NAMEPLATE_ERROR = 1.5  # a factor: feeders are switched and extended more often than their files
SAME_SIZE = 1.08  # a factor: what CTs' ratio errors make of two equal currents
SHORTEST_FEEDER_F = 5e-9  # a kilometre of overhead line
NEGLIGIBLE = 0.01  # of the largest: phase CTs' own mismatch makes this much


@frozen(eq=False)
class Capacitances:
    """What the feeders showed, in farads."""

    feeders: tuple[Feeder, ...]
    signed: np.ndarray
    sigma: np.ndarray
    neutral: np.ndarray  # the sign of the coil's or the resistor's current in each feeder, or 0

    @cached_property
    def size(self) -> np.ndarray:
        return np.abs(self.signed)

    @cached_property
    def clear(self) -> np.ndarray:
        return self.size > np.maximum(CLEAR * self.sigma, NEGLIGIBLE * self.size.max())

    @cached_property
    def rest(self) -> np.ndarray:
        """For each feeder, the sum of the others."""
        return (self.size * self.clear).sum() - self.size * self.clear

    @cached_property
    def could_be_faulted(self) -> np.ndarray:
        return self.size + CLEAR * self.sigma >= CARRIES_REST * self.rest

    def off_nameplate(self, k: int) -> float | None:
        """By what factor a feeder misses its stated capacitance, on the scale on which the others show theirs."""
        stated = np.array([feeder.capacitance_f or 0 for feeder in self.feeders])
        others = (np.arange(len(stated)) != k) & self.clear & (stated > 0)
        if not (stated[k] and others.any()):
            return None
        ratio = float(self.size[k] / stated[k] * stated[others].sum() / self.size[others].sum())
        return max(ratio, 1 / ratio)


class _Call(NamedTuple):
    faulted: int | None = None
    doubt: str | None = None
    suspect: int | None = None  # a feeder whose CT looks reversed, though its sign alone does not say so


def read_signs(shown: Capacitances, evidence: dict[str, np.ndarray]) -> Finding:
    notices = []
    negative, positive = shown.clear & (shown.signed < 0), shown.clear & (shown.signed > 0)
    if _is_all_reversed(negative, positive, shown.could_be_faulted):
        negative, positive = positive, negative
        message = "nearly every feeder has the wrong sign, so the bus voltage looks reversed; corrected"
        notices.append(Notice("vt_reversed", message))
    # The neutral's current reaches the fault through the faulted feeder alone, and may swamp its capacitance.
    feeds_neutral = shown.neutral == (1 if notices else -1)
    suspects = np.flatnonzero(feeds_neutral if feeds_neutral.any() else negative & shown.could_be_faulted).tolist()
    call = _among_negative(shown, suspects) if suspects else _among_positive(shown)

    verdicts: list[Verdict] = []
    for k, feeder in enumerate(shown.feeders):
        is_reversed = k == call.suspect or (negative[k] and k != call.faulted and not (call.doubt and k in suspects))
        if is_reversed:
            notices.append(Notice("ct_reversed", f"the residual CT of {feeder.name} looks reversed"))
        verdicts.append(
            "faulted" if k == call.faulted else "reversed" if is_reversed else "healthy" if positive[k] else "unclear"
        )
    if call.doubt:
        return Finding("undetermined", tuple(verdicts), evidence, call.doubt, tuple(notices))
    return Finding("bus" if call.faulted is None else "feeder", tuple(verdicts), evidence, warnings=tuple(notices))


def _is_all_reversed(negative: np.ndarray, positive: np.ndarray, could_be_faulted: np.ndarray) -> bool:
    """Whether the signs make sense upside down, and otherwise only with several reversed CTs."""
    if positive.any():
        return bool(negative.sum() >= 2 and positive.sum() == 1 and could_be_faulted[positive].all())
    return bool(negative.sum() >= 3 and not could_be_faulted[negative].any())


def _among_negative(shown: Capacitances, suspects: list[int]) -> _Call:
    if len(suspects) > 1:
        suspects = [k for k in suspects if (shown.off_nameplate(k) or 1) > NAMEPLATE_ERROR and len(shown.feeders) > 2]
        if len(suspects) != 1:
            return _Call(doubt="more than one feeder looks faulted; check the polarity of their CTs")
    (k,) = suspects
    is_own = (shown.off_nameplate(k) or np.inf) < NAMEPLATE_ERROR
    if is_own and shown.size[k] > shown.rest[k] / CARRIES_REST and not shown.neutral[k]:
        return _Call(doubt=f"{shown.feeders[k].name} shows its own capacitance reversed, not the others'", suspect=k)
    return _Call(k)


def _among_positive(shown: Capacitances) -> _Call:
    """All look healthy, as they also would if the faulted feeder's CT were reversed."""
    if not shown.clear.any():
        return _Call(doubt="no feeder's current stands clear of the noise")
    for k, feeder in enumerate(shown.feeders):
        # The bus is named only by elimination, so a feeder that fails to show itself must not be passed over.
        is_silent = shown.size[k] <= CLEAR * shown.sigma[k] < (feeder.capacitance_f or SHORTEST_FEEDER_F) / 3
        is_negative = shown.signed[k] < -CLEAR * shown.sigma[k]
        if is_silent or (is_negative and (shown.off_nameplate(k) or np.inf) > NAMEPLATE_ERROR):
            return _Call(doubt=f"{feeder.name} does not show a healthy feeder's current; check its CT")
    for k in np.flatnonzero(shown.could_be_faulted | (shown.neutral > 0)).tolist():
        name, off = shown.feeders[k].name, shown.off_nameplate(k)
        either = f"either the bus is faulted, or {name} is and its CT is reversed"
        if not shown.clear[k]:
            return _Call(doubt=f"the current of {name} is too noisy to read")
        is_the_rest = 1 / SAME_SIZE < shown.size[k] / (shown.rest[k] + 1e-30) < SAME_SIZE
        if shown.rest[k] and shown.neutral[k]:  # or else the feeder has a coil of its own
            return _Call(k, suspect=k) if is_the_rest else _Call(doubt=either, suspect=k)
        # Two feeders on a bus fault can simply be alike. With more, to equal all the others is a rare chance.
        if is_the_rest and (off > NAMEPLATE_ERROR if off else len(shown.feeders) > 2):
            if off and off > NAMEPLATE_ERROR**2 and len(shown.feeders) > 2:
                return _Call(k, suspect=k)
            return _Call(doubt=either, suspect=k)
    return _Call()
