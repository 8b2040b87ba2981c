"""Hold all code that reaches into the private parts of ipywidgets, traitlets and ipykernel.

None has a public way to do these things. tests/widgets/test_private_hooks.py fails when a release
changes what they rely on.
"""

import asyncio
import threading
from typing import Any

import traitlets
from IPython import get_ipython
from ipywidgets import Widget

from ..common.aliases import MimeBundle

# A message that a subshell has read reaches its handler within this many turns of the event loop.
_TURNS_TO_HANDLER = 5


def keep_displayable(widget: Widget) -> None:
    """Restore a widget's display method, which closing hides behind an instance attribute."""
    vars(widget).pop("_repr_mimebundle_", None)


def reopen(widget: Widget) -> None:
    """Open a closed widget under a new id, since the browser has dropped the old one."""
    keep_displayable(widget)
    widget._model_id = None
    widget.open()


def mime_bundle(widget: Widget, **options: object) -> MimeBundle:
    """Return the MIME bundle of one of our widgets, for an object that displays as that widget."""
    data, metadata = widget._repr_mimebundle_(**options)
    return data, metadata


def is_showing_result() -> bool:
    """Return whether the kernel is formatting a cell's last value, not a call of ``display``."""
    return bool(getattr(getattr(get_ipython(), "displayhook", None), "msg", None))


def is_observed(owner: traitlets.HasTraits, name: str) -> bool:
    """Return whether anything observes this trait by name."""
    return bool(owner._trait_notifiers.get(name, {}).get("change"))


def other_subshells() -> list[threading.Thread]:
    """Return the threads in which ipykernel 7 handles messages beside the present one."""
    others = (thread for thread in threading.enumerate() if thread != threading.current_thread())
    return [thread for thread in others if hasattr(thread, "shell_channel_to_subshell")]


def catch_up(thread: threading.Thread) -> threading.Event:
    """Return an event that is set once a subshell has handled the messages that it holds now."""
    subshell: Any = thread
    done = threading.Event()

    async def handle_messages() -> None:
        try:
            subshell.shell_channel_to_subshell.to_stream.flush()
            for _ in range(_TURNS_TO_HANDLER):
                await asyncio.sleep(0)
        finally:
            done.set()

    subshell.io_loop.add_callback(handle_messages)
    return done
