"""Draw each subject's values in some tests: as paired lines, as groups, or with a slope."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..common.aliases import Floats
from ..scene.difference.captions import describe_design, quantity_title
from ..scene.difference.cells import require_samples
from ..scene.difference.findings import Finding, list_findings
from ..scene.difference.maps import Bands, band_positions, empty_scene
from ..scene.difference.region_maps import strongest_first
from ..scene.difference.value_plot import ValuePlot, value_plot
from ..scene.names import format_decimals, format_p
from ..stats.group_tests.findings import GroupTestResult, findings
from .canvas import INK, MARGIN, SMALL, Box, Canvas, shortened, text_width, wrap_text
from .legend import key_item
from .placing import Picture, Placing, figure_of

MAX_PLOTS, _N_DEFAULT = 48, 12
# In millimetres: the narrowest and the widest plot, its height, and the room for its two axes.
_MIN_WIDTH, _MAX_WIDTH, _HEIGHT, _LEFT, _BELOW = 27, 60, 32, 10, 4.5
# Groups differ in their marker too, for print in grey. These are the numbers of corners.
_CORNERS = (24, 3, 4, 5, 6)


def draw_values(result: GroupTestResult, band: Bands, rows: object, placing: Placing) -> Figure:
    """Draw a plot for each chosen row; by default for each finding, or else the strongest test."""
    samples, scene = require_samples(result), empty_scene(result)
    listed, note = _choose(result, band_positions(result, band), rows, has_band=band is not None)
    values, means = (
        np.stack([one.of(part) for one in listed], axis=-1)
        for part in (samples.values, samples.means)
    )
    plot = value_plot(replace(samples, values=values, means=means))
    titles = [
        (
            one.title,
            "all bands" if one.band is None else scene.band_titles[one.band],
            _p_text(one),
            quantity_title(result.setup, one.family),
        )
        for one in listed
    ]
    draw = partial(_draw_grid, plot=plot, titles=titles, fills_axes=bool(placing.axes))
    if any(one.scale in ("network", "cluster") for one in listed):
        note += " A network or cluster was picked for its effect, so its values overstate it."
    picture = Picture(
        partial(draw, columns=list(range(len(listed)))),
        [partial(draw, columns=[k]) for k in range(len(listed))],
        partial(_draw_key, plot=plot),
        f"Values: {scene.tested}",
        f"{describe_design(result)} {plot.note} p is corrected.{note}",
        scene.origin,
        "single" if len(listed) <= 2 else "double",
    )
    return figure_of(picture, placing)


def _choose(
    result: GroupTestResult, bands: list[int], rows: object, *, has_band: bool
) -> tuple[list[Finding], str]:
    """Return the tests to draw, and a sentence on how they were chosen."""
    listed = [one for one in list_findings(result, rows) if one.band in bands or not has_band]
    if rows is not None and not 1 <= len(listed) <= MAX_PLOTS:
        raise ValueError(
            f"rows= and band= choose {len(listed):,} rows, and a figure takes 1 to {MAX_PLOTS}."
        )
    if rows is None and len(listed) > _N_DEFAULT:
        cut = sorted(
            listed, key=lambda one: (one.numbers["p_value"], -abs(one.numbers["statistic"]))
        )
        kept = {id(one) for one in cut[:_N_DEFAULT]}
        note = f" The {_N_DEFAULT} strongest of {len(listed):,} findings are shown."
        return [one for one in listed if id(one) in kept], note
    if listed:
        return listed, ""
    table = findings(result)["coherence"].dropna(subset="statistic")
    table = table[table["band"].isin(result.pooled["band"].values[bands])]
    if table.empty:
        raise ValueError("Nothing was tested in these bands, so there are no values to draw.")
    strongest = list_findings(result, strongest_first(table).index[:1])
    return strongest, " Nothing is significant" + (
        "; this is the strongest test." if len(table) > 1 else "."
    )


def _p_text(finding: Finding) -> str:
    p = finding.numbers["p_value"]
    return "" if np.isnan(p) else f"p = {format_p(p)}".replace("= <", "<")


def _draw_grid(
    canvas: Canvas,
    y: float,
    plot: ValuePlot,
    titles: list[tuple[str, str, str, str]],
    columns: list[int],
    *,
    fills_axes: bool,
) -> float:
    room = canvas.width - 2 * MARGIN
    per_row = math.ceil(len(columns) / math.ceil(len(columns) / max(int(room / _MIN_WIDTH), 1)))
    step = min(room / per_row, _MAX_WIDTH if len(columns) > 1 else 1.5 * _MAX_WIDTH)
    left = MARGIN + (room - per_row * step) / 2
    # In the caller's axes a plot is as tall as a head beside it, if there is room.
    height = canvas.head_width(max(_HEIGHT, 0.95 * step) if fills_axes else _HEIGHT)
    has_sizes = any("(n = " in tick for tick in plot.ticks)
    for first in range(0, len(columns), per_row):
        in_row = columns[first : first + per_row]
        headings = [_heading_lines(*titles[k][:3], width=step - 3) for k in in_row]
        top = y + 2.7 * max(map(len, headings))
        for position, (k, lines) in enumerate(zip(in_row, headings, strict=True)):
            x = left + position * step
            for row, line in enumerate(reversed(lines)):
                canvas.text(x + step / 2 + 1, top - 2.7 * (row + 0.5), line, SMALL)
            _draw_plot(
                canvas, plot, k, (x + _LEFT, top + 1, step - _LEFT - 1.5, height), titles[k][3]
            )
        y = top + height + _BELOW + 2 + (3 if plot.title else 0) + (2.5 if has_sizes else 0)
    return y


def _heading_lines(place: str, band: str, p: str, *, width: float) -> list[str]:
    texts = place, ", ".join(filter(None, [band, p]))
    return [line for text in texts for line in wrap_text(text, SMALL, width)]


def _draw_plot(canvas: Canvas, plot: ValuePlot, column: int, box: Box, quantity: str) -> None:
    left, top, width, height = box
    dots, means, bottom = plot.dots[:, column], plot.means[:, column], top + height
    low, high, y_ticks = _axis(np.concatenate([dots, means]))
    first, last, x_ticks = (
        (-0.5, len(plot.ticks) - 0.5, np.arange(len(plot.ticks))) if plot.ticks else _axis(plot.x)
    )

    def to_page(x: object, values: Floats) -> Floats:
        across = left + width * (np.asarray(x) - first) / (last - first)
        return np.column_stack([across, bottom - height * (values - low) / (high - low)])

    canvas.line(2, [[left, top], [left, bottom], [left + width, bottom]], INK, 0.5)
    for numeral, (_, at) in zip(_numerals(y_ticks), to_page(0 * y_ticks, y_ticks), strict=True):
        canvas.line(2, [[left - 0.7, at], [left, at]], INK, 0.4)
        canvas.text(left - 1.1, at, numeral, SMALL, ha="right")
    canvas.text(
        left - _LEFT + 1.6,
        top + height / 2,
        shortened(quantity, SMALL, height + 4),
        SMALL,
        rotation=90,
    )
    labels = plot.ticks or _numerals(x_ticks.astype(float))
    # With many blocks, only as many are named as there is room for.
    stride = math.ceil(
        len(labels) / max(width / min(max(text_width(one, SMALL) for one in labels) + 1, 8), 1)
    )
    texts = [label.replace(" (n = ", "\n(n = ").split("\n") for label in labels[::stride]]
    spacing = stride * width / len(labels)
    used = [min(max(text_width(line, SMALL) for line in lines), spacing) for lines in texts]
    for k, (at, _) in enumerate(to_page(x_ticks, 0.0 * x_ticks)[::stride]):
        canvas.line(2, [[at, bottom], [at, bottom + 0.7]], INK, 0.4)
        # A long name takes the room that short ones beside it leave.
        beside = max([*used[max(k - 1, 0) : k], *used[k + 1 : k + 2]], default=0)
        room = min(2 * spacing - beside, spacing + 4) - 0.5
        lines = [shortened(line, SMALL, room) for line in texts[k]]
        canvas.text(at, bottom + 1.2, "\n".join(lines), SMALL, va="top")
    if plot.title:
        below = 8 if any("(n = " in label for label in labels) else 5.5
        canvas.text(
            left + width / 2, bottom + below, shortened(plot.title, SMALL, width + 4), SMALL
        )

    points = to_page(plot.x, dots)
    for path in plot.paths:
        if np.isfinite(dots[path]).all():
            canvas.line(1, points[path], plot.colours[path[0]] + "59", 0.4)
    for point, colour in zip(points, plot.colours, strict=True):
        if np.isfinite(point).all():
            _draw_dot(canvas, plot, point, colour, 0.3 if len(dots) > 150 else 0.5)
    for line in plot.lines:
        if np.isfinite(means[line.rows]).all():
            ends = to_page(line.x, means[line.rows])
            canvas.line(4, ends, "white", 2.2)
            canvas.line(4, ends, line.colour if plot.key else INK, 1.3)


def _draw_dot(canvas: Canvas, plot: ValuePlot, point: Floats, colour: str, radius: float) -> None:
    series = [other for _, other in plot.key]
    corners = _CORNERS[series.index(colour) % len(_CORNERS)] if colour in series else _CORNERS[0]
    angles = 2 * np.pi * np.arange(corners) / corners
    shape = np.column_stack([np.sin(angles), -np.cos(angles)]) * (1.35 if corners < 5 else 1)
    canvas.polygon(3, point + radius * shape, colour + "cc")


def _axis(values: Floats) -> tuple[float, float, Floats]:
    """Return a range around the values, and round numbers within it."""
    known = values[np.isfinite(values)] if np.isfinite(values).any() else np.array([0, 1])
    margin = 0.06 * float(np.ptp(known)) or 0.05
    low, high = float(known.min()) - margin, float(known.max()) + margin
    ticks = np.asarray(MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(low, high))
    return low, high, ticks[(low <= ticks) & (ticks <= high)]


def _numerals(ticks: Floats) -> list[str]:
    """Write the ticks of one axis, all with as many decimals as any of them needs."""
    decimals = next((n for n in range(10) if np.allclose(ticks, ticks.round(n), 0, 1e-11)), 10)
    return [format_decimals(float(tick), decimals) for tick in ticks]


def _draw_key(canvas: Canvas, y: float, plot: ValuePlot) -> float:
    def symbol(colour: str, x: float, y: float) -> None:
        _draw_dot(canvas, plot, np.array([x + 1, y]), colour, 0.8)

    return canvas.flow(
        [key_item(canvas, name, partial(symbol, colour), 2) for name, colour in plot.key], y
    )
