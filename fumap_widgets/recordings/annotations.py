"""What a recording's annotations and file say of its bad stretches and its breaks."""

import re
from collections.abc import Iterator
from pathlib import Path

import mne
import numpy as np

from ..common.aliases import Floats, Ints
from ..common.messages import Notice
from .formats.headers import Records

# EEGLAB's boundary (-99 among numbered events), MNE's edge, BrainVision's new segment and
# DC correction, and GDF's code for a new segment.
_BREAK = re.compile(
    r"boundary$|-99(\.0)?$|edge([ _]|$)|new segment(/|$)|dc correction(/|$)|32766$", re.IGNORECASE
)


def plain_name(description: str) -> str:
    """An annotation comes back from a BrainVision file as a comment."""
    return description.removeprefix("Comment/")


def is_bad(description: str) -> bool:
    return plain_name(description).upper().startswith("BAD")


def is_break(description: str) -> bool:
    return bool(_BREAK.match(plain_name(description)))


def annotated_spans(raw: mne.io.BaseRaw) -> Iterator[tuple[int, int, str]]:
    notes, sfreq = raw.annotations, raw.info["sfreq"]
    for onset, duration, description in zip(
        notes.onset - raw.first_time, notes.duration, notes.description, strict=True
    ):
        yield round(onset * sfreq), round((onset + duration) * sfreq), str(description)


def marked_breaks(annotations: mne.Annotations | None) -> Floats:
    """Their onsets. The duration of a boundary is that of the data cut out, so it is no span."""
    if annotations is None:
        return np.empty(0)
    return annotations.onset[[is_break(str(text)) for text in annotations.description]]


def first_after(samples: Floats) -> Ints:
    """EEGLAB puts a boundary between two samples, the others on the first new one."""
    return np.floor(samples + 0.75).astype(int)


def breaks_in(raw: mne.io.BaseRaw) -> Ints:
    """The samples that do not follow on from the one before."""
    seconds = np.concatenate([marked_breaks(raw.annotations), unmarked_breaks(raw)])
    return np.unique(first_after((seconds - raw.first_time) * raw.info["sfreq"]))


def source_file(raw: mne.io.BaseRaw) -> Path | None:
    """The one file that holds the samples, if it is still there."""
    files = raw.filenames
    return Path(files[0]) if len(files) == 1 and files[0] and Path(files[0]).is_file() else None


def unmarked_breaks(raw: mne.io.BaseRaw) -> Floats:
    """Seconds from the file's start, for formats whose breaks MNE does not annotate."""
    path = source_file(raw)
    if path is not None and path.suffix.lower() in (".edf", ".bdf"):
        return Records(path).pauses()
    if path is not None and path.parent.suffix.lower() == ".mff":
        return mff_stretches(path.parent)[:, 0]
    return np.empty(0)


def mff_stretches(folder: Path) -> Floats:
    """The start and the end, in seconds, of each stretch that was recorded."""
    from mffpy import XML

    epochs = XML.from_file(str(folder / "epochs.xml")).epochs
    return np.array([(epoch.t0, epoch.t1) for epoch in epochs])


def misplaced_annotations(raw: mne.io.BaseRaw, until: float) -> list[Notice]:
    """MNE leaves the annotations of an EDF+D file in clock time, and joins its samples."""
    path = source_file(raw)
    if path is None or path.suffix.lower() not in (".edf", ".bdf"):
        return []
    records = Records(path)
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
