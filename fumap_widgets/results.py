"""The public results, which add drawing to the numbers in ``stats``.

Drawing is imported on first use, so that scripts that only compute load no widget library.
"""

import inspect
import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import wraps
from typing import TYPE_CHECKING, Any, Literal, ParamSpec, TypeVar

from .array.reports import origin_label
from .common.aliases import MimeBundle
from .common.messages import pluralise
from .scene.colours import Limits
from .scene.difference.captions import (
    count_significant,
    coverage_advice,
    describe_effect,
    measure_name,
    smallest_joint_p,
)
from .stats.group_tests import comparison
from .stats.group_tests.families import FAMILIES
from .stats.group_tests.findings import GroupTestResult, Setup, findings
from .stats.group_tests.linear_model import linear_model as _linear_model
from .stats.one_person import comparison as one_person
from .stats.permutation import LEVEL, Design

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.colors import Colormap
    from matplotlib.figure import Figure

    from .figures.canvas import Width
    from .figures.placing import Places
    from .widgets.difference import DifferenceView

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result", bound=GroupTestResult)


class _Drawable(GroupTestResult):
    """The methods that ``Comparison`` and ``LinearModel`` share."""

    def plot(
        self,
        *,
        band: Hashable | Sequence[Hashable] | None = None,
        width: "Width | None" = None,
        names: bool = False,
        kind: Literal["coherence", "size", "conditions", "values", "power"] | None = None,
        axes: "Places | None" = None,
        cmap: "str | Colormap | Sequence[str] | None" = None,
        vlim: Limits | None = None,
        colorbar: bool = True,
        caption: bool | None = None,
        rows: "pd.DataFrame | Sequence[int] | None" = None,
    ) -> "Figure":
        """Draw the difference map for print, or the values behind it.

        Each significant finding has a colour, one mark, and its size under the map. What is not
        significant is grey, and what was not tested is dotted.

        Parameters
        ----------
        band : str | list of str | None
            The bands to draw. The p-values stay corrected over all of them.
        width : str | float | None
            As in ``plot_maps``.
        names : bool
            Write the electrode names.
        kind : str | None
            By default the difference map, with FU size only if that differs. ``"coherence"`` or
            ``"size"``: those maps alone. ``"conditions"``: each condition or group beside their
            difference, on the same regions. ``"values"``: each subject's values in some tests.
            ``"power"``: each electrode's change in power, if the arrays held it.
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
        rows : DataFrame | list of int | None
            For ``kind="values"``: a part of ``table``, or labels of its index. By default up to
            12 findings, or without any the strongest test.

        Returns
        -------
        figure : matplotlib.figure.Figure
            A new figure, or that of ``axes``.

        Examples
        --------
        >>> import fumap_widgets as fw
        >>> heads = {k: fw.datasets.simulated_head(seed=k, strength=1 + k // 4) for k in range(8)}
        >>> coh = fw.coherence(heads, bands={"alpha": (8, 12)})
        >>> result = fw.compare(coh[:4], coh[4:], paired=False)
        >>> result.plot(kind="coherence", vlim=(-0.2, 0.2)).savefig("difference.pdf")
        """
        from .figures.result import plot_result

        placing = width, axes, colorbar, caption
        return plot_result(self, kind, band, rows, placing, names=names, cmap=cmap, vlim=vlim)

    def summary(self, *, rows: "pd.DataFrame | Sequence[int] | None" = None) -> "pd.DataFrame":
        """Return the significant findings as a table of text, for a paper.

        Parameters
        ----------
        rows : DataFrame | list of int | None
            A part of ``table``, or labels of its index, to list whatever their p-values. Pass
            ``rows=result.table`` to report every planned test.

        Returns
        -------
        summary : pandas.DataFrame
            A row per finding: its band, place and electrodes, the mean and SD of each condition,
            the estimate with its uncorrected 95% interval, the statistic with its degrees of
            freedom, the effect size and the corrected p. ``table`` has the numbers themselves.

        Examples
        --------
        >>> import fumap_widgets as fw
        >>> heads = {k: fw.datasets.simulated_head(seed=k, strength=1 + k // 5) for k in range(10)}
        >>> coh = fw.coherence(heads, bands={"alpha": (8, 12)})
        >>> result = fw.compare(coh[:5], coh[5:], paired=False, labels=("weak", "strong"))
        >>> list(result.summary().columns[4:7])
        ['weak, mean (SD)', 'strong, mean (SD)', 'strong − weak [95% CI]']
        """
        from .report.summary import summary_table

        return summary_table(self, rows)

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
        measure, joint = measure_name(self.setup), smallest_joint_p(self)
        counts = " and ".join(
            count_significant(table, FAMILIES[name].summary_name.format(measure=measure))
            for name, table in findings(self).items()
        )
        if "network" in self.table:
            p_values = self.networks["p_value"]
            counts = f"{(p_values <= LEVEL).sum()} of {pluralise(len(p_values), 'network')}"
        advice = coverage_advice(self)
        overall = "" if math.isnan(joint) else f"; over both, the smallest p is {joint:.3g}"
        return (
            f"<{type(self).__name__} of {describe_effect(self.setup)}{origin_label(self.pooled)}: "
            f"{counts} have a corrected p ≤ {LEVEL}{overall}{advice and f'. {advice}'}>"
        )


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(_Drawable):
    """The result of ``compare`` or ``compare_segments``. A notebook shows its difference map.

    Attributes
    ----------
    table : pandas.DataFrame
        A row per FU (``unit_a == unit_b``) and per pair of FUs in each ``band``, with the
        ``difference`` b − a in mean coherence, its ``t`` and corrected ``p_value``, then
        ``mean_in_a``, ``mean_in_b``, the numbers of subjects ``n_in_a`` and ``n_in_b``, Cohen's d
        as ``effect_size``, and the uncorrected 95% interval from ``ci_low`` to ``ci_high``.
        With other ``regions``, ``unit_a`` and ``unit_b`` hold the names of regions or electrodes.
        ``regions="all"`` adds the column ``scale``, and NBS the column ``network``.
    clusters : pandas.DataFrame
        A row per cluster of electrodes whose FU size changes: ``band``, ``cluster``,
        ``electrodes``, the mean ``difference``, ``t_sum`` and the corrected ``p_value``. Only
        ``regions="units"`` tests FU size; otherwise this is empty, and ``size_difference`` is NaN.
    networks : pandas.DataFrame
        With ``correction="nbs"``, a row per network: ``band``, ``network``, ``n_pairs``,
        ``electrodes``, the mean ``difference``, ``t_mean`` and the corrected ``p_value``.
    values : pandas.DataFrame
        A row per recording and row of ``table``: ``subject``, ``block``, ``condition``, ``band``,
        ``unit_a``, ``unit_b`` and ``value``.
    size_difference : xarray.DataArray
        ``(band, electrode)``: the mean size of the electrode's FU in b, less that in a.
    pooled : xarray.DataArray
        The mean coherence of all recordings.
    units : xarray.DataArray
        The FUs of ``pooled``, whose numbers ``table`` uses.

    See Also
    --------
    compare : The function that returns this.
    compare_segments : The same for one person; its help says how the table then differs.

    Notes
    -----
    Both tables end with ``p_joint``, which is corrected over the two together. If the arrays hold
    power, ``power_db``, ``power_p`` and ``power_changed`` tell whether that changed there too.
    ``at_equal_power`` is the estimate with that power as a covariate, and its uncorrected 95%
    interval runs from ``at_equal_power_low`` to ``at_equal_power_high``.

    Store a result with ``save``; later releases will open it.

    Examples
    --------
    Four simulated heads with weak alpha sources, against four with strong ones.

    >>> import fumap_widgets as fw
    >>> heads = {k: fw.datasets.simulated_head(seed=k, strength=1 + k // 4) for k in range(8)}
    >>> coh = fw.coherence(heads, bands={"alpha": (8, 12)})
    >>> result = fw.compare(coh[:4], coh[4:], paired=False)
    >>> isinstance(result, fw.Comparison)
    True
    >>> result.table.columns[:6].tolist()
    ['band', 'unit_a', 'unit_b', 'difference', 't', 'p_value']
    """

    def __setstate__(self, state: dict[str, Any]) -> None:
        # The oldest pickles hold the parts of the setup as private attributes, and no values.
        if "setup" not in state:
            parts = (state.pop(f"_{name}") for name in ("design", "labels", "p", "min_size"))
            state["setup"] = Setup(*parts)
        vars(self).update({"samples": None} | state)


@dataclass(frozen=True, eq=False, repr=False)
class LinearModel(_Drawable):
    """The result of ``linear_model``. In a notebook it shows as a map of the effect.

    Attributes
    ----------
    table : pandas.DataFrame
        A row per FU and pair of FUs in each ``band``: the ``statistic``, which is t if
        ``df_effect`` is 1 and else F; ``df_error``; the ``estimate`` with its uncorrected 95%
        interval from ``ci_low`` to ``ci_high``; the corrected ``p_value``; the number of subjects
        ``n``; and ``partial_eta_squared``. F has no one estimate, so those three are NaN, and
        ``largest_difference`` is added.
    clusters : pandas.DataFrame
        A row per cluster of electrodes whose FU size shows the effect, with the mean ``estimate``
        or ``largest_difference``, ``statistic_sum`` and the corrected ``p_value``.
    networks : pandas.DataFrame
        With ``correction="nbs"``, a row per network, as in ``Comparison``.
    values : pandas.DataFrame
        A row per recording and row of ``table``: ``subject``, ``block``, the model's columns of
        participants, ``band``, ``unit_a``, ``unit_b`` and ``value``.
    size_difference : xarray.DataArray
        ``(band, electrode)``: the estimate for FU size, or its largest difference.
    pooled : xarray.DataArray
        The mean coherence of all recordings.
    units : xarray.DataArray
        The FUs of ``pooled``, whose numbers ``table`` uses.

    See Also
    --------
    linear_model : The function that returns this.

    Notes
    -----
    Both tables end with ``p_joint`` and the columns on power, and other ``regions`` change them,
    as in ``Comparison``.

    Store a result with ``save``; later releases will open it.

    Examples
    --------
    Six simulated heads, whose alpha sources grow with a score.

    >>> import pandas as pd
    >>> import fumap_widgets as fw
    >>> scores = {f"sim{k}": 0.3 * k for k in range(1, 7)}
    >>> heads = {
    ...     name: fw.datasets.simulated_head(seed=seed, strength=score)
    ...     for seed, (name, score) in enumerate(scores.items())
    ... }
    >>> coh = fw.coherence(heads, bands={"alpha": (8, 12)})
    >>> result = fw.linear_model(coh, effect="score", participants=pd.DataFrame({"score": scores}))
    >>> isinstance(result, fw.LinearModel)
    True
    >>> result.table.loc[0, ["df_effect", "df_error", "n"]].tolist() == [1, 4, 6]
    True
    """


def with_drawing(result: GroupTestResult) -> Comparison | LinearModel:
    """Return the numbers of a test as the public result of its design."""
    kind = Comparison if isinstance(result.setup.design, Design) else LinearModel
    return kind(**vars(result))


def _with_drawable_result(
    test: Callable[Arguments, GroupTestResult], kind: type[Result]
) -> Callable[Arguments, Result]:
    """Wrap a test, with its arguments and help, so that its result is of the class ``kind``."""

    @wraps(test, assigned=("__name__", "__qualname__", "__doc__"))
    def public(*arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
        return kind(**vars(test(*arguments, **options)))

    vars(public)["__signature__"] = inspect.signature(test).replace(return_annotation=kind)
    return public


compare = _with_drawable_result(comparison.compare, Comparison)
compare_segments = _with_drawable_result(one_person.compare_segments, Comparison)
linear_model = _with_drawable_result(_linear_model, LinearModel)
