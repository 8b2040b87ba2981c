"""add_measure: what mne-connectivity computed, between the FUs of coherence."""

import mne
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.text import Text
from mne_connectivity import (
    SpectralConnectivity,
    envelope_correlation,
    phase_slope_index,
    read_connectivity,
    spectral_connectivity_epochs,
    spectral_connectivity_time,
)
from scipy import stats

import fumap_widgets as fw

from ..support.builders import CLINICAL, raw_of, samples
from ..support.pages import content_of
from ..support.scenes import scales_in

BANDS = {"alpha": (8, 12), "beta": (13, 23)}


def epochs_of(seed=0):
    return mne.make_fixed_length_epochs(raw_of(samples(seed=seed)), 1, preload=True)


def measured(epochs, method="wpli", **options):
    options = {"mode": "fourier", "fmin": 6, "fmax": 30, **options}
    return spectral_connectivity_epochs(epochs, method=method, verbose="error", **options)


def by_hand(con, low=8, high=12):
    lines = np.array(con.freqs)
    half = con.get_data("dense")[..., (lines >= low - 1e-6) & (lines <= high + 1e-6)].mean(axis=-1)
    return np.abs(half + half.T)


def between(matrix, numbers, a, b):
    return matrix[np.outer(numbers == a, numbers == b) & ~np.eye(len(numbers), dtype=bool)].mean()


EPOCHS = epochs_of()
COH, WPLI = fw.coherence(EPOCHS, bands=BANDS), measured(EPOCHS)


@pytest.fixture(scope="module")
def study():
    epochs = {(f"s{k}", b): epochs_of(2 * k + (b == "y")) for k in range(7) for b in "xy"}
    cons = {key: measured(one) for key, one in epochs.items()}
    return epochs, cons, fw.add_measure(fw.coherence(epochs, bands=BANDS), cons)


@pytest.mark.parametrize("method", ["wpli", "imcoh", "plv", "pli", "ciplv"])
def test_a_band_is_the_mean_of_its_lines(method):
    con, before = measured(EPOCHS, method), COH.copy(deep=True)
    coh = fw.add_measure(COH, con)
    assert coh[method].dims == coh.dims
    np.testing.assert_allclose(coh[method][0, 0], [by_hand(con), by_hand(con, 13, 23)])
    xr.testing.assert_identical(coh.drop_vars(method), before)
    xr.testing.assert_identical(COH, before)


def test_an_unbiased_measure_keeps_its_negative_values():
    coh = fw.add_measure(COH, measured(EPOCHS, "wpli2_debiased"))
    assert coh.wpli2_debiased.min() < 0


def test_real_files_match_by_name_and_fill_the_tables(shared):
    path = fw.datasets.eyes_open_closed(1, path=shared / "eegmmidb")["S001", "closed"]
    raw = mne.io.read_raw(path, preload=True).crop(0, 40, include_tmax=False)
    con = measured(mne.make_fixed_length_epochs(raw, 1, preload=True))
    assert con.names[0] == "Fc5."
    coh = fw.coherence([path], bands={"alpha": (8, 12)}, max_segments=40, lagged=True, power=True)
    coh = fw.add_measure(coh, {path: con}, name="wPLI")
    units = fw.detect(coh)
    links, own, numbers = fw.link_table(coh, units), fw.unit_table(coh, units), units.values.ravel()
    assert links.columns[-3] == own.columns[-1] == "wPLI"
    assert len(links) > 2
    # Bridged pairs enter no mean.
    matrix = np.ma.array(by_hand(con), mask=coh.squeeze() > 0.99)
    expected = [between(matrix, numbers, row.unit_a, row.unit_b) for row in links.itertuples()]
    np.testing.assert_allclose(links.wPLI, expected)
    np.testing.assert_allclose(own.wPLI, [between(matrix, numbers, k, k) for k in own.unit])


@settings(max_examples=8)
@given(st.permutations(CLINICAL))
def test_the_order_of_channels_does_not_matter_even_to_a_signed_measure(order):
    shuffled = EPOCHS.copy().reorder_channels(order).rename_channels(str.upper)
    found, expected = (fw.add_measure(COH, measured(e, "imcoh")).imcoh for e in (shuffled, EPOCHS))
    np.testing.assert_allclose(found, expected, atol=1e-12)


def test_a_signed_measure_does_not_cancel_between_units():
    signs = np.random.default_rng(0).choice([-0.3, 0.3], (19, 19, 1))
    data = (np.tri(19, k=-1)[..., None] * signs).repeat(16, axis=-1).reshape(361, 16)
    con = SpectralConnectivity(data, np.arange(8.0, 24), 19, CLINICAL, method="imcoh")
    coh = fw.add_measure(COH, con)
    links = fw.link_table(coh, fw.detect(coh), min_size=2)
    assert len(links)
    np.testing.assert_allclose(links.imcoh, 0.3)


@pytest.mark.filterwarnings("ignore:You are writing invalid netcdf")
@pytest.mark.parametrize("options", [{}, {"fmin": (8, 13), "fmax": (12, 23), "faverage": True}])
def test_averaged_and_saved_results_give_the_same(options, tmp_path):
    con = measured(EPOCHS, **options)
    con.save(tmp_path / "con.nc")
    for one in (con, read_connectivity(tmp_path / "con.nc")):
        np.testing.assert_allclose(fw.add_measure(COH, one).wpli, fw.add_measure(COH, WPLI).wpli)


def test_results_of_the_other_functions():
    lines = np.array([9.0, 11, 18, 20])
    con = spectral_connectivity_time(
        EPOCHS, lines, method="plv", average=True, n_cycles=3, verbose="error"
    )
    np.testing.assert_allclose(fw.add_measure(COH, con).plv[0, 0, 0], by_hand(con))
    con = envelope_correlation(EPOCHS).combine()
    found = fw.add_measure(COH.sel(band="alpha"), con, name="aec").aec.squeeze()
    np.testing.assert_allclose(found, con.get_data("dense").squeeze() * (1 - np.eye(19)))
    with pytest.raises(ValueError, match="fits one band only"):
        fw.add_measure(COH, con, name="aec")


def test_a_result_over_time_is_averaged_over_each_window():
    epochs = mne.make_fixed_length_epochs(raw_of(), 2, preload=True).shift_time(-1)
    coh = fw.coherence(epochs, segment_seconds=1, slide_seconds=0.5, bands={"alpha": (8, 12)})
    con = measured(epochs, mode="cwt_morlet", cwt_freqs=np.array([8.0, 12]), cwt_n_cycles=3)
    half = con.get_data("dense").mean(axis=2)
    expected = [half[..., first : first + 200].mean(axis=-1) for first in (0, 100, 200)]
    found = fw.add_measure(coh, con).wpli.values[0, :, 0]
    np.testing.assert_allclose(np.tril(found), expected)
    with pytest.raises(ValueError, match="one result cannot stand for 3 blocks"):
        fw.add_measure(coh, measured(epochs))
    with pytest.raises(ValueError, match="runs over time, and the array does not"):
        fw.add_measure(fw.coherence(epochs, bands={"alpha": (8, 12)}), con)


def test_it_follows_selection_means_and_files(study, tmp_path):
    _, cons, coh = study
    np.testing.assert_allclose(
        coh.sel(subject="s3", block="y", band="alpha").wpli, by_hand(cons["s3", "y"])
    )
    mean = fw.group_mean(coh)
    expected = np.mean([by_hand(con) for (_, block), con in cons.items() if block == "x"], axis=0)
    np.testing.assert_allclose(mean.sel(block="x", band="alpha").wpli, expected)
    joined = xr.concat([coh.isel(subject=[0]), coh.isel(subject=[4])], "subject")
    for array in (coh, mean, joined, coh.sel(band="beta", block="x"), coh.where(coh < 0.9)):
        fw.save(array, tmp_path / "a.nc")
        loaded = fw.load(tmp_path / "a.nc")
        xr.testing.assert_identical(loaded, array)
        assert fw.link_table(loaded, fw.detect(loaded), min_size=2).wpli.notna().any()


def test_a_lazy_array_stays_lazy(study, tmp_path):
    epochs, cons, coh = study
    lazy = fw.add_measure(fw.coherence(epochs, bands=BANDS, lazy=True), cons)
    assert lazy.chunks
    xr.testing.assert_identical(fw.compute(lazy), coh)
    xr.testing.assert_allclose(fw.compute(fw.group_mean(lazy)), fw.group_mean(coh))
    pd.testing.assert_frame_equal(*(fw.link_table(c, fw.detect(c)) for c in (lazy, coh)))
    fw.save(lazy, tmp_path / "a.nc")
    xr.testing.assert_identical(fw.load(tmp_path / "a.nc"), coh)


def test_the_tests_take_it_as_their_measure(study):
    _, cons, coh = study
    options = {"seed": 0, "measure": "wpli", "min_size": 2}
    result = fw.compare(coh.sel(block="x"), coh.sel(block="y"), paired=True, **options)
    model = fw.linear_model(coh, effect="block", **options)
    rows = result.table.query("band == 'alpha'")
    numbers = result.units.sel(band="alpha").values
    assert len(rows) > 2
    for row in rows.itertuples():
        means = [between(by_hand(con), numbers, row.unit_a, row.unit_b) for con in cons.values()]
        assert row.t == pytest.approx(stats.ttest_rel(means[1::2], means[::2]).statistic)
    np.testing.assert_allclose(model.table.statistic, result.table.t)
    with pytest.raises(ValueError, match="no measure 'wpli'"):
        fw.compare(coh.sel(block="x"), coh.sel(block="y").drop_vars("wpli"), paired=True, **options)


def test_a_band_that_the_result_lacks_is_nan_and_untested(study):
    epochs, _, coh = study
    cons = {key: measured(one, fmax=12) for key, one in epochs.items()}
    with pytest.warns(UserWarning, match='NaN in band "beta"'):
        coh = fw.add_measure(coh, cons)
    assert coh.wpli.sel(band="beta").isnull().all()
    sides = coh.sel(block="x"), coh.sel(block="y")
    options = {"paired": True, "seed": 0, "measure": "wpli", "min_size": 2}
    table = fw.compare(*sides, **options).table.dropna(subset="p_value")
    expected = fw.compare(*(side.sel(band=["alpha"]) for side in sides), **options).table
    np.testing.assert_allclose(table.p_value, expected.p_value)


def test_links_are_drawn_by_it_on_its_own_scale(tmp_path):
    coh = fw.add_measure(COH, WPLI).sel(band="alpha")
    values = fw.link_table(coh, fw.detect(coh), min_size=2).wpli
    least = float(values.median()) - 1e-9
    settings = {"link_measure": "wpli", "min_size": 2}
    for threshold, count in ((None, len(values)), (least, (values >= least).sum())):
        figure = fw.plot_maps(coh, link_threshold=threshold, **settings)
        texts = [text.get_text() for text in figure.findobj(Text)]
        assert any(text.endswith(f", {count} links") for text in texts)
        assert "wPLI" in texts
    fw.to_html(coh, tmp_path / "a.html", **settings)
    content = content_of(tmp_path / "a.html")
    (scale,) = content["views"][0]["scenes"][0]["linkScales"]
    assert content["settings"]["link_measure"] == scale["title"] == "wpli"
    fitted = scales_in(coh, **settings).links
    assert fitted.low == 0
    assert values.max() <= fitted.high < values.max() + 0.1
    with pytest.raises(ValueError, match=r"holds no measure 'wpil'.*wpli"):
        fw.plot_maps(coh, link_measure="wpil")
    with pytest.raises(ValueError, match="add_measure"):
        fw.to_html(COH, tmp_path / "b.html", link_measure="wpli")
    with pytest.raises(ValueError, match="kind='size'"):
        fw.plot_maps(coh, kind="size", link_measure="wpli")


def test_bad_channels_on_either_side_are_nan():
    epochs = EPOCHS.copy()
    epochs.info["bads"] = ["C3"]
    with pytest.warns(UserWarning, match="no values for C3"):
        coh = fw.add_measure(fw.coherence(EPOCHS, bands=BANDS, bads=["O1"]), measured(epochs))
    assert coh.wpli.sel(electrode=["C3", "O1"]).isnull().all()
    assert fw.add_measure(fw.coherence(epochs, bands=BANDS), measured(epochs)).wpli.notnull().any()


def test_keys_that_do_not_fit_are_named(study):
    _, cons, coh = study
    with pytest.warns(UserWarning, match="s6/y: there is no result"):
        added = fw.add_measure(coh, dict([*cons.items()][:-1]))
    assert added.wpli.sel(subject="s6", block="y").isnull().all()
    with pytest.raises(ValueError, match="match no recording"):
        fw.add_measure(coh, {"nobody": WPLI})
    with pytest.raises(ValueError, match="Pass a mapping keyed like the recordings"):
        fw.add_measure(coh, WPLI)
    with pytest.raises(ValueError, match="mix 'wpli' and 'plv'"):
        fw.add_measure(coh, cons | {("s6", "y"): measured(EPOCHS, "plv")})


SETS = {"indices": ([[0, 1]], [[2, 3]])}
REFUSED = {
    "'dpli' is a directed": lambda: measured(EPOCHS, "dpli"),
    "'gc' is a directed": lambda: measured(EPOCHS, "gc", gc_n_lags=5, **SETS),
    "'phase-slope-index' is a directed": lambda: phase_slope_index(EPOCHS, fmin=8, fmax=12),
    "'mim' joins sets": lambda: measured(EPOCHS, "mim", **SETS),
    "'cohy' is complex": lambda: measured(EPOCHS, "cohy"),
    "some pairs only": lambda: measured(EPOCHS, indices=([0, 1], [2, 3])),
    "for each epoch": lambda: envelope_correlation(EPOCHS),
    "matched by name": lambda: measured(EPOCHS.get_data(), sfreq=200),
    "nothing of the result fits": lambda: measured(EPOCHS, fmin=40, fmax=50),
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals(message):
    with pytest.raises(ValueError, match=message):
        fw.add_measure(COH, REFUSED[message]())


@pytest.mark.parametrize("name", ["lagged", "coherence", "band", "size", "", "a/b", "=1+1", 3])
def test_a_name_that_is_taken_or_cannot_be_stored_is_refused(name):
    with pytest.raises(ValueError, match="name="):
        fw.add_measure(COH, WPLI, name=name)


def test_a_list_of_results_is_refused():
    with pytest.raises(TypeError, match="one method at a time"):
        fw.add_measure(COH, measured(EPOCHS, ["wpli", "plv"]))
