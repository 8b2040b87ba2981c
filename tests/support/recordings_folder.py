"""Find the real recordings of docs/test-recordings.md. Run it to print their folder."""

import os
from pathlib import Path

PARTS = ("eegmmidb", "eegmat", "cases", "formats", "positions")
# Where CI keeps them.
_DEFAULT = Path(__file__).resolve().parents[3] / "shared" / "data"


def recordings_folder() -> Path:
    named = os.environ.get("FUMAP_DATA")
    if not named:
        return _DEFAULT
    folder = Path(os.path.abspath(os.path.expanduser(named)))
    # The package is content with PhysioNet's folder alone, so the variable may name that one.
    return folder.parent if folder.name == "eegmmidb" else folder


if __name__ == "__main__":
    print(recordings_folder())
