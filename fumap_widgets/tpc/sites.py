"""The rows and columns that the names of the 10-10 system spell out.

On a real head its rows curve, and a grid fitted to the positions breaks them: T7 lands beside
CP3. A polyline should run from T7 through Cz to T8.
"""

import re

import numpy as np

from ..common.aliases import Floats, Ints
from .grid import Grid

_ROWS = ("N", "Fp", "AF", "F", "FC", "C", "CP", "P", "PO", "O", "I")
_TEMPORAL = {"FT": "FC", "T": "C", "TP": "CP"}
# Earlobes and mastoids lie beyond the rows' last sites, 9 and 10.
_BEYOND = {"A1": "C11", "A2": "C12", "M1": "CP11", "M2": "CP12"}
# These rows span the head and share their columns; the shorter ones close up.
_FULL_ROWS = range(_ROWS.index("F"), _ROWS.index("P") + 1)
# A cap that takes every other site would be a chequerboard of gaps.
_MOST_GAPS = 1 / 8
_LEAST_AGREEMENT = 0.8


def named_grid(electrodes: list[str], positions: Floats) -> Grid | None:
    """None unless all are 10-10 sites that fill their rows and lie where their names say."""
    sites = [_site(name) for name in electrodes]
    if None in sites or len(set(sites)) < len(sites):
        return None
    rows, columns = np.array(sites).T
    full = np.isin(rows, _FULL_ROWS)
    for group in (full, *(rows == row for row in np.unique(rows[~full]))):
        columns[group] = _closed_up(columns[group])
    rows, half = np.unique(rows, return_inverse=True)[1], np.abs(columns).max()
    if not (_agree(columns, positions[:, 0]) and _agree(-rows, positions[:, 1])):
        return None
    lattice = np.meshgrid(np.arange(-half, half + 1.0), -np.arange(rows.max() + 1.0))
    grid = Grid(np.stack(lattice, axis=-1), np.column_stack([rows, columns + half]))
    # Many caps lack Fpz or Oz, and no symmetric grid could close those gaps.
    gaps = sum(electrode < 0 and column != half for _, column, electrode in grid.tiles())
    return grid if gaps <= _MOST_GAPS * len(sites) else None


def _site(name: str) -> tuple[int, int] | None:
    """The row, and the steps to the right of the midline."""
    found = re.fullmatch(r"([A-Z]+p?)(z|[1-9]\d?)", _BEYOND.get(name, name))
    if not found or (row := _TEMPORAL.get(found[1], found[1])) not in _ROWS:
        return None
    number = 0 if found[2] == "z" else int(found[2])
    return _ROWS.index(row), (number + 1) // 2 * (-1 if number % 2 else 1)


def _closed_up(columns: Ints) -> Ints:
    return np.sign(columns) * np.searchsorted(np.union1d(np.abs(columns), [0]), np.abs(columns))


def _agree(steps: Ints, places: Floats) -> bool:
    if not (np.ptp(steps) and np.ptp(places)):
        return False
    return bool(np.corrcoef(steps, places)[0, 1] >= _LEAST_AGREEMENT)
