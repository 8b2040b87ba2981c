"""The controls as a picture, for viewers that run no widgets."""

from matplotlib.figure import Figure

from ..scene.settings import MapSettings
from .canvas import Canvas


def draw_controls(settings: MapSettings) -> Figure:
    least = "φ" if settings["link_threshold"] is None else f"{settings['link_threshold']:.3g}"
    if measure := settings["link_measure"]:
        least = f"{'none' if least == 'φ' else least} ({measure})"
    fixed = settings["threshold"]
    level = f"p = {settings['p']:.3g}" if fixed is None else f"φ = {fixed:.3g}"
    text = (
        f"Method {settings['method'].upper()}     {level}     "
        f"Minimum FU size {settings['min_size']}     Link threshold {least}"
    ) + " (lagged)" * settings["lagged"]
    canvas = Canvas(130)
    canvas.rectangle(0, 0.5, 0.5, 129, 7, "#f5f5f5", edge="#bbbbbb", line=0.5)
    canvas.text(65, 4, text, 8)
    return canvas.figure(8)
