"""The record of what a view shows, from which its Code and its Write-up are written.

A record holds only work that finished. While other work runs, or after it was stopped, the controls
are ahead of it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import xarray as xr

from ..array import schema
from ..common.aliases import Json
from ..scene.compose import Scene
from ..scene.kinds.base import MapKind
from ..scene.model import Label, Labels, Panel
from ..scene.settings import SETTINGS, MapSettings, settings_key
from ..stats.group_tests.findings import GroupTestResult
from ..summaries.regions import Regions
from .selection import Selection
from .source import MapSource


@dataclass(frozen=True)
class MapRecord:
    """A grid of maps as it is on view. ``units`` were given in place of detected FUs."""

    source: MapSource
    scene: Scene
    settings: MapSettings
    units: xr.DataArray | Regions | None = None
    enlarged: Panel | None = None
    selection: Selection | None = None

    @property
    def kind(self) -> MapKind:
        return self.scene.kind

    @property
    def page(self) -> Labels:
        """The label that each switch is on."""
        return {switch.dim: switch.labels[switch.chosen] for switch in self.scene.grid.switches}

    @property
    def links_were_tested(self) -> bool:
        return bool(self.scene.test_note)

    def has_same_analysis(self, other: "MapRecord") -> bool:
        """Return whether both show the FUs of one array at the same settings."""
        keys = [settings_key(one.settings, "scene") for one in (self, other)]
        return self.source is other.source and keys[0] == keys[1]


def settings_on_view(scene: Scene, source: MapSource, controls: MapSettings) -> MapSettings:
    """Return the settings with which the browser draws a scene; js/src/maps/wire.ts agrees.

    It applies some of the controls by itself. For the others, the scene's own values hold.
    """
    by_browser = {name for name, one in SETTINGS.options.items() if one.changes == "drawing"}
    if scene.follows_switch:
        by_browser -= {"lagged", "min_size"} if scene.settings["lagged"] else {"lagged"}
    settings = SETTINGS.collect(lambda n: (controls if n in by_browser else scene.settings).get(n))
    # Shared controls may be on a choice that these maps cannot follow.
    settings["lagged"] &= source.has_lagged and scene.kind.has_links
    if settings["link_measure"] not in scene.link_scales:
        settings["link_measure"] = None
    return settings


@dataclass(frozen=True)
class GroupTestRecord:
    """A test as it is on view, with the call that gave it.

    The function took the ``recordings`` if there are any, or else one array for each of ``blocks``,
    or the whole array. ``remark`` says what was chosen after a result had been seen.
    """

    source: MapSource
    result: GroupTestResult
    function: str
    blocks: Sequence[Label]
    arguments: Json
    remark: str = ""
    recordings: Sequence[object] = ()


@dataclass(frozen=True)
class ViewRecord:
    """All that a tab of the explorer shows. ``pending`` says why it has no result, if so."""

    source: MapSource
    maps: Sequence[MapRecord] = ()
    test: GroupTestRecord | None = None
    pending: str = ""

    @property
    def needs(self) -> Json:
        """The options of ``coherence`` that must be on for this view."""
        names = [maps.kind.needs for maps in self.maps]
        names += ["lagged" for maps in self.maps if maps.settings["lagged"]]
        if self.test:
            names.append("lagged" if self.test.result.setup.measure == "lagged" else None)
            names.append("power" if schema.has_power(self.source.coh) else None)
        return dict.fromkeys(filter(None, names), True)
