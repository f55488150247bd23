"""A bus's voltage and its feeders' currents, from the network file or from the channels themselves."""

import numpy as np

from faultcli.errors import InputError
from faultcli.feeders.residuals import Currents, Match, are_numbered_apart, match_residuals
from faultcli.frozen import frozen, replace
from faultcli.grid.network import Feeder, Network
from faultcli.grid.parts import ChannelName
from faultcli.notices import Notice
from faultcli.records.naming import find_triples, plain_name, quantity_of, residual_label
from faultcli.records.record import Record
from faultcli.records.sampling import Input, segments
from faultcli.records.terminal import no_waveform
from faultcli.records.units import Quantity, stated_ratio
from faultcli.records.wiring import resolve_phases
from faultcli.signals.waveforms import Waveforms

_WRITE_A_FILE = "describe the bus in a network file and pass --network; `faultcli init --kind network` starts one"


@frozen(eq=False)
class BusWaveforms:
    """One unbroken segment. Times are on the record's axis."""

    zero_mode: Waveforms  # v0, then each feeder's i0
    phases: Waveforms | None


@frozen
class _InferredNetwork(Network):
    repairs: tuple[Notice, ...] = ()  # of residual channels, which `bus_waveforms` reports with its own


def infer_network(record: Record) -> tuple[Network, tuple[Notice, ...]]:
    """The network that the channels describe, where they leave no doubt, and a notice of any current left out."""
    sets, matches = _matched_currents(record)
    doubtful = [match for match in matches if _is_reversed_or_faulted(match, sets)]
    sets = [item for item in sets if item not in [match.residual for match in doubtful]]
    feeders, repairs = [], []
    for feeder, match in _grouped(sets, matches):
        corrected, notices = _as_the_phases_read(record, feeder, match) if match else (feeder, [])
        feeders.append(corrected)
        repairs += notices
    if not feeders:
        raise InputError(f"{record.source}: no feeder currents found by name; {_WRITE_A_FILE}")
    names = [feeder.name for feeder in feeders]
    if len(set(names)) < len(names):
        raise InputError(f"{record.source}: the currents' names do not tell the feeders apart; {_WRITE_A_FILE}")
    known = {number for item in sets for number in item.numbers}
    unused = [c.name for n, c in enumerate(record.analog, 1) if n not in known and quantity_of(c) == "current"]
    message = f"{', '.join(unused[:6])} fit no feeder by name, and are left out; a network file can name them"
    if doubtful:
        message += f". The residual current may be another feeder's, or that of {names[0]} reversed"
    network = _InferredNetwork(tuple(feeders), name=record.station, repairs=tuple(repairs))
    return network, (Notice("channels_unused", message),) if unused else ()


def named_feeders(record: Record) -> list[Feeder]:
    """Each feeder's residual channel, which is the more exact, if it needs no correction; or else its three phases."""
    return [
        replace(feeder, channels=match.phases.numbers) if match and (match.gain < 0 or match.has_ratio) else feeder
        for feeder, match in _grouped(*_matched_currents(record))
    ]


def _matched_currents(record: Record) -> tuple[list[Currents], list[Match]]:
    sets = [Currents(label, tuple(map(int, numbers))) for label, numbers in _sets(record, "current")]
    voltages = next(iter(bus_voltages(record)), ())
    return sets, match_residuals(record, sets, tuple(map(int, voltages)))


def _is_reversed_or_faulted(match: Match, sets: list[Currents]) -> bool:
    """One relay's reversed residual looks just like a second feeder with the fault, so it must not be named as one."""
    return (
        len(sets) == 2 and match.gain < 0 and not match.is_proven and not are_numbered_apart(*(s.label for s in sets))
    )


def _grouped(sets: list[Currents], matches: list[Match]) -> list[tuple[Feeder, Match | None]]:
    """The feeders, each with the match of its residual channel to its phases if there is one."""
    proven = [match for match in matches if match.is_proven]
    found: list[tuple[Feeder, Match | None]] = []
    for item in sets:
        if any(match.residual == item for match in proven):
            continue
        label, numbers = item.label, item.numbers
        twins = (
            k for k, (f, m) in enumerate(found) if not m and len(f.channels) != len(numbers) and _same(f.name, label)
        )
        twin = next(twins, None)
        if own := [match for match in proven if match.phases == item]:
            best = max(own, key=lambda match: (not match.is_computed, match.correlation))
            found.append((Feeder(label or "feeder", best.residual.numbers), best))
        elif twin is None:
            found.append((Feeder(label or "feeder", numbers), None))
        elif len(numbers) == 1:
            found[twin] = replace(found[twin][0], channels=numbers), None
    # A further residual channel under a matched feeder's name, such as a spare input, is no feeder of its own.
    matched = [feeder.name for feeder, match in found if match]
    return [(f, m) for f, m in found if m or len(f.channels) == 3 or not any(_same(name, f.name) for name in matched)]


def _as_the_phases_read(record: Record, feeder: Feeder, match: Match) -> tuple[Feeder, list[Notice]]:
    """Load proves the phase CTs' wiring every day, and only an earth fault the residual's, so the phases rule."""
    (number,) = match.residual.numbers
    channel, notices = record.analog[number - 1], []
    if match.gain < 0:
        feeder = replace(feeder, channels=(f"-{number}",))
        message = f"{channel.name} is reversed against the sum of the phases of {feeder.name}; corrected"
        notices.append(Notice("ct_reversed", message))
    if match.has_ratio:
        feeder = replace(feeder, ct_ratio=(stated_ratio(channel, "current") or 1) / abs(match.gain))
        message = f"{channel.name} reads {abs(match.gain):.3g} times the sum of the phases of {feeder.name}; corrected"
        notices.append(Notice("ct_ratio", message))
    return feeder, notices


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
    if isinstance(network, _InferredNetwork):
        repairs += network.repairs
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
