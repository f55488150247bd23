"""From past events to the line that they show, with what is known of each quantity before and after."""

import cmath
import math
from collections.abc import Callable, Sequence

import numpy as np

from faultcli.frozen import replace
from faultcli.grid.line import Line
from faultcli.grid.parts import LIGHT_KM_PER_S, LOCAL, REMOTE, End, earth_factor
from faultcli.lines.calibration import unknowns as at
from faultcli.lines.calibration.calibration import Calibration, EarthFactor, EventUse, Quantity
from faultcli.lines.calibration.equations import delay_sigma_s
from faultcli.lines.calibration.evidence import PastEvent
from faultcli.lines.calibration.fit import Fit, fit_events
from faultcli.lines.calibration.unknowns import LOCAL_TOLERANCES, Unknowns
from faultcli.locators.estimate import Z_95
from faultcli.locators.impedance.error_model import ANGLE_SHARE, SET_SHARE
from faultcli.locators.travelling_wave.wave_event import transit_sigma_s
from faultcli.notices import Notice

LEARNED = 0.85  # of the spread before: a quantity that is not narrowed this far stays as it was ...
MOVED = 1.0  # ... unless the events move it by this many of the file's standard deviations
INFORMING = 0.2  # of an equal share in what the events add
LEAST_SPEED_TOLERANCE = 0.002  # the conductors' sag changes their length this much from summer to winter
NEEDS = (
    "no event can be used. It needs records of two or more ends of one event: a fault on the line, a fault that its "
    "current passed through to, or load alone. An earth fault shows z0. One end will do where a crew found the place"
)


def calibrate_line(
    line: Line, events: Sequence[PastEvent], unusable: Sequence[tuple[tuple[str, ...], str]]
) -> Calibration:
    """`unusable` has the records of each event that can teach nothing, and the reason."""
    unknowns = Unknowns(line)
    fit = fit_events(events, unknowns)
    uses = [
        EventUse(k + 1, event.records, event.kind, k not in fit.left_out, fit.residuals[k], fit.left_out.get(k))
        for k, event in enumerate(events)
    ]
    uses += [
        EventUse(len(events) + k, records, None, False, reason=why) for k, (records, why) in enumerate(unusable, 1)
    ]
    warnings = tuple(
        Notice("event_left_out", f"{' and '.join(use.records)}: {use.reason}")
        for use in uses
        if use.kind and not use.used
    )
    if not any(use.used for use in uses):
        return Calibration("undetermined", line.name, NEEDS, events=tuple(uses), warnings=warnings)
    measures = _measures(unknowns)
    learned = {name: _is_learned(weights, fit) for name, (_, weights, _) in measures.items()}
    values = np.zeros(unknowns.count)
    for name, (_, weights, _) in measures.items():
        values[weights != 0] += fit.values[weights != 0] * learned[name] * (values[weights != 0] == 0)
    result = _learned_line(unknowns, values, fit, learned)
    return Calibration(
        "calibrated",
        line.name,
        quantities=tuple(_quantity(name, *measure, fit, learned[name]) for name, measure in measures.items()),
        earth_factor_before=_earth_factor(line),
        earth_factor_after=_earth_factor(result),
        events=tuple(uses),
        warnings=warnings,
        _learned=result,
    )


_Measure = tuple[str, np.ndarray, Callable[[float], float]]  # its unit, its weights on the unknowns, and its value


def _measures(unknowns: Unknowns) -> dict[str, _Measure]:
    line, unit = unknowns.stated, np.eye(unknowns.count)
    tolerances, transit_s = line.tolerances, float(line.main.edges_s[-1])

    def total(k: int, of_section: Callable) -> tuple[np.ndarray, Callable[[float], float]]:
        return unit[k], lambda x: sum(of_section(s) * s.length_km for s in unknowns.sections(x * unit[k]))

    measures: dict[str, _Measure] = {
        "r1": ("ohm", *total(at.R1, lambda s: s.z1.real)),
        "x1": ("ohm", *total(at.X1, lambda s: s.z1.imag)),
        "r0": ("ohm", *total(at.R0, lambda s: s.z0.real)),
        "x0": ("ohm", *total(at.X0, lambda s: s.z0.imag)),
        "c1": ("nF", *total(at.C1, lambda s: s.c1 * 1e9)),
        "c0": ("nF", *total(at.C0, lambda s: s.c0 * 1e9)),
        "length": ("km", unit[at.LENGTH], lambda x: line.length_km * (1 + x * tolerances.length / 2)),
        "transit time": ("µs", unit[at.TRANSIT], lambda x: 1e6 * (transit_s + x * transit_sigma_s(line.main))),
    }

    def between(name: str, per_sigma: dict[int, float], stated: Callable[[End], float]) -> tuple[np.ndarray, Callable]:
        """An end's error less the local end's. The unknowns are what must be added to the records."""
        weights = sum(
            -size * (unit[unknowns.of_end(name) + k] - unit[unknowns.of_end(LOCAL) + k])
            for k, size in per_sigma.items()
        )
        return np.asarray(weights), lambda x: stated(line.ends[name]) - stated(line.local) + x

    vt, ct = (SET_SHARE * tolerance / 2 for tolerance in (tolerances.vt, tolerances.ct))
    angles = {at.CT_SET_ANGLE: math.degrees(ANGLE_SHARE * ct), at.VT_SET_ANGLE: -math.degrees(ANGLE_SHARE * vt)}
    for name in list(line.ends)[1:]:
        measures[f"{name} VT ratio"] = ("%", *between(name, {at.VT_SET: 100 * vt}, lambda end: 100 * end.vt_error))
        measures[f"{name} CT ratio"] = ("%", *between(name, {at.CT_SET: 100 * ct}, lambda end: 100 * end.ct_error))
        measures[f"{name} CT angle"] = ("°", *between(name, angles, lambda end: math.degrees(end.ct_error_rad)))
    delays = [1e6 * delay_sigma_s(line, name) * unit[unknowns.of_end(name) + at.DELAY] for name in (REMOTE, LOCAL)]
    stated_us = 1e6 * ((line.remote.ct_delay_s or 0) - (line.local.ct_delay_s or 0))
    measures["remote CT delay"] = ("µs", delays[0] - delays[1], lambda x: stated_us + x)
    return measures


def _spreads(weights: np.ndarray, fit: Fit) -> tuple[float, float]:
    return float(np.linalg.norm(weights)), math.sqrt(weights @ fit.covariance @ weights)


def _is_learned(weights: np.ndarray, fit: Fit) -> bool:
    before, after = _spreads(weights, fit)
    return bool(after < LEARNED * before or abs(weights @ fit.values) > MOVED * before > 0)


def _quantity(
    name: str, unit: str, weights: np.ndarray, value: Callable[[float], float], fit: Fit, learned: bool
) -> Quantity:
    def shown(x: float, sigma: float) -> tuple[float, tuple[float, float]]:
        return float(value(x)), (float(value(x - Z_95 * sigma)), float(value(x + Z_95 * sigma)))

    before, after = _spreads(weights, fit)
    shares = fit.shares @ weights**2
    informing = np.flatnonzero(shares > INFORMING * shares.sum() / len(shares)) + 1 if learned else np.zeros(0, int)
    now = shown(float(weights @ fit.values), after) if learned else shown(0.0, before)
    return Quantity(name, unit, *shown(0.0, before), *now, learned, tuple(informing.tolist()))


def _learned_line(unknowns: Unknowns, values: np.ndarray, fit: Fit, learned: dict[str, bool]) -> Line:
    line, sigma, stated = unknowns.stated, np.sqrt(fit.covariance.diagonal()), unknowns.stated.tolerances
    stretch = 1 + values[at.LENGTH] * stated.length / 2  # the impedances of the whole line stay as they were found
    slower = 1 + values[at.TRANSIT] * transit_sigma_s(line.main) / float(line.main.edges_s[-1])
    sections = []
    for old, new in zip(line.sections, unknowns.sections(values), strict=True):
        c1, c0 = (new.c1, new.c0) if learned["c1"] or old.c1 else (0.0, 0.0)
        speed = min(line.main.wave_speed(old) * stretch / slower, LIGHT_KM_PER_S)
        sections.append(
            replace(
                old,
                length_km=old.length_km * stretch,
                z1=new.z1 / stretch,
                z0=new.z0 / stretch,
                z0m=old.z0m / stretch,
                c1=c1 / stretch,
                c0=c0 / stretch,
                wave_speed_km_per_s=speed if learned["transit time"] else old.wave_speed_km_per_s,
            )
        )
    floors = LOCAL_TOLERANCES | {"capacitance": 0.2, "length": 0.003}  # a reactor may be switched
    tolerances = {
        key: math.hypot(getattr(stated, key) * sigma[k], floors[key])
        for key, name, k in (
            ("z1", "x1", at.X1),
            ("z0", "x0", at.X0),
            ("capacitance", "c1", at.C1),
            ("length", "length", at.LENGTH),
        )
        if learned[name]
    }
    if learned["x1"]:  # the asymmetry cannot be written into the file, so its tolerance must span what was found
        tolerances["asymmetry"] = stated.of_asymmetry * max(
            0.5, math.hypot(fit.values[at.ASYMMETRY] / 1.5, sigma[at.ASYMMETRY])
        )
    if learned["transit time"]:
        spread = 2 * sigma[at.TRANSIT] * transit_sigma_s(line.main) / float(line.main.edges_s[-1])
        tolerances["wave_speed"] = math.hypot(spread, LEAST_SPEED_TOLERANCE)
    result = replace(
        line,
        sections=tuple(sections),
        taps=tuple(replace(tap, at_km=tap.at_km * stretch) for tap in line.taps),
        capacitors=tuple(replace(bank, km=bank.km * stretch) for bank in line.capacitors),
    )
    delays_s = {
        name: (line.ends[name].ct_delay_s or 0) + values[unknowns.of_end(name) + at.DELAY] * delay_sigma_s(line, name)
        for name in (LOCAL, REMOTE)
    }
    for name, end in line.ends.items():
        own, (vt, ct) = values[unknowns.of_end(name) :], (SET_SHARE * t / 2 for t in (stated.vt, stated.ct))
        end = replace(
            end,
            vt_error=end.vt_error - vt * own[at.VT_SET],
            ct_error=end.ct_error - ct * own[at.CT_SET],
            ct_error_rad=end.ct_error_rad - ANGLE_SHARE * (ct * own[at.CT_SET_ANGLE] - vt * own[at.VT_SET_ANGLE]),
        )
        if learned["remote CT delay"] and name in delays_s:  # only the difference counts, and no delay is negative
            end = replace(end, ct_delay_s=delays_s[name] - min(0.0, *delays_s.values()))
        result = result.with_end(end)
    return result.tolerating(**tolerances)


def _earth_factor(line: Line) -> EarthFactor:
    k0 = earth_factor(*line.main.impedance_to(line.length_km)[:2])
    return EarthFactor(float(abs(k0)), math.degrees(cmath.phase(k0)))
