"""How the Code refers to what the explorer was given. test_random_walk.py tries its results."""

import ast

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fumap_widgets as fw
from fumap_widgets.widgets.source_code import Expressions, call, join_lines

from ...support.builders import raw_of, samples
from ...support.comparisons import assert_same, cohort


def test_a_selection_is_written_as_one_and_leaves_the_users_array_alone(notebook, real_coh):
    notebook.variables["coh"] = real_coh
    code = fw.explore(real_coh.sel(block="closed", band=["alpha", "beta"])).code()
    assert "coh.sel(block='closed', band=['alpha', 'beta'])" in code
    after = notebook.run(code)
    assert after["coh"] is real_coh
    assert after["maps"].units.equals(
        fw.detect(real_coh.sel(block="closed", band=["alpha", "beta"]))
    )


def test_an_object_without_a_name_gets_one_and_a_comment(notebook):
    raws = [raw_of(samples(seed=seed)) for seed in range(2)]
    first, second = (fw.explore(raw).code() for raw in raws)
    assert "fw.coherence(explored_recordings)" in first
    assert "fw.coherence(explored_recordings_2)" in second
    assert "fails after a restart" in second
    for code, raw in zip((first, second), raws, strict=True):
        assert notebook.run(code)["maps"].units.equals(fw.detect(fw.coherence(raw)))


def test_a_mapping_of_named_recordings_is_written_out(notebook):
    notebook.variables |= {"rest": raw_of(), "task": raw_of(samples(seed=1))}
    ex = notebook.run("import fumap_widgets as fw\nex = fw.explore({'a': rest, 'b': task})")["ex"]
    assert "fw.coherence({'a': rest, 'b': task})" in ex.code()


def test_a_variable_that_has_changed_since_is_not_used(notebook):
    coh, people = cohort()
    notebook.variables |= {"coh": coh, "people": people}
    ex = fw.explore(coh, participants=people)
    ex.tab = "difference"
    assert "participants=people" in ex.code()
    people["group"] = np.roll(people["group"], 3)
    coh[:4] = coh[4:8].values
    assert "explored_coh, effect='group', participants=explored_participants" in ex.code()
    assert_same(notebook.run(ex.code())["result"], ex._open_tab.panel.record.result)


def test_the_code_never_reads_a_variable_that_it_assigns(notebook):
    notebook.variables["controls"] = raw = raw_of()
    ex = fw.explore(raw)
    ex.lagged = True
    assert notebook.run(ex.code())["maps"].units.equals(ex.units)
    assert "explored_recordings" in ex.code()


@pytest.mark.parametrize("kind", ["units", "regions"])
def test_units_that_were_assigned_are_in_the_code(notebook, kind):
    ex = fw.explore(coh := fw.coherence(raw_of()))
    ex.units = fw.detect(coh, method="ccb", p=0.3) if kind == "units" else {"a": ["F3", "Fz"]}
    assert notebook.run(ex.code())["maps"].units.equals(ex.units)


def test_the_code_follows_the_controls_after_the_output_was_cleared():
    ex = fw.explore(raw_of())
    for event in ("opened", "closed"):
        ex._units._on_message(None, {"event": event, "view": "one"}, None)
    ex.p = 0.002
    assert "p=0.002" in ex.code()
    assert "p = 0.002" in ex.methods_text()


@pytest.mark.parametrize("threshold", [None, 0.3])
def test_the_quality_tab_gives_the_code_of_its_table(real_coh, threshold):
    ex = fw.explore(real_coh, p=0.001, threshold=threshold)
    ex.tab = "quality"
    *lines, last = ex.code().splitlines()
    exec("\n".join(lines), variables := {"coh": real_coh})
    expected = fw.quality(real_coh).assign(threshold=threshold or fw.threshold(0.001, 40))
    pd.testing.assert_frame_equal(eval(last, variables), expected)


_LEAVES = st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text()
_VALUES = st.recursive(
    _LEAVES,
    lambda items: st.lists(items) | st.lists(items).map(tuple) | st.dictionaries(st.text(), items),
    max_leaves=30,
)


@given(_VALUES)
def test_a_value_survives_being_written_and_broken_over_lines(value):
    text = join_lines([call("identity", Expressions().of(value, "value"))])
    assert eval(text, {"identity": lambda one: one}) == value


def test_long_lines_are_broken(shared):
    ex = fw.explore(fw.datasets.eyes_open_closed(path=shared / "eegmmidb"), bands={"a": (8, 12)})
    code = ex.code()
    ast.parse(code)
    assert len(code.splitlines()) > 16
    assert max(map(len, code.splitlines())) < 88 + len(str(shared))
