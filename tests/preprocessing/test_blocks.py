import mne
import numpy as np
import pytest

import fumap_widgets as fw

from ..support.builders import alpha, raw_of, samples, scipy_coherence

ALPHA = np.arange(8, 13)


def test_time_blocks_are_the_pieces_of_the_recording():
    data = samples(seconds=35)
    coh = fw.coherence(raw_of(data, first_samp=77), block_seconds=10, tmin=5, reference=None)
    assert coh.block.values.tolist() == [1, 2, 3]
    assert coh.block_start.values.tolist() == [5, 15, 25]
    for k in range(3):
        piece = data[:, 1000 + 2000 * k :][:, :2000]
        np.testing.assert_allclose(alpha(coh.isel(block=k)), scipy_coherence(piece, 200, ALPHA))


def test_a_tail_is_named_and_a_shorter_recording_lacks_blocks():
    with pytest.warns(UserWarning, match="a/3: the last 5 s"):
        coh = fw.coherence({"a": raw_of(samples(35)), "b": raw_of(samples(20))}, block_seconds=10)
    assert coh.n_segments.values.tolist() == [[10, 10, 10], [10, 10, 0]]


def test_an_artefact_costs_only_its_own_block():
    raw = raw_of(samples(30)).set_annotations(mne.Annotations([10], [10], ["BAD_move"]))
    with pytest.warns(UserWarning, match="too little usable data"):
        coh = fw.coherence(raw, block_seconds=10)
    assert coh.isnull().all(["subject", "band", "electrode", "partner"]).values.tolist() == [
        0,
        1,
        0,
    ]
    assert "10 BAD" in fw.quality(coh).notes[1]


@pytest.mark.filterwarnings("ignore:.*% of the power")
def test_event_blocks_of_a_real_recording(shared):
    path = shared / "eegmmidb" / "S001R03.edf"
    raw = mne.io.read_raw(path)
    data = raw.get_data() - raw.get_data().mean(axis=0)
    coh = fw.coherence(path, block_events=["T1", "T2"], max_segments=28, line_freq=60)
    for name in ("T1", "T2"):
        onsets = raw.annotations.onset[raw.annotations.description == name]
        joined = np.hstack([data[:, round(160 * onset) :][:, :640] for onset in onsets])
        expected = scipy_coherence(joined[:, : 28 * 160], 160, ALPHA)
        np.testing.assert_allclose(alpha(coh.sel(block=name)), expected, atol=1e-6)


def test_event_blocks_of_epochs_answer_to_tags():
    data = samples(30).reshape(19, 30, 200).swapaxes(0, 1)
    events = np.column_stack([200 * np.arange(30), np.zeros(30, int), np.arange(30) % 3 + 1])
    names = {"go/left": 1, "go/right": 2, "stop": 3}
    epochs = mne.EpochsArray(data, raw_of().info, events, event_id=names)
    coh = fw.coherence(epochs, block_events={"move": "go", "still": ["stop"]}, max_segments=10)
    for block, name in [("move", "go"), ("still", "stop")]:
        expected = fw.coherence(epochs[name], max_segments=10)
        np.testing.assert_allclose(alpha(coh.sel(block=block)), alpha(expected))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"block_seconds": 1}, "fewer than 2 segments"),
        ({"block_seconds": 21}, "0 blocks"),
        ({"block_seconds": 5, "block_events": "rest"}, "pass one"),
        ({"block_events": ["rest", "rets"]}, "Did you mean 'rest'"),
        ({"block_events": "cue"}, "set_durations"),
        ({"block_events": [1]}, "not valid"),
    ],
)
def test_blocks_that_cannot_be_made_are_refused(options, message):
    raw = raw_of().set_annotations(mne.Annotations([0, 19.5], [12, 0], ["rest", "cue"]))
    with pytest.raises(ValueError, match=message):
        fw.coherence(raw, **options)
