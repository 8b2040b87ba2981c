"""Stand in for a notebook: its variables, and gestures whose work a test finishes or stops."""

import math
from contextlib import contextmanager
from types import SimpleNamespace

from fumap_widgets.common.tasks import RUNNER
from fumap_widgets.widgets import kernel, source_code


class FakeNotebook:
    def __init__(self, monkeypatch):
        self.variables, self.waiting, self._request = {}, [], {}
        shell = SimpleNamespace(user_ns=self.variables)
        monkeypatch.setattr(source_code, "get_ipython", lambda: shell)
        monkeypatch.setattr(kernel, "current_request", lambda: self._request)
        monkeypatch.setattr(RUNNER, "run_in_thread", lambda work: self.waiting.append(work) or True)

    def run(self, code):
        """Run code as a cell would, and return its variables. The notebook's own stay the same."""
        variables = dict(self.variables)
        exec(code, variables)
        return variables

    @contextmanager
    def gesture(self, explorer, *, slow):
        """Act as the browser does. Slow work waits for ``finish``."""
        explorer.controls._redraw_task._foreground_seconds = 1e-12 if slow else math.inf
        self._request = {"header": {"msg_type": "comm_msg"}}
        try:
            yield
            if not slow:
                self.finish()
        finally:
            self._request = {}

    def finish(self):
        while self.waiting:
            self.waiting.pop(0)()

    def stop(self, explorer):
        """Press every Stop."""
        stoppable = [explorer._notices, *explorer._open_tab.maps]
        if tab := explorer._tabs.get("difference"):
            stoppable.append(tab.panel.view)
        for widget in stoppable:
            widget._on_event({"event": "stop"})
        self.finish()
