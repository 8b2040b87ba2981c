"""List a result's findings, or other rows of its table, in one form whatever was tested."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...common.aliases import Floats, Ints
from ...common.messages import listing, pluralise
from ...stats.group_tests.findings import GroupTestResult, findings
from ...stats.permutation import LEVEL, nan_mean
from ...summaries.places import Places


@dataclass(frozen=True)
class Finding:
    """One row of a result's table, one network or one cluster.

    ``ends`` has the electrodes of its one or two regions, and ``names`` what these are called.
    ``columns`` are those of the result's samples that it averages. ``numbers`` is its row, under
    the names that do not depend on the design. The whole head has no ``band``.
    """

    family: str
    scale: str
    band: int | None
    ends: list[Ints]
    names: list[str]
    columns: Ints
    numbers: dict[str, Any]

    @property
    def title(self) -> str:
        """Return where it is, such as "Within left frontal (FU 2)"."""
        if self.scale not in ("units", "regions"):
            return "–".join(self.names)
        return f"{'Within' if len(self.names) == 1 else 'Between'} {' and '.join(self.names)}"

    def of(self, values: Floats) -> Floats:
        """Return its values, from an array whose last axis runs over all tests."""
        return nan_mean(np.moveaxis(values[..., self.columns], -1, 0))


def list_findings(result: GroupTestResult, rows: object = None) -> list[Finding]:
    """Return the significant findings, or else these ``rows`` of the table, in its order."""
    tables, places = findings(result), Places(result.pooled)
    table = tables["coherence"]
    if rows is not None:
        return _table_findings(result, table, _chosen_positions(result.table, rows), places)
    is_significant = (table["p_value"] <= LEVEL).to_numpy()
    if "network" in table:
        listed = _networks(result, table, is_significant, places)
    else:
        listed = _table_findings(result, table, np.flatnonzero(is_significant), places)
    # FU size comes from ordinary coherence, and would pass for the measure that was tested.
    if "size" in tables and result.setup.measure == "coherence":
        listed += _clusters(result, tables["size"], places)
    return listed


def _chosen_positions(table: pd.DataFrame, rows: object) -> Ints:
    """Check the ``rows`` argument: a part of the table, or labels of its index."""
    example = "rows=result.table.query(\"band == 'alpha'\") or rows=[0, 3]"
    if isinstance(rows, pd.DataFrame):
        keys = ["band", "unit_a", "unit_b"]
        is_part = {*keys} <= {*rows.columns} and rows.index.isin(table.index).all()
        if not (is_part and rows[keys].equals(table.loc[rows.index, keys])):
            raise ValueError(
                f"rows= is no part of this result's table with its index; pass {example}."
            )
        rows = rows.index
    labels = np.ravel(np.asarray(rows))
    if labels.dtype == bool and len(labels) == len(table):
        return np.flatnonzero(labels)
    positions = (
        table.index.get_indexer(pd.Index(labels))
        if labels.dtype.kind in "iu"
        else [-1] * len(labels)
    )
    if unknown := [label for label, at in zip(labels.tolist(), positions, strict=True) if at < 0]:
        raise ValueError(
            f"The table has no row {listing(map(repr, unknown), limit=4)}; it has "
            f"{pluralise(len(table), 'row')}. Pass {example}."
        )
    return np.asarray(positions, dtype=int)


def _table_findings(
    result: GroupTestResult, table: pd.DataFrame, positions: Ints, places: Places
) -> list[Finding]:
    bands, index = result.pooled.get_index("band"), result.pooled.get_index("electrode")
    hypothesis, listed = result.setup.hypothesis, []

    def end(scale: str, band: int, label: Any) -> tuple[Ints, str]:  # noqa: ANN401, a number or a name
        if scale == "pairs":
            return np.array([index.get_loc(label)]), str(label)
        if scale == "regions":
            return np.flatnonzero(index.astype(str).isin(hypothesis.own_regions[label])), label
        members = np.flatnonzero(result.units.values[band] == label)
        place = places.name(members)
        return members, f"{place} (FU {label})" if place else f"FU {label}"

    for position, row in zip(positions, table.iloc[positions].to_dict("records"), strict=True):
        scale, columns = row.get("scale", hypothesis.region_set.scales[0]), np.array([position])
        if scale == "head":
            listed.append(Finding("coherence", scale, None, [], ["Whole head"], columns, row))
            continue
        band = int(bands.get_loc(row["band"]))
        ends = [end(scale, band, label) for label in dict.fromkeys([row["unit_a"], row["unit_b"]])]
        members, names = [one for one, _ in ends], [name for _, name in ends]
        listed.append(Finding("coherence", scale, band, members, names, columns, row))
    return listed


def _networks(
    result: GroupTestResult, table: pd.DataFrame, is_significant: np.ndarray, places: Places
) -> list[Finding]:
    bands, index = result.pooled.get_index("band"), result.pooled.get_index("electrode")
    listed = []
    for _, pairs in table[is_significant].groupby("network"):
        members = np.flatnonzero(index.isin(pairs[["unit_a", "unit_b"]].to_numpy().ravel()))
        name = ", ".join(
            filter(None, [f"Network of {pluralise(len(pairs), 'pair')}", places.name(members)])
        )
        numbers = {"change": pairs["change"].mean(), "p_value": pairs["p_value"].iloc[0]}
        numbers["statistic"] = pairs["statistic"].mean()
        band, columns = (
            int(bands.get_loc(pairs["band"].iloc[0])),
            table.index.get_indexer(pairs.index),
        )
        listed.append(Finding("coherence", "network", band, [members], [name], columns, numbers))
    return listed


def _clusters(result: GroupTestResult, clusters: pd.DataFrame, places: Places) -> list[Finding]:
    bands, index = result.pooled.get_index("band"), result.pooled.get_index("electrode")
    listed = []
    for k, row in enumerate(clusters.to_dict("records")):
        if row["p_value"] <= LEVEL:
            members = np.flatnonzero(index.isin(row["electrodes"]))
            name = ", ".join(
                filter(
                    None,
                    [f"Cluster of {pluralise(len(members), 'electrode')}", places.name(members)],
                )
            )
            band, columns = int(bands.get_loc(row["band"])), np.array([len(result.table) + k])
            listed.append(Finding("size", "cluster", band, [members], [name], columns, row))
    return listed
