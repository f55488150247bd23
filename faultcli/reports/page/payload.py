"""The explorer's data, as the script reads them. Times are milliseconds on the page's axis."""

import base64
from dataclasses import asdict
from typing import Any

import numpy as np

from faultcli.events.digital import digital_changes
from faultcli.records.record import Record
from faultcli.reports.page.content import Explorer, Plane, View
from faultcli.reports.page.thinning import kept_samples, shares, window
from faultcli.signals.waveforms import Waveforms

# Base64 makes 3.2 MB of this. With Plotly's 4.9 MB and the figures, a page stays under a mail server's usual 10 MB.
SAMPLE_BYTES = 2_400_000
MOST_DIGITAL_CHANGES = 20_000  # in a page; only a chattering contact comes near it
PHASOR_SAMPLES_PER_CYCLE = 256  # block means at this rate lose under 1 % of the 15th harmonic
FULL_SCALE, MISSING = 32767, -32768  # 16 bits, as most recorders have
_VALUE_BYTES, _POINT_BYTES = 2, 6  # a point of a thinned trace has its sample's number too
_PHASOR_SHARE = 4  # the samples for the phasors get at most one part in this many
_SPARE_BIT = "*"  # as a SEL relay names one

Json = dict[str, Any]


def payload(explorer: Explorer) -> Json:
    needs = [segment.values.size * _VALUE_BYTES for view in explorer.views for segment in view.segments]
    allowed = iter(shares(needs, SAMPLE_BYTES))
    changes = MOST_DIGITAL_CHANGES // max(1, sum(view.digital is not None for view in explorer.views))
    views = [
        {
            "title": view.title,
            "traces": [asdict(trace) for trace in view.traces],
            "segments": [_segment(part, view, explorer.frequency_hz, next(allowed)) for part in view.segments],
            "digital": _digital(view.digital, view.origin_s, changes) if view.digital else [],
            "marks": [{"label": mark.label, "time": mark.time_s * 1e3, "channel": mark.channel} for mark in view.marks],
            "window": view.window_s and [(time_s - view.origin_s) * 1e3 for time_s in view.window_s],
            "plane": view.plane and _plane(view.plane),
            "faultType": view.fault_type,
            "isFiltered": view.is_filtered,
        }
        for view in explorer.views
    ]
    return {"views": views, "cycle": 1e3 / explorer.frequency_hz, "zero": explorer.zero}


def _segment(waves: Waveforms, view: View, frequency_hz: float, allowed_bytes: int) -> Json:
    """The samples to draw and, where those are thinned or needlessly many, even ones for the phasors."""
    rows, is_whole = len(waves.values), waves.values.size * _VALUE_BYTES <= allowed_bytes
    focus_s = view.origin_s + (view.marks[0].time_s if view.marks else 0.0)

    def focus(part: Waveforms) -> int:
        return round((focus_s - part.start_s) * part.rate_hz)

    def axis(part: Waveforms) -> Json:
        return {"start": (part.start_s - view.origin_s) * 1e3, "step": 1e3 / part.rate_hz, "count": part.count}

    if is_whole:
        drawn = [_packed(values) for values in waves.values]
    else:
        most = (allowed_bytes - allowed_bytes // _PHASOR_SHARE) // rows // _POINT_BYTES
        kept = (kept_samples(values, focus(waves), most) for values in waves.values)
        drawn = [_packed(row[at]) | {"at": _text(at.astype("<u4"))} for row, at in zip(waves.values, kept, strict=True)]
    segment = axis(waves) | {"rows": drawn}
    even = waves.decimated(frequency_hz, PHASOR_SAMPLES_PER_CYCLE)
    if not is_whole:
        span = window(even.count, focus(even), allowed_bytes // _PHASOR_SHARE // rows // _VALUE_BYTES)
        even = Waveforms(even.values[:, span], even.rate_hz, even.start_s + span.start / even.rate_hz)
    if even is not waves:
        segment["even"] = axis(even) | {"rows": [_packed(values) for values in even.values]}
    return segment


def _packed(values: np.ndarray) -> Json:
    is_present = np.isfinite(values)
    scale = float(np.abs(values[is_present]).max(initial=0)) / FULL_SCALE or 1.0
    return {"scale": scale, "values": _text(np.where(is_present, np.rint(values / scale), MISSING).astype("<i2"))}


def _text(array: np.ndarray) -> str:
    return base64.b64encode(array.tobytes()).decode("ascii")


def _digital(record: Record, origin_s: float, most_changes: int) -> list[Json]:
    """The channels that change, in the order in which they first do. `edges` begins and ends with the trace itself."""
    times_s, indexes, states = digital_changes(record)
    changing = [k for k in dict.fromkeys(indexes.tolist()) if record.digital_names[k] != _SPARE_BIT]
    changes = [np.flatnonzero(indexes == k) for k in changing]
    traces = []
    for k, own, most in zip(changing, changes, shares([len(own) for own in changes], most_changes), strict=True):
        is_cut = most < len(own)
        edges_s = np.hstack([record.time[0], times_s[own[:most]], times_s[own[most]] if is_cut else record.time[-1]])
        traces.append(
            {
                "name": (record.digital_names[k] or f"Digital {k + 1}") + f" (first {most:,} changes)" * is_cut,
                "initial": 1 - int(states[own[0]]),
                "edges": ((edges_s - origin_s) * 1e3).round(6).tolist(),
            }
        )
    return traces


def _plane(plane: Plane) -> Json:
    def pair(z: complex) -> list[float]:
        return [z.real, z.imag]

    return {
        "routes": [{"name": name, "corners": [pair(z) for z in corners]} for name, corners in plane.routes.items()],
        "k0": pair(plane.k0),
        "fault": None if plane.fault is None else pair(plane.fault),
    }
