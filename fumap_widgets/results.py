"""Results that can draw themselves: thin shells over the numbers in ``stats``.

Drawing is imported on first use, so that scripts that only compute load no widget library.
"""

import inspect
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import wraps
from typing import TYPE_CHECKING, Any, Literal, ParamSpec, TypeVar

import pandas as pd

from .array.reports import origin_label
from .common.aliases import MimeBundle
from .common.checks import check_choice
from .common.messages import counted
from .scene.colours import Limits, check_colour_map, check_limits
from .scene.difference.captions import measure_of, smallest_joint_p, subject_of
from .stats.group_tests import comparison
from .stats.group_tests.findings import GroupTestResult, Setup
from .stats.group_tests.linear_model import linear_model as _linear_model
from .stats.permutation import LEVEL

if TYPE_CHECKING:
    from matplotlib.colors import Colormap
    from matplotlib.figure import Figure

    from .figures.canvas import Width
    from .figures.placing import Places
    from .widgets.difference import DifferenceView

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result", bound=GroupTestResult)


class _Drawable(GroupTestResult):
    def plot(
        self,
        *,
        band: Hashable | Sequence[Hashable] | None = None,
        width: "Width | None" = None,
        names: bool = False,
        kind: Literal["coherence", "size"] | None = None,
        axes: "Places | None" = None,
        cmap: "str | Colormap | Sequence[str] | None" = None,
        vlim: Limits | None = None,
        colorbar: bool = True,
        caption: bool | None = None,
    ) -> "Figure":
        """Draw the difference map for print.

        Parameters
        ----------
        band : str | list of str | None
            The bands to draw. The p-values stay corrected over all of them.
        width : str | float | None
            As in ``plot_maps``.
        names : bool
            Write the electrode names.
        kind : str | None
            ``"coherence"`` or ``"size"`` for that map alone.
        axes : matplotlib.axes.Axes | list of Axes | None
            As in ``plot_maps``.
        cmap : str | matplotlib.colors.Colormap | list | None
            The colours of the change.
        vlim : tuple | None
            The ends of the scale of coherence, or with ``kind="size"`` of FU size. By default
            they hold all bands.
        colorbar : bool
            Draw the colour bars and the key.
        caption : bool | None
            Write the title and the caption. By default only on a new figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            A new figure, or that of ``axes``.

        Examples
        --------
        >>> import fumap_widgets as fw
        >>> heads = {k: fw.datasets.simulated_head(seed=k, strength=1 + k // 4) for k in range(8)}
        >>> coh = fw.coherence(heads, bands={"alpha": (8, 12)})
        >>> result = fw.compare(coh[:4], coh[4:], paired=False, seed=0)
        >>> result.plot(kind="coherence", vlim=(-0.2, 0.2)).savefig("difference.pdf")
        """
        from .figures.difference import draw_difference
        from .figures.placing import check_placing
        from .scene.difference.maps import difference_scene

        placing = check_placing(width, axes, colorbar, caption)
        scene = difference_scene(
            self,
            band,
            kind=check_choice("kind", kind, (None, "coherence", "size")),
            cmap=None if cmap is None else check_colour_map(cmap),
            vlim=None if vlim is None else check_limits("vlim", vlim),
        )
        return draw_difference(scene, placing, names=names)

    def widget(self) -> "DifferenceView":
        """Return the difference map as a widget, to put in a box of your own.

        Returns
        -------
        view : widget
            The maps, their tables and the plot of each recording's value.
        """
        from .widgets.difference import DifferenceView

        return DifferenceView(self)

    def _repr_mimebundle_(self, **options: object) -> MimeBundle:
        from .widgets.private_hooks import mime_bundle

        data, metadata = mime_bundle(self.widget(), **options)
        return data | {"text/plain": repr(self)}, metadata

    def __repr__(self) -> str:
        tests, clusters = self.table["p_value"].dropna(), self.clusters["p_value"]
        joint = smallest_joint_p(self)
        return (
            f"<{type(self).__name__} of {subject_of(self.setup)}{origin_label(self.pooled)}: "
            f"{(tests <= LEVEL).sum()} of {counted(len(tests), f'{measure_of(self.setup)} test')} "
            f"and {(clusters <= LEVEL).sum()} of {counted(len(clusters), 'size cluster')} "
            f"have a corrected p ≤ {LEVEL}"
            f"{f'; over both, the smallest p is {joint:.3g}' * (joint == joint)}>"
        )


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(_Drawable):
    """What ``compare`` found. In a notebook it shows as the difference map.

    Attributes
    ----------
    table : pandas.DataFrame
        A row per FU (``unit_a == unit_b``) and per pair of FUs in each ``band``, with the
        ``difference`` b − a in mean coherence, its ``t`` and corrected ``p_value``, then
        ``mean_in_a``, ``mean_in_b``, the numbers of subjects ``n_in_a`` and ``n_in_b``, Cohen's d
        as ``effect_size``, and the uncorrected 95% interval from ``ci_low`` to ``ci_high``.
    clusters : pandas.DataFrame
        A row per patch of electrodes whose FU size changes: ``band``, ``cluster``,
        ``electrodes``, the mean ``difference``, ``t_sum`` and the corrected ``p_value``.
    values : pandas.DataFrame
        A row per recording and row of ``table``: ``subject``, ``block``, ``condition``, ``band``,
        ``unit_a``, ``unit_b`` and ``value``.
    size_difference : xarray.DataArray
        ``(band, electrode)``: the mean size of the electrode's FU in b, less that in a.
    pooled, units : xarray.DataArray
        The mean coherence of all recordings, and its FUs, whose numbers ``table`` uses.

    Notes
    -----
    Both tables end with ``p_joint``, which is corrected over the two together. If the arrays hold
    power, ``power_db``, ``power_p`` and ``power_changed`` tell whether that changed there too.
    """

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A pickle may hold the parts of the setup as private attributes, and no values.
        if "setup" not in state:
            parts = (state.pop(f"_{name}") for name in ("design", "labels", "p", "min_size"))
            state["setup"] = Setup(*parts)
        vars(self).update({"values": pd.DataFrame(), "samples": None} | state)


@dataclass(frozen=True, eq=False, repr=False)
class LinearModel(_Drawable):
    """What ``linear_model`` found. In a notebook it shows as a map of the effect.

    Attributes
    ----------
    table : pandas.DataFrame
        A row per FU and pair of FUs in each ``band``: the ``statistic``, which is t if
        ``df_effect`` is 1 and else F; ``df_error``; the ``estimate`` with its uncorrected 95%
        interval from ``ci_low`` to ``ci_high``; the corrected ``p_value``; the number of subjects
        ``n``; and ``partial_eta_squared``. F has no one estimate, so those three are NaN, and
        ``largest_difference`` is added.
    clusters : pandas.DataFrame
        A row per patch of electrodes whose FU size shows the effect, with the mean ``estimate``
        or ``largest_difference``, ``statistic_sum`` and the corrected ``p_value``.
    values : pandas.DataFrame
        As after ``compare``, with the model's columns of participants in place of ``condition``.
    size_difference : xarray.DataArray
        ``(band, electrode)``: the estimate for FU size, or its largest difference.
    pooled, units : xarray.DataArray
        As after ``compare``, and so are ``p_joint`` and the columns on power.
    """


def _drawable(
    test: Callable[Arguments, GroupTestResult], kind: type[Result]
) -> Callable[Arguments, Result]:
    """Return the test, with its own arguments and help, as one whose result can draw."""

    @wraps(test, assigned=("__name__", "__qualname__", "__doc__"))
    def public(*arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
        return kind(**vars(test(*arguments, **options)))

    vars(public)["__signature__"] = inspect.signature(test).replace(return_annotation=kind)
    return public


compare = _drawable(comparison.compare, Comparison)
linear_model = _drawable(_linear_model, LinearModel)
