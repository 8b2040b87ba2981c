"""Files of epochs that MNE returns as one stretch of continuous data.

What an EGI .mff folder says of its segments, which MNE does not pass on.

Files of averages, which MNE opens as if they were recordings.
"""

from pathlib import Path
from typing import Any

import mne
import numpy as np

from ..common.aliases import Ints
from .annotations import annotated_spans, is_bad, is_break, mff_stretches, source_file
from .formats.errors import AverageError
from .formats.headers import header_entry, header_naming, says


class StoredEpochs(mne.Epochs):
    """Nobody has yet dropped those that are annotated as bad."""


def as_stored(raw: mne.io.BaseRaw) -> mne.io.BaseRaw | StoredEpochs:
    """Return the epochs that ``raw`` strings together, or else ``raw`` itself."""
    found = _brainvision(raw) or _egi(raw)
    if found is None:
        return raw
    starts, length, zero = found
    starts = starts[(starts >= 0) & (starts + length <= raw.n_times)]
    if not len(starts):
        return raw
    markers = {
        first: text
        for first, _, text in annotated_spans(raw)
        if not (is_break(text) or is_bad(text) or text.startswith("Time 0"))
    }
    names = [markers.get(start + zero, "epoch") for start in starts.tolist()]
    codes = {name: code for code, name in enumerate(dict.fromkeys(names), start=1)}
    events = [
        [raw.first_samp + at + zero, 0, codes[n]] for at, n in zip(starts, names, strict=True)
    ]
    sfreq = raw.info["sfreq"]
    return StoredEpochs(
        raw,
        np.array(events),
        codes,
        tmin=-zero / sfreq,
        tmax=(length - 1 - zero) / sfreq,
        baseline=None,
        proj="delayed",
        reject_by_annotation=False,
        verbose="error",
    )


def _brainvision(raw: mne.io.BaseRaw) -> tuple[Ints, int, int] | None:
    """Return the epochs' first samples, their length, and which of their samples is time 0."""
    if not any(text.startswith("New Segment") for text in raw.annotations.description):
        return None
    zeros = [first for first, _, text in annotated_spans(raw) if text.startswith("Time 0")]
    # A recording that was merely paused has neither.
    if not zeros and not _is_segmented(raw):
        return None
    marks = np.unique(
        [at for at, _, text in annotated_spans(raw) if text.startswith("New Segment")]
    )
    steps = np.diff(marks[marks > 0]) if (marks > 0).sum() > 1 else marks[-1:]
    # Resampling can leave them a sample apart in length.
    if steps.min() < 2 or np.ptp(steps) > 1:
        return None
    length = int(steps.min())
    starts = np.union1d(marks, [marks[0] - length])
    return starts, length, int((zeros[0] - marks[0]) % length) if zeros else 0


def _is_segmented(raw: mne.io.BaseRaw) -> bool:
    path = source_file(raw)
    if path is None or not (header := path.with_suffix(".vhdr")).is_file():
        return False
    return header_entry(header, "SegmentationType") in ("MARKERBASED", "FIXTIME")


def _egi(raw: mne.io.BaseRaw) -> tuple[Ints, int, int] | None:
    path = source_file(raw)
    if path is None or not (segments := mff_segments(path)):
        return None
    sfreq, stretches = raw.info["sfreq"], mff_stretches(path.parent)
    lengths = np.round(np.diff(stretches) * sfreq).astype(int)
    if np.ptp(lengths) > 1:
        return None
    zero = round((segments[0]["evtBegin"] - segments[0]["beginTime"]) * 1e-6 * sfreq)
    return (
        np.round((stretches[:, 0] - raw.first_time) * sfreq).astype(int),
        int(lengths.min()),
        zero,
    )


def mff_segments(samples: Path) -> list[dict[str, Any]]:
    """Those of all categories; none unless ``samples`` lies in a segmented .mff."""
    categories = samples.with_name("categories.xml")
    if samples.parent.suffix.lower() != ".mff" or not categories.is_file():
        return []
    from mffpy import XML

    return [one for some in XML.from_file(str(categories)).categories.values() for one in some]


# No evoked response lasts longer, and EEGLAB's header is slow to read with long data in it.
_LONGEST_SECONDS = 30


def check_not_averaged(raw: mne.io.BaseRaw, samples: Path) -> None:
    """``samples`` is the file that ``raw`` was read from."""
    suffix = samples.suffix.lower()
    if any(map(_is_average, mff_segments(samples))):
        raise AverageError
    if suffix in (".set", ".fdt"):
        if raw.times[-1] < _LONGEST_SECONDS and _starts_before_zero(samples.with_suffix(".set")):
            raise AverageError("holds one trial around an event, as an average does")
    elif suffix in (".eeg", ".dat", ".seg", ".avg"):
        header = header_naming(samples)
        if header is not None and says(header, "Averaged", "YES"):
            raise AverageError


def _is_average(segment: dict[str, Any]) -> bool:
    return segment.get("name") == "Average" or "#seg" in (segment.get("keys") or {})


def _starts_before_zero(header: Path) -> bool:
    if not header.is_file():
        return False
    from pymatreader import read_mat

    fields = read_mat(header, variable_names=["EEG", "xmin"])
    start = np.ravel(fields.get("EEG", fields).get("xmin", 0))
    # Rounding leaves some continuous files a sample early.
    return bool(start.size and start[0] < -0.02)
