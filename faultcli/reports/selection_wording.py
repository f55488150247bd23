"""A feeder selection in words, the same in the terminal and in HTML."""

from faultcli.feeders.selection import Selection
from faultcli.reports.wording import Fact, Grid, sentence, shown

_FEEDER_COLUMNS = ["Feeder", "Verdict", ">Stated µF", ">Charge/V µF", ">Corr.", ">Z0 Ω", ">C0 µF", ">K"]


def selection_headline(selection: Selection) -> str:
    fault = f"Phase {selection.phase} earth fault" if selection.phase else "Earth fault"
    if selection.status == "feeder":
        return f"{fault} on {selection.feeder}"
    if selection.status == "bus":
        return f"{fault} behind {selection.feeders[0].name}" if selection.direction else f"{fault} on the bus"
    return "No earth fault" if selection.status == "no_fault" else "Undetermined"


def selection_facts(selection: Selection) -> list[Fact]:
    return [
        ("Reason", sentence(selection.reason)),
        ("Direction", selection.direction),
        ("Phase", selection.phase),
        ("Nature", _nature(selection)),
        ("Inception", selection.inception_time or shown(selection.inception_s, "{:.4f} s")),
        ("Neutral shift", shown(selection.displacement_percent, "{:.0f} % of the phase voltage, at its peak")),
        ("Main frequency", shown(selection.main_frequency_hz, "{:.0f} Hz")),
        ("Method", selection.method),
    ]


def _nature(selection: Selection) -> str | None:
    strikes = selection.strikes
    if not (selection.nature and strikes):
        return None
    peak = f"{max(strike.peak_current_a for strike in strikes):,.0f} A"
    if selection.nature == "self_clearing":
        return f"A single strike that cleared itself, with a peak of {peak}"
    if len(strikes) == 1:
        return (
            "Permanent" if selection.nature == "permanent" else f"Intermittent: the record holds one strike, of {peak}"
        )
    count = f"{len(strikes)} strikes in {(strikes[-1].time_s - strikes[0].time_s) * 1e3:,.0f} ms, of up to {peak}"
    return f"Permanent, after {count}" if selection.nature == "permanent" else f"Intermittent: {count}"


def feeder_grid(selection: Selection) -> Grid:
    rows = [
        [
            feeder.name,
            feeder.verdict,
            shown(feeder.stated_capacitance_uf, "{:.3f}"),
            shown(feeder.capacitance_uf, f"{{:+.3f}} ±{feeder.capacitance_sigma_uf or 0:.3f}"),
            shown(feeder.correlation, "{:+.2f}"),
            shown(feeder.transient_impedance_ohm, "{:+.0f}"),
            shown(feeder.transient_capacitance_uf, "{:+.3f}"),
            shown(feeder.k, "{:+.2f}"),
        ]
        for feeder in selection.feeders
    ]
    return Grid(_FEEDER_COLUMNS, rows)
