import mne
import numpy as np
import pandas as pd
import pytest
from mne_connectivity import read_connectivity, spectral_connectivity_epochs

import fumap_widgets as fw

from ..support.builders import CLINICAL, alpha, raw_of

FULL = alpha(fw.coherence(raw_of()))
BELOW = np.tri(19, k=-1, dtype=bool)


@pytest.mark.parametrize(
    "values",
    [
        FULL,
        np.tril(FULL, -1),
        np.triu(FULL),
        np.where(BELOW, FULL, np.nan),
        np.ma.array(FULL, mask=BELOW),
    ],
    ids=range(5),
)
def test_a_half_empty_triangle_is_filled(values):
    before = values.copy()
    coh = fw.from_matrix(values, electrodes=CLINICAL, n_segments=20)
    assert coh.shape == (1, 1, 1, 19, 19)
    assert (coh.values == FULL).all()
    np.testing.assert_array_equal(values, before)


def test_a_data_frame_brings_its_names():
    coh = fw.from_matrix(pd.DataFrame(FULL, CLINICAL, CLINICAL), n_segments=20)
    assert coh.electrode.values.tolist() == CLINICAL


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        (FULL[1:], {}, r"\(18, 19\).*not square"),
        (FULL + 0j, {}, r"complex.*abs\(values\)"),
        (FULL * 100, {}, r"100 at Fp1-Fp1 lies outside \[0, 1\]"),
        (-FULL, {}, r"outside \[0, 1\]"),
        (np.where(BELOW, FULL / 2, FULL), {}, "not symmetric: Fp2-Fp1"),
        (FULL, {"n_segments": 1}, "n_segments=1"),
        (FULL, {"electrodes": CLINICAL[1:]}, "18 electrodes for 19 rows"),
        (FULL, {"electrodes": list(map(str, range(19)))}, "no electrode positions"),
        (FULL, {"positions": {"Cz": (0, 0, 1)}}, "one row for each electrode"),
        (FULL, {"positions": np.zeros((19, 4))}, r"\(19, 4\)"),
    ],
    ids=range(10),
)
def test_bad_matrices(values, options, message):
    with pytest.raises(ValueError, match=message):
        fw.from_matrix(values, **{"electrodes": CLINICAL, "n_segments": 20, **options})


def connectivity(bads=(), **options):
    epochs = mne.make_fixed_length_epochs(raw_of(), 1, preload=True)
    epochs.info["bads"] = list(bads)
    options = {"method": "coh", "mode": "fourier", "fmin": 6, "fmax": 30, **options}
    return epochs, spectral_connectivity_epochs(epochs, verbose="error", **options)


def test_mne_connectivity_is_squared_and_its_bad_channels_are_nan():
    epochs, con = connectivity(bads=["C3"])
    coh = fw.from_connectivity(con, bands={"alpha": (8, 12)})
    # Its Hann window is symmetric and ours periodic, hence the tolerance.
    np.testing.assert_allclose(
        alpha(coh), alpha(fw.coherence(epochs, reference=None, window="hann")), atol=5e-3
    )
    assert coh.sel(electrode="C3").isnull().all()
    assert coh.n_segments.item() == 20


def test_default_bands_fit_the_lines_that_there_are():
    with pytest.warns(UserWarning, match="dropped|trimmed"):
        coh = fw.from_connectivity(connectivity()[1])
    assert list(zip(coh.fmin.values, coh.fmax.values, strict=True)) == [
        (6, 7),
        (8, 12),
        (13, 23),
        (24, 30),
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "wpli"}, "'wpli'"),
        ({"method": "imcoh"}, "'imcoh'"),
        ({"faverage": True}, "faverage=False"),
    ],
)
def test_what_the_threshold_does_not_hold_for_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        fw.from_connectivity(connectivity(**options)[1], bands={"alpha": (8, 12)})


def test_a_band_is_trimmed_to_the_lines_before_a_gap():
    _, con = connectivity(fmin=(8, 30), fmax=(13, 45))
    with pytest.warns(UserWarning, match="trimmed to 13-13 Hz.*8 to 13 Hz, from 30 to 45 Hz"):
        coh = fw.from_connectivity(con, bands={"beta": (13, 23)})
    assert (coh.fmin.item(), coh.fmax.item()) == (13, 13)
    with pytest.warns(UserWarning, match="has a gap"):
        fw.from_connectivity(con, bands={"wide": (10, 40)})
    with pytest.raises(ValueError, match="holds no spectral line"):
        fw.from_connectivity(con, bands={"beta": (15, 23)})
    whole = fw.from_connectivity(connectivity(fmax=45)[1], bands={"gamma": (30, 45)})
    np.testing.assert_allclose(fw.from_connectivity(con, bands={"gamma": (30, 45)}), whole)


@pytest.mark.filterwarnings("ignore:You are writing invalid netcdf")
@pytest.mark.parametrize(("fmin", "fmax"), [(8, 12), ((8, 20), (12, 30))])
def test_a_saved_result_is_treated_as_the_live_one(fmin, fmax, tmp_path):
    bands = {"alpha": (8, 12)}
    connectivity(fmin=fmin, fmax=fmax, faverage=True)[1].save(tmp_path / "mean.nc")
    with pytest.raises(ValueError, match="faverage=False"):
        fw.from_connectivity(read_connectivity(tmp_path / "mean.nc"), bands=bands)
    _, con = connectivity(fmin=fmin, fmax=fmax)
    con.save(tmp_path / "lines.nc")
    found = fw.from_connectivity(read_connectivity(tmp_path / "lines.nc"), bands=bands)
    np.testing.assert_allclose(found, fw.from_connectivity(con, bands=bands))
