"""Ends whose voltages or currents differ before the fault: a wrong ratio at either, or a tapped load."""

from faultcli.events.correction import Correction
from faultcli.events.phasors import BEFORE, I, V
from faultcli.events.wiring_checks import KINDS
from faultcli.frozen import frozen, replace
from faultcli.grid.line import Tap
from faultcli.grid.parts import End
from faultcli.lines.differential import Differential, differential
from faultcli.lines.trial import Trial
from faultcli.locators.estimate import Z_95
from faultcli.locators.impedance.equations import DECISIVE, MOST_RESIDUAL, Solution

RATIO_LIMITS = (1.07, 1.12)  # between the ends' voltages and currents: well past any two transformers' errors
TAP_PLACES = (0.5, 0.2, 0.8, 0.02, 0.98)  # of the line, where an unlisted tap is tried
WHOLE_FACTOR = 0.02  # how close two sets of CTs come to a factor of 2 or 5 that lies between them
UNLISTED = "unlisted tap"


@frozen(eq=False)
class _Cause:
    name: str  # of the end whose ratio is wrong, or UNLISTED
    trial: Trial
    solution: Solution


def matched_ratios(trial: Trial) -> Trial:
    """Correct a ratio only if no other cause explains the records as well. The interval holds every cause that does."""
    for quantity in (V, I) if trial.differential.operates and not trial.was_dead else ():
        if quantity == I and trial.differential.unrecorded:
            continue
        # On a teed line, the end that carries the least would blame any error on itself.
        names = list(trial.phasors)[:1] if len(trial.phasors) == 2 else list(trial.phasors)
        ratios = [r for name in names if (r := _ratio(differential(trial.event.line, trial.phasors, name), quantity))]
        ratio = (max if quantity == V else min)(ratios, key=lambda r: abs(r - 1), default=1.0)
        if not 1 / RATIO_LIMITS[quantity] < ratio < RATIO_LIMITS[quantity]:
            trial = _explained(trial, quantity, ratio)
    return trial


def _explained(trial: Trial, quantity: int, ratio: float) -> Trial:
    line, kind = trial.event.line, KINDS[quantity].upper()
    fault_type = trial.differential.fault_type(trial.event.is_saturated)
    factors = {name: found for name in trial.phasors if (found := _end_ratio(trial, name, quantity)) and found > 0}
    options = [
        (name, trial.corrected(name, Correction.scaling(quantity, 1 / found))) for name, found in factors.items()
    ]
    siemens = abs(sum(trial.differential.pre_fault_currents())) / abs(trial.differential.near[BEFORE, V, 1])
    for share in TAP_PLACES if quantity == I else ():
        stub = replace(line.sections[0], length_km=1e-3)
        tap = Tap(End(UNLISTED, load_siemens=siemens), share * line.length_km, (stub,))
        options.append((UNLISTED, trial.on(replace(line, taps=(*line.taps, tap)))))
    causes = [_Cause(name, option, option.solution(fault_type)) for name, option in options]
    if not causes:
        return trial
    best = min(causes, key=lambda cause: cause.solution.chi_squared)
    if best.solution.residual > min(MOST_RESIDUAL, trial.solution(fault_type).residual):
        return trial  # none explains it, and the checks that follow will say so
    causes = [cause for cause in causes if cause.solution.chi_squared < best.solution.chi_squared + DECISIVE]
    taps, ratios = ([c for c in causes if (c.name == UNLISTED) == is_tap] for is_tap in (True, False))
    # Power that vanishes from the line is most simply a load's, unless it is just what a CT's wrong tapping would lose.
    factor = max(
        [1.0, *(max(found, 1 / found) for name, found in factors.items() if any(c.name == name for c in ratios))]
    )
    is_load = sum(trial.differential.pre_fault_currents()).real > 0 and (
        factor < 1.5 or abs(factor / round(factor) - 1) > WHOLE_FACTOR
    )
    if taps and (is_load or not ratios):
        chosen = sorted(taps, key=lambda cause: cause.solution.km)[len(taps) // 2]
    else:
        chosen = min(ratios, key=lambda cause: cause.solution.chi_squared)
    reach_km = [
        c.solution.km + sign * Z_95 * c.solution.sigma_km for c in causes if c is not chosen for sign in (-1, 1)
    ]
    places_km = [line.place(trial.differential.route, km).km for km in reach_km]
    result = replace(chosen.trial, event=replace(chosen.trial.event, rivals_km=(*trial.event.rivals_km, *places_km)))

    problem = (
        f"before the fault one end's {kind}s read {max(ratio, 1 / ratio):.2f} times what the line leads one to expect"
    )
    if ratio < 0:
        problem = "before the fault the ends' currents all flow the same way, into the line or out of it"
    names = [f"a wrong {kind} ratio at the {cause.name} end" for cause in ratios] + ["an unlisted tap"] * bool(taps)
    doubt = f", as with {' or '.join(names)}" + "; the interval allows for each" * (len(names) > 1)
    if chosen.name == UNLISTED:
        return result.warned("line_data", f"{problem}{doubt}; list the tap in the line file, or set ct_ratio there")
    done = f"the {chosen.name} ones are corrected, which fits the fault best"
    return result.warned("vt_ratio" if quantity == V else "ct_ratio", f"{problem}{doubt}; {done}")


def _end_ratio(trial: Trial, name: str, quantity: int) -> float | None:
    """A wrong current also misleads the ends' alignment, so the ratio is measured again once it is mostly undone."""
    total = 1.0
    for _ in range(3 if quantity == I else 1):
        ends = trial.corrected(name, Correction.scaling(quantity, 1 / total)).phasors
        ratio = _ratio(differential(trial.event.line, ends, name), quantity)
        if ratio is None or ratio < 0:
            return ratio
        total *= ratio
    return total


def _ratio(found: Differential, quantity: int) -> float | None:
    """What one end reads over what the rest of the line implies, if the load can show that."""
    if quantity == V:
        return float(abs(found.near[BEFORE, V, 1] / found.far[BEFORE, V, 1]))
    near, far = found.pre_fault_currents()
    sent, received = near.real, -far.real
    is_loaded = all(
        abs(side.real) > max(10 * found.noise_a, 0.2 * found.slack_a, 0.3 * abs(side)) for side in (near, far)
    )
    return sent / received if is_loaded else None
