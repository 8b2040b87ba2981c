"""The explorer's panel that tests one block against another."""

import warnings
from typing import Any

import ipywidgets as ipw
import xarray as xr

from ..scene.grids import Axes
from ..stats.comparison import compare
from .controls import Controls
from .difference import DifferenceView

_SEED = 0


class BlockComparison:
    """``box`` holds the choice of two blocks, the difference map and its tables.

    It does not listen to the controls, so nothing is computed until ``show`` is called.
    """

    def __init__(self, controls: Controls) -> None:
        self._controls = controls
        self._coh: xr.DataArray | None = None
        self._blocks: list[Any] = []
        self._computed: dict[str, Any] | None = None
        self._filling = False
        look = {"style": {"description_width": "auto"}, "layout": {"width": "auto"}}
        self._a = ipw.Dropdown(description="From block", **look)
        self._b = ipw.Dropdown(description="to block", **look)
        self._paired = ipw.Checkbox(
            True, description="Same subjects (paired)", indent=False, **look
        )
        self._view = DifferenceView()
        choices = [self._a, self._b, self._paired]
        for choice in choices:
            choice.observe(self._update, "value")
        row = ipw.Box(choices, layout={"flex_flow": "row wrap", "grid_gap": "0 12px"})
        self.box = ipw.VBox([row, self._view]).add_class("fumap-block-comparison")

    def show(self, coh: xr.DataArray) -> None:
        """Compare the chosen blocks of ``coh`` at the current settings, unless that is on view."""
        if not _same(coh, self._coh):
            self._coh, self._computed = coh, None
            self._offer_blocks(coh)
        self._update()

    def code(self, expr: str) -> str:
        """Return the lines that reproduce the view; ``expr`` is Python for the array."""
        if problem := self._problem():
            return f"# {problem}"
        sides = [f"{expr}.sel(block={self._blocks[menu.value]!r})" for menu in (self._a, self._b)]
        options = ", ".join(f"{name}={value!r}" for name, value in self._options().items())
        arguments = [f"    {argument}," for argument in (*sides, options)]
        return "\n".join(["result = fw.compare(", *arguments, ")", "result"])

    def _picture(self) -> bytes | None:
        return self._view._picture()

    def _offer_blocks(self, coh: xr.DataArray) -> None:
        axes = Axes(coh)
        blocks = axes.labels["block"] if "block" in axes.dims else []
        if blocks == self._blocks:
            return
        self._blocks, self._filling = blocks, True
        for menu, position in ((self._a, 0), (self._b, len(blocks) - 1)):
            menu.options = [(str(label), k) for k, label in enumerate(blocks)]
            menu.value = position if blocks else None
        self._filling = False

    def _options(self) -> dict[str, Any]:
        controls = self._controls
        options = {"paired": self._paired.value, "seed": _SEED}
        options |= {name: getattr(controls, name) for name in ("method", "p", "min_size")}
        return options | ({"time_budget": controls.time_budget} if controls.method == "mcb" else {})

    def _problem(self) -> str | None:
        if self._coh is None or len(self._blocks) < 2 or self._coh.sizes.get("subject", 1) < 2:
            return (
                "A comparison needs several subjects and two blocks; open a study given as "
                "{(subject, block): recording}."
            )
        if self._a.value == self._b.value:
            return (
                f"Both menus are on {self._blocks[self._a.value]!r}; choose two different blocks."
            )
        return None

    def _update(self, _change: Any = None) -> None:
        if self._filling or self._coh is None:
            return
        wanted = {"a": self._a.value, "b": self._b.value, **self._options()}
        if wanted == self._computed:
            return
        # Set only at the end, so that work which is interrupted is taken up again.
        self._computed = None
        if problem := self._problem():
            self._view._show(None, ("error", problem))
        else:
            self._compare(*(self._coh.isel(block=menu.value) for menu in (self._a, self._b)))
        self._computed = wanted

    def _compare(self, a: xr.DataArray, b: xr.DataArray) -> None:
        self._view._report(("busy", "Comparing."))
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", UserWarning)
                result = compare(a, b, **self._options())
            texts = dict.fromkeys(str(w.message) for w in caught if w.category is UserWarning)
            self._view._show(result, *(("warning", text) for text in texts))
        except KeyboardInterrupt:
            self._view._show(None, ("error", "Stopped. Change a setting to compare again."))
            raise
        except Exception as error:
            known = isinstance(error, TimeoutError | ValueError)
            text = str(error) if known else f"{type(error).__name__}: {error}"
            self._view._show(None, ("error", text))


def _same(coh: xr.DataArray, other: xr.DataArray | None) -> bool:
    if other is None or coh is other:
        return coh is other
    # Lazy arrays are told apart by the names of their graphs; their values would take a read.
    names = [array.data.name if array.chunks else None for array in (coh, other)]
    return names[0] == names[1] and coh.identical(other)
