"""Draw what stands under a figure's maps: the colour bars, the key and the caption."""

from functools import partial
from itertools import pairwise

import numpy as np

from ..scene.colours import BEYOND, GREYS, MODEL, WITHIN, Scale, round_up
from ..scene.compose import Scene
from ..scene.model import CellMap, UnitMap
from ..scene.names import measure_title
from ..scene.scales import Scales
from .canvas import INK, MARGIN, SMALL, Canvas, DrawAt, Item, shortened, text_width
from .heads import DASHES, FAINT_INK, HATCH, draw_bridge, draw_marker
from .matrix import BELOW_THRESHOLD

_STABILITY = "faded area: how often it leaves its FU in resampling"
_LAGGED_LINKS = {"test": "lagged link (sign-flip test)", "threshold": "lagged link (threshold)"}
_PAIRS = {"pair": WITHIN, "pair above the model": BEYOND}
_MODEL = "model: mean, 90% of pairs"
_BAR_LENGTH, _MIN_BAR_LENGTH = 34, 22


def scene_caption(scene: Scene) -> str:
    """Return the caption that states a scene's settings and explains its marks."""
    settings, notes = scene.settings, [scene.density.text, scene.note]
    if scene.kind.is_matrix:
        order = f"FUs of size ≥ {settings['min_size']}" if scene.detected else "the regions"
        return " ".join(filter(None, [f"{scene.caption}; ordered by {order}.", *notes]))
    if not scene.kind.has_links:
        if (cells := scene.kind.cells) and cells.caption:
            shade = "Grey" if scene.scale.colour_map == "gray" else "Colour"
            notes.insert(0, f"{shade}: {cells.caption}.")
        return " ".join(filter(None, [f"{scene.caption}.", *notes]))
    size = f"FUs of size ≥ {settings['min_size']}, " if "min_size" in scene.kind.follows else ""
    limit, scale = settings["link_threshold"], scene.link_scale
    measure = measure_title(scale.title) if scale else ""
    if limit is None:
        links = f"all links, by {measure}" if scale else "links ≥ φ"
    else:
        links = f"links: {measure} ≥ {limit:.3g}" if scale else f"links ≥ {limit:.3g}"
    notes.insert(0, scene.test_note or (scene.lagged_note if settings["lagged"] else ""))
    return " ".join(filter(None, [f"{scene.caption}; {size}{links}.", *notes]))


def _tick_labels(scale: Scale, length: float) -> dict[float, str]:
    """Return the labels of both ends, and of the round numbers that keep clear of them."""
    step = round_up((scale.high - scale.low) / (7 if length > 30 else 4), (1, 2, 5))
    multiples = step * np.arange(np.ceil(scale.low / step), scale.high / step)
    inner = [tick for tick in multiples if 1e-9 < scale.share(tick) < 1 - 1e-9]
    labels = {tick: f"{tick:.3g}" for tick in (scale.low, *inner, scale.high)}
    if len(labels[scale.low]) > 4 and scale.high - scale.low > 0.1:
        labels[scale.low] = f"{scale.low:.2f}"
    for end, sign, exceeded in zip((scale.low, scale.high), "≤≥", scale.beyond, strict=True):
        labels[end] = sign + labels[end] if exceeded else labels[end]
    labels = {tick: label.replace("-", "−") for tick, label in labels.items()}

    def collide(one: float, other: float) -> bool:
        needed = (text_width(labels[one], SMALL) + text_width(labels[other], SMALL)) / 2 + 1.2
        return abs(scale.share(one) - scale.share(other)) * length < needed

    if any(collide(*pair) for pair in pairwise(inner)):
        inner = [tick for tick in inner if round(tick / step) % 2 == 0]
    kept = (
        tick for tick in inner if not collide(tick, scale.low) and not collide(tick, scale.high)
    )
    return {tick: labels[tick] for tick in (scale.low, *kept, scale.high)}


def _colour_bar_item(canvas: Canvas, scale: Scale) -> Item:
    available = canvas.width - 2 * MARGIN
    title = shortened(measure_title(scale.title), SMALL, available)
    start, offset = text_width(title, SMALL) + 3, 0.0
    if available - start - 3 < _MIN_BAR_LENGTH:
        start, offset = 3, 3
    length = min(_BAR_LENGTH, available - start - 3)

    def draw(x: float, y: float) -> None:
        canvas.text(x, y + 1, title, SMALL, ha="left")
        x, y = x + start, y + offset
        canvas.colour_bar(x, y, length, 2, scale.colours)
        for value, text in _tick_labels(scale, length).items():
            tick_x = x + scale.share(value) * length
            canvas.line(2, [[tick_x, y + 2], [tick_x, y + 2.6]], INK, 0.4)
            canvas.text(tick_x, y + 4, text, SMALL)

    return Item(start + length + 2, 6.2 + offset, draw)


def key_item(canvas: Canvas, text: str, symbol: DrawAt, width: float) -> Item:
    """Return an entry of the key. ``symbol`` draws ``width`` mm from its left middle."""
    text = shortened(text, SMALL, canvas.width - 2 * MARGIN - width - 1)

    def draw(x: float, y: float) -> None:
        symbol(x, y + 1)
        canvas.text(x + width + 1, y + 1, text, SMALL, ha="left")

    return Item(text_width(text, SMALL) + width + 1, 3.4, draw)


def _draw_matrix_legend(canvas: Canvas, y: float, scale: Scale) -> float:
    def swatch(colour: str, x: float, y: float) -> None:
        canvas.rectangle(1, x, y - 1.2, 3, 2.4, colour, edge="#777777", line=0.3)

    fills = {"below φ": BELOW_THRESHOLD, "no value": "white"}
    keys = [key_item(canvas, text, partial(swatch, fill), 3) for text, fill in fills.items()]
    return canvas.flow([_colour_bar_item(canvas, scale), *keys], y)


def draw_legend(canvas: Canvas, y: float, scene: Scene, scales: Scales) -> float:
    """Draw the colour bars and the key of the marks in use, and return where they end."""
    contents = [panel.content for panel in scene.grid.panels]
    units = [content for content in contents if isinstance(content, UnitMap)]
    bars = [] if scene.kind.cells else [scales.main, scales.links]
    if scene.kind.is_matrix:
        return _draw_matrix_legend(canvas, y, scales.main)
    rule = next(filter(None, (u.rule(scene.settings["lagged"]) for u in units)), None)
    within, between = "within an FU", "between FUs"
    if any(unit_map.names for unit_map in units):
        within, between = "within a region", "between regions"
    links = [_LAGGED_LINKS[rule], "ordinary link only"] if rule else [between]
    in_use = {
        **dict.fromkeys([within, *links], bool(units)),
        _STABILITY: any(unit_map.stability is not None for unit_map in units),
        "bridged pair": any(len(unit_map.bridges) for unit_map in units),
        "no data": any(not unit_map.present.all() for unit_map in units)
        or any(np.isnan(c.values).any() for c in contents if isinstance(c, CellMap)),
        **dict.fromkeys([*_PAIRS, _MODEL], scene.profile is not None),
    }

    def draw_symbol(key: str, x: float, y: float) -> None:
        centre, line = np.array([x + 1.5, y]), [[x, y], [x + 3, y]]
        if key == within:
            draw_marker(canvas, centre, 1, scales.main.colours[50], 0.5)
        elif key == "ordinary link only":
            canvas.line(2, line, FAINT_INK, 0.5, DASHES)
        elif key in _PAIRS:
            canvas.circle(1, centre, 0.5, _PAIRS[key])
        elif key == _MODEL:
            canvas.rectangle(1, x, y - 1.2, 3, 2.4, MODEL + "40")
            canvas.line(2, line, MODEL, 1.1)
        elif key == _STABILITY:
            canvas.rectangle(1, x, y - 1.2, 3, 2.4, "#e6e6e6", edge="#777777", line=0.3)
            canvas.rectangle(1, x + 0.55, y - 0.75, 1.9, 1.5, GREYS[2])
        elif key in links:
            canvas.line(2, line, (scales.links or scales.main).colours[50], 1.2)
        elif key == "bridged pair":
            draw_bridge(canvas, centre, 0.8)
        else:
            canvas.rectangle(1, x, y - 1.2, 3, 2.4, "white", edge="#777777", line=0.3, hatch=HATCH)

    items = [_colour_bar_item(canvas, scale) for scale in bars if scale]
    keys = [key_item(canvas, key, partial(draw_symbol, key), 3) for key in in_use if in_use[key]]
    if sum(item.width + 3 for item in items + keys) > canvas.width:
        # Keep the key together, on rows of its own.
        items, y = [], canvas.flow(items, y)
    return canvas.flow(items + keys, y)
