"""What test_extending.py runs in its copy, which has followed every recipe."""

import inspect
import json

import numpy as np
import pytest

import fumap_widgets as fw

from .builders import raw_of
from .pages import content_of
from .scenes import scene_of

BANDS = {"alpha": (8, 12)}


def test_the_detector():
    coh = fw.coherence(raw_of(), bands=BANDS)
    assert fw.detect(coh, method="greedy").attrs["method"] == "greedy"
    assert fw.Controls(method="greedy")._choices["methods"]["greedy"] == "Greedy: first come"
    texts = (text.get_text() for text in fw.plot_maps(coh, method="greedy").axes[0].texts)
    assert any(text.startswith("GREEDY, p = 0.01") for text in texts)


def test_the_option(tmp_path):
    raw = raw_of()
    assert inspect.signature(fw.coherence).parameters["whiten"].default is False
    assert "\nwhiten : bool\n    Flatten" in fw.coherence.__doc__
    for function in (fw.coherence, fw.explore, fw.stability):
        with pytest.raises(ValueError, match="whiten='yes'"):
            function(raw, whiten="yes")
    view = fw.explore(raw, whiten=True)
    assert json.loads(view.coh.attrs["settings"])["whiten"] is True
    assert "whiten=True" in view.code()
    study = dict.fromkeys(range(6), raw)
    sides = [fw.coherence(study, bands=BANDS, cache=tmp_path, whiten=w) for w in (False, True)]
    assert len(list(tmp_path.iterdir())) == 2
    with pytest.warns(UserWarning, match="b with whiten=True"):
        fw.compare(*sides, paired=True, seed=0, min_size=2)


def test_the_setting(tmp_path):
    coh = fw.coherence(raw_of(), bands=BANDS)
    for public in (fw.Controls, fw.plot_maps, fw.to_html):
        assert inspect.signature(public).parameters["max_links"].default is None
    with pytest.raises(ValueError, match="max_links=0"):
        fw.plot_maps(coh, max_links=0)
    fw.to_html(coh, tmp_path / "a.html", max_links=3)
    assert content_of(tmp_path / "a.html")["settings"]["max_links"] == 3
    view = fw.explore(coh)
    assert "max_links" not in view.code()
    view.max_links = 5
    assert view.controls.get_state()["max_links"] == view._units._display["max_links"] == 5
    assert "max_links" in view.controls._names
    assert "max_links=5" in view.code()


def mean_coherence(coh):
    """Each electrode's mean over its partners, by plain subtraction of the diagonal."""
    return (coh.sum("partner") - 1).squeeze().values / (coh.sizes["partner"] - 1)


def test_the_kind_of_map():
    coh = fw.coherence(raw_of(), bands=BANDS)
    (panel,) = scene_of(coh, "strength").grid.panels
    np.testing.assert_allclose(panel.content.values, mean_coherence(coh))
    texts = [text.get_text() for text in fw.plot_maps(coh, kind="strength").axes[0].texts]
    assert any(text.startswith("Strength map") for text in texts)
    assert "Colour: mean coherence with all other electrodes." in " ".join(texts)


def test_the_tab():
    coh = fw.coherence(raw_of(), bands=BANDS)
    view = fw.explore(coh)
    view.tab = "strength"
    scene = view._active._scene
    assert scene["traits"]["cells"]["table"] == "Strength"
    np.testing.assert_allclose(np.frombuffer(scene["numbers"], "<f4"), mean_coherence(coh), 1e-6)
    assert view.code().endswith("fw.plot_maps(coh, kind='strength')")
    exec(view.code(), {"coh": coh})
    assert view.methods_text().startswith("An electrode's strength was its mean coherence")
    assert view.picture().startswith(b"\x89PNG")
