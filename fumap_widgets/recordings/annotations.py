"""Find the bad intervals and the breaks of a recording, from its annotations and its file."""

import re
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import mne
import numpy as np

from ..common.aliases import Floats, Ints
from ..common.messages import Notice
from .formats.headers import EdfRecords

# EEGLAB's boundary (-99 among numbered events), BIDS's discontinuity, MNE's edge, BrainVision's
# new segment and DC correction, and GDF's code for a new segment.
_BREAK = re.compile(
    r"boundary$|-99(\.0)?$|discontinuity$|edge([ _]|$)|new segment(/|$)|dc correction(/|$)|32766$",
    re.IGNORECASE,
)
# This break marks where a pooled recording goes on with its next run.
NEXT_RUN = "EDGE next run"


def strip_comment_prefix(description: str) -> str:
    """Return a description without the prefix that a BrainVision file adds to it."""
    return description.removeprefix("Comment/")


def is_bad(description: str) -> bool:
    """Tell whether an annotation marks a bad interval."""
    return strip_comment_prefix(description).upper().startswith("BAD")


def is_break(description: str) -> bool:
    """Tell whether an annotation marks a discontinuity in the recording."""
    return bool(_BREAK.match(strip_comment_prefix(description)))


def annotation_intervals(raw: mne.io.BaseRaw) -> Iterator[tuple[int, int, str]]:
    """Yield the first sample, the end sample and the description of each annotation."""
    annot, sfreq = raw.annotations, raw.info["sfreq"]
    onsets = annot.onset - raw.first_time
    for onset, duration, description in zip(onsets, annot.duration, annot.description, strict=True):
        yield round(onset * sfreq), round((onset + duration) * sfreq), str(description)


def annotated_breaks(annotations: mne.Annotations | None) -> Floats:
    """Return the onsets of the annotated breaks, in seconds.

    Their durations are ignored, because that of a boundary is the length of the data cut out.
    """
    if annotations is None:
        return np.empty(0)
    return annotations.onset[[is_break(str(text)) for text in annotations.description]]


def first_sample_after(samples: Floats) -> Ints:
    """Return the first sample after each break, from its position in samples.

    EEGLAB puts a boundary between two samples; other programs put it on the first new one.
    """
    return np.floor(samples + 0.75).astype(int)


def find_breaks(raw: mne.io.BaseRaw) -> Ints:
    """Return the samples that do not follow on from the one before."""
    seconds = np.concatenate([annotated_breaks(raw.annotations), _unannotated_breaks(raw)])
    return np.unique(first_sample_after((seconds - raw.first_time) * raw.info["sfreq"]))


def run_intervals(raw: mne.io.BaseRaw) -> list[tuple[int, int]]:
    """Return the first and the end sample of each run. Only a pooled recording has several."""
    annotations = raw.annotations
    joins = annotations.onset[annotations.description == NEXT_RUN] - raw.first_time
    return list(pairwise([0, *(round(time * raw.info["sfreq"]) for time in joins), raw.n_times]))


def source_file(raw: mne.io.BaseRaw) -> Path | None:
    """Return the one file that holds the samples, if it is still there."""
    files = raw.filenames
    return Path(files[0]) if len(files) == 1 and files[0] and Path(files[0]).is_file() else None


def _unannotated_breaks(raw: mne.io.BaseRaw) -> Floats:
    """Return the breaks that MNE does not annotate, in seconds from the start of the file."""
    path = source_file(raw)
    if path is not None and path.suffix.lower() in (".edf", ".bdf"):
        return EdfRecords(path).pauses()
    if path is not None and path.parent.suffix.lower() == ".mff":
        return read_mff_intervals(path.parent)[:, 0]
    return np.empty(0)


def read_mff_intervals(folder: Path) -> Floats:
    """Return the start and the end, in seconds, of each interval that an .mff folder recorded."""
    from mffpy import XML

    epochs = XML.from_file(str(folder / "epochs.xml")).epochs
    return np.array([(epoch.t0, epoch.t1) for epoch in epochs])


def check_edf_annotations(raw: mne.io.BaseRaw, until: float) -> list[Notice]:
    """Return a warning if annotations follow a pause that lies before ``until`` seconds.

    MNE joins the samples of an EDF+D file, but leaves its annotations in clock time.
    """
    path = source_file(raw)
    if path is None or path.suffix.lower() not in (".edf", ".bdf"):
        return []
    records = EdfRecords(path)
    pauses = records.pauses() if records.discontinuous else np.empty(0)
    pauses = pauses[pauses < raw.first_time + until - 1.5 / raw.info["sfreq"]]
    if not len(pauses) or not (raw.annotations.onset > pauses[0]).any():
        return []
    text = (
        f"the file has a pause at {pauses[0]:g} s, and MNE places its later annotations too late "
        f"by the length of the pause. Pass tmax={pauses[0]:g}, or correct their onsets in a Raw "
        "and save that as FIF."
    )
    return [Notice(text, "Annotations after a pause")]
