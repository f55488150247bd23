"""Speed, as ratios measured in one run. Run with `make bench`; it exits 1 when a target is missed."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import tomlkit

from benchmarks import events
from faultcli.records.comtrade.writer import write_comtrade
from faultcli.records.record import Channel, Record

FAULTCLI = [sys.executable, "-m", "faultcli"]
DISTINCT_EVENTS, DISTINCT_BUILT = 80, 20
# Prints the seconds that the package spends in `load` alone, without its process's start.
LOAD = """
import comtrade, sys, time
start = time.perf_counter()
for path in sys.argv[1:]:
    comtrade.load(path, ignore_warnings=True)
print(time.perf_counter() - start)
"""
# A child starts with its parent's peak memory, so the measured one needs a small parent of its own.
PEAK = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))
"""


def wall(*command):
    """A function that times one whole process."""

    def run():
        start = time.perf_counter()
        subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
        return time.perf_counter() - start

    return run


def printed(script, *arguments):
    """A function that gives the number that a script prints."""
    return lambda: float(
        subprocess.run([sys.executable, "-c", script, *arguments], capture_output=True, check=True).stdout
    )


def averaged(measure, repeats):
    """A short job may fall wholly in a quick or a slow spell of the machine, where a long one spans several."""
    return lambda: statistics.mean(measure() for _ in range(repeats))


def ratio(ours, theirs, repeats):
    """The median of ratios taken turn by turn, so that a busy spell of the machine hits both alike."""
    return statistics.median(ours() / theirs() for _ in range(repeats))


def write_line(line, path):
    def tables(sections):
        return [
            {"kind": s.kind, "length_km": s.length_km, "c1_nf_per_km": s.c1 * 1e9, "c0_nf_per_km": s.c0 * 1e9}
            | {"r1_ohm_per_km": s.z1.real, "x1_ohm_per_km": s.z1.imag}
            | {"r0_ohm_per_km": s.z0.real, "x0_ohm_per_km": s.z0.imag}
            for s in sections
        ]

    document = {"frequency_hz": line.frequency_hz, "section": tables(line.sections)}
    if line.capacitors:
        document["capacitor"] = [{"at_km": bank.km, "x_ohm": bank.x_ohm} for bank in line.capacitors]
    if line.taps:
        document |= {end.name: {"station": end.station} for end in (line.local, line.remote)}
        document["tap"] = [
            {"name": tap.end.name, "station": tap.end.station, "at_km": tap.at_km, "section": tables(tap.sections)}
            for tap in line.taps
        ]
    path.write_text(tomlkit.dumps(document))


def write_events(folder, distinct, count):
    """Pairs of about 550 samples a record, one folder an event."""
    for number in range(count):
        place = folder / f"{number:04d}"
        if number < len(distinct):
            write_comtrade(distinct[number].local, place / "local.cfg", 1999)
            write_comtrade(distinct[number].remote, place / "remote.cfg", 1999)
            for name, record in distinct[number].taps.items():
                write_comtrade(record, place / f"{name}.cfg", 1999)
            write_line(distinct[number].line, place / "line.toml")
            continue
        place.mkdir()
        for file in (folder / f"{number % len(distinct):04d}").iterdir():
            os.link(file, place / file.name)
    return folder


def write_zipped_waves(folder):
    """0.117 s at 5 MHz in ASCII, as wave recorders store it: noise, with a simulated event in the middle."""
    event, random = events.wave_event(0), np.random.default_rng(0)
    write_line(event.line, folder / "waves.toml")
    for end in ("local", "remote"):
        record = getattr(event, end)
        time_s = np.arange(585_000) / 5e6
        values = [
            np.interp(time_s - 0.08, record.time, channel.values()) + random.normal(0, 2, len(time_s))
            for channel in record.analog
        ]
        analog = tuple(replace(channel, stored=stored) for channel, stored in zip(record.analog, values, strict=True))
        write_comtrade(
            replace(record, time=time_s, rates=((5e6, len(time_s)),), analog=analog),
            folder / f"{end}.cfg",
            data_type="ASCII",
        )
        with zipfile.ZipFile(folder / f"{end}.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            for suffix in ("cfg", "dat"):
                archive.write(folder / f"{end}.{suffix}", f"{end}.{suffix}")


def write_long(path, samples):
    """Six binary channels and sixteen status bits over one second, with an earth fault."""
    time_s = np.arange(samples) / samples
    analog = []
    for name, peak, during in (
        ("VA", 30_000, 0.5),
        ("VB", 30_000, 1),
        ("VC", 30_000, 1),
        ("IA", 2000, 9),
        ("IB", 2000, 1),
        ("IC", 2000, 1),
    ):
        wave = (
            peak
            * np.sin(2 * np.pi * (50 * time_s - "ABC".index(name[1]) / 3))
            * np.where((time_s > 0.3) & (time_s < 0.38), during, 1)
        )
        analog.append(Channel(name, "V" if name[0] == "V" else "A", wave.astype(np.int16)))
    status = {"digital_names": tuple(f"S{k}" for k in range(16)), "digital_bytes": np.zeros((samples, 2), np.uint8)}
    write_comtrade(
        Record("long", time_s, tuple(analog), rates=((samples, samples),), frequency_hz=50, **status), path, 1999
    )
    return path


def measurements(folder):
    """Each is a title, a figure, and the most that it may be."""
    distinct = [events.field_event(seed) for seed in range(DISTINCT_EVENTS)]
    few, many = write_events(folder / "few", distinct, 400), write_events(folder / "many", distinct, 4000)
    first = few / "0000"
    locate = wall(*FAULTCLI, "locate", first / "local.cfg", first / "remote.cfg", "--line", first / "line.toml")
    yield "`locate` process / `import numpy` process", ratio(locate, wall(sys.executable, "-c", "import numpy"), 21), 2

    def batch(place, jobs):
        return [*FAULTCLI, "batch", place, "--jobs", str(jobs), "--format", "jsonl"]

    alone = wall(*batch(few, 1))
    load = averaged(printed(LOAD, *few.glob("*/*.cfg")), 6)
    yield "`batch --jobs 1`, 400 pairs / `comtrade.load` of them", ratio(alone, load, 5), 6
    for kind, title in (("series capacitor", "compensated"), ("teed", "teed")):
        built = [events.event_of_kind(kind, seed) for seed in range(DISTINCT_BUILT)]
        hundred = wall(*batch(write_events(folder / title, built, 100), 1))
        plain = wall(*batch(write_events(folder / f"beside-{title}", distinct, 100), 1))
        yield f"`batch`, 100 events on {title} lines / on plain ones", ratio(hundred, plain, 3), 4
    yield "`batch --jobs 2` / `--jobs 1`", ratio(wall(*batch(few, 2)), alone, 21), 0.62
    yield "4,000 pairs / 400 pairs, time", ratio(wall(*batch(many, 1)), averaged(alone, 3), 3), 11
    yield (
        "4,000 pairs / 400 pairs, peak memory",
        ratio(printed(PEAK, *batch(many, 1)), printed(PEAK, *batch(few, 1)), 1),
        1.25,
    )

    def calibrate(count):
        place = write_events(folder / f"past{count}", distinct[:1], count)
        return [*FAULTCLI, "calibrate", place, "--line", first / "line.toml", "-o", folder / "learned.toml", "-j", "1"]

    hundred, thousand = calibrate(100), calibrate(1000)
    yield "`calibrate` on 1,000 / 100 events, time", ratio(wall(*thousand), averaged(wall(*hundred), 3), 1), 11
    yield "The same, peak memory", ratio(printed(PEAK, *thousand), printed(PEAK, *hundred), 1), 1.25

    write_zipped_waves(folder)
    waves = [*FAULTCLI, "locate", folder / "local.zip", folder / "remote.zip", "--line", folder / "waves.toml"]
    load = printed(LOAD, folder / "local.cfg", folder / "remote.cfg")
    yield "`locate` on a zipped 5 MHz pair / `comtrade.load` of it", ratio(wall(*waves), load, 5), 0.5
    yield "The same, peak memory in MB", printed(PEAK, *waves)(), 500

    short, long = write_long(folder / "1.cfg", 10**6), write_long(folder / "10.cfg", 10**7)
    info, longer = ([*FAULTCLI, "info", path] for path in (short, long))
    yield "`info` on a million samples / `comtrade.load` of them", ratio(wall(*info), printed(LOAD, short), 7), 0.4
    yield "`info` on 10 million / 1 million samples, time", ratio(wall(*longer), wall(*info), 3), 11
    yield (
        "`info` on 10 million / 1 million samples, peak memory",
        ratio(printed(PEAK, *longer), printed(PEAK, *info), 1),
        11,
    )


def main():
    missed = False
    print("| Measure | Result | Target |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for title, figure, most in measurements(Path(folder)):
            missed |= figure > most
            print(f"| {title} | {figure:.3g}{' (missed)' if figure > most else ''} | at most {most} |", flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
