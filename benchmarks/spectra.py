"""Coherence beside mne-connectivity, spectral_connectivity and the FFT alone."""

from functools import partial

import scipy.fft
from mne_connectivity import spectral_connectivity_epochs
from spectral_connectivity import Connectivity, Multitaper

import fumap_widgets as fw
from fumap_widgets.array.bands import DEFAULT_BANDS

from . import inputs
from .harness import in_turns, speed_row


def with_mne_connectivity(epochs):
    fmin, fmax = zip(*DEFAULT_BANDS.values(), strict=True)
    return spectral_connectivity_epochs(
        epochs, method="coh", mode="fourier", fmin=fmin, fmax=fmax, faverage=True
    )


def with_spectral_connectivity(data):
    one_taper = Multitaper(data.transpose(2, 0, 1), 512, time_halfbandwidth_product=1)
    return Connectivity.from_multitaper(one_taper).coherence_magnitude()


def rows():
    for channels in (64, 128, 256):
        epochs, work = inputs.epochs(channels), f"Coherence, {channels} channels"
        data = epochs.get_data()
        for name, other, rounds, target in (
            ("mne-connectivity", partial(with_mne_connectivity, epochs), 7, 15),
            (
                "spectral_connectivity",
                partial(with_spectral_connectivity, data),
                1 + 2 * (channels < 256),
                None,
            ),
            ("the FFT alone", partial(scipy.fft.rfft, data), 7, None),
        ):
            ours, peer = in_turns(partial(fw.coherence, epochs), other, rounds)
            yield speed_row(work, ours, name, peer, target)
