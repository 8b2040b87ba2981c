"""A list of recordings is pooled as runs, and markers last until the next one."""

import mne
import numpy as np
import pytest

import fumap_widgets as fw

from ..support.builders import CLINICAL, alpha, raw_of, samples
from ..support.formats import write
from ..support.routes import cut, plain_alpha

RUNS = [samples(10.3, seed=1), samples(10.3, seed=2), samples(6.9, seed=3)]


@pytest.mark.parametrize("options", [{}, {"lazy": True}, {"cache": "cache"}])
def test_each_run_is_cut_from_its_own_first_sample(tmp_path, options, monkeypatch):
    monkeypatch.chdir(tmp_path)
    reordered = raw_of(RUNS[1] + 1e-3, first_samp=77).reorder_channels(CLINICAL[::-1])
    reordered.annotations.append(reordered.first_time + 2.2, 0.5, "BAD")
    runs = [write(tmp_path, "a_raw.fif", raw_of(RUNS[0])), reordered, raw_of(RUNS[2])]
    coh = fw.coherence({"anna": runs}, **options).compute()
    segments = np.delete(np.concatenate([*map(cut, RUNS)]), 12, axis=0)
    np.testing.assert_allclose(alpha(coh), plain_alpha(segments), atol=1e-6)
    assert fw.quality(coh)[["segments", "dropped_segments"]].values.tolist() == [[25, "1 (BAD)"]]
    assert "3 runs were pooled" in fw.methods_text(coh)


def test_times_count_in_each_run_and_bad_channels_add_up():
    runs = [raw_of(run) for run in RUNS]
    runs[1].info["bads"] = ["O2"]
    coh = fw.coherence({"anna": runs}, tmin=1.5, tmax=8)
    segments = np.concatenate([cut(run[:18, 300:1601]) for run in RUNS])
    np.testing.assert_allclose(alpha(coh)[:18, :18], plain_alpha(segments))
    assert coh.sel(electrode="O2").isnull().all()
    assert runs[0].info["bads"] == []


def test_runs_of_epochs_keep_their_names_and_breaks():
    def epochs(data, event_id):
        raw = raw_of(data)
        raw.annotations.append(4.5, 0, "boundary")
        events = [[200 * k, 0, 1 + k % 2] for k in range(20)]
        return mne.Epochs(raw, np.array(events), event_id, 0, 0.995, baseline=None)

    data = samples(seed=1), samples(seed=2)
    runs = [epochs(data[0], {"go": 1, "stop": 2}), epochs(data[1], {"stop": 1, "go": 2})]
    coh = fw.coherence({"anna": runs}, block_events=["go", "stop"])
    assert coh.n_segments.values.tolist() == [[19, 19]]
    go = np.concatenate([np.delete(cut(data[0])[::2], 2, axis=0), cut(data[1])[1::2]])
    np.testing.assert_allclose(alpha(coh.sel(block="go")), plain_alpha(go))
    assert not runs[0].preload


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (raw_of(sfreq=250), r"sampling rate \(250 and 200 Hz\)"),
        (raw_of().drop_channels("O2"), r"their channels \(O2\)"),
        (mne.make_fixed_length_epochs(raw_of(), 1), "one is continuous and the other has epochs"),
    ],
)
def test_runs_that_differ_are_refused(other, message):
    with pytest.raises(ValueError, match=f"anna: its runs cannot be pooled.*{message}"):
        fw.coherence({"anna": [raw_of(), other]})


def test_a_list_needs_a_run():
    with pytest.raises(ValueError, match="anna: its list of runs is empty"):
        fw.coherence({"anna": []})
    assert fw.coherence({"anna": [raw_of()]}).identical(fw.coherence({"anna": raw_of()}))


def test_markers_last_until_the_next_one_or_the_end_of_their_run():
    data = samples(60)
    raw = raw_of(data)
    names = ["open", "BAD_blink", "closed", "photic", "open"]
    raw.set_annotations(mne.Annotations([2.5, 5.6, 14.5, 31, 45], [0, 0.2, 0, 0, 0], names))
    with pytest.warns(UserWarning, match="differ"):
        coh = fw.coherence({"anna": [raw, raw_of(RUNS[0])]}, block_events=["open", "closed"])
    eyes_open = np.concatenate([np.delete(cut(data[:, 500:2900]), 3, 0), cut(data[:, 9000:])])
    np.testing.assert_allclose(alpha(coh.sel(block="open")), plain_alpha(eyes_open))
    np.testing.assert_allclose(alpha(coh.sel(block="closed")), plain_alpha(cut(data[:, 2900:6200])))
