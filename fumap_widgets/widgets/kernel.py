"""What the Jupyter kernel is doing, which decides when and where background work runs."""

from collections.abc import Callable
from contextvars import copy_context
from typing import Any

from IPython import get_ipython

from ..common.tasks import RUNNER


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


def watch_cells() -> None:
    """Tell the task runner from now on when a cell runs. Only a Jupyter kernel reports that."""
    if RUNNER.watches_cells or not (request := current_request()):
        return
    RUNNER.watches_cells = True
    events = get_ipython().events
    events.register("pre_run_cell", lambda _info: RUNNER.count(cells=1))
    events.register("post_run_cell", lambda _result: RUNNER.count(cells=-1))
    is_cell = request["header"].get("msg_type") == "execute_request"
    RUNNER.count(cells=int(is_cell and not request.get("content", {}).get("silent")))
