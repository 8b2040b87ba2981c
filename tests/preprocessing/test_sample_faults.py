"""Calibration, clipping, and recordings or segments that are given twice."""

import shutil

import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fumap_widgets as fw
from benchmarks import inputs

from ..support.builders import CLINICAL, alpha, raw_of, samples
from ..support.formats import write_edf
from ..support.routes import ROUTES, by_route, cut, plain_alpha, with_warnings

every_route = pytest.mark.parametrize("route", ROUTES)
NEW_WARNINGS = ("clipping", "clipped", "copies", "more than once", "references", "no unit", "rate")


@every_route
@pytest.mark.parametrize("reference", ["average", None])
def test_calibration_pulses_are_left_out(tmp_path, route, reference):
    pulses = np.tile(5e-5 * (np.arange(3000) % 100 < 50), (19, 1))
    path = write_edf(tmp_path / "a.edf", np.hstack([pulses, samples(25)]))
    coh, warned = by_route(route, path, tmp_path, reference=reference)
    expected = plain_alpha(cut(samples(25)), average=bool(reference))
    np.testing.assert_allclose(alpha(coh), expected, atol=1e-3)
    row = fw.quality(coh).iloc[0]
    assert (row.segments, row.dropped_segments, warned) == (25, "15 (calibration)", [])
    assert "calibration signal" in fw.methods_text(coh)


def test_a_large_common_signal_is_no_calibration():
    mains = 2e-2 * np.sin(2 * np.pi * 50 * np.arange(4000) / 200)
    assert fw.coherence(raw_of(samples() + mains)).n_segments.item() == 20


@every_route
def test_clipping_is_named_when_the_remedies_have_silenced_the_rest(tmp_path, route):
    times, rng = np.arange(8000) / 200, np.random.default_rng(0)
    hum = rng.uniform(2e-4, 4e-4, (19, 1)) * np.sin(2 * np.pi * 49.9 * times)
    data = np.clip(1e-5 * rng.normal(size=hum.shape) + hum, -1.5e-4, 1.5e-4)
    options = {"line_freq": 50, "window": "hann", "reject": "auto"}
    coh, warned = by_route(route, write_edf(tmp_path / "a.edf", data), tmp_path, **options)
    share = (np.abs(data[0]) == 1.5e-4).mean()
    assert any(f"clipping in Fp1 ({100 * share:.2g}%)" in text for text in warned)
    assert "Clipped samples" in fw.quality(coh).notes.item()


def test_the_remedies_for_clipping_work():
    data = samples(30)
    data[0, :1000] = np.clip(3 * data[0, :1000], None, data[0].max())
    raw = raw_of(data)
    assert any("or pass bads=['Fp1']" in text for text in with_warnings(raw)[1])
    fw.coherence(raw, bads=["Fp1"])
    assert fw.coherence(raw.set_annotations(mne.Annotations(0, 5, "BAD"))).n_segments.item() == 25


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from([1e-9, 1e-6, 5e-6, 2e-5]), st.integers(12, 120))
def test_noise_in_steps_of_any_size_gets_no_new_warning(seed, step, seconds):
    coh, warned = with_warnings(raw_of(step * np.round(samples(seconds, seed=seed) / step)))
    assert [text for text in warned if any(word in text for word in NEW_WARNINGS)] == []
    assert coh.n_segments.item() == seconds


def test_the_real_studies_get_no_new_warning(shared):
    eyes = fw.datasets.eyes_open_closed(path=shared / "eegmmidb")
    for study in (eyes, inputs.arithmetic_files(shared / "eegmat")):
        coh, warned = with_warnings(study, bands={"alpha": (8, 12)})
        assert [text for text in warned if any(word in text for word in NEW_WARNINGS)] == []
        assert not fw.quality(coh).dropped_segments.str.contains("calibration").any()


@pytest.mark.parametrize("lazy", [False, True])
def test_one_file_under_two_subjects_is_named(tmp_path, lazy):
    path, other = write_edf(tmp_path / "a.edf"), write_edf(tmp_path / "b.edf", samples(seed=1))
    (tmp_path / "link.edf").symlink_to(path)
    study = {"anna": path, "ben": other, "cleo": tmp_path / "link.edf"}
    (text,) = with_warnings(study, lazy=lazy)[1]
    assert "more than once: anna = cleo." in text


def test_a_copy_of_a_file_is_named_by_coherence_and_by_the_tests(tmp_path):
    study = {f"s{k}": write_edf(tmp_path / f"{k}.edf", samples(seed=k)) for k in range(9)}
    study["s9"] = shutil.copy(study["s2"], tmp_path / "copy.edf")
    for _ in range(2):
        (text,) = with_warnings(study, cache=tmp_path / "cache")[1]
        assert "more than once: s2 = s9." in text
    lazy = fw.coherence(study, lazy=True, bands={"alpha": (8, 12)})
    with pytest.warns(UserWarning, match="more than once: s2/a = s9/b"):
        fw.compare(lazy[:5], lazy[5:], paired=False, regions="pairs")


@pytest.mark.parametrize("kind", ["Epochs", "EpochsArray", "Raw", "runs"])
def test_data_that_is_joined_to_itself_is_named(kind):
    epochs = mne.make_fixed_length_epochs(raw_of(), 1, preload=True)
    info = mne.create_info(CLINICAL, 200, "eeg")
    source, example = {
        "Epochs": (mne.concatenate_epochs([epochs, epochs]), "epoch 20 repeats epoch 0"),
        "EpochsArray": (mne.EpochsArray(np.vstack([cut(samples())] * 2), info), "epoch 20 repeats"),
        "Raw": (mne.concatenate_raws([raw_of(), raw_of()]), "20 s repeats 0 s"),
        "runs": ([raw_of(), raw_of()], "20 s repeats 0 s"),
    }[kind]
    warned = with_warnings({"anna": source})[1]
    assert any(f"20 of its 40 segments are exact copies of others ({example}" in t for t in warned)
