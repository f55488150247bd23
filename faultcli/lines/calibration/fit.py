"""One joint, robust fit over all events, with the line file as the prior.

    θ = argmin Σ |rₖ + Aₖᵀ·θ|² + |θ/s|²

Each event k gives its `event_rows`. s is 1, but grows for an unknown that the events pull far from the file, since line
data is now and then much further off than its tolerance. An event is left out if the others, with the file, cannot
predict it. Time and memory grow linearly with the events, since only sums of their normal equations are inverted.
"""

import math
from collections.abc import Sequence

import numpy as np

from faultcli.errors import UndeterminedError
from faultcli.frozen import frozen
from faultcli.lines.calibration.equations import event_rows
from faultcli.lines.calibration.evidence import PastEvent
from faultcli.lines.calibration.unknowns import TRANSIT, Unknowns

ROUNDS = 3  # of linearising anew; the equations are linear in the impedances but for the fault's place
TAIL = 3.0  # degrees of freedom of the prior's Student distribution
WIDEST_PRIOR = 3.0  # in the file's own standard deviations; a foreign event must not pass for wrong data
FOREIGN = 4.5  # standard deviations of an event's χ²: a sound one gets there once in 300,000 times
_FURTHEST = 12.0  # standard deviations, to which a round's result is held while bad events are still in it


@frozen(eq=False)
class Fit:
    values: np.ndarray
    covariance: np.ndarray
    residuals: list[float]  # of each event, normalised, when it is left out of the fit
    left_out: dict[int, str]  # why
    shares: np.ndarray  # [event, unknown]: how much each one added to what is known, as a variance


def fit_events(events: Sequence[PastEvent], unknowns: Unknowns) -> Fit:
    values, prior = np.zeros(unknowns.count), np.ones(unknowns.count)
    for _ in range(ROUNDS):
        rows, failed = {}, {}
        for k, event in enumerate(events):
            try:
                rows[k] = event_rows(event, unknowns, values).astype(np.float32)
            except UndeterminedError as error:
                failed[k] = str(error)
        used, prior = _sound(rows, unknowns.count)
        values, covariance = _solved(_summed([rows[k] for k in used], unknowns.count), prior)
        values = values.clip(-_FURTHEST, _FURTHEST)
    total = _summed([rows[k] for k in used], unknowns.count)
    residuals, shares = [math.nan] * len(events), np.zeros((len(events), unknowns.count))
    for k, part in rows.items():
        residuals[k] = math.sqrt(_surprise(part, total, prior, k in used) / part.shape[1])
        shares[k] = ((covariance @ part[1:]) ** 2).sum(axis=1) * (k in used)
    # Events that scatter more than their errors allow have errors that the model lacks.
    scatter = float(np.mean([residuals[k] ** 2 for k in used])) if used else 1.0
    foreign = dict.fromkeys(rows.keys() - used, "the other events and the line file cannot explain it")
    return Fit(values, covariance * max(1.0, scatter), residuals, failed | foreign, shares)


def _sound(rows: dict[int, np.ndarray], count: int) -> tuple[set[int], np.ndarray]:
    """The events that agree, and the prior's weights. The worst go first, since they make the others look bad."""
    used, widest = set(rows), np.where(np.arange(count) <= TRANSIT, WIDEST_PRIOR**-2, 1.0)
    while True:
        total = _summed([rows[k] for k in used], count)
        scores = {k: _sigmas(_surprise(rows[k], total, widest, True), rows[k].shape[1]) for k in used}
        worst = max(scores.values(), default=0.0)
        if worst <= FOREIGN:
            break
        least = max(FOREIGN, 0.7 * worst) if len(used) > 20 else worst
        used -= {k for k, score in scores.items() if score >= least}
    prior = np.ones(count)
    for _ in range(5):
        values, covariance = _solved(total, prior)
        prior = np.clip((TAIL + 1) / (TAIL + values**2 + covariance.diagonal()), widest, 1.0)
    return used, prior


def _summed(parts: list[np.ndarray], count: int) -> np.ndarray:
    total = np.zeros((count + 1, count + 1))
    for part in parts:
        total += _products(part)
    return total


def _products(part: np.ndarray) -> np.ndarray:
    exact = part.astype(float)
    return exact @ exact.T


def _solved(total: np.ndarray, prior: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    covariance = np.linalg.inv(total[1:, 1:] + np.diag(prior))
    return -covariance @ total[1:, 0], covariance


def _surprise(part: np.ndarray, total: np.ndarray, prior: np.ndarray, is_in: bool) -> float:
    """An event's χ² against what the other events predict for it."""
    values, covariance = _solved(total - _products(part) if is_in else total, prior)
    left = part[0] + values @ part[1:]
    return float(left @ np.linalg.solve(np.eye(len(left)) + part[1:].T @ covariance @ part[1:], left))


def _sigmas(chi_squared: float, freedom: int) -> float:
    """A χ² as a normal deviate, by Wilson and Hilferty's cube root."""
    variance = 2 / (9 * freedom)
    return ((chi_squared / freedom) ** (1 / 3) - 1 + variance) / math.sqrt(variance)
