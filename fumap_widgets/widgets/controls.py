"""The thresholds that any number of maps share."""

import uuid
from functools import partial
from typing import Any, Protocol, Unpack, cast

import numpy as np
import traitlets

from ..common.aliases import Json
from ..common.messages import listing
from ..common.package import read_bundle
from ..common.tasks import BackgroundTask
from ..scene.settings import (
    BROWSER_SETTINGS,
    P_STEPS,
    PHI_STEPS,
    SETTINGS,
    MapSettings,
    browser_settings,
    phi_range,
)
from ..state.source import MapSource
from ..units.methods import METHOD_TITLES
from .base import Checked, Component, Message, optional_dict, with_traits
from .kernel import is_gesture

# A gesture keeps the kernel this long; the rest of a redraw then goes on in a thread.
_FOREGROUND_SECONDS = 0.3


class LinkedMap(Protocol):
    """Declares what the controls need of a map. ``MapView`` implements and documents it."""

    @property
    def source(self) -> MapSource: ...
    def is_outdated(self) -> bool: ...
    def follow(self, display: Json) -> None: ...
    def redraw(self) -> None: ...
    def report(self, status: Json) -> None: ...


_SettingTraits: Any = with_traits(
    {
        name: Checked(setting.default, setting.check, optional=SETTINGS.allows_none(name)).tag(
            sync=name in BROWSER_SETTINGS
        )
        for name, setting in SETTINGS.options.items()
    }
)


@SETTINGS.document_options
class Controls(Component, _SettingTraits):
    """Sliders, and traits of the same names, that drive every map given them.

    Parameters
    ----------
    **settings
        ``help(fw.Controls)`` describes each.

    Examples
    --------
    >>> import fumap_widgets as fw
    >>> coh = fw.coherence(fw.datasets.simulated_study(), bands={"alpha": (8, 12)})
    >>> controls = fw.Controls(p=0.01, min_size=4)
    >>> maps, means = fw.FUMap(coh, controls=controls), fw.GroupMeanMap(coh, controls=controls)
    >>> controls.p = 0.001  # both follow
    """

    _esm = read_bundle("controls.js")

    # Views on one page talk through this name, with no kernel in between.
    _channel = traitlets.Unicode().tag(sync=True)
    # The settings that they pass on there.
    _names = traitlets.List(traitlets.Unicode(), BROWSER_SETTINGS).tag(sync=True)
    # Counts gestures, so that a map can tell the kernel's late echo from a newer value.
    _gesture = traitlets.Int(0).tag(sync=True)
    _phi = optional_dict().tag(sync=True)
    # The range of φ at each step of the slider, so that it keeps up with a drag.
    _phi_by_step = traitlets.List(optional_dict()).tag(sync=True)
    _has_lagged = traitlets.Bool(False).tag(sync=True)
    _measures = traitlets.List(traitlets.Unicode()).tag(sync=True)
    _choices = traitlets.Dict(
        {"methods": METHOD_TITLES, "steps": P_STEPS, "fixedSteps": PHI_STEPS, "free": True}
    ).tag(sync=True)
    _highlighted = traitlets.List(traitlets.Unicode())

    def __init__(self, **settings: Unpack[MapSettings]) -> None:
        # Checked first, since a refusal halfway would leave an open widget behind.
        settings = SETTINGS.validate(Controls, settings)
        self._views: list[LinkedMap] = []
        self._counts: set[int] = set()
        self._redraw_task = BackgroundTask(
            self._show_status, is_gesture, foreground_seconds=_FOREGROUND_SECONDS, raise_errors=True
        )
        super().__init__(**settings, _channel=uuid.uuid4().hex)
        self.observe(self._on_change, [*settings, "_gesture", "_highlighted"])

    @property
    def settings(self) -> MapSettings:
        """The current value of every setting."""
        return SETTINGS.collect(partial(getattr, self))

    @property
    def channel(self) -> str:
        """The name under which these controls and their maps talk in the browser."""
        return self._channel

    def attach(self, view: LinkedMap) -> None:
        """Make a map follow these controls."""
        self._views.append(view)
        self._on_change()

    def detach(self, view: LinkedMap) -> None:
        """Stop updating a map."""
        self._views = [other for other in self._views if other is not view]
        self.show_phi()

    def highlight(self, electrodes: list[str]) -> None:
        """Mark these electrodes in every map."""
        self._highlighted = electrodes

    def request_redraw(self) -> None:
        """Redraw the maps that are out of date, in place of any redraw that is running."""
        self._redraw_task.start("Computing", self._redraw)

    def stop_redraw(self) -> None:
        """Stop the redraw that is running."""
        self._redraw_task.stop()

    def _outdated_views(self) -> list[LinkedMap]:
        return [view for view in self._views if view.is_outdated()]

    def _redraw(self) -> None:
        for view in self._outdated_views():
            view.redraw()

    def _show_status(self, status: Json | None) -> None:
        """Show the progress on the map that is being computed; those after it are waiting."""
        if status is None:
            return
        # An error that no map has caught may have come after one was marked as up to date.
        has_failed = status["state"] == "error"
        for view in self._outdated_views() or (self._views if has_failed else []):
            view.report(status)
            if status["state"] == "busy":
                status = {"state": "busy", "text": "Computing."}

    def show_phi(self) -> None:
        """Update the φ beside the slider, and the choices that depend on the maps' arrays."""
        counts = {n for view in self._views for n in np.unique(view.source.estimates).tolist()}
        self._phi = phi_range(self.p, counts)
        if counts != self._counts:
            self._counts, self._phi_by_step = counts, [phi_range(p, counts) for p in P_STEPS]
        self._has_lagged = any(view.source.has_lagged for view in self._views)
        measures = (name for view in self._views for name in view.source.link_scales)
        self._measures = list(dict.fromkeys(measures))

    def _on_change(self, _change: object = None) -> None:
        self.show_phi()
        display = browser_settings(self.settings) | {
            "gesture": self._gesture,
            "highlighted": self._highlighted,
        }
        for view in self._views:
            view.follow(display)
        self.request_redraw()

    def _on_event(self, message: Message) -> None:
        # The end of a gesture, which overtakes what the browser still holds back.
        if message.get("event") == "released":
            state = cast(dict[str, Any], message["state"])
            if state["_gesture"] > self._gesture:
                self.set_state(state)

    def _picture(self) -> bytes:
        from ..figures.canvas import to_png
        from ..figures.static_fallbacks import draw_controls

        return to_png(draw_controls(self.settings))

    def __repr__(self) -> str:
        arguments = (f"{name}={value!r}" for name, value in browser_settings(self.settings).items())
        return f"Controls({', '.join(arguments)})"


def check_controls(controls: object, settings: MapSettings) -> None:
    """Refuse anything but ``Controls``, and settings that would change shared controls."""
    if controls is not None and not isinstance(controls, Controls):
        raise TypeError(f"controls is a {type(controls).__name__}; pass fw.Controls().")
    if controls is not None and settings:
        raise TypeError(
            f"With controls=, the maps take {listing(settings)} from those controls. Pass the "
            "settings to fw.Controls, or leave out controls=."
        )
