"""Time gestures on 30 maps of 64 electrodes in JupyterLab, by the page's own clock."""

import statistics
import tempfile
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path

import fumap_widgets as fw
from fumap_widgets.scene.settings import P_STEPS, PHI_STEPS
from tests.browser.driving import Notebook, chromium, jupyter, write_notebook

from .harness import Row, cost_row, ms
from .slow_line import delayed

MAPS, REPEATS = 30, 25
DELAY, FRAME = 0.15, 1 / 60
# Tall enough to show every map, since the browser paints only what is on screen.
WINDOW = {"width": 1280, "height": 1800}

# The same round trip as a typed p: a trait goes to the kernel, and another comes back.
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

_PAINTED = """
  const find = (selector) => document.querySelector(selector);
  const frame = () => new Promise(requestAnimationFrame);
  // A task posted from a frame's callback runs once that frame is laid out and painted.
  const painted = () => frame().then(() => new Promise((done) => {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = done;
    port2.postMessage(0);
  }));
"""
_DRAG = (
    f"async () => {{ {_PAINTED}"
    + """
  const [slider, maps] = [find(".fumap-controls input[type=range]"), find(".fumap-maps")];
  const up = Array.from({ length: +slider.max + 1 }, (_, k) => k);
  const level = () => `${maps.dataset.p} ${maps.dataset.threshold}`;
  const times = [];
  for (const step of [...up, ...up.toReversed()]) {
    if (step === slider.valueAsNumber) continue;
    const before = level();
    let started;
    requestAnimationFrame(() => {
      started = performance.now();
      slider.value = step;
      slider.dispatchEvent(new Event("input"));
    });
    await painted();
    times.push((performance.now() - started) / 1000);
    if (level() === before) throw new Error(`Step ${step} was not drawn in its frame`);
  }
  return times;
}"""
)
_TIME = (
    f"async ([gesture, k]) => {{ {_PAINTED}"
    + """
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
    p: () => {
      const field = find(".fumap-controls input[type=text]");
      field.value = `${0.0101 + k / 1000}`;
      field.dispatchEvent(new Event("change"));
      return changed(maps, "data-p");
    },
    // One step of each slider, as in a drag.
    size: () => slide("Minimum FU size", (at) => at + (k % 2 ? -1 : 1)),
    link: () => slide("Link threshold", (at) => at + 0.01),
    hover: () => void head.dispatchEvent(
      new PointerEvent("pointermove", { bubbles: true, clientX: x, clientY: y })),
  }[gesture];
  const drawing = () => maps.querySelector(".fumap-plot-area").innerHTML.replace(/fumap-\\w+/g, "");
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
)


def _median(times):
    """Return the median without the first run, which only warms up."""
    return statistics.median(times[1:])


def _drag(notebook):
    """Return the median time of a step in a drag over the slider and back, a step per frame."""
    notebook.page.locator(f".fumap-maps[data-steps='{len(P_STEPS)}']").wait_for()
    return statistics.median(notebook.page.evaluate(_DRAG))


def _drag_row(work, ours):
    beside, frames = f"a frame at 60 Hz, {ms(FRAME)}", f"{ours / FRAME:.1f} frames"
    return Row(work, ms(ours), beside, frames, "within two frames", ours <= 2 * FRAME)


def _typed_row(notebook, where=""):
    # In turns, so that a busy moment of the machine costs both the same.
    time = partial(notebook.page.evaluate, _TIME)
    turns = [[time([name, k]) for name in ("echo", "p")] for k in range(REPEATS)]
    empty, ours = map(_median, zip(*turns, strict=True))
    beside = f"an empty widget round trip, {ms(empty)}"
    return Row(f"A typed p{where}", ms(ours), beside, f"{ms(ours - empty)} more")


def _rows(notebook, distant):
    page = notebook.page
    for one in (notebook, distant):
        one.page.locator(".echo").wait_for()
        one.page.locator(".fumap-map").nth(MAPS - 1).wait_for()
        _drag(one)

    def suspended():
        with notebook.frozen_kernel():
            return _drag(notebook)

    def pause_after(seconds):
        # Let the kernels catch up, or their work would count against the next drag.
        page.wait_for_timeout(1500)
        return seconds

    drags = suspended, partial(_drag, notebook), partial(_drag, distant)
    turns = [[pause_after(drag()) for drag in drags] for _ in range(5)]
    frozen, near, far = map(statistics.median, zip(*turns, strict=True))
    yield _drag_row(f"A step of a drag of p, {MAPS} maps of 64, kernel suspended", frozen)
    yield _drag_row("The same, kernel running", near)
    delay = f"{ms(DELAY)} of delay"
    # A tenth is what two runs of the same drag differ by.
    yield cost_row(f"The same, with {delay}", far, "without", near, 1.1)
    yield _typed_row(notebook)
    yield _typed_row(distant, f", with {delay}")

    notebook.run("controls.threshold = 0.3")
    page.locator(f".fumap-maps[data-steps='{len(PHI_STEPS)}']").wait_for()
    with notebook.frozen_kernel():
        ours = statistics.median(page.evaluate(_DRAG))
    yield _drag_row("A step of a drag of φ, kernel suspended", ours)

    notebook.wait_for("controls.threshold == 0")
    notebook.run("controls.threshold, controls.p = None, 0.01")
    page.locator(f".fumap-maps[data-p='0.01'][data-steps='{len(P_STEPS)}']").wait_for()
    for name, work in (("hover", "Hover"), ("size", "Minimum size"), ("link", "Link threshold")):
        # With the kernel suspended, whatever is drawn needed no message from it.
        with notebook.frozen_kernel():
            ours = _median([page.evaluate(_TIME, [name, k]) for k in range(REPEATS)])
        # Or each later redraw would also bring the tooltip up to date.
        page.locator(".fumap-plot-area").dispatch_event("pointerleave")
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
        with delayed(address, DELAY) as far, ExitStack() as stack:
            opened = (
                Notebook(browser, one, write_notebook(folder, cells), viewport=WINDOW)
                for one in (address, far)
            )
            yield from _rows(*(stack.enter_context(closing(one)) for one in opened))
