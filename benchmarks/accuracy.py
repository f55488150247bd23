"""The simulated accuracy figures of docs/accuracy.md, as Markdown. Run with `make accuracy`."""

import os
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from benchmarks import events
from faultcli import locate, select_feeder
from faultcli.simulation.feeder_model import scenario_network, simulate_feeders


def _mark(event, result):
    """Error and interval width in % of the line, and whether the interval holds the truth. None without a distance."""
    if result.status != "located":
        return None
    low, high = result.interval_km
    percent = 100 / event.line.length_km
    return abs(result.distance_km - event.km) * percent, (high - low) * percent, low <= event.km <= high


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


def _waves(seed):
    event = events.wave_event(seed)
    adrift = replace(event.remote, start_ns=event.remote.start_ns + 10**10)
    remotes = {"two ends": event.remote, "two ends, one clock 10 s off": adrift, "one end": None}
    return {
        f"`auto`, {name}": _mark(event, locate(event.local, remote, event.line)) for name, remote in remotes.items()
    }


def _feeders(seed):
    scenario = events.feeder_scenario(seed)
    record, network, truth = simulate_feeders(scenario), scenario_network(scenario), scenario.fault[0].feeder
    verdicts = {}
    for method in ("auto", "charge-voltage", "capacitance"):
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


def main():
    with ProcessPoolExecutor() as pool:
        print("| Events | Method | Answered | Median | p90 | Worst | Median interval | Covered |\n" + "|---" * 8 + "|")
        for title, function, count in (("clean", _clean, 100), ("field-like", _field, 300), ("waves", _waves, 100)):
            for name, marks in _by_name(pool, function, count).items():
                errors, widths, covered = np.array([mark for mark in marks if mark]).T
                figures = " | ".join(f"{value:.2g}" for value in np.percentile(errors, [50, 90, 100]))
                intervals = f"{np.median(widths):.2g} | {covered.mean():.0%}"
                print(f"| {count} {title} | {name} | {len(errors)} | {figures} | {intervals} |")
        print("\n| Events | Method | Right | Undetermined | Wrong |\n" + "|---" * 5 + "|")
        for name, verdicts in _by_name(pool, _feeders, 200).items():
            counts = Counter(verdicts)
            print(f"| 200 earth faults | `{name}` | {counts['right']} | {counts['undetermined']} | {counts['wrong']} |")


if __name__ == "__main__":
    main()
