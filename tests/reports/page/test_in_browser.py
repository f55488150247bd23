"""The page under a real mouse and keyboard."""

import os
from dataclasses import replace

import numpy as np
import pytest
from selenium.webdriver import Keys
from selenium.webdriver.support.select import Select
from selenium.webdriver.support.wait import WebDriverWait

import faultcli
from faultcli.inspection.info import describe_record
from faultcli.records.record import Channel
from faultcli.reports.pictures import write_pictures, write_record_page
from tests.reports.page.browser import BROWSER, DRIVER, Explorer, start_browser
from tests.reports.page.records import TRIP_S, known_record
from tests.systems import simulated

FIRST_TRACE_IS_HIDDEN = "return byId('strips').data[0].visible === 'legendonly'"
HOSTILE = """</script><script>window.ran=1</script><!--<img src=x onerror="window.ran=1"><a href="x">&amp;%{x}</a>"""


@pytest.fixture(scope="module")
def driver():
    if not (BROWSER and DRIVER):
        (pytest.fail if os.environ.get("FAULTCLI_REQUIRE_BROWSER") else pytest.skip)("needs chromium and chromedriver")
    with start_browser() as started:
        yield started


@pytest.fixture
def explore(driver, tmp_path):
    """Open the page that was written to page.html. No test may leave an error in the browser's console."""
    opened = []

    def open_page(record=None):
        if record:
            write_record_page(record, describe_record(record), tmp_path / "page.html")
        opened.append(Explorer(driver, tmp_path / "page.html"))
        return opened[-1]

    yield open_page
    assert opened[-1].errors == []


def number(cell):
    """A table's cell in volts, amperes, ohms or degrees."""
    return float(cell.split()[0].removesuffix("°")) * (1e3 if " k" in cell else 1)


def test_ends_share_their_zoom_and_cursors_and_only_the_crews_part_prints(run, pair, tmp_path, explore):
    run("locate", *pair, "--report", tmp_path / "page.html")
    page = explore()
    first = page.ranges
    page.drag(10, 30)
    assert np.array(page.ranges) == pytest.approx(np.array([[10, 30]] * 4), abs=0.5)

    page.pointing_at(15).click().perform()
    page.pointing_at(20).key_down(Keys.SHIFT).click().key_up(Keys.SHIFT).perform()
    page.drag(20, 25)  # this one takes hold of cursor B
    assert (page.cursor("a"), page.cursor("b")) == pytest.approx((15, 25), abs=0.1)
    assert number(page["between"].text) == pytest.approx(10, abs=0.1)
    assert page.ranges[-1] == pytest.approx([10, 30], abs=0.5)
    page["zoom-in"].click()
    assert page.ranges[-1] == pytest.approx([15, 25], abs=0.5)
    page.script("return document.querySelector('#strips .legendtoggle')").click()
    WebDriverWait(page.driver, 10, 0.05).until(lambda _: page.script(FIRST_TRACE_IS_HIDDEN))
    page["show-fault"].click()
    assert page.script(FIRST_TRACE_IS_HIDDEN)
    assert np.array(page.ranges) == pytest.approx(np.array(first))

    # The clocks are 12.3 ms apart, but on one axis the load that enters at one end leaves at the other.
    page.type_cursor("a", -10)
    local = number(page.values["I1 positive"][2])
    Select(page["view"]).select_by_visible_text("Remote end, HILLTOP")
    assert (number(page.values["I1 positive"][2]) - local) % 360 == pytest.approx(180, abs=12)

    page.driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "print"})
    printed = [page[part].is_displayed() for part in ("crew", "explorer", "details")]
    page.driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": ""})
    assert printed == [True, False, False]


def test_cursors_read_the_phasors_sequences_harmonics_and_impedance_that_the_record_was_made_of(explore):
    record = known_record()  # 66.7 samples a cycle
    bits = record.digital_bytes.repeat(3, axis=1) * 255
    page = explore(replace(record, digital_names=tuple(f"bit {k}" for k in range(24)), digital_bytes=bits))
    page.type_cursor("a", -20)
    page.type_cursor("b", 61)
    values = page.values
    for name, cursor, rms, degrees in [
        ("VB", 0, 100e3, -120),
        ("V1 positive", 0, 100e3, 0),
        ("Z AG", 0, 500, 0),
        ("IA", 1, 2000, -60),
        ("V1 positive", 1, 80e3, 0),
        ("V2 negative", 1, 20e3, 180),
        ("I0 zero", 1, 636, -65.2),  # (2000∠-60° - 200) / 3
        ("Z AG", 1, 20, 60),
    ]:
        size, angle = map(number, values[name][3 * cursor + 1 : 3 * cursor + 3])
        assert size == pytest.approx(rms, rel=0.003), name
        assert (angle - degrees + 180) % 360 == pytest.approx(180, abs=0.3), name
    harmonics = dict(zip(*page.traces("harmonics", "B")[0], strict=True))
    assert harmonics.pop("5") == pytest.approx(200, abs=1) and max(harmonics.values()) < 1
    ((r, x),) = page.traces("plane", "path")
    assert (r[-1], x[-1]) == pytest.approx((10, 17.32), abs=0.1)

    before = page.cursor("b")
    page["cursor-b"].send_keys(Keys.ARROW_RIGHT)
    on_a_sample = page.cursor("b")
    page["cursor-b"].send_keys(Keys.ARROW_RIGHT)
    assert on_a_sample > before and page.cursor("b") - on_a_sample == pytest.approx(0.25, abs=0.011)
    bar = page.script("return byId('strips').data.at(-1).x")
    assert bar[0] == pytest.approx((TRIP_S - 0.1) * 1e3, abs=0.5)
    assert "bit 15" in page["strips"].text and "bit 23" not in page["strips"].text
    height = page["strips"].size["height"]
    page["all-digital"].click()
    assert "bit 23" in page["strips"].text and page["strips"].size["height"] > height


def test_bolted_faults_impedance_lands_on_the_line_where_the_fault_is(tmp_path, explore):
    line, local, remote = simulated(fault=[{"type": "BG", "distance_km": 30, "resistance_ohm": 0.01}])
    write_pictures(faultcli.locate(local, remote, line), "km", None, tmp_path / "page.html")
    page = explore()
    for view, km in enumerate((30, line.length_km - 30)):
        Select(page["view"]).select_by_index(view)
        for name in ("cursors", "fault"):
            ((r, x),) = page.traces("plane", name)
            assert complex(r[-1], x[-1]) == pytest.approx(km * line.sections[0].z1, rel=0.04)


def test_zoom_shows_every_sample_of_a_front_at_10_mhz(explore, tmp_path):
    time = np.arange(1_500_000) / 10e6
    current = 300 * np.sin(100 * np.pi * time) + 1000 * (time > 0.12345675)
    record = replace(
        known_record(),
        time=time,
        analog=(Channel("probe", "A", current),),
        rates=((10e6, len(time)),),
        digital_names=(),
    )
    page = explore(record)
    page.type_cursor("a", 123.455)
    page.type_cursor("b", 123.458)
    page["show-between"].click()
    ((x, y),) = page.traces("strips", "probe")
    rise = np.diff(y[:-1]).argmax()
    assert x[rise : rise + 2] == pytest.approx([123.4567, 123.4568], abs=1e-6)
    assert y[rise + 1] - y[rise] == pytest.approx(1000, abs=1)
    assert page["between"].text == "3.00 µs"


def test_names_stay_text_in_every_part_of_the_page(explore):
    record = known_record(
        [f"{name} {HOSTILE}" for name in ("VA", "VB", "VC", "IA", "IB", "IC")], HOSTILE, station=HOSTILE
    )
    page = explore(replace(record, analog=(*record.analog, Channel(HOSTILE, HOSTILE, record.time))))
    assert f"IA {HOSTILE}" in page.values
    Select(page["view"]).select_by_index(1)
    assert HOSTILE in page.values
    assert page.script("return [window.ran, document.querySelectorAll('img, svg a').length]") == [None, 0]
    labels = page.script("return [...document.querySelectorAll('#strips text')].map(node => node.textContent)")
    assert f"IA {HOSTILE}" in labels and labels.count(HOSTILE) == 3  # a trace, its unit and the digital channel
