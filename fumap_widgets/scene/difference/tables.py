"""Choose and name the rows of a result that the widget and the page list, in a table per kind."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ...common.aliases import Ints
from ...common.messages import pluralise
from ...stats.group_tests.findings import GroupTestResult, findings_by_scale
from ...stats.permutation import LEVEL
from .captions import quantity_title
from .pair_maps import electrode_positions, pair_name
from .region_maps import strongest_first

# Each row takes its recordings' values to the browser, so of more pairs only the strongest go.
MAX_PAIRS = 2400


@dataclass
class ListedTable:
    """Some rows of a result's public tables, and what a view needs to know about each.

    ``groups`` are the numbers that a row has on the maps that ``measure`` names. Its values are
    the mean of the ``columns`` of the result's samples.
    """

    title: str
    family: str
    measure: str
    rows: pd.DataFrame
    names: list[str]
    groups: list[list[int]]
    columns: list[Ints]
    noun: str = "test"
    # The number of rows in the result, if only the strongest are here.
    total: int | None = None
    # A sentence on how to read a row, by its position.
    notes: dict[int, str] = field(default_factory=dict)
    # Whether the rows were picked for their effect, and so have no place in the result's values.
    is_picked: bool = False


def listed_tables(result: GroupTestResult) -> dict[str, ListedTable]:
    """Return the tables in the order in which they are shown."""
    by_scale = findings_by_scale(result)
    tables = {}
    if patches := {name: rows for name, rows in by_scale.items() if name in _PATCH_ROWS}:
        tables["coherence"] = _patches(result, patches)
    if "network" in result.table:
        tables["networks"] = _networks(result)
    if "pairs" in by_scale:
        tables["pairs"] = _pairs(result, by_scale["pairs"])
    if "size" in result.setup.families:
        tables["size"] = _clusters(result)
    return tables


def _positions(result: GroupTestResult, rows: pd.DataFrame) -> Ints:
    return np.asarray(result.table.index.get_indexer(rows.index))


_NamedRows = Iterator[tuple[str, list[int]]]


def _unit_rows(_result: GroupTestResult, rows: pd.DataFrame) -> _NamedRows:
    for a, b in zip(map(int, rows["unit_a"]), map(int, rows["unit_b"]), strict=True):
        yield (f"Within FU {a}", [a]) if a == b else (f"Between FUs {a} and {b}", [a, b])


def _region_rows(result: GroupTestResult, rows: pd.DataFrame) -> _NamedRows:
    numbers = {name: k for k, name in enumerate(result.setup.hypothesis.own_regions, start=1)}
    for a, b in zip(rows["unit_a"], rows["unit_b"], strict=True):
        ends = list(dict.fromkeys([numbers[a], numbers[b]]))
        yield f"Within {a}" if a == b else f"Between {a} and {b}", ends


_PATCH_ROWS: dict[str, Callable[[GroupTestResult, pd.DataFrame], _NamedRows]] = {
    "head": lambda _result, _rows: iter([("Whole head", [])]),
    "units": _unit_rows,
    "regions": _region_rows,
}


def _patches(result: GroupTestResult, by_scale: dict[str, pd.DataFrame]) -> ListedTable:
    named = [row for name, rows in by_scale.items() for row in _PATCH_ROWS[name](result, rows)]
    positions = np.concatenate([_positions(result, rows) for rows in by_scale.values()])
    table = ListedTable(
        quantity_title(result.setup, "coherence"),
        "coherence",
        "coherence",
        result.table.iloc[positions],
        [name for name, _ in named],
        [groups for _, groups in named],
        list(positions[:, None]),
    )
    if "head" in by_scale:
        table.title = "Whole head and FUs"
        table.notes[0] = (
            "This test tells whether anything differs, but not where. The plot shows the mean over "
            "all pairs and bands, in which changes of opposite sign cancel."
        )
    return table


def _pairs(result: GroupTestResult, rows: pd.DataFrame) -> ListedTable:
    per_band = max(MAX_PAIRS // result.pooled.sizes["band"], 1)
    kept = strongest_first(rows).groupby("band", sort=False).head(per_band).sort_index()
    positions = _positions(result, kept)
    table = ListedTable(
        "Single pairs",
        "coherence",
        "pairs",
        result.table.iloc[positions],
        [*map(pair_name, kept["unit_a"], kept["unit_b"])],
        (electrode_positions(result, kept) + 1).tolist(),
        list(positions[:, None]),
        "pair",
        len(rows) if len(kept) < len(rows) else None,
    )
    for k, (number, p) in enumerate(kept.get(["network", "p_value"], pd.DataFrame()).to_numpy()):
        if p <= LEVEL:
            table.notes[k] = f"The p-value is that of network {number:.0f}, not of this pair."
    return table


def _networks(result: GroupTestResult) -> ListedTable:
    networks, index = result.networks, result.pooled.get_index("electrode")
    members = result.table.groupby("network").indices
    note = "The network was picked for its effect, so these values overstate it."
    return ListedTable(
        "Networks",
        "coherence",
        "pairs",
        networks,
        [f"Network {n.network}, {pluralise(n.n_pairs, 'pair')}" for n in networks.itertuples()],
        [(index.get_indexer(pd.Index(names)) + 1).tolist() for names in networks["electrodes"]],
        [np.asarray(members[number]) for number in networks["network"]],
        "network",
        notes=dict.fromkeys(range(len(networks)), note),
        is_picked=True,
    )


def _clusters(result: GroupTestResult) -> ListedTable:
    clusters = result.clusters
    note = "The cluster was picked for its effect, so these values overstate it."
    return ListedTable(
        quantity_title(result.setup, "size"),
        "size",
        "size",
        clusters,
        [f"Cluster {number}" for number in clusters["cluster"]],
        [[number] for number in clusters["cluster"].tolist()],
        list(len(result.table) + np.arange(len(clusters))[:, None]),
        "cluster",
        notes=dict.fromkeys(range(len(clusters)), note),
        is_picked=True,
    )
