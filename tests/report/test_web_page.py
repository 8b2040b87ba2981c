"""Test the page as a file; tests/browser/test_publishing.py opens it."""

import numpy as np
import pytest

import fumap_widgets as fw

from ..support.builders import random_map
from ..support.pages import content_of


def test_the_page_opens_at_the_settings_given(tmp_path):
    settings = {"method": "wb", "p": 0.003, "min_size": 2, "link_threshold": 0.5, "lagged": False}
    numpy = {"p": np.float64(0.003), "min_size": np.int64(2), "lagged": np.False_}
    fw.to_html(random_map(0, 12), tmp_path / "a.html", time_budget=None, **settings | numpy)
    content = content_of(tmp_path / "a.html")
    unset = dict.fromkeys(["threshold", "link_measure", "cmap", "vlim", "link_vlim"])
    assert content["settings"] == settings | unset
    (view,) = content["views"]
    assert ("wb", 0.003) in [(scene["method"], scene["p"]) for scene in view["scenes"]]


def test_a_bad_setting_leaves_no_file(tmp_path):
    with pytest.raises(TypeError, match="Did you mean 'title'"):
        fw.to_html(random_map(0, 12), tmp_path / "a.html", titel="x")
    with pytest.raises(ValueError, match="p=2"):
        fw.to_html(random_map(0, 12), tmp_path / "a.html", p=2)
    assert not list(tmp_path.iterdir())
