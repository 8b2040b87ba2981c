import mne
import numpy as np
import pytest
from scipy import signal, stats

import fumap_widgets as fw
from fumap_widgets.recordings.positions.montages import template_name

from ..support.builders import CLINICAL, alpha, raw_of, samples, scipy_coherence, template_positions

FRONT, BACK = ["Fp1", "Fp2", "F3", "Fz", "F4"], ["P3", "Pz", "P4", "O1", "O2"]


def two_sources(*, delay):
    """Independent sources that leak into each other, or one that follows the other."""
    rng = np.random.default_rng(2)
    front, own = rng.normal(size=(2, 12000))
    if delay:
        back = 0.6 * np.roll(front, delay) + own
    else:
        front, back = front + 0.25 * own, own + 0.25 * front
    data = 0.2 * rng.normal(size=(19, 12000))
    data[np.isin(CLINICAL, FRONT)] += front
    data[np.isin(CLINICAL, BACK)] += back
    return raw_of(1e-5 * data)


@pytest.mark.parametrize("delay", [0, 5])
def test_mixing_gives_an_ordinary_link_and_only_a_delay_gives_a_lagged_one(delay):
    coh = fw.coherence(
        two_sources(delay=delay), bands={"alpha": (8, 12)}, reference=None, lagged=True
    )
    units = fw.detect(coh, threshold=0.6)
    assert {*map(frozenset, fw.unit_table(coh, units).electrodes)} == {
        frozenset(FRONT),
        frozenset(BACK),
    }
    (link,) = fw.link_table(coh, units).itertuples()
    assert link.coherence > fw.threshold(0.01, 60)
    assert (link.lagged > fw.threshold(0.01, 60, lagged=True)) == bool(delay)


def test_lagged_coherence_follows_its_definition():
    data = samples()
    _, cross = signal.csd(data[:, None], data[None], window="boxcar", nperseg=200, noverlap=0)
    power = np.einsum("iif->if", cross).real
    coherency = (cross / np.sqrt(power[:, None] * power))[..., 8:13]
    pairs = ~np.eye(19, dtype=bool)
    expected = (coherency[pairs].imag ** 2 / (1 - coherency[pairs].real ** 2)).mean(axis=-1)
    coh = fw.coherence(raw_of(data), reference=None, lagged=True)
    np.testing.assert_allclose(alpha(coh.lagged)[pairs], expected, atol=1e-9)


def test_mixing_alone_passes_the_lagged_threshold_at_the_rate_p():
    bands = {str(f): (f, f + 0.4) for f in range(1, 99)}
    coh = fw.coherence(raw_of(), bands=bands, reference=None, lagged=True)
    limit = fw.threshold(0.05, 20, lagged=True)
    assert limit == pytest.approx(stats.beta(0.5, 19).isf(0.05))
    rate = (coh.lagged.values[..., ~np.eye(19, dtype=bool)] > limit).mean()
    assert rate == pytest.approx(0.05, abs=0.012)


def test_lagged_coherence_follows_selections_means_and_files(tmp_path):
    coh = fw.coherence({"a": raw_of(), "b": raw_of(samples(seed=1))}, lagged=True)
    np.testing.assert_allclose(fw.group_mean(coh).lagged, coh.lagged.values.mean(axis=0))
    fw.save(coh, tmp_path / "a.nc")
    assert fw.load(tmp_path / "a.nc").identical(coh)


@pytest.mark.parametrize("bads", [[], ["C3"]])
def test_csd_is_that_of_mne(bads):
    raw = raw_of().set_montage(template_name())
    raw.info["bads"] = bads
    expected = mne.preprocessing.compute_current_source_density(raw.copy().drop_channels(bads))
    good = ~np.isin(CLINICAL, bads)
    found = alpha(fw.coherence(raw, reference="csd"))
    np.testing.assert_allclose(
        found[np.ix_(good, good)],
        scipy_coherence(expected.get_data(), 200, np.arange(8, 13)),
        atol=1e-5,
    )
    assert np.isnan(found[~good]).all()


def test_csd_of_a_real_recording_is_that_of_mne(shared):
    path = shared / "eegmmidb" / "S001R02.edf"
    raw = mne.io.read_raw(path, preload=True)
    mne.datasets.eegbci.standardize(raw)
    csd = mne.preprocessing.compute_current_source_density(raw.set_montage(template_name()))
    coh = fw.coherence(path, reference="csd", bands={"alpha": (8, 12)}, max_segments=20)
    expected = scipy_coherence(csd.get_data(stop=3200), 160, np.arange(8, 13))
    np.testing.assert_allclose(alpha(coh), expected, atol=1e-5)


def test_csd_needs_three_dimensions(tmp_path):
    rows = (
        f"{n},{x},{y}" for n, (x, y, _) in zip(CLINICAL, template_positions(CLINICAL), strict=True)
    )
    (tmp_path / "flat.csv").write_text("\n".join(["name,x,y", *rows]))
    with pytest.raises(ValueError, match="3-D"):
        fw.coherence(raw_of(), reference="csd", montage=tmp_path / "flat.csv")
