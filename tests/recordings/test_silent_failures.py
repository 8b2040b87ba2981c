"""Recordings that would silently give a wrong map are handled, or get a warning."""

import mne
import numpy as np
import pytest

import fumap_widgets as fw

from ..support.builders import CLINICAL, raw_of, samples


def test_annotations_survive_a_brainvision_round_trip(tmp_path):
    annotations = mne.Annotations([0, 4, 20], [20, 5, 15], ["rest", "BAD_motion", "task"])
    raw = raw_of(samples(35).astype("f4")).set_annotations(annotations)
    raw.export(tmp_path / "a.vhdr", verbose="error")
    exported = fw.coherence(tmp_path / "a.vhdr", block_events=["rest", "task"])
    assert exported.n_segments.values.tolist() == [[15, 15]]
    np.testing.assert_allclose(
        exported, fw.coherence(raw, block_events=["rest", "task"]), atol=1e-5
    )


def test_channels_that_go_flat_partway_are_named():
    data = samples()
    data[np.isin(CLINICAL, ["T7", "T8"]), 1000:] = 0
    with pytest.warns(UserWarning, match=r"flat in T7 \(15 of 20\), T8 \(15 of 20\)"):
        coh = fw.coherence(raw_of(data))
    assert "T7 (15 of 20)" in fw.quality(coh).notes[0]


def test_filtered_padding_is_named():
    data = samples(40)
    data[:, 4000:] = 0
    with pytest.warns(UserWarning, match="over 100 times weaker"):
        fw.coherence(raw_of(data).filter(0.1, 40), bands={"alpha": (8, 12)})


def test_overlap_is_noticed_in_a_file_but_not_in_epochs_made_from_an_array(tmp_path):
    epochs = mne.make_fixed_length_epochs(raw_of(), 2, overlap=1.5, preload=True)
    epochs.save(tmp_path / "cut-epo.fif")
    with pytest.warns(UserWarning, match=r"overlap \(some are 0.5 s apart\)"):
        fw.coherence(tmp_path / "cut-epo.fif")
    mne.EpochsArray(epochs.get_data(), epochs.info).save(tmp_path / "array-epo.fif")
    assert fw.coherence(tmp_path / "array-epo.fif").n_segments == 37
