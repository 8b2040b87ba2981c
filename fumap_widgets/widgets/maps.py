"""The three kinds of map that users make, each a ``MapView`` with its own result."""

import pandas as pd
import traitlets
import xarray as xr

from ..state.compose import mean_sizes
from ..state.groups import Groups
from ..state.source import MapSource
from .base import Derived
from .controls import Controls
from .map_view import MapView


class _UnitView(MapView):
    units: Derived[xr.DataArray] = Derived(
        lambda self: self._result(), lambda self, units: self._draw_given(units)
    )

    @traitlets.observe("_scene")
    def _announce(self, _change: object) -> None:
        type(self).units.announce(self)


class FUMap(_UnitView):
    """FU maps of a coherence array: bands as rows, subjects as columns, a switch for the block.

    Click a map to enlarge it. ``units`` is what ``detect`` gives at the current settings;
    assign to it to draw other units, until the method or φ changes. ``page``, ``focus`` and
    ``selection`` mirror the mouse, and can be set.

    Parameters
    ----------
    coh : xarray.DataArray
        A coherence array, or a selection from one.
    controls : Controls | None
        Share these with other maps. By default the map has its own, as ``controls``.
    stability : xarray.Dataset | None
        The result of ``stability``, to fade the cells that often leave their unit.
    links : pandas.DataFrame | None
        The result of ``lagged_links``. Links that pass are solid, and the others faint.

    Examples
    --------
    >>> import fumap_widgets as fw
    >>> coh = fw.coherence(fw.datasets.simulated_study(), bands={"alpha": (8, 12)})
    >>> maps = fw.FUMap(coh, controls=fw.Controls(p=0.001))
    >>> maps.units.equals(fw.detect(coh, p=0.001))
    True
    """

    def __init__(
        self,
        coh: xr.DataArray | MapSource,
        *,
        controls: Controls | None = None,
        stability: xr.Dataset | None = None,
        links: pd.DataFrame | None = None,
    ) -> None:
        self._stability, self._links = stability, links
        super().__init__(coh, controls=controls)

    def _source_of(self, coh: xr.DataArray) -> MapSource:
        return MapSource(coh, self._stability, links=self._links)


class _GroupView(MapView):
    def __init__(
        self,
        coh: xr.DataArray | MapSource,
        *,
        controls: Controls | None = None,
        groups: Groups | None = None,
    ) -> None:
        self._groups = groups
        super().__init__(coh, controls=controls)

    def _source_of(self, coh: xr.DataArray) -> MapSource:
        return MapSource(coh).divided(self._groups)


class GroupMeanMap(_GroupView, _UnitView):
    """FU maps of the mean coherence over subjects: bands by blocks.

    Its traits are those of ``FUMap``.

    Parameters
    ----------
    coh : xarray.DataArray
        A coherence array, or a selection from one.
    controls : Controls | None
        Share these with other maps. By default the map has its own, as ``controls``.
    groups : dict | None
        The subjects of each group, whose maps then stand side by side.

    Examples
    --------
    >>> import fumap_widgets as fw
    >>> coh = fw.coherence(fw.datasets.simulated_study(), bands={"alpha": (8, 12)})
    >>> fw.GroupMeanMap(coh).units.dims
    ('block', 'band', 'electrode')
    """

    _kind = "group_mean"


class FUSizeMap(_GroupView):
    """Per electrode, the mean size of its FU over subjects: bands by blocks.

    ``sizes`` is what ``size_map`` gives at the current settings.

    Parameters
    ----------
    coh : xarray.DataArray
        A coherence array, or a selection from one.
    controls : Controls | None
        Share these with other maps. By default the map has its own, as ``controls``.
    groups : dict | None
        The subjects of each group, whose maps then stand side by side.

    Examples
    --------
    >>> import fumap_widgets as fw
    >>> coh = fw.coherence(fw.datasets.simulated_study(), bands={"alpha": (8, 12)})
    >>> fw.FUSizeMap(coh).sizes.dims
    ('block', 'band', 'electrode')
    """

    _kind = "size"

    def _sizes(self) -> xr.DataArray:
        return mean_sizes(self._result(), self._source.members)

    sizes = Derived(_sizes)

    @traitlets.observe("_scene")
    def _announce(self, _change: object) -> None:
        type(self).sizes.announce(self)
