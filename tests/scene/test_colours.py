import matplotlib as mpl
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fumap_widgets as fw
from fumap_widgets.array.schema import get_layout
from fumap_widgets.scene.colours import COHERENCE, LAGGED, assign_greys

from ..support.builders import random_map


@given(
    st.integers(0, 10**6),
    st.integers(10, 300),
    st.sampled_from(["wb", "iwb", "ccb"]),
    st.floats(0.1, 0.8),
)
@settings(max_examples=40)
def test_adjacent_units_never_share_a_grey(seed, count, method, phi):
    coh = random_map(seed, count, noise=0.9)
    pairs = get_layout(coh).pairs
    for labels in (fw.detect(coh, method=method, threshold=phi).values, np.arange(count) + 1):
        greys = assign_greys(labels, pairs)
        assert set(greys) <= {0, 1, 2, 3}
        assert all(greys[a - 1] != greys[b - 1] for a, b in labels[pairs] if a and b and a != b)


@pytest.mark.parametrize("scale", [COHERENCE, LAGGED])
def test_stronger_is_darker_in_grey_too(scale):
    brightness = mpl.colors.to_rgba_array(scale.colours)[:, :3] @ [0.299, 0.587, 0.114]
    assert (np.diff(brightness[::5]) < 0).all()
