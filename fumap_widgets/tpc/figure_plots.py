"""Draw the plots below a head of tiles: field power, butterfly and topographic maps."""

from types import EllipsisType

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.patches import Circle, Polygon

from ..common.aliases import Floats
from ..figures.canvas import INK, SMALL
from ..scene.colours import Scale
from ..scene.head import EXTENT, outline
from .scene import PALETTE, BrushedSamples, Curves, Distribution, Scene
from .settings import TIME_COLOURS, Settings


def draw_power(
    scene: Scene, settings: Settings, index: int, brushed: BrushedSamples | None, axes: Axes
) -> None:
    """Plot the global field power of one condition, shaded outside the window."""
    factor, (first, last) = scene.time_unit[1], scene.responses.times[[0, -1]]
    axes.plot(*_curve_points(scene.powers[index], ..., factor).T, color=INK, linewidth=0.7)
    start, stop = scene.snap_to_samples(settings.window)
    for left, right in ((first, start), (stop, last)):
        axes.axvspan(left * factor, right * factor, color=PALETTE["outside"], linewidth=0, zorder=0)
    axes.set(xlim=(first * factor, last * factor), ylim=(0, scene.power_limit))
    axes.set_yticks([0, scene.power_limit], ["0", f"{scene.power_limit:g}"])
    _decorate_time_axes(axes, scene, settings, brushed, f"GFP ({scene.responses.unit})")


def draw_butterfly(
    scene: Scene,
    settings: Settings,
    index: int,
    distribution: Distribution,
    brushed: BrushedSamples | None,
    axes: Axes,
) -> None:
    """Plot the traces of one condition's good electrodes within the window."""
    responses, factor = scene.responses, scene.time_unit[1]
    good, brush = responses.conditions[index].good, settings.brush
    lines = [_curve_points(distribution.traces, row, factor) for row in np.flatnonzero(good)]
    axes.add_collection(LineCollection(lines, colors="#b5b5b5", linewidths=0.3), autolim=False)
    for name, colour in settings.trace_colours.items():
        if good[row := responses.electrodes.index(name)]:
            axes.plot(
                *_curve_points(distribution.traces, row, factor).T, color=colour, linewidth=0.9
            )
    if brush:
        axes.axhspan(brush["low"], brush["high"], color=PALETTE["brush"], alpha=0.12, linewidth=0)
    limit = settings.limit
    axes.set(xlim=np.multiply(scene.snap_to_samples(settings.window), factor), ylim=(-limit, limit))
    axes.set_yticks([-limit, 0, limit], [f"−{limit:g}", "0", f"{limit:g}"])
    _decorate_time_axes(axes, scene, settings, brushed, responses.unit)


def draw_topography(
    scene: Scene, image: Floats, scale: Scale, colour: str, axes: Axes, *, mirrored: bool
) -> None:
    """Draw the topographic map of one instant, outlined in that instant's colour."""
    artist = axes.imshow(
        image,
        extent=(-1, 1, 1, -1),
        cmap=ListedColormap(scale.colours),
        vmin=scale.low,
        vmax=scale.high,
        interpolation="bilinear",
    )
    artist.set_clip_path(Polygon(scene.topography.hull, transform=axes.transData))
    axes.add_patch(Circle((0, 0), 1, fill=False, edgecolor=colour, linewidth=0.9))
    for line in outline():
        axes.plot(*(line * [1, -1]).T, color=colour, linewidth=0.7, clip_on=False)
    axes.set(xlim=EXTENT[1::-1] if mirrored else EXTENT[:2], ylim=(-EXTENT[2], -EXTENT[3]))
    axes.set_axis_off()


def _curve_points(curves: Curves, row: int | np.integer | EllipsisType, factor: float) -> Floats:
    """Return a curve's (x, y) points. A decimated curve visits both extremes of each column."""
    if curves.high is curves.low:
        return np.column_stack([curves.times * factor, curves.low[row]])
    values = np.column_stack([curves.low[row], curves.high[row]]).ravel()
    return np.column_stack([np.repeat(curves.times * factor, 2), values])


def _decorate_time_axes(
    axes: Axes, scene: Scene, settings: Settings, brushed: BrushedSamples | None, label: str
) -> None:
    unit, factor = scene.time_unit
    for time, colour in zip(scene.snap_to_samples(settings.times), TIME_COLOURS, strict=False):
        axes.axvline(time * factor, color=colour, linewidth=0.8)
    if brushed and brushed.n_samples:
        axes.broken_barh(
            [(start * factor, (stop - start) * factor) for start, stop in brushed.intervals],
            (0, 1),
            transform=axes.get_xaxis_transform(),
            facecolor=PALETTE["brush"],
            alpha=0.2,
        )
    axes.set_xlabel(f"time ({unit})", fontsize=SMALL, labelpad=1, color=INK)
    axes.set_ylabel(label, fontsize=SMALL, labelpad=1, color=INK)
    axes.tick_params(labelsize=SMALL - 0.5, length=2, width=0.4, pad=1, colors=INK)
    axes.locator_params(axis="x", nbins=5)
    axes.set_facecolor("none")
    axes.grid(False)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set(linewidth=0.4, color=INK)
