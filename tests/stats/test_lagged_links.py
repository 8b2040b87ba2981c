"""The sign-flip test beside a plain one that plays segments backwards, and its error rates."""

import tracemalloc
from itertools import combinations, product

import mne
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import fumap_widgets as fw
from benchmarks import lag_errors
from fumap_widgets.stats.links import sign_flips

from ..support.builders import CLINICAL, epochs_of, raw_of, samples

ALPHA = {"alpha": (8, 12)}


def segments(count, seed=0):
    data = samples(count, seed=seed)
    data[-2:] += np.roll(data[:2], 4, axis=1)
    return data.reshape(19, count, 200).swapaxes(0, 1)


def lagged(data):
    spectra = np.fft.rfft(data - data.mean(axis=1, keepdims=True))[..., 8:13]
    cross = np.einsum("saf,sbf->fab", spectra, spectra.conj())
    power = np.einsum("faa->fa", cross).real
    coherency = cross / np.sqrt(power[:, :, None] * power[:, None]) * (1 - np.eye(data.shape[1]))
    return (coherency.imag**2 / (1 - coherency.real**2)).mean(axis=0)


def plain_test(data, labels, min_size):
    large = [unit for unit in range(1, labels.max() + 1) if (labels == unit).sum() >= min_size]
    backwards, draws = np.roll(data[..., ::-1], 1, axis=-1), []
    for flipped in product([False, True], repeat=len(data)):
        matrix = lagged(np.where(np.array(flipped)[:, None, None], backwards, data))
        draws.append(
            [matrix[labels == a][:, labels == b].mean() for a, b in combinations(large, 2)]
        )
    scores = stats.zscore(draws)
    return draws[0], [(scores.max(axis=1) >= own - 1e-9).mean() for own in scores[0]]


@pytest.mark.filterwarnings("ignore:.*only . segments")
@settings(max_examples=8)
@given(st.integers(0, 1000), st.integers(6, 8), st.integers(1, 2), st.sampled_from([7, 500_000]))
def test_p_values_are_those_of_playing_every_set_of_segments_backwards(seed, count, size, at_once):
    data = segments(count, seed)
    epochs = epochs_of(data, names=CLINICAL, sfreq=200)
    labels = fw.detect(fw.coherence(epochs, bands=ALPHA), threshold=0.5).values.ravel()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sign_flips, "_BATCH_VALUES", at_once)
        links = fw.lagged_links(epochs, bands=ALPHA, threshold=0.5, min_size=size)
    observed, p_values = plain_test(data, labels, size)
    np.testing.assert_allclose(links["lagged"], observed)
    np.testing.assert_allclose(links["p_value"], p_values)


def test_the_rows_are_those_of_link_table_with_bridges_bad_channels_and_gaps(shared):
    study = fw.datasets.eyes_open_closed((1, 3), path=shared / "eegmmidb")
    del study["S001", "open"]
    options = {"max_segments": 38, "line_freq": 60, "reject": "auto", "window": "hann"}
    options |= {"bads": {"S001": ["Cz"]}, "channel_delay": lag_errors.PHYSIONET_DELAY}
    coh = fw.coherence(study, lagged=True, **options)
    assert fw.quality(coh)["bridged_pairs"].any()
    expected = fw.link_table(coh, fw.detect(coh, method="ccb", p=0.001), min_size=3)
    links = fw.lagged_links(study, method="ccb", p=0.001, min_size=3, **options)
    assert list(links.columns) == [*expected.columns[:-2], "p_value", *expected.columns[-2:]]
    pd.testing.assert_frame_equal(links.drop(columns="p_value"), expected, rtol=1e-9)
    assert links["p_value"].between(0.001, 1).all()


def test_a_seed_fixes_a_recordings_result_whatever_else_is_in_the_study():
    one, other = (fw.datasets.simulated_head(seed=seed) for seed in (0, 1))
    before = one.get_data()
    alone = fw.lagged_links({"a": one}, seed=3, bands=ALPHA)
    together = fw.lagged_links({"b": other, "a": one}, seed=3).query(
        "subject == 'a' and band == 'alpha'"
    )
    np.testing.assert_array_equal(alone["p_value"], together["p_value"])
    assert not alone.equals(fw.lagged_links({"a": one}, seed=4, bands=ALPHA))
    np.testing.assert_array_equal(one.get_data(), before)


def assert_five_percent_false_alarms(maps):
    low, high = stats.binom.interval(0.99, len(maps), 0.05)
    assert low <= (maps["test"] > 0).sum() <= high


def test_heads_without_coupling_draw_links_that_rarely_pass():
    # With these 510 maps, a true rate of 10% fails 96 times in 100.
    maps = lag_errors.link_counts(lag_errors.heads(85))
    assert (maps["drawn"] > 0).all()
    assert_five_percent_false_alarms(maps)


def test_the_level_holds_when_many_evoked_responses_are_subtracted():
    heads = [
        epochs_of(head.get_data(), np.arange(40) % 8, head.ch_names, 256)
        for head in lag_errors.heads(30)
    ]
    assert_five_percent_false_alarms(lag_errors.link_counts(heads, subtract_evoked=True))


def test_real_eeg_made_null_rarely_passes(shared):
    mixed = lag_errors.mixed_people(60, shared / "eegmmidb")
    maps = lag_errors.link_counts(mixed, line_freq=60)
    assert (maps["drawn"] > 0).all()
    assert_five_percent_false_alarms(maps)


def test_a_delayed_pair_is_found_more_often_than_by_the_threshold_and_an_undelayed_one_is_not():
    delayed, undelayed = (
        lag_errors.link_counts(lag_errors.heads(30, delay=delay), ALPHA)[["test", "threshold"]] > 0
        for delay in (0.025, 0)
    )
    assert delayed["threshold"].mean() < 0.9 <= delayed["test"].mean()
    assert undelayed["test"].sum() <= stats.binom.ppf(0.995, 30, 0.05)


def test_an_evoked_response_passes_until_it_is_subtracted():
    head = fw.datasets.simulated_head()
    response = fw.datasets.simulated_head(seed=1, strength=3).get_data()[0]
    epochs = mne.EpochsArray(head.get_data() + response, head.info)
    assert fw.lagged_links(epochs, bands=ALPHA)["p_value"].min() == 0.001
    links = fw.lagged_links(epochs, bands=ALPHA, subtract_evoked=True)
    assert links["p_value"].min() > 0.05
    coh = fw.coherence(epochs, bands=ALPHA, subtract_evoked=True, lagged=True)
    np.testing.assert_allclose(links["lagged"], fw.link_table(coh, fw.detect(coh))["lagged"])


def test_two_units_that_are_copies_of_one_source_have_no_lag():
    data, front, back = samples(), [0, 1], [17, 18]
    data[front + back] = np.outer([1, 1.2, -0.7, -1], samples(seed=1)[0])
    options = {"bands": ALPHA, "reference": None, "bridge_limit": None}
    units = fw.detect(
        fw.coherence(raw_of(data), **options), method="mcb", threshold=0.9
    ).values.ravel()
    links = fw.lagged_links(raw_of(data), method="mcb", threshold=0.9, min_size=2, **options)
    copies = links.set_index(["unit_a", "unit_b"]).loc[tuple(sorted(units[[0, 18]]))]
    assert (copies["lagged"], copies["p_value"]) == (0, 1)


def test_a_map_with_one_unit_has_no_rows_and_a_skipped_recording_none(tmp_path):
    assert list(fw.lagged_links(raw_of(), min_size=19).columns)[-4:-2] == ["lagged", "p_value"]
    with pytest.warns(UserWarning, match="skipped"):
        links = fw.lagged_links(
            {"a": tmp_path / "no.edf", "b": raw_of()}, errors="skip", min_size=2
        )
    assert {*links["subject"]} == {"b"}


def test_many_segments_take_the_other_route_to_the_same_result(monkeypatch):
    raw = raw_of(samples(60))
    by_form = fw.lagged_links(raw, min_size=3)
    monkeypatch.setattr(sign_flips, "_MAX_FORM_SEGMENTS", 0)
    pd.testing.assert_frame_equal(fw.lagged_links(raw, min_size=3), by_form)


def test_256_channels_need_little_memory():
    cap = mne.channels.make_standard_montage("biosemi256")
    info = mne.create_info(cap.ch_names, 256, "eeg").set_montage(cap)
    places = np.array([channel["loc"][:3] for channel in info["chs"]])
    spread = np.exp(-((np.linalg.norm(places[:, None] - places, axis=-1) / 0.06) ** 2))
    noise = np.random.default_rng(0).normal(0, 1e-6, (2, 40, 256, 256))
    epochs = mne.EpochsArray(spread @ noise[0] + noise[1], info)
    tracemalloc.start()
    links = fw.lagged_links(epochs)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert links["band"].nunique() == 6
    assert peak < 150e6


def test_input_that_cannot_give_a_finding_raises_or_warns():
    with pytest.raises(TypeError, match="pass the recording"):
        fw.lagged_links(fw.coherence(raw_of()))
    with pytest.raises(TypeError, match="Did you mean 'max_segments'"):
        fw.lagged_links(raw_of(), max_segment=10)
    with pytest.raises(ValueError, match="n_permutations=1 "):
        fw.lagged_links(raw_of(), n_permutations=1)
    with pytest.warns(UserWarning, match="smallest p is 0.1"):
        fw.lagged_links(raw_of(), n_permutations=10)
    with pytest.warns(UserWarning, match="segments") as caught:
        links = fw.lagged_links(raw_of(), max_segments=5, threshold=0.5, min_size=2)
    assert any("too few ways" in str(one.message) for one in caught)
    assert links["p_value"].min() >= 1 / 16
