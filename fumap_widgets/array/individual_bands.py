"""Check bands whose edges differ between subjects, and read how an array marks them."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import xarray as xr

from ..common.aliases import Json, Texts
from ..common.messages import did_you_mean, listing
from . import schema
from .bands import Bands, check_bands

# The keys are subjects. Mapping[Hashable, ...] would refuse a dict of strings.
BandsBySubject: TypeAlias = Mapping[Any, Bands]
# The edges of each band, in Hz from the alpha peak. A peak at 10 Hz gives the default bands.
PEAK_OFFSETS = {"theta": (-6, -3), "alpha": (-2, 2), "beta": (3, 13)}
_DEFAULT_PEAK = 10.0
# This coordinate says of each band how its edges vary, and is "" where all subjects share them.
COORD = "individual"
OWN_EDGES = "edges"


def bands_around(peak: float | None) -> dict[str, tuple[float, float]]:
    """Return the bands of a subject with this alpha peak, or the default ones without a peak."""
    centre = _DEFAULT_PEAK if peak is None else peak
    return {name: (centre + low, centre + high) for name, (low, high) in PEAK_OFFSETS.items()}


class PeakBands(dict[str, tuple[float, float]]):
    """A subject's bands, which remember the peak and the block that gave them.

    Users may pickle these, so see old_pickles.py before you move the class.
    """

    def __init__(self, peak: float | None, block: Hashable | None) -> None:
        super().__init__(bands_around(peak))
        self.peak, self.block = peak, block


@dataclass(frozen=True)
class IndividualBands:
    """Holds a checked mapping of subject to bands, with the subjects as text.

    ``peaks`` has the peak and its block, for the subjects whose bands ``individual_bands`` gave.
    """

    by_subject: dict[str, Bands]
    peaks: dict[str, Json]

    def of(self, subject: Hashable) -> Bands:
        """Return one subject's bands, or raise an error if the mapping lacks the subject."""
        if (bands := self.by_subject.get(str(subject))) is None:
            raise ValueError(
                f"bands has no entry for the subject {subject!r}, only for "
                f"{listing(map(repr, self.by_subject), limit=6)}."
                f"{did_you_mean(subject, self.by_subject)} Give fw.individual_bands the same "
                "recordings, or add the subject."
            )
        return bands

    def rules(self) -> list[str]:
        """Return the value of the coordinate ``individual`` for each band."""
        first, *others = self.by_subject.values()

        def rule(name: str) -> str:
            if name in PEAK_OFFSETS and len(self.peaks) == len(self.by_subject):
                low, high = PEAK_OFFSETS[name]
                offsets = f"± {high}" if low == -high else f"{low:+} to {high:+}".replace("-", "−")
                return f"peak {offsets} Hz"
            is_shared = others and all(bands[name] == first[name] for bands in others)
            return "" if is_shared else OWN_EDGES

        return [rule(name) for name in first]


def check_any_bands(bands: object) -> Bands | IndividualBands:
    """Check the ``bands`` argument, which is one set of bands or a set for each subject."""
    if not isinstance(bands, Mapping) or not any(isinstance(v, Mapping) for v in bands.values()):
        return check_bands(bands)
    by_subject: dict[str, Bands] = {}
    for subject, own in bands.items():
        if isinstance(subject, tuple):
            raise ValueError(
                f"bands has the key {subject!r}, and all blocks of a subject must share its bands. "
                f"Key them by subject, as in {{{subject[0]!r}: {{'alpha': (8, 12)}}}}."
            )
        try:
            checked = check_bands(own)
        except ValueError as error:
            raise ValueError(f"In the bands of the subject {subject!r}: {error}") from None
        names = list(next(iter(by_subject.values()), checked))
        if {*checked} != {*names}:
            raise ValueError(
                f"The subject {subject!r} has the bands {listing(checked)}, and the first one "
                f"{listing(names)}. Give every subject bands of the same names."
            )
        by_subject[str(subject)] = {name: checked[name] for name in names}
    peaks: dict[str, Json] = {
        str(subject): {"peak": own.peak, "block": None if own.block is None else str(own.block)}
        for subject, own in bands.items()
        if isinstance(own, PeakBands) and _is_unchanged(own)
    }
    return IndividualBands(by_subject, peaks)


def _is_unchanged(bands: PeakBands) -> bool:
    found = bands_around(bands.peak)
    return all(tuple(bands[name]) == found[name] for name in found if name in bands)


def edge_rules(array: xr.DataArray) -> Texts:
    """Return, for each map, how its band varies between subjects, or "" if it does not."""
    return np.asarray(schema.per_map(array, COORD, "").values.astype(str))


def band_rules(array: xr.DataArray) -> list[str]:
    """Return, for each band, how it varies between subjects, or "" unless it does in all maps."""
    if COORD not in array.coords:
        return [""] * array.sizes.get("band", 1)
    array = schema.with_dims(array, ["band"])
    has_edges = np.isfinite(schema.per_map(array, "fmin", np.nan).values.astype(float))
    axis = schema.map_dims(array).index("band")
    rules, known = (np.moveaxis(part, axis, 0) for part in (edge_rules(array), has_edges))
    distinct = [{*np.asarray(own)[has].tolist()} for own, has in zip(rules, known, strict=True)]
    return [
        "" if "" in found or not found else found.pop() if len(found) == 1 else OWN_EDGES
        for found in distinct
    ]
