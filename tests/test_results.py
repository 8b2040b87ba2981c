"""The public results, which draw themselves."""

import json
import pickle
import pkgutil
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import fumap_widgets as fw

from .support.builders import grid_positions
from .support.comparisons import assert_same, cohort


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


def test_a_pickled_result_opens_whole_in_either_form(result):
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


@pytest.mark.parametrize(
    "path",
    [
        "results:LinearModel",
        "stats.comparison:Setup",
        "stats.findings:Setup",
        "stats.findings:Samples",
        "stats.permutation:Design",
        "stats.models.between:BetweenSubjects",
        "stats.models.within:WithinSubjects",
        "stats.models.effects:Effect",
        "study.participants.columns:Variable",
    ],
)
def test_the_classes_that_pickles_name_stay_where_they_are(path):
    assert isinstance(pkgutil.resolve_name(f"fumap_widgets.{path}"), type)
