"""Recognise the files of epochs and of averages that MNE opens as continuous recordings."""

from pathlib import Path
from typing import Any

import mne
import numpy as np

from ..common.aliases import Ints
from .annotations import annotation_intervals, is_bad, is_break, read_mff_intervals, source_file
from .formats.errors import AverageError
from .formats.headers import find_header, has_entry, header_entry

# No evoked response lasts longer, and EEGLAB's header is slow to read with long data in it.
_MAX_EVOKED_SECONDS = 30


class StoredEpochs(mne.Epochs):
    """These epochs come from a segmented file, and still include those annotated as bad."""


def restore_epochs(raw: mne.io.BaseRaw) -> mne.io.BaseRaw | StoredEpochs:
    """Return the epochs that ``raw`` holds end to end, or else ``raw`` itself."""
    layout = _brainvision_epochs(raw) or _egi_epochs(raw)
    return raw if layout is None else cut_stored_epochs(raw, *layout)


def cut_stored_epochs(
    raw: mne.io.BaseRaw, starts: Ints, length: int, zero: int
) -> mne.io.BaseRaw | StoredEpochs:
    """Return the epochs at ``starts``, each named by the marker at its sample ``zero``."""
    starts = starts[(starts >= 0) & (starts + length <= raw.n_times)]
    if not len(starts):
        return raw
    markers = {
        first: text
        for first, _, text in annotation_intervals(raw)
        if not (is_break(text) or is_bad(text) or text.startswith("Time 0"))
    }
    names = [markers.get(start + zero, "epoch") for start in starts.tolist()]
    codes = {name: code for code, name in enumerate(dict.fromkeys(names), start=1)}
    samples = raw.first_samp + starts + zero
    events = [[sample, 0, codes[name]] for sample, name in zip(samples, names, strict=True)]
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


def _brainvision_epochs(raw: mne.io.BaseRaw) -> tuple[Ints, int, int] | None:
    """Return the epochs' first samples, their length, and which of their samples is time 0."""
    if not any(text.startswith("New Segment") for text in raw.annotations.description):
        return None
    markers = list(annotation_intervals(raw))
    zeros = [first for first, _, text in markers if text.startswith("Time 0")]
    # A recording that was only paused has no "Time 0" markers and no segmentation in its header.
    if not zeros and not _is_segmented(raw):
        return None
    onsets = np.unique([first for first, _, text in markers if text.startswith("New Segment")])
    steps = np.diff(onsets[onsets > 0]) if (onsets > 0).sum() > 1 else onsets[-1:]
    # Resampling can leave the epochs a sample apart in length.
    if steps.min() < 2 or np.ptp(steps) > 1:
        return None
    length = int(steps.min())
    starts = np.union1d(onsets, [onsets[0] - length])
    return starts, length, int((zeros[0] - onsets[0]) % length) if zeros else 0


def _is_segmented(raw: mne.io.BaseRaw) -> bool:
    path = source_file(raw)
    if path is None or not (header := path.with_suffix(".vhdr")).is_file():
        return False
    return header_entry(header, "SegmentationType") in ("MARKERBASED", "FIXTIME")


def _egi_epochs(raw: mne.io.BaseRaw) -> tuple[Ints, int, int] | None:
    """Return the same as ``_brainvision_epochs``, for a segmented .mff folder."""
    path = source_file(raw)
    if path is None or not (segments := _read_mff_segments(path)):
        return None
    sfreq, intervals = raw.info["sfreq"], read_mff_intervals(path.parent)
    lengths = np.round(np.diff(intervals) * sfreq).astype(int)
    if np.ptp(lengths) > 1:
        return None
    zero = round((segments[0]["evtBegin"] - segments[0]["beginTime"]) * 1e-6 * sfreq)
    starts = np.round((intervals[:, 0] - raw.first_time) * sfreq).astype(int)
    return starts, int(lengths.min()), zero


def _read_mff_segments(data_file: Path) -> list[dict[str, Any]]:
    """Return the segments of all categories, if the file lies in a segmented .mff folder."""
    categories = data_file.with_name("categories.xml")
    if data_file.parent.suffix.lower() != ".mff" or not categories.is_file():
        return []
    from mffpy import XML

    by_category = XML.from_file(str(categories)).categories
    return [segment for segments in by_category.values() for segment in segments]


def check_not_averaged(raw: mne.io.BaseRaw, data_file: Path) -> None:
    """Raise an error if the file that ``raw`` was read from holds an average."""
    suffix = data_file.suffix.lower()
    if any(map(_is_average, _read_mff_segments(data_file))):
        raise AverageError
    if suffix in (".set", ".fdt"):
        if raw.times[-1] < _MAX_EVOKED_SECONDS and _starts_before_zero(data_file):
            raise AverageError("holds one trial around an event, as an average does")
    elif suffix in (".eeg", ".dat", ".seg", ".avg"):
        header = find_header(data_file)
        if header is not None and has_entry(header, "Averaged", "YES"):
            raise AverageError


def _is_average(segment: dict[str, Any]) -> bool:
    return segment.get("name") == "Average" or "#seg" in (segment.get("keys") or {})


def _starts_before_zero(data_file: Path) -> bool:
    if not (header := data_file.with_suffix(".set")).is_file():
        return False
    from pymatreader import read_mat

    fields = read_mat(header, variable_names=["EEG", "xmin"])
    start = np.ravel(fields.get("EEG", fields).get("xmin", 0))
    # Rounding leaves some continuous files a sample early.
    return bool(start.size and start[0] < -0.02)
