"""The three-phase circuits in a record, and which of them a line's end is."""

import numpy as np

from faultcli.errors import InputError, UndeterminedError, UsageError
from faultcli.events.detection import find_disturbance, power_frequency
from faultcli.events.direction import forward_cosine
from faultcli.events.disturbance import Disturbance
from faultcli.frozen import frozen
from faultcli.grid.parts import End
from faultcli.notices import Notice
from faultcli.records.naming import Triple, find_triples, quantity_of
from faultcli.records.pairing import voltages_for
from faultcli.records.record import Record
from faultcli.records.terminal import terminals
from faultcli.records.units import to_primary
from faultcli.records.wiring import Signal, Wiring, describe, resolve_phases, single_channels

# On a bus, the faulted line carries the sum of what the others bring. One that comes this close to it, and flows
# the same way, may as well be the faulted one, or its second breaker.
RIVAL_SHARE = 0.25
SAME_CURRENT = 0.1  # two circuits that differ by less measure one current through two cores
LIVE_SHARE = 0.05  # of the record's highest voltage: an unused input stays below
_BALANCE = 0.15


@frozen(eq=False)
class Circuit:
    """Three voltages, three currents or both, with what happened to them."""

    voltages: Triple | None
    currents: Triple | None
    disturbance: Disturbance | None = None
    problem: str | None = None  # why its waveforms could not be analysed

    @property
    def wiring(self) -> Wiring:
        return Wiring(*(single_channels(t.indexes) if t else None for t in (self.voltages, self.currents)))

    @property
    def fault_type(self) -> str | None:
        return self.disturbance.fault_type if self.disturbance and self.disturbance.is_fault else None

    @property
    def superimposed(self) -> np.ndarray:
        """What the disturbance added to each current [A]."""
        currents = self.disturbance.rough_currents if self.disturbance else None
        return np.zeros(3) if currents is None else currents[1] - currents[0]

    @property
    def is_reverse(self) -> bool:
        """Whether the disturbance lies behind it."""
        voltages = self.disturbance.rough_voltages if self.disturbance else None
        return voltages is not None and forward_cosine(voltages[1] - voltages[0], self.superimposed) < 0


def list_circuits(record: Record) -> list[Circuit]:
    """Circuits in the record's order, by their names and, where those say nothing, by their waveforms."""
    triples = find_triples(record.analog)
    triples += _balanced_triples(record, {index for triple in triples for index in triple.indexes})
    triples = [triple for triple in triples if all(record.analog[index].has_samples for index in triple.indexes)]
    voltages = [triple for triple in triples if triple.quantity == "voltage"]
    if len(voltages) > 1:
        swings = [swing(record, triple) for triple in voltages]
        voltages = [t for t, size in zip(voltages, swings, strict=True) if size >= LIVE_SHARE * max(swings)]
    circuits = [Circuit(voltages_for(t, voltages), t) for t in triples if t.quantity == "current"]
    return circuits or [Circuit(triple, None) for triple in voltages]


def survey(record: Record, stated_hz: float | None = None) -> list[Circuit]:
    """The circuits, most disturbed first."""
    found = []
    for circuit in list_circuits(record):
        try:
            segments, _ = terminals(record, circuit.wiring)
            disturbance = find_disturbance(segments, power_frequency(record, segments[0], stated_hz)[0])
            found.append(Circuit(circuit.voltages, circuit.currents, disturbance))
        except UndeterminedError as error:
            found.append(Circuit(circuit.voltages, circuit.currents, problem=str(error)))

    def rank(circuit: Circuit) -> tuple[bool, bool, bool, float]:
        triple = circuit.currents or circuit.voltages
        assert triple is not None
        size = (
            float(np.abs(circuit.superimposed).max())
            if circuit.disturbance
            else swing(record, triple, primary=True) * 1e-9
        )
        return triple.measured, circuit.fault_type is not None, not triple.auxiliary, size

    return sorted(found, key=rank, reverse=True)


def choose_wiring(
    record: Record, end: End, stated_hz: float | None, number: int | None
) -> tuple[Wiring, tuple[Notice, ...]]:
    """The channels of a line's end: those that the line file names, else circuit `number`, else the faulted one."""
    voltages = resolve_phases(record, end.voltages, f"[{end.name}] voltages") if end.voltages else None
    currents = resolve_phases(record, end.currents, f"[{end.name}] currents") if end.currents else None
    others = {k for signal in parallel_signals(record, end) for _, k in signal}
    if voltages and currents:
        return Wiring(voltages, currents), ()

    def own(found: list[Circuit]) -> list[Circuit]:
        return [c for c in found if not (c.currents and others.intersection(c.currents.indexes))]

    circuits = own(list_circuits(record))
    if currents:
        named = Triple("current", tuple(signal[0][1] for signal in currents), "")
        match = next((c.voltages for c in circuits if c.currents and c.currents.indexes == named.indexes), None)
        match = match or voltages_for(named, [c.voltages for c in circuits if c.voltages])
        return Wiring(single_channels(match.indexes) if match else None, currents), ()
    if not circuits or not circuits[0].currents:
        raise InputError(f"{record.source}: no three phase currents found; {how_to_name(record, end.name, 'currents')}")
    chosen = (
        _choose(record, (list if number else own)(survey(record, stated_hz)), end.name, number)
        if number or len(circuits) > 1
        else circuits[0]
    )
    wiring = Wiring(voltages or chosen.wiring.voltages, chosen.wiring.currents)
    if number or len(circuits) == 1:
        return wiring, ()
    message = f"{record.source} holds {len(circuits)} circuits; the most disturbed is used: {_names(record, chosen)}"
    return wiring, (Notice("circuit_chosen", message),)


def parallel_signals(record: Record, end: End) -> tuple[Signal, ...]:
    return resolve_phases(record, end.parallel, f"the parallel currents of [{end.name}]") if end.parallel else ()


def how_to_name(record: Record, table: str, key: str) -> str:
    names = ", ".join(channel.name for channel in record.analog[:12]) + (", ..." if len(record.analog) > 12 else "")
    return (
        f"name them in the line file, as {key} = [...] under [{table}]. The record has: {names or 'no analog channels'}"
    )


def numbered(record: Record, circuits: list[Circuit], number: int) -> Circuit:
    if not 1 <= number <= len(circuits):
        raise UsageError(f"--circuit {number}: {record.source} has {len(circuits)}; `faultcli info` lists them")
    return circuits[number - 1]


def rivals_of_first(circuits: list[Circuit]) -> list[Circuit]:
    """The other circuits of a survey that may as well be the faulted line, or a part of it."""
    size = np.abs(circuits[0].superimposed).max()
    return [
        circuit
        for circuit in circuits[1:]
        if circuit.fault_type
        and circuit.currents
        and circuit.currents.measured
        and not circuit.currents.auxiliary
        and np.abs(circuit.superimposed).max() > RIVAL_SHARE * size
        and not circuit.is_reverse
        and not _is_part_or_copy(circuit, circuits)
    ]


def _choose(record: Record, circuits: list[Circuit], table: str, number: int | None) -> Circuit:
    if number:
        return numbered(record, circuits, number)
    first, rivals = circuits[0], rivals_of_first(circuits)
    size = np.abs(first.superimposed).max()
    if first.is_reverse and len(rivals) == 1 and np.abs(rivals[0].superimposed).max() > (1 - SAME_CURRENT) * size:
        return rivals[0]  # the same current enters the bus by one line and leaves by the faulted one
    if not rivals:
        return first
    options = "; ".join(
        f"{circuits.index(c) + 1}: {_names(record, c)} ({np.abs(c.superimposed).max():,.0f} A)"
        for c in [first, *rivals]
    )
    raise InputError(
        f"{record.source}: more than one circuit feeds the fault. {options}. Choose one with --circuit, or set "
        f'currents under [{table}] in the line file; two breakers of one line add up, as in "IAW + IAX"'
    )


def _is_part_or_copy(circuit: Circuit, circuits: list[Circuit]) -> bool:
    """Whether the most disturbed circuit already holds this current, alone or summed with a second breaker's."""
    whole = circuits[0]
    if not (whole.disturbance and circuit.disturbance):
        return False

    def aligned(other: Circuit) -> np.ndarray:
        assert whole.disturbance is not None and other.disturbance is not None
        lead_s = whole.disturbance.inception_s - other.disturbance.inception_s
        return other.superimposed * np.exp(2j * np.pi * whole.disturbance.frequency_hz * lead_s)

    rest = whole.superimposed - aligned(circuit)
    # A line that brings the rest to the bus is reverse, so it is no second breaker.
    others = [aligned(c) for c in circuits[1:] if c is not circuit and c.disturbance and not c.is_reverse]
    return any(np.abs(rest - other).max() < SAME_CURRENT * np.abs(whole.superimposed).max() for other in [0.0, *others])


def _names(record: Record, circuit: Circuit) -> str:
    wiring = circuit.wiring
    return ", ".join(describe(record, signal) for signal in (*(wiring.voltages or ()), *(wiring.currents or ())))


def swing(record: Record, triple: Triple, primary: bool = False) -> float:
    """Peak to peak. In the recorder's own units, inputs compare across voltage levels."""
    channels = [record.analog[index] for index in triple.indexes]
    factors = [to_primary(c, triple.quantity) if primary or not c.is_secondary else 1e3 for c in channels]
    return max(factor * float(np.ptp(c.extremes() or (0, 0))) for c, factor in zip(channels, factors, strict=True))


def _balanced_triples(record: Record, taken: set[int]) -> list[Triple]:
    """Neighbouring channels of one unit that start out equal in size and sum to nothing."""
    found = []
    for first in range(len(record.analog) - 2):
        indexes = (first, first + 1, first + 2)
        if first in taken or not taken.isdisjoint(indexes):
            continue
        quantity, *others = (quantity_of(record.analog[index]) for index in indexes)
        if quantity is None or others != [quantity] * 2:
            continue
        count = int(record.time.searchsorted(record.time[0] + 1 / (record.frequency_hz or 50)))
        values = np.nan_to_num([record.analog[index].values()[:count] for index in indexes])
        sizes = values.std(axis=1) if count else np.zeros(3)
        if sizes.min() > (1 - 2 * _BALANCE) * sizes.max() and values.sum(axis=0).std() < 2 * _BALANCE * sizes.max():
            found.append(Triple(quantity, indexes, ""))
            taken = taken | set(indexes)
    return found
