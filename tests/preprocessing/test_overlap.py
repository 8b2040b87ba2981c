import mne
import pytest

import fumap_widgets as fw

from ..support.builders import (
    raw_of,
    samples,
)


def overlapping(**options):
    return mne.make_fixed_length_epochs(
        raw_of(samples(30)), 1, overlap=0.75, preload=True, **options
    )


def rebuilt(epochs, **options):
    return mne.EpochsArray(epochs.get_data(), epochs.info, **options)


def through_eeglab(epochs, folder):
    rebuilt(epochs).export(folder / "a.set", verbose="error")
    return folder / "a.set"


@pytest.mark.parametrize(
    "route",
    [
        lambda e, _: mne.concatenate_epochs([e[:50], e[50:]], verbose="error"),
        lambda e, _: rebuilt(e, events=e.events),
        # Only their samples tell of these.
        lambda e, _: mne.concatenate_epochs([e[::4], e[2::4]], verbose="error").apply_baseline(
            (0, 0.1)
        ),
        through_eeglab,
    ],
    ids=["joined", "array", "interleaved", "EEGLAB"],
)
def test_overlap_is_named_by_any_route(route, tmp_path):
    with pytest.warns(UserWarning, match=r"overlap \(some are 0.2?5 s apart"):
        fw.coherence(route(overlapping(), tmp_path))


def test_default_events_are_no_evidence(tmp_path):
    numbered = rebuilt(overlapping())
    numbered[::3].save(tmp_path / "a-epo.fif")
    joined = mne.concatenate_epochs([numbered[::2], numbered[1::2]])
    counts = [fw.coherence(e).n_segments.item() for e in (numbered, joined, tmp_path / "a-epo.fif")]
    assert counts == [117, 117, 39]


def test_epochs_that_are_apart_get_no_warning(tmp_path):
    apart = overlapping()[::4]
    joined = mne.concatenate_epochs([apart[:9], apart[9:]], verbose="error").decimate(1)
    for source in (joined, rebuilt(apart, events=apart.events), through_eeglab(apart, tmp_path)):
        assert fw.coherence(source).n_segments == 30


def test_shortening_is_a_remedy():
    epochs = overlapping()
    coh = fw.coherence(rebuilt(epochs, events=epochs.events), tmax=0.245, bands={"alpha": (8, 12)})
    assert coh.n_segments == 117
