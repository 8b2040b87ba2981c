"""Everything in one view: controls, maps, comparisons, charts and the quality table."""

from __future__ import annotations

from functools import partial
from typing import Any, Unpack

import ipywidgets as ipw
import traitlets
import xarray as xr

from ...array.schema import warn_if_segments_differ
from ...common.aliases import Json
from ...common.checks import check_choice
from ...common.messages import collect_notices
from ...report.methods.facts import Facts
from ...scene.model import Labels
from ...scene.settings import BROWSER_SETTINGS
from ...state.selection import Selection
from ...study.coherence import CoherenceOptions
from ...study.participants.rows import Participants
from ..base import Checked, Derived, InvalidSetting, as_invalid_setting, with_traits
from ..controls import Controls, check_controls
from ..lifetime import AutoClosing, parts_of
from ..map_view import MapView
from ..maps import FUMap, FUSizeMap, GroupMeanMap
from .band_choice import Band, BandChoice
from .chart_panel import ChartPanel
from .code import recipe
from .loaded_study import Source, load_study
from .notices import Entry, NoticeLine, entries_of
from .participants import GroupChoice, load_participants
from .parts import CodeBox, Toolbar, set_visible
from .revisions import OptionHistory
from .tabs.base import Tabs
from .tabs.difference import DifferencePanel
from .tabs.quality import QualityPanel
from .write_up import WriteUpPanel, describe


def explore(
    source: Source = None,
    *,
    controls: Controls | None = None,
    participants: Participants | None = None,
    **options: Unpack[CoherenceOptions],
) -> Explorer:
    """Show live maps of a recording or a study, under one set of controls.

    Parameters
    ----------
    source : path-like | Raw | Epochs | list | dict | xarray.DataArray | None
        Anything that ``coherence`` takes, a coherence array, or a file that ``save`` wrote.
        By default the simulated study.
    controls : Controls | None
        Share these with other maps.
    participants : pandas.DataFrame | path-like | None
        As in ``linear_model``. Its groups divide the group maps, and the Difference tab tests its
        columns. By default a BIDS dataset's participants.tsv.
    **options : dict
        Options of ``coherence``, such as ``max_segments=40`` or ``montage=``.

    Returns
    -------
    view : widget
        It has the settings of ``Controls`` as traits, and ``tab``, ``band`` (``None`` for all, a
        name, or ``(fmin, fmax)``), ``page``, ``focus``, ``selection``, ``units`` and ``group_by``
        (a column of ``participants``, or ``None``). Its ``coh`` is the coherence on view,
        ``code()`` gives the lines that reproduce the view, and ``methods_text()`` describes it for
        a paper. With recordings, ``lagged`` runs ``lagged_links`` on the maps on view. What
        ``coherence`` would warn of shows above the maps instead, and is in ``notices``.

    Examples
    --------
    >>> import fumap_widgets as fw
    >>> view = fw.explore(bands={"alpha": (8, 12)})  # the simulated study
    >>> view.p = 0.001
    >>> "p=0.001" in view.code()
    True
    >>> view.close()
    """
    check_controls(controls)
    return Explorer(source, controls, options, participants)


def _of_controls(name: str) -> Derived[object]:
    return Derived(
        lambda self: getattr(self.controls, name), lambda self, v: setattr(self.controls, name, v)
    )


def _of_maps(name: str) -> Derived[Any]:
    return Derived(
        lambda self: getattr(self._active, name), lambda self, v: setattr(self._active, name, v)
    )


_SettingTraits: Any = with_traits({name: _of_controls(name) for name in BROWSER_SETTINGS})


class Explorer(AutoClosing, ipw.VBox, _SettingTraits):
    page: Derived[Labels] = _of_maps("page")
    focus: Derived[Labels | None] = _of_maps("focus")
    selection: Derived[Selection | None] = _of_maps("selection")
    units: Derived[xr.DataArray] = Derived(
        lambda self: self._with_units.units, lambda self, v: setattr(self._with_units, "units", v)
    )
    tab = Checked("maps", str)
    band = traitlets.Any(None)
    group_by = traitlets.Any(None)

    def __init__(
        self,
        source: Source,
        controls: Controls | None,
        options: CoherenceOptions,
        participants: Participants | None = None,
    ) -> None:
        reopen = partial(load_study, explore, source)
        first = reopen(dict(options))
        self._recordings, all_bands, lines = source, first.source, first.lines
        cohort = load_participants(participants, source, all_bands.coh)
        self._groups = GroupChoice(cohort, partial(setattr, self, "group_by"))
        self._revisions = OptionHistory(first, reopen, self._adopt, self._show_work)
        self._owns_controls = controls is None
        self.controls = controls = controls or Controls()
        self._units = FUMap(all_bands, controls=controls)
        kinds = (GroupMeanMap, FUSizeMap) if all_bands.coh.sizes.get("subject", 1) > 1 else ()
        self._group: list[MapView] = [kind(all_bands, controls=controls) for kind in kinds]
        one_map = MapView(all_bands, controls=controls)
        self._tabs = Tabs(self._units, self._group, one_map, has_effects=bool(cohort.terms))
        self._views = self._tabs.views
        self._bands = BandChoice(all_bands, lines, partial(setattr, self, "band"))
        self._quality = QualityPanel(self._revisions.apply)
        self._difference = DifferencePanel(
            controls, cohort, self._show_details, self._show_write_up
        )
        self._charts = ChartPanel(controls, all_bands, lines, self._brushed)
        self._charts_button = self._toggle("Charts", "Histogram and spectrum")
        self._code_button = self._toggle("Code", "Python for this view")
        self._code = CodeBox()
        self._write_up_button = self._toggle("Write-up", "This analysis as text for a paper")
        self._write_up = WriteUpPanel(self._described)
        self._notices = NoticeLine(
            self._revisions.apply, self._revisions.undo, self._revisions.errand.stop
        )
        buttons = [self._bands.menu, self._charts_button, self._code_button, self._write_up_button]
        toolbar = Toolbar(self._tabs.titles, buttons)
        body = ipw.Box([*self._views, self._difference.box, self._quality.box]).add_class(
            "fumap-body"
        )
        above = [
            controls,
            self._notices,
            toolbar,
            self._code,
            self._write_up.box,
            self._groups.menu,
        ]
        super().__init__([*above, body, self._charts.box])
        self.add_class("fumap-explorer")
        traitlets.link((self, "tab"), (toolbar.tabs, "value"))
        for view in self._views:
            view.observe(self._on_view, ["_scene", "page", "focus", "selection"])
        self._units.on_msg(lambda *_: self._release_if_unused())
        controls.observe(self._on_settings, BROWSER_SETTINGS)
        self.group_by = cohort.first_grouping
        self._show_tab()
        self._show_notices()

    @property
    def coh(self) -> xr.DataArray:
        """The coherence on view: all bands, or the chosen one."""
        return self._units.source.coh.copy()

    @property
    def notices(self) -> list[str]:
        """The sentences of the line of notices."""
        return [text for entry in self._entries() for text in entry.texts]

    def code(self) -> str:
        """Return the lines of Python that reproduce the view."""
        options, ending = self._revisions.current.options, None
        if self.tab == "difference":
            options, ending = options | self._difference.needs(), self._difference.code
        return recipe(self._recordings, options, self.band, self._active, ending)

    def methods_text(self) -> str:
        """Return the analysis on view as the Methods of a paper; see ``fw.methods_text``."""
        return self._write_up.text(self._units.source)

    def _described(self, facts: Facts) -> str:
        result = self._difference.result if self.tab == "difference" else None
        return describe(facts, self._revisions.current, self._active, result)

    def _show_write_up(self) -> None:
        self._write_up.show(self._units.source if self._write_up_button.value else None)

    @property
    def _active(self) -> MapView:
        return self._tabs.active

    @property
    def _with_units(self) -> MapView:
        return self._group[0] if self.tab == "group" else self._units

    def _toggle(self, description: str, tooltip: str) -> ipw.ToggleButton:
        button = ipw.ToggleButton(description=description, tooltip=tooltip)
        button.observe(self._show_details, "value")
        return button

    @traitlets.validate("tab")
    def _check_tab(self, proposal: traitlets.Bunch) -> str:
        with as_invalid_setting():
            return check_choice("tab", proposal["value"], self._tabs.titles)

    @traitlets.validate("band")
    def _check_band(self, proposal: traitlets.Bunch) -> Band:
        with as_invalid_setting():
            return self._bands.prepare(proposal["value"])

    @traitlets.observe("band")
    def _show_band(self, _change: object = None) -> None:
        source = self._bands.adopt(self.band)
        for view in self._views:
            if view not in self._group:
                view.swap(source)
        self._show_groups()

    @traitlets.validate("group_by")
    def _check_grouping(self, proposal: traitlets.Bunch) -> str | None:
        with as_invalid_setting():
            return self._groups.cohort.check_grouping(proposal["value"])

    @traitlets.observe("group_by")
    def _show_groups(self, _change: object = None) -> None:
        source = self._groups.adopt(self.group_by, self._units.source)
        for view in self._group:
            view.swap(source)
        self._show_notices()
        self._show_details()

    def _adopt(self) -> None:
        opening = self._revisions.current
        self._charts.renew(opening.source, opening.lines)
        if (band := self._bands.renew(opening.source, opening.lines, self.band)) == self.band:
            self._show_band()
        self.band = band
        self.controls.show_phi()

    def _show_work(self, status: Json | None) -> None:
        self._notices.report(status)
        self._quality.picture.wait(status)

    def _entries(self) -> list[Entry]:
        opening = self._revisions.current
        notes = [*opening.heard.notes, *self._bands.notices(self.band), *self._groups.notes]
        if opening.source.lazy:
            # Only the recordings that have come on view tell their number of segments.
            with collect_notices(notes.extend):
                warn_if_segments_differ(self._units.source.counts)
        return entries_of(notes, opening.options if opening.study else None)

    def _show_notices(self) -> None:
        self._revisions.current.heard.on_news = self._show_notices
        self._notices.show(self._entries, self._revisions.last_change)

    def _brushed(self, edges: tuple[float, float] | None) -> None:
        try:
            self.band = edges
        except InvalidSetting as error:
            self._active.report("error", str(error))

    @traitlets.observe("tab")
    def _show_tab(self, _change: object = None) -> None:
        self.selection = None
        self._tabs.open(self.tab)
        self.controls.redrawer.request()
        self._show_details()

    def _on_view(self, change: traitlets.Bunch) -> None:
        view, name = change["owner"], change["name"]
        self._tabs.note(view, name, change["new"])
        if view.paused:
            return
        if name == "selection" and change["new"] is not None:
            self._charts_button.value = True
        if name == "_scene" and view.source.lazy:
            self._show_notices()
        self._show_details()
        getattr(type(self), "units" if name == "_scene" else name).announce(self)

    def _on_settings(self, change: traitlets.Bunch) -> None:
        self._show_details()
        getattr(type(self), change["name"]).announce(self)

    def _show_details(self, _change: object = None) -> None:
        self._tabs.lay_out()
        set_visible(self._groups.menu, self.tab == "group" and bool(self._groups.cohort.groupings))
        set_visible(self._quality.box, self.tab == "quality")
        set_visible(self._difference.box, self.tab == "difference")
        charts = self._charts_button.value and self.tab not in ("difference", "quality")
        set_visible(self._charts.box, charts)
        set_visible(self._code, self._code_button.value)
        (self.add_class if charts else self.remove_class)("fumap-with-charts")
        try:
            if self.tab == "quality":
                self._quality.show(
                    self._revisions.current, self.controls.p, self.controls.threshold
                )
            if self.tab == "difference":
                self._difference.show(self._units.source.coh)
            if charts:
                self._charts.update(self._active)
                self._charts.spectrum.show_band(self.band if isinstance(self.band, tuple) else None)
            if self._code_button.value:
                self._code.show(self.code())
            self._show_write_up()
        except Exception as error:
            set_visible(self._active, True)
            self._active.report("error", f"{type(error).__name__}: {error}")

    def _owned(self) -> list[ipw.Widget]:
        return list(parts_of(self, [self] if self._owns_controls else [self, self.controls]))

    def _is_on_screen(self) -> bool:
        return self._units.on_screen

    def _picture(self) -> bytes | None:
        return (self._difference if self.tab == "difference" else self._active).picture()

    def _reopened(self) -> None:
        self.controls.observe(self._on_settings, BROWSER_SETTINGS)

    def close(self) -> None:
        if self.comm is not None and not self._closed:
            self.controls.unobserve(self._on_settings, BROWSER_SETTINGS)
            self._revisions.errand.cancel()
            self._difference.cancel()
            self._write_up.show(None)
        super().close()

    def __repr__(self) -> str:
        return "<fumap_widgets explorer>"
