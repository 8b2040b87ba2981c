"""A segment that slides through the epoch."""

import mne
import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.text import Text

import fumap_widgets as fw

from ..support.builders import CLINICAL, alpha, raw_of, samples, scipy_coherence

SLIDE = {"segment_seconds": 0.5, "slide_seconds": 0.25}
ALPHA = {"alpha": (8, 12)}


def epochs_around(seed=0, tmin=-0.5, count=20):
    """Epochs of 1.5 s at 200 Hz."""
    data = samples(1.5 * count, seed=seed).reshape(19, count, 300).swapaxes(0, 1)
    return mne.EpochsArray(data, raw_of().info, tmin=tmin)


def cut_by_hand(epochs, start, length):
    first = int(np.abs(epochs.times - start).argmin())
    data = epochs.get_data()[..., first : first + length]
    # MNE names some epochs "square/rt", but all were cut around a square, so they are of one type.
    return mne.EpochsArray(data, epochs.info, epochs.events * [1, 0, 0] + [0, 0, 1])


def test_each_position_is_a_block_in_the_epochs_time():
    coh = fw.coherence(epochs_around(), **SLIDE)
    assert coh.block.values.tolist() == [1, 2, 3, 4, 5]
    np.testing.assert_allclose(coh.block_start, [-0.5, -0.25, 0, 0.25, 0.5], atol=1e-12)
    np.testing.assert_allclose(coh.block_end - coh.block_start, 0.5)
    assert (coh.n_segments == 20).all()
    inner = fw.coherence(epochs_around(), tmin=-0.25, tmax=0.6, **SLIDE)
    np.testing.assert_array_equal(inner, coh.sel(block=[2, 3]))


@settings(max_examples=15)
@given(st.integers(60, 300), st.floats(0.08, 2), st.sampled_from([-0.5, 0, 0.2]))
def test_each_block_is_scipys_coherence_of_its_samples(length, step, tmin):
    epochs = epochs_around(length, tmin)
    coh = fw.coherence(
        epochs, segment_seconds=length / 200, slide_seconds=step, bands={"wide": (5, 40)}
    )
    firsts = [first for k in range(99) if (first := round(k * (step * 200))) + length <= 300]
    np.testing.assert_allclose(coh.block_start, epochs.times[firsts])
    data = epochs.get_data() - epochs.get_data().mean(axis=1, keepdims=True)
    hertz, margin = np.fft.rfftfreq(length, 1 / 200), min(100 / length, 0.5)
    lines = np.flatnonzero((hertz >= 5 - margin) & (hertz < 40 + margin))
    for block, first in zip(coh.values[0], firsts, strict=True):
        expected = scipy_coherence(np.hstack(data[..., first : first + length]), length, lines)
        np.testing.assert_allclose(block[0], expected, atol=1e-9)


@pytest.mark.filterwarnings("ignore:.*% of the power")
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"window": "multitaper", "bandwidth": 8, "reference": ["T7", "T8"]},
        {"subtract_evoked": True, "detrend": "linear", "reference": "rest"},
    ],
    ids=range(3),
)
def test_real_blocks_equal_their_samples_cut_out_by_hand(real_epochs, options):
    options |= {"bands": {"theta": (4, 7), **ALPHA}, "lagged": True, "power": True}
    coh = fw.coherence(real_epochs, segment_seconds=0.5, slide_seconds=0.1, **options)
    assert coh.sizes["block"] == 26
    # A tenth of a second is 12.8 samples, and the error must not add up.
    np.testing.assert_allclose(coh.block_start, np.linspace(-1, 1.5, 26), atol=0.5 / 128)
    for block in coh.block.values:
        one = coh.sel(block=[block])
        expected = fw.coherence(cut_by_hand(real_epochs, one.block_start.item(), 64), **options)
        np.testing.assert_allclose(one, expected, atol=1e-9)
        np.testing.assert_allclose(one.lagged, expected.lagged, atol=1e-9)
        np.testing.assert_allclose(one.power, expected.power, rtol=1e-9)
        np.testing.assert_array_equal(fw.detect(one).phi, fw.detect(expected).phi)


@pytest.mark.parametrize("rule", ["auto", {"eeg": 5e-4}], ids=str)
def test_a_rejected_epoch_leaves_every_position(rule):
    data = epochs_around().get_data()
    data[3, :4, 280:] += 2e-3 * np.hanning(20)
    epochs = mne.EpochsArray(data, raw_of().info, tmin=-0.5)
    coh = fw.coherence(epochs, reject=rule, **SLIDE)
    assert (coh.n_segments == 19).all()
    np.testing.assert_allclose(coh, fw.coherence(epochs.copy().drop([3]), **SLIDE))


def test_rejection_is_offered_only_where_it_would_drop_the_epoch():
    data, options = epochs_around().get_data(), {"bands": ALPHA, **SLIDE}
    data[3, :4, :50] += 3e-4 * np.sin(np.arange(50) * np.pi / 10)
    with pytest.warns(UserWarning, match='Pass reject="auto"'):
        fw.coherence(mne.EpochsArray(data, raw_of().info), **options)
    # A spike that all epochs have later on hides the burst from a rule on whole epochs.
    data[:, :, -1] += np.linspace(-1e-3, 1e-3, 19)
    with pytest.warns(UserWarning, match='too small for reject="auto"'):
        fw.coherence(mne.EpochsArray(data, raw_of().info), **options | {"slide_seconds": 0.6})


def test_a_warning_of_all_positions_is_given_once():
    epochs = epochs_around().apply_function(lambda x: 30 * x, picks=["T8"])
    with pytest.warns(UserWarning, match="T8") as warned:
        fw.coherence({"anna": epochs}, **SLIDE)
    assert [str(one.message).split(":")[0] for one in warned] == ["anna"]


def test_an_evoked_response_is_not_taken_for_drift():
    coh = fw.coherence(
        fw.datasets.simulated_stimulus(),
        segment_seconds=0.25,
        slide_seconds=0.1,
        bands={"theta": (4, 7)},
    )
    notes = " ".join(fw.quality(coh).notes)
    assert "evoked response" in notes
    assert "Drift" not in notes


def test_epochs_that_overlap_where_their_windows_do_not_are_silent():
    events = mne.make_fixed_length_events(raw_of(), start=1, stop=18, duration=1)
    epochs = mne.Epochs(raw_of(), events, tmin=-0.5, tmax=1, baseline=None)
    coh = fw.coherence(epochs, **SLIDE)
    assert not epochs.preload
    np.testing.assert_allclose(coh, fw.coherence(epochs.load_data(), **SLIDE))
    with pytest.warns(UserWarning, match="overlap"):
        fw.coherence(epochs, segment_seconds=1.3, slide_seconds=0.1)


def test_lazily_cached_and_saved(tmp_path):
    paths = [tmp_path / f"{k}-epo.fif" for k in "ab"]
    for seed, path in enumerate(paths):
        epochs_around(seed).save(path)
    expected = fw.coherence(paths, **SLIDE)
    for _ in range(2):
        lazy = fw.coherence(paths, lazy=True, cache=tmp_path / "cache", **SLIDE)
        xr.testing.assert_identical(fw.compute(lazy), expected)
    fw.save(lazy, tmp_path / "a.nc")
    xr.testing.assert_identical(fw.load(tmp_path / "a.nc"), expected)
    np.testing.assert_array_equal(fw.group_mean(expected).block_end, expected.block_end)


def test_stability_and_lagged_links_of_a_block_are_those_of_its_samples():
    epochs, options = epochs_around(), {"bands": ALPHA, "seed": 0}
    by_hand = cut_by_hand(epochs, 0.25, 100)
    stable = fw.stability(epochs, n_resamples=200, **options, **SLIDE).sel(block=4).squeeze()
    expected = fw.stability(by_hand, n_resamples=200, **options).squeeze()
    np.testing.assert_array_equal(stable.units, expected.units)
    np.testing.assert_allclose(stable.per_pair, expected.per_pair, atol=0.2)
    links = fw.lagged_links(epochs, min_size=2, **options, **SLIDE).query("block == 4")
    columns = ["coherence", "lagged", "p_value"]
    assert len(links)
    np.testing.assert_allclose(
        links[columns], fw.lagged_links(by_hand, min_size=2, **options)[columns]
    )


def test_a_figure_has_time_from_left_to_right():
    figure = fw.plot_maps(fw.coherence(epochs_around(), bands=ALPHA | {"beta": (13, 23)}, **SLIDE))
    titles = [t for t in figure.findobj(Text) if t.get_text().endswith(" ms")]
    assert [title.get_text() for title in titles][:2] == ["−500 to 0 ms", "−250 to 250 ms"]
    across, down = np.transpose([title.get_position() for title in titles])
    assert (np.diff(across) > 0).all()
    assert np.ptp(down) == 0


@pytest.fixture(scope="module")
def stimulated():
    study = {f"sim{k}": fw.datasets.simulated_stimulus(seed=k, n_epochs=40) for k in range(8)}
    return fw.coherence(study, bands=ALPHA, lagged=True, **SLIDE)


def test_compare_finds_the_planted_coupling_against_the_baseline(stimulated):
    baseline, before, during = (stimulated.sel(block=block) for block in (3, 1, 8))
    options = {"paired": True, "seed": 0, "measure": "lagged"}
    result = fw.compare(baseline, during, **options)
    assert (result.table.query("p_value <= 0.05").difference > 0).any()
    assert result.table.query("p_value <= 0.05").difference.min() > 0
    assert fw.compare(baseline, before, **options).table.p_value.min() > 0.05
    texts = [text.get_text() for text in result.plot().findobj(Text)]
    assert any("(750 to 1250 ms) − (−500 to 0 ms)" in text for text in texts)


def test_a_model_of_overlapping_windows_warns(stimulated):
    options = {"effect": "block", "seed": 0, "n_permutations": 100}
    with pytest.warns(UserWarning, match="overlap|alike") as warned:
        fw.linear_model(stimulated, **options)
    assert any("overlap" in str(one.message) for one in warned)
    assert len(fw.linear_model(stimulated.sel(block=[1, 3, 11]), **options).table)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"segment_seconds": None}, "pass segment_seconds too"),
        ({"segment_seconds": 2}, "does not fit in the 1.5 s"),
        ({"slide_seconds": 0}, "slide_seconds"),
        ({"slide_seconds": 0.001}, "less than one sample"),
        ({"block_events": ["1"]}, r'both make blocks.*epochs\["name"\]'),
        ({"block_seconds": 1}, "both make blocks"),
    ],
    ids=range(6),
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        fw.coherence(epochs_around(), **SLIDE | options)


def test_continuous_data_and_a_study_with_blocks_are_refused():
    with pytest.raises(ValueError, match=r"continuous data.*block_seconds"):
        fw.coherence(raw_of(), **SLIDE)
    with pytest.raises(ValueError, match="already have the blocks"):
        fw.coherence({("a", block): epochs_around() for block in "xy"}, **SLIDE)


def test_a_block_is_one_time_in_all_recordings():
    study = {"a": epochs_around(), "b": epochs_around(1, tmin=-0.25)}
    with pytest.raises(ValueError, match=r"Pass tmin=-0\.25"):
        fw.coherence(study, **SLIDE)
    coh = fw.coherence(study, tmin=-0.25, **SLIDE)
    assert coh.n_segments.values.tolist() == [[20, 20, 20, 20, 0], [20] * 5]
    np.testing.assert_allclose(
        alpha(coh.sel(subject="a", block=2)), alpha(fw.coherence(cut_by_hand(study["a"], 0, 100)))
    )
    assert coh.electrode.values.tolist() == CLINICAL
