"""Read maps from what the page draws, and operate them with Playwright's mouse."""

import csv
import io
from pathlib import Path

import numpy as np
from playwright.sync_api import expect

import fumap_widgets as fw
from fumap_widgets.scene.wire import pack_head
from fumap_widgets.state.source import MapSource

from .driving import eventually

# The explorer's tabs beyond the first, each with words of its title.
TAB_TITLES = {
    "Group maps": "Group mean",
    "Difference": "closed − open",
    "Volume conduction": "Volume conduction",
    "Power": "Power map",
    "Thresholds": "minimum size",
    "All lines": "Coherence graph",
    "Quality": "left out",
    "Detectors": "four methods",
}
SECTIONS = {
    "Maps": ["FU maps", "Group maps"],
    "Tests": ["Difference"],
    "Checks": ["Quality", "Volume conduction", "Power"],
    "Vary settings": ["Detectors", "Thresholds", "All lines"],
}
UNIT_NUMBERS = """(maps, points) => maps.map((map) => {
  const units = [...map.querySelectorAll("[data-unit]")];
  const at = ([x, y]) => units.find((unit) => unit.isPointInFill(new DOMPoint(x, y)));
  return points.map((point) => Number(at(point)?.dataset.unit ?? 0));
})"""
SCREEN_POSITION = """(head, [x, y]) => {
  const point = new DOMPoint(x, y).matrixTransform(head.getScreenCTM());
  return [point.x, point.y];
}"""
OVERFLOWING_ELEMENTS = """(root) => {
  const box = root.getBoundingClientRect();
  const parts = "svg, button, input, select, textarea, output, .fumap-caption, .fumap-title";
  const outside = [...root.querySelectorAll(parts)].filter((part) => {
    const { left, right, width } = part.getBoundingClientRect();
    return width && (left < box.left - 1 || right > box.right + 1);
  });
  const wide = root.scrollWidth > root.clientWidth + 1 || box.right > innerWidth;
  return [...(wide ? [root] : []), ...outside].map((part) => part.cloneNode().outerHTML);
}"""
END_TICKS = """(chart) => {
  const ticks = [...chart.querySelector(".axis").querySelectorAll(".tick")];
  return [ticks[0], ticks.at(-1)].map((tick) => [Number(tick.textContent), tick.getScreenCTM().e]);
}"""


def electrode_points(coh):
    """Return where the maps of ``coh`` put each electrode, in the head's frame."""
    head = pack_head(MapSource(coh).head)
    points = np.reshape(head["positions"], (-1, 2)).tolist()
    return dict(zip(head["electrodes"], points, strict=True))


class Maps:
    """Read and operate a map widget within ``where``, which has the cap of ``coh``."""

    def __init__(self, where, coh, nth=0):
        self.root = where.locator(".fumap-maps:visible").nth(nth)
        self.page = self.root.page
        self.maps = self.root.locator(".fumap-map")
        self.title = self.root.locator(".fumap-title")
        self.status = self.root.get_by_role("status")
        self.tooltip = self.root.get_by_role("tooltip")
        self.points = electrode_points(coh)

    def units(self):
        """Return, per map, the number of the grey area that covers each electrode."""
        return self.maps.evaluate_all(UNIT_NUMBERS, list(self.points.values()))

    def links(self):
        """Return, per map, the sorted names of its links, such as "1-2"."""
        return self.maps.evaluate_all(
            "maps => maps.map((map) => [...map.querySelectorAll('[data-link]')]"
            ".map((link) => link.dataset.link).sort())"
        )

    def selected(self, number=0):
        """Return the electrodes that one map marks as selected."""
        inside = self.maps.nth(number).evaluate(
            "(map, points) => points.map(([x, y]) =>"
            "map.querySelector('.fumap-selected')?.isPointInFill(new DOMPoint(x, y)))",
            list(self.points.values()),
        )
        return {name for name, is_selected in zip(self.points, inside, strict=True) if is_selected}

    def expect_units(self, coh, **settings):
        eventually(self.units, expected_units(coh, **settings))

    def hover(self, target, number=0):
        """Move the mouse to an electrode, or to a point in the head's frame."""
        head = self.maps.nth(number).locator(".fumap-head")
        head.evaluate("head => head.scrollIntoView({ block: 'center' })")
        point = self.points[target] if isinstance(target, str) else target
        self.page.mouse.move(*head.evaluate(SCREEN_POSITION, point))

    def click_at(self, target, number=0):
        self.hover(target, number)
        self.page.mouse.down()
        self.page.mouse.up()

    def link_point(self, link, share, number=0):
        """Return the point at ``share`` of the way along a link such as "1-2"."""
        line = self.maps.nth(number).locator(f"[data-link='{link}']")
        return line.evaluate(
            "(line, share) => { const { x, y } = line.getPointAtLength("
            "share * line.getTotalLength()); return [x, y] }",
            share,
        )

    def button(self, name):
        return self.root.get_by_role("button", name=name, exact=True)

    def download(self, name):
        return download(self.button(name))


def sort_like_grid(array):
    """Order the dimensions as a grid shows its maps: band by band."""
    return array.transpose(..., "electrode").transpose("band", ..., missing_dims="ignore")


def expected_units(coh, *, min_size=4, **settings):
    """Return the units of ``detect`` per map, with 0 for the small units that are left white."""
    units = sort_like_grid(fw.detect(coh, **settings))
    rows = units.values.reshape(-1, units.sizes["electrode"])
    return [np.where(np.bincount(row)[row] >= min_size, row, 0).tolist() for row in rows]


def download(button):
    """Click a button, and return the content of the file that it downloads."""
    with button.page.expect_download() as started:
        button.click()
    return Path(started.value.path()).read_bytes()


def read_csv_rows(data):
    return list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"))))


def open_tab(where, name):
    """Click the section of an explorer's tab, and then the tab."""
    bar = where.locator(".fumap-tabs")
    section = next(section for section, tabs in SECTIONS.items() if name in tabs)
    for title in (section, name):
        bar.get_by_role("button", name=title, exact=True).click()


def slider(where, name):
    return where.get_by_role("slider", name=name)


def drag(page, start, end, steps=8):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=steps)
    page.mouse.up()


def drag_slider(element, share):
    """Drag a slider's thumb to ``share`` of its track."""
    element.evaluate("slider => slider.scrollIntoView({ block: 'center' })")
    element.hover()
    now = element.evaluate("s => (s.value - s.min) / (s.max - s.min)")
    box, thumb = element.bounding_box(), 16
    start, end = (
        (box["x"] + thumb / 2 + at * (box["width"] - thumb), box["y"] + box["height"] / 2)
        for at in (now, share)
    )
    drag(element.page, start, end)


def read_p(where):
    return float(where.get_by_label("Exact p").input_value())


def type_p(where, text):
    field = where.get_by_label("Exact p")
    field.fill(str(text))
    field.press("Enter")


def expect_to_fit(root):
    """Check that nothing sticks out of ``root`` sideways, and that it is within the window."""
    expect(root).to_be_visible()
    eventually(lambda: root.evaluate(OVERFLOWING_ELEMENTS), [])
