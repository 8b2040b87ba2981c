"""Time lagged_links and volume_conduction beside coherence itself."""

import tempfile
from functools import partial
from pathlib import Path

import fumap_widgets as fw

from . import inputs
from .cohorts import coherence_of, in_new_process, links_of
from .harness import Row, in_turns, ms, speed_row


def rows():
    for channels in (64, 256):
        epochs = inputs.epochs(channels)
        ours, plain = in_turns(partial(fw.lagged_links, epochs), partial(fw.coherence, epochs), 5)
        row = speed_row(f"lagged_links, {channels} channels", ours, "coherence", plain)
        if channels == 64:
            row.target, row.met = "under a second", ours < 1
        yield row
    with tempfile.TemporaryDirectory() as folder:
        epochs.save(path := Path(folder, "dense-epo.fif"))
        ours, plain = (in_new_process(job, path)[1] for job in (links_of, coherence_of))
    beside = f"coherence, {plain:.0f} MB"
    result = f"{ours / plain:.1f}× as much"
    yield Row("its peak memory", f"{ours:.0f} MB", beside, result, "500 MB", ours <= 500)
    coh = fw.coherence(epochs)
    ours, plain = in_turns(partial(fw.volume_conduction, coh), partial(fw.coherence, epochs))
    beside = f"coherence, {ms(plain)}"
    yield Row("volume_conduction, 256 channels", ms(ours), beside, f"{ours / plain:.1f}× as long")
