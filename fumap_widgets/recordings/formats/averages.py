"""Files of averages, which MNE opens as if they were recordings."""

from pathlib import Path
from typing import Any

import mne
import numpy as np

from .brainvision import header_naming, says
from .egi import mff_segments
from .errors import AverageError

# Neuroscan's, BESA's and ANT's, and ERPLAB's.
SUFFIXES = (".avg", ".avr", ".erp")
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
