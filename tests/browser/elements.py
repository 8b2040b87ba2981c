"""Finding and working the parts of a page in a ``Window`` of engines.py."""

import io

import numpy as np
from matplotlib.image import imread

from .driving import eventually
from .gestures import ON_SCREEN, OVERFLOWING, TICKS, UNITS, detected, electrode_points

_FIND = """(steps) => steps.reduce((found, [selector, text, nth]) => {
  const all = found.flatMap((parent) => [...parent.querySelectorAll(selector)]).filter((part) =>
    part.getClientRects().length && (text === null || part.textContent.trim() === text));
  return nth === null ? all : all.slice(nth, nth + 1);
}, [document])"""
_SETTLED_BOX = """async ([part]) => {
  part.scrollIntoView({ block: "center", behavior: "instant" });
  const box = () => JSON.stringify(part.getBoundingClientRect());
  const before = box();
  for (let k = 0; k < 2; k++) await new Promise(requestAnimationFrame);
  return part.isConnected && box() === before ? JSON.parse(before) : null;
}"""


class Part:
    """The displayed elements that a selector gives, looked up anew at each use."""

    def __init__(self, window, steps=()):
        self.window, self._steps = window, steps

    def find(self, selector, text=None, nth=None):
        return Part(self.window, [*self._steps, [selector, text, nth]])

    def button(self, text):
        return self.find("button", text)

    def named(self, name):
        return self.find(f"[aria-label='{name}']")

    def all(self, function, argument=None):
        script = f"([steps, argument]) => ({function})(({_FIND})(steps), argument)"
        return self.window.evaluate(script, [self._steps, argument])

    def _wait_for(self, function, argument=None):
        """What ``function`` gives, once there is an element and it gives something."""
        script = f"(all, argument) => all.length ? ({function})(all, argument) : null"
        answers = []

        def missing():
            answers.append(self.all(script, argument))
            return self._steps if answers[-1] is None else None

        eventually(missing, None)
        return answers[-1]

    def first(self, function, argument=None):
        return self._wait_for(f"([part], argument) => ({function})(part, argument)", argument)

    def count(self):
        return self.all("all => all.length")

    def text(self):
        return self.all("all => all.map((part) => part.textContent).join(' ')")

    def value(self):
        return self.first("field => field.value")

    def expect_text(self, words):
        eventually(lambda: words in (text := self.text()) or text, True)

    def expect_to_fit(self):
        eventually(lambda: self.first(OVERFLOWING), [])

    def box(self):
        """Where the element is, once it is in view and at rest."""
        return self._wait_for(_SETTLED_BOX)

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
        self.first("part => { part.focus(); return true }")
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
        self.click()
        # Both browsers write under another name until the file is whole.
        eventually(
            lambda: [(f.suffix, _has_content(f)) for f in folder.iterdir()], [(suffix, True)]
        )
        (file,) = folder.iterdir()
        content = file.read_bytes()
        file.unlink()
        return content

    def on_chart(self, value):
        """The point halfway up a bqplot chart above ``value``, once the chart is laid out."""

        def filled():
            (_, left), (_, right) = self.first(TICKS)
            return 0.7 < (right - left) / self.box()["width"] < 1

        eventually(lambda: self.find(".axis .tick").count() > 1 and filled(), True)
        values, pixels = np.transpose(self.first(TICKS))
        return float(np.interp(value, values, pixels)), self.point()[1]

    def brush(self, low, high):
        """Drag across a chart; again if it left no brush, as when the page moved meanwhile."""

        def marked():
            self.window.drag(self.on_chart(low), self.on_chart(high))
            self.box()
            return self.find(".selection").count()

        eventually(marked, 1)


def _has_content(file):
    try:
        return file.stat().st_size > 0
    except FileNotFoundError:
        return False


class DrawnMaps:
    """The first map widget within ``where``, which shows maps on the cap of ``coh``."""

    def __init__(self, where, coh):
        self.root = where.find(".fumap-maps", nth=0)
        self.maps, self.title = self.root.find(".fumap-map"), self.root.find(".fumap-title")
        self.tooltip = self.root.find("[role=tooltip]")
        self.points = electrode_points(coh)

    def units(self):
        return self.maps.all(UNITS, list(self.points.values()))

    def expect_units(self, coh, **settings):
        eventually(self.units, detected(coh, **settings))

    def hover(self, electrode):
        """Point at an electrode until the tooltip names it; a pointer at rest sends no event."""

        def named():
            x, y = self.point_of(electrode)
            for point in ((x + 2, y), (x, y)):
                self.root.window.move(point)
            return electrode in self.tooltip.text()

        eventually(named, True)

    def point_of(self, electrode):
        head = self.maps.find(".fumap-head")
        head.box()
        return head.first(ON_SCREEN, self.points[electrode])
