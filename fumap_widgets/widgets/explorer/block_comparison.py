"""The explorer's panel that tests one block against another."""

from typing import Any

import ipywidgets as ipw
import xarray as xr

from ...common.aliases import Json
from ...common.messages import error_text, grouped
from ...common.notices import Told, told_to
from ...scene.grids import Axes
from ...scene.model import Label
from ...stats.comparison import compare
from ...units.methods import SLOW_METHODS
from ..controls import Controls
from ..difference import DifferenceView
from ..pictured import Pictured

_SEED = 0


class BlockComparison(Pictured):
    """``box`` holds the choice of two blocks, the difference map and its tables.

    It does not listen to the controls, so nothing is computed until ``show`` is called.
    """

    def __init__(self, controls: Controls) -> None:
        self._controls = controls
        self._coh: xr.DataArray | None = None
        self._blocks: list[Label] = []
        self._computed: Json | None = None
        self._view = DifferenceView()
        self._view.on_choice(self._update)
        self.box = ipw.VBox([self._view]).add_class("fumap-block-comparison")

    def show(self, coh: xr.DataArray) -> None:
        """Compare the chosen blocks of ``coh`` at the current settings, unless that is on view."""
        if not _same(coh, self._coh):
            # Without an array, the change of the menus starts no comparison of its own.
            self._coh = self._computed = None
            self._offer_blocks(coh)
            self._coh = coh
        self._update()

    def code(self, expr: str) -> str:
        """Return the lines that reproduce the view; ``expr`` is Python for the array."""
        if problem := self._problem():
            return f"# {problem}"
        sides = [f"{expr}.sel(block={self._blocks[k]!r})" for k in self._view.chosen]
        options = ", ".join(f"{name}={value!r}" for name, value in self._options().items())
        arguments = [f"    {argument}," for argument in (*sides, options)]
        return "\n".join(["result = fw.compare(", *arguments, ")", "result"])

    def _picture(self) -> bytes | None:
        return self._view.picture()

    def _offer_blocks(self, coh: xr.DataArray) -> None:
        axes = Axes(coh)
        blocks = axes.labels["block"] if "block" in axes.dims else []
        if blocks != self._blocks:
            self._blocks = blocks
            self._view.offer(list(map(str, blocks)))

    def _options(self) -> dict[str, Any]:
        controls = self._controls
        options = {"paired": self._view.paired, "seed": _SEED}
        level = "p" if controls.threshold is None else "threshold"
        options |= {name: getattr(controls, name) for name in ("method", level, "min_size")}
        return options | (
            {"time_budget": controls.time_budget} if controls.method in SLOW_METHODS else {}
        )

    def _problem(self) -> str | None:
        if self._coh is None or len(self._blocks) < 2 or self._coh.sizes.get("subject", 1) < 2:
            return (
                "A comparison needs several subjects and two blocks; open a study given as "
                "{(subject, block): recording}."
            )
        a, b = self._view.chosen
        if a == b:
            return f"Both menus are on {self._blocks[a]!r}; choose two different blocks."
        return None

    def _update(self) -> None:
        if self._coh is None:
            return
        wanted = {"blocks": self._view.chosen, **self._options()}
        if wanted == self._computed:
            return
        # Set only at the end, so that work which is interrupted is taken up again.
        self._computed = None
        if problem := self._problem():
            self._view.show(None, ("error", problem))
        else:
            self._compare(*(self._coh.isel(block=k) for k in self._view.chosen))
        self._computed = wanted

    def _compare(self, a: xr.DataArray, b: xr.DataArray) -> None:
        self._view.report(("busy", "Comparing."))
        try:
            caught: list[Told] = []
            with told_to(caught.extend):
                result = compare(a, b, **self._options())
            self._view.show(result, *(("warning", text) for text in grouped(caught)))
        except KeyboardInterrupt:
            self._view.show(None, ("error", "Stopped. Change a setting to compare again."))
            raise
        except Exception as error:
            self._view.show(None, ("error", error_text(error)))


def _same(coh: xr.DataArray, other: xr.DataArray | None) -> bool:
    if other is None or coh is other:
        return coh is other
    # Lazy arrays are told apart by the names of their graphs; their values would take a read.
    names = [array.data.name if array.chunks else None for array in (coh, other)]
    return names[0] == names[1] and coh.identical(other)
