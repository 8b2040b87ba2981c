"""A study opens each file once, uses two cores, and repeats no work. Its results stay the same."""

import gc
import os
import weakref
from collections import Counter

import mne
import mne_bids
import numpy as np
import pytest
import xarray as xr

import fumap_widgets as fw
from fumap_widgets.common import cores
from fumap_widgets.preprocessing import rejection
from fumap_widgets.recordings import files as files_module
from fumap_widgets.study import jobs, opened_files
from fumap_widgets.widgets.explorer.loaded_study import load_study
from fumap_widgets.widgets.explorer.notices import Remedy

from ..support.builders import raw_of, samples

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
ALL = {"reject": "auto", "line_freq": 50, "lagged": True, "power": True}


@pytest.fixture
def files(tmp_path):
    paths = {f"s{k}": tmp_path / f"s{k}_raw.fif" for k in range(5)}
    for seed, path in enumerate(paths.values()):
        raw_of(samples(seed=seed)).save(path)
    return paths


@pytest.fixture
def opened(monkeypatch):
    """A weak reference to each recording that was opened from a file."""
    found, read_file = [], files_module.read_file

    def read(path):
        found.append(weakref.ref(inst := read_file(path)))
        return inst

    monkeypatch.setattr(files_module, "read_file", read)
    return found


@pytest.fixture
def measured(monkeypatch):
    """The names of the recordings that were measured."""
    names, measure = [], jobs.measure
    monkeypatch.setattr(jobs, "measure", lambda s, **k: names.append(s.name) or measure(s, **k))
    return names


@pytest.mark.parametrize("options", [{}, ALL])
def test_each_file_is_opened_once_and_not_kept(files, opened, options):
    study = load_study(files, options)
    gc.collect()
    assert study.source.coh.sizes["subject"] == len(opened) == 5
    assert not any(reference() for reference in opened)


def test_files_past_the_limit_are_opened_again_and_give_the_same(files, opened, monkeypatch):
    expected = fw.coherence(files, **ALL)
    opened.clear()
    monkeypatch.setattr(opened_files, "MAX_CHANNELS", 2 * expected.sizes["electrode"])
    xr.testing.assert_identical(fw.coherence(files, **ALL), expected)
    assert len(opened) == 5 + 3


def test_recordings_that_a_reader_loads_whole_are_not_kept(files, monkeypatch):
    loaded, alive = [], []

    def read(path):
        gc.collect()
        alive.append(sum(reference() is not None for reference in loaded))
        loaded.append(weakref.ref(raw := mne.io.read_raw(path, preload=True)))
        return raw

    monkeypatch.setattr(files_module, "read_file", read)
    fw.coherence(files)
    # One for each core.
    assert max(alive) < 2


def test_a_bad_file_is_refused_before_any_is_measured(files, measured):
    files["s4"].write_bytes(b"")
    with pytest.raises(ValueError, match="s4"):
        fw.coherence(files)
    assert not measured


@pytest.mark.parametrize("options", [{}, ALL, {"block_seconds": 10, "reject": "auto"}])
def test_two_cores_give_what_one_gives(real_files, monkeypatch, options):
    results, real_files = [], {"-".join(key): path for key, path in real_files.items()}
    for has_two in (False, True):
        monkeypatch.setattr(cores, "has_second_core", lambda has_two=has_two: has_two)
        results.append(load_study(real_files, options))
    one, two = results
    xr.testing.assert_identical(one.source.coh, two.source.coh)
    assert one.notice_log.notes == two.notice_log.notes
    assert list(one.lines.recordings) == list(two.lines.recordings)


@pytest.fixture
def real_files(shared):
    return fw.datasets.eyes_open_closed([1, 2, 3], path=shared / "eegmmidb")


def test_the_first_recording_that_fails_is_the_one_that_is_named(monkeypatch):
    monkeypatch.setattr(cores, "has_second_core", lambda: True)
    study = {f"s{k}": raw_of(samples(seed=k) * (k == 0)) for k in range(6)}
    with pytest.raises(ValueError, match=r"^s1: "):
        fw.coherence(study)


def test_a_remedy_computes_only_the_recording_that_it_changes(files, opened, measured):
    view = fw.explore(files)
    opened.clear(), measured.clear()
    view._history.apply(Remedy("Mark bad", bads={"s2": ["Cz"]}))
    assert measured == ["s2"]
    assert len(opened) == 1
    expected = fw.coherence(files, bads={"s2": ["Cz"]}, lagged=True, power=True)
    xr.testing.assert_identical(view._history.current.source.coh, expected)


@pytest.mark.parametrize("options", [{}, {"max_segments": "equal", "reject": "auto"}, ALL])
def test_reused_recordings_keep_their_lines_and_warnings(real_files, options):
    earlier = load_study(real_files, options)
    before = earlier.source.coh.copy(deep=True)
    changed = options | {"bads": {("S002", "open"): ["Fp1", "Fpz", "Fp2"]}}
    reused, fresh = load_study(real_files, changed, earlier), load_study(real_files, changed)
    xr.testing.assert_identical(reused.source.coh, fresh.source.coh)
    xr.testing.assert_identical(reused.lines.band(9, 11, "own"), fresh.lines.band(9, 11, "own"))
    assert reused.notice_log.notes == fresh.notice_log.notes != []
    xr.testing.assert_identical(earlier.source.coh, before)


def test_an_option_for_all_recordings_computes_them_all(files, measured):
    load_study(files, {"line_freq": 50}, load_study(files, {}))
    assert Counter(measured) == dict.fromkeys(files, 2)


def save_again(study):
    raw_of(samples(seed=9)).save(study["s0"], overwrite=True)
    os.utime(study["s0"], (0, 0))


def silence_briefly(samples):
    samples = samples.copy()
    samples[..., 11:23] = 0
    return samples


@pytest.mark.parametrize(
    ("edit", "name"),
    [
        (save_again, "s0"),
        (lambda study: study["s1"].filter(1, None), "s1"),
        (lambda study: study["s1"].info["bads"].append("Cz"), "s1"),
        (lambda study: study["s1"].annotations.append(1, 2, "BAD"), "s1"),
        (lambda study: study["s2"].drop([0]), "s2"),
        (lambda study: study["s2"].set_eeg_reference(["Cz"]), "s2"),
        (lambda study: study["s1"].apply_function(silence_briefly, "Cz"), "s1"),
        (lambda study: study["s2"].apply_function(silence_briefly, "Cz"), "s2"),
        (lambda study: study["s3"]._raw.apply_function(silence_briefly, "Cz"), "s3"),
        (lambda study: save_again({"s0": study["s4"].filenames[0]}), "s4"),
    ],
)
def test_a_recording_that_was_edited_in_between_is_computed_again(files, measured, edit, name):
    files["s1"] = raw_of(samples(seed=1))
    files["s2"] = mne.make_fixed_length_epochs(raw_of(samples(seed=2)), preload=True)
    files["s3"] = mne.make_fixed_length_epochs(raw_of(samples(seed=3)))
    files["s4"] = mne.io.read_raw(files["s4"])
    earlier = load_study(files, {})
    edit(files), measured.clear()
    reused = load_study(files, {}, earlier)
    assert measured == [name]
    xr.testing.assert_identical(reused.source.coh, load_study(files, {}).source.coh)


def test_a_sidecar_that_was_edited_in_between_is_read_again(tmp_path, measured):
    study = {}
    for seed, subject in enumerate("ab"):
        path = mne_bids.BIDSPath(subject, task="rest", root=tmp_path, datatype="eeg")
        options = {"format": "BrainVision", "allow_preload": True, "verbose": "error"}
        study[subject] = mne_bids.write_raw_bids(raw_of(samples(seed=seed)), path, **options)
    earlier = load_study(study, {})
    mne_bids.mark_channels(study["b"], ch_names="Cz", status="bad")
    measured.clear()
    present = load_study(study, {}, earlier).source.coh["present"].sel(electrode="Cz")
    assert measured == ["b"]
    assert present.values.ravel().tolist() == [True, False]


def test_a_montage_that_was_edited_in_between_is_read_again(files, tmp_path):
    names, path = mne.io.read_raw(files["s0"]).ch_names, tmp_path / "cap.sfp"
    points = mne.channels.make_standard_montage("easycap-M1").get_positions()["ch_pos"]

    def write(shift):
        moved = points | {"Cz": points["Cz"] + [shift, 0, 0]}
        path.write_text("".join(f"{name} {' '.join(map(str, moved[name]))}\n" for name in names))
        return {"montage": path}

    earlier = load_study(files, write(0))
    reused = load_study(files, write(0.01), earlier).source.coh
    assert reused["x"].sel(electrode="Cz") > earlier.source.coh["x"].sel(electrode="Cz")
    xr.testing.assert_identical(reused, load_study(files, write(0.01)).source.coh)


def test_a_link_to_itself_gets_the_message_of_any_broken_link(tmp_path):
    (path := tmp_path / "loop.edf").symlink_to(path)
    with pytest.raises(FileNotFoundError, match="is a link to content that is not here"):
        load_study(path, {})


def clip(data):
    limit = 0.5 * data[:, 3].std()
    data[:, 3, 150:] = data[:, 3, 150:].clip(-limit, limit)
    data[:, 3, :150] *= 0.01


def gap(data):
    data[2, 5, 20] = np.nan
    data[4, :, 100:] = 0
    data[7:12, 8, :120] = 0


def overlap(data):
    data[1::2, :, :-20] = data[::2, :, 20:]


@pytest.mark.parametrize("fault", [lambda data: None, clip, gap, overlap])
@pytest.mark.parametrize("options", [{}, {"reject": "auto", "tmin": 0.1, "bads": ["Cz"]}])
def test_screening_epochs_once_finds_what_each_window_would(monkeypatch, fault, options):
    raw = raw_of(samples(seed=0))
    data = np.random.default_rng(0).normal(0, 1e-5, (20, len(raw.ch_names), 300))
    fault(data)
    events = np.c_[1000 * np.arange(20), np.zeros(20, int), np.ones(20, int)]
    epochs = mne.EpochsArray(data, raw.info, events)
    sliding = options | {"segment_seconds": 100 / raw.info["sfreq"], "slide_seconds": 0.11}
    screenings, screen = [], rejection.EpochScreening
    monkeypatch.setattr(rejection, "EpochScreening", lambda *a: screenings.append(a) or screen(*a))
    shared = fw.coherence(epochs, **sliding)
    assert screenings
    monkeypatch.setattr(rejection, "is_worth_screening", lambda *_: False)
    xr.testing.assert_identical(shared, fw.coherence(epochs, **sliding))
    reports = " ".join(shared["report"].values.flat)
    assert ("Clipped" in reports) == (fault is clip)
