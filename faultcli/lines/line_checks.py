"""Holding the load before the fault against the line's data."""

from dataclasses import replace

import numpy as np

from faultcli.events.phasors import BEFORE, V
from faultcli.grid.parts import LOCAL, REMOTE
from faultcli.lines.shunts import with_typical_capacitance
from faultcli.lines.trial import Trial
from faultcli.locators.impedance.propagation import joint_errors, propagate
from faultcli.signals.sequences import to_sequences

LONG_LINE = 0.03  # (βl)², at about 150 km: from there on, leaving out the capacitance costs 1 % of the distance
UNLISTED_SHUNT = 0.2  # of the charging current: a capacitance is known better than that, and a reactor takes more
CONTRADICTED = 4.0  # standard deviations
DOUBT, DOUBTFUL_SCALE = 3.0, 0.6  # once the load contradicts the line: times z1's tolerance, and on all impedances
SOUND_RESIDUAL, MOST_RESIDUAL = 1.3, 2.5  # normalised; sound field records stay under 1


def checked_shunts(trial: Trial) -> Trial:
    """Give a long line the capacitance that its file leaves out, and the reactors that its charging current shows."""
    line = trial.event.line
    if trial.was_dead:
        return trial
    charged = with_typical_capacitance(line)
    siemens = float(charged.main.y[1].imag @ charged.main.lengths_to(line.length_km))
    if siemens * charged.main.impedance_to(line.length_km)[1].imag < LONG_LINE:
        return trial
    if len(trial.phasors) == 1:
        return trial.on(charged)
    volts = abs(trial.differential.near[BEFORE, V, 1])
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
    near, far = (propagate(way, ends[way.start.name], route.length_km / 2) for way in (route, route.reversed))
    near_errors, far_errors = joint_errors(near, far)
    near_rows = np.concatenate([[near.values, 0 * near.values], near_errors])
    far_rows = np.concatenate([[far.values, 1j * far.values], far_errors])  # the clock may be off by any angle
    mismatch = to_sequences(near_rows[:, BEFORE] + np.array([[-1], [1]]) * far_rows[:, BEFORE])[..., 1]
    rows = np.column_stack([mismatch.real, mismatch.imag])
    if rows[0] @ np.linalg.solve(rows[1:].T @ rows[1:], rows[0]) < CONTRADICTED**2:
        return trial
    causes, stated = "a wrong impedance, a series capacitor, a reactor or a tap", route.tolerances
    trial = trial.warned("line_data", f"the load before the fault does not fit the line's data, as with {causes}")
    return trial.on(trial.event.line.tolerating(z1=DOUBT * stated.z1, impedance_scale=DOUBTFUL_SCALE))
