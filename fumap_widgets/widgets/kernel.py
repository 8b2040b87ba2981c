"""What the Jupyter kernel is doing, which decides when and where background work runs."""

from IPython import get_ipython

from ..common.tasks import RUNNER
from .lifetime import current_request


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
