"""The result of ``stability``, matched to the maps whose cells it fades."""

from typing import cast

import numpy as np
import xarray as xr

from ..array import schema
from ..common.messages import listing
from ..scene.model import Panel, UnitMap
from ..scene.settings import MapSettings, describe_detection, same_detection


class StabilityOverlay:
    """How often each electrode stays in its FU, in the order of an array's maps."""

    def __init__(self, stability: xr.Dataset, coh: xr.DataArray) -> None:
        if not (
            isinstance(stability, xr.Dataset)
            and {"per_electrode", "units"} <= {*stability.data_vars}
            and "method" in stability.attrs
            and {"p", "threshold"} & {*stability.attrs}
        ):
            raise TypeError(
                f"stability is a {type(stability).__name__}; pass the whole result of fw.stability."
            )
        settings = {name: stability.attrs.get(name) for name in ("method", "p", "threshold")}
        self._settings = cast(MapSettings, settings)
        selected = stability[["per_electrode", "units"]]
        for dim in selected["units"].dims:
            labels = np.atleast_1d(coh[dim].values) if dim in coh.coords else ["one"]
            if absent := [label for label in labels if label not in selected.indexes[dim]]:
                raise ValueError(
                    f"The stability has no {dim} {listing(absent)}; give fw.stability the "
                    "recordings and options that you gave fw.coherence, and select the same."
                )
            selected = selected.sel({dim: coh[dim].values})
        sizes = {dim: coh.sizes[dim] for dim in (*schema.map_dims(coh), "electrode")}
        self._shares, self._units = (
            selected[name].variable.set_dims(sizes).transpose(*sizes).values.copy()
            for name in ("per_electrode", "units")
        )

    def applies(self, settings: MapSettings) -> bool:
        """Return whether these settings find the FUs whose stability was measured."""
        return same_detection(settings, self._settings)

    def note(self) -> str:
        """Return the sentence that says at which settings the stability is known."""
        return f"Stability is known only for {describe_detection(self._settings)}."

    def add_to(self, panels: list[Panel], settings: MapSettings) -> str:
        """Give FU maps their stability, or return a note if it is not known at these settings."""
        if not self.applies(settings):
            return self.note()
        for panel in panels:
            units = cast(UnitMap, panel.content)
            if not np.array_equal(units.labels, self._units[panel.index]):
                raise ValueError(
                    f"{panel.name or 'The map'}: the stability belongs to other units than these; "
                    "give fw.stability the recordings and options that you gave fw.coherence."
                )
            units.stability = np.asarray(self._shares[panel.index])
        return ""
