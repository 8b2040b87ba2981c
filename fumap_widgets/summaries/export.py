"""Export one map to other libraries, as a networkx graph or as MNE's channel groups."""

from __future__ import annotations

from typing import TYPE_CHECKING

import mne
import numpy as np
import xarray as xr

from ..array import schema, significance
from ..array.validation import check_coherence
from ..common.checks import check_count
from ..common.lazy_arrays import compute
from ..common.messages import listing, missing_extra
from ..recordings import channel_names
from ..recordings.formats.readers import RawOrEpochs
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

    Parameters
    ----------
    coh : DataArray
        A coherence array of one map.
    method : 'iwb' | 'wb' | 'mcb' | 'ccb'
        The detector, as in ``detect``.
    p : float
        Sets the threshold φ of the edges and the units.
    threshold : float | None
        A fixed φ, in place of ``p``.

    Returns
    -------
    graph : Graph
        A node per electrode has ``x``, ``y`` and ``unit``. An edge per significant pair has
        ``weight``, its coherence, and ``neighbours``, whether the two cells touch.

    Examples
    --------
    >>> import fumap_widgets as fw
    >>> values = [[1.0, 0.8, 0.1, 0.1],
    ...           [0.8, 1.0, 0.1, 0.1],
    ...           [0.1, 0.1, 1.0, 0.6],
    ...           [0.1, 0.1, 0.6, 1.0]]
    >>> coh = fw.from_matrix(values, n_segments=20, electrodes=["F3", "F4", "P3", "P4"])
    >>> list(fw.to_networkx(coh).edges)
    [('F3', 'F4'), ('P3', 'P4')]
    """
    try:
        import networkx as nx
    except ImportError as error:
        raise missing_extra("to_networkx", "networkx", "graph") from error
    coh = compute(_squeeze_to_one_map(check_coherence(coh)))
    units = detect(coh, method=method, p=p, threshold=threshold)
    layout, electrodes = schema.get_layout(coh), coh["electrode"].values.tolist()
    phi, limit = float(units["phi"]), float(schema.per_map(coh, "bridge_limit", np.nan).values)
    graph = coherence_graph(coh.values, layout, phi, limit)
    result = nx.Graph(threshold=phi, method=method)
    nodes = zip(electrodes, layout.positions.tolist(), units.values.tolist(), strict=True)
    for name, (x, y), unit in nodes:
        result.add_node(name, x=x, y=y, unit=unit)
    for a, b in np.argwhere(np.triu(graph.adjacent)):
        weight, touch = float(graph.coherence[a, b]), bool(layout.neighbours[a, b])
        result.add_edge(electrodes[a], electrodes[b], weight=weight, neighbours=touch)
    return result


def channel_groups(
    units: xr.DataArray,
    recording: RawOrEpochs | mne.Evoked | mne.Info,
    *,
    min_size: int = DEFAULT_MIN_SIZE,
) -> dict[str, list[int]]:
    """Return one map's units as the ``groups`` of ``mne.channels.combine_channels``.

    Parameters
    ----------
    units : DataArray
        What ``detect`` gives, for one map.
    recording : Raw | Epochs | Evoked | Info
        What is to be combined. Its channels are matched by name, however they are spelled.
    min_size : int
        Smaller units are left out.

    Returns
    -------
    groups : dict
        ``{"FU1": [indices], ...}``.

    Examples
    --------
    >>> import mne
    >>> import fumap_widgets as fw
    >>> values = [[1.0, 0.8, 0.1, 0.1],
    ...           [0.8, 1.0, 0.1, 0.1],
    ...           [0.1, 0.1, 1.0, 0.6],
    ...           [0.1, 0.1, 0.6, 1.0]]
    >>> coh = fw.from_matrix(values, n_segments=20, electrodes=["F3", "F4", "P3", "P4"])
    >>> info = mne.create_info(["P3", "P4", "F3", "F4"], 256, "eeg")
    >>> fw.channel_groups(fw.detect(coh), info, min_size=2)
    {'FU1': [2, 3], 'FU2': [0, 1]}
    """
    units = _squeeze_to_one_map(check_units(units))
    min_size = check_count("min_size", min_size, minimum=1)
    channels = getattr(recording, "info", recording)["ch_names"]
    index = {channel_names.key(name): k for k, name in enumerate(channels)}
    aliases = {new: index[old] for old, new in channel_names.OLD_NAMES.items() if old in index}
    index = aliases | index
    numbers, electrodes = units.values, units["electrode"].values
    groups = {}
    for unit in np.flatnonzero(np.bincount(numbers)[1:] >= min_size) + 1:
        members = electrodes[numbers == unit].tolist()
        if missing := [name for name in members if channel_names.key(name) not in index]:
            raise ValueError(
                f"The recording lacks {listing(missing)} of unit {unit}; "
                "pass one with the channels that the units were found in."
            )
        groups[f"FU{unit}"] = [index[channel_names.key(name)] for name in members]
    return groups


def _squeeze_to_one_map(array: xr.DataArray) -> xr.DataArray:
    schema.check_one_map(array, "This")
    return array.squeeze(schema.map_dims(array))
