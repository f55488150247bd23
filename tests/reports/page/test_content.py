"""What a page holds, read without a browser."""

import base64
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import faultcli
from faultcli.inspection.info import describe_record
from faultcli.records.record import Channel
from faultcli.reports.page.location_page import location_page
from faultcli.reports.page.payload import MISSING, MOST_DIGITAL_CHANGES, payload
from faultcli.reports.page.record_page import record_page
from faultcli.reports.page.selection_page import selection_page
from faultcli.reports.page.thinning import kept_samples, shares
from faultcli.reports.pictures import write_pictures
from faultcli.reports.wording import Distances
from tests.reports.page.records import known_record
from tests.reports.test_pictures import Page
from tests.systems import rewired, simulated, simulated_bus


def decoded(text, dtype):
    return np.frombuffer(base64.b64decode(text), dtype)


def opened(folder):
    return faultcli.read_line(folder / "line.toml"), *(
        faultcli.read_record(folder / f"{e}.cfg") for e in ("local", "remote")
    )


@given(st.lists(st.integers(0, 1000), max_size=8), st.integers(0, 3000))
def test_shares_use_the_budget_and_never_exceed_it_or_a_need(needs, budget):
    given = shares(needs, budget)
    assert sum(given) == min(budget, sum(needs)) and all(g <= n for g, n in zip(given, needs, strict=True))


@given(st.integers(10, 49_990), st.integers(0, 49_999))
def test_thinning_keeps_both_sides_of_a_front_and_a_lone_peak_wherever_they_are(front, peak):
    samples = np.arange(50_000)
    values = np.sin(samples / 5000) + (samples >= front) + 3.0 * (samples == peak)
    kept = kept_samples(values, 0, 2000)
    assert len(kept) <= 2002 and {*range(front - 10, front + 10), peak} <= set(kept)


def test_10_mhz_pair_stays_under_10_mb_with_every_sample_of_its_first_fronts(examples, tmp_path):
    line, *records = opened(examples / "waves")
    noise = np.random.default_rng(1)

    def fast(record):
        time = np.arange(400_000) / 10e6
        rows = (np.interp(time, record.time, c.values()) + noise.normal(0, 0.2, len(time)) for c in record.analog)
        analog = tuple(replace(c, stored=row, gain=1.0, offset=0.0) for c, row in zip(record.analog, rows, strict=True))
        return replace(record, time=time, analog=analog, rates=((10e6, len(time)),))

    records = [fast(record) for record in records]
    write_pictures(faultcli.locate(*records, line), "km", None, tmp_path / "a.html")
    assert (tmp_path / "a.html").stat().st_size < 10e6
    views = Page((tmp_path / "a.html").read_text("utf-8")).data["views"]
    fronts_ms = [view["marks"][0]["time"] for view in views]
    assert fronts_ms[1] - fronts_ms[0] == pytest.approx((135 - 2 * 92.35) / 297, abs=0.002)
    for view, record, front_ms in zip(views, records, fronts_ms, strict=True):
        (segment,) = view["segments"]
        row, front = segment["rows"][2], round((front_ms - segment["start"]) / segment["step"])
        kept = decoded(row["at"], "<u4")
        assert set(range(front - 500, front + 5000)) <= set(kept.tolist())
        assert (
            np.abs(decoded(row["values"], "<i2") * row["scale"] - record.analog[2].values()[kept]).max() <= row["scale"]
        )


def test_page_shows_the_timeline_the_relays_distance_and_why_a_method_has_none(examples, tmp_path):
    line, local, remote = opened(examples / "overhead")
    local = replace(local, header="Location: 44.1(km)")
    write_pictures(faultcli.locate(local, remote, line, method="all"), "km", None, tmp_path / "a.html")
    page = Page((tmp_path / "a.html").read_text("utf-8"))
    wanted = ["Relay at RIVERSIDE44.1 km", "Pole A open", "two-ended (chosen)", "need 500 kHz", "0.0520 + j0.4050"]
    assert [text for text in wanted if text not in page.text] == []
    opened_ms = [min(m["time"] for m in view["marks"] if "open" in m["label"]) for view in page.data["views"]]
    assert 60 <= opened_ms[0] <= 71 and 75 <= opened_ms[1] <= 86  # at the first current zero after each trip


def test_corrected_channel_is_drawn_corrected_and_says_so():
    line, local, remote = simulated()
    sound, mended = (
        location_page(faultcli.locate(local, record, line), Distances())
        for record in (remote, rewired(remote, (1, 1, 1, 1, -1, 1)))
    )
    assert mended.explorer.views[1].traces[4].name == "IB × -1"
    assert np.allclose(mended.explorer.views[1].segments[0].values, sound.explorer.views[1].segments[0].values)
    assert [row[-1] for row in mended.details["Records and repairs"].rows] == ["none", "IB reversed"]


def test_bank_is_a_step_down_in_the_lines_impedance():
    line, local, remote = simulated(km=30, capacitor=[{"at_km": 60, "x_ohm": 10}])
    plane, z = (
        location_page(faultcli.locate(local, remote, line), Distances()).explorer.views[0].plane,
        line.sections[0].z1,
    )
    assert [*plane.routes.values()] == [pytest.approx([0, 60 * z, 60 * z - 10j, line.length_km * z - 10j])]


def test_feeders_page_has_the_zero_sequence_and_the_records_own_channels():
    network, record = simulated_bus()
    zero, *own = selection_page(faultcli.select_feeder(record, network), record).explorer.views
    assert [trace.name for trace in zero.traces] == ["v0", *(f"i0 {feeder.name}" for feeder in network.feeders)]
    assert {trace.name for view in own for trace in view.traces} == {channel.name for channel in record.analog}


def test_slow_record_with_a_hole_is_drawn_as_recorded():
    record = known_record(rate_hz=100.0)
    record = replace(record, analog=(Channel("f", "Hz", np.full(25, 50.0), missing=np.arange(25) == 7),))
    (segment,) = payload(record_page(record, describe_record(record)).explorer)["views"][0]["segments"]
    assert segment["step"] == pytest.approx(10)
    assert np.flatnonzero(decoded(segment["rows"][0]["values"], "<i2") == MISSING).tolist() == [7]


def test_chattering_contact_is_cut_short_and_says_so():
    record = known_record(rate_hz=100e3)
    record = replace(record, digital_bytes=(np.arange(record.samples) % 2).astype(np.uint8)[:, None])
    (trace,) = payload(record_page(record, describe_record(record)).explorer)["views"][0]["digital"]
    assert trace["name"] == "TRIP (first 20,000 changes)" and len(trace["edges"]) == MOST_DIGITAL_CHANGES + 2


def test_info_writes_a_page_of_the_record(run, pair, tmp_path):
    run("info", pair[0], "--report", tmp_path / "a.html")
    page = Page((tmp_path / "a.html").read_text("utf-8"))
    assert "AG fault recorded at RIVERSIDE" in page.text
    assert [trace["name"] for trace in page.data["views"][0]["traces"]] == ["VA", "VB", "VC", "IA", "IB", "IC"]
