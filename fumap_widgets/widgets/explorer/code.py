"""The lines of Python that reproduce a view."""

import os
from collections.abc import Callable, Mapping

import numpy as np
import xarray as xr
from IPython import get_ipython

from ...scene.settings import SETTINGS, browser_settings
from ...state.compose import COMPARISONS, WITHOUT_MEASURES
from ...state.link_tests import LinkTester
from ...stats.links.sign_flips import DEFAULT_SEED
from ..map_view import MapView
from .band_choice import Band
from .loaded_study import Source, is_saved_array

_CLASSES = {"units": "FUMap", "group_mean": "GroupMeanMap", "size": "FUSizeMap"}
# Other settings are written only where they are off their default.
_ALWAYS_WRITTEN = ("method", "p", "min_size")


def recipe(
    source: Source,
    options: Mapping[str, object],
    band: Band,
    view: MapView,
    ending: Callable[[str], str] | None = None,
) -> str:
    """``ending`` gives other last lines than those of ``view``, from the array's expression."""
    lines = ["import fumap_widgets as fw", ""]
    options, chosen = dict(options), {}
    controls, focused = view.controls, view.focused()
    tested = controls.lagged and isinstance(view.source.judge, LinkTester) and ending is None
    if isinstance(band, tuple):
        options["bands"] = {view.source.axes.labels["band"][0]: band}
    elif band is not None:
        chosen["band"] = [band]
    measuring = {name: value for name, value in options.items() if name != "lazy"}
    if controls.lagged:
        options.setdefault("lagged", True)
    if view.kind == "power":
        options.setdefault("power", True)
    recordings = (
        "fw.datasets.simulated_study()" if source is None else _expression(source, "recordings")
    )
    if isinstance(source, xr.DataArray):
        lines.append(f"coh = {_expression(source, 'coh')}")
    elif is_saved_array(source):
        lines.append(f"coh = fw.load({_expression(source, '')})")
    else:
        lines.append(f"coh = fw.coherence({', '.join([recordings, *as_keywords(options)])})")
    if lines[-1] == "coh = coh":
        lines.pop()
    if ending is not None:
        return "\n".join([*lines, ending(_selected(chosen))])

    settings = {
        name: value
        for name, value in browser_settings(controls.settings).items()
        if name in _ALWAYS_WRITTEN or value != SETTINGS.options[name].default
    }
    if controls.threshold is not None and not controls.lagged:
        del settings["p"]
    if view.kind in WITHOUT_MEASURES or controls.link_measure not in view.source.link_scales:
        settings.pop("link_measure", None)
    switches = view.on_view.grid.switches if view.on_view else []
    page = {switch.dim: switch.labels[switch.chosen] for switch in switches}
    links = ["links=links"] * (tested and view.kind in ("units", "physics"))
    if links:
        level = "p" if controls.threshold is None else "threshold"
        test = {name: getattr(controls, name) for name in ("method", level, "min_size")}
        keywords = as_keywords({"seed": DEFAULT_SEED, **test, **measuring})
        lines.append(f"links = fw.lagged_links({', '.join([recordings, *keywords])})")
    elif tested and view.kind in ("methods", "thresholds"):
        lines.append("# This figure judges lagged links by their threshold, not by the test.")
    if view.kind == "power":
        return "\n".join([*lines, f"fw.plot_maps({_selected(chosen)}, kind='power')"])
    if view.kind in COMPARISONS:
        keywords = as_keywords({"kind": view.kind, **settings})
        arguments = [_selected({**chosen, **page}), *keywords, *links]
        return "\n".join([*lines, f"fw.plot_maps({', '.join(arguments)})"])
    lines.append(f"controls = fw.Controls({', '.join(as_keywords(settings))})")
    arguments = [_selected(chosen), "controls=controls", *links]
    if members := view.source.members:
        subjects = view.source.coh["subject"].values
        groups = {name: subjects[positions].tolist() for name, positions in members.items()}
        lines.append(f"groups = {groups!r}")
        arguments.append("groups=groups")
    lines.append(f"maps = fw.{_CLASSES[view.kind]}({', '.join(arguments)})")
    state = {"page": page, "focus": focused and focused.labels, "selection": view.selection}
    lines += [f"maps.{name} = {value!r}" for name, value in state.items() if value]
    return "\n".join([*lines, "maps"])


def as_keywords(values: Mapping[str, object]) -> list[str]:
    return [f"{name}={_expression(value, name)}" for name, value in values.items()]


def _selected(labels: Mapping[str, object]) -> str:
    if not all(dim.isidentifier() for dim in labels):
        return f"coh.sel({dict(labels)!r})"
    return f"coh.sel({', '.join(as_keywords(labels))})" if labels else "coh"


def _expression(value: object, placeholder: str) -> str:
    """A literal if it is short; else the user's own name for the value, if there is one."""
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
