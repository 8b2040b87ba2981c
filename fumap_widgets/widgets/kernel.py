"""What the Jupyter kernel is doing, which decides when and where background work runs."""

import threading
from collections.abc import Callable
from contextvars import copy_context
from typing import Any
from weakref import WeakKeyDictionary

from IPython import get_ipython

from ..common.tasks import RUNNER
from .private_hooks import catch_up, other_subshells

# A cell waits at most this long for a subshell, which may be busy with other work than ours.
_GESTURE_SECONDS = 5.0
_caught_up: WeakKeyDictionary[threading.Thread, threading.Event] = WeakKeyDictionary()


def current_request() -> dict[str, Any]:
    """Return the message that the Jupyter kernel is handling, or an empty dict elsewhere."""
    get_parent = getattr(getattr(get_ipython(), "kernel", None), "get_parent", None)
    try:
        return dict(get_parent() or {}) if get_parent else {}
    except LookupError:
        # ipykernel 7.0 knows no request in a thread that was started without its context.
        return {}


def in_this_context(callback: Callable[[], None]) -> Callable[[], None]:
    """Return a function that calls ``callback`` in the present context, from any thread.

    Dask's threads lack the context, and without it a widget's message fails in ipykernel 7.0.
    """
    context = copy_context()
    return lambda: context.copy().run(callback)


def is_gesture() -> bool:
    """Return whether the kernel is answering a widget, as opposed to running code."""
    return bool(current_request().get("header", {}).get("msg_type") == "comm_msg")


class AfterCells:
    """Calls a function after each cell for as long as it is active."""

    def __init__(self, callback: Callable[[], None]) -> None:
        self._callback, self._is_active = callback, False

    def set_active(self, is_active: bool) -> None:
        """Start or stop the calls."""
        if is_active != self._is_active and (shell := get_ipython()) is not None:
            self._is_active = is_active
            change = shell.events.register if is_active else shell.events.unregister
            change("post_run_cell", self._after_cell)

    def _after_cell(self, _result: object) -> None:
        self._callback()


def wait_for_gestures() -> None:
    """Wait until the gestures that reached the kernel before this cell have taken effect.

    JupyterLab sends them to a subshell, where a cell could otherwise overtake them.
    """
    for subshell in other_subshells():
        # One that an earlier cell has waited for in vain holds up no other.
        if subshell not in _caught_up or _caught_up[subshell].is_set():
            _caught_up[subshell] = done = catch_up(subshell)
            done.wait(_GESTURE_SECONDS)


def watch_cells() -> None:
    """Tell the task runner from now on when a cell runs, and let earlier gestures go first.

    Only a Jupyter kernel reports its cells.
    """
    if RUNNER.watches_cells or not (request := current_request()):
        return
    RUNNER.watches_cells = True
    events = get_ipython().events
    events.register("pre_run_cell", lambda _info: RUNNER.count(cells=1))
    events.register("pre_run_cell", lambda _info: wait_for_gestures())
    events.register("post_run_cell", lambda _result: RUNNER.count(cells=-1))
    is_cell = request["header"].get("msg_type") == "execute_request"
    RUNNER.count(cells=int(is_cell and not request.get("content", {}).get("silent")))
