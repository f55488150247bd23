"""Which stored values mean that a sample is missing."""

import numpy as np

_FLOAT_MARKER = 1e37  # FLOAT32 files use the largest float, of either sign
_JUMP = 3  # times the waveform's largest ordinary step: a value this far from its neighbours is not part of it
_NEARBY = 7  # bends whose median is a waveform's roughness; one sharp step makes only two of them


def missing_samples(stored: np.ndarray, data_type: str, revision: int, low: float, high: float) -> np.ndarray | None:
    """A mask of missing samples, or None. `low` and `high` are the range that the channel declares."""
    if data_type == "BINARY" and revision >= 1997 and stored[stored.argmin()] != -(2**15):
        return None  # the usual case, in one pass
    mask = np.zeros(len(stored), bool) if stored.dtype.kind == "i" else ~(np.abs(stored) < _FLOAT_MARKER)
    if data_type == "ASCII":
        marker = 999_999 if revision < 1997 else 99_999
        mask |= _marked(stored, marker, may_be_value=high >= marker or revision >= 2013)
    elif data_type == "BINARY32":
        mask |= stored == -(2**31)
    elif data_type == "BINARY":
        mask |= _marked(stored, -(2**15), may_be_value=revision < 1997 and low <= -(2**15))
        if revision < 1997:  # its marker, 0xFFFF, is also the ordinary value -1
            mask |= _marked(stored, -1, may_be_value=True)
    return mask if mask.any() else None


def _marked(stored: np.ndarray, marker: int, may_be_value: bool) -> np.ndarray:
    """Where the marker stands; if it may also be a value, only the runs that the waveform jumps into or out of."""
    mask = stored == marker
    if not may_be_value or not mask.any():
        return mask
    if mask.all():
        return mask if abs(marker) > 1 else ~mask
    steps = np.abs(np.diff(np.nan_to_num(stored.astype(np.float64), posinf=0, neginf=0)))
    largest = steps[~(mask[1:] | mask[:-1])].max(initial=0)
    jumps = np.concatenate([[False], steps > _JUMP * (largest + 1), [False]])
    run = np.cumsum(np.diff(mask, prepend=False) & mask)
    starts = np.flatnonzero(np.diff(mask, prepend=False) & mask)
    values = np.nan_to_num(stored[~mask].astype(np.float64), posinf=0, neginf=0)
    before = np.cumsum(~mask)[starts]
    # A sharp step elsewhere, or right beside the marker, makes `largest` useless. So each side is asked on its own.
    alone = _departs(values, before, marker) & _departs(values[::-1], len(values) - before, marker)
    return mask & (np.isin(run, run[mask & (jumps[1:] | jumps[:-1])]) | alone[run - 1])


def _departs(values: np.ndarray, counts: np.ndarray, marker: int) -> np.ndarray:
    """For each count, whether the marker is no way for that many first values to go on."""
    if len(values) < _NEARBY + 2:
        return np.zeros(len(counts), bool)
    bends = np.abs(np.diff(values, 2))
    nearby = np.clip(counts - 2 - _NEARBY, 0, len(bends) - _NEARBY)[:, None] + np.arange(_NEARBY)
    slack = _JUMP * (np.maximum(np.median(bends[nearby], axis=1), np.median(bends)) + 1)
    last = values[np.maximum(counts - 1, 0)]
    ahead = 2 * last - values[np.maximum(counts - 2, 0)]
    return (counts > 1) & ((marker < np.minimum(last, ahead) - slack) | (marker > np.maximum(last, ahead) + slack))
