"""The public results, which draw themselves."""

import io
import json
import pickle
import re
import subprocess
import sys
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import fumap_widgets as fw
from fumap_widgets.scene.difference.maps import difference_scene
from fumap_widgets.scene.difference.model import NEUTRAL

from .support.builders import grid_positions
from .support.comparisons import assert_same, cohort

ROOT = Path(__file__).parents[1]
# Every class that a pickle of any release may name. Add to this list, and remove nothing.
PICKLED_CLASSES = [
    "figures.lettering:Lettering",
    "figures.lettering:NotebookFigure",
    "results:Comparison",
    "results:LinearModel",
    "stats.comparison:Comparison",
    "stats.comparison:Setup",
    "stats.findings:Setup",
    "stats.findings:Samples",
    "stats.permutation:Design",
    "stats.models.between:BetweenSubjects",
    "stats.models.within:WithinSubjects",
    "stats.models.effects:Effect",
    "stats.group_tests.designs:BetweenSubjects",
    "stats.group_tests.designs:WithinSubjects",
    "stats.group_tests.effects:Effect",
    "stats.group_tests.findings:Samples",
    "stats.group_tests.findings:Setup",
    "stats.group_tests.hypothesis:Hypothesis",
    "stats.group_tests.robust:WildBootstrap",
    "stats.group_tests.t_tests:TTest",
    "study.participants.columns:Variable",
]


@pytest.fixture(scope="module")
def result(pair):
    return fw.compare(*pair, paired=True, seed=0)


def test_the_result_displays_as_a_widget_with_a_picture(result):
    data, _ = result._repr_mimebundle_()
    assert data["image/png"].startswith(b"\x89PNG")
    assert "application/vnd.jupyter.widget-view+json" in data
    assert "(simulated data)" in data["text/plain"]


def test_matrices_from_elsewhere_with_a_change_that_has_no_variance():
    def group(level):
        one = fw.from_matrix(np.full((9, 9), level), positions=grid_positions(3, 3), n_segments=20)
        return xr.concat([one.assign_coords(subject=[k]) for k in range(6)], "subject")

    found = fw.compare(group(0.5), group(0.75), paired=True, seed=0)
    (row,) = found.table.itertuples()
    assert (row.difference, row.t, row.p_value) == (pytest.approx(0.25), np.inf, 1 / 2**5)
    assert (row.effect_size, row.ci_low, row.ci_high) == (np.inf, row.difference, row.difference)
    both = xr.concat([group(0.5), group(0.75).assign_coords(block=["later"])], "block")
    (row,) = fw.linear_model(both, effect="block", seed=0).table.itertuples()
    assert (row.estimate, row.statistic, row.p_value) == (pytest.approx(0.25), np.inf, 1 / 2**5)
    view = found.widget()
    assert "Infinity" in json.dumps(view._scene["tables"], allow_nan=False)
    assert view._picture().startswith(b"\x89PNG")


def test_a_pickled_result_opens_whole_in_either_form(result, tmp_path):
    names = ("table", "clusters", "size_difference", "pooled", "units")
    state = {name: getattr(result, name) for name in names}
    parts = ("design", "labels", "p", "min_size")
    state |= {f"_{name}": getattr(result.setup, name) for name in parts}
    first_form = b"".join(
        [
            pickle.GLOBAL + b"fumap_widgets.stats.comparison\nComparison\n",
            pickle.EMPTY_TUPLE + pickle.NEWOBJ,
            pickle.dumps(state, protocol=3).removesuffix(pickle.STOP),
            pickle.BUILD + pickle.STOP,
        ]
    )
    first, second = (pickle.loads(stored) for stored in (first_form, pickle.dumps(result)))
    assert second.values.equals(result.values)
    assert second.widget()._scene == result.widget()._scene
    # The first form held no values, and so has no plot of them.
    assert_same(first, result)
    assert first.values.empty
    fw.save(first, tmp_path / "first.nc")
    assert fw.load(tmp_path / "first.nc").widget()._scene == first.widget()._scene
    assert first.widget()._scene == result.widget()._scene | {"samples": None}


def test_a_result_that_was_pickled_with_fewer_columns_still_draws(result):
    earlier = replace(result, table=result.table.iloc[:, :10], clusters=result.clusters.iloc[:, :6])
    assert "over both" in repr(result)
    assert "over both" not in repr(earlier) + earlier.widget()._scene["caption"]
    assert earlier.widget()._scene["maps"] == result.widget()._scene["maps"]


def test_a_pickled_model_opens_whole():
    coh, people = cohort(blocks=2)
    found = fw.linear_model(
        coh, effect="group:block", participants=people, covariates="age", seed=0
    )
    opened = pickle.loads(pickle.dumps(found))
    assert_same(opened, found)
    assert opened.widget()._scene == found.widget()._scene


@pytest.mark.parametrize("path", PICKLED_CLASSES)
def test_the_classes_that_pickles_name_are_found(path):
    module, name = f"fumap_widgets.{path}".split(":")
    assert isinstance(
        pickle.loads(pickle.GLOBAL + f"{module}\n{name}\n".encode() + pickle.STOP), type
    )


def test_new_pickles_name_only_the_listed_classes(result):
    named = set()

    class Recorder(pickle.Unpickler):
        def find_class(self, module, name):
            if module.startswith("fumap_widgets."):
                named.add(f"{module.removeprefix('fumap_widgets.')}:{name}")
            return super().find_class(module, name)

    coh, people = cohort(blocks=2)
    models = [fw.linear_model(coh, effect=e, participants=people, seed=0) for e in ("age", "block")]
    models.append(fw.linear_model(coh, effect="block", regions="all", robust=True))
    Recorder(io.BytesIO(pickle.dumps([result, *models]))).load()
    assert {"results:Comparison"} <= named <= {*PICKLED_CLASSES}


def run_in_new_process(code, *arguments):
    subprocess.run([sys.executable, "-c", code, *arguments], check=True, cwd=ROOT)


def test_a_former_module_is_found_before_anything_is_imported():
    stored = pickle.GLOBAL + b"fumap_widgets.stats.comparison\nComparison\n" + pickle.STOP
    run_in_new_process(f"import pickle; assert pickle.loads({stored!r}).plot")


def test_the_pickles_of_the_first_release_open_in_a_new_process(tmp_path):
    # The archive holds a result of each design, what that release said of it, and its own script.
    with zipfile.ZipFile(ROOT / "tests" / "data" / "pickled-results-1.zip") as archive:
        archive.extractall(tmp_path)
    code = (
        "import pathlib, pickle, sys; folder = pathlib.Path(sys.argv[1]);"
        "results = {path.stem: pickle.load(path.open('rb')) for path in folder.glob('*.pickle')};"
        "from tests.test_results import check_old_results; check_old_results(results, folder)"
    )
    run_in_new_process(code, tmp_path)


def keeps_the_facts(text, earlier):
    """Tell whether a text has every number and quoted name of an earlier wording, in order."""
    facts, expected = (re.findall(r"\d+(?:[.,]\d+)*|“.*?”", one) for one in (text, earlier))
    remaining = iter(facts)
    return bool(expected) and all(fact in remaining for fact in expected)


def check_old_results(results, folder):
    recorded = json.loads((folder / "expected.json").read_text("utf-8"))
    coh = fw.load(folder / "coh.nc")
    assert results.keys() == recorded.keys()
    for name, result in results.items():
        expected, scene = recorded[name], result.widget()._scene
        texts = {"methods": fw.methods_text(coh, result=result), "repr": repr(result)}
        for kind, text in texts.items():
            assert keeps_the_facts(text, expected.pop(kind)), (name, kind)
        # The map has another design now, with the same subjects, permutations and findings.
        assert keeps_the_facts(scene["caption"], re.split(r"\(seed|;", expected.pop("caption"))[0])
        significant = [
            [mark not in ("", "lower") for mark in marks] for marks in expected.pop("marks")
        ]
        maps = difference_scene(result, rows="all").maps
        assert [[fill not in ("", NEUTRAL) for fill in one.fills] for one in maps] == significant
        arrays = result.values["value"], result.size_difference, result.pooled, result.units
        actual = {
            # That release named no block in a title.
            "title": re.sub(r"; [^(]*\w", "", scene["title"]),
            "roles": {family: table["roles"] for family, table in scene["tables"].items()},
            "table": result.table.to_csv(float_format="%.6g", lineterminator="\n"),
            "clusters": result.clusters.to_csv(float_format="%.6g", lineterminator="\n"),
            "sums": [f"{float(np.nansum(values)):.6g}" for values in arrays],
        }
        assert actual == expected, name
        assert scene["samples"]
        if type(result).__name__ == "LinearModel":
            # These need the model's private attributes.
            model = result.setup.design
            np.testing.assert_allclose(model.fit(result.samples.values).means, result.samples.means)
        assert result.plot().axes[0].texts
        assert repr(pickle.loads(pickle.dumps(result))) == texts["repr"]
        fw.save(result, folder / "result.nc")
        saved = fw.load(folder / "result.nc")
        assert saved.widget()._scene == scene
        assert fw.methods_text(coh, result=saved) == texts["methods"]
        assert saved.values.to_csv() == result.values.to_csv()
    fw.to_html(coh, folder / "page.html", result=list(results.values()))
    page = (folder / "page.html").read_text("utf-8")
    assert "adjusted for age" in page
