"""Symmetrical components, in the order zero, positive, negative. Phases lie on the last axis."""

import numpy as np

_A = np.exp(2j * np.pi / 3)
TO_PHASES = np.array([[1, 1, 1], [1, _A**2, _A], [1, _A, _A**2]])
TO_SEQUENCES = TO_PHASES.conj() / 3
ZERO = np.full((3, 3), 1 / 3)
AERIAL = np.eye(3) - ZERO


def to_sequences(phases: np.ndarray) -> np.ndarray:
    return phases @ TO_SEQUENCES  # both matrices are symmetric


def to_phases(sequences: np.ndarray) -> np.ndarray:
    return sequences @ TO_PHASES


def line_to_line(phases: np.ndarray) -> np.ndarray:
    """A − B, B − C and C − A."""
    return phases - phases[..., [1, 2, 0]]


def aerial(phases: np.ndarray) -> np.ndarray:
    """Phase values less their zero sequence."""
    return phases @ AERIAL
