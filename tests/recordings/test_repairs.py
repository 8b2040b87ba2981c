"""Files that MNE reads wrongly: EDF with several rates or odd units, byte order, EEGLAB epochs."""

import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

import fumap_widgets as fw
from fumap_widgets.recordings.files import open_recording

from ..support.builders import CLINICAL, alpha, raw_of, samples
from ..support.formats import edit, write, write_edf, write_eeglab_epochs
from ..support.routes import ROUTES, by_route, cut, plain_alpha, with_warnings

every_route = pytest.mark.parametrize("route", ROUTES)
ALPHA = {"bands": {"alpha": (8, 12)}}


@every_route
@pytest.mark.parametrize("options", [{}, {"block_seconds": 20}])
def test_a_faster_ecg_does_not_change_the_eeg(shared, tmp_path, route, options):
    path = shared / "cases" / "faster_ecg.edf"
    expected, _ = with_warnings(mne.io.read_raw_edf(path, exclude=["ECG"]), **options)
    coh, warned = by_route(route, path, tmp_path, **options)
    np.testing.assert_allclose(coh, expected, atol=1e-12)
    np.testing.assert_array_equal(coh.n_segments, expected.n_segments)
    assert not [text for text in warned if "MNE reports" in text]


def test_what_the_user_did_to_such_a_raw_is_kept(shared):
    def prepared(**options):
        raw = mne.io.read_raw_edf(shared / "cases" / "faster_ecg.edf", **options)
        raw.crop(7, 50).drop_channels("Fp2").rename_channels({"Fp1": "AF7"})
        raw.annotations.append(raw.first_time + 3, 2, "BAD_move")
        raw.info["bads"] = ["O1"]
        return raw

    mixed = prepared()
    (coh, _), (expected, _) = with_warnings(mixed), with_warnings(prepared(exclude=["ECG"]))
    np.testing.assert_allclose(coh, expected, atol=1e-12)
    assert (coh.n_segments.item(), coh["electrode"][0]) == (41, "AF7")
    assert mixed.info["sfreq"] == 320
    with pytest.raises(ValueError, match="several sampling rates.*list of their paths"):  # noqa: RUF043
        fw.coherence(mne.concatenate_raws([prepared(), prepared()]))


@pytest.fixture(scope="module")
def three_rates(tmp_path_factory):
    noise = np.random.default_rng(0).normal(size=10_000)
    others = [("ECG", 500, 50 * noise), ("Oz", 100, 10 * noise[:2000]), ("SpO2", 1, noise[:20])]
    return write_edf(tmp_path_factory.mktemp("edf") / "a.edf", others=others)


@settings(max_examples=15)
@given(st.integers(0, 3990), st.integers(1, 900))
def test_any_part_of_another_rate_equals_that_part_of_the_whole(three_rates, start, length):
    raw = open_recording(three_rates, "a", [])
    for name, own in (("ECG", 500), ("Oz", 100)):
        whole = mne.io.read_raw_edf(three_rates, include=[name]).get_data()
        expected = signal.resample_poly(whole, 200, own, axis=1, padtype="edge")
        part = raw.get_data([name], start=start, stop=min(start + length, 4000))
        np.testing.assert_allclose(part, expected[:, start : start + length], atol=1e-15)


def test_a_slower_scalp_channel_is_named(three_rates):
    coh, warned = with_warnings(three_rates, bads="Oz")
    assert any("Oz (100 Hz) has a lower sampling rate" in text for text in warned)
    np.testing.assert_allclose(alpha(coh)[:19, :19], plain_alpha(cut(samples())), atol=1e-3)


@every_route
@pytest.mark.parametrize("unit", ["uv", "UV", ""])
def test_an_odd_unit_is_microvolts(tmp_path, route, unit):
    coh, warned = by_route(route, write_edf(tmp_path / "a.edf", unit=unit), tmp_path, power=True)
    np.testing.assert_allclose(coh.power, fw.coherence(raw_of(), power=True).power, rtol=1e-3)
    assert ["gives no unit" in text for text in warned] == ([] if unit else [True])


@pytest.mark.parametrize("preload", [False, True])
def test_a_unit_that_the_user_stated_is_not_applied_twice(tmp_path, preload):
    path = write_edf(tmp_path / "a.edf", unit="", others=[("ECG", 400, np.arange(8000.0))])
    raw = mne.io.read_raw_edf(path, units="uV", preload=preload, eog=["ECG"])
    power = fw.coherence(raw, power=True, **ALPHA).power
    np.testing.assert_allclose(power, fw.coherence(raw_of(), power=True, **ALPHA).power, rtol=1e-2)


def big_endian(folder, kind, *, vectorised=False, swapped=True):
    path = write(folder, "a.vhdr")
    code = {"INT_16": "i2", "INT_32": "i4", "IEEE_FLOAT_32": "f4"}[kind]
    # The header's resolution is 0.1 µV.
    counts = np.round(samples() * 1e7) if "i" in code else samples() * 1e7
    stored = counts.astype(f"{'>' if swapped else '<'}{code}")
    path.with_suffix(".eeg").write_bytes((stored if vectorised else stored.T).tobytes())
    edit(path, "BinaryFormat=IEEE_FLOAT_32", f"BinaryFormat={kind}\nUseBigEndianOrder=YES")
    return edit(path, "=MULTIPLEXED", "=VECTORIZED") if vectorised else path


@every_route
@pytest.mark.parametrize("kind", ["INT_16", "INT_32", "IEEE_FLOAT_32"])
def test_big_endian_brainvision_data(tmp_path, route, kind):
    coh, warned = by_route(route, big_endian(tmp_path, kind), tmp_path, power=True)
    np.testing.assert_allclose(alpha(coh), plain_alpha(cut(samples())), atol=2e-3)
    np.testing.assert_allclose(coh.power, fw.coherence(raw_of(), power=True).power, rtol=1e-2)
    assert not warned


def test_other_forms_of_big_endian_data(tmp_path_factory):
    vectorised = big_endian(tmp_path_factory.mktemp("a"), "INT_16", vectorised=True)
    ignored = big_endian(tmp_path_factory.mktemp("b"), "IEEE_FLOAT_32", swapped=False)
    for path in (vectorised, ignored):
        raw = mne.io.read_raw(path, verbose="error").crop(2).drop_channels("F7")
        expected = plain_alpha(cut(np.delete(samples(), 2, axis=0)[:, 400:]))
        np.testing.assert_allclose(alpha(fw.coherence(raw)), expected, atol=2e-3)
    with pytest.raises(ValueError, match="UseBigEndianOrder=YES, which MNE has read as noise"):
        fw.coherence(mne.io.read_raw(vectorised, preload=True, verbose="error"))


@every_route
def test_the_event_at_time_zero_names_an_epoch(shared, tmp_path, route):
    path = shared / "cases" / "go_nogo.set"
    coh, _ = by_route(route, path, tmp_path, block_events=["go", "nogo"])
    assert coh.n_segments.values.tolist() == [[20, 20]]
    epochs = mne.read_epochs_eeglab(path, verbose="error")
    is_go = epochs.events[:, 2] == epochs.event_id["go/nogo"]
    expected, _ = with_warnings(mne.EpochsArray(epochs.get_data()[is_go], epochs.info))
    np.testing.assert_allclose(coh[0, 0], expected[0, 0], atol=1e-12)


@every_route
def test_epochs_that_eeglab_marks_are_left_out(shared, tmp_path, route):
    path = shared / "cases" / "marked.set"
    coh, _ = by_route(route, path, tmp_path)
    epochs = mne.read_epochs_eeglab(path, verbose="error")
    expected, _ = with_warnings(mne.EpochsArray(epochs.get_data()[5:], epochs.info))
    np.testing.assert_allclose(coh, expected, atol=1e-12)
    assert fw.quality(coh)[["segments", "dropped_segments"]].values.tolist() == [[35, "5 (BAD)"]]


def test_a_selection_of_such_epochs_keeps_its_marks_and_is_not_changed(shared):
    marked = mne.read_epochs_eeglab(shared / "cases" / "marked.set", verbose="error")
    assert with_warnings(marked[3:30].crop(0.2))[0].n_segments.item() == 25
    epochs = mne.read_epochs_eeglab(shared / "cases" / "go_nogo.set", verbose="error")
    coh, _ = with_warnings(epochs[1:], block_events=["go", "nogo"])
    assert coh.n_segments.values.tolist() == [[19, 20]]
    assert list(epochs.event_id) == ["go/nogo", "nogo/go"]
    # Saved elsewhere, the epochs no longer show which event came first.
    bare = mne.EpochsArray(epochs.get_data(), epochs.info, epochs.events, event_id=epochs.event_id)
    warned = with_warnings(bare, block_events=["go", "nogo"])[1]
    assert any("same epochs as the block 'go'" in text for text in warned)


def test_boundaries_bad_events_and_automatic_marks(tmp_path):
    data, events = cut(samples()), [[("cue", -0.1), ("go", 0.0)] for _ in range(20)]
    events[2].append(("boundary", 0.3025))
    events[4].insert(0, ("bad_blink", -0.15))
    reject = {"rejkurt": 1.0 * (np.arange(20) == 7), "rejmanualE": np.ones(20)}
    path = write_eeglab_epochs(tmp_path / "a.set", data, events, tmin=-0.2, reject=reject)
    coh = fw.coherence(path, block_events="go")
    assert fw.quality(coh).dropped_segments.item() == "2 (BAD), 1 (break)"
    np.testing.assert_allclose(alpha(coh), plain_alpha(np.delete(data, [2, 4, 7], 0)), atol=1e-5)
    with pytest.raises(ValueError, match="no annotation or event cue"):
        fw.coherence(path, block_events="cue")


@pytest.mark.parametrize("crop", [None, 0.1])
def test_shifted_times_drop_the_epochs_that_cross_a_break(crop):
    raw = raw_of()
    raw.annotations.append(6.8, 0, "boundary")
    epochs = mne.make_fixed_length_epochs(raw, 1, preload=True).shift_time(0.5)
    epochs = epochs.crop(0.5 + crop) if crop else epochs
    expected = np.delete(cut(samples()), 6, axis=0)[..., 20 if crop else 0 :]
    np.testing.assert_allclose(alpha(fw.coherence(epochs, **ALPHA)), plain_alpha(expected))
    assert epochs.ch_names == CLINICAL
