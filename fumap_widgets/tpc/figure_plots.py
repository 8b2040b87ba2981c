"""The plots below a head of tiles: field power, butterfly and topographic maps."""

from types import EllipsisType

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.patches import Circle, Polygon

from ..common.aliases import Floats
from ..figures.canvas import INK
from ..scene.colours import Scale
from ..scene.head import EXTENT, outline
from .scene import PAINT, Brushed, Curves, Scene, Spread
from .settings import COLOURS, Settings

FONT = 6


def draw_power(
    axes: Axes, scene: Scene, chosen: Settings, index: int, brushed: Brushed | None
) -> None:
    factor, (first, last) = scene.time_unit[1], scene.responses.times[[0, -1]]
    axes.plot(*_points(scene.powers[index], ..., factor).T, color=INK, linewidth=0.7)
    start, stop = scene.snapped(chosen.window)
    for left, right in ((first, start), (stop, last)):
        axes.axvspan(left * factor, right * factor, color=PAINT["outside"], linewidth=0, zorder=0)
    axes.set(xlim=(first * factor, last * factor), ylim=(0, scene.power_limit))
    axes.set_yticks([0, scene.power_limit], ["0", f"{scene.power_limit:g}"])
    _finish(axes, scene, chosen, brushed, f"GFP ({scene.responses.unit})")


def draw_butterfly(
    axes: Axes, scene: Scene, chosen: Settings, index: int, spread: Spread, brushed: Brushed | None
) -> None:
    responses, factor = scene.responses, scene.time_unit[1]
    good, brush = responses.conditions[index].good, chosen.brush
    lines = [_points(spread.traces, row, factor) for row in np.flatnonzero(good)]
    axes.add_collection(LineCollection(lines, colors="#b5b5b5", linewidths=0.3), autolim=False)
    for name, colour in chosen.traced.items():
        if good[row := responses.electrodes.index(name)]:
            axes.plot(*_points(spread.traces, row, factor).T, color=colour, linewidth=0.9)
    if brush:
        axes.axhspan(brush["low"], brush["high"], color=PAINT["brush"], alpha=0.12, linewidth=0)
    limit = chosen.limit
    axes.set(xlim=np.multiply(scene.snapped(chosen.window), factor), ylim=(-limit, limit))
    axes.set_yticks([-limit, 0, limit], [f"−{limit:g}", "0", f"{limit:g}"])
    _finish(axes, scene, chosen, brushed, responses.unit)


def draw_topography(
    axes: Axes, scene: Scene, image: Floats, scale: Scale, colour: str, *, mirrored: bool
) -> None:
    picture = axes.imshow(
        image,
        extent=(-1, 1, 1, -1),
        cmap=ListedColormap(scale.colours),
        vmin=scale.low,
        vmax=scale.high,
        interpolation="bilinear",
    )
    picture.set_clip_path(Polygon(scene.topography.hull, transform=axes.transData))
    axes.add_patch(Circle((0, 0), 1, fill=False, edgecolor=colour, linewidth=0.9))
    for line in outline():
        axes.plot(*(line * [1, -1]).T, color=colour, linewidth=0.7, clip_on=False)
    axes.set(xlim=EXTENT[1::-1] if mirrored else EXTENT[:2], ylim=(-EXTENT[2], -EXTENT[3]))
    axes.set_axis_off()


def _points(curves: Curves, row: int | np.integer | EllipsisType, factor: float) -> Floats:
    """A decimated curve goes to both ends of each column."""
    if curves.high is curves.low:
        return np.column_stack([curves.times * factor, curves.low[row]])
    values = np.column_stack([curves.low[row], curves.high[row]]).ravel()
    return np.column_stack([np.repeat(curves.times * factor, 2), values])


def _finish(
    axes: Axes, scene: Scene, chosen: Settings, brushed: Brushed | None, label: str
) -> None:
    unit, factor = scene.time_unit
    for time, colour in zip(scene.snapped(chosen.times), COLOURS, strict=False):
        axes.axvline(time * factor, color=colour, linewidth=0.8)
    if brushed and brushed.count:
        axes.broken_barh(
            [(start * factor, (stop - start) * factor) for start, stop in brushed.spans],
            (0, 1),
            transform=axes.get_xaxis_transform(),
            facecolor=PAINT["brush"],
            alpha=0.2,
        )
    axes.set_xlabel(f"time ({unit})", fontsize=FONT, labelpad=1, color=INK)
    axes.set_ylabel(label, fontsize=FONT, labelpad=1, color=INK)
    axes.tick_params(labelsize=FONT - 0.5, length=2, width=0.4, pad=1, colors=INK)
    axes.locator_params(axis="x", nbins=5)
    axes.set_facecolor("none")
    axes.grid(False)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set(linewidth=0.4, color=INK)
