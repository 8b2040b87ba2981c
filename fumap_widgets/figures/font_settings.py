"""Change matplotlib's global font settings for a while, safely from several threads."""

import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl

# With these, a drawing program can still edit the text of a saved figure.
_EDITABLE: dict[Any, Any] = {"svg.fonttype": "none", "pdf.fonttype": 42, "ps.fonttype": 42}
_LOCK = threading.Lock()
_users: Counter[str] = Counter()
_originals: dict[Any, Any] = {}


@contextmanager
def editable_text(*formats: str) -> Iterator[None]:
    """Keep the text of these formats editable. The last thread to finish restores the setting.

    ``rc_context`` would restore what it found at its start, which may be another thread's change.
    """
    keys: list[Any] = [f"{name}.fonttype" for name in formats]
    with _LOCK:
        for key in keys:
            if not _users[key]:
                _originals[key], mpl.rcParams[key] = mpl.rcParams[key], _EDITABLE[key]
            _users[key] += 1
    try:
        yield
    finally:
        with _LOCK:
            for key in keys:
                _users[key] -= 1
                if not _users[key]:
                    mpl.rcParams[key] = _originals[key]
