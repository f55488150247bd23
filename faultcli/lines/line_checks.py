"""Holding the load before the fault against the line's data."""

import math

import numpy as np

from faultcli.events.phasors import BEFORE, I, V
from faultcli.frozen import replace
from faultcli.grid.parts import LOCAL, REMOTE
from faultcli.lines.shunts import with_typical_capacitance
from faultcli.lines.trial import Trial
from faultcli.locators.impedance.banks import BankStates
from faultcli.locators.impedance.equations import DECISIVE
from faultcli.locators.impedance.error_model import measured_phasors
from faultcli.locators.impedance.propagation import compare
from faultcli.signals.sequences import to_sequences

LONG_LINE = 0.03  # (βl)², at about 150 km: from there on, leaving out the capacitance costs 1 % of the distance
UNLISTED_SHUNT = 0.2  # of the charging current: a capacitance is known better than that, and a reactor takes more
CONTRADICTED = 4.0  # standard deviations
DOUBT, DOUBTFUL_SCALE = 3.0, 0.6  # once the load contradicts the line: times z1's tolerance, and on all impedances
BYPASSED = 0.5  # of the pre-fault differential current that is left when a bank is taken as rated


def checked_taps(trial: Trial) -> Trial:
    """A tap without a record is a load if it draws power, the line file gives it no source, and the fault agrees."""
    line, found = trial.event.line, trial.differential
    drawn_a, volts = sum(found.pre_fault_currents()), abs(found.near[BEFORE, V, 1])
    least_a = found.noise_a + line.tolerances.ct / 2 * abs(found.near[BEFORE, I, 1])
    taps = [tap for tap in line.taps if tap.end.name not in trial.phasors and not tap.end.source_z1]
    if not taps or trial.was_dead or drawn_a.real < least_a:
        return trial
    for tap in taps:
        line = line.with_end(replace(tap.end, load_siemens=abs(drawn_a) / volts))
    names = " and ".join(tap.end.name for tap in taps)
    message = f"the tap {names} has no record and draws power, so it is taken as a load; if it can feed a fault, set "
    loaded = trial.on(line).warned("load_assumed", message + "its source_z1_ohm")
    if not loaded.differential.operates:
        return loaded
    fault_type = found.fault_type(trial.event.is_saturated)
    as_load = loaded.solution(fault_type).score
    return trial if as_load > DECISIVE and trial.solution(fault_type).score < as_load - DECISIVE / 2 else loaded


def checked_banks(trial: Trial) -> Trial:
    """Leave out a series capacitor that the load shows to be out of service."""
    for bank in trial.event.line.capacitors if not (trial.was_dead or trial.differential.unrecorded) else ():
        line = trial.event.line
        without = trial.on(replace(line, capacitors=tuple(other for other in line.capacitors if other is not bank)))
        rated_a, bypassed_a = (abs(sum(item.differential.pre_fault_currents())) for item in (trial, without))
        # A bank shifts the voltage against the current by X·I/V. The CTs' angles must not be able to do that.
        through_a = abs(trial.differential.near[BEFORE, I, 1])
        if (
            bypassed_a < BYPASSED * rated_a
            and rated_a > 2 * line.tolerances.ct * through_a + trial.differential.slack_a / 2
        ):
            message = f"the load shows the series capacitor at {bank.km:g} km to be bypassed; it is left out"
            trial = without.warned("capacitor_bypassed", message)
    return trial


def checked_shunts(trial: Trial) -> Trial:
    """Give a long line the capacitance that its file leaves out, and the reactors that its charging current shows."""
    line = trial.event.line
    if trial.was_dead:
        return trial
    charged = with_typical_capacitance(line)
    siemens = 2 * math.pi * line.frequency_hz * sum(section.c1 * section.length_km for section in charged.sections)
    if siemens * line.main.impedance_to(line.length_km)[1].imag < LONG_LINE:
        return trial
    if len(trial.phasors) == 1:
        return trial.on(charged)
    volts = abs(trial.differential.near[BEFORE, V, 1])
    if trial.differential.unrecorded:
        return trial.on(charged)
    if abs(sum(trial.differential.pre_fault_currents()).imag) < UNLISTED_SHUNT * siemens * volts:
        return trial
    trial = trial.on(charged)
    missing = -sum(trial.differential.pre_fault_currents()).imag / volts
    if missing < UNLISTED_SHUNT * siemens or line.taps or line.local.reactor_ohm or line.remote.reactor_ohm:
        return trial
    # The load cannot tell at which end they are.
    ends = {name: replace(line.ends[name], reactor_ohm=2 / missing) for name in (LOCAL, REMOTE)}
    line = replace(charged, local=ends[LOCAL], remote=ends[REMOTE]).tolerating(reactor=2.0)
    message = (
        f"shunt reactors seem to take {missing / siemens:.0%} of the charging current; state them as reactor_x_ohm"
    )
    return trial.on(line).warned("line_data", message)


def checked_line(trial: Trial) -> Trial:
    """Loosen the line's impedance where the load before the fault contradicts it."""
    route, ends = trial.differential.route, trial.differential.aligned
    if trial.was_dead or not trial.differential.operates:
        return trial
    is_plain = not (route.elements or trial.event.is_saturated)
    if is_plain and trial.solution(trial.differential.fault_type(False)).chi_squared < CONTRADICTED**2 / 2:
        return trial  # the load's equations are among those that the fault's solution meets
    span, measured = route.spans[0], {n: measured_phasors(route, route.ends[n], end) for n, end in ends.items()}
    sides = compare(span, measured, (span.low_km + span.high_km) / 2, banks=BankStates([]))
    # The slope in distance is no error, and the clock may be off by any angle.
    mismatch = to_sequences(np.delete(sides.mismatch, 1, axis=0)[:, BEFORE])[..., 1]
    rows = np.column_stack([mismatch.real, mismatch.imag])
    if rows[0] @ np.linalg.solve(rows[1:].T @ rows[1:], rows[0]) < CONTRADICTED**2:
        return trial
    causes, stated = "a wrong impedance, a series capacitor, a reactor or a tap", route.tolerances
    trial = trial.warned("line_data", f"the load before the fault does not fit the line's data, as with {causes}")
    return trial.on(trial.event.line.tolerating(z1=DOUBT * stated.z1, impedance_scale=DOUBTFUL_SCALE))
