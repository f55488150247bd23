"""Holding the load before the fault against the transformers' ratios and the line's data."""

import numpy as np

from faultcli.events.correction import Correction
from faultcli.events.phasors import BEFORE, I, V
from faultcli.events.wiring_checks import KINDS
from faultcli.lines.differential import Differential, differential
from faultcli.lines.trial import Trial
from faultcli.locators.estimate import Z_95, AmbiguousError
from faultcli.locators.impedance.propagation import joint_errors, propagate
from faultcli.signals.sequences import to_sequences

RATIO_LIMITS = (1.07, 1.12)  # between the ends' voltages and currents: well past any two transformers' errors
CONTRADICTED = 4.0  # standard deviations
DOUBT, DOUBTFUL_SCALE = 3.0, 0.6  # once the load contradicts the line: times each tolerance, and on all of them at once
SOUND_RESIDUAL, MOST_RESIDUAL = 1.3, 2.5  # normalised; sound field records stay under 1
SMALL_RATIO_ERROR = 0.3  # one that cannot be laid at either end is then allowed for, as a tolerance
DECISIVE = 9.0  # the difference in χ² between two explanations: odds of about 100 to 1


def matched_ratios(trial: Trial) -> Trial:
    """Where the ends' voltages or currents differ before the fault, correct the end that makes the fault fit."""
    for quantity in (V, I) if trial.differential.operates else ():
        ratio = _ratio(trial.differential, quantity)
        if ratio and not 1 / RATIO_LIMITS[quantity] < ratio < RATIO_LIMITS[quantity]:
            trial = _matched_ratio(trial, quantity, ratio)
    return trial


def _matched_ratio(trial: Trial, quantity: int, ratio: float) -> Trial:
    line, kind = trial.event.line, KINDS[quantity]
    fault_type = trial.differential.fault_type(trial.event.is_saturated)
    ratios = {name: _ratio(differential(line, trial.phasors, name), quantity) for name in trial.phasors}
    options = {name: trial.corrected(name, Correction.scaling(quantity, 1 / r)) for name, r in ratios.items() if r}
    fits = sorted(
        ((option.solution(fault_type), name) for name, option in options.items()), key=lambda f: f[0].residual
    )
    (best, name), (other, _) = fits[0], fits[min(1, len(fits) - 1)]
    if best.residual > min(MOST_RESIDUAL, trial.solution(fault_type).residual):
        return trial  # no ratio explains it, and the checks that follow will say so
    problem = f"before the fault the {next(iter(ratios))} {kind.upper()}s read {ratio:.2f} times the others"
    if other.chi_squared - best.chi_squared > DECISIVE or abs(other.km - best.km) < Z_95 * best.sigma_km:
        return options[name].warned(
            f"{kind}_ratio", f"{problem}; the {name} ones are corrected, which fits the fault best"
        )
    if max(ratio, 1 / ratio) < 1 + SMALL_RATIO_ERROR:
        return trial.warned(f"{kind}_ratio", problem).tolerating(**{kind: 2 * abs(np.log(ratio))})
    reason = f"{problem}, and the distance depends on which is wrong; set {kind}_ratio in the line file"
    trial = trial.warned(f"{kind}_ratio", problem)
    return Trial(trial.event.stopped(AmbiguousError(reason, (best.km, other.km))), trial.corrections)


def checked_line(trial: Trial) -> Trial:
    """Loosen the line's impedance where the load before the fault contradicts it."""
    route, ends = trial.differential.route, trial.differential.aligned
    if not trial.differential.operates:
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
    return trial.tolerating(z1=DOUBT * stated.z1, z0=DOUBT * stated.z0, impedance_scale=DOUBTFUL_SCALE)


def _ratio(found: Differential, quantity: int) -> float | None:
    """What one end reads over what the rest of the line implies, if the load can show that."""
    if quantity == V:
        return float(abs(found.near[BEFORE, V, 1] / found.far[BEFORE, V, 1]))
    near, far = found.pre_fault_currents()
    sent, received = near.real, -far.real
    is_loaded = min(abs(sent), abs(received)) > max(10 * found.noise_a, 0.2 * found.slack_a, 0.3 * abs(near))
    return sent / received if is_loaded and sent * received > 0 else None
