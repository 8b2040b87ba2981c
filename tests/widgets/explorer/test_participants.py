"""Test the group maps by group, and the effects of the Difference tab."""

import re

import mne_bids
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import fumap_widgets as fw
from fumap_widgets.widgets.explorer.tabs import difference

from ...support.builders import HOSTILE, raw_of, samples
from ...support.comparisons import assert_same, cohort


@pytest.fixture(scope="module")
def study():
    coh, people = cohort(blocks=3)
    extra = {"site": np.resize([1, 2, 3], 14), "name": people.index, "hand": "n/a", "lab": "x"}
    return coh, people.assign(**extra)


def run_code(code, **names):
    exec(code, names)
    return names


@pytest.mark.parametrize("lazy", [False, True])
def test_each_group_has_the_maps_of_its_own_subjects(study, lazy):
    coh, people = study
    groups = people.groupby("group").groups
    source = coh.chunk(subject=4) if lazy else coh
    means, sizes = (widget(source, groups=groups) for widget in (fw.GroupMeanMap, fw.FUSizeMap))
    for name, subjects in groups.items():
        subset = coh.sel(subject=subjects.tolist())
        np.testing.assert_array_equal(means.units.sel(group=name), fw.detect(fw.group_mean(subset)))
        np.testing.assert_allclose(sizes.sizes.sel(group=name), fw.size_map(fw.detect(subset)))
    for view in (means, sizes):
        assert view.on_view.grid.columns == ["a (n = 6)", "b (n = 8)"]
        view.focus = {"group": "b", "band": "alpha", "block": 2}
        assert view.focused().labels == view.focus


def test_a_column_gives_the_groups_and_their_name(study):
    coh, people = study
    column = people["site"].rename("Count quality").where(people["site"] < 3) - 1
    with pytest.warns(UserWarning, match="lack of a group: sim02, sim05"):
        view = fw.GroupMeanMap(coh, groups=column[::-1])
    assert view.source.members == {"0": [0, 3, 6, 9, 12], "1": [1, 4, 7, 10, 13]}
    assert view.on_view.grid.columns == ["Count quality 0 (n = 5)", "Count quality 1 (n = 5)"]
    named = fw.FUSizeMap(coh, groups=people["group"])
    assert named.on_view.grid.columns == ["a (n = 6)", "b (n = 8)"]
    with pytest.raises(ValueError, match="n/a or empty for every subject"):
        fw.GroupMeanMap(coh, groups=people["hand"])


@pytest.mark.parametrize("order", [None, [2, 3, 1]])
def test_the_code_keeps_the_titles_of_numbered_groups(study, order):
    coh, people = study
    if order:
        people = people.assign(site=pd.Categorical(people["site"], order))
    ex = fw.explore(coh, participants=people)
    ex.tab, ex.band, ex.group_by = "group", "alpha", "site"
    maps, sizes = run_code(ex.code(), coh=coh)["maps"], {1: 5, 2: 5, 3: 4}
    titles = [f"site {k} (n = {sizes[k]})" for k in order or sizes]
    assert maps.source.axes.titles["group"] == titles
    xr.testing.assert_equal(maps.units, ex.units)


def test_subjects_whose_names_are_alike_keep_their_own_groups(study):
    coh = study[0][:4].assign_coords(subject=["01", "1", "ab", "AB"])
    view = fw.GroupMeanMap(coh, groups={"x": ["01", "ab"], "y": ["sub-1", "AB"]})
    assert view.source.members == {"x": [0, 2], "y": [1, 3]}


def test_groups_in_a_figure_stay_text(study):
    subjects = study[0]["subject"].values
    groups = dict(zip(HOSTILE, np.array_split(subjects, 3), strict=True))
    figure = fw.plot_maps(study[0][:, 0], kind="size", groups=groups)
    assert f"{HOSTILE[1]} (n = 5)" in [text.get_text() for text in figure.axes[0].texts]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"groups": {"sim00": "a"}}, "each group's subjects"),
        ({"groups": {"a": ["nobody"]}}, "No subject of the group 'a'"),
        ({"groups": {"a": ["sim00"]}, "kind": "units"}, "not kind='units'"),
    ],
)
def test_bad_groups_are_named(study, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        fw.plot_maps(study[0], **{"kind": "size"} | options)


def test_the_explorer_divides_its_group_maps(study):
    coh, people = study
    people = people.assign(group=["n/a", *people["group"][1:]])
    ex = fw.explore(coh, participants=people)
    ex.tab, ex.band = "group", "alpha"
    assert ex.group_by == "group"
    assert "for lack of a group: sim00" in ex.notices[0]
    with pytest.warns(UserWarning, match="lack of a group: sim00"):
        xr.testing.assert_equal(run_code(ex.code(), coh=coh)["maps"].units, ex.units)

    ex.focus, ex.selection = {"group": "a"}, {"electrode": "Fz"}
    subset = coh.sel(band="alpha", block=1)[1:6].values
    assert ex._charts.spectrum.overall.y[3] == pytest.approx(
        subset[:, ~np.eye(32, dtype=bool)].mean()
    )

    ex.group_by = "site"
    assert (ex.units["group"].values.tolist(), ex.notices) == (["1", "2", "3"], [])
    assert "each of the groups site 1 (n = " in ex.methods_text()
    ex._groups.menu.index = 0
    assert ex.group_by is None
    xr.testing.assert_equal(ex.units, fw.detect(fw.group_mean(ex.coh)))
    for column, message in (("age", "choose from group, site"), ("gruop", "Did you mean")):
        with pytest.raises(ValueError, match=message):
            ex.group_by = column


@pytest.mark.parametrize(
    "choice",
    [
        {"effect": "block"},
        {"effect": "group", "covariates": ["age", "groups(site)"]},
        {"effect": "age", "block": 1, "measure": "lagged"},
        {"effect": "group:block", "block": 1},
    ],
)
def test_the_code_of_each_effect_reproduces_it(study, choice, monkeypatch):
    (coh, people), results = study, []

    def record_result(*arrays, **options):
        results.append(fw.linear_model(*arrays, **options))
        return results[-1]

    monkeypatch.setattr(difference, "linear_model", record_result)
    ex = fw.explore(coh, participants=people)
    ex.tab, ex._panels.code_button.value, view = (
        "difference",
        True,
        ex._tabs["difference"].panel.view,
    )
    offered = [term["value"] for term in view._menus["covariates"]]
    assert offered == ["group", "age", "score", "groups(site)", "slope(site)"]
    view._choice = view._choice | choice
    assert (view._notes, view._status) == ([], None)
    assert_same(run_code(ex._code.box.value, coh=coh, participants=people)["result"], *results)
    assert results[0].values["block"].nunique() == (1 if choice["effect"] == "age" else 3)


def test_an_error_comes_with_the_warning_that_explains_it(study):
    ex = fw.explore(study[0][:, 0], participants=study[1][5:])
    ex.tab = "difference"
    warning, error = (note["text"] for note in ex._tabs["difference"].panel.view._notes)
    assert "lack of a row in participants: sim00" in warning
    assert "1 group of one subject" in error


@pytest.fixture(scope="module")
def bids(tmp_path_factory):
    """Write a dataset with mne-bids, whose table has a byte-order mark and n/a."""
    root = tmp_path_factory.mktemp("bids")
    for k in range(8):
        raw = raw_of(samples(seed=k))
        raw.info["subject_info"] = {"sex": 1 + k % 2}
        path = mne_bids.BIDSPath(f"{k + 1:02}", task="rest", root=root, datatype="eeg")
        mne_bids.write_raw_bids(raw, path, allow_preload=True, format="EDF", verbose="error")
    return root


def test_a_bids_dataset_brings_its_participants(bids):
    for source in (bids, fw.read_bids(bids)):
        ex = fw.explore(source, bands={"alpha": (8, 12)})
        # Only a column that is called group, or the like, changes the group maps unasked.
        assert (ex.group_by, ex._groups.table.groupings) == (None, ["sex"])
    ex = fw.explore(bids, bands={"alpha": (8, 12)})
    ex.tab, ex.min_size = "difference", 2
    result = run_code(ex.code())["result"]
    assert ex._tabs["difference"].panel.view._scene["tables"] == result.widget()._scene["tables"]
    assert "M − F" in repr(result)

    table = bids / "participants.tsv"
    text = table.read_text("utf-8")
    table.write_text(text.replace("\tsex", "\tGroup"), "utf-8")
    assert fw.explore(bids).group_by == "Group"
    for changed, message in (
        (text + text.splitlines()[1], "participants.tsv is not used.* more than one row for 01"),
        (text.replace("\tsex", "\tgroup").replace("\tM", "\tM_", 1), "'M_' for 01, 'M' for 03"),
    ):
        table.write_text(changed, "utf-8")
        ex = fw.explore(bids)
        assert ex.group_by is None
        assert any(re.search(message, notice) for notice in ex.notices)
    table.write_text(text + text.splitlines()[1], "utf-8")
    with pytest.raises(ValueError, match="more than one row"):
        fw.explore(bids, participants=table)
