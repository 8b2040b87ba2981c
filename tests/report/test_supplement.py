"""Test what the page holds beside the maps of its own detector, and what it leaves out."""

import html
import re
from pathlib import Path

import numpy as np
import pytest

import fumap_widgets as fw
from fumap_widgets.report.page import scenes, supplement

from ..support.builders import HOSTILE, random_map, raw_of, samples
from ..support.pages import content_of, matrices_of

ALL = ["iwb", "wb", "mcb", "ccb"]


@pytest.fixture(scope="module")
def study():
    return {(s, b): raw_of(samples(seed=2 * s + k)) for s in range(6) for k, b in enumerate("ab")}


@pytest.fixture(scope="module")
def coh(study):
    return fw.coherence(study, bands={"alpha": (8, 12)})


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.html"


def levels_per_method(path):
    scenes = content_of(path)["views"][0]["scenes"]
    levels = {(scene["method"], scene["p"]) for scene in scenes}
    return {method: sum(one == method for one, _ in levels) for method, _ in levels}


def test_a_small_page_has_every_detector_at_every_step(path):
    fw.to_html(random_map(0, 12), path)
    assert levels_per_method(path) == dict.fromkeys(ALL, 8)
    assert "methods= of to_html" not in path.read_text("utf-8")


def test_a_larger_page_has_the_others_at_its_own_level_unless_asked(coh, path, monkeypatch):
    monkeypatch.setattr(scenes, "SMALL_PAGE_MAPS", 11)
    fw.to_html(coh, path, method="wb", p=0.003)
    assert levels_per_method(path) == dict.fromkeys(ALL, 1) | {"wb": 9}
    assert "it has IWB, MCB and CCB at p = 0.003 only" in path.read_text("utf-8")
    fw.to_html(coh, path, methods=["ccb", "wb"])
    assert levels_per_method(path) == {"ccb": 8, "wb": 8}
    assert content_of(path)["settings"]["method"] == "ccb"


def test_a_slow_detector_is_left_out_unless_it_was_asked_for(path, monkeypatch):
    dense = random_map(0, 60)
    fw.to_html(dense, path, time_budget=1e-9)
    assert [*content_of(path)["choices"]["methods"]] == ["iwb", "wb", "ccb"]
    assert "lacks MCB, which would take too much time" in path.read_text("utf-8")
    before = path.read_bytes()
    with pytest.raises(TimeoutError, match="time budget"):
        fw.to_html(dense, path, time_budget=1e-9, methods=["iwb", "mcb"])
    assert [file.read_bytes() for file in path.parent.iterdir()] == [before]

    # Whatever the budget of a map, the page as a whole has one too.
    def endless(graph):
        while True:
            graph.checkpoint()

    monkeypatch.setitem(fw.units.methods.DETECTORS, "mcb", endless)
    monkeypatch.setattr(scenes, "EXTRA_SECONDS", 0.2)
    fw.to_html(dense, path, time_budget=None)
    assert "mcb" not in levels_per_method(path)


def test_a_detector_that_would_make_the_page_too_large_is_left_out(path, monkeypatch):
    # Here no pair is coherent: CCB makes a unit of each electrode, and WB only of each marker.
    monkeypatch.setattr(scenes, "EXTRA_BYTES", 4 * 60**2 / 2)
    fw.to_html(random_map(0, 60), path, threshold=1)
    assert [*content_of(path)["choices"]["methods"]] == ["iwb", "wb"]


def test_matrices_are_stored_once_to_three_decimals(coh, path):
    coh = coh.where(coh.electrode != "Cz").where(coh.partner != "Cz")
    fw.to_html(coh, path, methods=[])
    a, b = np.tril_indices(19, -1)
    for kind, array in (("units", coh), ("group_mean", coh.mean("subject"))):
        expected = array.values.reshape(-1, 19, 19)[:, a, b].round(3)
        np.testing.assert_allclose(matrices_of(path, kind, 19), expected, atol=1e-9)


@pytest.mark.parametrize(("n_maps", "kept"), [(14, [1, 1]), (13, [0, 1]), (1, [0, 0])])
def test_matrices_past_the_limit_are_left_out(coh, path, monkeypatch, n_maps, kept):
    monkeypatch.setattr(supplement, "MAX_PAIRS", 171 * n_maps)
    fw.to_html(coh, path, methods=[])
    assert [matrices_of(path, kind, 19) is not None for kind in ("units", "group_mean")] == kept
    assert ("The matrices of" in path.read_text("utf-8")) == (not all(kept))


def test_matrices_can_be_omitted(coh, path):
    fw.to_html(coh, path, methods=[], matrices=False)
    assert matrices_of(path, "units", 19) is matrices_of(path, "group_mean", 19) is None


def test_tests_groups_quality_and_text(coh, path):
    coh = coh.assign_coords(band=HOSTILE[:1])
    options = {"seed": 0, "min_size": 2, "p": 0.001}
    results = [
        fw.compare(coh[:, 0], coh[:, 1], paired=True, labels=HOSTILE[:2], **options),
        fw.linear_model(coh, effect="block", **options),
    ]
    groups = {HOSTILE[0]: [0, 1], "rest": [2, 3, 4, 5]}
    fw.to_html(coh, path, result=results, groups=groups, methods=[])
    content, page = content_of(path), path.read_text("utf-8")
    assert content["settings"]["p"] == 0.001
    for test, result in zip(content["tests"], results, strict=True):
        table = test["tables"]["coherence"]
        column = table["columns"].index("p_value")
        assert [row[column] for row in table["rows"]] == pytest.approx([*result.table.p_value])
    panels = content["views"][1]["scenes"][0]["panels"]
    assert {panel["labels"]["group"] for panel in panels} == {*groups}
    assert [row[3] for row in content["quality"]["rows"]] == pytest.approx(
        [1 - 0.001 ** (1 / 19)] * 12
    )
    for paragraph in fw.methods_text(coh, result=results).splitlines():
        assert html.escape(paragraph) in page
    assert html.escape(f"groups {HOSTILE[0]} (n = 2) and rest (n = 4)") in page
    assert "<b>" not in page
    assert "default-src 'none'" in page


def test_a_lazy_study_gives_the_same_page(study, coh, path, monkeypatch):
    fw.to_html(coh, path, methods=[])
    expected = path.read_bytes()
    lazy = fw.coherence(study, bands={"alpha": (8, 12)}, lazy=True)
    for n_maps in (1e9, 0):
        monkeypatch.setattr(supplement, "MAX_CACHED_BYTES", n_maps)
        fw.to_html(lazy, path, methods=[])
        assert path.read_bytes() == expected


def test_a_selection_without_data_still_gives_a_page(coh, path):
    fw.to_html(coh[0].where(False), path)
    assert "holds no recording" in path.read_text("utf-8")


def test_bad_options_leave_no_file(coh, path):
    result = fw.compare(coh[:, 0], coh[:, 1], paired=True, seed=0, min_size=2)
    with pytest.raises(ValueError, match="subject 5, which this array lacks"):
        fw.to_html(coh[:5], path, result=result)
    with pytest.raises(ValueError, match="'iwbb'"):
        fw.to_html(coh, path, methods=["iwbb"])
    with pytest.raises(TypeError, match="pass a list"):
        fw.to_html(coh, path, methods=True)
    assert not list(path.parent.iterdir())


def methods_section(path):
    return html.unescape(
        path.read_text("utf-8").split('class="fumap-page-text">')[1].split("</div>")[0]
    )


@pytest.mark.filterwarnings("ignore:With 3 and 3")
def test_tests_of_different_blocks_have_different_titles(coh, path):
    results = [fw.compare(coh[:3, k], coh[3:, k], paired=False, min_size=2) for k in range(2)]
    fw.to_html(coh, path, result=results, methods=["iwb"])
    titles = [test["title"] for test in content_of(path)["tests"]]
    assert titles == ["Difference map: b − a; a", "Difference map: b − a; b"]
    assert "[name them]" in fw.methods_text(coh, result=results)
    assert "[" not in methods_section(path)
    fw.to_html(coh, path, result=[results[0], results[0]], methods=["iwb"])
    assert [test["title"][:7] for test in content_of(path)["tests"]] == ["Test 1.", "Test 2."]


def test_a_gap_reads_as_not_stated(path):
    fw.to_html(random_map(0, 12), path)
    assert "are not stated" in methods_section(path)
    assert "[" not in methods_section(path)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_no_advice_on_python_reaches_the_reader(path, tmp_path):
    study = {"long": raw_of(samples(seconds=300)), "lost": tmp_path / "lost.edf"}
    coh = fw.coherence(study, window="multitaper", errors="skip", bands={"delta": (1, 3)})
    assert "bandwidth=" in fw.quality(coh)["notes"][0]
    fw.to_html(coh, path)
    content = content_of(path)
    densities = [scene["density"]["text"] for scene in content["views"][0]["scenes"]]
    assert "Nearly all do" in " ".join(densities)
    notes = re.findall(r'fumap-page-note">(.*?)<', path.read_text("utf-8"))
    texts = [*densities, *notes, str(content["quality"]["rows"]), methods_section(path)]
    assert re.findall(r"\w{2,}=|fw\.|to_html", " ".join(texts)) == []


def test_the_author_gives_their_own_text(coh, path):
    own = "First <b>line\nwrapped.\n\nSecond [1].\n\nReferences\n\nA (2008).\nB (2018)."
    fw.to_html(coh, path, methods=["iwb"], methods_text=own.replace("\n", "\r\n"))
    parts = re.findall(r"<(p|li)>(.*?)</", methods_section(path))
    assert parts == [
        ("p", "First <b>line wrapped."),
        ("p", "Second [1]."),
        ("li", "A (2008)."),
        ("li", "B (2018)."),
    ]
    assert "First &lt;b&gt;line" in path.read_text("utf-8")
    with pytest.raises(TypeError, match="pass the text itself"):
        fw.to_html(coh, path, methods_text=Path("methods.txt"))
    with pytest.raises(ValueError, match="no paragraph"):
        fw.to_html(coh, path, methods_text=" \n")
