"""The explorer's Write-up follows its view."""

import pytest

import fumap_widgets as fw
from fumap_widgets.widgets.explorer import write_up
from fumap_widgets.widgets.explorer.notices import Remedy

from ...support.builders import raw_of, samples

BANDS = {"alpha": (8, 12), "beta": (13, 23)}


@pytest.fixture(scope="module")
def study():
    return {(s, b): raw_of(samples(seed=2 * s + k)) for s in range(6) for k, b in enumerate("ab")}


def opened(source, **options):
    view = fw.explore(source, **options)
    view.min_size, view._write_up_button.value = 2, True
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
    reads, gather_facts = [], write_up.gather_facts
    monkeypatch.setattr(
        write_up, "gather_facts", lambda coh: reads.append(coh) or gather_facts(coh)
    )
    view, box = opened(study, bands=BANDS, lazy=True)
    view.p = 0.001
    assert box.value == fw.methods_text(fw.coherence(study, bands=BANDS), p=0.001, min_size=2)
    assert len(reads) == 1
