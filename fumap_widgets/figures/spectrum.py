"""Draw coherence by frequency, for conditions or groups, with the bands shaded."""

import math
import unicodedata
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from itertools import combinations, cycle
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from ..array import schema
from ..array.bands import DEFAULT_BANDS
from ..array.reports import stored_settings
from ..array.windows import window_titles
from ..common.aliases import Floats
from ..common.messages import listing, pluralise
from ..scene.difference.value_plot import SERIES_COLOURS
from ..scene.names import reference_title
from ..state.groups import Groups, column_name, find_members
from ..stats.intervals import mean_and_interval
from ..study.participants.columns import group_titles
from ..study.spectrum import DIMS
from .canvas import FONT, INK, SMALL, NotebookFigure, Width, wrap_text
from .placing import Places, check_placing

MAX_PANELS, MAX_CURVES = 36, 14
# Curves differ in their dashes too, for print in grey.
_DASHES = ("solid", (0, (4, 1.5)), (0, (1, 1)), (0, (5, 1.5, 1, 1.5)))
_GREEK = {
    name: unicodedata.lookup(f"GREEK SMALL LETTER {name.upper()}")
    for name in ("delta", "theta", "alpha", "beta", "gamma")
}
# A panel's smallest width and its height, in millimetres.
_PANEL_WIDTH, _PANEL_HEIGHT = 55, 42
# Names are the user's own, so a dollar sign must not start math text.
_LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}


@dataclass(frozen=True)
class _Curve:
    """One condition or group: its name, and its values as (subject, unit_a, unit_b, frequency)."""

    name: str
    values: xr.DataArray

    @property
    def n_subjects(self) -> int:
        return int(self.values.notnull().any(DIMS[2:]).sum())


def plot_spectrum(
    spectra: xr.DataArray,
    *,
    groups: Groups | None = None,
    only: Sequence[tuple[Hashable, Hashable]] | None = None,
    width: Width | None = None,
    axes: Places | None = None,
    caption: bool | None = None,
) -> Figure:
    """Draw coherence by frequency: each block's or group's mean, with its 95% interval.

    There is a panel for each region and for each two regions, with the bands shaded. The interval
    is that of the mean over subjects at one frequency. It is not corrected, and it does not use
    the pairing of a subject's blocks, so curves whose intervals overlap may still differ.

    Parameters
    ----------
    spectra : DataArray
        What ``spectrum`` gave, or a selection of it, such as
        ``spectra.sel(frequency=slice(1, 30))``.
    groups : dict | pandas.Series | None
        Each group's subjects, as in ``GroupMeanMap``. Each group gets a curve for each block.
    only : list of tuple | None
        The panels, such as ``[("front", "back")]``. That within a region is ``("front", "front")``.
    width : str | float | None
        ``"single"`` (89 mm), ``"double"`` (183 mm) or millimetres.
    axes : matplotlib.axes.Axes | list of Axes | None
        Draw into these, one for each panel.
    caption : bool | None
        Write the caption. By default only on a new figure.

    Returns
    -------
    figure : matplotlib.figure.Figure
        A new figure, or that of ``axes``.

    Examples
    --------
    >>> import fumap_widgets as fw
    >>> study = {
    ...     (f"sim{k}", block): fw.datasets.simulated_head(seed=k, strength=strength)
    ...     for k in range(4)
    ...     for block, strength in [("weak", 0.5), ("strong", 1.5)]
    ... }
    >>> spectra = fw.spectrum(study, regions={"front": ["F3", "F1"], "back": ["P4", "P2"]})
    >>> fw.plot_spectrum(spectra, only=[("front", "back")]).savefig("spectrum.pdf")
    """
    spectra = _check_spectra(spectra)
    placing = check_placing(width, axes, True, caption, may_share=True)
    panels, curves = _panels(spectra, only), _curves(spectra, groups)
    if placing.axes and len(placing.axes) != len(panels):
        raise ValueError(
            f"There are {pluralise(len(panels), 'panel')} and {len(placing.axes)} axes; pass one "
            f"Axes for each, or choose the panels with only=[{panels[-1]!r}]."
        )
    bands, are_individual = _bands(spectra)
    text = _caption(spectra, curves, are_individual) if placing.caption else ""
    targets = placing.axes or _new_axes(len(panels), placing.width, text)
    size = None if placing.axes else FONT
    origin = " (simulated data)" if spectra.coords.get("simulated", np.False_).any() else ""
    for ax, (a, b) in zip(targets, panels, strict=True):
        _draw_panel(ax, [(curve.name, curve.values.sel(unit_a=a, unit_b=b)) for curve in curves])
        _shade_bands(ax, bands, size and SMALL)
        ax.set_title(_title(a, b) + origin, fontsize=size, **_LITERAL)
        ax.set_xlabel("Frequency (Hz)", fontsize=size)
        ax.set_ylabel("Coherence", fontsize=size)
    if any(curve.name for curve in curves):
        names = [curve.name for curve in curves]
        legend = targets[0].legend(
            targets[0].lines[-len(names) :],
            names,
            fontsize=size and SMALL,
            bbox_to_anchor=(0, 0, 1, 0.9),
            loc="best",
        )
        legend.set_frame_on(False)
        for label in legend.get_texts():
            label.set(**_LITERAL)
    if placing.axes and text:
        below: dict[str, Any] = {"xycoords": targets[-1].xaxis.label, "ha": "center", "va": "top"}
        targets[-1].annotate(text, (0.5, -0.5), fontsize="small", wrap=True, **below, **_LITERAL)
    return targets[0].figure.figure


def _check_spectra(spectra: object) -> xr.DataArray:
    needed = DIMS[2:]
    if not isinstance(spectra, xr.DataArray) or not all(dim in spectra.coords for dim in needed):
        raise TypeError(
            "plot_spectrum takes what fw.spectrum(recordings, regions=...) gives, with its "
            f"coordinates {listing(needed)}."
        )
    if others := [dim for dim in spectra.dims if dim not in DIMS]:
        example = schema.example_selection(spectra, others)
        raise ValueError(
            f"The spectra have the dim {listing(others)}; select one, as in {example}."
        )
    if spectra.sizes.get("frequency", 0) < 2 or not spectra.size:
        raise ValueError(
            "The selection has no curve; keep a recording and two or more frequencies."
        )
    spectra = spectra.drop_vars(["phase", "electrodes"], errors="ignore")
    return schema.with_dims(spectra, DIMS).transpose(*DIMS).sortby("frequency")


def _panels(spectra: xr.DataArray, only: object) -> list[tuple[Hashable, Hashable]]:
    """Return the two regions of each panel: those asked for, or else all that have values."""
    firsts, seconds = (spectra[dim].values.tolist() for dim in ("unit_a", "unit_b"))
    names = list(dict.fromkeys([*firsts, *seconds]))

    def as_stored(a: Hashable, b: Hashable) -> tuple[Hashable, Hashable] | None:
        orders = [(a, b), (b, a)]
        return next(((x, y) for x, y in orders if x in firsts and y in seconds), None)

    if only is None:
        stored = (
            as_stored(a, b) for a, b in [*zip(names, names, strict=True), *combinations(names, 2)]
        )
        has_values = spectra.notnull().any(["subject", "block", "frequency"])
        panels = [pair for pair in stored if pair and has_values.loc[pair]]
    else:
        pairs = np.array(only, dtype=object)
        is_valid = pairs.ndim in (1, 2) and pairs.shape[-1] == 2
        wanted = [as_stored(a, b) for a, b in pairs.reshape(-1, 2)] if is_valid else [None]
        if None in wanted:
            raise ValueError(
                f"only={only!r} is not valid; pass pairs of {listing(map(repr, names))}."
            )
        panels = [*filter(None, wanted)]
    if not panels:
        raise ValueError("These spectra are all NaN; a region of one electrode has no pair within.")
    if len(panels) > MAX_PANELS:
        raise ValueError(
            f"{len(panels):,} panels are more than the {MAX_PANELS} that one figure takes; choose "
            f"some with only=[{panels[-1]!r}]."
        )
    return panels


def _curves(spectra: xr.DataArray, groups: Groups | None) -> list[_Curve]:
    members = {"": [*range(spectra.sizes["subject"])]}
    members = members if groups is None else find_members(groups, spectra)
    titles = group_titles(members, column_name(groups))
    labels = spectra["block"].values.tolist()
    blocks = window_titles(spectra) or [x if isinstance(x, str) else f"block {x}" for x in labels]
    blocks = ["" if name == schema.DEFAULT_LABEL else name for name in blocks]
    curves = [
        _Curve(", ".join(filter(None, [group, block])), spectra.isel(subject=subjects, block=k))
        for group, subjects in zip(titles, members.values(), strict=True)
        for k, block in enumerate(blocks)
    ]
    if len(curves := [curve for curve in curves if curve.n_subjects]) > MAX_CURVES:
        raise ValueError(
            f"{len(curves):,} curves are more than the {MAX_CURVES} that one panel takes; select "
            "fewer blocks with spectra.sel(block=[...])."
        )
    return curves


def _bands(spectra: xr.DataArray) -> tuple[dict[str, Floats], bool]:
    """Return the edges of each band, and whether they are the means of individual ones."""
    bands: Any = stored_settings(spectra).get("bands") or DEFAULT_BANDS
    if not isinstance(next(iter(bands.values())), dict):
        return {name: np.array(edges) for name, edges in bands.items()}, False
    subjects = spectra["subject"].values.astype(str)
    own = [bands[subject] for subject in subjects if subject in bands] or list(bands.values())
    return {name: np.mean([one[name] for one in own], axis=0) for name in own[0]}, len(own) > 1


def _title(a: Hashable, b: Hashable) -> str:
    if isinstance(a, str):
        return f"Within {a}" if a == b else f"Between {a} and {b}"
    return f"Within FU {a}" if a == b else f"Between FUs {a} and {b}"


def _caption(spectra: xr.DataArray, curves: list[_Curve], are_individual: bool) -> str:
    counts = [curve.n_subjects for curve in curves]
    summary = "Each curve is one recording."
    if max(counts) > 1:
        sizes = "; ".join(f"{curve.name}: {curve.n_subjects}" for curve in curves)
        subjects = f"{counts[0]} subjects" if len({*counts}) == 1 else f"subjects ({sizes})"
        summary = f"Means over {subjects}, with uncorrected 95% intervals."
    shading = "the means of the individual bands" if are_individual else "the bands"
    measure = "; ".join(filter(None, ["Mean coherence over the pairs", reference_title(spectra)]))
    return f"{measure}. {summary} Grey: {shading}."


def _new_axes(count: int, width: float | None, caption: str) -> Sequence[Axes]:
    """Make a figure for print with this many panels, above its caption."""
    width = width or (89 if count == 1 else 183)
    n_columns = min(count, max(int(width / _PANEL_WIDTH), 1))
    n_rows = math.ceil(count / n_columns)
    lines = wrap_text(caption, SMALL, 0.93 * (width - 3)) if caption else []
    footer = 0.46 * SMALL * len(lines) + bool(lines)
    height = n_rows * max(_PANEL_HEIGHT, 0.55 * min(width / n_columns, 120)) + footer
    figure = NotebookFigure(figsize=(width / 25.4, height / 25.4), facecolor="white")
    FigureCanvasAgg(figure)
    figure.set_layout_engine("constrained", rect=(0, footer / height, 1, 1 - footer / height))
    figure.text(1.5 / width, 1 / height, "\n".join(lines), fontsize=SMALL, color=INK, **_LITERAL)
    axes = [figure.add_subplot(n_rows, n_columns, k + 1, facecolor="white") for k in range(count)]
    for ax in axes:
        ax.tick_params(labelsize=SMALL, length=2, width=0.5, colors=INK)
        ax.spines[["top", "right"]].set_visible(False)
        ax.spines[["left", "bottom"]].set(linewidth=0.5, color=INK)
        for text in (ax.title, ax.xaxis.label, ax.yaxis.label):
            text.set_color(INK)
    return axes


def _draw_panel(ax: Axes, curves: list[tuple[str, xr.DataArray]]) -> None:
    styles = zip(cycle(SERIES_COLOURS), cycle(_DASHES))
    for (name, values), (colour, dashes) in zip(curves, styles, strict=False):
        frequencies, (mean, low, high) = (
            values["frequency"].values,
            mean_and_interval(values.values),
        )
        ax.fill_between(frequencies, low.clip(0), high.clip(max=1), color=colour, alpha=0.22, lw=0)
        ax.plot(frequencies, mean, color=colour, linestyle=dashes, linewidth=1.1, label=name)
    # The names of the bands need room above the curves.
    top = min(1.12 * ax.dataLim.y1, 1.1) if np.isfinite(ax.dataLim.y1) else 1
    is_shared = len(ax.get_shared_y_axes().get_siblings(ax)) > 1 and not ax.get_autoscaley_on()
    ax.set_xlim(frequencies[0], frequencies[-1])
    ax.set_ylim(0, max(top, ax.get_ylim()[1]) if is_shared else top)


def _shade_bands(ax: Axes, bands: dict[str, Floats], size: float | None) -> None:
    """Shade the bands in two greys by turns, and name those that have room for it."""
    left, right = ax.get_xlim()
    for grey, (name, (low, high)) in zip(cycle(("#e9e9e9", "#f6f6f6")), bands.items()):
        low, high = max(low - 0.5, left), min(high + 0.5, right)
        if low >= high:
            continue
        ax.axvspan(low, high, color=grey, linewidth=0, zorder=0)
        label = " ".join(_GREEK.get(word, word) for word in name.split("_"))
        is_upright = (high - low) / (right - left) > 0.024 * len(label)
        ax.text(
            (low + high) / 2,
            0.985,
            label,
            transform=ax.get_xaxis_transform(),
            rotation=0 if is_upright or len(label) == 1 else 90,
            fontsize=size or "small",
            ha="center",
            va="top",
            color="#555555",
            **_LITERAL,
        )
