"""What stands under a figure's maps: the colour bars, the key and the caption."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..scene.colours import BEYOND, GREYS, MODEL, WITHIN, Scale, round_up
from ..scene.compose import Scene
from ..scene.model import CellMap, UnitMap
from ..scene.scales import Scales
from .canvas import INK, MARGIN, SMALL, Canvas, Item, shortened, text_width
from .heads import DASHES, FAINT, HATCH, draw_bridge, draw_marker

_FADED = "faded share: leaves its FU on resampling"
_RULES = {"test": "lagged link (sign-flip test)", "threshold": "lagged link (threshold)"}
_PAIRS = {"pair": WITHIN, "pair that exceeds physics": BEYOND}
_MODEL = "physics: mean, 90% of pairs"
_BAR, _SHORTEST_BAR = 34, 22


def caption_of(scene: Scene) -> str:
    settings, notes = scene.settings, [scene.density.text, scene.note]
    if not scene.kind.has_links:
        if (cells := scene.kind.cells) and cells.caption:
            shade = "Grey" if scene.scale.colour_map == "gray" else "Colour"
            notes.insert(0, f"{shade}: {cells.caption}.")
        return " ".join(filter(None, [f"{scene.caption}.", *notes]))
    size = f"FUs of size ≥ {settings['min_size']}, " if "min_size" in scene.kind.follows else ""
    least = "φ" if settings["link_threshold"] is None else f"{settings['link_threshold']:.3g}"
    links = f"links ≥ {least}"
    if scale := scene.link_scale:
        links = (
            f"all links, by {scale.title}" if least == "φ" else f"links: {scale.title} ≥ {least}"
        )
    notes.insert(0, scene.test_note or scene.lagged_note * settings["lagged"])
    return " ".join(filter(None, [f"{scene.caption}; {size}{links}.", *notes]))


def _ticks_of(scale: Scale, length: float) -> dict[float, str]:
    """Both ends, and round numbers that keep clear of them."""
    step = round_up((scale.high - scale.low) / (7 if length > 30 else 4), (1, 2, 5))
    inner = step * np.arange(np.ceil(scale.low / step), scale.high / step)
    ticks = [
        scale.low,
        *(at for at in inner if abs(scale.share(at) - 0.5) < 0.5 - 4.8 / length),
        scale.high,
    ]
    texts = [f"{at:.3g}".replace("-", "−") for at in ticks]
    if len(texts[0]) > 4 and scale.high - scale.low > 0.1:
        texts[0] = f"{scale.low:.2f}".replace("-", "−")
    texts[0], texts[-1] = "≤" * scale.beyond[0] + texts[0], "≥" * scale.beyond[1] + texts[-1]
    return dict(zip(ticks, texts, strict=True))


def _scale_item(canvas: Canvas, scale: Scale) -> Item:
    room = canvas.width - 2 * MARGIN
    title = shortened(scale.title, SMALL, room)
    start, drop = text_width(title, SMALL) + 3, 0.0
    if room - start - 3 < _SHORTEST_BAR:
        start, drop = 3, 3
    length = min(_BAR, room - start - 3)

    def draw(x: float, y: float) -> None:
        canvas.text(x, y + 1, title, SMALL, ha="left")
        x, y = x + start, y + drop
        canvas.colour_bar(x, y, length, 2, scale.colours)
        for value, text in _ticks_of(scale, length).items():
            at = x + scale.share(value) * length
            canvas.line(2, [[at, y + 2], [at, y + 2.6]], INK, 0.4)
            canvas.text(at, y + 4, text, SMALL)

    return Item(start + length + 2, 6.2 + drop, draw)


def key_item(canvas: Canvas, text: str, mark: Callable[[float, float], None], wide: float) -> Item:
    """``mark`` draws the symbol, which is ``wide`` millimetres, from its left middle."""
    text = shortened(text, SMALL, canvas.width - 2 * MARGIN - wide - 1)

    def draw(x: float, y: float) -> None:
        mark(x, y + 1)
        canvas.text(x + wide + 1, y + 1, text, SMALL, ha="left")

    return Item(text_width(text, SMALL) + wide + 1, 3.4, draw)


def draw_legend(canvas: Canvas, y: float, scene: Scene, scales: Scales) -> float:
    contents = [panel.content for panel in scene.grid.panels]
    units = [content for content in contents if isinstance(content, UnitMap)]
    bars = [] if scene.kind.cells else [scales.main, scales.links]
    rule = next(filter(None, (one.rule(scene.settings["lagged"]) for one in units)), None)
    links = [_RULES[rule], "ordinary link only"] if rule else ["between FUs"]
    keys = ["within an FU", *links] * bool(units)
    keys += [_FADED] * any(unit_map.stability is not None for unit_map in units)
    keys += ["bridged pair"] * any(len(unit_map.bridges) for unit_map in units)
    keys += ["no data"] * (
        any(not unit_map.present.all() for unit_map in units)
        or any(np.isnan(c.values).any() for c in contents if isinstance(c, CellMap))
    )
    keys += [*_PAIRS, _MODEL] * (scene.profile is not None)

    def mark(key: str, x: float, y: float) -> None:
        centre, line = np.array([x + 1.5, y]), [[x, y], [x + 3, y]]
        if key == "within an FU":
            draw_marker(canvas, centre, 1, scales.main.colours[50], 0.5)
        elif key == "ordinary link only":
            canvas.line(2, line, FAINT, 0.5, DASHES)
        elif key in _PAIRS:
            canvas.circle(1, centre, 0.5, _PAIRS[key])
        elif key == _MODEL:
            canvas.rectangle(1, x, y - 1.2, 3, 2.4, MODEL + "40")
            canvas.line(2, line, MODEL, 1.1)
        elif key == _FADED:
            canvas.rectangle(1, x, y - 1.2, 3, 2.4, "#e6e6e6", edge="#777777", line=0.3)
            canvas.rectangle(1, x + 0.55, y - 0.75, 1.9, 1.5, GREYS[2])
        elif key in links:
            canvas.line(2, line, (scales.links or scales.main).colours[50], 1.2)
        elif key == "bridged pair":
            draw_bridge(canvas, centre, 0.8)
        else:
            canvas.rectangle(1, x, y - 1.2, 3, 2.4, "white", edge="#777777", line=0.3, hatch=HATCH)

    items = [_scale_item(canvas, scale) for scale in bars if scale]
    marks = [key_item(canvas, key, partial(mark, key), 3) for key in keys]
    if sum(item.width + 3 for item in items + marks) > canvas.width:
        # The key stays together.
        items, y = [], canvas.flow(items, y)
    return canvas.flow(items + marks, y)
