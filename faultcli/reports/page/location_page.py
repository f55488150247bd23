"""The page of a location."""

from faultcli.events.observation import Observation
from faultcli.events.recording import Recording
from faultcli.grid.line import Line
from faultcli.grid.parts import End
from faultcli.lines.location import Location
from faultcli.lines.summary import Evidence
from faultcli.notices import HARMLESS
from faultcli.reports import protection_wording, wording
from faultcli.reports.location_figure import location_panels
from faultcli.reports.page.content import Page
from faultcli.reports.page.end_views import Origin, location_explorer, observation, origins
from faultcli.reports.page.record_page import phase_traces, rates
from faultcli.reports.wording import Distances, Grid, shown


def location_page(location: Location, distances: Distances) -> Page:
    evidence: Evidence = location._evidence
    placed, line = origins(location), evidence.ends.line
    timeline, facts = protection_wording.timeline_grid(location), wording.location_facts(location, distances)
    at = 1 + [label for label, _ in facts].index("Candidates")  # the relays' distances go straight under ours
    return Page(
        wording.headline(location, distances),
        location.line.name,
        location.status,
        [*facts[:at], *protection_wording.relay_facts(location, distances), *facts[at:]],
        [f"{notice.message} [{notice.code}]" for notice in location.warnings if notice.code not in HARMLESS],
        [end.record for end in location.ends],
        location_explorer(location, placed),
        location_panels(location, distances),
        {"What the protection did": Grid(["From the inception", *timeline.headers[1:]], timeline.rows)},
        {
            "Each method's result": _method_grid(location, distances),
            "Wave fronts": wording.front_grid(location),
            "Channels and measurements": wording.end_grid(location),
            "Records and repairs": _record_grid(evidence, placed),
            f"Line data, at {line.frequency_hz:g} Hz": _section_grid(line, distances),
            "Other line data": _element_grid(line, distances),
        },
    )


def _method_grid(location: Location, distances: Distances) -> Grid:
    """Every method that was run, with or without an answer."""
    rows = [
        [
            m.method + " (chosen)" * (m.method == location.method and m.status == "located"),
            m.branch,
            distances.one(m.distance_km),
            distances.span(m.interval_km),
            shown(m.fault_resistance_ohm, "{:.1f} Ω"),
            distances.error(m.error_km, m.error_percent),
            wording.sentence(m.reason),
        ]
        for m in location.estimates
    ]
    return Grid(["Method", "Spur", ">Distance", ">95 % interval", ">Resistance", ">Error", "Why no distance"], rows)


def _record_grid(evidence: Evidence, placed: dict[Recording, Origin]) -> Grid:
    rows = [
        [r.name, r.record.source, rates(r.record), placed[r].basis, _repairs(r, observation(evidence, r)) or "none"]
        for r in evidence.ends.all
    ]
    return Grid(["End", "Record", "Rate", "Aligned by", "Repairs"], rows)


def _repairs(recording: Recording, end: Observation | None) -> str:
    done = ["missing samples interpolated" for notice in recording.warnings if notice.code == "samples_bridged"]
    if end:
        names = [trace.name for trace in phase_traces(recording.record, recording.wiring)]
        for k, (source, gain) in enumerate(zip(end.correction.sources, end.correction.gains, strict=True)):
            done += [f"{names[source]} read in place of {names[k]}"] * (source != k)
            done += [f"{names[source]} reversed" if gain == -1 else f"{names[source]} × {gain:.4g}"] * bool(gain != 1)
        done += [f"{name} restored after CT saturation" for name in end.measurement.saturated]
        done += [f"{name} restored after clipping" for name in end.measurement.clipped]
    return "; ".join(done)


def _section_grid(line: Line, distances: Distances) -> Grid:
    unit, km_per_unit = distances.unit, 1 / distances.value(1.0)
    rows = [
        [
            section.name,
            spur,
            section.kind,
            distances.one(section.length_km),
            *(_complex(z * km_per_unit, 4) for z in (section.z1, section.z0, section.z0m)),
            *(shown(c or None, "{:.4g}", 1e9 * km_per_unit) for c in (section.c1, section.c0)),
            shown(section.wave_speed_km_per_s, "{:,.0f} km/s"),
        ]
        for spur, sections in [(None, line.sections), *((tap.end.name, tap.sections) for tap in line.taps)]
        for section in sections
    ]
    per_length = [f">{name}/{unit}" for name in ("Z1, Ω", "Z0, Ω", "Z0 mutual, Ω", "C1, nF", "C0, nF")]
    return Grid(["Section", "Spur to", "Kind", ">Length", *per_length, ">Wave speed"], rows)


def _element_grid(line: Line, distances: Distances) -> Grid:
    known = line.tolerances
    bounds = {"VTs": known.vt, "CTs": known.ct, "Z1": known.z1, "Z0": known.z0, "length": known.length}
    rows = [
        *([f"Tee to {tap.end.name}", f"at {distances.one(tap.at_km)}"] for tap in line.taps),
        *(["Series capacitor", f"{bank.x_ohm:g} Ω at {distances.one(bank.km)}"] for bank in line.capacitors),
        *([f"{wording.end_title(name)} end", text] for name, end in line.ends.items() if (text := _end_data(end))),
        ["Tolerances", ", ".join(f"{name} ±{100 * bound:.3g} %" for name, bound in bounds.items())],
    ]
    return Grid(["Item", "Value"], rows)


def _end_data(end: End) -> str:
    stated = {
        "CT ratio": shown(end.ct_ratio, "{:g}"),
        "VT ratio": shown(end.vt_ratio, "{:g}"),
        "CT error": shown(end.ct_error or None, "{:+.2f} %", 100),
        "CT angle error": shown(end.ct_error_rad or None, "{:+.1f} mrad", 1e3),
        "VT error": shown(end.vt_error or None, "{:+.2f} %", 100),
        "CT cable delay": shown(end.ct_delay_s, "{:.3g} µs", 1e6),
        "source Z1 in Ω": _complex(end.source_z1, 2),
        "source Z0 in Ω": _complex(end.source_z0, 2),
        "shunt reactor": shown(end.reactor_ohm, "{:g} Ω"),
        "other circuit's current": ", ".join(map(str, end.parallel or ())),
    }
    return "; ".join(f"{name} {value}" for name, value in stated.items() if value)


def _complex(z: complex | None, digits: int) -> str | None:
    return f"{z.real:.{digits}f} {'−' if z.imag < 0 else '+'} j{abs(z.imag):.{digits}f}" if z else None
