"""Line data that physics or the fault itself contradicts. They are never repaired: the answer gets less sure."""

import math

from faultcli.errors import UndeterminedError
from faultcli.events.phasors import V
from faultcli.events.survey import LOWEST_PRIMARY_V
from faultcli.frozen import replace
from faultcli.grid.parts import KM_PER_MILE
from faultcli.grid.plausibility import doubts
from faultcli.lines.event import Event
from faultcli.lines.trial import Trial
from faultcli.locators.estimate import Z_95
from faultcli.locators.impedance.equations import DECISIVE, SOUND_RESIDUAL
from faultcli.notices import Notice

DOUBTED_IMPEDANCE, DOUBTED_Z0 = 0.6, 1.5  # tolerances: a mile's worth, and anything from z1 to several times z0
# What the true impedance is over the stated one after each common slip, and the slip.
_SLIPS = {
    1 / KM_PER_MILE: "ohms per mile typed as ohms per km",
    KM_PER_MILE: "miles typed as km",
    2.0: "the impedance of two circuits in parallel",
    2.5: "secondary ohms typed as primary",
    4.0: "secondary ohms typed as primary",
}


def held_to_physics(event: Event) -> Event:
    """Records in secondary values go with a line in secondary ohms, which physics cannot judge."""
    volts = max((end.peaks[V] for end in event.phasors.values()), default=None)
    if volts is not None and volts <= LOWEST_PRIMARY_V:
        return event
    for doubt in doubts(event.line, volts and volts * math.sqrt(3) / 1e3):
        event, line = event.warned(Notice("implausible_line", doubt.message)), event.line
        if doubt.effect == "useless":
            event = event.stopped(event.problem or UndeterminedError(doubt.message)) if event.is_fault else event
        elif doubt.effect == "z0":
            event = replace(event, line=line.tolerating(z0=DOUBTED_Z0))
        elif doubt.effect == "miles":
            event = replace(event, stretch=KM_PER_MILE, line=line.tolerating(impedance_scale=DOUBTED_IMPEDANCE))
        else:
            loose = {"z1": DOUBTED_IMPEDANCE, "impedance_scale": DOUBTED_IMPEDANCE, "z0": DOUBTED_Z0}
            event = replace(event, line=line.tolerating(asymmetry=line.tolerances.of_asymmetry, **loose))
    return event


def held_to_the_fault(trial: Trial) -> Trial:
    """Where the ends do not fit the line but do fit it after a common slip, the interval reaches that answer too."""
    line, found = trial.event.line, trial.differential
    if not found.operates or line.capacitors or found.unrecorded or trial.event.is_saturated:
        return trial
    fault_type = found.fault_type(is_saturated=False)
    stated = trial.solution(fault_type)
    if stated.chi_squared < 2 * DECISIVE:
        return trial
    fits = {scale: trial.on(line.with_impedances_times(scale)).solution(fault_type) for scale in _SLIPS}
    scale = min(fits, key=lambda scale: fits[scale].chi_squared)
    best = fits[scale]
    if best.residual > SOUND_RESIDUAL or best.chi_squared > stated.chi_squared - 2 * DECISIVE:
        return trial
    reach_km = [line.place(found.route, best.km + sign * Z_95 * best.sigma_km).km for sign in (-1, 1)]
    stretch = KM_PER_MILE if scale == KM_PER_MILE else trial.event.stretch
    trial = replace(trial, event=replace(trial.event, rivals_km=(*trial.event.rivals_km, *reach_km), stretch=stretch))
    message = f"the records fit about {scale:.2g} times the line's stated impedance, as with {_SLIPS[scale]}"
    loose = line.tolerating(impedance_scale=max(DOUBTED_IMPEDANCE, abs(scale - 1)))
    return trial.on(loose).warned("implausible_line", message)
