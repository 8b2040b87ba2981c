"""Test the spectrum's mark on line noise. tests/browser looks at it, and tests the keyboard."""

import numpy as np
import pytest

import fumap_widgets as fw

from ...support.builders import CLINICAL, raw_of


def open_spectrum(source, **options):
    view = fw.explore(source, **options)
    view._panels.charts_button.value = True
    return view._charts.spectrum


def shaded_intervals(spectrum):
    return np.reshape(spectrum.line_noise.x, (-1, 4))[:, [0, -1]].tolist()


@pytest.fixture(scope="module")
def raw():
    return raw_of(np.random.default_rng(0).normal(0, 1e-5, (len(CLINICAL), 20_000)), sfreq=500)


@pytest.mark.parametrize(
    ("options", "intervals", "label"),
    [
        # The lines within 1 Hz are left out, and each stands for half a spacing on either side.
        ({"line_freq": 60}, [[58.5, 61.5]], "line noise"),
        ({"line_freq": 50, "segment_seconds": 2}, [[48.75, 51.25]], "line noise"),
        (
            {"line_freq": 50, "bands": {"wide": (30, 150)}},
            [[48.5, 51.5], [98.5, 101.5], [148.5, 150]],
            "line noise and harmonics",
        ),
    ],
)
def test_the_lines_that_no_band_averages_are_shaded(raw, options, intervals, label):
    spectrum = open_spectrum(raw, **options)
    np.testing.assert_allclose(shaded_intervals(spectrum), intervals)
    assert list(spectrum.line_noise_label.text) == [f"{label}, left out"]


@pytest.mark.parametrize("line_freq", [None, 200])
def test_nothing_is_shaded_when_no_line_on_view_is_left_out(raw, line_freq):
    spectrum = open_spectrum(raw, line_freq=line_freq)
    assert len(spectrum.overall.x) > 60
    assert shaded_intervals(spectrum) == list(spectrum.line_noise_label.text) == []


def test_band_means_have_no_lines_to_mark_or_to_step_through(raw):
    spectrum = open_spectrum(fw.coherence(raw, line_freq=50))
    assert shaded_intervals(spectrum) == []
    assert spectrum.keys is None
