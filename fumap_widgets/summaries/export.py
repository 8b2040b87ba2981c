"""One map in the terms of other libraries: a networkx graph, or MNE's channel groups."""

from __future__ import annotations

from typing import TYPE_CHECKING

import mne
import numpy as np
import xarray as xr

from ..array import schema, significance
from ..common.checks import check_count
from ..common.lazy_arrays import compute
from ..common.messages import listing, missing_extra
from ..recordings import names
from ..recordings.formats.readers import Opened
from ..units.detection import detect
from ..units.graph import coherence_graph
from ..units.methods import DEFAULT_METHOD, Method
from .group import check_units
from .tables import DEFAULT_MIN_SIZE

if TYPE_CHECKING:
    import networkx as nx


def to_networkx(
    coh: xr.DataArray,
    *,
    method: Method = DEFAULT_METHOD,
    p: float = significance.DEFAULT_P,
    threshold: float | None = None,
) -> nx.Graph:
    """Return one map's coherence graph as a ``networkx.Graph``.

    A node per electrode has ``x``, ``y`` and ``unit``. An edge per significant pair has
    ``weight``, its coherence, and ``neighbours``, whether the two cells touch.
    """
    try:
        import networkx as nx
    except ImportError as error:
        raise missing_extra("to_networkx", "networkx", "graph") from error
    coh = compute(_one_map(schema.checked(coh)))
    units = detect(coh, method=method, p=p, threshold=threshold)
    layout, electrodes = schema.layout_of(coh), coh["electrode"].values.tolist()
    phi, limit = float(units["phi"]), float(schema.per_map(coh, "bridge_limit", np.nan).values)
    graph = coherence_graph(coh.values, layout, phi, limit)
    result = nx.Graph(threshold=phi, method=method)
    for name, (x, y), unit in zip(
        electrodes, layout.positions.tolist(), units.values.tolist(), strict=True
    ):
        result.add_node(name, x=x, y=y, unit=unit)
    for a, b in np.argwhere(np.triu(graph.adjacent)):
        weight, touch = float(graph.coherence[a, b]), bool(layout.neighbours[a, b])
        result.add_edge(electrodes[a], electrodes[b], weight=weight, neighbours=touch)
    return result


def channel_groups(
    units: xr.DataArray,
    recording: Opened | mne.Evoked | mne.Info,
    *,
    min_size: int = DEFAULT_MIN_SIZE,
) -> dict[str, list[int]]:
    """Return one map's units as the ``groups`` of ``mne.channels.combine_channels``.

    ``recording`` is the Raw, Epochs, Evoked or Info to be combined. Its channels are matched
    by name, however they are spelled, and the result is ``{"FU1": [indices], ...}``.
    """
    units = _one_map(check_units(units))
    min_size = check_count("min_size", min_size, least=1)
    channels = getattr(recording, "info", recording)["ch_names"]
    index = {names.key(name): k for k, name in enumerate(channels)}
    index = {new: index[old] for old, new in names.OLD_NAMES.items() if old in index} | index
    numbers, electrodes = units.values, units["electrode"].values
    groups = {}
    for unit in np.flatnonzero(np.bincount(numbers)[1:] >= min_size) + 1:
        members = electrodes[numbers == unit].tolist()
        if absent := [name for name in members if names.key(name) not in index]:
            raise ValueError(
                f"The recording lacks {listing(absent)} of unit {unit}; "
                "pass one with the channels that the units were found in."
            )
        groups[f"FU{unit}"] = [index[names.key(name)] for name in members]
    return groups


def _one_map(array: xr.DataArray) -> xr.DataArray:
    schema.check_one_map(array, "This")
    return array.squeeze(schema.map_dims(array))
