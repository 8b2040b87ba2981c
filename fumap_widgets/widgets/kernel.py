"""What the Jupyter kernel is doing, which decides when and where background work runs."""

from typing import Any

from IPython import get_ipython

from ..common.tasks import RUNNER


def current_request() -> dict[str, Any]:
    """Return the message that the Jupyter kernel is handling, or an empty dict elsewhere."""
    get_parent = getattr(getattr(get_ipython(), "kernel", None), "get_parent", None)
    return dict(get_parent() or {}) if get_parent else {}


def is_gesture() -> bool:
    """Return whether the kernel is answering a widget, as opposed to running code."""
    return bool(current_request().get("header", {}).get("msg_type") == "comm_msg")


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
