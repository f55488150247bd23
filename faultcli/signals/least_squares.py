"""Least squares with free unknowns, errors of known spread, and noise whose size is learned from the residuals."""

import math

import numpy as np

from faultcli.frozen import frozen

_ROUNDS = 3  # of estimating the noise; it settles within two
_LARGEST_BLOCK = 36  # rows that `inv` takes as quickly as their halves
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
        return math.sqrt(errors @ errors / max((1 - self.covariance.diagonal()[self.free :]).sum(), 1e-30))


def fit_with_noise(
    rows: np.ndarray, free: int, groups: np.ndarray, least: np.ndarray, start: np.ndarray, oversampling: float
) -> NoisyFit:
    """Minimise |r + xᵀ·A|²/σ² + |errors|², where r is `rows[0]` and A the other rows, the first `free` without a prior.

    Equation k has the noise of group `groups[k]`, whose variance begins at `start` and never falls below `least`.
    `oversampling` equations are worth one independent one.
    """
    prior, variances, count = np.ones(len(rows) - 1), start, np.bincount(groups, minlength=len(least))
    prior[:free] = _FREE
    for _ in range(_ROUNDS):
        weighted = rows * (1 / np.sqrt(oversampling * variances)).take(groups)
        normal = weighted[1:].dot(weighted[1:].T)
        normal.ravel()[:: len(normal) + 1] += prior
        root = _triangular_inverse(np.linalg.cholesky(normal))  # the covariance is rootᵀ·root
        whitened = weighted[1:].T.dot(root.T)
        solution = -weighted[0].dot(whitened).dot(root)
        squares = np.bincount(groups, np.square(rows[0] + solution.dot(rows[1:])), len(least))
        used = np.bincount(groups, np.vecdot(whitened, whitened), len(least))
        variances = np.maximum(least, squares / np.maximum(count - oversampling * used, oversampling))
    return NoisyFit(solution, root.T.dot(root), variances, free)


def _triangular_inverse(lower: np.ndarray) -> np.ndarray:
    """By halves, which takes a quarter of the time of `inv`. scipy has this, but is slow to import."""
    half = len(lower) // 2
    if len(lower) <= _LARGEST_BLOCK:
        return np.linalg.inv(lower)
    inverse = np.zeros(lower.shape)
    inverse[:half, :half] = first = _triangular_inverse(lower[:half, :half])
    inverse[half:, half:] = second = _triangular_inverse(lower[half:, half:])
    inverse[half:, :half] = -second.dot(lower[half:, :half].dot(first))
    return inverse
