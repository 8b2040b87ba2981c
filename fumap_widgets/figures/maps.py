"""Plot the maps of a coherence array as a figure."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Unpack

import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from ..array import schema
from ..common.checks import check_choice
from ..scene.compose import Scene
from ..scene.kinds import KINDS, Kind
from ..scene.model import CellMap
from ..scene.settings import SETTINGS, MapSettings
from ..state.groups import Groups
from ..state.link_tests import with_link_test_settings
from ..state.scenes import build_scene, check_measures, check_tested, regions_to_draw
from ..state.source import MapSource
from ..summaries.regions import RegionsLike
from .canvas import Width
from .placing import Places, check_placing
from .sheet import draw_scene


@SETTINGS.document_options
def plot_maps(
    coh: xr.DataArray,
    *,
    kind: Kind = "units",
    stability: xr.Dataset | None = None,
    width: Width | None = None,
    names: bool = False,
    links: pd.DataFrame | None = None,
    reference: str | Sequence[str] | None = None,
    groups: Groups | None = None,
    axes: Places | None = None,
    colorbar: bool = True,
    caption: bool | None = None,
    regions: RegionsLike | None = None,
    **settings: Unpack[MapSettings],
) -> Figure:
    """Draw the maps of a coherence array as a matplotlib Figure, for print.

    Parameters
    ----------
    coh : xarray.DataArray
        A coherence array, or a selection from one.
    kind : str
        ``"units"``, ``"group_mean"`` or ``"size"``: what ``FUMap``, ``GroupMeanMap`` and
        ``FUSizeMap`` show, with every block. ``"power"``: that of
        ``coherence(..., power=True)``, in dB. ``"matrix"``: each map's coherence matrix, ordered
        by FU; pass ``group_mean(coh)`` for a group's. For one selected map there are also
        ``"methods"``, ``"thresholds"`` (p or φ by minimum size), ``"graph"`` (all lines) and
        ``"physics"`` (beside ``volume_conduction``).
    stability : xarray.Dataset | None
        The result of ``stability``, to fade unreliable cells of FU maps.
    width : str | float | None
        ``"single"`` (89 mm), ``"double"`` (183 mm) or millimetres. By default single for up
        to two columns of maps.
    names : bool
        Write the electrode names and FU numbers; best with few maps.
    links : pandas.DataFrame | None
        The result of ``lagged_links``. Links that pass are solid and the others faint. The
        method, p or φ and minimum size of that test are then the defaults.
    reference : str | list of str | None
        For ``kind="physics"``, as in ``volume_conduction``.
    groups : dict | pandas.Series | None
        For ``"group_mean"`` and ``"size"``: the subjects of each group, as in ``GroupMeanMap``.
    axes : matplotlib.axes.Axes | list of Axes | None
        Where to draw, in place of a new figure: one Axes for all maps, or one for each, row by
        row. One more takes the colour bar.
    colorbar : bool
        Draw the colour bar and the key.
    caption : bool | None
        Write the title and the caption. By default only on a new figure.
    regions : dict | None
        Regions of your own to draw in place of detected FUs, as in ``compare``.
    **settings
        As in ``Controls``.

    Returns
    -------
    figure : matplotlib.figure.Figure
        Every part but a matrix is a vector, and text stays editable in PDF and SVG.

    Notes
    -----
    With ``kind="size"`` or ``"power"``, ``cmap`` and ``vlim`` are those of the cells, in
    electrodes or dB.

    All maps of one call share a colour scale. It runs from φ, or from a lower link threshold, to
    the highest value drawn. Stronger coherence is darker, and a stronger link is also thicker, so
    the order survives printing in grey. Only the eight strongest links of a map are thick. An end
    of the scale reads "≤" or "≥" when values lie beyond it.

    In your own axes, the map is laid out for the size that they have at the call. Text stays at 5
    to 8 points while the heads shrink, and it gets smaller only in axes under about 35 mm wide. The
    axes may not share x or y with others. The plot by distance of ``kind="physics"`` counts as a
    map. Simulated data is labelled even without a caption.

    Examples
    --------
    >>> import fumap_widgets as fw
    >>> coh = fw.coherence(fw.datasets.simulated_head()).sel(band="alpha")
    >>> figure = fw.plot_maps(coh, width="single", vlim=(0.1, 0.6))
    >>> figure.savefig("map.pdf")
    """
    settings = SETTINGS.validate(plot_maps, with_link_test_settings(links, settings))
    map_kind = KINDS[check_choice("kind", kind, KINDS)]
    if groups is not None and not map_kind.averages:
        raise ValueError(f'groups= divides group maps, not kind={kind!r}; pass kind="group_mean".')
    source = MapSource(coh, stability, links=links, reference=reference).with_groups(groups)
    check_measures(source.coh, settings, tested=links is not None)
    if settings["link_measure"] and not map_kind.has_link_measures:
        raise ValueError(
            f"link_measure is drawn between the FUs of a measured map, which kind={kind!r} does "
            'not show by itself; pass kind="units", or leave it out.'
        )
    if links is not None and "links" not in map_kind.accepts:
        raise ValueError(f'Links are tested in FU maps, not in kind={kind!r}; pass kind="units".')
    if reference is not None and "reference" not in map_kind.accepts:
        raise ValueError(
            'reference= is only for kind="physics". To change the reference, pass it to '
            "fw.coherence."
        )
    if source.stability and "stability" not in map_kind.accepts:
        raise ValueError(f'Stability is shown on FU maps, not in kind={kind!r}; pass kind="units".')
    if source.stability and not source.stability.applies(settings):
        raise ValueError(f"{source.stability.note()} Pass those settings, or compute it anew.")
    placing = check_placing(width, axes, colorbar, caption)
    scene = build_scene(
        map_kind, source, settings, None, regions_to_draw(regions, map_kind, source)
    )
    check_tested(scene, source)
    schema.warn_if_segments_differ(source.counts)
    if map_kind.cells:
        _recolour_cells(scene)
    return draw_scene(scene, placing, names=names)


def _recolour_cells(scene: Scene) -> None:
    """Apply ``cmap`` and ``vlim`` to the cells.

    Widgets share their controls with FU maps, so only a figure does this.
    """
    scene.scale, limits = scene.scale.coloured(scene.settings["cmap"]), scene.settings["vlim"]
    for content in (panel.content for panel in scene.grid.panels):
        if isinstance(content, CellMap):
            ends = replace(scene.scale, low=content.low, high=content.high).within(limits)
            content.low, content.high = ends.low, ends.high
