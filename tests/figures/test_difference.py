import io

import pytest

import fumap_widgets as fw

from ..support.builders import HOSTILE


def test_the_figure_has_its_width_and_keeps_names_as_text(pair):
    a, b = (coh.assign_coords(band=HOSTILE) for coh in pair)
    found = fw.compare(a, b, paired=True, seed=0, labels=("$x$", r"$\oops$"))
    figure = found.plot(band=HOSTILE[1], width="single", names=True)
    figure.savefig(io.BytesIO(), format="pdf")
    texts = [text.get_text() for text in figure.axes[0].texts]
    assert figure.get_figwidth() * 25.4 == pytest.approx(89)
    assert {"Fz", "$a_b$ 8–12 Hz"} <= set(texts)
    assert r"Difference map: $\oops$ − $x$ (simulated data)" in " ".join(texts)
    with pytest.raises(ValueError, match="no band 'mu'"):
        found.plot(band="mu")
