"""Symmetrical components, in the order zero, positive, negative. Phases lie on the last axis."""

import math

import numpy as np

_A = np.exp(2j * np.pi / 3)
TO_PHASES = np.array([[1, 1, 1], [1, _A**2, _A], [1, _A, _A**2]])
TO_SEQUENCES = TO_PHASES.conj() / 3
ZERO = np.full((3, 3), 1 / 3)
AERIAL = np.eye(3) - ZERO
_AERIAL = AERIAL.astype(complex)  # or else each product would convert it
_LINE_TO_LINE = np.array([[1.0, 0, -1], [-1, 1, 0], [0, -1, 1]])


def to_sequences(phases: np.ndarray) -> np.ndarray:
    return _times(phases, TO_SEQUENCES)  # both matrices are symmetric


def to_phases(sequences: np.ndarray) -> np.ndarray:
    return _times(sequences, TO_PHASES)


def line_to_line(phases: np.ndarray) -> np.ndarray:
    """A − B, B − C and C − A."""
    return _times(phases, _LINE_TO_LINE)


def aerial(phases: np.ndarray) -> np.ndarray:
    """Phase values less their zero sequence."""
    return _times(phases, _AERIAL if phases.dtype.kind == "c" else AERIAL)


# For a handful of phasors, plain Python is several times as quick as numpy.
def largest(phasors: np.ndarray) -> float:
    """The greatest magnitude."""
    return max(map(abs, phasors.ravel().tolist()))


def norm(phasors: np.ndarray) -> float:
    """The root of the sum of the squared magnitudes."""
    return math.hypot(*map(abs, phasors.ravel().tolist()))


def _times(phases: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    return phases.dot(matrix) if phases.ndim < 3 else phases.reshape(-1, 3).dot(matrix).reshape(phases.shape)
