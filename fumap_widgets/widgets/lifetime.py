"""Close the widgets whose cell was run again, and give each a static fallback image.

ipywidgets keeps every widget open until it is closed by hand, so each run of a cell would leave one
more behind. Ours close when the cells that made or showed them have run again or were deleted and
no view is left, and open again if they are shown once more.
"""

import sys
from collections.abc import Callable, Iterator

from IPython import get_ipython
from IPython.display import publish_display_data
from ipywidgets import Widget

from ..common.aliases import MimeBundle
from .kernel import current_request
from .private_hooks import is_showing_result, keep_displayable, reopen

_VIEW_MIME_TYPE = "application/vnd.jupyter.widget-view+json"


def parts_of(widget: Widget, skip: list[Widget]) -> Iterator[Widget]:
    """Yield the widgets that ``widget`` refers to, each after its own parts."""
    values = [getattr(widget, key) for key in widget.keys]
    for value in values:
        if isinstance(value, dict | list | tuple):
            values.extend(value.values() if isinstance(value, dict) else value)
        elif isinstance(value, Widget) and not any(value is other for other in skip):
            skip.append(value)
            yield from parts_of(value, skip)
            yield value


class AutoClosing(Widget):
    """This widget closes once no cell and no view uses it, and reopens when it is shown again."""

    _auto_closed = False
    _closed = False
    # This maps each cell that made or shows this widget to the request in which it did.
    _cells: dict[str, str] | None = None

    def __init__(self, *arguments: object, **traits: object) -> None:
        super().__init__(*arguments, **traits)
        # A widget that is only ever shown inside a box has no other cell to go by.
        self._track_cell()
        for part in self._owned():
            if isinstance(part, AutoClosing):
                AutoClosing._untrack_cells(part)

    def _track_cell(self) -> None:
        request = current_request()
        if cell := request.get("metadata", {}).get("cellId"):
            if not self._cells:
                self._cells = {}
                get_ipython().events.register("post_run_cell", self._after_cell)
            self._cells[cell] = request["header"]["msg_id"]

    def _untrack_cells(self) -> None:
        if self._cells:
            get_ipython().events.unregister("post_run_cell", self._after_cell)
        self._cells = None

    def _owned(self) -> list[Widget]:
        """Return the widgets that close with this one."""
        return list(parts_of(self, [self]))

    def _is_on_screen(self) -> bool:
        return False

    @property
    def on_screen(self) -> bool:
        """Return whether a browser shows this widget."""
        return self._is_on_screen()

    def _picture(self) -> bytes | None:
        """Return the PNG that is shown where no widget can run, as on GitHub, if there is one."""
        return None

    def picture(self) -> bytes | None:
        """Return the PNG of what is on view, for a widget that holds this one."""
        return self._picture()

    def _publish_png_after_cell(self) -> None:
        """Send the PNG after the cell as a hidden output, so that the live view need not wait."""
        events = get_ipython().events
        hidden = {"version_major": 2, "version_minor": 0, "model_id": ""}

        def publish(_result: object) -> None:
            events.unregister("post_run_cell", publish)
            if (png := self.picture()) is not None:
                publish_display_data({_VIEW_MIME_TYPE: hidden, "image/png": png})

        events.register("post_run_cell", publish)

    def _repr_mimebundle_(self, **kwargs: object) -> MimeBundle:
        self._reopen_if_auto_closed()
        self._track_cell()
        bundle = super()._repr_mimebundle_(**kwargs)
        data, metadata = bundle if isinstance(bundle, tuple) else (bundle, {})
        # Only JupyterLab and Notebook, which send this key, hide a view that has no model.
        if "deletedCells" in current_request().get("metadata", {}) and is_showing_result():
            self._publish_png_after_cell()
        elif (png := self.picture()) is not None:
            data["image/png"] = png
        return data, metadata

    def _after_cell(self, _result: object) -> None:
        request = current_request()
        if not self._cells or not request:
            return
        metadata = request.get("metadata", {})
        # The kernel learns of a deleted cell only with the next one that runs.
        ended = [metadata.get("cellId"), *metadata.get("deletedCells", ())]
        this_run = request["header"]["msg_id"]
        self._cells = {
            cell: run for cell, run in self._cells.items() if cell not in ended or run == this_run
        }
        if not self._cells:
            get_ipython().events.unregister("post_run_cell", self._after_cell)
            self._release_if_unused()

    def _release_if_unused(self) -> None:
        if self._cells == {} and not self.on_screen and not self._closed:
            self.close()
            self._auto_closed = True

    @property
    def model_id(self) -> str:
        """Return the id, after reopening the widget if it was closed automatically."""
        # A box that takes this widget as a child asks for its id.
        self._reopen_if_auto_closed()
        return str(super().model_id)

    def _reopen_if_auto_closed(self) -> None:
        if self._auto_closed:
            self._auto_closed = False
            for widget in (*self._owned(), self):
                if widget.comm is None:
                    reopen(widget)
                    if isinstance(widget, AutoClosing):
                        AutoClosing._mark_reopened(widget)

    def _mark_reopened(self) -> None:
        self._closed = self._auto_closed = False
        self._reopened()

    def _reopened(self) -> None:
        """Restore what ``close`` undid. Subclasses override this."""

    def __del__(self, is_finalizing: Callable[[], bool] = sys.is_finalizing) -> None:
        # Closing redraws other maps, which fails noisily while Python exits.
        if not is_finalizing():
            self.close()

    def close(self) -> None:
        """Close this widget and those it made, and stop listening."""
        if self._closed or self.comm is None:
            return
        self._closed = True
        self._untrack_cells()
        parts = self._owned()
        super().close()
        keep_displayable(self)
        for part in reversed(parts):
            part.close()
