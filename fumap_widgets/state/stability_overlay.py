"""The result of ``stability``, matched to the maps whose cells it fades."""

from typing import cast

import numpy as np
import xarray as xr

from ..array import schema
from ..common.aliases import Floats, Ints
from ..common.messages import listing
from ..scene.settings import MapSettings, describe_detection, same_detection


class StabilityOverlay:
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
        found_with = {name: stability.attrs.get(name) for name in ("method", "p", "threshold")}
        self._settings = cast(MapSettings, found_with)
        chosen = stability[["per_electrode", "units"]]
        for dim in chosen["units"].dims:
            wanted = np.atleast_1d(coh[dim].values) if dim in coh.coords else ["one"]
            if absent := [label for label in wanted if label not in chosen.indexes[dim]]:
                raise ValueError(
                    f"The stability has no {dim} {listing(absent)}; give fw.stability the "
                    "recordings and options that you gave fw.coherence, and select the same."
                )
            chosen = chosen.sel({dim: coh[dim].values})
        sizes = {dim: coh.sizes[dim] for dim in (*schema.map_dims(coh), "electrode")}
        self._shares, self._units = (
            chosen[name].variable.set_dims(sizes).transpose(*sizes).values.copy()
            for name in ("per_electrode", "units")
        )

    def applies(self, settings: MapSettings) -> bool:
        return same_detection(settings, self._settings)

    def note(self) -> str:
        return f"Stability is known only for {describe_detection(self._settings)}."

    def shares(self, index: tuple[int, ...], labels: Ints, name: str) -> Floats:
        if not np.array_equal(labels, self._units[index]):
            raise ValueError(
                f"{name or 'The map'}: the stability belongs to other units than these; give "
                "fw.stability the recordings and options that you gave fw.coherence."
            )
        return np.asarray(self._shares[index])
