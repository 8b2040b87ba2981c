"""The explorer's Write-up follows its view."""

import warnings

import numpy as np
import pytest

import fumap_widgets as fw
from fumap_widgets.widgets.explorer import texts
from fumap_widgets.widgets.explorer.notices import Remedy

from ...support.builders import raw_of, samples
from ...support.comparisons import cohort

BANDS = {"alpha": (8, 12), "beta": (13, 23)}


@pytest.fixture(scope="module")
def study():
    return {(s, b): raw_of(samples(seed=2 * s + k)) for s in range(6) for k, b in enumerate("ab")}


def opened(source, **options):
    view = fw.explore(source, **options)
    view.min_size, view._panels.write_up_button.value = 2, True
    return view, view._write_up.box


def test_it_is_the_text_of_the_same_analysis_in_code(study):
    view, box = opened(study, bands=BANDS)
    view.method, view.band = "wb", "beta"
    view._history.apply(Remedy("Detrend", {"detrend": "linear"}))
    options = {"bands": {"beta": (13, 23)}, "detrend": "linear"}
    settings = {"method": "wb", "min_size": 2}
    coh = fw.coherence(study, **options)
    assert box.value == view.methods_text() == fw.methods_text(coh, **settings)

    view.tab = "difference"
    coh = fw.coherence(study, power=True, **options)
    result = fw.compare(coh[:, 0], coh[:, 1], paired=True, seed=0, **settings)
    assert box.value == fw.methods_text(coh, result=result)
    chooser = view._tabs["difference"].panel.view
    chooser._choice = chooser._choice | {"b": 0}
    assert "permutation" not in box.value

    view.tab, view.lagged = "maps", True
    links = fw.lagged_links(study, **options, **settings)
    coh = fw.coherence(study, lagged=True, **options)
    assert box.value == fw.methods_text(coh, links=links)

    view.tab = "group"
    assert "Two group maps" in box.value
    assert "flipping" not in box.value
    view.band = (9, 11)
    assert "the band 9–11 Hz." in box.value


def test_units_from_python_are_not_credited_to_a_detector(study):
    view, box = opened(fw.coherence(study[0, "a"], bands=BANDS))
    view.units = fw.detect(view.coh, method="mcb")
    assert "[state how they were found]" in box.value
    assert "IWB" not in box.value


def test_a_lazy_study_is_read_once(study, monkeypatch):
    reads, gather_facts = [], texts.gather_facts
    monkeypatch.setattr(texts, "gather_facts", lambda coh: reads.append(coh) or gather_facts(coh))
    view, box = opened(study, bands=BANDS, lazy=True)
    view.p = 0.001
    assert box.value == fw.methods_text(fw.coherence(study, bands=BANDS), p=0.001, min_size=2)
    assert len(reads) == 1


def test_a_test_of_links_that_did_not_finish_is_not_reported(study, notebook):
    view, box = opened(study, bands=BANDS)
    with notebook.gesture(view, slow=True):
        view.lagged = True
        notebook.stop(view)
    assert "agged" not in box.value
    assert "lagged" not in view.code()
    view.tab = "difference"
    assert "permutation" in box.value
    assert "agged" not in box.value


@pytest.mark.parametrize(
    ("tab", "sentences"),
    [
        ("methods", ["(MCB; ", "(WB; ", "(IWB; ", "(CCB; ", "map of subject 0, a, alpha 8–12 Hz"]),
        ("thresholds", ["p = 0.1, 0.05, 0.01 and 0.001 in turn", "1, 4 and 8 electrodes"]),
        ("graph", ["strongest 10% and 1%"]),
        ("physics", ["2,000 independent", "Srinivasan R"]),
        ("power", ["decibels re 1 µV²/Hz"]),
    ],
)
def test_each_tab_has_its_own_text(study, tab, sentences):
    view, box = opened(study, bands=BANDS)
    view.tab = tab
    assert [sentence for sentence in sentences if sentence not in box.value] == []
    assert ("Functional units" in box.value) == (tab not in ("graph", "power"))


def test_subjects_that_were_left_out_are_named_with_the_reason(tmp_path):
    coh, people = cohort(sizes=(8, 8))
    names = people.index.tolist()
    people = people.drop(index=names[:2]).astype({"group": object})
    people.loc[names[2], "group"], people.loc[names[12], "age"] = None, np.nan
    view, box = opened(coh, participants=people)
    view.tab = "group"
    assert (
        f"none of these groups were left out ({names[0]}, {names[1]} and {names[2]})" in box.value
    )
    view.tab = "difference"
    menus = view._open_tab.panel.view
    menus._choice = menus._choice | {"effect": "group", "covariates": ["age"]}
    reason = (
        "A further 4 subjects were left out for lack of a row in the table of participants "
        f"({names[0]} and {names[1]}), a value of group ({names[2]}) and a value of age "
        f"({names[12]})."
    )
    assert "in 12 subjects" in box.value
    assert reason in box.value
    fw.save(view._open_tab.panel.record.result, tmp_path / "result.nc")
    assert reason in fw.methods_text(coh, result=fw.load(tmp_path / "result.nc"))


def test_a_comparison_names_the_subject_without_a_partner(study):
    coh = fw.coherence(study, bands=BANDS)
    with warnings.catch_warnings(action="ignore"):
        result = fw.compare(coh[:, 0], coh[1:, 1], paired=True)
    reason = "One further subject was left out for lack of a recording in both conditions (0)."
    assert reason in fw.methods_text(coh, result=result)
