"""Least squares with free unknowns, errors of known spread, and noise whose size is learned from the residuals."""

import numpy as np

from faultcli.frozen import frozen

_ROUNDS = 3  # of estimating the noise; it settles within two
_FREE = 1e-12  # the prior weight of an unknown that has no prior


@frozen(eq=False)
class NoisyFit:
    solution: np.ndarray  # the free unknowns, and then each error in its own standard deviations
    covariance: np.ndarray
    variances: np.ndarray  # of each group's noise
    free: int
    deviance: float  # −2·ln(likelihood), less a constant; it compares fits of the same equations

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
    for _ in range(_ROUNDS):
        used_variances = variances
        weighted = rows / np.sqrt(oversampling * variances[groups])
        normal = weighted[1:] @ weighted[1:].T + np.diag(prior)
        covariance = np.linalg.inv(normal)
        gain = covariance @ weighted[1:]
        solution = -gain @ weighted[0]
        squares = np.bincount(groups, (rows[0] + solution @ rows[1:]) ** 2, len(least))
        used = np.bincount(groups, np.einsum("ik,ik->k", gain, weighted[1:]), len(least))
        variances = np.maximum(least, squares / np.maximum(count - oversampling * used, oversampling))
    noise = (squares / used_variances + count * np.log(used_variances)).sum() / oversampling
    deviance = noise + solution**2 @ prior + np.linalg.slogdet(normal)[1]
    return NoisyFit(solution, covariance, variances, free, float(deviance))
