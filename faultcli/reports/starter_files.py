"""Commented line and network files, filled in from records.

What a record cannot tell is left as a comment, never as a made-up number: a guess would give a confident wrong answer.
"""

from faultcli.errors import InputError
from faultcli.events.circuits import Circuit, list_circuits, rivals_of_first, survey, swing
from faultcli.feeders.bus_channels import bus_voltages, named_feeders
from faultcli.files.text import printable
from faultcli.files.toml import FORMAT_VERSION, toml_value
from faultcli.grid.parts import LIGHT_KM_PER_S, LOCAL, REMOTE, ChannelName
from faultcli.records.comtrade.relay_header import LineSettings, line_settings
from faultcli.records.record import Record
from faultcli.records.wiring import channel_names, single_channels

HIGHEST_DISTRIBUTION_PEAK_V = 65e3  # a 45 kV bus during an earth fault; a sound 110 kV one has 90 kV
_MOST_ALTERNATIVES = 6
_BLANK_SECTION = """\
# Fill these in. Primary values; length_mi and ..._per_mi also work, as do z1_ohm with z1_deg for the whole section.
# length_km =
# r1_ohm_per_km =
# x1_ohm_per_km =
# r0_ohm_per_km =
# x0_ohm_per_km =
"""
_SECTION_OPTIONS = """\
# Optional. Without capacitance the section is lumped, which costs accuracy on cables and long lines.
# c1_nf_per_km =
# c0_nf_per_km =
# On a double circuit: the zero-sequence mutual impedance to the other one.
# r0m_ohm_per_km =
# x0m_ohm_per_km =
"""
_CAPACITOR = """
# One for each series bank between the ends' VTs. A bank behind a VT is not listed.
# [[capacitor]]
# at_km =
# x_ohm =
"""
_TAP = """
# One for each tap, with or without a record. It takes the keys of [local] too.
# [[tap]]
# name = ""
# at_km =
# [[tap.section]]  # from the tee outwards, with the keys of [[section]]
"""


def looks_like_a_bus(record: Record) -> bool:
    """Whether a record is of a distribution bus: several feeders, at no more than a distribution voltage."""
    peaks = [swing(record, c.voltages, primary=True) / 2 for c in list_circuits(record) if c.voltages]
    feeders = named_feeders(record)
    if peaks and max(peaks) > HIGHEST_DISTRIBUTION_PEAK_V:
        return False
    residual_only = sum(len(feeder.channels) == 1 for feeder in feeders)
    return residual_only > max(1, len(feeders) / 2) or (len(feeders) > 2 and max(peaks, default=0) > 1e3)


def line_file(ends: dict[str, Record]) -> str:
    """From one record for each end, by its name. Any name but local and remote is a tap's."""
    circuits = {end: survey(record) for end, record in ends.items()}
    records = [ends[end] for end in (LOCAL, REMOTE) if end in ends]  # a tap's relay is set for another route
    name, first = " - ".join(record.station for record in records if record.station), next(iter(ends))
    text = _head("line", name, _frequency(ends[first], circuits[first]))
    text += '# towers = "towers.csv"  # optional: rows of name and chainage in km\n'
    for end in (LOCAL, REMOTE):
        text += f"\n[{end}]\n" + _end(ends[end], circuits[end]) if end in ends else f'\n# [{end}]\n# station = ""\n'
    settings = next(filter(None, (line_settings(record.header) for record in records)), None)
    text += "\n# One [[section]] for each segment of overhead line or cable, in order from the local end.\n"
    text += '[[section]]\nname = "line"\nkind = "overhead"  # or "cable"\n'
    text += (_relay_section(settings) if settings else _BLANK_SECTION) + _SECTION_OPTIONS + _CAPACITOR
    taps = [_tap(end, record, circuits[end]) for end, record in ends.items() if end not in (LOCAL, REMOTE)]
    return text + ("".join(taps) or _TAP)


def network_file(record: Record) -> str:
    feeders, voltages = named_feeders(record), bus_voltages(record)
    if not feeders:
        raise InputError(f"{record.source}: no feeder currents found by name; `faultcli info` lists its channels")
    text = _head("network", record.station, _frequency(record, survey(record)))
    text += '# neutral = "isolated"  # or "compensated" or "resistor"; left out, a coil is allowed for\n\n[bus]\n'
    for k, channels in enumerate(voltages[:_MOST_ALTERNATIVES]):
        text += "# or: " * bool(k) + _channels(record, channels, "voltages", "residual_voltage")
    if not voltages:
        text += '# voltages = ["", "", ""]  # or residual_voltage = ""\n'
    names = [feeder.name for feeder in feeders]
    for number, feeder in enumerate(feeders, 1):
        name = feeder.name if names.count(feeder.name) == 1 else f"{feeder.name} {number}"
        text += f"\n[[feeder]]\nname = {toml_value(name)}\n"
        text += _channels(record, feeder.channels, "currents", "residual_current")
        text += "# length_km =\n# c0_nf_per_km =\n"
    return text


def _head(kind: str, name: str, frequency_hz: float | None) -> str:
    text = f"# A faultcli {kind} file. Check the channels against the drawings.\nformat_version = {FORMAT_VERSION}\n"
    text += f"name = {toml_value(printable(name))}\n"
    return text + (f"frequency_hz = {frequency_hz:g}\n" if frequency_hz else "# frequency_hz = 50\n")


def _frequency(record: Record, circuits: list[Circuit]) -> float | None:
    measured = next((circuit.disturbance.frequency_hz for circuit in circuits if circuit.disturbance), None)
    if measured and 45 < measured < 65:
        return round(measured, -1)
    return record.frequency_hz if 10 <= (record.frequency_hz or 0) <= 500 else None


def _end(record: Record, circuits: list[Circuit]) -> str:
    text = f"station = {toml_value(printable(record.station))}\n" if record.station else '# station = ""\n'
    for key in ("voltages", "currents"):
        options = list(dict.fromkeys(filter(None, (channel_names(record, getattr(c.wiring, key)) for c in circuits))))
        is_open = key == "currents" and bool(circuits and rivals_of_first(circuits))
        text += "# More than one of these feeds the fault. Choose one, or their sum.\n" * is_open
        for k, names in enumerate(options[:_MOST_ALTERNATIVES]):
            text += ("# " if is_open else "# or: " if k else "") + f"{key} = {toml_value(names)}\n"
        if not options:
            text += f'# {key} = ["", "", ""]  # none found by name\n'
    if len(circuits) > 1:
        text += '# Two breakers add up, as in "IAW + IAX", and "-IA" reverses a CT.\n'
    text += "# vt_ratio =  # with ct_ratio: for a record of secondary values that states no ratio\n"
    text += "# reactor_x_ohm =  # per phase, of a shunt reactor on the line's side of the CTs\n"
    text += '# parallel_residual_current = ""  # on a double circuit: 3I0 of the other one\n'
    text += "# Digital channels for the timeline, if they do not have the usual names:\n"
    text += '# pickup = [""]\n# trip = [""]\n# breaker = [""]\n'
    return text + "# other_lines =  # on this bus: helps the wavelet method\n"


def _tap(name: str, record: Record, circuits: list[Circuit]) -> str:
    text = f"\n[[tap]]\nname = {toml_value(name)}\n# at_km =  # fill this in: the tee's distance from the local end\n"
    text += _end(record, circuits)
    return text + '\n[[tap.section]]  # in order from the tee\nkind = "overhead"  # or "cable"\n' + _BLANK_SECTION


def _relay_section(settings: LineSettings) -> str:
    text = "# From the relay's own settings.\n"
    if settings.length is None:
        text += "# length_km =  # fill this in: the relay's length is set in per cent or per unit\n"
    else:
        doubt = "" if settings.length_unit else "  # the relay states no unit: if it is miles, call this length_mi"
        text += f"length_{settings.length_unit or 'km'} = {settings.length:g}{doubt}\n"
    for sequence, (ohms, degrees) in (("1", settings.z1), ("0", settings.z0)):
        text += f"z{sequence}_secondary_ohm = {ohms:g}\nz{sequence}_deg = {degrees:g}\n"
    text += f"ct_ratio = {settings.ct_ratio:g}\nvt_ratio = {settings.vt_ratio:g}\n"
    return text + (f"wave_speed_km_per_s = {settings.wave_speed * LIGHT_KM_PER_S:.0f}\n" if settings.wave_speed else "")


def _channels(record: Record, numbers: tuple[ChannelName, ...], phases_key: str, residual_key: str) -> str:
    names = channel_names(record, single_channels(tuple(int(number) - 1 for number in numbers))) or ()
    return f"{phases_key} = {toml_value(names)}\n" if len(names) == 3 else f"{residual_key} = {toml_value(names[0])}\n"
