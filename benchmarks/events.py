"""Seeded random scenarios, for measuring accuracy and speed."""

import math
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np

from faultcli.signals.fault_type import FAULT_TYPES
from faultcli.simulation.line_model import scenario_line, simulate_line
from faultcli.simulation.scenario import parse_scenario

OVERHEAD = {"r1_ohm_per_km": 0.05, "x1_ohm_per_km": 0.4, "r0_ohm_per_km": 0.25, "x0_ohm_per_km": 1.2}
OVERHEAD |= {"c1_nf_per_km": 9.0, "c0_nf_per_km": 6.0}
CABLE = {"kind": "cable", "r1_ohm_per_km": 0.03, "x1_ohm_per_km": 0.16, "r0_ohm_per_km": 0.3, "x0_ohm_per_km": 0.45}
CABLE |= {"c1_nf_per_km": 230.0, "c0_nf_per_km": 230.0}


class Dice:
    """Plain Python values, as a TOML file would give."""

    def __init__(self, seed):
        self._random = np.random.default_rng(seed)

    def between(self, low, high):
        return float(self._random.uniform(low, high))

    def log_between(self, low, high):
        return math.exp(self.between(math.log(low), math.log(high)))

    def one_of(self, options):
        return options[self._random.integers(len(options))]

    def chance(self, probability):
        return self.between(0, 1) < probability


@dataclass(frozen=True)
class LineEvent:
    line: object  # as its owner describes it, errors and all
    local: object
    remote: object
    km: float
    fault_type: str
    branch: str | None = None  # the tap that the fault is on
    taps: dict = field(default_factory=dict)  # their records, by name


def _fault(dice, length_km, most_ohm):
    kind = dice.one_of(FAULT_TYPES[:3] * 4 + FAULT_TYPES)  # most faults are of one phase to earth
    fault = {"type": kind, "distance_km": dice.between(0.01, 0.99) * length_km}
    if kind in FAULT_TYPES[:3]:
        return fault | {"resistance_ohm": dice.log_between(0.5, most_ohm)}
    return fault | {"resistance_ohm": dice.log_between(0.5, 6), "earth_ohm": dice.log_between(0.5, 20)}


def _sections(dice, length_km, mixed):
    if not mixed:
        return [OVERHEAD | {"length_km": length_km}]
    cable_km = min(length_km / 10, 15)
    first_km = dice.between(0.2, 0.7) * length_km
    lengths = ((OVERHEAD, first_km), (CABLE, cable_km), (OVERHEAD, length_km - first_km - cable_km))
    return [keys | {"length_km": km} for keys, km in lengths]


def _event(keys):
    scenario = parse_scenario(keys | {"voltage_kv": 220}, Path("scenario"))
    fault, records = scenario.fault[0], simulate_line(scenario)
    local, remote = records.pop("local"), records.pop("remote")
    return LineEvent(scenario_line(scenario), local, remote, fault.distance_km, fault.type, fault.branch, records)


def _misstated(event, of_z1, of_z0):
    def scaled(sections):
        return tuple(replace(s, z1=s.z1 * of_z1, z0=s.z0 * of_z0) for s in sections)

    taps = tuple(replace(tap, sections=scaled(tap.sections)) for tap in event.line.taps)
    return replace(event, line=replace(event.line, sections=scaled(event.line.sections), taps=taps))


def clean_event(seed):
    """Exact data and no noise: what is left is the methods' own error."""
    dice = Dice(seed)
    length_km = dice.log_between(50, 500)
    keys = {"section": _sections(dice, length_km, dice.chance(0.3)), "fault": _fault(dice, length_km, 300)}
    keys |= {"local": {"source_z1_ohm": dice.log_between(8, 60), "emf_deg": dice.between(-25, 25)}}
    return _event(keys | {"inception_deg": dice.between(0, 360), "recorder": {"rate_hz": 6000, "after_ms": 65}})


def field_event(seed):
    """Short faults, noise, CVTs, saturating and reversed CTs, wrong clocks, and errors in ratios and line data."""
    dice = Dice(seed)
    length_km, frequency_hz = dice.log_between(20, 300), dice.one_of([50, 60])
    trip_ms = dice.between(2, 4) * 1e3 / frequency_hz

    def station():
        ohm = dice.log_between(4, 80)
        recorder = {
            "rate_hz": dice.one_of([16, 20, 24, 32, 48, 64, 128]) * frequency_hz,
            "cvt": dice.chance(0.6),
            "clock_offset_s": dice.between(-0.05, 0.05),
            "before_ms": dice.between(50, 100),
        }
        if dice.chance(0.1):
            recorder["ct_saturation_a"] = 127e3 / (ohm + 0.3 * length_km) * dice.between(1, 4)
        sources = {
            "source_z1_ohm": ohm,
            "source_z0_ohm": ohm * dice.log_between(0.5, 3),
            "source_z1_deg": dice.between(78, 88),
        }
        return sources | {"trip_ms": trip_ms + dice.one_of([0, 20]), "recorder": recorder}

    local, remote = station() | {"emf_deg": dice.between(-1, 1) * (5 + length_km / 12)}, station()
    remote["recorder"]["ct_reversed"] = dice.chance(0.05)
    event = _event(
        {
            "section": _sections(dice, length_km, dice.chance(0.2)),
            "fault": _fault(dice, length_km, 100),
            "local": local,
            "remote": remote,
            "frequency_hz": frequency_hz,
            "actual_frequency_hz": frequency_hz + dice.between(-0.15, 0.15),
            "untransposed": dice.chance(0.5),
            "inception_deg": dice.between(0, 360),
            "recorder": {"after_ms": 130, "noise_percent": dice.log_between(0.02, 0.15), "ratio_error_percent": 0.5},
            "seed": seed,
        }
    )
    return _misstated(event, dice.between(0.985, 1.015), dice.between(0.94, 1.06))


def _relay_station(dice):
    recorder = {
        "rate_hz": dice.one_of([1000, 1200, 2000, 4000, 4800]),
        "clock_offset_s": dice.one_of([0, 0, dice.between(-0.02, 0.02), dice.between(-2, 2)]),
        "cvt": dice.chance(0.4),
        "before_ms": dice.between(50, 90),
    }
    source = {"source_z1_ohm": dice.log_between(4, 80), "source_z1_deg": dice.between(78, 88)}
    return source | {"trip_ms": dice.between(40, 80), "vt_side": dice.one_of(["bus", "line"]), "recorder": recorder}


def _relay_keys(dice, shortest_km=25, longest_km=200):
    """A loaded overhead line with one arcing fault. Each kind of event below changes one thing about it."""
    length_km = dice.log_between(shortest_km, longest_km)
    return {
        "section": _sections(dice, length_km, False),
        "fault": [_fault(dice, length_km, 30) | {"arc_kv": dice.between(0, 1)}],
        "local": _relay_station(dice) | {"emf_deg": dice.between(-20, 20)},
        "remote": _relay_station(dice),
        "actual_frequency_hz": dice.between(49.9, 50.1),
        "untransposed": dice.chance(0.4),
        "inception_deg": dice.between(0, 360),
        "recorder": {"after_ms": 130, "noise_percent": 0.05, "ratio_error_percent": 0.4},
    }


def _one_cycle(dice):
    keys = _relay_keys(dice)
    for end in ("local", "remote"):
        keys[end]["trip_ms"] = dice.between(8, 22)  # the poles open at the next current zero
    return keys


def _long_arc(dice):
    keys = _relay_keys(dice)
    fault = keys["fault"][0]
    fault |= {"arc_kv": dice.between(2, 8), "change_ms": 80}
    fault["final_resistance_ohm"] = fault["resistance_ohm"] * dice.between(1, 3)
    return keys


def _tree(dice, flashes_over=False):
    keys, ohm = _relay_keys(dice), dice.log_between(200, 1200)
    place = {"type": dice.one_of(FAULT_TYPES[:3]), "distance_km": keys["fault"][0]["distance_km"]}
    tree = {"resistance_ohm": ohm * dice.between(1.5, 4), "final_resistance_ohm": ohm, "change_ms": 220, "at_ms": -130}
    flashover = {"resistance_ohm": dice.log_between(0.5, 30), "arc_kv": dice.between(0, 4)}
    return keys | {"fault": [place | tree, *[place | flashover] * flashes_over]}


def _closing(dice):
    keys = _relay_keys(dice)
    keys["fault"][0]["at_ms"] = -20
    keys["local"]["close_ms"], keys["remote"]["open"] = 0, True
    del keys["remote"]["trip_ms"]
    return keys


def _reclose(dice):
    keys = _relay_keys(dice)
    keys["local"] |= {"reclose_ms": 200, "retrip_ms": 250}
    keys["recorder"]["after_ms"] = 300
    if (kind := keys["fault"][0]["type"]) in FAULT_TYPES[:3] and dice.chance(0.5):
        keys["local"]["trip_phases"] = keys["remote"]["trip_phases"] = kind[0]
    return keys


def _inverter(dice):
    keys = _relay_keys(dice, 20, 70)
    plant, grid = dice.one_of([("local", "remote"), ("remote", "local")])
    keys[plant] |= {"inverter_mva": dice.between(50, 200), "source_z0_ohm": dice.between(30, 80)}
    keys[plant]["inverter_negative_sequence"] = dice.chance(0.3)
    keys[grid]["source_z1_ohm"] = dice.log_between(4, 30)
    return keys


def _series_capacitor(dice):
    keys = _relay_keys(dice, 150, 350)
    length_km = keys["section"][0]["length_km"]
    x_ohm = dice.between(0.25, 0.6) * OVERHEAD["x1_ohm_per_km"] * length_km
    bank = {"at_km": dice.one_of([0, dice.between(0.3, 0.7), 1]) * length_km, "x_ohm": x_ohm}
    bank["varistor_kv"] = math.sqrt(2) * x_ohm * dice.between(1.5, 3)  # it conducts from 1.5 to 3 kA
    if dice.chance(0.3):
        bank["bypass_ms"] = dice.between(5, 30)
    return keys | {"capacitor": [bank]}


def _double_circuit(dice):
    keys = _relay_keys(dice)
    keys["section"][0] |= {"r0m_ohm_per_km": 0.2, "x0m_ohm_per_km": dice.between(0.5, 0.7)}
    if dice.chance(0.5):
        keys["local"]["parallel_recorded"] = keys["remote"]["parallel_recorded"] = "residual"
    return keys | {"parallel": dice.one_of(["in service"] * 3 + ["open", "earthed"])}


def _teed(dice):
    keys = _relay_keys(dice, 40, 150)
    length_km = keys["section"][0]["length_km"]
    at_km, spur_km = dice.between(0.2, 0.8) * length_km, dice.between(0.15, 0.5) * length_km
    if dice.chance(1 / 3):
        keys["fault"][0] |= {"branch": "tap", "distance_km": at_km + dice.between(0.05, 0.98) * spur_km}
    tap = {"name": "tap", "at_km": at_km, "section": _sections(dice, spur_km, False), "emf_deg": dice.between(-10, 10)}
    return keys | {"tap": [_relay_station(dice) | tap]}


KINDS = {
    "one-cycle": _one_cycle,
    "long arc": _long_arc,
    "tree": _tree,
    "tree, then flashover": partial(_tree, flashes_over=True),
    "closing": _closing,
    "reclose": _reclose,
    "inverter": _inverter,
    "series capacitor": _series_capacitor,
    "double circuit": _double_circuit,
    "teed": _teed,
}


def event_of_kind(kind, seed):
    """One of the `KINDS`, with z1 up to 1.5 % and z0 up to 12 % off."""
    dice = Dice([seed, *kind.encode()])
    event = _event(KINDS[kind](dice) | {"seed": seed})
    return _misstated(event, dice.between(0.985, 1.015), dice.between(0.88, 1.12))


def wave_event(seed):
    """Currents at 0.5 to 2 MHz, with up to three other lines and a capacitance on each bus."""
    dice = Dice(seed)
    length_km = dice.between(30, 180)

    def station():
        neighbours = [dice.between(10, 90) for _ in range(dice.one_of([0, 1, 2, 3]))]
        return {"neighbours_km": neighbours, "bus_capacitance_nf": dice.between(1, 12), "source_z1_ohm": 40}

    recorder = {"rate_hz": dice.one_of([5e5, 1e6, 2e6]), "before_ms": 0.4, "after_ms": 0.1 + length_km / 80}
    keys = {"section": _sections(dice, length_km, False), "fault": _fault(dice, length_km, 100), "seed": seed}
    keys |= {"local": station(), "remote": station(), "inception_deg": dice.between(30, 150)}
    return _event(keys | {"recorder": recorder | {"voltages": False, "noise_percent": 0.05}})


def feeder_scenario(seed, restrikes=False):
    """Two to eight feeders under any kind of neutral, with up to 3 kΩ. One fault in seven is on the bus."""
    dice = Dice(seed)
    kinds = [dice.one_of(["cable", "overhead"]) for _ in range(dice.one_of(range(2, 9)))]
    feeders = [
        {"name": f"F{k}", "kind": kind, "length_km": dice.between(2, 12 if kind == "cable" else 30)}
        for k, kind in enumerate(kinds)
    ]
    fault = {"type": dice.one_of(FAULT_TYPES[:3]), "resistance_ohm": dice.log_between(1, 3000)}
    if not dice.chance(1 / 7):
        feeder = dice.one_of(feeders)
        fault |= {"feeder": feeder["name"], "distance_km": dice.between(0, feeder["length_km"])}
    keys = {
        "voltage_kv": 20,
        "feeder": feeders,
        "fault": fault,
        "neutral": dice.one_of(["isolated", "compensated", "compensated", "resistor"]),
        "unbalance_percent": dice.between(0, 1),
        "residual_channels": dice.chance(0.6),
        "inception_deg": dice.between(0, 360),
        "recorder": {
            "rate_hz": dice.one_of([4000, 6400, 10_000]),
            "after_ms": 50,
            "noise_percent": 0.1,
            "ratio_error_percent": 1,
        },
        "seed": seed,
    }
    if restrikes:
        fault |= {"resistance_ohm": dice.log_between(1, 30), "restrike_percent": dice.between(35, 90)}
        fault |= {"duration_ms": dice.log_between(0.1, 7), "at_ms": dice.one_of([0, 0, -dice.between(70, 120)])}
        keys["recorder"] |= {"rate_hz": dice.one_of([2000, 4000, 6400]), "after_ms": 200}
    return parse_scenario(keys, Path("scenario"))
