"""A whole scene as a figure: title, grid of maps, colour bar and key."""

import math
from collections.abc import Sequence
from typing import Unpack

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from ..array import schema
from ..scene.compose import WITHOUT_MEASURES, Kind, compose
from ..scene.groups import Groups
from ..scene.head import EXTENT
from ..scene.judges import with_those_of
from ..scene.model import PowerMap, Scene, SizeMap
from ..scene.settings import SETTINGS, MapSettings
from ..scene.source import MapSource
from ..scene.verdicts import check_measures, check_tested
from .canvas import (
    FONT,
    LINE,
    MARGIN,
    SMALL,
    Canvas,
    Colour,
    Width,
    shortened,
    text_width,
    width_in_mm,
)
from .heads import HeadPainter
from .legend import caption_of, draw_legend
from .profile import draw_profile

_NARROWEST = 17.0
# From this width on, coherence against distance stands beside the maps and not under them.
_ROOMY, _PROFILE_SHARE, _PROFILE_HEIGHT = 140, 0.33, 45


@SETTINGS.spelled_out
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
    **settings: Unpack[MapSettings],
) -> Figure:
    """Draw the maps of a coherence array as a matplotlib Figure, for print.

    Parameters
    ----------
    kind
        ``"units"``, ``"group_mean"`` or ``"size"``: what ``FUMap``, ``GroupMeanMap`` and
        ``FUSizeMap`` show, with every block. ``"power"``: that of
        ``coherence(..., power=True)``, in dB. For one selected map there are also
        ``"methods"``, ``"thresholds"`` (p or φ by minimum size), ``"graph"`` (all lines) and
        ``"physics"`` (beside ``volume_conduction``).
    stability
        The result of ``stability``, to fade unreliable cells of FU maps.
    width
        ``"single"`` (89 mm), ``"double"`` (183 mm) or millimetres. By default single for up
        to two columns of maps.
    names
        Write the electrode names and FU numbers; best with few maps.
    links
        The result of ``lagged_links``. Links that pass are solid and the others faint. The
        method, p or φ and minimum size of that test are then the defaults.
    reference
        For ``kind="physics"``, as in ``volume_conduction``.
    groups
        For ``"group_mean"`` and ``"size"``: the subjects of each group, as in ``GroupMeanMap``.
    **settings
        As in ``Controls``.

    Save it with ``figure.savefig("maps.pdf")``; every part is a vector.
    """
    settings = SETTINGS.checked(plot_maps, with_those_of(links, settings))
    if groups is not None and kind not in ("group_mean", "size"):
        raise ValueError(f'groups= divides group maps, not kind={kind!r}; pass kind="group_mean".')
    source = MapSource(coh, stability, links=links, reference=reference).divided(groups)
    check_measures(source, settings)
    if settings["link_measure"] and kind in WITHOUT_MEASURES:
        raise ValueError(
            f"link_measure is drawn between the FUs of a measured map, which kind={kind!r} does "
            'not show by itself; pass kind="units", or leave it out.'
        )
    if links is not None and kind not in ("units", "physics"):
        raise ValueError(f'Links are tested in FU maps, not in kind={kind!r}; pass kind="units".')
    if reference is not None and kind != "physics":
        raise ValueError(
            'reference= only serves kind="physics". To change the reference, pass it to '
            "fw.coherence."
        )
    if source.fading and kind != "units":
        raise ValueError(f'Stability fades FU maps, not kind={kind!r}; pass kind="units".')
    if source.fading and not source.fading.applies(settings):
        raise ValueError(f"{source.fading.note()} Pass those settings, or compute it anew.")
    millimetres = None if width is None else width_in_mm(width)
    scene = compose(kind, source, settings, None)
    check_tested(scene, source)
    schema.warn_if_segments_differ(source.counts)
    return draw_scene(scene, millimetres, names=names)


def draw_scene(scene: Scene, width: float | None = None, *, names: bool = False) -> Figure:
    grid = scene.grid
    wanted = len(grid.columns) or len(grid.panels)
    canvas = Canvas(width or width_in_mm("single" if wanted <= 2 else "double"))
    whole = canvas.width - 2 * MARGIN
    beside = scene.profile is not None and canvas.width >= _ROOMY
    room = whole * (1 - _PROFILE_SHARE * beside)
    y = canvas.paragraph(scene.title, MARGIN, FONT + 1, bold=True) + 1
    start = y

    row_lines = [title.split("\n") for title in grid.rows]
    gutter = max((text_width(line, FONT) + 1.5 for lines in row_lines for line in lines), default=0)
    gutter = min(gutter, 24)
    fit = max(int((room - gutter) / (_NARROWEST if grid.columns or scene.profile else 28)), 1)
    across = math.ceil(wanted / math.ceil(wanted / fit))
    step = min((room - gutter) / across, 32 if len(grid.rows) > 3 else 120)
    left = MARGIN + gutter + (room - gutter - across * step) / 2
    radius = 0.97 * step / (EXTENT[1] - EXTENT[0])
    judged = scene.test_note or scene.settings["lagged"]
    small = SMALL if step > (23 if judged else 19) else 5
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
            content, bar = panel.content, (x, below, min(0.45 * step, 25))
            if isinstance(content, SizeMap):
                _bar(canvas, *bar, [(g,) * 3 for g in np.linspace(0, 1, 32)], 0, content.top)
            elif isinstance(content, PowerMap):
                _bar(canvas, *bar, scene.scale.colours[::4], content.low, content.high)
            else:
                canvas.text(x, below, caption, small, color="#444444")
        y += max(len(grid.rows), 1) * tall
    if scene.profile is not None:
        box = (MARGIN + room, start, whole - room, y - start)
        box = box if beside else (MARGIN, y, whole, _PROFILE_HEIGHT)
        draw_profile(canvas, scene.profile, scene.settings["link_threshold"], box)
        y = box[1] + box[3]
    y = draw_legend(canvas, scene, y + 1)
    return canvas.figure(canvas.paragraph(caption_of(scene), y, SMALL) + MARGIN)


def _bar(
    canvas: Canvas, x: float, y: float, width: float, colours: Sequence[Colour], *ends: float
) -> None:
    low, high = (f"{end:g}".replace("-", "−") for end in ends)
    canvas.colour_bar(x - width / 2, y - 0.7, width, 1.4, colours)
    canvas.text(x - width / 2 - 0.6, y, low, SMALL, ha="right")
    canvas.text(x + width / 2 + 0.6, y, high, SMALL, ha="left")
