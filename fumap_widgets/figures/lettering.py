"""Text that a drawing program can still edit in a saved PDF or SVG."""

import io
from typing import Any

import matplotlib as mpl
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.patheffects import Stroke
from matplotlib.text import Text


class Lettering(Text):
    """``halo`` is the width of a white edge, in points."""

    halo = 0.0

    def draw(self, renderer: RendererBase) -> None:
        if self.halo:
            # A path effect makes outlines of the letters, so it only goes behind them.
            own = self.get_path_effects()
            self.set_path_effects([Stroke(linewidth=self.halo, foreground="white")])
            super().draw(renderer)
            self.set_path_effects(own)
        before, mpl.rcParams["svg.fonttype"] = mpl.rcParams["svg.fonttype"], "none"
        try:
            super().draw(renderer)
        finally:
            mpl.rcParams["svg.fonttype"] = before


class NotebookFigure(Figure):
    """A Figure that shows in a notebook although pyplot knows nothing of it."""

    def savefig(self, fname: Any, **options: Any) -> None:  # noqa: ANN401
        editable: Any = {"svg.fonttype": "none"}
        # PdfPages writes its fonts later, by the settings of that moment, and both must agree.
        if not hasattr(fname, "get_pagecount"):
            editable |= {"pdf.fonttype": 42, "ps.fonttype": 42}
        with mpl.rc_context(editable):
            super().savefig(fname, **options)

    def _repr_png_(self) -> bytes:
        return png_of(self)


def png_of(figure: Figure, dpi: float = 130) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=dpi, facecolor="white")
    return buffer.getvalue()
