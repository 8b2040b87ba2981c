"""Hold all code that reaches into the private parts of ipywidgets, traitlets and ipykernel.

None has a public way to do these things. tests/widgets/test_private_hooks.py fails when a release
changes what they rely on.
"""

import traitlets
from IPython import get_ipython
from ipywidgets import Widget

from ..common.aliases import MimeBundle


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
