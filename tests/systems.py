"""Lines and scenarios that the tests share. The simulator supplies the truth."""

import functools
import json
from dataclasses import replace
from pathlib import Path

import numpy as np

from faultcli.simulation.feeder_model import scenario_network, simulate_strikes
from faultcli.simulation.line_model import scenario_line, simulate_line
from faultcli.simulation.scenario import parse_scenario

LUMPED = {"r1_ohm_per_km": 0.05, "x1_ohm_per_km": 0.4, "r0_ohm_per_km": 0.25, "x0_ohm_per_km": 1.2}
OVERHEAD = LUMPED | {"c1_nf_per_km": 9.0, "c0_nf_per_km": 6.0}
CABLE = {
    "kind": "cable",
    "r1_ohm_per_km": 0.03,
    "x1_ohm_per_km": 0.16,
    "r0_ohm_per_km": 0.3,
    "x0_ohm_per_km": 0.45,
    "c1_nf_per_km": 230.0,
    "c0_nf_per_km": 230.0,
}
PLAIN = [OVERHEAD | {"length_km": 100}]
SHORT_LUMPED = [LUMPED | {"length_km": 80}]
LONG = [OVERHEAD | {"length_km": 500}]
MIXED = [
    OVERHEAD | {"name": "west", "length_km": 50},
    CABLE | {"name": "river", "length_km": 15},
    OVERHEAD | {"name": "east", "length_km": 35},
]
FAULT_TYPES = ["AG", "BG", "CG", "AB", "BC", "CA", "ABG", "BCG", "CAG", "ABC"]


def scenario_keys(kind="AG", km=30.0, ohm=5.0, section=PLAIN, local=(), remote=(), recorder=(), **more):
    """A loaded 220 kV line with one fault."""
    return {
        "voltage_kv": 220,
        "section": section,
        "fault": [{"type": kind, "distance_km": km, "resistance_ohm": ohm}],
        "local": {"source_z1_ohm": 15, "emf_deg": 12} | dict(local),
        "remote": {"source_z1_ohm": 30, "source_z1_deg": 83} | dict(remote),
        "recorder": {"after_ms": 70} | dict(recorder),
    } | more


def simulated(*args, **keys):
    """The line and its records, local first."""
    return _simulated(json.dumps(scenario_keys(*args, **keys)))


@functools.cache
def _simulated(keys):
    scenario = parse_scenario(json.loads(keys), Path("scenario.toml"))
    return scenario_line(scenario), *simulate_line(scenario).values()


def samples(record):
    return np.array([channel.values() for channel in record.analog])


def with_samples(record, values):
    """The record with other waveforms in its channels."""
    return replace(record, analog=tuple(replace(c, stored=v) for c, v in zip(record.analog, values, strict=True)))


def rewired(record, gains=(1, 1, 1, 1, 1, 1), order=(0, 1, 2)):
    """The record with its channels scaled, and its phases connected in another order."""
    values = samples(record) * np.array(gains)[:, None]
    return with_samples(record, values[[*order, *(3 + k for k in order)]])


def mirrored(line):
    """The same line, described from its other end."""
    local, remote = replace(line.remote, name="local"), replace(line.local, name="remote")
    return replace(line, sections=line.sections[::-1], local=local, remote=remote)


def codes(result):
    return {notice.code for notice in result.warnings}


FEEDERS = [
    {"name": "Town", "kind": "cable", "length_km": 5},
    {"name": "Port", "kind": "cable", "length_km": 2},
    {"name": "Farms", "length_km": 25},
    {"name": "Mill", "kind": "cable", "length_km": 4},
]


def simulated_bus(*args, **keys):
    """A 20 kV network and its record, from the arguments of `_bus_keys`."""
    return _simulated_bus(_bus_keys(*args, **keys))[:2]


def strike_times(*args, **keys):
    """When the fault of `simulated_bus` with the same arguments truly struck, in seconds on the record's axis."""
    return [strike.time_s for strike in _simulated_bus(_bus_keys(*args, **keys))[2]]


def _bus_keys(on="Farms", ohm=10.0, neutral="isolated", kind="AG", recorder=(), **more):
    """`on` is a feeder's name, or None for the bus."""
    fault = {"type": kind, "resistance_ohm": ohm} | ({"feeder": on, "distance_km": 1.5} if on else {})
    fault |= {key: more.pop(key) for key in ("restrike_percent", "strikes", "at_ms", "duration_ms") if key in more}
    keys = {
        "voltage_kv": 20,
        "neutral": neutral,
        "feeder": FEEDERS,
        "fault": [fault],
        "residual_channels": True,
        "recorder": {"rate_hz": 10_000, "after_ms": 50, "noise_percent": 0.1} | dict(recorder),
    }
    return json.dumps(keys | more)


@functools.cache
def _simulated_bus(keys):
    scenario = parse_scenario(json.loads(keys), Path("scenario.toml"))
    return scenario_network(scenario), *simulate_strikes(scenario)


FAST = {"rate_hz": 1e6, "before_ms": 0.3, "after_ms": 1.2, "voltages": False, "noise_percent": 0.03}
MESHED = {"neighbours_km": [23, 61], "source_z1_ohm": 50, "bus_capacitance_nf": 2}
BARE = {"neighbours_km": [], "source_z1_ohm": 50}


def waves(kind="AG", km=37.3, ohm=10, section=PLAIN, local=MESHED, remote=MESHED, recorder=(), **more):
    return simulated(kind, km, ohm, section, local, remote, FAST | dict(recorder), **more)
