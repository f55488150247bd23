"""The simulated accuracy figures of docs/accuracy.md, as Markdown. Run with `make accuracy`."""

import os
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from benchmarks import events
from faultcli import locate, locate_ends, select_feeder
from faultcli.simulation.feeder_model import scenario_network, simulate_feeders

FAR_OUTSIDE = 2.0  # % of the line: a crew that patrols the interval would not come upon the fault


@dataclass(frozen=True)
class Mark:
    """How a result stands against the true place. Lengths are in % of the main line, and NaN without a distance."""

    status: str
    error: float = np.nan
    width: float = np.nan
    outside: float = np.nan  # how far the fault is from all that the result tells a crew to patrol
    detail: str = ""

    @property
    def is_wrong(self):
        """Every event is a fault on the line."""
        return self.status in ("external", "no_fault") or self.outside > FAR_OUTSIDE


def _mark(event, result):
    truth = f"{event.fault_type} at {event.km:.1f} km of {event.line.length_km:.0f}"
    if result.status != "located":
        return Mark(result.status, detail=f"{truth}: {result.status}, {result.reason}")
    low, high = result.interval_km
    error_km, outside_km = abs(result.distance_km - event.km), max(low - event.km, event.km - high, 0)
    if result.branch != event.branch:
        (tee_km,) = (tap.at_km for tap in event.line.taps)
        past_km = event.km - tee_km
        if min(past_km, result.distance_km - tee_km) > 0:  # the way from one to the other leads through the tee
            error_km = past_km + result.distance_km - tee_km
        if past_km > 0 and (event.branch or "remote") not in result.possible_branches:
            outside_km = past_km + max(low - tee_km, tee_km - high, 0)
        elif past_km > 0 and "may_be_on_spur" in {notice.code for notice in result.warnings}:
            outside_km = 0
    detail = f"{truth}: {result.method} gives {result.distance_km:.1f} km, from {low:.1f} to {high:.1f}"
    return Mark("located", *(100 * km / event.line.length_km for km in (error_km, high - low, outside_km)), detail)


def _clean(seed):
    event = events.clean_event(seed)
    runs = [(method, "auto") for method in ("two-ended", "sinh-phase", "hybrid")]
    runs += [("two-ended", name) for name in ("differential", "dft")]
    return {
        f"`{method}`, filter `{name}`": _mark(
            event, locate(event.local, event.remote, event.line, method=method, filter=name)
        )
        for method, name in runs
    }


def _field(seed):
    event = events.field_event(seed)
    marks = {"`auto`, two ends": _mark(event, locate(event.local, event.remote, event.line))}
    for method in ("auto", "takagi", "reactance"):
        marks[f"`{method}`, one end"] = _mark(event, locate(event.local, None, event.line, method=method))
    return marks


def _of_kind(kind, seed):
    event = events.event_of_kind(kind, seed)
    records = {"local": event.local, "remote": event.remote} | event.taps
    names = {3: "three ends", 2: "two ends", 1: "one end"}
    return {
        f"`auto`, {name}": _mark(event, locate_ends(dict(list(records.items())[:count]), event.line))
        for count, name in names.items()
        if count <= len(records)
    }


def _waves(seed):
    event = events.wave_event(seed)
    adrift = replace(event.remote, start_ns=event.remote.start_ns + 10**10)
    remotes = {"two ends": event.remote, "two ends, one clock 10 s off": adrift, "one end": None}
    return {
        f"`auto`, {name}": _mark(event, locate(event.local, remote, event.line)) for name, remote in remotes.items()
    }


def _feeders(seed, restrikes=False):
    scenario = events.feeder_scenario(seed, restrikes)
    record, network, truth = simulate_feeders(scenario), scenario_network(scenario), scenario.fault[0].feeder
    verdicts = {}
    for method in ("auto",) if restrikes else ("auto", "charge-voltage", "capacitance"):
        result = select_feeder(record, network, method=method)
        is_right = (result.status, result.feeder) == ("feeder" if truth else "bus", truth)
        verdicts[method] = "right" if is_right else "undetermined" if result.status == "undetermined" else "wrong"
    return verdicts


def _by_name(pool, function, count):
    found = defaultdict(list)
    for marks in pool.map(function, range(count), chunksize=4):
        for name, mark in marks.items():
            found[name].append(mark)
    return found


def _print_table(pool, rows):
    """The table, and then each wrong answer with its seed."""
    print("| Events | Method | Answered | Wrong | Median | p90 | Worst | Median interval | Covered |")
    print("|---" * 9 + "|")
    wrong = []
    for title, function, count in rows:
        for name, marks in _by_name(pool, function, count).items():
            located = [(mark.error, mark.width, mark.outside) for mark in marks if mark.status == "located"]
            figures = ["–"] * 5
            if located:
                errors, widths, outside = np.array(located).T
                values = [*np.percentile(errors, [50, 90, 100]), np.median(widths)]
                figures = [np.format_float_positional(value, 2, fractional=False, trim="-") for value in values]
                figures.append(f"{100 * np.mean(outside == 0):.0f} %")
            found = [f"- {title}, seed {seed}, {name}. {m.detail}" for seed, m in enumerate(marks) if m.is_wrong]
            print(f"| {count} {title} | {name} | {len(located)} | {len(found)} | {' | '.join(figures)} |", flush=True)
            wrong += found
    print("", *wrong, "", sep="\n")


def main():
    with ProcessPoolExecutor() as pool:
        _print_table(pool, [("clean", _clean, 100), ("field-like", _field, 300), ("waves", _waves, 100)])
        _print_table(pool, [(kind, partial(_of_kind, kind), 30) for kind in events.KINDS])
        print("| Events | Method | Right | Undetermined | Wrong |\n" + "|---" * 5 + "|")
        for title, restrikes, count in (("earth faults", False, 200), ("restriking faults", True, 100)):
            for name, verdicts in _by_name(pool, partial(_feeders, restrikes=restrikes), count).items():
                counts = " | ".join(str(Counter(verdicts)[key]) for key in ("right", "undetermined", "wrong"))
                print(f"| {count} {title} | `{name}` | {counts} |")


if __name__ == "__main__":
    main()
