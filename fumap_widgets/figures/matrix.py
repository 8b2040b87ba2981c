"""Draw a map's coherence matrix, with its electrodes ordered by FU."""

import numpy as np
from matplotlib.colors import to_rgba_array

from ..common.aliases import Floats
from ..common.messages import pluralise
from ..scene.colours import GREYS, Scale, contrast_colour
from ..scene.compose import Scene
from ..scene.model import Panel, UnitMap
from .canvas import INK, MM_PER_POINT, SMALL, Canvas, shortened, text_width

BELOW_THRESHOLD = "#e8e8e8"


def matrix_scale(scene: Scene) -> Scale:
    """Return the scale of all matrices: from the lowest threshold to 1, unless ``vlim`` is set."""
    phis = [panel.content.phi for panel in scene.grid.panels if isinstance(panel.content, UnitMap)]
    low = float(np.fmin.reduce(phis, initial=0.99)) if np.isfinite(phis).any() else 0
    return Scale(scene.scale.title, low, 1, scene.scale.colour_map).within(scene.settings["vlim"])


def draw_matrix(
    canvas: Canvas,
    scene: Scene,
    panel: Panel,
    scale: Scale,
    centre: Floats,
    side: float,
    names: bool,
) -> str:
    """Draw the matrix in a square around this centre, and return the line that stands under it."""
    units, matrix = panel.content, panel.matrix
    assert isinstance(units, UnitMap)
    assert matrix is not None
    large = units.large_units(panel.min_size or scene.settings["min_size"])
    # The FUs come by their numbers, and the other electrodes after them.
    order = np.argsort(
        np.where(np.isin(units.labels - 1, large), units.labels, np.inf), kind="stable"
    )
    labels = [scene.head.electrodes[k] for k in order]
    bar = min(0.06 * side, 3.2)
    font = min(0.8 * 0.85 * side / len(order) / MM_PER_POINT, SMALL)
    gutter = min(max(text_width(label, font) for label in labels) + 0.6, side / 4) if names else 0
    size = side - bar - gutter
    left, top, step = centre[0] - side / 2 + bar, centre[1] - side / 2 + bar, size / len(order)

    values = matrix[np.ix_(order, order)]
    shares = np.clip((np.nan_to_num(values) - scale.low) / (scale.high - scale.low), 0, 1)
    colours = to_rgba_array([*scale.colours, BELOW_THRESHOLD, "white"])
    chosen = np.where(values >= units.phi, (shares * (len(scale.colours) - 1)).round(), -2)
    canvas.image(
        (left, top, size, size), colours[np.where(np.isnan(values), -1, chosen).astype(int)]
    )
    canvas.rectangle(2, left, top, size, size, "none", edge="#777777", line=0.3)
    start = 0.0
    for unit in large:
        length, grey = step * (units.labels == unit + 1).sum(), GREYS[units.greys[unit]]
        canvas.rectangle(2, left + start, top + start, length, length, "none", edge=INK, line=0.7)
        canvas.rectangle(2, left + start, top - bar, length, 0.85 * bar, grey, edge=INK, line=0.3)
        canvas.rectangle(2, left - bar, top + start, 0.85 * bar, length, grey, edge=INK, line=0.3)
        text_size = min(0.75 * bar / MM_PER_POINT, SMALL)
        name = shortened(units.names[unit], text_size, length) if units.names else str(unit + 1)
        if text_width(name, text_size) <= length:
            style = {"color": contrast_colour(grey)}
            canvas.text(left + start + length / 2, top - 0.53 * bar, name, text_size, **style)
            turn = 90 if units.names else 0
            canvas.text(
                left - 0.57 * bar, top + start + length / 2, name, text_size, rotation=turn, **style
            )
        start += length
    for k, label in enumerate(labels if names else ()):
        label, along = shortened(label, font, gutter), (k + 0.5) * step
        canvas.text(left + size + 0.4, top + along, label, font, ha="left")
        canvas.text(left + along, top + size + 0.4, label, font, va="top", rotation=90)
    if not units.present.any():
        return "no recording"
    return pluralise(len(large), "region" if units.names else "FU")
