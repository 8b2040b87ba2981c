"""Time coherence against mne-connectivity and the FFT alone, and stability against coherence."""

from functools import partial

import scipy.fft
from mne_connectivity import spectral_connectivity_epochs

import fumap_widgets as fw
from fumap_widgets.array.bands import DEFAULT_BANDS

from . import inputs
from .harness import cost_row, in_turns, speed_row


def with_mne_connectivity(epochs):
    fmin, fmax = zip(*DEFAULT_BANDS.values(), strict=True)
    return spectral_connectivity_epochs(
        epochs, method="coh", mode="fourier", fmin=fmin, fmax=fmax, faverage=True
    )


def rows():
    for channels in (64, 128, 256):
        epochs, work = inputs.epochs(channels), f"Coherence, {channels} channels"
        ours, peer = partial(fw.coherence, epochs), partial(with_mne_connectivity, epochs)
        took, other = in_turns(ours, peer, 9)
        yield speed_row(work, took, "mne-connectivity", other, 20)
        # The peer's Fourier mode always takes this window.
        took, other = in_turns(partial(ours, window="hann"), peer, 9)
        yield speed_row(f"{work}, Hann window", took, "mne-connectivity", other, 20)
        # No program on one core gets further ahead of the peer than this.
        took, other = in_turns(partial(scipy.fft.rfft, epochs.get_data()), peer, 9)
        yield speed_row(f"SciPy's FFT alone, {channels} channels", took, "mne-connectivity", other)

    path = next(iter(inputs.cohort(1).values()))
    plain, took = in_turns(partial(fw.coherence, path), partial(fw.stability, path), 7)
    yield cost_row("stability of a file of 64, 200 resamples", took, "its coherence", plain, 22.5)
