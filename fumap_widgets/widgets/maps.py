"""The three kinds of map that users make, each a ``MapView`` with its own result."""

from collections.abc import Callable
from typing import Unpack

import pandas as pd
import traitlets
import xarray as xr

from ..scene.kinds import KINDS
from ..scene.settings import SETTINGS, MapSettings
from ..state.groups import Groups, mean_sizes
from ..state.source import MapSource
from ..summaries.regions import RegionsLike
from .base import Derived
from .controls import Controls
from .map_view import MapView


class _UnitView(MapView):
    units: Derived[xr.DataArray] = Derived(
        lambda self: self._get_units(), lambda self, units: self._set_units(units)
    )

    @traitlets.observe("_scene")
    def _notify(self, _change: object) -> None:
        type(self).units.notify(self)


@SETTINGS.document_options
class FUMap(_UnitView):
    """FU maps of a coherence array: bands as rows, subjects as columns, a switch for the block.

    Click a map to enlarge it. ``units`` is what ``detect`` gives at the current settings;
    assign to it to draw other units, until the method or φ changes, or regions, which stay until
    you assign ``None``. ``page``, ``focus`` and ``selection`` mirror the mouse, and can be set.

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
    regions : dict | None
        Regions of your own to draw in place of detected FUs, as in ``compare``.
    **settings
        As in ``Controls``, for a map with controls of its own.

    Examples
    --------
    >>> import fumap_widgets as fw
    >>> coh = fw.coherence(fw.datasets.simulated_study(), bands={"alpha": (8, 12)})
    >>> maps = fw.FUMap(coh, p=0.001)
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
        regions: RegionsLike | None = None,
        **settings: Unpack[MapSettings],
    ) -> None:
        super().__init__(
            coh, controls, settings, lambda c: MapSource(c, stability, links=links), regions
        )


def _grouped(groups: Groups | None) -> Callable[[xr.DataArray], MapSource]:
    return lambda coh: MapSource(coh).with_groups(groups)


@SETTINGS.document_options
class GroupMeanMap(_UnitView):
    """FU maps of the mean coherence over subjects: bands by blocks.

    Its traits are those of ``FUMap``.

    Parameters
    ----------
    coh : xarray.DataArray
        A coherence array, or a selection from one.
    controls : Controls | None
        Share these with other maps. By default the map has its own, as ``controls``.
    groups : dict | pandas.Series | None
        The subjects of each group, or a column of groups that is indexed by subject. The groups'
        maps then stand side by side.
    regions : dict | None
        Regions of your own to draw in place of detected FUs, as in ``compare``.
    **settings
        As in ``Controls``, for a map with controls of its own.

    Examples
    --------
    >>> import fumap_widgets as fw
    >>> coh = fw.coherence(fw.datasets.simulated_study(), bands={"alpha": (8, 12)})
    >>> fw.GroupMeanMap(coh).units.dims
    ('block', 'band', 'electrode')
    """

    map_kind = KINDS["group_mean"]

    def __init__(
        self,
        coh: xr.DataArray | MapSource,
        *,
        controls: Controls | None = None,
        groups: Groups | None = None,
        regions: RegionsLike | None = None,
        **settings: Unpack[MapSettings],
    ) -> None:
        super().__init__(coh, controls, settings, _grouped(groups), regions)


@SETTINGS.document_options
class FUSizeMap(MapView):
    """Per electrode, the mean size of its FU over subjects: bands by blocks.

    ``sizes`` is what ``size_map`` gives at the current settings. The cells stay grey, whatever
    ``cmap`` and ``vlim`` are; ``plot_maps`` can colour them.

    Parameters
    ----------
    coh : xarray.DataArray
        A coherence array, or a selection from one.
    controls : Controls | None
        Share these with other maps. By default the map has its own, as ``controls``.
    groups : dict | pandas.Series | None
        The subjects of each group, or a column of groups that is indexed by subject. The groups'
        maps then stand side by side.
    **settings
        As in ``Controls``, for a map with controls of its own.

    Examples
    --------
    >>> import fumap_widgets as fw
    >>> coh = fw.coherence(fw.datasets.simulated_study(), bands={"alpha": (8, 12)})
    >>> fw.FUSizeMap(coh).sizes.dims
    ('block', 'band', 'electrode')
    """

    map_kind = KINDS["size"]

    def __init__(
        self,
        coh: xr.DataArray | MapSource,
        *,
        controls: Controls | None = None,
        groups: Groups | None = None,
        **settings: Unpack[MapSettings],
    ) -> None:
        super().__init__(coh, controls, settings, _grouped(groups))

    sizes = Derived(lambda self: mean_sizes(self._get_units(), self.source.members))

    @traitlets.observe("_scene")
    def _notify(self, _change: object) -> None:
        type(self).sizes.notify(self)
