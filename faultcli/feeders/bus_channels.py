"""A bus's voltage and its feeders' currents, from the network file or from the channels' names."""

from dataclasses import dataclass, replace

import numpy as np

from faultcli.errors import InputError
from faultcli.grid.network import Feeder, Network
from faultcli.grid.parts import ChannelName
from faultcli.notices import Notice
from faultcli.records.naming import find_triples, plain_name, quantity_of, residual_label
from faultcli.records.record import Record
from faultcli.records.sampling import Input, segments
from faultcli.records.terminal import no_waveform
from faultcli.records.units import Quantity
from faultcli.records.wiring import resolve_phases
from faultcli.signals.waveforms import Waveforms

_WRITE_A_FILE = "describe the bus in a network file and pass --network; `faultcli init --kind network` starts one"


@dataclass(frozen=True, eq=False)
class BusWaveforms:
    """One unbroken segment. Times are on the record's axis."""

    zero_mode: Waveforms  # v0, then each feeder's i0
    phases: Waveforms | None


def infer_network(record: Record) -> tuple[Network, tuple[Notice, ...]]:
    """The network that the channels' names describe, where they leave no doubt."""
    feeders = named_feeders(record)
    if not feeders:
        raise InputError(f"{record.source}: no feeder currents found by name; {_WRITE_A_FILE}")
    names = [feeder.name for feeder in feeders]
    if len(set(names)) < len(names):
        raise InputError(f"{record.source}: the currents' names do not tell the feeders apart; {_WRITE_A_FILE}")
    known = {number for _, numbers in _sets(record, "current") for number in numbers}
    unused = [c.name for n, c in enumerate(record.analog, 1) if n not in known and quantity_of(c) == "current"]
    message = f"{', '.join(unused[:6])} fit no feeder by name, and are left out; a network file can name them"
    return Network(tuple(feeders), name=record.station), (Notice("channels_unused", message),) if unused else ()


def named_feeders(record: Record) -> list[Feeder]:
    """Each name's residual channel, which is the more exact, or else its three phases."""
    found: list[Feeder] = []
    for label, numbers in _sets(record, "current"):
        twin = next((k for k, f in enumerate(found) if len(f.channels) != len(numbers) and _same(f.name, label)), None)
        if twin is None:
            found.append(Feeder(label or "feeder", numbers))
        elif len(numbers) == 1:
            found[twin] = replace(found[twin], channels=numbers)
    return found


def bus_voltages(record: Record) -> list[tuple[ChannelName, ...]]:
    """The sets of three phase voltages; failing any, the residual ones."""
    sets = [numbers for _, numbers in _sets(record, "voltage")]
    return [numbers for numbers in sets if len(numbers) == 3] or sets


def bus_waveforms(record: Record, network: Network) -> tuple[list[BusWaveforms], list[Notice]]:
    channels = network.bus_channels
    if channels is None:
        options = bus_voltages(record)
        if len(options) != 1:
            listed = "; ".join(", ".join(record.analog[int(n) - 1].name for n in option) for option in options)
            problem = (
                f"holds more than one bus voltage ({listed})" if options else "has no bus voltage that is named as one"
            )
            raise InputError(f"{record.source}: {problem}; name it under [bus] in a network file")
        channels = options[0]
    inputs = [Input(signal, "voltage", network.vt_ratio) for signal in resolve_phases(record, channels, "[bus]")]
    for feeder in network.feeders:
        signals = resolve_phases(record, feeder.channels, f"feeder {feeder.name!r}")
        inputs.append(Input(tuple(term for signal in signals for term in signal), "current", feeder.ct_ratio))
    found, repairs = segments(record, inputs)
    if not found:
        raise no_waveform(record)
    count = len(channels)
    return [
        BusWaveforms(
            Waveforms(
                np.vstack([part.values[:count].sum(axis=0), part.values[count:]]) / 3, part.rate_hz, part.start_s
            ),
            Waveforms(part.values[:3], part.rate_hz, part.start_s) if count == 3 else None,
        )
        for part in found
    ], repairs


def _sets(record: Record, quantity: Quantity) -> list[tuple[str, tuple[ChannelName, ...]]]:
    """Labels and 1-based numbers of the three-phase sets and residual channels, in the record's order."""
    triples = [triple for triple in find_triples(record.analog) if triple.quantity == quantity and triple.measured]
    sets = [(triple.label, triple.indexes) for triple in triples if not triple.auxiliary]
    taken = {index for triple in triples for index in triple.indexes}
    for index, channel in enumerate(record.analog):
        label = residual_label(channel)
        if index not in taken and label is not None and quantity_of(channel) == quantity:
            sets.append((label or channel.circuit, (index,)))
    return [(label, tuple(k + 1 for k in indexes)) for label, indexes in sorted(sets, key=lambda item: item[1])]


def _same(name: str, label: str) -> bool:
    return plain_name(name) == plain_name(label or "feeder")
