"""Where BIDS lets a file's sidecars lie."""

import re
from collections.abc import Iterator
from pathlib import Path


def sidecar_folders(file: Path) -> Iterator[Path]:
    """Its own folder, then up past eeg, ses-* and sub-* to the dataset's root."""
    for folder in file.absolute().parents:
        yield folder
        if not re.match(r"eeg$|ses-|sub-", folder.name):
            return
