"""Check the arguments of a result's ``plot``, and draw the kind of figure that they ask for."""

from matplotlib.figure import Figure

from ..common.checks import check_choice
from ..scene.colours import check_colour_map, check_limits
from ..scene.difference.conditions import conditions_scene
from ..scene.difference.maps import Bands, band_positions, count_rows, difference_scene
from ..scene.difference.power import power_scene
from ..stats.group_tests.findings import GroupTestResult
from .difference import draw_difference
from .placing import check_placing
from .values import draw_values

_OTHER_MAPS = {"conditions": conditions_scene, "power": power_scene}


def plot_result(
    result: GroupTestResult,
    kind: object,
    band: Bands,
    rows: object,
    placing_arguments: tuple[object, object, object, object],
    *,
    names: bool,
    cmap: object,
    vlim: object,
) -> Figure:
    """Draw a result. ``placing_arguments`` are its width, axes, colorbar and caption."""
    placing = check_placing(*placing_arguments)
    kind = check_choice("kind", kind, (None, *result.setup.families, *_OTHER_MAPS, "values"))
    colours = None if cmap is None else check_colour_map(cmap)
    limits = None if vlim is None else check_limits("vlim", vlim)
    if kind == "values":
        if colours or limits:
            raise ValueError(
                'cmap and vlim set the colours of maps, and kind="values" has none; leave them out.'
            )
        return draw_values(result, band, rows, placing)
    if rows is not None:
        raise ValueError('rows= chooses the plots of kind="values"; pass that, or leave it out.')
    if kind in _OTHER_MAPS:
        scene = _OTHER_MAPS[kind](result, band, cmap=colours, vlim=limits)
        return draw_difference(scene, placing, names=names)
    # Axes for every map that the test can have are all filled, whatever it has found.
    n_maps = count_rows(result, kind) * len(band_positions(result, band))
    fills_all = len(placing.axes) > 1 and len(placing.axes) in (n_maps, n_maps + 1)
    scene = difference_scene(
        result, band, kind=kind, cmap=colours, vlim=limits, rows="all" if fills_all else "found"
    )
    return draw_difference(scene, placing, names=names)
