"""The labels of a colour bar never collide."""

from itertools import pairwise

from hypothesis import example, given
from hypothesis import strategies as st

from fumap_widgets.figures.canvas import SMALL, text_width
from fumap_widgets.figures.legend import _tick_labels
from fumap_widgets.scene.colours import Scale


@given(st.floats(0, 0.5), st.floats(0.01, 0.5), st.sampled_from([22, 28, 34]), st.booleans())
@example(0.111, 0.589, 34, True)
def test_labels_keep_apart(low, span, length, exceeded):
    scale = Scale("coherence", low, low + span, "viridis", beyond=(exceeded, exceeded))
    labels = sorted(_tick_labels(scale, length).items())
    for (one, text), (other, next_text) in pairwise(labels):
        widths = text_width(text, SMALL) + text_width(next_text, SMALL)
        assert (other - one) / span * length > widths / 2 + 1
