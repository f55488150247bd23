"""A record's contents and its phasors in the terminal."""

from rich.console import Group, RenderableType

from faultcli.inspection.info import CircuitInfo, RecordInfo
from faultcli.inspection.phasor_listing import Phasor, PhasorListing
from faultcli.reports.protection_wording import sequence_grid
from faultcli.reports.record_wording import analog_grid
from faultcli.reports.terminal import columns, facts, text
from faultcli.reports.wording import Grid, amperes, hertz, poles, sentence, shown

_MOST_RATES = 4
_MOST_INSTANTS = 60  # a chattering contact can change thousands of times


def info_table(info: RecordInfo) -> Group:
    rates = ", ".join(dict.fromkeys(hertz(rate.rate_hz) for rate in info.rates[:_MOST_RATES])) or "uneven steps"
    changing = [channel for channel in info.digital if channel.changes]
    parts: list[RenderableType] = [
        text(info.record, "bold"),
        facts(
            [
                ("Station", info.station),
                ("Device", info.device),
                ("Format", info.format),
                ("Start", info.start_time),
                ("Trigger", info.trigger_time),
                ("Time quality", _time_quality(info.time_quality)),
                ("Frequency", shown(info.frequency_hz, "{:g} Hz")),
                ("Samples", f"{info.samples:,} over {info.duration_s:.6g} s"),
                ("Rate", rates + (f", ... ({len(info.rates)} segments)" if len(info.rates) > _MOST_RATES else "")),
                ("Channels", f"{len(info.analog)} analog, {len(info.digital)} digital ({len(changing)} change)"),
                ("Relay says", "\n".join(f"{r.label}: {r.distance:g} {r.unit or ''}" for r in info.relay_locations)),
            ]
        ),
    ]
    for circuit in info.circuits:
        parts += ["", text(f"Circuit {circuit.number} {circuit.name}", "bold"), _circuit(info, circuit)]
    if info.analog:
        parts += ["", columns(analog_grid(info, [">#", "Analog", "Unit", ">Min", ">Max", "Ratio", ">Missing"]))]
    if changing:
        changing.sort(key=lambda channel: channel.first_change_s or 0)
        digital = [[c.number, c.name, c.initial, shown(c.first_change_s, "{:.4f} s"), c.changes] for c in changing]
        parts += ["", columns(Grid([">#", "Digital", ">Initial", ">First change", ">Changes"], digital))]
        sequence = sequence_grid(info)
        parts += [
            "",
            text("Sequence of events", "bold"),
            columns(Grid(sequence.headers, sequence.rows[:_MOST_INSTANTS])),
        ]
        if (more := len(sequence.rows) - _MOST_INSTANTS) > 0:
            parts.append(text(f"{more:,} more rows follow; --format json lists every change.", "dim"))
    return Group(*parts)


def _time_quality(code: int) -> str | None:
    if not code:
        return None
    if code > 11:
        return f"{code:X}: the clock has failed" if code == 15 else f"{code:X}: undefined, so the clock is not trusted"
    thousands, digits = divmod(code - 1, 3)
    return f"{code:X}: the clock is unlocked, and within {10**digits} {('ns', 'µs', 'ms', 's')[thousands]}"


def phasor_table(listing: PhasorListing) -> Group:
    head = facts(
        [
            ("Channels", ", ".join((*(listing.voltages or ()), *(listing.currents or ())))),
            ("Frequency", shown(listing.frequency_hz, "{:.2f} Hz")),
            ("Fault type", listing.fault_type),
            ("Undetermined", sentence(listing.reason)),
            *((w.name.title(), f"{w.start_s:.4f} to {w.end_s:.4f} s, {w.filter}") for w in listing.windows),
        ]
    )
    rows = [
        [f"{'V' if row[0].unit == 'V' else 'I'} {row[0].component}", *(cell for item in row for cell in _cells(item))]
        for row in zip(*(window.phasors for window in listing.windows), strict=True)
    ]
    headers = ["", *(header for window in listing.windows for header in (f">{window.name.title()}", ">"))]
    return Group(text(listing.record, "bold"), head, "", columns(Grid(headers, rows)))


def _cells(phasor: Phasor) -> tuple[str, str]:
    size = (
        f"{phasor.rms / 1e3:.2f} kV"
        if phasor.unit == "V" and phasor.rms >= 1e3
        else f"{phasor.rms:.1f} {phasor.unit:>2}"
    )
    return size, f"{round(phasor.angle_deg, 1) + 0.0:.1f}°"


def _circuit(info: RecordInfo, circuit: CircuitInfo) -> RenderableType:
    def names(numbers: tuple[int, ...] | None) -> str | None:
        return ", ".join(f"{info.analog[n - 1].name} ({n})" for n in numbers or ()) or None

    inception = shown(circuit.inception_s, "{:.4f} s")
    return facts(
        [
            ("Voltages", names(circuit.voltages)),
            ("Currents", names(circuit.currents)),
            ("Fault", circuit.fault_type or f"none found: {circuit.reason}"),
            ("Inception", f"{inception} ({circuit.inception_time})" if circuit.inception_time else inception),
            ("Duration", shown(circuit.duration_s, "{:.0f} ms", 1e3)),
            ("Fault current", amperes(circuit.fault_current_a)),
            ("Poles opened", poles(circuit.poles_open_s)),
        ]
    )
