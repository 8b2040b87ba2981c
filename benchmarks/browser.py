"""Gestures on 30 maps of 64 electrodes in JupyterLab, timed by the page's own clock."""

import statistics
import tempfile
from pathlib import Path

import fumap_widgets as fw
from tests.browser.driving import Notebook, chromium, jupyter, write_notebook

from .harness import Row, ms

MAPS, REPEATS = 30, 25
MOST_EXTRA, FRAME = 0.05, 1 / 60
# Tall enough to show every map, since the browser paints only what is on screen.
WINDOW = {"width": 1280, "height": 1800}

# The same journey as a move of p: a trait goes to the kernel, and another comes back.
ECHO = """
import anywidget, traitlets

class Echo(anywidget.AnyWidget):
    _esm = '''export default { render({ model, el }) {
      el.className = "echo";
      el.textContent = "0";
      el.onclick = () => { model.set("ping", model.get("ping") + 1); model.save_changes() };
      model.on("change:pong", () => { el.textContent = el.dataset.pong = model.get("pong") });
    } }'''
    ping = traitlets.Int().tag(sync=True)
    pong = traitlets.Int().tag(sync=True)

echo = Echo()
traitlets.dlink((echo, "ping"), (echo, "pong"))
echo
"""

_TIME = """async ([gesture, k]) => {
  const find = (selector) => document.querySelector(selector);
  const frame = () => new Promise(requestAnimationFrame);
  // A task posted from a frame's callback runs once that frame is laid out and painted.
  const painted = () => frame().then(() => new Promise((done) => {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = done;
    port2.postMessage(0);
  }));
  const changed = (element, attribute) => new Promise((done, fail) => {
    const observer = new MutationObserver(() => { observer.disconnect(); done() });
    observer.observe(element, { attributeFilter: [attribute] });
    setTimeout(() => fail(new Error(`No answer to ${gesture}`)), 60000);
  });
  const slide = (name, value) => {
    const slider = find(`input[aria-label='${name}']`);
    slider.value = value(slider.valueAsNumber);
    slider.dispatchEvent(new Event("input"));
  };
  const maps = find(".fumap-maps");
  const head = find(".fumap-head");
  const { x, y } = new DOMPoint(k % 2 ? 0.4 : -0.4, 0.1).matrixTransform(head.getScreenCTM());
  const act = {
    echo: () => { find(".echo").click(); return changed(find(".echo"), "data-pong") },
    // Always a new p, so that no remembered result is timed.
    p: () => { slide("Significance level p", (at) => at - 1); return changed(maps, "data-p") },
    // One step of each slider, as in a drag.
    size: () => slide("Minimum FU size", (at) => at + (k % 2 ? -1 : 1)),
    link: () => slide("Link threshold", (at) => at + 0.01),
    hover: () => void head.dispatchEvent(
      new PointerEvent("pointermove", { bubbles: true, clientX: x, clientY: y })),
  }[gesture];
  const drawing = () => maps.querySelector(".fumap-stage").innerHTML.replace(/fumap-\\w+/g, "");
  const before = drawing();
  await new Promise((done) => setTimeout(done, 150));
  // A slow gesture starts at any moment, as a hand does. The browser hands pointer moves over
  // just before a frame, so a local one starts there and no idle time is counted.
  const local = !["echo", "p"].includes(gesture);
  let started, answer;
  const start = () => { started = performance.now(); answer = act() };
  if (local) requestAnimationFrame(start);
  else { start(); await answer }
  await painted();
  const seconds = (performance.now() - started) / 1000;
  if (local && drawing() === before) throw new Error(`${gesture} was not drawn in its frame`);
  return seconds;
}"""


def _median(times):
    """The first run only warms up."""
    return statistics.median(times[1:])


def _rows(notebook):
    page = notebook.page
    page.locator(".echo").wait_for()
    page.locator(".fumap-map").nth(MAPS - 1).wait_for()

    # In turns, so that a busy moment of the machine costs both the same.
    turns = [[page.evaluate(_TIME, [name, k]) for name in ("echo", "p")] for k in range(REPEATS)]
    empty, ours = map(_median, zip(*turns, strict=True))
    yield Row(
        f"A move of p to the repaint of {MAPS} maps of 64",
        ms(ours),
        f"an empty widget round trip, {ms(empty)}",
        f"{ms(ours - empty)} more",
        f"at most {ms(MOST_EXTRA)} more",
        ours - empty <= MOST_EXTRA,
    )

    notebook.run("controls.p = 0.01")
    page.locator(".fumap-maps[data-p='0.01']").wait_for()
    for name, work in (("hover", "Hover"), ("size", "Minimum size"), ("link", "Link threshold")):
        # With the kernel suspended, whatever is drawn needed no message from it.
        with notebook.frozen_kernel():
            ours = _median([page.evaluate(_TIME, [name, k]) for k in range(REPEATS)])
        yield Row(
            f"{work}, {MAPS} maps of 64, kernel suspended",
            ms(ours),
            f"a frame at 60 Hz, {ms(FRAME)}",
            f"{ours / FRAME:.1f} frames",
            "within a frame",
            ours <= FRAME,
        )


def rows():
    study = fw.datasets.eyes_open_closed(range(1, 6))
    coh = fw.coherence(study, max_segments=40, line_freq=60).sel(block="closed")
    with tempfile.TemporaryDirectory() as folder, jupyter(folder) as address, chromium() as browser:
        fw.save(coh, Path(folder, "study.nc"))
        cells = [
            "import fumap_widgets as fw\ncontrols = fw.Controls(p=0.1)\ncontrols",
            "fw.FUMap(fw.load('study.nc'), controls=controls)",
            ECHO,
        ]
        notebook = Notebook(browser, address, write_notebook(folder, cells), viewport=WINDOW)
        try:
            yield from _rows(notebook)
        finally:
            notebook.close()
