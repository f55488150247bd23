"""Least squares with free unknowns, errors of known spread, and noise whose size is learned from the residuals."""

import numpy as np

from faultcli.frozen import frozen

_MOST_ROUNDS = 3  # of estimating the noise
_SETTLED = 0.0
_FREE = 1e-12  # the prior weight of an unknown that has no prior


@frozen(eq=False)
class NoisyFit:
    solution: np.ndarray  # the free unknowns, and then each error in its own standard deviations
    covariance: np.ndarray
    variances: np.ndarray  # of each group's noise
    free: int

    @property
    def residual(self) -> float:
        """The RMS size of the errors that the data determines, in their standard deviations."""
        errors = self.solution[self.free :]
        return float(np.sqrt(errors @ errors / (1 - self.covariance.diagonal()[self.free :]).sum()))


def fit_with_noise(
    rows: np.ndarray, free: int, groups: np.ndarray, least: np.ndarray, start: np.ndarray, oversampling: float
) -> NoisyFit:
    """Minimise |r + xᵀ·A|²/σ² + |errors|², where r is `rows[0]` and A the other rows, the first `free` without a prior.

    Equation k has the noise of group `groups[k]`, whose variance begins at `start` and never falls below `least`.
    `oversampling` equations are worth one independent one.
    """
    prior, variances, count = np.ones(len(rows) - 1), start, np.bincount(groups, minlength=len(least))
    prior[:free] = _FREE
    for _ in range(_MOST_ROUNDS):
        weighted = rows / np.sqrt(oversampling * variances[groups])
        normal = weighted[1:] @ weighted[1:].T
        normal.ravel()[:: len(normal) + 1] += prior
        covariance = _inverse(normal)
        gain = covariance @ weighted[1:]
        solution = -(gain @ weighted[0])
        squares = np.bincount(groups, (rows[0] + solution @ rows[1:]) ** 2, len(least))
        used = np.bincount(groups, np.einsum("ik,ik->k", gain, weighted[1:]), len(least))
        assumed, variances = (
            variances,
            np.maximum(least, squares / np.maximum(count - oversampling * used, oversampling)),
        )
        if np.abs(np.log(variances / assumed)).max() < _SETTLED:
            break
    return NoisyFit(solution, covariance, variances, free)


def _inverse(matrix: np.ndarray) -> np.ndarray:
    return np.linalg.inv(matrix)
