"""A widget that steps through a detector's decisions on one map."""

from functools import partial

import pandas as pd
import traitlets
import xarray as xr

from ..array import schema, significance
from ..array.validation import check_coherence
from ..common.checks import check_count, check_fraction
from ..common.package import read_bundle
from ..scene.steps import Run, build_run, pack_run
from ..scene.wire import pack_head
from ..state.source import MapSource
from ..units.graph import Step, members
from ..units.methods import (
    DEFAULT_BUDGET,
    DEFAULT_METHOD,
    METHOD_TITLES,
    Method,
    check_budget,
    check_method,
    label_units,
)
from .base import Checked, Component, InvalidSetting, Message


class DetectorSteps(Component):
    """Watch a detector find the functional units of one map, a decision at a time.

    Parameters
    ----------
    coh : DataArray
        A coherence array of a single map.
    method : 'iwb' | 'wb' | 'mcb' | 'ccb'
        The detector, as in ``detect``.
    p : float
        Sets the threshold φ.
    threshold : float | None
        A fixed φ, in place of ``p``.
    time_budget : float | None
        Seconds that MCB may spend on the map.

    Attributes
    ----------
    method : str
        A trait that mirrors the menu and can be set. A new method starts again at step 0.
    step : int
        A trait that mirrors the step on view and can be set.
    table : DataFrame
        A row per step: ``action``, ``electrodes``, ``value``, ``units`` and ``text``.

    Examples
    --------
    >>> import fumap_widgets as fw
    >>> values = [[1.0, 0.8, 0.1, 0.1],
    ...           [0.8, 1.0, 0.1, 0.1],
    ...           [0.1, 0.1, 1.0, 0.6],
    ...           [0.1, 0.1, 0.6, 1.0]]
    >>> coh = fw.from_matrix(values, n_segments=20, electrodes=["F3", "F4", "P3", "P4"])
    >>> steps = fw.DetectorSteps(coh)  # a notebook shows it as a cell's last line
    >>> steps.table["units"].iloc[-1]
    (('F3', 'F4'), ('P3', 'P4'))
    """

    _esm = read_bundle("steps.js")
    _css = read_bundle("style.css") + read_bundle("steps.css")

    method = Checked(DEFAULT_METHOD, check_method).tag(sync=True)
    step = Checked(0, partial(check_count, "step", minimum=0)).tag(sync=True)

    _methods = traitlets.Dict(METHOD_TITLES).tag(sync=True)
    _head = traitlets.Dict().tag(sync=True)
    _outlined = traitlets.Bool().tag(sync=True)
    _run = traitlets.Dict().tag(sync=True)
    _error = traitlets.Unicode().tag(sync=True)

    def __init__(
        self,
        coh: xr.DataArray,
        *,
        method: Method = DEFAULT_METHOD,
        p: float = significance.DEFAULT_P,
        threshold: float | None = None,
        time_budget: float | None = DEFAULT_BUDGET,
    ) -> None:
        self._source = source = MapSource(_single_map(coh))
        self._index = (0,) * source.counts.ndim
        phi = source.phi_from_p(self._index, significance.check_p(p))
        self._phi = phi if threshold is None else check_fraction("threshold", threshold)
        self._budget = check_budget(time_budget)
        self._runs: dict[Method, Run] = {}
        # Run first, since a refusal halfway would leave an open widget behind.
        run = self._get_run(check_method(method))
        super().__init__(
            method=method,
            _run=pack_run(run),
            _head=pack_head(source.head),
            # Flat positions may be a grid on paper, which has no nose.
            _outlined=schema.is_projected(source.coh),
        )
        self.observe(self._on_method, "method")

    @property
    def table(self) -> pd.DataFrame:
        """A row per step: ``action``, ``electrodes``, ``value``, ``units`` and ``text``."""
        names = self._source.head.electrodes
        rows = [
            (
                frame.step.action,
                tuple(names[electrode] for electrode in frame.step.electrodes),
                frame.step.value,
                tuple(tuple(names[e] for e in sorted(members(unit))) for unit in frame.step.units),
                frame.text,
            )
            for frame in self._get_run(self.method).frames
        ]
        columns = ["action", "electrodes", "value", "units", "text"]
        return pd.DataFrame(rows, columns=columns).rename_axis("step")

    def _get_run(self, method: Method) -> Run:
        if method not in self._runs:
            source, graph = self._source, self._source.graph(self._index, self._phi)
            steps: list[Step] = []
            graph.trace = steps.append
            labels = label_units(graph, method, self._budget, partial(source.name, self._index))
            self._runs[method] = build_run(graph, steps, labels, source, method, self._phi)
        return self._runs[method]

    @traitlets.validate("method")
    def _check_finishes(self, proposal: traitlets.Bunch) -> str:
        self._get_run(proposal["value"])
        return str(proposal["value"])

    @traitlets.validate("step")
    def _check_step(self, proposal: traitlets.Bunch) -> int:
        last = len(self._get_run(self.method).frames) - 1
        if proposal["value"] > last:
            raise InvalidSetting(
                f"step={proposal['value']} is past the end of {self.method.upper()} on this map; "
                f"pass 0 to {last}."
            )
        return int(proposal["value"])

    def _on_method(self, _change: object) -> None:
        with self.hold_sync():
            self.step, self._error = 0, ""
            self._run = pack_run(self._get_run(self.method))

    def _on_event(self, message: Message) -> None:
        # The menu asks and does not set, so that a search that times out changes nothing.
        if message.get("event") == "method":
            self._error = ""
            try:
                self.set_trait("method", message["method"])
            except TimeoutError as error:
                self._error = str(error)

    def _picture(self) -> bytes:
        from ..figures.canvas import to_png
        from ..figures.static_fallbacks import draw_step

        run = self._get_run(self.method)
        return to_png(draw_step(run, self.step, self._source.head, outlined=self._outlined))


def _single_map(coh: xr.DataArray) -> xr.DataArray:
    coh = check_coherence(coh)
    schema.check_one_map(coh, "DetectorSteps")
    if not schema.segment_counts(coh).values.all():
        name = schema.format_name(list(schema.map_labels(coh, [0] * (coh.ndim - 2)).values()))
        raise ValueError(f"{name}: there is no recording to step through; select another map.")
    return coh
