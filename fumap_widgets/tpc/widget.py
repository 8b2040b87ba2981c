"""Show a TPC map as a widget, which sends the browser the parts that a changed trait affects."""

from __future__ import annotations

import io
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from typing import Any

import traitlets

from ..common.aliases import Json
from ..common.package import read_bundle
from ..figures.canvas import to_png
from ..recordings.positions.montages import MontageSource
from ..widgets.base import Component, Message, as_invalid_setting, optional_dict
from ..widgets.kernel import AfterCells
from ..widgets.source_code import Expressions, call, snapshot
from . import wire
from .downloads import amplitude_rows, download_name
from .figure import draw_scene
from .responses import ResponseSource, read_responses
from .scene import Scene
from .settings import Brush, Settings

_SETTINGS = ("times", "window", "limit", "selection", "brush", "mirror")
# Each part that the browser draws has a function that packs it, and the traits that it depends on.
_PARTS: dict[str, tuple[Callable[..., Json], tuple[str, ...]]] = {
    "_distributions": (wire.pack_distributions, ("window", "limit")),
    "_instants": (wire.pack_instants, ("times", "limit")),
    "_brushed": (wire.pack_brushed, ("brush", "window")),
}


class _ValidatedAny(traitlets.Any):
    """This trait passes None to its validator, which traitlets skips if None is allowed."""

    allow_none = False


class TPCMap(Component):
    """A tiled parallel coordinate map of evoked responses (ten Caat 2008, chapter 2).

    Parameters
    ----------
    evoked : Evoked | Epochs | Raw | path-like | list | dict
        The responses; ``Epochs`` are averaged. A list or ``{name: evoked}`` puts conditions side
        by side, on one amplitude scale and one time axis.
    times : float | list of float | None
        Up to 8 instants in seconds, each drawn at its nearest sample. By default the two
        strongest local maxima of the global field power within the window.
    window : tuple of float | None
        ``(start, stop)`` in seconds: what the ranges and densities cover. By default all.
    limit : float | None
        The amplitude scale runs from ``-limit`` to ``limit`` µV. By default it holds all data.
    selection : str | list of str | None
        The electrodes whose traces stand out in the butterfly plot.
    brush : dict | None
        ``{"electrode": "C4", "low": -3, "high": -1}`` marks the time steps at which that
        electrode lies in that range of µV.
    mirror : str | None
        The name of the condition to flip from left to right.
    montage : str | path-like | DigMontage | None
        As in ``coherence``.
    axes : str | None
        Where x, y and z of the positions point, as in ``coherence``.

    See Also
    --------
    plot_tpc : The same as a matplotlib figure.

    Notes
    -----
    All but ``evoked``, ``montage`` and ``axes`` are traits, which follow the mouse and can be set.
    Setting one to None restores its default.

    The map does not filter, re-reference or subtract a baseline, so do that in MNE first. A Raw is
    shown whole, including stretches that are annotated as bad. Each average in an ``-ave.fif`` file
    is a condition. Current source density is shown in mV/m². Selection and brush go by electrode
    name, also in a mirrored condition.

    With the mouse or the keyboard:

    - Drag an instant on either plot, or use the arrow keys on its handle. Shift takes long steps,
      and Page Up and Page Down go to the peaks.
    - Double-click a plot to add an instant, and double-click the instant to remove it. **Add**
      takes the highest peak that is not shown yet, and Delete removes an instant.
    - Drag across the plot of the global field power to set the window, or move its ends with the
      arrow keys.
    - Click a tile to select it, or use the arrow keys and Enter. Drag up or down on a tile to brush
      amplitudes. Escape clears both.

    A cap of 10-20 or 10-10 sites gets the rows that its names give, if the positions agree with the
    names and the rows have few gaps. For any other cap, grids of several shapes are fitted by least
    squared displacement, and the one that best balances displacement against empty tiles is used.
    On a symmetric cap, left and right electrodes get mirrored tiles.

    These are the limits:

    - Geodesic and radial caps do not fill a grid. On a net of 256 channels, about a quarter of the
      tiles are empty. Small tiles have no name, and a word that starts all names is left out; point
      at a tile to read it.
    - In noisy data, the two highest maxima of the global field power can belong to one peak.
    - One artefact sets the scale of all tiles. Mark that channel as bad, or lower ``limit``.
    - Traces of more than 500 time steps are drawn as 250 columns of minimum and maximum, so that no
      peak is lost. Ranges, densities and instants use every sample.
    - The kernel holds the data at 4 bytes a sample, and redraws the map after each drag.

    Examples
    --------
    >>> import fumap_widgets as fw
    >>> responses = fw.datasets.simulated_median_nerve()
    >>> view = fw.TPCMap(responses, mirror="left")  # a notebook shows it as a cell's last line
    >>> view.times = [0.021, 0.033]  # N20 and N30
    >>> list(view.times)
    [0.021, 0.033]
    """

    _esm = read_bundle("tpc.js")
    _css = read_bundle("style.css") + read_bundle("tpc.css")

    times = _ValidatedAny((), help="The instants, in seconds.").tag(sync=True)
    window = _ValidatedAny((), help="(start, stop) in seconds.").tag(sync=True)
    limit = _ValidatedAny(0, help="The end of the amplitude scale, in µV.").tag(sync=True)
    selection = _ValidatedAny((), help="Names of electrodes.").tag(sync=True)
    brush = traitlets.Any(help='{"electrode": "C4", "low": -3, "high": -1}').tag(sync=True)
    mirror = traitlets.Any(help="The name of the flipped condition.").tag(sync=True)

    _frame = traitlets.Dict().tag(sync=True)
    _distributions = traitlets.Dict().tag(sync=True)
    _instants = traitlets.Dict().tag(sync=True)
    _brushed = traitlets.Dict().tag(sync=True)
    _status = optional_dict().tag(sync=True)
    # The Python for the view, while its box is open.
    _code = traitlets.Unicode().tag(sync=True)
    _shows_code = traitlets.Bool(False).tag(sync=True)

    def __init__(
        self,
        evoked: ResponseSource,
        *,
        times: Sequence[float] | float | None = None,
        window: tuple[float | None, float | None] | None = None,
        limit: float | None = None,
        selection: Sequence[str] | str | None = None,
        brush: Brush | Mapping[str, object] | None = None,
        mirror: str | None = None,
        montage: MontageSource | None = None,
        axes: str | None = None,
    ) -> None:
        self._scene = scene = Scene(read_responses(evoked, montage, axes))
        self._evoked, self._positions = snapshot(evoked), {"montage": montage, "axes": axes}
        self._after_cells = AfterCells(self._show_code)
        settings = scene.check_settings(
            times=times, window=window, limit=limit, selection=selection, brush=brush, mirror=mirror
        )
        self._sent: dict[str, list[object]] = {}
        self._ready = False
        traits = asdict(settings)
        super().__init__(_frame=wire.pack_frame(scene), **traits, **self._outdated_parts(traits))
        self._ready = True

    @traitlets.validate(*_SETTINGS)
    def _check(self, proposal: traitlets.Bunch) -> object:
        with as_invalid_setting():
            return self._scene.check_setting(proposal["trait"].name, proposal["value"], self.window)

    @traitlets.observe("times", "window", "limit", "brush")
    def _redraw(self, _change: object = None) -> None:
        if not self._ready:
            return
        with self.hold_sync():
            try:
                for name, part in self._outdated_parts(self._settings()).items():
                    setattr(self, name, part)
                self._status = None
            except Exception as error:
                # After a gesture there is no cell in which a traceback could show.
                self._sent.clear()
                text = f"The map could not be redrawn ({type(error).__name__}: {error})."
                self._status = {"state": "error", "text": text}

    def _settings(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _SETTINGS}

    def _outdated_parts(self, settings: Mapping[str, object]) -> dict[str, Json]:
        parts = {}
        for name, (pack, traits) in _PARTS.items():
            values = [settings[trait] for trait in traits]
            if self._sent.get(name) != values:
                # With the values that it is for, the browser can tell when a part is stale.
                part = pack(self._scene, *values) | {"for": dict(zip(traits, values, strict=True))}
                parts[name], self._sent[name] = part, values
        return parts

    def code(self) -> str:
        """Return the lines of Python that reproduce the view, as ``Explorer.code`` does."""
        expressions, settings = Expressions(), self._settings()
        settings["selection"] = list(self.selection) or None
        options = {
            name: one for name, one in (settings | self._positions).items() if one is not None
        }
        arguments = expressions.of(self._evoked, "evoked"), *expressions.keywords(options)
        return expressions.script([call("fw.TPCMap", *arguments)])

    @traitlets.observe(*_SETTINGS, "_shows_code")
    def _show_code(self, _change: object = None) -> None:
        self._after_cells.set_active(self._shows_code and self.comm is not None)
        self._code = self.code() if self._shows_code else ""

    def _on_event(self, message: Message) -> None:
        if message.get("event") == "retry":
            self._redraw()
        elif message.get("event") == "download":
            try:
                self._send_download(message["format"], message["token"])
            except Exception as error:
                self._status = {"state": "error", "text": f"The download failed: {error}"}

    def _send_download(self, file_format: str, token: str) -> None:
        """Answer the one view that asked, which knows its ``token``."""
        settings = Settings(**self._settings())
        answer = {"token": token, "name": download_name(self._scene, settings)}
        if file_format == "csv":
            self.send(answer | {"rows": amplitude_rows(self._scene, settings)})
            return
        file = io.BytesIO()
        figure = draw_scene(self._scene, settings)
        figure.savefig(file, format="svg" if file_format == "svg" else "png", dpi=300)
        self.send(answer, [file.getvalue()])

    def close(self) -> None:
        """Close the widget."""
        if hasattr(self, "_after_cells"):
            self._after_cells.set_active(False)
        super().close()

    def _picture(self) -> bytes:
        return to_png(draw_scene(self._scene, Settings(**self._settings())), dpi=110)
