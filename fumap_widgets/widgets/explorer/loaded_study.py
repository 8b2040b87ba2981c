"""Loads what ``explore`` was given, as coherence per band and, if possible, per line."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeGuard

import xarray as xr

from ...array import schema
from ...array.individual_bands import IndividualBands
from ...array.reports import alpha_peak
from ...array.storage import load_array
from ...array.validation import check_coherence
from ...common.aliases import FilePath, Json
from ...common.checks import is_path
from ...common.messages import (
    RecordingNotice,
    collect_notices,
    group_notices,
    listing,
    without_quiet_notices,
)
from ...datasets import simulated_study
from ...recordings.entries import Recordings
from ...spectra.lines import SpectralLines
from ...spectra.options import checked_bands, measure_names
from ...state.link_tests import LinkTester
from ...state.source import MapSource, Provenance
from ...study.coherence import COHERENCE, coherence, plan_study
from ...study.dask_graph import lazy_array
from ...study.individual_bands import USED_OPTIONS, individual_bands
from ...study.plan import StudyPlan
from ...study.reuse import Reuse

Source: TypeAlias = Recordings | xr.DataArray | None

_MAX_LINE_BYTES = 250e6
_SPECTRUM_UP_TO = 70.0
_BANDS_ONLY = (
    "The brush is off: a coherence array holds band means, not spectral lines. "
    "Pass the recordings themselves to fw.explore to define bands here."
)
_LAZY = "The brush is off: a lazy study keeps no spectral lines. Pass bands= to define others."
_TOO_LARGE = (
    "The brush is off: keeping every spectral line of this study would take over "
    f"{_MAX_LINE_BYTES / 1e6:.0f} MB. Explore fewer recordings to define bands here."
)


class FindBands:
    """Stands in the option ``bands`` for what ``individual_bands`` gives with the other options."""

    def __repr__(self) -> str:
        return "fw.individual_bands(…)"


def peak_options(options: Json) -> Any:  # noqa: ANN401, they are the user's keywords
    """Return those options of ``coherence`` that change what ``individual_bands`` gives."""
    names = (
        *USED_OPTIONS,
        "errors",
        *(["reference"] if options.get("reference", "") is None else []),
    )
    return {name: value for name, value in options.items() if name in names}


def is_saved_array(source: object) -> TypeGuard[FilePath]:
    """Return whether the source is the path of a file that ``save`` wrote."""
    return is_path(source) and os.fspath(source).lower().endswith(".nc")


class NoticeLog:
    """Collects the notices of one study. A lazy study adds more as its recordings are read."""

    def __init__(self) -> None:
        self._notes: dict[RecordingNotice, None] = {}
        self.on_notice: Callable[[], None] | None = None

    def __call__(self, notes: list[RecordingNotice]) -> None:
        self._notes |= dict.fromkeys(notes)
        if notes and self.on_notice:
            self.on_notice()

    @property
    def notes(self) -> list[RecordingNotice]:
        """The notices so far, each once."""
        return list(self._notes)


@dataclass(eq=False)
class LoadedStudy:
    """A study's coherence under one set of options.

    ``lines`` is the coherence per spectral line, or the reason why there is none. ``study`` is None
    for a coherence array, which cannot be computed anew.
    """

    options: Json
    source: MapSource
    lines: SpectralLines | str
    study: StudyPlan | None
    notice_log: NoticeLog
    reuse: Reuse

    @property
    def has_individual_bands(self) -> bool:
        """Whether the study was computed with bands for each subject."""
        return bool(self.study and isinstance(checked_bands(self.study.options), IndividualBands))

    @property
    def peaks(self) -> dict[str, float]:
        """The alpha peaks from which ``individual_bands`` took the bands, by subject."""
        found: dict[str, Any] = {}
        if self.study and isinstance(bands := checked_bands(self.study.options), IndividualBands):
            found = {subject: entry["peak"] for subject, entry in bands.peaks.items()}
        elif self.study is None and not self.source.lazy:
            coh = self.source.coh
            subjects, reports = (
                schema.per_map(coh, n, "").values.flat for n in ("subject", "report")
            )
            with_peak = {s: r for s, r in zip(subjects, reports, strict=True) if alpha_peak(r)}
            found = {str(subject): alpha_peak(report) for subject, report in with_peak.items()}
        return {subject: peak for subject, peak in found.items() if peak is not None}


def load_study(source: Source, options: Json, earlier: LoadedStudy | None = None) -> LoadedStudy:
    """Compute or open a study, and collect its warnings as notices.

    Recordings for which ``earlier`` had the same options are not computed again.
    """
    notice_log, reuse = NoticeLog(), Reuse(earlier.reuse if earlier else None)
    try:
        with collect_notices(notice_log):
            coh, lines, study = _compute(source, options, reuse)
    except Exception as error:
        # No view will show these, and they may explain the error.
        for message in group_notices(without_quiet_notices(notice_log.notes)):
            error.add_note(message)
        raise
    reuse.forget_earlier()
    tester = LinkTester(study, notice_log) if study and study.options["lagged"] else None
    maps = MapSource(coh, links=tester, provenance=Provenance(options if study else None))
    return LoadedStudy(options, maps, lines, study, notice_log, reuse)


def _compute(
    source: Source, options: Json, reuse: Reuse
) -> tuple[xr.DataArray, SpectralLines | str, StudyPlan | None]:
    if is_saved_array(source):
        source = load_array(source)
    if isinstance(source, xr.DataArray):
        if options:
            raise TypeError(
                f"{listing(options)} cannot change coherence that is already computed; "
                "pass the recordings, or give the option to fw.coherence."
            )
        counts = schema.segment_counts(check_coherence(source))
        if counts.chunks is None:
            schema.warn_if_segments_differ(counts)
        return source, _BANDS_ONLY, None

    recordings = simulated_study() if source is None else source
    if isinstance(options.get("bands"), FindBands):
        options = options | {"bands": individual_bands(recordings, **peak_options(options))}
    # These two are on unless the user turns them off, for the lagged switch and the Power tab.
    checked = COHERENCE.validate(coherence, {"lagged": True, "power": True, **options})
    study = plan_study(recordings, checked, reuse)
    if checked["lazy"]:
        return lazy_array(study), _LAZY, study
    top = max(_SPECTRUM_UP_TO, *(fmax for h in study.headers for _, fmax in h.bands.values()))
    lines = sum(min(top / h.grid[0], 0.5) * h.grid[1] * len(h.blocks) for h in study.headers)
    # A pair takes 4 bytes for each measure, and 2 for its phase.
    n_measures = 1 + study.options["lagged"] + len(measure_names(study.options))
    if (2 * n_measures + 1) * lines * len(study.cap.labels) ** 2 > _MAX_LINE_BYTES:
        return study.labelled(study.measure()), _TOO_LARGE, study
    results = study.measure(keep_up_to=top + 0.5)
    coh = study.labelled(results)
    return coh, SpectralLines(coh, results.lines, study.options["line_freq"]), study
