"""reject= against annotations, MNE's own rejection and the definition in plain NumPy."""

import re
import tracemalloc

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fumap_widgets as fw
from fumap_widgets.common import cores
from fumap_widgets.preprocessing.segments import CHUNK_VALUES

from ..support.builders import CLINICAL, epochs_of, noise, raw_64, raw_of, samples, with_burst

ALPHA = {"alpha": (8, 12)}
RULES = ["auto", {"eeg": 300e-6}]


def annotated(raw, *seconds):
    return raw.copy().set_annotations(mne.Annotations(list(seconds), 1, "BAD"))


def assert_same(one, other):
    np.testing.assert_array_equal(one.n_segments, other.n_segments)
    np.testing.assert_allclose(one, other, atol=1e-12)


@pytest.mark.parametrize("rule", RULES, ids=str)
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"max_segments": 40},
        {"reference": None, "window": "hann", "detrend": "linear"},
        {"reference": "csd", "lagged": True},
        {"block_seconds": 20, "max_segments": 19},
        {"tmin": 10, "lazy": True},
    ],
    ids=str,
)
def test_a_burst_is_dropped_as_if_it_were_annotated(rule, options):
    raw = raw_64(with_burst(noise()))
    coh = fw.coherence(raw, reject=rule, **options).compute()
    assert_same(coh, fw.coherence(annotated(raw, 30), **options).compute())
    assert "".join(fw.quality(coh).dropped_segments) == "1 (rejected)"
    assert not len(raw.annotations)


def test_a_burst_in_a_real_recording(shared):
    clean = mne.io.read_raw(shared / "eegmmidb" / "S001R02.edf")
    raw = mne.io.RawArray(with_burst(clean.get_data()), clean.info)
    expected = fw.coherence(annotated(clean, 30), line_freq=60)
    assert_same(fw.coherence(raw, reject="auto", line_freq=60), expected)


@pytest.mark.filterwarnings("ignore:.*alone causes")
@given(seed=st.integers(0, 10**6), reference=st.sampled_from(["average", None]))
def test_auto_follows_its_definition(seed, reference):
    rng, data = np.random.default_rng(seed), samples(30, seed=seed).reshape(19, 30, 200)
    data[rng.integers(19, size=8), rng.integers(30, size=8)] *= rng.uniform(2, 6, (8, 1))
    ptp = np.ptp(data - data.mean(axis=0) if reference else data, axis=-1)
    outliers = np.flatnonzero((ptp > 3 * np.median(ptp, axis=1)[:, None]).any(axis=0))
    kept = raw_of(np.delete(data, outliers, axis=1).reshape(19, -1))
    options = {"bands": ALPHA, "reference": reference}
    coh = fw.coherence(raw_of(data.reshape(19, -1)), reject="auto", **options)
    assert_same(coh, fw.coherence(kept, reject={"eeg": 0.5}, **options))


@pytest.mark.parametrize("steepness", [0, 1, 2])
def test_auto_keeps_98_percent_of_clean_segments(steepness):
    counts = []
    for seed in range(10):
        spectrum = np.fft.rfft(noise(seed))
        data = np.fft.irfft(spectrum / np.arange(1, spectrum.shape[1] + 1) ** (steepness / 2))
        counts.append(fw.coherence(raw_64(data), reject="auto", bands=ALPHA).n_segments.item())
    assert sum(counts) >= 0.98 * 600


@pytest.mark.filterwarnings("ignore:.*alone causes", "ignore:.*overlap")
@pytest.mark.parametrize("limits", [{"eeg": 400e-6}, {"eeg": 180e-6, "eog": 120e-6}], ids=str)
def test_a_limit_drops_what_mne_drops(shared, limits):
    if "eog" in limits:
        raw = mne.io.read_raw(shared / "formats" / "eeglab_data.set", verbose="error")
        raw.set_channel_types({"EOG1": "eog", "EOG2": "eog"})
    else:
        raw = mne.io.read_raw(shared / "eegmmidb" / "S001R01.edf")
    epochs = mne.make_fixed_length_epochs(raw, preload=True)
    kept = epochs.copy().drop_bad(limits)
    assert 10 < len(kept) < len(epochs) - 3
    for recording in (raw, epochs):
        coh = fw.coherence(recording, reject=limits, bands=ALPHA)
        assert_same(coh, fw.coherence(kept, bands=ALPHA))
        assert fw.quality(coh).dropped_segments.item() == f"{len(epochs) - len(kept)} (rejected)"


def test_what_is_left_out_anyway_causes_no_rejection():
    data = with_burst(noise(), 50)
    data[3, 800] += 1
    data[7, 1700] = np.nan
    data[:, 3200:3360] = 0
    raw = raw_64(data)
    coh = fw.coherence(annotated(raw, 50), reject="auto", bads=raw.ch_names[3])
    assert fw.quality(coh).dropped_segments.item() == "1 (BAD), 1 (NaN), 1 (flat)"


def test_projectors_come_first():
    data = noise()
    raw = raw_64(with_burst(data))
    burst = mne.EvokedArray((raw.get_data() - data)[:, 4800:4960], raw.info)
    raw.add_proj(mne.compute_proj_evoked(burst, n_eeg=1))
    for rule in RULES:
        assert fw.coherence(raw, reject=rule, proj=True).n_segments == 60


def test_all_blocks_share_the_limits_of_their_recording():
    data = noise()
    data[:, : 12 * 160] *= 5
    with pytest.warns(UserWarning, match=r'only 8 segments.*"auto" drops 12 of 20|8 to 20 segm'):
        coh = fw.coherence(raw_64(data), block_seconds=20, reject="auto")
    assert coh.n_segments.values.tolist() == [[8, 20, 20]]


def test_the_cache_knows_the_rule_and_what_sets_its_limits(tmp_path):
    data = noise()
    data[:, 40 * 160 :] *= 5
    options = {"block_events": "late", "cache": tmp_path, "bands": ALPHA}
    raw = raw_64(data).set_annotations(mne.Annotations([25], [35], ["late"]))
    for _ in range(2):
        assert fw.coherence(raw, reject="auto", **options).n_segments == 15
        assert fw.coherence(raw, reject={"eeg": 1e-3}, **options).n_segments == 35
    # Without the quiet start, the loud segments are the usual ones.
    raw.annotations.append(0, 25, "BAD")
    assert fw.coherence(raw, reject="auto", **options).n_segments == 35


def test_a_long_file_takes_little_more_memory(tmp_path, monkeypatch):
    peaks = []
    for minutes, shared in ((4, False), (40, False), (40, True)):
        monkeypatch.setattr(cores, "has_second_core", lambda shared=shared: shared)
        raw_of(samples(60 * minutes)).save(path := tmp_path / f"{minutes}_{shared}_raw.fif")
        tracemalloc.start()
        fw.coherence(path, reject="auto", bands=ALPHA)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.3 * peaks[0]
    # Two chunks wait for the second core, which works on a third; the file has seventeen.
    assert peaks[2] < peaks[1] + 4 * 8 * CHUNK_VALUES


def test_too_strict_a_limit_gives_the_typical_amplitude_and_one_that_works():
    raw = raw_64(noise())
    typical = np.median(np.ptp(noise().reshape(64, 60, 160), axis=-1).max(axis=0))
    with pytest.raises(
        ValueError, match=rf"60 rejected.*typical.* {1e6 * typical:.3g} µV"
    ) as error:
        fw.coherence(raw, reject={"eeg": 20e-6})
    advised = float(re.search(r'reject=\{"eeg": (.*?)\}', str(error.value))[1])
    assert fw.coherence(raw, reject={"eeg": advised}).n_segments == 60
    study = {"loud": raw, "soft": raw_64(noise() / 10)}
    with pytest.warns(UserWarning, match="skipped"):
        coh = fw.coherence(study, reject={"eeg": 20e-6}, errors="skip")
    assert coh.n_segments.values.tolist() == [[0], [60]]


@pytest.mark.parametrize("rule", RULES, ids=str)
def test_a_channel_that_causes_most_rejections_is_named(rule):
    data = with_burst(samples(60), sfreq=200)
    # So strong that the average reference takes every other channel over its limit too.
    data[CLINICAL.index("T8"), 100:1400:200] += 4e-3
    with pytest.warns(UserWarning, match=r"T8 alone causes 7 of the 8 rej.*bads=\['T8'\]"):
        fw.coherence(raw_of(data), reject=rule)
    assert fw.coherence(raw_of(data), reject=rule, bads=["T8"]).n_segments == 59


def test_no_channel_is_blamed_for_blinks():
    data = samples(60)
    data[:2, 100:1400:200] += [[1e-3], [0.8e-3]]
    assert fw.quality(fw.coherence(raw_of(data), reject="auto")).notes.item() == ""


@pytest.mark.parametrize(
    ("reject", "words"),
    [
        (True, 'pass "auto"'),
        ("Auto", 'pass "auto"'),
        (150e-6, "by channel type"),
        ({"eeg": 0}, "in volts"),
        ({"eeg": np.nan}, "in volts"),
        ({"EEG": 1e-4}, "Did you mean 'eeg'"),
        ({"eeg": 1e-4, "eog": 1e-4}, "limit for eog, and no channel"),
    ],
    ids=str,
)
def test_a_bad_rule_is_refused(reject, words):
    with pytest.raises(ValueError, match=words):
        fw.coherence(raw_of(), reject=reject)


def test_a_limit_in_microvolts_is_noticed_and_none_at_all_is_not():
    with pytest.warns(UserWarning, match=r'in volts.*\{"eeg": 150e-6\}'):
        fw.coherence(raw_of(), reject={"eeg": 150})
    for nothing in ({}, {"eeg": np.inf}):
        assert fw.coherence(raw_of(), reject=nothing).identical(fw.coherence(raw_of()))


def test_stability_resamples_only_what_is_kept():
    data = with_burst(noise()).reshape(64, 60, 160).swapaxes(0, 1)
    options = {"n_resamples": 3, "bands": ALPHA, "p": 0.3}
    found = fw.stability(epochs_of(data), reject="auto", **options)
    expected = fw.stability(epochs_of(np.delete(data, 30, axis=0)), **options)
    np.testing.assert_array_equal(found.per_pair, expected.per_pair)
