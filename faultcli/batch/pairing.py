"""Which records may be of one event, by their names and times. The waveforms have the last word, in `tasks`."""

import os
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path

from faultcli.batch.entries import Entry
from faultcli.grid.parts import LOCAL, REMOTE
from faultcli.notices import Notice
from faultcli.records.clock import NS_PER_S, split_time_zones

SAME_TIME_S = 2.0  # recorders trigger on the fault or on the trip, which a backup zone delays
DRIFT_S = 20 * 60.0  # a clock that is set by hand
ONE_DAY_S = 27 * 3600.0  # the widest gap between two time zones, and some drift
MOST_CANDIDATES = 6  # for one record; with more, time says nothing
MOST_TRIALS = 24  # for any one choice of ends, among records that may all be confused
_ZONES_S = [quarter * 900 for quarter in range(-104, 105) if quarter]
_HOURS_S = [0, *(zone for zone in _ZONES_S if zone % 3600 == 0)]


@dataclass(frozen=True, slots=True)
class Side:
    """What one end has of an event: a record, or a relay's and a wave recorder's, each in one or more files."""

    entries: tuple[Entry, ...]
    notice: Notice | None = None

    @property
    def first(self) -> Entry:
        return self.entries[0]

    @property
    def paths(self) -> tuple[str, ...]:
        return tuple(entry.path for entry in self.entries)


@dataclass(frozen=True, slots=True)
class Task:
    """Records that must be looked at together, and the groups among them that may each be one event."""

    sides: tuple[Side, ...]
    groups: tuple[tuple[int, ...], ...] = ()  # indexes into `sides`, of two or more different ends

    @property
    def paths(self) -> list[str]:
        return sorted({path for side in self.sides for path in side.paths})

    @property
    def files(self) -> Iterator[Path]:
        """Its records, their data files, and their line or network files."""
        for entry in (entry for side in self.sides for entry in side.entries):
            path = Path(entry.path)
            yield from (path, path.with_suffix(".dat"), path.with_suffix(".DAT"), Path(entry.system))


_Link = tuple[int, int]
_Rule = Callable[[list[Entry], list[Entry]], Iterable[_Link]]


def plan(entries: Iterable[Entry]) -> list[Task]:
    """Every record in exactly one task, in the order of their paths."""
    by_system: dict[str, list[Entry]] = defaultdict(list)
    sides: list[Side] = []
    for entry in entries:
        if entry.error or entry.is_network:
            sides.append(Side((entry,)))
        else:
            by_system[entry.system].append(entry)
    links: list[_Link] = []
    for group in by_system.values():
        own = _sides(group)
        links += [(len(sides) + a, len(sides) + b) for a, b in _link_ends([side.first for side in own])]
        sides += own
    return sorted(_tasks(sides, links), key=lambda task: task.paths[0])


def _sides(group: list[Entry]) -> list[Side]:
    """Those of one line, by end: local, remote, the taps, and last the records whose end is not known."""
    unknown = [entry for entry in group if entry.end is None]
    # Records from a single station, and nothing to say otherwise: that station is what its owner calls local.
    if (
        len(unknown) == len(group)
        and len({entry.station for entry in group}) == 1
        and (group[0].station or len(group) == 1)
    ):
        notice = Notice("end_assumed", "nothing says which end this record is from; it is taken as the local one")
        return [replace(side, notice=notice) for side in _merged([replace(e, end=LOCAL) for e in group])]
    ends = dict.fromkeys([LOCAL, REMOTE, *sorted({entry.end for entry in group if entry.end})])
    known = [side for end in ends for side in _merged([entry for entry in group if entry.end == end])]
    return known + [Side((entry,)) for entry in unknown]


def _link_ends(entries: list[Entry]) -> list[_Link]:
    """Links between records of different ends. A weaker rule only adds ends that the stronger ones did not find."""
    by_end: dict[str, list[int]] = defaultdict(list)
    for k, entry in enumerate(entries):
        if entry.end:
            by_end[entry.end].append(k)
    found = [{entry.end} for entry in entries]  # the ends that each record's event has so far
    links: list[_Link] = []
    for rule in _PAIRING:
        new = []
        for one, other in combinations(by_end, 2):
            left = [k for k in by_end[one] if other not in found[k]]
            right = [k for k in by_end[other] if one not in found[k]]
            matches = _match([entries[k] for k in left], [entries[k] for k in right], [rule])
            new += [(left[a], right[b]) for a, b in matches if found[left[a]].isdisjoint(found[right[b]])]
        for a, b, ends in [(a, b, found[a] | found[b]) for a, b in new]:
            found[a] |= ends
            found[b] |= ends
        links += new
    return links


def _merged(entries: list[Entry]) -> list[Side]:
    """Join each wave record to the one slower record of its end that has the same time."""
    slow, fast = (_forms([entry for entry in entries if entry.is_wave == is_wave]) for is_wave in (False, True))
    links = _match([forms[0] for forms in slow], [forms[0] for forms in fast], _MERGING) if slow and fast else []
    counts = Counter(a for a, _ in links), Counter(b for _, b in links)
    joined = {a: b for a, b in links if counts[0][a] == counts[1][b] == 1}
    taken = set(joined.values())
    sides = [Side(forms + (fast[joined[k]] if k in joined else ())) for k, forms in enumerate(slow)]
    return sides + [Side(forms) for k, forms in enumerate(fast) if k not in taken]


def _forms(entries: list[Entry]) -> list[tuple[Entry, ...]]:
    """Group the files that hold one record: an archive with what was unpacked from it, or a converted copy."""
    groups: list[list[Entry]] = []
    by_stem: dict[str, list[Entry]] = {}
    # COMTRADE leads, since it says more than CSV. An archive goes before the folder of its name.
    for entry in sorted(entries, key=lambda e: (e.path.lower().endswith(".csv"), e.path.count(os.sep))):
        stem = os.path.splitext(entry.path)[0]
        twins, packed = by_stem.get(stem), by_stem.get(os.path.dirname(stem))
        if twins and abs(_gap_s(entry, twins[0]) or 0) < SAME_TIME_S:
            twins.append(entry)
        elif packed and _gap_s(entry, packed[0]) == 0:
            packed.append(entry)
        else:
            groups.append([entry])
            by_stem.setdefault(stem, groups[-1])
    return [tuple(group) for group in groups]


def _match(one: list[Entry], other: list[Entry], rules: list[_Rule]) -> list[_Link]:
    """Links by the first rule that gives a record any."""
    left, right = list(range(len(one))), list(range(len(other)))
    links: list[_Link] = []
    for rule in rules:
        if not (left and right):
            break
        found = [(left[a], right[b]) for a, b in rule([one[k] for k in left], [other[k] for k in right])]
        left, right = sorted(set(left) - {a for a, _ in found}), sorted(set(right) - {b for _, b in found})
        links += found
    return links


def _gap_s(one: Entry, other: Entry) -> float | None:
    return None if one.time_ns is None or other.time_ns is None else (one.time_ns - other.time_ns) / NS_PER_S


def _alike(key: Callable[[Entry], str], any_time: bool) -> _Rule:
    """The only record of each end that has a key, if their times agree, or at least could."""

    def rule(one: list[Entry], other: list[Entry]) -> Iterator[_Link]:
        counts = Counter(map(key, one)), Counter(map(key, other))
        index = {key(entry): b for b, entry in enumerate(other)}
        for a, entry in enumerate(one):
            if counts[0][key(entry)] == counts[1][key(entry)] == 1:
                gap_s = _gap_s(entry, other[index[key(entry)]])
                if (any_time and (gap_s is None or abs(gap_s) < ONE_DAY_S)) or (
                    gap_s is not None and abs(split_time_zones(round(gap_s * NS_PER_S))[0]) < SAME_TIME_S
                ):
                    yield a, index[key(entry)]

    return rule


def _by_time(shifts_s: list[int], within_s: float) -> _Rule:
    """Records whose times agree under one of the shifts, less those that are much further off than the nearest."""

    def rule(one: list[Entry], other: list[Entry]) -> Iterator[_Link]:
        dated = sorted((entry.time_ns / NS_PER_S, b) for b, entry in enumerate(other) if entry.time_ns is not None)
        times = [time for time, _ in dated]
        for a, entry in enumerate(one):
            near = []
            for time in [entry.time_ns / NS_PER_S + shift for shift in shifts_s] if entry.time_ns is not None else ():
                start, stop = bisect_left(times, time - within_s), bisect_right(times, time + within_s)
                start = max(start, bisect_left(times, time) - MOST_CANDIDATES)
                near += [(abs(t - time), b) for t, b in dated[start : min(stop, start + 2 * MOST_CANDIDATES)]]
            near.sort()
            yield from ((a, b) for gap, b in near[:MOST_CANDIDATES] if gap <= 3 * near[0][0] + SAME_TIME_S)

    return rule


def _name(entry: Entry) -> str:
    return entry.family


def _folder(entry: Entry) -> str:
    return entry.family.rpartition("/")[0].rstrip("/")


# Names come first only when the times bear them out: two relays number their records independently.
_MERGING = [_alike(_folder, any_time=False), _by_time([0], SAME_TIME_S), _by_time(_ZONES_S, SAME_TIME_S)]
_PAIRING = [
    _alike(_name, any_time=False),
    *_MERGING,
    _alike(_name, any_time=True),
    _alike(_folder, any_time=True),
    _by_time([0], DRIFT_S),
    _by_time(_HOURS_S, DRIFT_S / 4),
]


def _tasks(sides: list[Side], links: list[_Link]) -> Iterator[Task]:
    """Sides that are linked, or that are one record under two lines, go together."""
    leader = list(range(len(sides)))

    def find(k: int) -> int:
        while leader[k] != k:
            leader[k] = leader[leader[k]]
            k = leader[k]
        return k

    owner: dict[str, int] = {}
    shared = [(owner.setdefault(path, k), k) for k, side in enumerate(sides) for path in side.paths]
    for a, b in links + shared:
        leader[find(a)] = find(b)
    members: dict[int, list[int]] = defaultdict(list)
    pairs: dict[int, list[_Link]] = defaultdict(list)
    for k in range(len(sides)):
        members[find(k)].append(k)
    for link in links:
        pairs[find(link[0])].append(link)
    crowded = Notice(
        "pairing_unclear", "too many records of another end have about this time; it is located from one end"
    )
    for root, member in members.items():
        own, index = [sides[k] for k in member], {k: place for place, k in enumerate(member)}
        groups = _groups(own, [(index[a], index[b]) for a, b in pairs[root]])
        if groups is None:
            yield from _tasks([replace(side, notice=crowded) for side in own], [])
        else:
            yield Task(tuple(own), tuple(groups))


def _groups(sides: list[Side], links: list[_Link]) -> list[tuple[int, ...]] | None:
    """Every set of linked sides that has no end twice. None if there are too many to try."""
    groups: list[tuple[int, ...]] = []
    level: list[tuple[int, ...]] = list(links)
    while level:
        if max(Counter(tuple(sides[k].first.end for k in group) for group in level).values()) > MOST_TRIALS:
            return None
        groups += level
        grown = {
            tuple(sorted((*group, new)))
            for group in level
            for link in links
            for old, new in (link, link[::-1])
            if old in group and all(sides[k].first.end != sides[new].first.end for k in group)
        }
        level = sorted(grown)
    return groups
