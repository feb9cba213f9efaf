"""A real server and a real browser, driven as a user would drive them."""

import base64
import json
import os
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from dash.testing.browser import Browser
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin
from selenium.webdriver.support.wait import WebDriverWait

PATIENCE = 120  # seconds; only a failure waits this long
QUIET_FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --disable-dev-shm-usage "
    "--disable-features=BackForwardCache,SpareRendererForSitePerProcess,WebUIOmniboxPopup,WebUIOmniboxAimPopup"
)
# A test's page lives for seconds: too short to repay optimising its scripts or collecting its garbage often.
SCRIPT_FLAGS = (
    "--max-opt=2 --invocation-count-for-maglev=5000 --no-flush-bytecode "
    "--single-threaded-gc --min-semi-space-size=64 --initial-old-space-size=512"
)
_SETTLED = """
    const plot = (id) => document.querySelector(`#${id} .js-plotly-plot`);
    const drawn = ["map", "rose", "pdf", "amplitudes"].every((id) => plot(id)?._fullLayout);
    if (document.body.dataset.state !== "ready") return false;
    return drawn && plot("map").data.length > 0
        && !document.querySelector(`.${document.getElementById("panes").className.slice(5)}-pane[data-working]`)
        && !window.store.getState().isLoading && !document.querySelector(".dash-graph--pending");
"""


@contextmanager
def serving(study):
    """The address of `fracscope serve` on a free loopback port."""
    command = [sys.executable, "-u", "-m", "app", "serve", str(study), "--port", "0", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8", errors="replace") as server:
        try:
            addresses = (re.search(r"http://127\.0\.0\.1:\d+/", line) for line in server.stdout)
            address = next(filter(None, addresses), None)
            assert address, "the server ended before it was ready"
            yield address.group()
        finally:
            server.terminate()


class Dashboard(Browser):
    def __init__(self, downloads, size=(1366, 768), script_flags=SCRIPT_FLAGS):
        self.script_flags = script_flags
        super().__init__("chrome", download_path=str(downloads), percy_run=False, wait_timeout=PATIENCE)
        self.resize(*size)

    def get_webdriver(self):
        """Dash's own turns the sandbox off for every user, and records no requests."""
        options = webdriver.ChromeOptions()
        options.binary_location = shutil.which("chromium") or ""
        for flag in (*QUIET_FLAGS.split(), f"--js-flags={self.script_flags}"):
            options.add_argument(flag)
        if hasattr(os, "geteuid") and os.geteuid() == 0:
            options.add_argument("--no-sandbox")
        options.set_capability("goog:loggingPrefs", {"browser": "SEVERE", "performance": "ALL"})
        driver = webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver")))
        driver.execute_cdp_cmd("Page.setDownloadBehavior", {"behavior": "allow", "downloadPath": self.download_path})
        return driver

    def resize(self, width, height):
        metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.driver.set_window_size(width + 100, height + 200)
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)

    def js(self, script, *arguments):
        return self.driver.execute_script(script, *arguments)

    def until(self, condition):
        return WebDriverWait(self.driver, PATIENCE, poll_frequency=0.05).until(lambda _: condition())

    def settle(self):
        self.until(lambda: self.js(_SETTLED))
        self.driver.execute_async_script("requestAnimationFrame(() => requestAnimationFrame(arguments[0]))")
        self.until(lambda: self.js(_SETTLED))

    def open(self, url):
        self.driver.get(url)
        self.settle()

    @contextmanager
    def answered(self):
        """Waits until what is done inside has been sent to the server, answered and drawn."""
        number = "return window.fracscope.state.number"
        before = self.js(number)
        yield
        self.until(lambda: self.js(number) > before)
        self.settle()

    def text(self, selector):
        return self.find_element(selector).text

    def visible(self, text, tag="*"):
        path = f'//{tag}[normalize-space(.)="{text}"]'
        return self.until(lambda: [e for e in self.driver.find_elements("xpath", path) if e.is_displayed()])[-1]

    def press(self, text):
        self.visible(text).click()

    def control(self, name):
        return self.wait_for_element(f"""[id='{{"control":"{name}"}}']""")

    def type(self, name, text):
        field = self.control(name)
        self.until(field.is_displayed)
        with self.answered():
            field.send_keys(Keys.COMMAND if sys.platform == "darwin" else Keys.CONTROL, "a")
            field.send_keys(Keys.BACKSPACE, text, Keys.ENTER)

    def choose(self, name, label):
        self.until(self.control(name).is_displayed)
        with self.answered():
            self.control(name).click()
            self.visible(label, '*[@role="option"]').click()

    def plot(self, name, expression):
        return self.js(f"const plot = document.querySelector('#{name} .js-plotly-plot'); return {expression}")

    def curves(self, name):
        return {trace.get("name"): trace for trace in self.plot(name, "plot.data.map(({z, ...rest}) => rest)")}

    def map_box(self):
        return self.plot("map", "[...plot._fullLayout.xaxis.range, ...plot._fullLayout.yaxis.range]")

    def map_pixels(self):
        """x, y and value of the samples that the map was sent."""
        trace = self.plot("map", "(({x0, y0, dx, z}) => ({x0, y0, dx, shape: z.shape, data: z.bdata}))(plot.data[0])")
        values = np.frombuffer(base64.b64decode(trace["data"]), "<f4").reshape(json.loads(f"[{trace['shape']}]"))
        rows, cols = np.indices(values.shape)
        return trace["x0"] + cols * trace["dx"], trace["y0"] + rows * trace["dx"], values

    def on_screen(self, x, y):
        frame = self.js("return document.querySelector('#map .nsewdrag').getBoundingClientRect()")
        west, east, south, north = self.map_box()
        return (
            round(frame["left"] + (x - west) / (east - west) * frame["width"]),
            round(frame["top"] + (north - y) / (north - south) * frame["height"]),
        )

    def _mouse_to(self, x, y):
        actions = ActionChains(self.driver, duration=0)
        actions.w3c_actions.pointer_action.move_to_location(*self.on_screen(x, y))
        return actions

    def hover(self, x, y):
        self._mouse_to(x, y).perform()
        return self.until(lambda: self.js("return document.querySelector('#map .hovertext')?.textContent"))

    def click_map(self, x, y):
        self.hover(x, y)
        with self.answered():
            self._mouse_to(x, y).click().perform()

    def drag(self, points):
        actions = self._mouse_to(*points[0]).click_and_hold()
        for point in points[1:]:
            actions.w3c_actions.pointer_action.move_to_location(*self.on_screen(*point))
        with self.answered():
            actions.release().perform()

    def scroll_in(self, x, y):
        with self.answered():
            origin = ScrollOrigin.from_viewport(*self.on_screen(x, y))
            ActionChains(self.driver).scroll_from_origin(origin, 0, -120).perform()

    def download(self, label, name):
        self.press(label)
        folder = Path(self.download_path)
        self.until(lambda: any(file.stat().st_size for file in folder.glob(name)))
        return next(folder.glob(name))

    def console_errors(self):
        return [entry["message"] for entry in self.driver.get_log("browser")]

    def requests(self):
        """Every address asked for since the last call."""
        events = (json.loads(entry["message"])["message"] for entry in self.driver.get_log("performance"))
        return [e["params"]["request"]["url"] for e in events if e["method"] == "Network.requestWillBeSent"]

    def assert_quiet(self):
        assert self.console_errors() == []
        allowed = (self.js("return location.origin") + "/", "data:", "blob:", "about:", "chrome:")
        requests = self.requests()
        assert any(request.startswith(allowed[0]) for request in requests)
        assert [request for request in requests if not request.startswith(allowed)] == []
