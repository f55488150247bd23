"""Which records may be of one event, by their names and times. The waveforms have the last word, in `tasks`."""

import os
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import combinations
from typing import NamedTuple

from faultcli.batch.entries import Entry
from faultcli.grid.parts import LOCAL, REMOTE
from faultcli.notices import Notice
from faultcli.records.clock import NS_PER_S, split_time_zones

SAME_TIME_S = 2.0  # recorders trigger on the fault or on the trip, which a backup zone delays
DRIFT_S = 20 * 60.0  # a clock that is set by hand
ONE_DAY_S = 27 * 3600.0  # the widest gap between two time zones, and some drift
MOST_CANDIDATES = 6  # for one record; with more, time says nothing
MOST_TRIALS = 24  # for any one choice of ends, among records that may all be confused
MOST_RECORDERS = 8  # at one end; among more records of about one time, time says nothing
_LOOK_AHEAD = 64  # records of a line, in order of time, among which another recorder's is sought
_ZONES_S = [quarter * 900 for quarter in range(-104, 105) if quarter]
_HOURS_S = [0, *(zone for zone in _ZONES_S if zone % 3600 == 0)]


class Side(NamedTuple):
    """What one end has of an event: the records of one or more recorders, each in one or more files."""

    entries: tuple[Entry, ...]
    notice: Notice | None = None

    @property
    def first(self) -> Entry:
        return self.entries[0]

    @property
    def paths(self) -> tuple[str, ...]:
        return tuple([entry.path for entry in self.entries])


class Task(NamedTuple):
    """Records that must be looked at together, and the pairs among them that may be of one event."""

    sides: tuple[Side, ...]
    links: tuple[tuple[int, int], ...] = ()  # indexes into `sides`, of different ends
    twins: tuple[tuple[int, int], ...] = ()  # likewise, of what may be two recorders at one end

    @property
    def groups(self) -> list[tuple[int, ...]] | None:
        """The sets of sides that may each be one event. None if there are too many to try."""
        return _groups(list(self.sides), list(self.links))

    def joined(self, pairs: Iterable[tuple[int, int]]) -> "Task":
        """With each pair as one side. Its end is that of the record whose end is best known, else of the first."""
        pairs = list(pairs)
        order = list(dict.fromkeys(k for pair in pairs for k in pair))
        sides: list[Side] = []
        index: dict[int, int] = {}
        for member in _connected(len(self.sides), pairs):
            index |= dict.fromkeys(member, len(sides))
            if len(member) > 1:
                member.sort(key=lambda k: (not (e := self.sides[k].first).end, e.is_end_guessed, order.index(k)))
            entries = tuple(entry for k in member for entry in self.sides[k].entries)
            sides.append(self.sides[member[0]]._replace(entries=entries))
        ends = {k: side.first.end for k, side in enumerate(sides)}
        # A link was made for an end. It lapses if its record has turned out to be of another.
        kept = [link for link in self.links if all(self.sides[k].first.end == ends[index[k]] for k in link)]
        links, twins = (
            tuple(dict.fromkeys((index[a], index[b]) for a, b in old if index[a] != index[b]))
            for old in (kept, self.twins)
        )
        return Task(tuple(sides), links, twins)

    def with_waves_joined(self) -> "Task":
        """Once an end's relays are one side, a wave record that had the time of them all has a single match."""
        pairs = []
        for pair in self.twins:
            slow, fast = sorted(pair, key=lambda k: self.sides[k].first.is_wave)
            relays, wave = self.sides[slow].entries, self.sides[fast].first
            is_match = any(_agree(entry, wave) for entry in relays) and relays[0].end == wave.end
            if wave.is_wave and is_match and not any(entry.is_wave for entry in relays):
                pairs.append((slow, fast))
        counts = Counter(k for pair in set(pairs) for k in pair)
        return self.joined(pair for pair in pairs if counts[pair[0]] == counts[pair[1]] == 1)

    @property
    def paths(self) -> list[str]:
        return sorted({path for side in self.sides for path in side.paths})


CROWDED = Notice("pairing_unclear", "too many records of another end have about this time; it is located from one end")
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
    twins: list[_Link] = []
    for system, group in by_system.items():
        own = _sides(group) if system else _merged(group)
        firsts = [side.first for side in own]
        own_links = _link_ends(firsts)
        paired = {k for link in own_links if _agree(*(firsts[k] for k in link)) for k in link}
        links += [(len(sides) + a, len(sides) + b) for a, b in own_links]
        twins += [(len(sides) + a, len(sides) + b) for a, b in _twins(firsts, paired)]
        sides += own
    return sorted(_tasks(sides, links, twins), key=lambda task: task.paths[0])


def _twins(entries: list[Entry], paired: set[int]) -> list[_Link]:
    """Records that may be of one end and one event. Where loose clocks would allow too many, only good ones count."""
    dated = sorted((entry.time_ns, k) for k, entry in enumerate(entries) if entry.time_ns is not None)
    gaps_s = {}
    for place, (time_ns, a) in enumerate(dated):
        for later_ns, b in dated[place + 1 : place + _LOOK_AHEAD]:
            one, other, gap_s = entries[a], entries[b], (later_ns - time_ns) / NS_PER_S
            if gap_s > ONE_DAY_S:
                break
            if (
                gap_s > SAME_TIME_S
                and {a, b} <= paired
                and (one.station, one.rate_hz) == (other.station, other.rate_hz)
            ):
                continue  # another end bears out each of the two times
            may_share_end = one.end == other.end or one.is_end_guessed or other.is_end_guessed
            if may_share_end and (gap_s < DRIFT_S or _agree(one, other)) and not _is_filed_twice(one, other):
                gaps_s[min(a, b), max(a, b)] = gap_s
    twins: list[_Link] = []
    for within_s in (ONE_DAY_S, DRIFT_S, SAME_TIME_S) if gaps_s else ():
        near = [pair for pair, gap_s in gaps_s.items() if gap_s <= within_s]
        few = {k for member in _connected(len(entries), near) if len(member) <= MOST_RECORDERS for k in member}
        twins += [pair for pair in near if pair[0] in few]
    return sorted(set(twins))


def _agree(one: Entry, other: Entry) -> bool:
    """Whether two times are the same, but for time zones."""
    gap_s = _gap_s(one, other)
    return gap_s is not None and abs(split_time_zones(round(gap_s * NS_PER_S))[0]) < SAME_TIME_S


def _is_filed_twice(one: Entry, other: Entry) -> bool:
    """One record under one name in two folders, each of which its owner keeps as an event."""
    keys = {(os.path.basename(e.path), e.station, e.time_ns, e.rate_hz) for e in (one, other)}
    return len(keys) == 1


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
        return [side._replace(notice=notice) for side in _merged([e._replace(end=LOCAL) for e in group])]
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
        if all(by_end.keys() <= ends for ends in found):
            break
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
                if (any_time and (gap_s is None or abs(gap_s) < ONE_DAY_S)) or _agree(entry, other[index[key(entry)]]):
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


def _connected(count: int, links: Iterable[_Link]) -> list[list[int]]:
    """The sets of numbers below `count` that the links join."""
    leader = list(range(count))

    def find(k: int) -> int:
        while leader[k] != k:
            leader[k] = leader[leader[k]]
            k = leader[k]
        return k

    for a, b in links:
        leader[find(a)] = find(b)
    members: dict[int, list[int]] = defaultdict(list)
    for k in range(count):
        members[find(k)].append(k)
    return list(members.values())


def _tasks(sides: list[Side], links: list[_Link], twins: list[_Link]) -> Iterator[Task]:
    """Sides that are linked, that may be of one end, or that are one record under two lines, go together."""
    owner: dict[str, int] = {}
    shared = [(owner.setdefault(path, k), k) for k, side in enumerate(sides) for path in side.paths]
    members = _connected(len(sides), links + twins + shared)
    places = {k: (number, place) for number, member in enumerate(members) for place, k in enumerate(member)}

    def by_task(pairs: list[_Link]) -> dict[int, list[_Link]]:
        found = defaultdict(list)
        for a, b in pairs:
            found[places[a][0]].append((places[a][1], places[b][1]))
        return found

    own_links, own_twins = by_task(links), by_task(twins)
    for number, member in enumerate(members):
        task = Task(tuple(sides[k] for k in member), tuple(own_links[number]), tuple(own_twins[number]))
        if not task.twins and task.groups is None:  # with twins, the waveforms may yet thin the crowd
            yield from _tasks([side._replace(notice=CROWDED) for side in task.sides], [], [])
        else:
            yield task


def _groups(sides: list[Side], links: list[_Link]) -> list[tuple[int, ...]] | None:
    """Every set of linked sides that has no end twice. None if there are too many to try."""
    if len(links) < 2:
        return list(links)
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
