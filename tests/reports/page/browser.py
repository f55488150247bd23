"""Headless Chromium, and a user's hand on the page."""

import os
import shutil

from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.by import By

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
DRIVER = shutil.which("chromedriver")
OFFLINE = "--disable-background-networking --disable-component-update --disable-sync --disable-quic --no-first-run"


def start_browser():
    options = webdriver.ChromeOptions()
    options.binary_location = BROWSER
    for flag in ("--headless", "--disable-gpu", "--disable-dev-shm-usage", "--window-size=1500,1100", *OFFLINE.split()):
        options.add_argument(flag)
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")  # Chromium does not start as root without it
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    # With the driver's path given, Selenium downloads nothing.
    return webdriver.Chrome(options, webdriver.ChromeService(DRIVER))


class Explorer:
    def __init__(self, driver, path):
        self.driver, self.script = driver, driver.execute_script
        driver.get(path.as_uri())
        self.script("document.getElementById('toolbar').scrollIntoView()")

    def __getitem__(self, element_id):
        return self.driver.find_element(By.ID, element_id)

    @property
    def errors(self):
        return [entry["message"] for entry in self.driver.get_log("browser") if entry["level"] == "SEVERE"]

    @property
    def ranges(self):
        """The time in sight on each strip."""
        layout = "Object.entries(document.getElementById('strips').layout)"
        return self.script(f"return {layout}.filter(([key]) => key.startsWith('xaxis')).map(([, axis]) => axis.range)")

    @property
    def values(self):
        """The table beside the waveforms, by each row's name."""
        rows = self.script("return [...byId('values').rows].map(row => [...row.cells].map(cell => cell.textContent))")
        return {name: cells for name, *cells in rows}

    def traces(self, plot, name):
        """The points drawn, as x and y."""
        code = "return byId(arguments[0]).data.filter(trace => trace.name === arguments[1]).map(({x, y}) => [x, y])"
        return self.script(code, plot, name)

    def cursor(self, letter):
        return float(self[f"time-{letter}"].get_property("value"))

    def type_cursor(self, letter, millis):
        self[f"time-{letter}"].send_keys(Keys.CONTROL, "a", Keys.NULL, str(millis), Keys.ENTER)

    def pointing_at(self, millis, actions=None):
        """Move the mouse to a time on the first strip."""
        box = self.script("return document.querySelector('#strips .nsewdrag').getBoundingClientRect()")
        low, high = self.ranges[0]
        actions = actions or ActionChains(self.driver, duration=0)
        x = box["left"] + box["width"] * (millis - low) / (high - low)
        actions.w3c_actions.pointer_action.move_to_location(round(x), round(box["top"] + box["height"] / 2))
        actions.w3c_actions.key_action.pause()
        return actions

    def drag(self, from_ms, to_ms):
        held = self.pointing_at((from_ms + to_ms) / 2, self.pointing_at(from_ms).click_and_hold())
        self.pointing_at(to_ms, held).release().perform()
