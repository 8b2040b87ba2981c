"""Turn what goes wrong while MNE reads into errors that name the file and the cause."""

import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import mne

from ...common.messages import Notice, missing_extra

# MNE's log level and Python's warning filters are global, so threads take turns.
MNE_LOCK = threading.RLock()
_TRUNCATED = re.compile(r"Invalid tag with only|FIF tag directory missing")
_HARMLESS = re.compile(
    r"naming conventions|Number of records from the header|different (high|low)pass"
    r"|No coordinate information|Not setting position|fiducial|head radius|head size"
    r"|multiple events|Limited \d+ annotation|unit for channel|Online software filter"
    r"|meas date|measurement date"
    r"|'boundary' events|invalid value encountered in divide|Data will be preloaded"
    r"|No info on DataPoints|events found|coordinate (frame|unit)|DigMontage is only a subset",
    re.IGNORECASE,
)
_MISSING_READER = re.compile(r"(?:module (\w+)\S*|(\w+) module) is needed")
AVERAGE_ADVICE = "an average has no coherence. Pass the Epochs or the Raw that it was made from."
ARRAY_ADVICE = "wrap the samples, as (channel, time) in volts, in mne.io.RawArray, and pass that"


class UnreadableError(Exception):
    """A file cannot be read. The text follows the file's name, and gives cause and remedy."""


class TruncatedError(UnreadableError):
    """A file is shorter than its own structure states."""

    def __init__(self, evidence: str) -> None:
        super().__init__(f"is truncated: {evidence}. Copy or export the file again.")


class AverageError(UnreadableError):
    """A file holds an average, which has no coherence."""

    def __init__(self, evidence: str = "holds evoked responses") -> None:
        super().__init__(f"{evidence}; {AVERAGE_ADVICE}")


class NotFetchedError(UnreadableError):
    """A file is only a git-annex or Git LFS link to its content."""


@contextmanager
def catch_read_errors(label: str, notices: list[Notice]) -> Iterator[None]:
    """Turn MNE's failures into errors that start with ``label``, and its warnings into notices."""
    with MNE_LOCK, warnings.catch_warnings(record=True) as caught, mne.use_log_level("warning"):
        warnings.simplefilter("always", RuntimeWarning)
        try:
            yield
            if any(_TRUNCATED.search(str(warning.message)) for warning in caught):
                raise TruncatedError("it ends in the middle of a record")
        except UnreadableError as error:
            kind = {AverageError: TypeError, NotFetchedError: FileNotFoundError}.get(type(error))
            raise (kind or ValueError)(f"{label} {error}") from None
        except MemoryError:
            raise
        except Exception as error:
            raise _explain_error(error, label) from error
    messages = [str(w.message) for w in caught if issubclass(w.category, RuntimeWarning)]
    relevant = (text for text in messages if not _HARMLESS.search(text))
    notices.extend(Notice(f"MNE reports: {text}", "Warnings from MNE") for text in relevant)


def _explain_error(error: Exception, label: str) -> Exception:
    if missing := _MISSING_READER.search(str(error)):
        return missing_extra(label, missing[1] or missing[2], "readers")
    if isinstance(error, ImportError):
        return ImportError(f"{label} needs a package that is missing: {error}", name=error.name)
    if isinstance(error, FileNotFoundError):
        return FileNotFoundError(
            f"{label} needs a companion file that is missing ({error}). Put it in the same "
            "folder, under the name that the header gives."
        )
    if isinstance(error, PermissionError):
        return PermissionError(f"{label} may not be read ({error}); ask for access to it.")
    return ValueError(
        f"{label} cannot be read by MNE ({type(error).__name__}: {error}). Export it as "
        "BrainVision or EDF from the program that wrote it, or make a Raw of it and pass that."
    )
