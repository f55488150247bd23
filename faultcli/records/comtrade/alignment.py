"""Binary rows that stray or lost bytes have moved. The sample numbers show where each row really starts."""

import numpy as np

from faultcli.errors import InputError
from faultcli.frozen import frozen
from faultcli.notices import Notice

MOST_REPAIRS = 10  # more is damage throughout, as a transfer in text mode makes
_MOST_RUNS = 1000  # each costs a pass over the file
_SEARCH_BYTES = 2**16
_LONGEST_FILL = 4  # rows; a longer loss is left as a gap in time


@frozen(eq=False)
class Aligned:
    rows: np.ndarray
    damaged: np.ndarray  # true for a row that only holds the place of a spoilt one
    warning: Notice


def realign(data: bytes | memoryview, row: np.dtype, declared: int, source: str) -> Aligned | None:
    """The rows put back in step, or None when nothing shows that they have moved."""
    size = row.itemsize
    if len(data) < 3 * size:
        return None
    words = np.ndarray((len(data) - 3,), "<u4", data, strides=(1,))  # the number that starts at each byte
    steps = np.diff(words[: len(data) - size + 1 : size])
    odd = steps != 1
    if (steps == steps[0]).all() and (steps[0] == 1 or len(data) % size == 0):
        return None
    if len(data) % size == 0 and not odd[0] and not (odd[1:] & odd[:-1]).any():
        return None  # single jumps in the numbering are gaps in time
    start = _next_run(words, 0, size)
    if start is None or (start and steps[0] == steps[1] < 2**8):
        return None  # this recorder does not count its rows one by one
    is_late = start and (words[start] > 1 or (words[start] == 1 and start >= size and words[0] == 0))
    blocks, places = _blocks(words, 0 if is_late else start, size, declared)
    if (is_late and start % size) or not blocks[0][1]:
        raise InputError(f"{source}: stray or lost bytes spoil its first rows, which fix its time; export it again")
    if not places:
        return None
    if len(places) > MOST_REPAIRS:
        raise InputError(
            f"{source}: has stray or lost bytes in over {MOST_REPAIRS} places, the first near byte {places[0]:,}; "
            "copy it again in binary mode"
        )
    rows, damaged = _joined([np.frombuffer(data, row, count, at) for at, count in blocks if count > 0])
    where = ", ".join(f"{place:,}" for place in places)
    message = f"{source}: has stray or lost bytes near byte {where}; the rows are realigned, and spoilt ones not used"
    return Aligned(rows, damaged, Notice("rows_realigned", message))


def _next_run(words: np.ndarray, start: int, size: int) -> int | None:
    """The first byte from `start` at which three rows count up."""
    part = words[start : start + _SEARCH_BYTES + 3 * size]
    counts = part[size:] - part[:-size] == 1
    found = np.flatnonzero(counts[size:] & counts[:-size])
    # Time stamps may count up too, four bytes after the numbers.
    found = found[~np.isin(found + size - 4, found)]
    return start + int(found[0]) if len(found) else None


def _blocks(words: np.ndarray, start: int, size: int, declared: int) -> tuple[list[tuple[int, int]], list[int]]:
    """The first byte and the row count of each block of sound rows, and the bytes near which the damage lies."""
    length = len(words) + 3
    blocks: list[tuple[int, int]] = []
    places = [0] if start else []
    run = start
    for _ in range(_MOST_RUNS):
        odd = np.diff(words[run::size]) != 1
        last = run + size * (int(odd.argmax()) if odd.any() else len(odd))
        following = _next_run(words, last + 8, size)
        if following is None:
            rest = length - last - size
            is_padded = not np.any((words[last + size :] != 0) & (words[last + size :] != 0x1A1A1A1A))
            is_complete = 0 < declared <= (last - start) // size + 1 + sum(count for _, count in blocks)
            if rest > size and rest % size and not is_padded and not is_complete and _is_wild(words, last, size):
                return [*blocks, (start, (last - start) // size)], [*places, last]
            break
        rows_apart, spare = divmod(following - last, size)
        is_spoilt = rows_apart > 1 and _is_wild(words, last, size)
        if spare or is_spoilt or 0 < int(words[following]) - int(words[last]) < rows_apart:
            blocks.append((start, (last - start) // size))  # without the last row, in which the damage may lie
            places.append(last)
            start = following
        run = following
    return [*blocks, (start, (length - start) // size)], places


def _is_wild(words: np.ndarray, last: int, size: int) -> bool:
    """Whether the next row's number is neither a restart nor a short jump ahead."""
    number = int(words[last + size])
    return number > 1 and not 0 <= number - int(words[last]) < 2**7


def _joined(blocks: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The blocks in one array. Spoilt rows keep their places, so that the analysis can bridge them."""
    parts, damaged = [blocks[0]], [np.zeros(len(blocks[0]), bool)]
    for block in blocks[1:]:
        before = parts[-1][-1:]
        lost = int(block["number"][0]) - int(before["number"][0]) - 1
        if 0 < lost <= _LONGEST_FILL:
            fill = np.repeat(before, lost)
            for field in ("number", "stamp"):
                fill[field] = np.linspace(before[field][0], block[field][0], lost + 2)[1:-1].round()
            parts.append(fill)
            damaged.append(np.ones(lost, bool))
        parts.append(block)
        damaged.append(np.zeros(len(block), bool))
    return np.concatenate(parts), np.concatenate(damaged)
