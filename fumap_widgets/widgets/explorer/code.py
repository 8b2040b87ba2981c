"""Code generation: the lines of Python that reproduce a view of the explorer."""

import os
from collections.abc import Mapping

import numpy as np
import xarray as xr
from IPython import get_ipython

from ...scene.settings import SETTINGS, browser_settings, detection_arguments
from ...stats.links.sign_flips import DEFAULT_SEED
from ..map_view import MapView
from .band_choice import Band
from .loaded_study import Source, is_saved_array

# Other settings are written only where they differ from their default.
_ALWAYS_WRITTEN = ("method", "p", "min_size")


class Script:
    """Writes the code for one view of the explorer. A tab chooses the last lines."""

    def __init__(
        self, source: Source, options: Mapping[str, object], band: Band, units: MapView
    ) -> None:
        self._source, self._options, self._controls = source, options, units.controls
        self._brushed: dict[str, object] = {}
        self._labels: dict[str, object] = {}
        if isinstance(band, tuple):
            self._brushed["bands"] = {units.source.axes.labels["band"][0]: band}
        elif band is not None:
            self._labels["band"] = [band]
        self._recordings = (
            "fw.datasets.simulated_study()" if source is None else _expression(source, "recordings")
        )

    def opening_lines(self, *needs: str | None, **changes: object) -> list[str]:
        """Return the lines that compute ``coh``, with the options in ``needs`` on by default."""
        options = {**self._options, **changes, **self._brushed}
        for name in filter(None, ["lagged" if self._controls.lagged else None, *needs]):
            options.setdefault(name, True)
        if isinstance(self._source, xr.DataArray):
            array = _expression(self._source, "coh")
        elif is_saved_array(self._source):
            array = f"fw.load({_expression(self._source, '')})"
        else:
            array = f"fw.coherence({', '.join([self._recordings, *as_keywords(options)])})"
        return ["import fumap_widgets as fw", "", *([] if array == "coh" else [f"coh = {array}"])]

    def array(self, page: Mapping[str, object] | None = None) -> str:
        """Return the expression for the bands on view, and for one page of them if given."""
        labels = {**self._labels, **(page or {})}
        if not all(dim.isidentifier() for dim in labels):
            return f"coh.sel({labels!r})"
        return f"coh.sel({', '.join(as_keywords(labels))})" if labels else "coh"

    def map_widget(self, view: MapView) -> str:
        """Return the code that shows this view as a widget of its own."""
        lines, arguments = self._prepare(view)
        lines.append(f"controls = fw.Controls({', '.join(self._settings(view))})")
        arguments = [self.array(), "controls=controls", *arguments]
        if members := view.source.members:
            subjects = view.source.coh["subject"].values
            groups = {name: subjects[positions].tolist() for name, positions in members.items()}
            lines.append(f"groups = {groups!r}")
            arguments.append("groups=groups")
        lines.append(f"maps = fw.{type(view).__name__}({', '.join(arguments)})")
        focus = panel.labels if (panel := view.focused()) else None
        state = {"page": _page(view), "focus": focus, "selection": view.selection}
        lines += [f"maps.{name} = {value!r}" for name, value in state.items() if value]
        return "\n".join([*lines, "maps"])

    def figure(self, view: MapView) -> str:
        """Return the code that draws this view with ``plot_maps``."""
        kind, (lines, arguments) = view.map_kind, self._prepare(view)
        settings = self._settings(view) if kind.follows else []
        array = self.array(_page(view) if kind.variants else None)
        call = ", ".join([array, f"kind={kind.name!r}", *settings, *arguments])
        return "\n".join([*lines, f"fw.plot_maps({call})"])

    def _prepare(self, view: MapView) -> tuple[list[str], list[str]]:
        """Return the lines up to the test of the links, and the argument that passes it on."""
        lines = self.opening_lines(view.map_kind.needs)
        if not view.tests_links():
            return lines, []
        if "links" not in view.map_kind.accepts:
            lines.append("# This figure judges lagged links by their threshold, not by the test.")
            return lines, []
        test = detection_arguments(self._controls.settings)
        options = {"seed": DEFAULT_SEED, **test, **self._options, **self._brushed}
        options.pop("lazy", None)
        arguments = ", ".join([self._recordings, *as_keywords(options)])
        return [*lines, f"links = fw.lagged_links({arguments})"], ["links=links"]

    def _settings(self, view: MapView) -> list[str]:
        controls = self._controls
        settings = {
            name: value
            for name, value in browser_settings(controls.settings).items()
            if name in _ALWAYS_WRITTEN or value != SETTINGS.options[name].default
        }
        if controls.threshold is not None and not controls.lagged:
            del settings["p"]
        if not view.shows_link_measure():
            settings.pop("link_measure", None)
        return as_keywords(settings)


def _page(view: MapView) -> dict[str, object]:
    switches = view.on_view.grid.switches if view.on_view else []
    return {switch.dim: switch.labels[switch.chosen] for switch in switches}


def as_keywords(values: Mapping[str, object]) -> list[str]:
    """Return each value as the source code of a keyword argument."""
    return [f"{name}={_expression(value, name)}" for name, value in values.items()]


def _expression(value: object, placeholder: str) -> str:
    """Return a literal if it is short, and otherwise the user's own name for the value."""
    try:
        literal = repr(_literal(value))
    except TypeError:
        literal = None
    if literal is not None and len(literal) < 120:
        return literal
    namespace = getattr(get_ipython(), "user_ns", {})
    names = (name for name, other in namespace.items() if other is value and name[0] != "_")
    return next(names, literal or placeholder)


def _literal(value: object) -> object:
    if isinstance(value, np.generic):
        return value.item()
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, os.PathLike) and not hasattr(value, "entities"):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return {_literal(key): _literal(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return (list if isinstance(value, list) else tuple)(map(_literal, value))
    raise TypeError(value)
