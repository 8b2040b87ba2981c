"""BIDS datasets as the specification allows them, and as mne-bids does not always read them."""

import json
import os

import mne
import numpy as np
import pytest

import fumap_widgets as fw

from ..support.builders import CLINICAL, alpha, raw_of, samples
from ..support.formats import write_eeglab_epochs
from ..support.routes import cut, plain_alpha, with_warnings
from .test_bids import add_recording

EVENTS = "sub-01_task-rest_events.tsv"


def table(path, header, *rows):
    lines = [header.split(), *rows]
    path.write_text("".join("\t".join(map(str, line)) + "\n" for line in lines))


def test_a_sidecar_with_another_entity_does_not_apply(tmp_path):
    folder = add_recording(tmp_path).parent
    for place in (folder / "sub-01_task-rest_run-2_events.tsv", tmp_path / "task-count_events.tsv"):
        table(place, "onset duration trial_type", (0, 15, "BAD"))
    assert fw.coherence(tmp_path).n_segments.item() == 20
    table(tmp_path / "task-rest_events.tsv", "onset duration trial_type", (0, 5, "BAD"))
    assert fw.coherence(tmp_path).n_segments.item() == 15
    table(folder / EVENTS, "onset duration trial_type", (0, 2, "BAD"))
    assert fw.coherence(tmp_path).n_segments.item() == 18


def test_a_table_of_events_may_be_large_up_to_a_limit(tmp_path):
    events = add_recording(tmp_path).with_name(EVENTS)
    table(events, "onset duration trial_type HED", *[(0, 2, "BAD", "x" * 60_000)] * 100)
    assert fw.coherence(tmp_path).n_segments.item() == 18
    os.truncate(events, 200_000_001)
    with pytest.raises(ValueError, match=r"over 200 MB.*plain path"):
        fw.coherence(tmp_path)


def test_json_files_are_merged_from_the_top_down(tmp_path):
    add_recording(tmp_path, suffix=".edf", inst=raw_of(samples(40)), EpochLength=2)
    top = {"RecordingType": "epoched", "EpochLength": 4}
    (tmp_path / "task-rest_eeg.json").write_text(json.dumps(top))
    expected = plain_alpha(cut(samples(40), 400))
    np.testing.assert_allclose(alpha(fw.coherence(tmp_path)), expected, atol=1e-3)


@pytest.mark.parametrize("suffix", [".edf", ".vhdr", ".set"])
@pytest.mark.parametrize("lazy", [False, True])
def test_epoched_recordings_keep_their_events_length_and_bad_channels(tmp_path, suffix, lazy):
    data, metadata = samples(), {"RecordingType": "epoched", "EpochLength": 0.5}
    path = add_recording(tmp_path, suffix=suffix, **metadata)
    if suffix == ".set":
        write_eeglab_epochs(path, cut(data, 100), [[("stim", 0.0)]] * 40, tmin=-0.1)
    # Each epoch has its own stimulus at 0.1 s, and the next trial's cue at 0.45 s.
    rows = [(k / 2 + 0.1, 0, "ab"[k % 2]) for k in range(40)] + [(1.2, 0.1, "BAD_move")]
    rows += [(k / 2 + 0.45, 0, "ba"[k % 2]) for k in range(40)] + [(1.7, 0.1, "BAD_move")]
    table(path.with_name(EVENTS), "onset duration trial_type", *rows)
    channels = [(name, "EEG", "Bad" if name == "O2" else "good") for name in CLINICAL]
    table(path.with_name("sub-01_task-rest_channels.tsv"), "name type status", *channels)
    coh = fw.coherence(tmp_path, block_events=["a", "b"], bands={"alpha": (8, 12)}, lazy=lazy)
    assert coh.n_segments.values.tolist() == [[19, 19]]
    expected = plain_alpha(np.delete(cut(data[:18], 100)[::2], 1, axis=0))
    np.testing.assert_allclose(alpha(coh.sel(block="a"))[:18, :18], expected, atol=1e-3)
    assert coh.sel(electrode="O2").isnull().all()


def test_events_in_the_time_of_the_uncut_recording(tmp_path):
    path = add_recording(tmp_path, suffix=".edf", RecordingType="epoched", EpochLength=1)
    rows = [(30 + 7 * k, 0, "ab"[k % 2]) for k in range(20)]
    table(path.with_name(EVENTS), "onset duration trial_type", *rows)
    coh = fw.coherence(tmp_path, block_events=["b"])
    np.testing.assert_allclose(alpha(coh), plain_alpha(cut(samples())[1::2]), atol=1e-3)
    table(path.with_name(EVENTS), "onset duration trial_type", *rows[1:])
    assert ["reach past the end of its 20 epochs" in t for t in with_warnings(tmp_path)[1]] == [
        True
    ]


@pytest.mark.parametrize(
    "row", [("discontinuity", "n/a"), ("n/a", "boundary"), ("STATUS", "boundary")]
)
def test_breaks_in_either_column(tmp_path, row):
    path = add_recording(tmp_path)
    table(
        path.with_name(EVENTS), "onset duration trial_type value", (1, 0, "go", 1), (4.5, 9, *row)
    )
    assert fw.quality(fw.coherence(tmp_path)).dropped_segments.item() == "1 (break)"


def test_a_trial_type_with_several_values_is_one_type(tmp_path):
    path = add_recording(tmp_path, inst=raw_of(samples(40)))
    rows = [(0, 12, "left", 1), (12, 10, "right", 3), (22, 13, "left", 2)]
    table(path.with_name(EVENTS), "onset duration trial_type value", *rows)
    assert fw.coherence(tmp_path, block_events="left").n_segments.item() == 25
    assert fw.coherence(tmp_path, block_events="left/2").n_segments.item() == 13


def test_parts_that_are_not_needed_cannot_block_a_recording(tmp_path):
    path = add_recording(tmp_path)
    table(path.with_name(EVENTS), "onset duration trial_type HED", (1, 2, "BAD", "No/Such-tag,(("))
    path.with_name("sub-01_task-rest_events.json").write_text("[]")
    table(tmp_path / "participants.tsv", "participant_id id birthday", ("sub-01", "x7", "May"))
    table(path.parents[1] / "sub-01_scans.tsv", "filename acq_time", ("eeg/other.vhdr", "noon"))
    rows = [(name, "n/a", "n/a") for name in CLINICAL]
    table(path.with_name("sub-01_task-rest_channels.tsv"), "name type units", *rows)
    expected = plain_alpha(np.delete(cut(samples()), [1, 2], axis=0))
    np.testing.assert_allclose(alpha(fw.coherence(tmp_path)), expected, atol=1e-5)


def test_a_bad_channel_that_the_file_lacks_is_named(tmp_path):
    path = add_recording(tmp_path)
    rows = [("Oz" if name == "O2" else name.upper(), "EEG", "bad") for name in ("O1", "O2")]
    table(path.with_name("sub-01_task-rest_channels.tsv"), "name type status", *rows)
    coh, (text,) = with_warnings(tmp_path)
    assert "channels.tsv marks Oz as bad" in text
    assert coh.sel(electrode="O1").isnull().all()


def test_the_real_sidecars_give_what_mne_bids_gives(shared, tmp_path):
    import mne_bids

    raw = mne.io.read_raw(shared / "eegmmidb" / "S001R03.edf")
    raw.info["bads"] = ["T7.."]
    path = mne_bids.BIDSPath("01", task="move", root=tmp_path, datatype="eeg")
    path = mne_bids.write_raw_bids(raw, path, verbose="error")
    options = {"block_events": ["T1", "T2"], "bands": {"alpha": (8, 12)}}
    expected, _ = with_warnings(mne_bids.read_raw_bids(path, verbose="error"), **options)
    np.testing.assert_array_equal(with_warnings(tmp_path, **options)[0], expected)


@pytest.fixture
def dated(tmp_path):
    for seed, (subject, task, run) in enumerate(np.ndindex(2, 2, 2)):
        stem = f"sub-0{subject}_ses-2026010{subject}_task-{'ab'[task]}_run-{9 + run}"
        folder = add_recording(tmp_path, stem, inst=raw_of(samples(10.5, seed=seed))).parent
        (session := folder.with_name(f"ses-2026010{subject}") / "eeg").mkdir(
            parents=True, exist_ok=True
        )
        for file in folder.iterdir():
            file.rename(session / file.name)
    return tmp_path


def test_blocks_names_the_entities_and_the_rest_is_pooled(dated):
    with pytest.warns(UserWarning, match='No two subjects share a block.*blocks="task"'):
        assert len(fw.read_bids(dated)) == 8
    study = fw.read_bids(dated, blocks="task")
    assert list(study) == [("00", "a"), ("00", "b"), ("01", "a"), ("01", "b")]
    assert [path.run for path in study["00", "a"]] == ["9", "10"]
    segments = np.concatenate([cut(samples(10.5, seed=seed)) for seed in (6, 7)])
    coh = fw.coherence(study).sel(subject="01", block="b")
    np.testing.assert_allclose(alpha(coh), plain_alpha(segments), atol=1e-5)
    assert ("00", "task-a_run-9") in fw.read_bids(dated, blocks=["run", "task"])
    assert list(fw.read_bids(dated, blocks=[])) == [("00", "all"), ("01", "all")]
    assert list(fw.read_bids(dated, task="a", blocks=[])) == [("00", "a"), ("01", "a")]
    with pytest.raises(ValueError, match="blocks='tasks' is not valid; name one or more of"):
        fw.read_bids(dated, blocks="tasks")


def test_the_explorer_finds_the_participants_of_pooled_runs(dated):
    table(dated / "participants.tsv", "participant_id group", ("sub-00", 0), ("sub-01", 1))
    view = fw.explore(fw.read_bids(dated, blocks="task"), bands={"alpha": (8, 12)})
    assert view.group_by == "group"
    assert view.coh.n_segments.values.tolist() == [[20, 20]] * 2
    view.close()
