import mne
import numpy as np
import pytest
import xarray as xr

import fumap_widgets as fw

from ..support.builders import (
    everywhere,
    noise,
    raw_64,
    raw_of,
    scipy_coherence,
    with_values,
)


@pytest.fixture(scope="module")
def unfiltered():
    source = mne.filter.filter_data(noise(2)[0], 160, 6, 12)
    return raw_64(noise() + 4 * everywhere(source))


@pytest.fixture(scope="module")
def filtered(unfiltered):
    return unfiltered.copy().filter(1, 30)


@pytest.fixture(scope="module")
def study(unfiltered, filtered):
    with pytest.warns(UserWarning, match='^b: band "high_gamma" lies outside.*1-30 Hz.*bands='):
        return fw.coherence({"a": unfiltered, "b": filtered})


def marks(coh, **options):
    return sum(
        text.get_text() == "outside passband" for text in fw.plot_maps(coh, **options).axes[0].texts
    )


def test_the_band_is_listed_and_stays_in_the_array(study, filtered):
    table = fw.quality(study)
    assert table.outside_bands.tolist() == ["", "high_gamma"]
    assert "outside the passband" in table.notes[1]
    data = filtered.get_data()
    expected = scipy_coherence((data - data.mean(axis=0))[:8], 160, slice(36, 71))
    np.testing.assert_allclose(
        study.sel(subject="b", band="high_gamma")[0, :8, :8], expected, atol=1e-9
    )


@pytest.mark.parametrize("window", [None, "hann"])
@pytest.mark.parametrize(
    ("edges", "method", "bands"),
    [
        ((1, 30), "fir", "high_gamma"),
        ((1, 30), "iir", "high_gamma"),
        ((0.5, 40), "fir", "high_gamma"),
        ((13, None), "fir", "delta, theta, alpha"),
    ],
)
def test_the_data_tell_when_the_header_does_not(unfiltered, edges, method, bands, window):
    data = unfiltered.copy().filter(*edges, method=method).get_data()
    with pytest.warns(UserWarning, match="no power of its own"):
        coh = fw.coherence(raw_64(data), window=window)
    assert fw.quality(coh).outside_bands.item() == bands


def test_a_real_recording_rounded_to_microvolts(shared):
    raw = mne.io.read_raw(shared / "eegmmidb" / "S001R02.edf", preload=True).filter(1, 30)
    with pytest.warns(UserWarning, match='band "high_gamma" lies outside'):
        fw.coherence(raw_of(raw.get_data().round(6)[:, :9600], raw.ch_names, 160), line_freq=60)


def test_bands_within_the_passband_are_silent(filtered):
    coh = fw.coherence(filtered, bands={"delta": (1, 3), "beta": (13, 30)})
    assert marks(coh) == 0


def test_the_mark_follows_its_maps(study, tmp_path):
    fw.save(study, tmp_path / "a.nc")
    assert marks(fw.load(tmp_path / "a.nc")) == 1
    assert marks(study.sel(subject="a")) == marks(study.sel(band="alpha")) == 0
    assert marks(study.assign_coords(band=list("uvwxyz")).sel(band="z")) == 1
    assert marks(study, kind="size") == marks(study, kind="group_mean") == 1
    assert marks(fw.group_mean(study)) == marks(fw.group_mean(study.chunk(subject=1))) == 1
    assert marks(study.sel(subject="b", band="high_gamma"), kind="methods") == 4


def test_a_difference_map_is_marked(study):
    a = xr.concat([study.assign_coords(subject=[f"a{k}", f"b{k}"]) for k in range(3)], "subject")
    with pytest.warns(UserWarning, match="no FU of 4 or more electrodes at p=0.01 in low_gamma"):
        figure = fw.compare(a, with_values(a, a * 0.9), paired=True, seed=0).plot()
    marked = [t.get_text() for t in figure.axes[0].texts if t.get_text().startswith("⚠ high")]
    assert len(marked) == 1


@pytest.mark.parametrize("lazy", [False, True])
def test_the_cache_knows_the_header(unfiltered, tmp_path, lazy):
    fw.coherence(unfiltered, cache=tmp_path)
    with_header = unfiltered.copy()
    with with_header.info._unlock():
        with_header.info["lowpass"] = 35
    for _ in range(2):
        with pytest.warns(UserWarning, match="filtered to 0-35 Hz"):
            assert marks(fw.coherence(with_header, cache=tmp_path, lazy=lazy)) == 1


def test_a_brushed_band_is_checked_too(filtered, tmp_path):
    for _ in range(2):
        view = fw.explore(filtered, bands={"alpha": (8, 12)}, cache=tmp_path)
        view.band = (45, 55)
        assert "outside what the recording holds" in view.notices[0]
        assert marks(view.coh) == 1
        view.band = (15, 25)
        assert marks(view.coh) == 0
