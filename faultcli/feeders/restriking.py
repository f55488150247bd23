"""A feeder from each strike of an earth fault, and one from all of them.

Each strike charges the network afresh, so `charge_voltage` can read it alone. The strikes then vote, each by the square
of its step in v0, since that is how its variance falls.
"""

import numpy as np

from faultcli.errors import UndeterminedError
from faultcli.feeders.charge_voltage import LEAD_CYCLES, WINDOW_CYCLES, charge_voltage
from faultcli.feeders.earth_fault import EarthFault, Finding
from faultcli.feeders.strikes import noise_of
from faultcli.frozen import frozen, replace
from faultcli.grid.network import Network
from faultcli.signals.waveforms import Waveforms

MAJORITY = 0.75  # of the votes: less, and a second feeder may well be faulted too
PEAK_CYCLES = 0.25  # the charging transient has passed its peak by then
COLLAPSE_CYCLES = (0.04, 0.14)  # after a strike: the phase has discharged, and cannot yet have recovered
COLLAPSED = 0.5  # of the next phase's voltage


@frozen(eq=False)
class Reading:
    """One strike, as the feeders showed it."""

    sample: int
    step_v: float
    finding: Finding | None  # None: the record ends too soon after it


def around(zero: Waveforms, sample: int, network: Network, frequency_hz: float, noise_a: np.ndarray) -> EarthFault:
    per_cycle = zero.rate_hz / frequency_hz
    first = max(0, sample - round(LEAD_CYCLES * per_cycle))
    values = zero.values[:, first : sample + round(WINDOW_CYCLES * per_cycle)]
    return EarthFault(network, frequency_hz, zero.rate_hz, values[0], values[1:], sample - first, noise_a=noise_a)


def read_strikes(
    zero: Waveforms, strikes: list[tuple[int, float]], network: Network, frequency_hz: float
) -> list[Reading]:
    readings, noise_a = [], noise_of(zero.values[1:])
    for sample, step_v in strikes:
        try:
            finding = charge_voltage(around(zero, sample, network, frequency_hz, noise_a))
        except UndeterminedError:
            finding = None
        readings.append(Reading(sample, step_v, finding))
    return readings


def vote(first: Finding, readings: list[Reading]) -> Finding:
    """`first` is the answer from the fault's inception. It stands if the strikes bear it out, or say nothing."""
    votes: dict[int | None, float] = {}
    decided = [(r.step_v**2, r.finding) for r in readings if r.finding and r.finding.status != "undetermined"]
    for weight, finding in decided:
        votes[finding.feeder] = votes.get(finding.feeder, 0.0) + weight
    if not votes:
        return first
    winner = max(votes, key=lambda feeder: votes[feeder])
    if votes[winner] < MAJORITY * sum(votes.values()):
        return replace(first, status="undetermined", reason="the strikes point to different feeders")
    if first.status != "undetermined" and first.feeder == winner:
        return first
    return max(((w, f) for w, f in decided if f.feeder == winner), key=lambda pair: pair[0])[1]


def peak_current_a(zero: Waveforms, reading: Reading, frequency_hz: float) -> float:
    """The residual current 3·i0 of the faulted feeder, or of all feeders together for a fault on the bus."""
    currents = zero.values[1:, reading.sample : reading.sample + 2 + round(PEAK_CYCLES * zero.rate_hz / frequency_hz)]
    finding = reading.finding
    if finding and finding.status != "undetermined":
        currents = currents.sum(axis=0) if finding.feeder is None else currents[finding.feeder]
    return 3 * float(np.abs(currents).max())


def collapsed_phase(phases: Waveforms, samples: list[int], frequency_hz: float) -> str | None:
    first, last = (max(1, round(cycles * phases.rate_hz / frequency_hz)) for cycles in COLLAPSE_CYCLES)
    after = np.hstack([phases.values[:, sample + first : sample + last + 1] for sample in samples])
    sizes = np.abs(after).sum(axis=1)
    return "ABC"[int(sizes.argmin())] if sizes.min() < COLLAPSED * np.median(sizes) else None
