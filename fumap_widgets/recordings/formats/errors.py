"""What goes wrong while MNE reads, as errors that name the file and the cause."""

import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import mne

from ...common.messages import Notice, missing_extra

# MNE's log level and Python's warning filters are global, so threads take turns.
MNE_STATE = threading.RLock()
_TRUNCATED = re.compile(r"Invalid tag with only|FIF tag directory missing")
_HARMLESS = re.compile(
    r"naming conventions|Number of records from the header|different (high|low)pass"
    r"|No coordinate information|Not setting position|fiducial|head radius|head size"
    r"|multiple events|Limited \d+ annotation|unit for channel|Online software filter"
    r"|participants|events\.tsv|events found|Unable to map|meas date|measurement date"
    r"|'boundary' events|invalid value encountered in divide|Data will be preloaded"
    r"|No info on DataPoints"
    # What mne-bids says of the positions, which are read without it.
    r"|coordinate (frame|unit)|coordsystem\.json|without locations|DigMontage is only a subset",
    re.IGNORECASE,
)
_MISSING_READER = re.compile(r"(?:module (\w+)\S*|(\w+) module) is needed")
AVERAGE = "an average has no coherence. Pass the Epochs or the Raw that it was made from."
WRAP = "wrap the samples, as (channel, time) in volts, in mne.io.RawArray, and pass that"


class UnreadableError(Exception):
    """Its text follows the file's name, and gives the cause and the remedy."""


class TruncatedError(UnreadableError):
    def __init__(self, evidence: str) -> None:
        super().__init__(f"is truncated: {evidence}. Copy or export the file again.")


class AverageError(UnreadableError):
    def __init__(self, evidence: str = "holds evoked responses") -> None:
        super().__init__(f"{evidence}; {AVERAGE}")


class NotFetchedError(UnreadableError):
    pass


@contextmanager
def reading(what: str, notes: list[Notice]) -> Iterator[None]:
    """Turn MNE's failures into errors about ``what``, and its warnings into ``notes``."""
    with MNE_STATE, warnings.catch_warnings(record=True) as caught, mne.use_log_level("warning"):
        warnings.simplefilter("always", RuntimeWarning)
        try:
            yield
            if any(_TRUNCATED.search(str(warning.message)) for warning in caught):
                raise TruncatedError("it ends in the middle of a record")
        except UnreadableError as error:
            kind = {AverageError: TypeError, NotFetchedError: FileNotFoundError}.get(type(error))
            raise (kind or ValueError)(f"{what} {error}") from None
        except MemoryError:
            raise
        except Exception as error:
            raise _explained(error, what) from error
    messages = [str(w.message) for w in caught if issubclass(w.category, RuntimeWarning)]
    told = (text for text in messages if not _HARMLESS.search(text))
    notes.extend(Notice(f"MNE reports: {text}", "Warnings from MNE") for text in told)


def _explained(error: Exception, what: str) -> Exception:
    if missing := _MISSING_READER.search(str(error)):
        return missing_extra(what, missing[1] or missing[2], "readers")
    if isinstance(error, ImportError):
        return ImportError(f"{what} needs a package that is missing: {error}", name=error.name)
    if isinstance(error, FileNotFoundError):
        return FileNotFoundError(
            f"{what} needs a companion file that is missing ({error}). Put it in the same "
            "folder, under the name that the header gives."
        )
    if isinstance(error, PermissionError):
        return PermissionError(f"{what} may not be read ({error}); ask for access to it.")
    return ValueError(
        f"{what} cannot be read by MNE ({type(error).__name__}: {error}). Export it as "
        "BrainVision or EDF from the program that wrote it, or make a Raw of it and pass that."
    )
