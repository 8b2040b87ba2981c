"""Reuse what an earlier computation of the same study found for recordings that did not change."""

from collections.abc import Callable, Hashable
from copy import copy, deepcopy
from pathlib import Path

import mne
import numpy as np

from ..common.checks import is_path
from ..preprocessing import projectors
from ..recordings.entries import Entry
from ..recordings.files import Recording, runs_of
from ..recordings.formats.readers import RawOrEpochs, recording_files
from ..spectra.options import MeasureOptions, requested_bands, stored_settings
from .headers import HeaderResult, provenance
from .jobs import Job
from .results import Place, Results

# Of a Raw in memory, so many samples of each channel are compared.
_SAMPLES = 5


class Reuse:
    """Remembers the headers and results of one computation, and offers those of the one before.

    Each is kept with the inputs that decide it, and is reused only if these are equal.
    """

    def __init__(self, earlier: "Reuse | None" = None) -> None:
        self._earlier = earlier
        self.headers: dict[str, tuple[object, HeaderResult]] = {}
        self.job_inputs: dict[str, object] = {}
        self.results: Results | None = None

    def header(
        self, entry: Entry, options: MeasureOptions, read: Callable[[], HeaderResult]
    ) -> HeaderResult:
        """Return a recording's header, and call ``read`` only if the earlier one may differ."""
        # The bad channels are no part of a header, and only this subject's bands matter.
        settings = stored_settings(options | {"bads": None, "bands": None})
        states = [*map(_state, runs_of(entry.source))]
        inputs = states, settings, requested_bands(options, entry.subject)
        earlier = self._earlier and self._earlier.headers.get(entry.name)
        header, notes = earlier[1] if earlier and earlier[0] == inputs else read()
        self.headers[entry.name] = inputs, (header, notes)
        # The study adds the bad channels and the bands to its own copy.
        return copy(header), notes

    def fill(self, job: Job, results: Results, places: dict[Hashable, Place]) -> bool:
        """Copy a recording's earlier results if its job would give the same, and tell if so."""
        header, name, earlier = job.header, job.header.entry.name, self._earlier
        inputs = [self.headers[name][0], {*header.bads}, header.bands, job.keep_up_to]
        inputs += [provenance(header, job.options), job.study.labels, places]
        self.job_inputs[name], self.results = inputs, results
        if not earlier or not earlier.results or earlier.job_inputs.get(name) != inputs:
            return False
        results.copy_from(earlier.results, header.entry, places)
        return True

    def forget_earlier(self) -> None:
        """Free the earlier computation, once this one has taken what it needs."""
        self._earlier = None


def _state(recording: Recording) -> object:
    """Return what changes when a file is saved again, or an MNE object is edited in place."""
    if is_path(recording):
        try:
            files = recording_files(Path(recording).expanduser().absolute())
            return [(file, file.stat().st_size, file.stat().st_mtime_ns) for file in files]
        except OSError:
            # This equals nothing else, and opening the file will tell what is wrong with it.
            return object()
    if not isinstance(recording, mne.io.BaseRaw | mne.BaseEpochs):
        return object()
    info, marks = recording.info, recording.annotations
    facts = [deepcopy(info[key]) for key in ("bads", "sfreq", "highpass", "lowpass", "line_freq")]
    facts += [(ch["ch_name"], ch["kind"], ch["loc"].tobytes()) for ch in info["chs"]]
    facts += [(mark["onset"], mark["duration"], mark["description"]) for mark in marks or ()]
    facts += [repr(projectors.fingerprint(info)), recording.times[[0, -1]].tolist()]
    return facts, _some_samples(recording)


def _some_samples(inst: RawOrEpochs) -> bytes:
    """Return a few samples of each channel, which filtering or cleaning would change."""
    if isinstance(inst, mne.BaseEpochs):
        samples = inst.get_data(copy=False)[..., len(inst.times) // 2] if inst.preload else ()
        return bytes(inst.events.tobytes() + np.array(samples).tobytes())
    starts = np.linspace(0, inst.n_times - 1, _SAMPLES, dtype=int).tolist() if inst.preload else []
    return b"".join(inst.get_data(start=start, stop=start + 1).tobytes() for start in starts)
