"""The thresholds that any number of maps share."""

import uuid
from functools import partial
from typing import TYPE_CHECKING, Any

import traitlets

from ..array.significance import DEFAULT_P, check_p
from ..common.bundles import bundle
from ..common.checks import check_count, check_flag, check_fraction
from ..scene.choices import P_STEPS, phi_range
from ..scene.model import Settings
from ..summaries.tables import DEFAULT_MIN_SIZE
from ..units.methods import (
    DEFAULT_BUDGET,
    DEFAULT_METHOD,
    METHOD_TITLES,
    Method,
    check_budget,
    check_method,
)
from .base import Checked, Component
from .redrawing import Redrawer

if TYPE_CHECKING:
    from .maps import MapView


class Controls(Component):
    """Sliders, and traits of the same names, that drive every map given them.

    Parameters
    ----------
    method
        ``"iwb"``, ``"wb"``, ``"mcb"`` or ``"ccb"``.
    p
        The significance level, which sets the threshold φ.
    min_size
        Smaller units are left white.
    link_threshold
        The least mean coherence between two units that is drawn as a line; ``None``
        follows φ.
    lagged
        Judge links by lagged coherence, which ``coherence(..., lagged=True)`` computes.
    time_budget
        Seconds that MCB may spend on one map.
    """

    _esm = bundle("controls.js")

    method = Checked(DEFAULT_METHOD, check_method).tag(sync=True)
    p = Checked(DEFAULT_P, check_p).tag(sync=True)
    min_size = Checked(DEFAULT_MIN_SIZE, partial(check_count, "min_size", least=1)).tag(sync=True)
    link_threshold = Checked(None, partial(check_fraction, "link_threshold"), optional=True).tag(
        sync=True
    )
    lagged = Checked(False, partial(check_flag, "lagged")).tag(sync=True)
    time_budget = Checked(DEFAULT_BUDGET, check_budget, optional=True)

    # Views on one page talk through this name, with no kernel in between.
    _channel = traitlets.Unicode().tag(sync=True)
    # Counts gestures, so that a map can tell the kernel's late echo from a newer value.
    _gesture = traitlets.Int(0).tag(sync=True)
    _phi: Any = traitlets.Dict(default_value=None, allow_none=True).tag(sync=True)
    _has_lagged = traitlets.Bool(False).tag(sync=True)
    _choices = traitlets.Dict({"methods": METHOD_TITLES, "steps": P_STEPS, "free": True}).tag(
        sync=True
    )
    _lit = traitlets.List(traitlets.Unicode())

    def __init__(
        self,
        *,
        method: Method = DEFAULT_METHOD,
        p: float = DEFAULT_P,
        min_size: int = DEFAULT_MIN_SIZE,
        link_threshold: float | None = None,
        lagged: bool = False,
        time_budget: float | None = DEFAULT_BUDGET,
    ) -> None:
        # Checked first, since a refusal halfway would leave an open widget behind.
        settings = Settings(method, p, min_size, link_threshold, time_budget, lagged)
        self._views: list[MapView] = []
        self._redrawer = Redrawer(lambda: [view for view in self._views if view._is_outdated()])
        super().__init__(**vars(settings), _channel=uuid.uuid4().hex)
        self.observe(self._on_change, [*vars(settings), "_gesture", "_lit"])

    @property
    def _settings(self) -> Settings:
        return Settings(
            self.method, self.p, self.min_size, self.link_threshold, self.time_budget, self.lagged
        )

    def _attach(self, view: "MapView") -> None:
        self._views.append(view)
        self._on_change()

    def _detach(self, view: "MapView") -> None:
        self._views = [other for other in self._views if other is not view]
        self._show_phi()

    def _show_phi(self) -> None:
        self._phi = phi_range(self.p, {n for view in self._views for n in view._segment_counts})
        self._has_lagged = any(view._source.has_lagged for view in self._views)

    def _on_change(self, _change: Any = None) -> None:
        self._show_phi()
        display = {
            "method": self.method,
            "p": self.p,
            "min_size": self.min_size,
            "link_threshold": self.link_threshold,
            "lagged": self.lagged,
            "gesture": self._gesture,
            "lit": self._lit,
        }
        for view in self._views:
            view._display = display
        self._redrawer.request()

    def _picture(self) -> bytes:
        from ..figures.canvas import png_of
        from ..figures.controls import draw_controls

        return png_of(draw_controls(self._settings))

    def __repr__(self) -> str:
        return (
            f"Controls(method={self.method!r}, p={self.p!r}, min_size={self.min_size!r}, "
            f"link_threshold={self.link_threshold!r}, lagged={self.lagged!r})"
        )
