"""Fitting any number of samples into a page of bounded size, without blunting a front."""

import numpy as np

SHARP_BLOCK = 32  # samples: a front with its rise and its first ringing, at any recorder's rate
LEAD = 0.2  # the share of a kept window that lies before the instant of interest


def shares(needs: list[int], budget: int) -> list[int]:
    """Split a budget so that small needs are met in full, and the large ones get equal parts of the rest."""
    given = [0] * len(needs)
    for done, k in enumerate(sorted(range(len(needs)), key=needs.__getitem__)):
        given[k] = min(needs[k], budget // (len(needs) - done))
        budget -= given[k]
    return given


def window(count: int, focus: int, most: int) -> slice:
    """At most `most` of `count` samples, around sample `focus`."""
    first = max(0, min(focus - int(LEAD * most), count - most))
    return slice(first, first + most)


def kept_samples(values: np.ndarray, focus: int, most: int) -> np.ndarray:
    """The indexes of about `most` samples that draw the same picture as all of them.

    Half are the extremes of each block, so no peak is lost. A quarter are all the samples around `focus`. The rest are
    all the samples around the steepest changes, wherever those are.
    """
    count = len(values)
    if count <= most:
        return np.arange(count)
    values = np.nan_to_num(values)
    keep = np.zeros(count, bool)
    keep[[0, -1]] = keep[window(count, focus, most // 4)] = True

    blocks = _blocks(values, -(-count // max(1, most // 4)))
    starts = np.arange(len(blocks)) * blocks.shape[1]
    keep[starts + blocks.argmin(axis=1)] = keep[starts + blocks.argmax(axis=1)] = True

    swing = np.pad(np.ptp(_blocks(values, SHARP_BLOCK), axis=1), 1)
    swing[1:-1] = np.maximum(swing[1:-1], np.abs(np.diff(values[::SHARP_BLOCK], append=values[-1])))
    nearby = np.maximum.reduce([swing[:-2], swing[1:-1], swing[2:]])  # a front's foot may lie in the next block
    is_sharp = np.zeros(len(nearby), bool)
    is_sharp[np.argsort(-nearby)[: most // 4 // SHARP_BLOCK]] = True
    return np.flatnonzero(keep | is_sharp.repeat(SHARP_BLOCK)[:count])


def _blocks(values: np.ndarray, size: int) -> np.ndarray:
    return np.pad(values, (0, -len(values) % size), mode="edge").reshape(-1, size)
