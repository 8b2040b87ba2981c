"""One BLAS thread for many small products.

More threads gain little on them, and cost several times over when the cores are busy or
rationed, as on Binder and in a cluster's workers.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from threadpoolctl import OpenBLASController, ThreadpoolController

# The limit holds for the whole process, so the last thread to leave lifts it.
_lock = threading.Lock()
_limits: list[Any] = []


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


def _let_other_threads_set_limits() -> None:
    """From 3.8 on, threadpoolctl ignores all threads but the one that set a limit first."""
    if release := getattr(OpenBLASController, "clear_controlling_thread", None):
        release()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    with _lock:
        _limits.append(None if _limits else _controller().limit(limits=1, user_api="blas"))
        _let_other_threads_set_limits()
    try:
        yield
    finally:
        with _lock:
            if (limit := _limits.pop()) is not None:
                limit.restore_original_limits()
                _let_other_threads_set_limits()
