"""What stands under a figure's maps: the colour bar, the key and the caption."""

import numpy as np

from ..scene.colours import BEYOND, GREYS, MODEL, WITHIN, Scale
from ..scene.compose import WITHOUT_LINKS
from ..scene.model import PowerMap, Scene, SizeMap, UnitMap
from .canvas import INK, MARGIN, SMALL, Canvas, text_width
from .heads import DASHES, FAINT, HATCH, draw_bridge, draw_marker

_FADED = "faded share: leaves its FU on resampling"
_RULES = {"test": "lagged link (sign-flip test)", "threshold": "lagged link (threshold)"}
_PAIRS = {"pair": WITHIN, "pair that exceeds physics": BEYOND}
_MODEL = "physics: mean, 90% of pairs"
_BAR = 34


def caption_of(scene: Scene) -> str:
    settings, notes = scene.settings, [scene.passing.text, scene.note]
    if scene.kind in WITHOUT_LINKS:
        grey = "Grey: mean FU size in electrodes." * (scene.kind == "size")
        return " ".join(filter(None, [f"{scene.caption}.", grey, *notes]))
    size = "" if scene.kind == "thresholds" else f"FUs of size ≥ {settings['min_size']}, "
    least = "φ" if settings["link_threshold"] is None else f"{settings['link_threshold']:.3g}"
    links = f"links ≥ {least}"
    if scale := scene.link_scale:
        links = (
            f"all links, by {scale.title}" if least == "φ" else f"links: {scale.title} ≥ {least}"
        )
    notes.insert(0, scene.test_note or scene.lagged_note * settings["lagged"])
    return " ".join(filter(None, [f"{scene.caption}; {size}{links}.", *notes]))


def _draw_scale(canvas: Canvas, scale: Scale, x: float, y: float) -> tuple[float, float]:
    """Return where the next part of the legend goes."""
    title = text_width(scale.title, SMALL) + 3
    if x > MARGIN and x + title + _BAR + 4 > canvas.width:
        x, y = MARGIN, y + 7
    canvas.text(x, y + 1, scale.title, SMALL, ha="left")
    x += title
    length = max(min(_BAR, canvas.width - x - 4), 10)
    canvas.colour_bar(x, y, length, 2, list(scale.colours))
    for share in np.linspace(0, 1, 5 if scale.low else 6):
        value, at = scale.low + share * (scale.high - scale.low), x + share * length
        canvas.line(2, [[at, y + 2], [at, y + 2.6]], INK, 0.4)
        canvas.text(at, y + 4, f"{round(value, 3):g}", SMALL)
    return x + length + 5, y


def draw_legend(canvas: Canvas, scene: Scene, y: float) -> float:
    contents = [panel.content for panel in scene.grid.panels]
    units = [content for content in contents if isinstance(content, UnitMap)]
    x, scale = MARGIN, scene.scale
    if scene.kind not in ("size", "power"):
        x, y = _draw_scale(canvas, scale, x, y)
    if scene.link_scale:
        x, y = _draw_scale(canvas, scene.link_scale, x, y)
    rule = next(filter(None, (one.rule(scene.settings["lagged"]) for one in units)), None)
    links = [_RULES[rule], "ordinary link only"] if rule else ["between FUs"]
    keys = ["within an FU", *links] * bool(units)
    keys += [_FADED] * any(unit_map.stability is not None for unit_map in units)
    keys += ["bridged pair"] * any(len(unit_map.bridges) for unit_map in units)
    keys += ["no data"] * (
        any(not unit_map.present.all() for unit_map in units)
        or any(np.isnan(c.sizes).any() for c in contents if isinstance(c, SizeMap))
        or any(np.isnan(c.decibels).any() for c in contents if isinstance(c, PowerMap))
    )
    keys += [*_PAIRS, _MODEL] * (scene.profile is not None)
    for key in keys:
        length = text_width(key, SMALL) + 7
        if x + length > canvas.width:
            x, y = MARGIN, y + 6
        centre, colour = np.array([x + 1.5, y + 1]), scale.colour((scale.low + scale.high) / 2)
        if key == "within an FU":
            draw_marker(canvas, centre, 1, colour, 0.5)
        elif key == "ordinary link only":
            canvas.line(2, [[x, y + 1], [x + 3, y + 1]], FAINT, 0.5, DASHES)
        elif key in _PAIRS:
            canvas.circle(1, centre, 0.5, _PAIRS[key])
        elif key == _MODEL:
            canvas.rectangle(1, x, y - 0.2, 3, 2.4, MODEL + "40")
            canvas.line(2, [[x, y + 1], [x + 3, y + 1]], MODEL, 1.1)
        elif key == _FADED:
            canvas.rectangle(1, x, y - 0.2, 3, 2.4, "#e6e6e6", edge="#777777", line=0.3)
            canvas.rectangle(1, x + 0.55, y + 0.25, 1.9, 1.5, GREYS[2])
        elif key in links:
            own = scene.link_scale or scale
            canvas.line(2, [[x, y + 1], [x + 3, y + 1]], own.colour(own.high / 2), 1.2)
        elif key == "bridged pair":
            draw_bridge(canvas, centre, 0.8)
        else:
            canvas.rectangle(1, x, y - 0.2, 3, 2.4, "white", edge="#777777", line=0.3, hatch=HATCH)
        canvas.text(x + 4, y + 1, key, SMALL, ha="left")
        x += length
    return y + 6 if x > MARGIN else y
