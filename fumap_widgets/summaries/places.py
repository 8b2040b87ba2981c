"""Say where on the scalp some electrodes lie: in words, by distance, and against the midline."""

import re

import numpy as np
import xarray as xr

from ..array import schema
from ..array.layout import unproject
from ..common.aliases import Floats, Ints
from ..preprocessing.sphere_model import HEAD_RADIUS

# From front to back, each with the form that it has as the first half of a compound.
_AREAS = {
    "frontal": "fronto",
    "central": "centro",
    "temporal": "temporo",
    "parietal": "parieto",
    "occipital": "",
}
# The letters of a 10-05 name. Sites between two rows count half for each.
_SITE = re.compile(r"(fp|[afctpoin]{1,3})(z|\d{1,2})h?", re.IGNORECASE)
_LETTERS = dict(zip("NAFCTPOI", (0, 0, 0, 1, 2, 3, 4, 4), strict=True))
# In the older 10-20 names, these two are P7 and P8.
_OLD_NAMES = {"T5": "P7", "T6": "P8"}
# For a cap without such names, on a head whose equator has radius 1: the limits along y between
# frontal, central, parietal and occipital, and how far to the side the temporal area starts.
_LIMITS, _TEMPORAL = (0.33, -0.17, -0.7), 0.78
# An area is named if it holds this share of the electrodes.
_MIN_SHARE = 0.22
# What lies within this share of the cap's half width from the midline is on neither side.
_MIDLINE = 0.1


class Places:
    """Describes groups of an array's electrodes, which are given by their positions along it."""

    def __init__(self, array: xr.DataArray) -> None:
        self._names = [str(name) for name in array["electrode"].values]
        self._points, self._is_projected = (
            schema.get_layout(array).positions,
            schema.is_projected(array),
        )
        x = self._points[:, 0]
        self._midline = 0.0 if self._is_projected else (x.min() + x.max()) / 2
        self._margin = _MIDLINE * (1 if self._is_projected else np.ptp(x) / 2)
        self._shares = self._area_shares()

    def name(self, electrodes: Ints) -> str:
        """Return a place such as "left frontal", or "" if the cap does not tell."""
        if self._shares is None:
            return ""
        if len(electrodes) >= 0.7 * len(self._names) > 10:
            return "most of the head"
        shares = self._shares[electrodes].mean(axis=0)
        areas = [area for area, share in zip(_AREAS, shares, strict=True) if share >= _MIN_SHARE]
        where = "widespread"
        if len(areas) == 2 and areas[0] == "frontal" and areas[1] in ("parietal", "occipital"):
            where = " and ".join(areas)
        elif len(areas) == 2:
            where = f"{_AREAS[areas[0]]}-{areas[1]}"
        elif areas:
            where = " to ".join(dict.fromkeys([areas[0], areas[-1]]))
        sides = self._sides(self._points[electrodes])
        left, right = (sides < 0).mean(), (sides > 0).mean()
        if not sides.any():
            return f"midline {where}"
        if max(left, right) >= 0.5 and min(left, right) <= 0.1:
            return f"{'left' if left > right else 'right'} {where}"
        return where

    def distance(self, one: Ints, other: Ints) -> float:
        """Return the distance between two centres: in cm over the scalp, or in flat positions."""
        centres = self._centres(one, other)
        if not self._is_projected:
            return float(np.linalg.norm(centres[0] - centres[1]))
        first, second = unproject(centres)
        return float(100 * HEAD_RADIUS * np.arccos(np.clip(first @ second, -1, 1)))

    def crosses_midline(self, one: Ints, other: Ints) -> bool:
        """Tell whether one centre lies clearly on the left, and the other on the right."""
        return bool(self._sides(self._centres(one, other)).prod() < 0)

    def _centres(self, *groups: Ints) -> Floats:
        return np.array([self._points[group].mean(axis=0) for group in groups])

    def _sides(self, points: Floats) -> Floats:
        offsets = points[:, 0] - self._midline
        return np.asarray(np.sign(offsets) * (np.abs(offsets) > self._margin))

    def _area_shares(self) -> Floats | None:
        """Return (electrode, area), from the names if they are sites, or else the positions."""
        shares = np.zeros((len(self._names), len(_AREAS)))
        if self._is_projected:
            x, y = self._points.T
            areas = np.array([0, 1, 3, 4])[np.digitize(y, _LIMITS)]
            areas[(np.abs(x) > _TEMPORAL) & (np.abs(y) < 0.45)] = 2
            shares[np.arange(len(areas)), areas] = 1
        sites = [_SITE.fullmatch(_OLD_NAMES.get(name.upper(), name)) for name in self._names]
        # A cap numbered A1 to H16 also has an F3 and a C4, somewhere else.
        if np.mean([site is not None for site in sites]) < 0.9:
            return shares if self._is_projected else None
        for row, site in zip(shares, sites, strict=True):
            if site is not None:
                letters = site[1].upper().replace("FP", "F")
                row[:] = np.bincount([_LETTERS[letter] for letter in letters], minlength=len(row))
                row /= len(letters)
        return shares
