"""Find the spectrum of one row of a test, for each condition or group that it compares."""

import numpy as np

from ..array import schema
from ..common.aliases import Bools, Floats, Json
from ..scene.difference.cells import measured_cells
from ..scene.difference.model import DifferenceScene
from ..scene.difference.tables import ListedTable, listed_tables
from ..scene.difference.value_plot import series_colour
from ..spectra.lines import Key, SpectralLines
from ..stats.group_tests.findings import GroupTestResult, Samples
from ..stats.intervals import mean_and_interval
from ..summaries.regions import region_numbers

# Of more curves than this, those of the first and the last block are drawn.
_MAX_CURVES = 6


def pack_row_spectrum(
    result: GroupTestResult,
    scene: DifferenceScene,
    row: tuple[str, int],
    lines: SpectralLines,
    keys: list[Key],
) -> Json | None:
    """Return what js/src/difference/spectrum.ts draws for a row, given by its table and position.

    ``keys`` are the subject and block in ``lines`` of each of the test's recordings.
    """
    table = listed_tables(result).get(row[0])
    if result.samples is None or table is None or not 0 <= row[1] < len(table.rows):
        return None
    has_band = bool(table.groups[row[1]])
    band = scene.bands.index(table.rows["band"].iloc[row[1]]) if has_band else None
    frequencies, curves = lines.curves(keys, _pairs(result, table, row[1], band))
    if not len(frequencies):
        return None
    for low, high in lines.left_out(frequencies):
        curves[:, (low < frequencies) & (frequencies < high)] = np.nan
    series = _series(result.samples, curves)
    return {
        "row": list(row),
        "frequencies": _listed(frequencies),
        "band": None if band is None else schema.map_edges(result.pooled)[band].tolist(),
        "curves": [_pack_curve(k, name, series[name]) for k, name in enumerate(series)],
    }


def _pack_curve(number: int, name: str, values: Floats) -> Json:
    mean, low, high = map(_listed, mean_and_interval(values))
    return {"name": name, "colour": series_colour(number), "mean": mean, "low": low, "high": high}


def _listed(values: Floats) -> list[float | None]:
    return [None if np.isnan(value) else round(value, 4) for value in values.tolist()]


def _pairs(result: GroupTestResult, table: ListedTable, row: int, band: int | None) -> Bools:
    """Mark the pairs of electrodes that a row is about; for the whole head, all of them."""
    electrodes = result.pooled.get_index("electrode")
    pairs = np.full((len(electrodes),) * 2, band is None)
    if table.measure == "pairs":
        # A network is the mean of several rows of the result's table.
        members = result.table.iloc[table.columns[row]]
        pairs[tuple(electrodes.get_indexer(members[end]) for end in ("unit_a", "unit_b"))] = True
    elif table.measure == "size":
        inside = electrodes.isin(table.rows["electrodes"].iloc[row])
        pairs = np.outer(inside, inside)
    elif band is not None:
        regions = result.setup.hypothesis.own_regions
        numbers = region_numbers(regions, electrodes) if regions else result.units.values[band]
        pairs = np.outer(numbers == table.groups[row][0], numbers == table.groups[row][-1])
    return np.asarray((pairs | pairs.T) & ~np.eye(len(pairs), dtype=bool))


def _series(samples: Samples, curves: Floats) -> dict[str, Floats]:
    """Sort the recordings' curves by group and block, each as (subject, frequency)."""
    cells, effect = measured_cells(samples), samples.effect
    if len(cells) > _MAX_CURVES and effect.within:
        cells = [cell for cell in cells if cell.block in (effect.blocks[0], effect.blocks[-1])]
    return {cell.name: cell.values(curves) for cell in cells}


def recording_keys(result: GroupTestResult) -> list[Key]:
    """Return the subject and block of each recording of a test over subjects."""
    if result.samples is None:
        return []
    recordings = result.samples.recordings
    return list(zip(recordings["subject"].tolist(), recordings["block"].tolist(), strict=True))
