"""The explorer: controls, tabs, charts, code and notices in one view."""

from __future__ import annotations

from functools import partial
from typing import Any, Unpack

import ipywidgets as ipw
import traitlets
import xarray as xr

from ...array.schema import warn_if_segments_differ
from ...common.aliases import Json
from ...common.checks import check_choice
from ...common.messages import collect_notices, warn
from ...common.options import Option, OptionSet
from ...scene.model import Labels
from ...scene.settings import BROWSER_SETTINGS, SETTINGS, MapSettings
from ...state.selection import Selection
from ...state.source import Band
from ...study.coherence import COHERENCE, CoherenceOptions
from ...study.participants.rows import Participants
from ...summaries.regions import RegionsLike, check_regions
from ..base import Checked, Derived, InvalidSetting, as_invalid_setting, set_visible, with_traits
from ..controls import Controls, check_controls
from ..kernel import in_this_context
from ..lifetime import AutoClosing, parts_of
from ..map_view import MapView
from ..maps import FUMap
from ..source_code import snapshot
from .band_choice import BandChoice
from .chart_panel import ChartPanel
from .loaded_study import Source, is_saved_array, load_study
from .notices import Entry, NoticeLine, notice_entries
from .option_history import OptionHistory
from .panels import Panels
from .participants import GroupChoice, load_participants
from .tabs import TABS
from .tabs.base import Tab, TabContext
from .texts import CodePanel, WriteUpPanel


class ExploreOptions(CoherenceOptions, MapSettings, total=False):
    """The options of ``coherence``, and the settings of the maps."""


_OPTIONS = OptionSet(ExploreOptions, Option)


def explore(
    source: Source = None,
    *,
    controls: Controls | None = None,
    participants: Participants | None = None,
    regions: RegionsLike | None = None,
    **options: Unpack[ExploreOptions],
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
    regions : dict | None
        Regions that you planned, as in ``compare``. The Difference tab opens with their test.
    **options : dict
        Options of ``coherence``, such as ``max_segments=40``, and settings of ``Controls``, such
        as ``p=0.001``. ``lagged`` is both: with recordings it is the option of ``coherence``, and
        with an array it is the setting.

    Returns
    -------
    view : Explorer
        The widget. Its traits mirror what the user chooses, and can be set.

    Notes
    -----
    The view has the settings of ``Controls`` as traits, and also these:

    - ``tab``: ``"maps"``, ``"group"``, ``"difference"``, ``"quality"``, ``"physics"``, ``"power"``,
      ``"methods"``, ``"thresholds"`` or ``"graph"``.
    - ``band``: ``None`` for all bands, a name, or ``(fmin, fmax)`` in Hz.
    - ``group_by``: the column of the participants that divides the group maps, or ``None``. At
      first it is a column called group, diagnosis or cohort, or else the first with a few groups in
      a table that you passed.
    - ``page``: what the switches show, such as ``{"block": "closed"}``.
    - ``focus``: the enlarged map, such as ``{"subject": "S002", "band": "alpha"}``, or ``None``.
    - ``selection``: ``{"electrode": "Cz"}``, ``{"unit": 1}``, ``{"link": [1, 2]}`` or ``None``.
    - ``units``: what ``detect`` gives. Units that you assign are drawn until the method or the
      threshold changes.

    ``coh`` is the coherence on view, ``notices`` lists the notices as text, and ``controls`` can
    drive other maps. ``code()`` and ``methods_text()`` return the texts of **Code** and
    **Write-up**, and ``close()`` closes the view.

    The code uses your own variables. An input without a name, or one that you have changed since,
    is put into a new variable such as ``explored_recordings``; replace that by your own expression
    before you restart the kernel. A Raw that you change in place is not noticed. The code does not
    repeat the test of links between units that you assigned.

    Examples
    --------
    >>> import fumap_widgets as fw
    >>> view = fw.explore(bands={"alpha": (8, 12)}, p=0.001)  # the simulated study
    >>> "p=0.001" in view.code()
    True
    >>> view.close()
    """
    return Explorer(
        source, controls=controls, participants=participants, regions=regions, **options
    )


def _split_options(source: Source, arguments: ExploreOptions) -> tuple[Json, MapSettings]:
    """Return the options of ``coherence`` and the settings of the maps, apart."""
    _OPTIONS.check_known(explore, arguments)
    names = set(SETTINGS.options)
    if not (isinstance(source, xr.DataArray) or is_saved_array(source)):
        names -= set(COHERENCE.options)
    options = {name: value for name, value in arguments.items() if name not in names}
    settings: Any = {name: value for name, value in arguments.items() if name in names}
    # A bad setting is refused before the recordings are read.
    SETTINGS.validate(explore, settings)
    return options, settings


def _controls_trait(name: str) -> Derived[object]:
    return Derived(
        lambda self: getattr(self.controls, name), lambda self, v: setattr(self.controls, name, v)
    )


def _map_trait(name: str) -> Derived[Any]:
    return Derived(
        lambda self: getattr(self._active, name), lambda self, v: setattr(self._active, name, v)
    )


_SettingTraits: Any = with_traits({name: _controls_trait(name) for name in BROWSER_SETTINGS})


class Explorer(AutoClosing, ipw.VBox, _SettingTraits):
    """Live maps of a recording or a study, with tabs, charts, code and a Methods text.

    ``explore`` returns one. Each setting of ``Controls`` except ``time_budget`` is also a trait.
    With recordings, ``lagged`` runs ``lagged_links`` on the maps on view.

    Parameters
    ----------
    source : path-like | Raw | Epochs | list | dict | xarray.DataArray | None
        As in ``explore``.
    controls : Controls | None
        Share these with other maps.
    participants : pandas.DataFrame | path-like | None
        As in ``explore``.
    regions : dict | None
        As in ``explore``.
    **options : dict
        Options of ``coherence`` and settings of ``Controls``, as in ``explore``.

    Attributes
    ----------
    tab : str
        The open tab, such as ``"maps"``, ``"group"``, ``"difference"`` or ``"quality"``.
    band : str | tuple of float | None
        The band on view: a name, ``(fmin, fmax)`` in Hz, or ``None`` for all.
    group_by : str | None
        The column of ``participants`` that divides the group maps.
    page, focus, selection : dict | None
        As in ``FUMap``, for the maps on view.
    units : xarray.DataArray
        What ``detect`` gives at the current settings. Assign to it to draw other FUs.
    controls : Controls
        The controls of all its maps.

    Examples
    --------
    >>> import fumap_widgets as fw
    >>> view = fw.explore(bands={"alpha": (8, 12)})  # the simulated study
    >>> isinstance(view, fw.Explorer)
    True
    >>> view.tab = "group"
    >>> "fw.GroupMeanMap" in view.code()
    True
    >>> view.close()
    """

    page: Derived[Labels] = _map_trait("page")
    focus: Derived[Labels | None] = _map_trait("focus")
    selection: Derived[Selection | None] = _map_trait("selection")
    units: Derived[xr.DataArray] = Derived(
        lambda self: self._open_tab.units_view.units,
        lambda self, v: setattr(self._open_tab.units_view, "units", v),
    )
    tab = Checked(TABS[0].name, str)
    band = traitlets.Any(None)
    group_by = traitlets.Any(None)

    def __init__(
        self,
        source: Source = None,
        *,
        controls: Controls | None = None,
        participants: Participants | None = None,
        regions: RegionsLike | None = None,
        **options: Unpack[ExploreOptions],
    ) -> None:
        coherence_options, settings = _split_options(source, options)
        check_controls(controls, settings)
        source, coherence_options = snapshot(source), snapshot(coherence_options)
        loaded = load_study(source, coherence_options)
        all_bands = loaded.source
        planned = None if regions is None else check_regions(regions, all_bands.head.electrodes)
        table = load_participants(participants, source, all_bands.coh)
        self._groups = GroupChoice(table, partial(setattr, self, "group_by"))
        self._history = history = OptionHistory(loaded, partial(load_study, source), self._on_study)
        self._owns_controls = controls is None
        self.controls = controls = controls or Controls(**settings)
        self._units = FUMap(all_bands, controls=controls)
        shared = MapView(all_bands, controls, {})
        context = TabContext(
            controls,
            history,
            self._groups,
            self._units,
            shared,
            self._refresh,
            self._show_texts,
            planned,
        )
        self._tabs = {tab.name: tab(context) for tab in TABS if tab.is_available(context)}
        if planned and not any(tab.tests_regions for tab in self._tabs.values()):
            warn(
                "regions= is for the Difference tab, which needs blocks, or several subjects and "
                "participants. To draw regions on a map, use fw.FUMap(coh, regions=...)."
            )
        tabs = list(self._tabs.values())
        self._open_tab = tabs[0]
        self._bands = BandChoice(loaded, partial(setattr, self, "band"), history.apply)
        self._charts = ChartPanel(controls, loaded, self._on_brush)
        # The user may go on to edit their array, and the code must not mistake it for this one.
        in_memory = isinstance(source, xr.DataArray) and not all_bands.lazy
        self._code = CodePanel(all_bands.coh if in_memory else source, self._show_texts)
        self._write_up = WriteUpPanel(self._show_texts)
        self._notices = NoticeLine(history.apply, history.undo, history.task.stop)
        history.status_listeners.append(self._notices.report)
        self._panels = Panels(
            tabs, self._bands.menu, self._charts, self._code, self._write_up, self._refresh
        )
        self._views = self._panels.views
        super().__init__(self._panels.arrange(controls, self._notices))
        self.add_class("fumap-explorer")
        traitlets.link((self, "tab"), (self._panels.tab_bar, "value"))
        for view in self._views:
            view.observe(self._on_map_change, ["_scene", "page", "focus", "selection"])
            view.observe(self._show_texts, ["_array_id", "_widened"])
        self._units.on_msg(lambda *_: self._release_if_unused())
        controls.observe(self._on_settings, BROWSER_SETTINGS)
        self.group_by = table.first_grouping
        self._show_tab()
        self._show_notices()

    @property
    def coh(self) -> xr.DataArray:
        """The coherence on view: all bands, or the chosen one."""
        return self._units.source.coh.copy()

    @property
    def notices(self) -> list[str]:
        """The sentences above the maps, in place of the warnings of ``coherence``."""
        return [text for entry in self._notice_entries() for text in entry.texts]

    def code(self) -> str:
        """Return the lines of Python that reproduce the view.

        In a notebook, they use your variables. An input that has none is put into a new one,
        such as ``explored_recordings``.
        """
        return self._code.text(self._tab_up_to_date())

    def methods_text(self) -> str:
        """Return the analysis on view as the Methods of a paper; see ``fw.methods_text``."""
        return self._write_up.text(self._tab_up_to_date())

    def _tab_up_to_date(self) -> Tab:
        for view in self._open_tab.maps:
            view.catch_up()
        return self._open_tab

    def _show_texts(self, _change: object = None) -> None:
        self._panels.show_texts(self._open_tab)

    @property
    def _active(self) -> MapView:
        return self._open_tab.active

    @traitlets.validate("tab")
    def _check_tab(self, proposal: traitlets.Bunch) -> str:
        with as_invalid_setting():
            return check_choice("tab", proposal["value"], self._tabs)

    @traitlets.validate("band")
    def _check_band(self, proposal: traitlets.Bunch) -> Band:
        with as_invalid_setting():
            return self._bands.prepare(proposal["value"])

    @traitlets.observe("band")
    def _show_band(self, _change: object = None) -> None:
        source = self._bands.select(self.band)
        self._charts.show_problem("")
        for view in self._views:
            if not view.map_kind.averages:
                view.swap(source)
        self._show_groups()

    @traitlets.validate("group_by")
    def _check_grouping(self, proposal: traitlets.Bunch) -> str | None:
        with as_invalid_setting():
            return self._groups.table.check_grouping(proposal["value"])

    @traitlets.observe("group_by")
    def _show_groups(self, _change: object = None) -> None:
        source = self._groups.select(self.group_by, self._units.source)
        for view in self._views:
            if view.map_kind.averages:
                view.swap(source)
        self._show_notices()
        self._refresh()

    def _on_study(self) -> None:
        loaded = self._history.current
        self._charts.renew(loaded)
        if (band := self._bands.renew(loaded, self.band)) == self.band:
            self._show_band()
        self.band = band
        self.controls.show_phi()

    def _notice_entries(self) -> list[Entry]:
        loaded = self._history.current
        notes = [*loaded.notice_log.notes, *self._bands.notices(self.band), *self._groups.notes]
        if loaded.source.lazy:
            # Only the recordings that have come on view tell their number of segments.
            with collect_notices(notes.extend):
                warn_if_segments_differ(self._units.source.counts)
        return notice_entries(notes, loaded.options if loaded.study else None)

    def _show_notices(self) -> None:
        self._history.current.notice_log.on_notice = in_this_context(self._show_notices)
        self._notices.show(self._notice_entries, self._history.last_change)

    def _on_brush(self, edges: tuple[float, float] | None) -> None:
        try:
            self.band = edges
            self._charts.show_problem("")
        except InvalidSetting as error:
            self._charts.show_problem(str(error))
            self._show_brush()

    def _show_brush(self) -> None:
        self._charts.spectrum.show_band(self.band if isinstance(self.band, tuple) else None)

    @traitlets.observe("tab")
    def _show_tab(self, _change: object = None) -> None:
        self.selection = None
        previous, self._open_tab = self._open_tab, self._tabs[self.tab]
        for view in self._views:
            view.paused = True
        self._open_tab.open(previous)
        for view in self._open_tab.maps:
            view.paused = False
        # The tab shows before it is computed, so that it can say so.
        self._panels.show(self._open_tab, self)
        self.controls.request_redraw()
        self._refresh()

    def _on_map_change(self, change: traitlets.Bunch) -> None:
        view, name = change["owner"], change["name"]
        if view.paused:
            return
        self._open_tab.on_map_change(view, name)
        if name == "selection" and change["old"] is None:
            self._panels.charts_button.value = True
        if name == "_scene" and view.source.lazy:
            self._show_notices()
        self._refresh()
        getattr(type(self), "units" if name == "_scene" else name).notify(self)

    def _on_settings(self, change: traitlets.Bunch) -> None:
        self._refresh()
        getattr(type(self), change["name"]).notify(self)

    def _refresh(self, _change: object = None) -> None:
        tab = self._open_tab
        self._panels.show(tab, self)
        try:
            tab.refresh()
            if self._panels.shows_charts(tab):
                self._charts.update(self._active)
                self._show_brush()
            self._show_texts()
        except Exception as error:
            set_visible(self._active, True)
            self._active.report({"state": "error", "text": f"{type(error).__name__}: {error}"})

    def _owned(self) -> list[ipw.Widget]:
        skip = [self] if self._owns_controls else [self, self.controls]
        parts = list(parts_of(self, skip))
        # The charts are children only while they are on view.
        for column in self._charts.columns:
            if column not in parts:
                parts += [*parts_of(column, skip), column]
        return parts

    def _is_on_screen(self) -> bool:
        return self._units.on_screen

    def _picture(self) -> bytes | None:
        return self._open_tab.picture()

    def _reopened(self) -> None:
        self.controls.observe(self._on_settings, BROWSER_SETTINGS)
        self._show_texts()

    def close(self) -> None:
        """Close the explorer and its widgets, and cancel their background work."""
        if self.comm is not None and not self._closed:
            self.controls.unobserve(self._on_settings, BROWSER_SETTINGS)
            self._history.task.cancel()
            for tab in self._tabs.values():
                tab.close()
            self._panels.show_texts(None)
        super().close()

    def _display_(self) -> str:
        """Return what marimo shows, which asks this method first."""
        return (
            "fw.explore cannot run in marimo, which has no ipywidgets boxes or bqplot charts. Use "
            "fw.Controls with fw.FUMap, fw.GroupMeanMap or fw.FUSizeMap here, or open JupyterLab."
        )

    def __repr__(self) -> str:
        return "<fumap_widgets explorer>"
