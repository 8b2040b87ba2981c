"""A whole scene as a figure: title, grid of maps, colour bar and key."""

import math
from typing import Unpack

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from ..array import schema
from ..scene.colours import GREYS
from ..scene.compose import Kind, compose
from ..scene.head import EXTENT
from ..scene.model import Scene, SizeMap, UnitMap
from ..scene.settings import SETTINGS, MapSettings
from ..scene.source import MapSource
from .canvas import (
    FONT,
    INK,
    LINE,
    MARGIN,
    SMALL,
    Canvas,
    Width,
    shortened,
    text_width,
    width_in_mm,
)
from .heads import DASHES, HATCH, HeadPainter, draw_bridge, draw_marker

_NARROWEST = 17.0
_FADED = "faded share: leaves its FU on resampling"


@SETTINGS.spelled_out
def plot_maps(
    coh: xr.DataArray,
    *,
    kind: Kind = "units",
    stability: xr.Dataset | None = None,
    width: Width | None = None,
    names: bool = False,
    **settings: Unpack[MapSettings],
) -> Figure:
    """Draw the maps of a coherence array as a matplotlib Figure, for print.

    Parameters
    ----------
    kind
        ``"units"``, ``"group_mean"`` or ``"size"``: what ``FUMap``, ``GroupMeanMap`` and
        ``FUSizeMap`` show, with every block. For one selected map there are also
        ``"methods"``, ``"thresholds"`` (p or φ by minimum size) and ``"graph"`` (all lines).
    stability
        The result of ``stability``, to fade unreliable cells of FU maps.
    width
        ``"single"`` (89 mm), ``"double"`` (183 mm) or millimetres. By default single for up
        to two columns of maps.
    names
        Write the electrode names and FU numbers; best with few maps.
    **settings
        As in ``Controls``.

    Save it with ``figure.savefig("maps.pdf")``; every part is a vector.
    """
    settings = SETTINGS.checked(plot_maps, settings)
    source = MapSource(coh, stability)
    if settings["lagged"]:
        schema.lagged_of(source.coh)
    if source.fading and kind != "units":
        raise ValueError(f'Stability fades FU maps, not kind={kind!r}; pass kind="units".')
    if source.fading and not source.fading.applies(settings):
        raise ValueError(f"{source.fading.note()} Pass those settings, or compute it anew.")
    millimetres = None if width is None else width_in_mm(width)
    scene = compose(kind, source, settings, None)
    schema.warn_if_segments_differ(source.counts)
    return draw_scene(scene, millimetres, names=names)


def draw_scene(scene: Scene, width: float | None = None, *, names: bool = False) -> Figure:
    grid = scene.grid
    wanted = len(grid.columns) or len(grid.panels)
    canvas = Canvas(width or width_in_mm("single" if wanted <= 2 else "double"))
    room = canvas.width - 2 * MARGIN
    y = canvas.paragraph(scene.title, MARGIN, FONT + 1, bold=True) + 1

    row_lines = [title.split("\n") for title in grid.rows]
    gutter = max((text_width(line, FONT) + 1.5 for lines in row_lines for line in lines), default=0)
    gutter = min(gutter, 24)
    fit = max(int((room - gutter) / (_NARROWEST if grid.columns else 28)), 1)
    across = math.ceil(wanted / math.ceil(wanted / fit))
    step = min((room - gutter) / across, 32 if len(grid.rows) > 3 else 120)
    left = MARGIN + gutter + (room - gutter - across * step) / 2
    radius = 0.97 * step / (EXTENT[1] - EXTENT[0])
    tall = radius * (EXTENT[3] - EXTENT[2]) + LINE + 1

    for first in range(0, wanted, across):
        panels = [panel for panel in grid.panels if first <= panel.column < first + across]
        headings = grid.columns[first : first + across] or [panel.title for panel in panels]
        for k, heading in enumerate(headings):
            canvas.text(left + (k + 0.5) * step, y + LINE / 2, shortened(heading, FONT, step), FONT)
        y += LINE * any(headings)
        for row, lines in enumerate(row_lines):
            text = "\n".join(shortened(line, FONT, gutter - 1.4) for line in lines)
            canvas.text(left - 1, y + row * tall + radius * EXTENT[3], text, FONT, ha="right")
        for panel in panels:
            x, top = left + (panel.column - first + 0.5) * step, y + panel.row * tall
            centre = np.array([x, top + radius * EXTENT[3]])
            caption = HeadPainter(canvas, scene, centre, radius).draw(panel, names=names)
            below = top + tall - LINE / 2 - 0.8
            if isinstance(panel.content, SizeMap):
                _size_bar(canvas, x, below, min(0.45 * step, 25), panel.content.top)
            else:
                canvas.text(x, below, caption, SMALL if step > 19 else 5, color="#444444")
        y += max(len(grid.rows), 1) * tall
    y = _legend(canvas, scene, y + 1)
    return canvas.figure(canvas.paragraph(_caption(scene), y, SMALL) + MARGIN)


def _size_bar(canvas: Canvas, x: float, y: float, width: float, top: float) -> None:
    canvas.colour_bar(x - width / 2, y - 0.7, width, 1.4, [(g,) * 3 for g in np.linspace(0, 1, 32)])
    canvas.text(x - width / 2 - 0.6, y, "0", SMALL, ha="right")
    canvas.text(x + width / 2 + 0.6, y, f"{top:g}", SMALL, ha="left")


def _caption(scene: Scene) -> str:
    settings, notes = scene.settings, [scene.passing.text, scene.note]
    if scene.kind in ("size", "graph"):
        grey = "Grey: mean FU size in electrodes." * (scene.kind == "size")
        return " ".join(filter(None, [f"{scene.caption}.", grey, *notes]))
    size = "" if scene.kind == "thresholds" else f"FUs of size ≥ {settings['min_size']}, "
    least = "φ" if settings["link_threshold"] is None else f"{settings['link_threshold']:.3g}"
    notes.insert(0, scene.lagged_note * settings["lagged"])
    return " ".join(filter(None, [f"{scene.caption}; {size}links ≥ {least}.", *notes]))


def _legend(canvas: Canvas, scene: Scene, y: float) -> float:
    contents = [panel.content for panel in scene.grid.panels]
    units = [content for content in contents if isinstance(content, UnitMap)]
    x, scale = MARGIN, scene.scale
    if scene.kind != "size":
        canvas.text(x, y + 1, scale.title, SMALL, ha="left")
        x += text_width(scale.title, SMALL) + 3
        length = min(34, canvas.width - x - 4)
        canvas.colour_bar(x, y, length, 2, list(scale.colours))
        for share in np.linspace(0, 1, 5 if scale.low else 6):
            value, at = scale.low + share * (scale.high - scale.low), x + share * length
            canvas.line(2, [[at, y + 2], [at, y + 2.6]], INK, 0.4)
            canvas.text(at, y + 4, f"{round(value, 3):g}", SMALL)
        x += length + 5
    lagged = scene.settings["lagged"] and any(unit_map.lagged is not None for unit_map in units)
    links = ["lagged link", "ordinary link only"] if lagged else ["between FUs"]
    keys = ["within an FU", *links] * bool(units)
    keys += [_FADED] * any(unit_map.stability is not None for unit_map in units)
    keys += ["bridged pair"] * any(len(unit_map.bridges) for unit_map in units)
    keys += ["no data"] * (
        any(not unit_map.present.all() for unit_map in units)
        or any(np.isnan(c.sizes).any() for c in contents if isinstance(c, SizeMap))
    )
    for key in keys:
        length = text_width(key, SMALL) + 7
        if x + length > canvas.width:
            x, y = MARGIN, y + 6
        centre, colour = np.array([x + 1.5, y + 1]), scale.colour((scale.low + scale.high) / 2)
        if key == "within an FU":
            draw_marker(canvas, centre, 1, colour, 0.5)
        elif key == "ordinary link only":
            canvas.line(2, [[x, y + 1], [x + 3, y + 1]], INK, 0.5, DASHES)
        elif key == _FADED:
            canvas.rectangle(1, x, y - 0.2, 3, 2.4, "#e6e6e6", edge="#777777", line=0.3)
            canvas.rectangle(1, x + 0.55, y + 0.25, 1.9, 1.5, GREYS[2])
        elif key in links:
            canvas.line(2, [[x, y + 1], [x + 3, y + 1]], colour, 1.2)
        elif key == "bridged pair":
            draw_bridge(canvas, centre, 0.8)
        else:
            canvas.rectangle(1, x, y - 0.2, 3, 2.4, "white", edge="#777777", line=0.3, hatch=HATCH)
        canvas.text(x + 4, y + 1, key, SMALL, ha="left")
        x += length
    return y + 6 if x > MARGIN else y
