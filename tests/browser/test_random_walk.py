"""After each of a few seeded gestures, the Code, CSV, caption and Write-up must match the maps.

tests/widgets/explorer/test_random_walk.py takes longer walks without a browser.
"""

import random
import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

import fumap_widgets as fw

from ..support.builders import raw_of
from .driving import eventually
from .gestures import Maps, open_tab, read_csv_rows, read_p, slider, type_p

SETUP = f"""
import sys, time, warnings, fumap_widgets as fw
from unittest import mock
sys.path.append({str(Path(__file__).resolve().parents[2])!r})
from tests.support.builders import raw_of, samples
from fumap_widgets.common.progress import checkpoint
from fumap_widgets.common.tasks import RUNNER
warnings.simplefilter("ignore")
def endless(*_):
    while True:
        checkpoint()
        time.sleep(0.01)
def make_study():
    keys = [(subject, block) for subject in "xyz" for block in ("one", "two")]
    return {{key: raw_of(samples(16 + 3 * k, seed=k)) for k, key in enumerate(keys)}}
study, bands = make_study(), {{"alpha": (8, 12), "beta": (13, 23)}}
coh = fw.coherence(study, bands=bands, lagged=True)
"""
# What each gesture is called, in an order that the seed shuffles.
GESTURES = ["p", "method", "size", "links", "lagged", "band", "page", "enlarge", "tab", "stop"]
_LINKS = "all => all.map(({ dataset }) => dataset.link ?? dataset.doubtful)"
_SCALES = "all => all.map(({ dataset }) => [dataset.low, dataset.high].map(n => (+n).toFixed(4)))"


class Walk:
    def __init__(self, notebook, cell, seed):
        self.notebook, self.cell, self.rng = notebook, cell, random.Random(seed)
        self.cap = fw.coherence(raw_of())
        self.maps, self.is_stopped = Maps(cell, self.cap), False

    def press(self, name):
        self.cell.get_by_role("button", name=name, exact=True).first.click()

    def make(self, gesture):
        cell, rng = self.cell, self.rng
        if gesture == "p":
            type_p(cell, rng.choice([0.05, 0.002]))
        elif gesture == "method":
            cell.get_by_label("Method").select_option(rng.choice(["wb", "mcb"]))
        elif gesture == "size":
            slider(cell, "Minimum FU size").press("ArrowLeft")
        elif gesture == "links":
            slider(cell, "Link threshold").press("ArrowLeft")
        elif gesture == "lagged":
            cell.get_by_label("Lagged links").click()
        elif gesture == "band":
            cell.get_by_label("Band", exact=True).select_option(index=rng.choice([1, 2]))
        elif gesture == "page":
            open_tab(cell, "FU maps")
            self.settle()
            if self.maps.button("two").count():
                self.press("two")
        elif gesture == "enlarge":
            self.maps.maps.last.click()
        elif gesture == "tab":
            open_tab(cell, "Group maps")
        elif gesture == "stop":
            self.notebook.run(
                "mock.patch('fumap_widgets.state.source.label_units', endless).start()"
            )
            cell.get_by_label("Method").select_option("ccb")
            expect(self.maps.status).to_contain_text("Computing")
            self.press("Stop")
            expect(self.maps.status).to_contain_text("Stopped.")
            self.is_stopped = True
        elif gesture == "option":
            open_tab(cell, "Quality")
            cell.get_by_label("Taper").select_option("hann")
            expect(cell.locator(".fumap-task")).to_contain_text("Computed with")
            open_tab(cell, "FU maps")
        else:
            self.press("Undo")
            expect(cell.locator(".fumap-task")).to_be_hidden()

    def resume(self):
        self.notebook.run("mock.patch.stopall()")
        self.press("Try again")
        self.is_stopped = False
        self.settle()

    def settle(self):
        """Wait until the kernel has taken all gestures, and the page has its answers."""
        cell, read = self.cell, "[ex.p, ex.method, ex.min_size, ex.lagged]"
        expected = [
            read_p(cell),
            cell.get_by_label("Method").input_value(),
            int(slider(cell, "Minimum FU size").input_value()),
            cell.get_by_label("Lagged links").is_checked(),
        ]
        eventually(lambda: self.notebook.value(read), expected)
        if not self.is_stopped:
            self.notebook.wait_for("not any(view.is_outdated() for view in ex._views)")
            expect(cell.locator(".fumap-status:visible")).to_have_count(0)
        for label, text in (("Python", "ex.code()"), ("Write-up", "ex.methods_text()")):
            box = cell.get_by_role("textbox", name=label)
            eventually(lambda: box.input_value() == self.notebook.value(text), True)  # noqa: B023

    def shown(self, where):
        """Return what the first grid of maps in ``where`` shows, and how many grids there are."""
        maps = Maps(where, self.cap)
        texts = maps.root.locator(".fumap-title, .fumap-caption, .fumap-count").all_text_contents()
        scales = maps.root.locator("[data-low]").evaluate_all(_SCALES)
        return (
            maps.units(),
            maps.links(),
            texts,
            scales,
            where.locator(".fumap-maps:visible").count(),
        )

    def check_code(self):
        code = self.cell.get_by_role("textbox", name="Python").input_value()
        number = self.notebook.add_cell(f"mock.patch.stopall()\n{code}")
        copy = self.notebook.cell(number)
        expect(copy.locator(".fumap-map").first).to_be_visible()
        eventually(
            lambda: (
                (found := self.shown(copy)) == self.shown(self.cell)
                or (found, self.shown(self.cell), code)
            ),
            True,
        )
        self.notebook.delete_cell(number)

    def check_texts(self):
        maps, caption = self.maps, self.maps.root.locator(".fumap-caption").text_content()
        rows = read_csv_rows(maps.download("Links CSV"))
        drawn = sorted(f"{r['unit_a']}-{r['unit_b']}" for r in rows if r["drawn"] == "true")
        assert drawn == sorted(
            maps.root.locator("[data-link], [data-doubtful]").evaluate_all(_LINKS)
        )
        low, *high = map(float, re.search(r"φ = ([\d.–]+),", caption)[1].split("–"))
        assert all(low - 5e-4 <= float(row["phi"]) <= max([low, *high]) + 5e-4 for row in rows)
        sizes = sorted(int(row["size"]) for row in read_csv_rows(maps.download("FUs CSV")))
        assert sizes == sorted(units.count(k) for units in maps.units() for k in set(units) - {0})
        text = self.cell.get_by_role("textbox", name="Write-up").input_value()
        method, p = re.match(r"(\w+), p = ([\d.]+),", caption).groups()
        assert re.findall(r"\((IWB|WB|MCB|CCB);", text) == [method]
        assert f"with p = {p}," in text
        assert ("flipping the sign" in text) == ("sign-flip test" in caption)


@pytest.fixture(scope="module")
def notebook(open_for_module):
    return open_for_module(SETUP, viewport={"width": 1280, "height": 1400})


@pytest.mark.parametrize(
    ("source", "more"),
    [("coh.sel(subject=['x', 'z'])", []), ("make_study(), bands=bands", ["option", "undo"])],
)
def test_a_seeded_walk(notebook, run_cell, source, more):
    walk = Walk(notebook, run_cell(f"ex = fw.explore({source}, min_size=3)\nex"), source)
    walk.press("Code")
    walk.press("Write-up")
    for gesture in [*walk.rng.sample(GESTURES, len(GESTURES)), *more]:
        walk.make(gesture)
        walk.settle()
        walk.check_code()
        walk.check_texts()
        if walk.is_stopped:
            walk.resume()
