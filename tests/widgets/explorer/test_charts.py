"""The spectrum's mark on the mains; tests/browser looks at it, and works the charts by keys."""

import numpy as np
import pytest

import fumap_widgets as fw

from ...support.builders import CLINICAL, raw_of


def spectrum_of(source, **options):
    view = fw.explore(source, **options)
    view._charts_button.value = True
    return view._charts.spectrum


def shaded(spectrum):
    return np.reshape(spectrum.left_out.x, (-1, 4))[:, [0, -1]].tolist()


@pytest.fixture(scope="module")
def raw():
    return raw_of(np.random.default_rng(0).normal(0, 1e-5, (len(CLINICAL), 20_000)), sfreq=500)


@pytest.mark.parametrize(
    ("options", "spans", "label"),
    [
        # The lines within 1 Hz are left out, and each stands for half a spacing on either side.
        ({"line_freq": 60}, [[58.5, 61.5]], "mains"),
        ({"line_freq": 50, "segment_seconds": 2}, [[48.75, 51.25]], "mains"),
        (
            {"line_freq": 50, "bands": {"wide": (30, 150)}},
            [[48.5, 51.5], [98.5, 101.5], [148.5, 150]],
            "mains and harmonics",
        ),
    ],
)
def test_the_lines_that_no_band_averages_are_shaded(raw, options, spans, label):
    spectrum = spectrum_of(raw, **options)
    np.testing.assert_allclose(shaded(spectrum), spans)
    assert list(spectrum.left_out_label.text) == [f"{label}, left out"]


@pytest.mark.parametrize("line_freq", [None, 200])
def test_nothing_is_shaded_when_no_line_on_view_is_left_out(raw, line_freq):
    spectrum = spectrum_of(raw, line_freq=line_freq)
    assert len(spectrum.overall.x) > 60
    assert shaded(spectrum) == list(spectrum.left_out_label.text) == []


def test_band_means_have_no_lines_to_mark_or_to_step_through(raw):
    spectrum = spectrum_of(fw.coherence(raw, line_freq=50))
    assert shaded(spectrum) == []
    assert spectrum.keys is None
