"""Ends that carry no current: an open breaker, or a dead set of CTs."""

from faultcli.errors import UndeterminedError
from faultcli.frozen import replace
from faultcli.lines.trial import Trial
from faultcli.locators.impedance.equations import SOUND_RESIDUAL


def without_idle_ends(trial: Trial) -> Trial:
    """An open end stays in use only if its VTs are on the line's side of the breaker."""
    event = trial.event
    feeding = [name for name in trial.corrections if name not in event.idle] or list(trial.corrections)
    idle = [name for name in event.idle if name not in feeding]
    was_dead = not event.began_earlier and any(event.ends[name].was_dead for name in feeding)
    if idle and len(feeding) == 1 and not (was_dead or event.line.taps) and event.ends[feeding[0]].carries_load:
        message = f"the {idle[0]} end shows no current, though the line is loaded; it is left out"
        return trial.only(feeding).warned("ct_dead", message)
    if idle and _sees_the_line(trial, idle):
        return trial
    for name in idle:
        trial = trial.warned("far_end_open", f"the {name} end carries no current, and is taken to be open")
    is_open = len(feeding) == 1 and not event.line.taps and (was_dead or bool(idle))
    return replace(trial, event=replace(trial.event, far_end_open=is_open)).only(feeding)


def _sees_the_line(trial: Trial, idle: list[str]) -> bool:
    if not trial.corrections.keys() >= set(idle):
        return False
    try:
        found = trial.differential
        return found.operates and trial.solution(found.fault_type(trial.event.is_saturated)).residual < SOUND_RESIDUAL
    except UndeterminedError:
        return False
