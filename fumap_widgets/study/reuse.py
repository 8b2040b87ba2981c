"""Reuse what an earlier computation of the same study found for recordings that did not change."""

from collections.abc import Callable, Hashable
from copy import copy

from ..recordings.entries import Entry
from ..recordings.files import runs_of
from ..spectra.options import MeasureOptions, checked_montage, requested_bands, stored_settings
from .headers import HeaderResult, provenance
from .jobs import Job
from .recording_state import recording_state
from .results import Place, Results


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
        if montage := checked_montage(options):
            # Its file may have been corrected under the same name.
            settings["montage"] = [(key, *point) for key, point in montage.points.items()]
        states = [recording_state(run, entry.name) for run in runs_of(entry.source)]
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
