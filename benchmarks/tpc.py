"""Measure what a TPC map of 128 channels by 100,000 time steps sends, and what a drag costs.

A step of a drag runs from the pointer's event, through the kernel, to the frame that shows the
answer. The empty round trip is the same path through a widget that computes nothing.
"""

import json
import statistics
import tempfile
from pathlib import Path

from ipywidgets.widgets.widget import _remove_buffers

import fumap_widgets as fw
from tests.browser.driving import Notebook, chromium, jupyter, write_notebook

from . import inputs
from .harness import Row, ms, seconds

CHANNELS, SAMPLES, STEPS = 128, 100_000, 21
MAX_BYTES, MAX_EXTRA_SECONDS = 2e6, 0.05

_EMPTY = '''
import anywidget, traitlets

class Empty(anywidget.AnyWidget):
    _esm = """export default { render({ model, el }) {
      const pad = el.appendChild(document.createElement("div"));
      pad.className = "empty";
      pad.style.height = "40px";
      pad.onpointermove = (event) => {
        if (event.buttons) { model.set("asked", model.get("asked") + 1); model.save_changes(); }
      };
      model.on("change:answered", () => { pad.textContent = model.get("answered"); });
    } }"""
    asked = traitlets.Int().tag(sync=True)
    answered = traitlets.Int().tag(sync=True)

    @traitlets.observe("asked")
    def _answer(self, change):
        self.answered = change.new

Empty()
'''
# A task posted from an animation frame runs once that frame is painted.
_TIME_NEXT_STEP = """(selector) => { window.step = new Promise((resolve, reject) => {
  let started;
  const start = () => { started = performance.now(); };
  addEventListener("pointermove", start, { once: true, capture: true });
  const observer = new MutationObserver(() => {
    observer.disconnect();
    requestAnimationFrame(() => setTimeout(() => resolve((performance.now() - started) / 1000)));
  });
  const changes = { childList: true, attributes: true, subtree: true };
  observer.observe(document.querySelector(selector), changes);
  setTimeout(() => reject(new Error(`${selector} was not redrawn.`)), 60000);
}); }"""


def recording():
    """Return a minute of real EEG, interpolated in space and in time."""
    raw = inputs.on_cap(inputs.physionet(1), CHANNELS).resample(1680)
    return raw.crop(tmax=raw.times[SAMPLES - 1])


def bytes_sent(widget):
    """Count the state with the scripts, and the static image as the notebook stores it."""
    state, _, buffers = _remove_buffers(widget.get_state())
    picture = widget._repr_mimebundle_()[0]["image/png"]
    return len(json.dumps(state)) + sum(map(len, buffers)) + len(picture) * 4 // 3


def time_drag(page, handle, redrawn, dx, dy):
    """Return the median time of one step of a drag."""
    handle.hover()
    box = handle.bounding_box()
    x, y, times = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, []
    page.mouse.down()
    for step in range(STEPS):
        # Move back and forth, so that a window stays nearly whole and a brush within its tile.
        distance = 4 + step % 7
        page.evaluate(_TIME_NEXT_STEP, redrawn)
        page.mouse.move(x + distance * dx, y + distance * dy)
        times.append(page.evaluate("() => window.step"))
        page.wait_for_timeout(100)
    page.mouse.up()
    return statistics.median(times)


def time_drags(raw):
    """Return, for each gesture, the time of an empty round trip and that of a step."""
    with tempfile.TemporaryDirectory() as folder, jupyter(folder) as address, chromium() as browser:
        raw.save(Path(folder, "long_raw.fif"))
        # On this scale every step of the brush takes in more or fewer samples, so is answered.
        call = 'fw.TPCMap("long_raw.fif", times=[20, 40], limit=100)'
        cells = [_EMPTY, f"import fumap_widgets as fw\n{call}"]
        viewport = {"width": 1280, "height": 1600}
        notebook = Notebook(browser, address, write_notebook(folder, cells), viewport=viewport)
        page = notebook.page
        instant, end = (page.get_by_role("slider", name=n) for n in ("Instant 1", "Window start"))
        tile = page.locator(".fumap-tpc [role=option][data-key=A1] .fumap-tpc-tile")
        tile.wait_for(timeout=60_000)
        gestures = {
            "an instant": (instant, ".fumap-tpc-instants", 2, 0),
            "the window": (end, ".fumap-tpc-butterfly canvas", 2, 0),
            "an amplitude brush": (tile, ".fumap-tpc-intervals", 0, -1),
            "the window, with a brush set": (end, ".fumap-tpc-butterfly canvas", 2, 0),
        }
        empty = page.locator(".empty"), ".empty", 2, 0
        # Time an empty trip before each, so that both meet the same load on the machine.
        times = {
            name: (time_drag(page, *empty), time_drag(page, *gesture))
            for name, gesture in gestures.items()
        }
        notebook.close()
    return times


def rows():
    """Yield the rows of the benchmark table."""
    raw, size = recording(), f"{CHANNELS} × {SAMPLES:,}"
    yield Row(
        f"TPC map of {size}, to build", ms(seconds(lambda: fw.TPCMap(raw).close(), 3)), "", ""
    )
    sent, samples = bytes_sent(fw.TPCMap(raw)), 4 * CHANNELS * SAMPLES
    yield Row(
        f"TPC map of {size}, sent",
        f"{sent / 1e6:.2f} MB",
        f"the samples as float32, {samples / 1e6:.0f} MB",
        f"{samples / sent:.0f}× smaller",
        f"under {MAX_BYTES / 1e6:g} MB",
        sent < MAX_BYTES,
    )
    for name, (empty, time) in time_drags(raw).items():
        yield Row(
            f"TPC map of {size}, dragging {name}",
            ms(time),
            f"an empty round trip, {ms(empty)}",
            f"{(time - empty) * 1000:+.0f} ms",
            f"at most +{ms(MAX_EXTRA_SECONDS)}",
            time - empty <= MAX_EXTRA_SECONDS,
        )
