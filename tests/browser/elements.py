"""Find and operate the elements of a page in a ``Window`` of engines.py."""

import io

import numpy as np
from matplotlib.image import imread

from .driving import eventually
from .gestures import (
    END_TICKS,
    OVERFLOWING_ELEMENTS,
    SCREEN_POSITION,
    UNIT_NUMBERS,
    electrode_points,
    expected_units,
)

_FIND = """(steps) => steps.reduce((found, [selector, text, nth]) => {
  const all = found.flatMap((parent) => [...parent.querySelectorAll(selector)]).filter((element) =>
    element.getClientRects().length && (text === null || element.textContent.trim() === text));
  return nth === null ? all : all.slice(nth, nth + 1);
}, [document])"""
_STABLE_BOX = """async ([element]) => {
  element.scrollIntoView({ block: "center", behavior: "instant" });
  const box = () => JSON.stringify(element.getBoundingClientRect());
  const before = box();
  for (let k = 0; k < 2; k++) await new Promise(requestAnimationFrame);
  return element.isConnected && box() === before ? JSON.parse(before) : null;
}"""
_RECORD_BLOB_SIZE = """() => {
  window.lastBlobSize = -1;
  window.createUrl ??= URL.createObjectURL;
  URL.createObjectURL = (blob) => {
    window.lastBlobSize = blob.size;
    return window.createUrl(blob);
  };
}"""


class Elements:
    """Stand for the displayed elements that match a selector, and look them up at each use."""

    def __init__(self, window, steps=()):
        self.window, self._steps = window, steps

    def find(self, selector, text=None, nth=None):
        return Elements(self.window, [*self._steps, [selector, text, nth]])

    def button(self, text):
        return self.find("button", text)

    def named(self, name):
        """Return the elements with this accessible name."""
        return self.find(f"[aria-label='{name}']")

    def all(self, function, argument=None):
        """Return the result of a JavaScript function of all the elements."""
        script = f"([steps, argument]) => ({function})(({_FIND})(steps), argument)"
        return self.window.evaluate(script, [self._steps, argument])

    def _wait_for(self, function, argument=None):
        """Wait until there is an element and ``function`` returns a value, and return that."""
        script = f"(all, argument) => all.length ? ({function})(all, argument) : null"
        results = []

        def selectors_if_missing():
            results.append(self.all(script, argument))
            return self._steps if results[-1] is None else None

        eventually(selectors_if_missing, None)
        return results[-1]

    def first(self, function, argument=None):
        """Wait for the first element, and return the result of a JavaScript function of it."""
        return self._wait_for(f"([element], argument) => ({function})(element, argument)", argument)

    def count(self):
        return self.all("all => all.length")

    def text(self):
        return self.all("all => all.map((element) => element.textContent).join(' ')")

    def value(self):
        return self.first("field => field.value")

    def expect_text(self, expected):
        eventually(lambda: expected in (text := self.text()) or text, True)

    def expect_to_fit(self):
        eventually(lambda: self.first(OVERFLOWING_ELEMENTS), [])

    def box(self):
        """Scroll the element into view, and return its bounding box once it has stopped moving."""
        return self._wait_for(_STABLE_BOX)

    def point(self, across=0.5, down=0.5):
        box = self.box()
        return box["x"] + across * box["width"], box["y"] + down * box["height"]

    def pixels(self):
        box = {side: max(round(at), 0) for side, at in self.box().items()}
        screen = imread(io.BytesIO(self.window.screenshot()))
        return screen[box["top"] : box["bottom"], box["left"] : box["right"], :3]

    def click(self):
        self.window.click(self.point())

    def press(self, *keys):
        self.first("element => { element.focus(); return true }")
        self.window.press(*keys)

    def enter(self, text):
        self.click()
        self.first("field => { field.select(); return true }")
        self.window.press(*text, "ENTER")

    def drag_slider(self, share):
        now = self.first("s => (s.value - s.min) / (s.max - s.min)")
        box, thumb = self.box(), 16
        y = box["y"] + box["height"] / 2
        xs = (box["x"] + thumb / 2 + at * (box["width"] - thumb) for at in (now, share))
        self.window.drag(*((x, y) for x in xs))

    def download(self, suffix):
        """Click, and return the content of the file that lands on disk."""
        folder = self.window.downloads
        self.window.evaluate(_RECORD_BLOB_SIZE)
        self.click()

        # WebKit writes straight into the final file, so only its size shows that it is whole.
        def missing_bytes():
            sizes = [(file.suffix, _size(file)) for file in folder.iterdir()]
            whole = self.window.evaluate("() => window.lastBlobSize")
            return [(found, whole - size) for found, size in sizes]

        eventually(missing_bytes, [(suffix, 0)])
        (file,) = folder.iterdir()
        content = file.read_bytes()
        file.unlink()
        return content

    def chart_point(self, value):
        """Return the point halfway up a bqplot chart above ``value``, once it is laid out."""

        def is_laid_out():
            (_, left), (_, right) = self.first(END_TICKS)
            return 0.7 < (right - left) / self.box()["width"] < 1

        eventually(lambda: self.find(".axis .tick").count() > 1 and is_laid_out(), True)
        values, pixels = np.transpose(self.first(END_TICKS))
        return float(np.interp(value, values, pixels)), self.point()[1]

    def brush(self, low, high):
        """Drag across a chart from one value to another, and wait for the brush to show."""
        # bqplot draws the area that takes the drag after the axes, and sizes it later still.
        overlay = self.find(".overlay")
        eventually(lambda: overlay.box()["width"] > 0.7 * self.box()["width"], True)
        self.window.drag(self.chart_point(low), self.chart_point(high))
        eventually(self.find(".selection").count, 1)


def _size(file):
    try:
        return file.stat().st_size
    except FileNotFoundError:
        return 0


class WebDriverMaps:
    """Read and operate the first map widget within ``where``, which has the cap of ``coh``."""

    def __init__(self, where, coh):
        self.root = where.find(".fumap-maps", nth=0)
        self.maps, self.title = self.root.find(".fumap-map"), self.root.find(".fumap-title")
        self.tooltip = self.root.find("[role=tooltip]")
        self.points = electrode_points(coh)

    def units(self):
        return self.maps.all(UNIT_NUMBERS, list(self.points.values()))

    def expect_units(self, coh, **settings):
        eventually(self.units, expected_units(coh, **settings))

    def hover(self, electrode):
        """Bring the pointer from the window's corner to an electrode, and wait for its tooltip."""
        # A move to where an earlier test left the pointer would send no event.
        self.root.window.move((0, 0))
        # The status line takes room above the maps, so they move when it goes.
        eventually(self.root.find("[role=tooltip], .fumap-status").count, 0)
        self.root.window.move(self.electrode_point(electrode))
        self.tooltip.expect_text(electrode)

    def electrode_point(self, electrode):
        head = self.maps.find(".fumap-head")
        head.box()
        return head.first(SCREEN_POSITION, self.points[electrode])
