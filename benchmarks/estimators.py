"""Time multitaper, a sliding segment and the phase measures against mne-connectivity."""

from functools import partial
from itertools import product

from mne_connectivity import spectral_connectivity_epochs

import fumap_widgets as fw
from fumap_widgets.array.bands import DEFAULT_BANDS

from . import inputs
from .harness import in_turns, speed_row

FMIN, FMAX = zip(*DEFAULT_BANDS.values(), strict=True)
MEASURES = ["wpli", "wpli2_debiased", "plv", "imcoh"]
peer = partial(spectral_connectivity_epochs, method="coh", fmin=FMIN, fmax=FMAX, faverage=True)


def window_by_window(epochs, starts, ends):
    last = 1 / epochs.info["sfreq"]
    for start, end in zip(starts, ends, strict=True):
        peer(epochs, mode="fourier", tmin=start, tmax=end - last)


def measure_rows():
    tapers = {
        "a Hann window": ({"window": "hann"}, {"mode": "fourier"}),
        "7 tapers": ({"window": "multitaper"}, {"mode": "multitaper"}),
    }
    for channels, (taper, (own, peers)) in product((64, 128, 256), tapers.items()):
        epochs = inputs.epochs(channels)
        for names in (MEASURES[:1], MEASURES):
            ours = partial(fw.coherence, epochs, measures=names, **own)
            times = in_turns(ours, partial(peer, epochs, method=["coh", *names], **peers), 3, 3)
            work = f"Coherence and {', '.join(names)}, {taper}, {channels} channels"
            yield speed_row(work, times[0], "mne-connectivity", times[1], 10)


def rows():
    yield from measure_rows()
    for channels in (64, 128, 256):
        epochs = inputs.epochs(channels)
        ours = partial(fw.coherence, epochs, window="multitaper", bandwidth=8)
        times = in_turns(ours, partial(peer, epochs, mode="multitaper", mt_bandwidth=8), 5, 3)
        work = f"7 tapers, {channels} channels"
        yield speed_row(work, times[0], "mne-connectivity", times[1], 15)
    for channels in (64, 128, 256):
        epochs = inputs.epochs(channels, 1.5)
        # The peer's Fourier mode always takes a Hann window.
        ours = partial(fw.coherence, epochs, segment_seconds=0.5, slide_seconds=0.1, window="hann")
        coh = ours()
        edges = coh.block_start.values, coh.block_end.values
        times = in_turns(ours, partial(window_by_window, epochs, *edges), 3, 3)
        work = f"{coh.sizes['block']} sliding windows, {channels} channels"
        yield speed_row(work, times[0], "mne-connectivity", times[1], 15)
