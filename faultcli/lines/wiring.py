"""The third step: the wiring is checked, at each end and then between them, and the samples are corrected once."""

from faultcli.errors import UndeterminedError
from faultcli.events.correction import Correction
from faultcli.events.wiring_checks import DeadInputError, check_end, require_primary_currents
from faultcli.frozen import replace
from faultcli.lines.clocks import DAYS_APART_S
from faultcli.lines.event import DifferentEventsError, Event
from faultcli.lines.idle_ends import without_idle_ends
from faultcli.lines.line_checks import checked_banks, checked_line, checked_shunts, checked_taps
from faultcli.lines.line_slips import held_to_physics, held_to_the_fault
from faultcli.lines.polarity import matched_phases, matched_polarity
from faultcli.lines.ratios import matched_ratios
from faultcli.lines.same_end import without_repeated_ends
from faultcli.lines.trial import Trial
from faultcli.notices import Notice

_CHECKS = (
    (without_idle_ends, 1),
    (without_repeated_ends, 2),
    (matched_phases, 2),
    (matched_polarity, 2),
    (checked_taps, 2),
    (checked_banks, 2),
    (matched_ratios, 2),
    (checked_shunts, 1),
    (held_to_the_fault, 2),
    (checked_line, 2),
)


def check_wiring(event: Event) -> Event:
    event = held_to_physics(event)
    if not event.ends or event.problem:
        return event
    trial = _each_end(event)
    for check, ends_needed in _CHECKS:
        if trial.event.problem or len(trial.corrections) < ends_needed:
            continue
        try:
            trial = _unrepaired(trial, check(trial)) if event.apart_s > DAYS_APART_S else check(trial)
        except UndeterminedError as error:
            trial = replace(trial, event=trial.event.stopped(error))
    ends = {name: event.ends[name].corrected(correction) for name, correction in trial.corrections.items()}
    return replace(trial.event, ends=ends)


def _unrepaired(before: Trial, after: Trial) -> Trial:
    """One end is evidence about another's wiring only if the times show that both are of one event."""
    if any(correction is not before.corrections[name] for name, correction in after.corrections.items()):
        raise DifferentEventsError("their waveforms do not fit each other")
    return after


def _each_end(event: Event) -> Trial:
    corrections: dict[str, Correction] = {}
    dead = []
    try:
        for name, end in event.ends.items():
            try:
                corrections[name], notices = check_end(end, event.line)
            except DeadInputError as error:
                notices = (Notice(error.code, f"{error}; that end is left out"),)
                dead.append(error)
            event = event.warned(*notices)
        if not corrections:
            raise dead[0]
        if event.is_fault:
            require_primary_currents(event.ends[name] for name in corrections)
    except UndeterminedError as error:
        return Trial(event.stopped(error), {})
    return Trial(event, corrections)
