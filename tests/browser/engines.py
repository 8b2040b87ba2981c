"""Drive Debian's Firefox and WebKit through one small interface.

Playwright drives only its own patched builds of these. Mozilla's Marionette client and Selenium
both speak WebDriver, so that the same scripts and input actions serve for both.
"""

import json
import os
import shutil
import subprocess
from contextlib import contextmanager
from unittest import mock

import numpy as np
import pytest
from marionette_driver.marionette import Marionette
from selenium import webdriver
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.remote.command import Command

from .driving import STARTUP_TIMEOUT, free_port

# Tall, since each download in WebKit adds a bar that takes room from the page.
WIDTH, HEIGHT = 1280, 1500
_CALL = """const [argument, done] = arguments;
Promise.resolve().then(() => (%s)(argument)).then(
  (value) => done(JSON.stringify({ value })),
  (error) => done(JSON.stringify({ error: `${error}` })));"""


def require_program(*programs):
    """Return the path of the first of ``programs`` that is installed, or skip the test."""
    if path := next(filter(None, map(shutil.which, programs)), None):
        return path
    stop = pytest.fail if os.environ.get("FUMAP_REQUIRE_DATA") else pytest.skip
    stop(f"{programs[0]} is not installed; `sh .ci/get-engines` tells how to get it.")


class Window:
    """Drive a browser's only tab with a real pointer and keyboard."""

    def __init__(self, driver, downloads):
        self.driver, self.downloads = driver, downloads

    def evaluate(self, function, argument=None):
        result = json.loads(self._script(_CALL % function, argument))
        assert "error" not in result, result["error"]
        return result.get("value")

    def _perform_pointer(self, *actions):
        mouse = {"type": "pointer", "id": "mouse", "parameters": {"pointerType": "mouse"}}
        self._perform([{**mouse, "actions": list(actions)}])

    def move(self, point):
        self._perform_pointer(_move(point))

    def click(self, point):
        self._perform_pointer(_move(point), _DOWN, _UP)

    def drag(self, start, end, steps=6):
        path = np.linspace(start, end, steps + 1)[1:]
        self._perform_pointer(_move(start), _DOWN, *map(_move, path), _UP)

    def press(self, *keys):
        """Press keys, each given as a character or as a name in Selenium's ``Keys``."""
        actions = [
            {"type": kind, "value": getattr(Keys, key, key)}
            for key in keys
            for kind in ("keyDown", "keyUp")
        ]
        self._perform([{"type": "key", "id": "keyboard", "actions": actions}])


def _move(point):
    return {"type": "pointerMove", "x": round(point[0]), "y": round(point[1]), "duration": 0}


_DOWN, _UP = ({"type": kind, "button": 0} for kind in ("pointerDown", "pointerUp"))


class Firefox(Window):
    def goto(self, url):
        self.driver.navigate(url)

    def screenshot(self):
        return self.driver.screenshot(format="binary", full=False)

    def _script(self, script, argument):
        return self.driver.execute_async_script(script, [argument], sandbox=None)

    def _perform(self, actions):
        self.driver.actions.perform(actions)


class WebKit(Window):
    def goto(self, url):
        self.driver.get(url)

    def screenshot(self):
        return self.driver.get_screenshot_as_png()

    def _script(self, script, argument):
        return self.driver.execute_async_script(script, argument)

    def _perform(self, actions):
        self.driver.execute(Command.W3C_ACTIONS, {"actions": actions})


@contextmanager
def firefox(folder):
    program, downloads = require_program("firefox-esr", "firefox"), folder / "downloads"
    downloads.mkdir()
    # The client's own profile turns off updates, telemetry and the other background requests.
    preferences = {
        "browser.download.folderList": 2,
        "browser.download.dir": str(downloads),
        "browser.download.alwaysOpenPanel": False,
    }
    with mock.patch.dict(os.environ, HOME=str(folder)):
        driver = Marionette(
            bin=program,
            app="fxdesktop",
            port=free_port(),
            headless=True,
            prefs=preferences,
            workspace=str(folder),
            gecko_log=str(folder / "firefox.log"),
            startup_timeout=STARTUP_TIMEOUT,
        )
    try:
        driver.start_session()
        driver.timeout.script = STARTUP_TIMEOUT
        driver.set_window_rect(width=WIDTH, height=HEIGHT)
        yield Firefox(driver, downloads)
    finally:
        driver.quit(in_app=False, clean=True)


@contextmanager
def _screen():
    """Start a virtual screen, since WebKitGTK has no headless mode."""
    command = [require_program("Xvfb"), "-displayfd", "1", "-nolisten", "tcp"]
    command += ["-screen", "0", f"{WIDTH}x{HEIGHT}x24"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        try:
            yield f":{int(server.stdout.readline())}"
        finally:
            server.terminate()


@contextmanager
def webkit(folder):
    program, downloads = require_program("WebKitWebDriver"), folder / "downloads"
    downloads.mkdir()
    (folder / "user-dirs.dirs").write_text(f'XDG_DOWNLOAD_DIR="{downloads}"\n')
    # With the driver's path given, Selenium Manager has nothing to fetch; this makes sure.
    with (
        _screen() as display,
        mock.patch.dict(os.environ, SE_OFFLINE="true", SE_AVOID_STATS="true"),
    ):
        homes = ("HOME", "XDG_CONFIG_HOME", "XDG_CACHE_HOME", "XDG_DATA_HOME")
        environment = os.environ | dict.fromkeys(homes, str(folder))
        environment |= {"DISPLAY": display, "GDK_BACKEND": "x11"}
        service = webdriver.WebKitGTKService(
            program, port=free_port(), env=environment, log_output=str(folder / "webkit.log")
        )
        with webdriver.WebKitGTK(service=service) as driver:
            driver.set_script_timeout(STARTUP_TIMEOUT)
            driver.set_window_rect(0, 0, WIDTH, HEIGHT)
            yield WebKit(driver, downloads)
