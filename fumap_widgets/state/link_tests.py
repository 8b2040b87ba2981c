"""The two sources of link tests: a table from ``lagged_links``, or the recordings themselves."""

import threading
from collections import OrderedDict
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import cast

import numpy as np
import pandas as pd

from ..array import schema
from ..common.aliases import Floats
from ..common.messages import NoticeCollector, listing
from ..scene.model import Panel, UnitMap
from ..scene.settings import MapSettings, describe_detection, same_detection
from ..spectra.diagnostics import channel_delay
from ..stats.links.lagged_links import check_testable
from ..stats.links.sign_flips import DEFAULT_DRAWS, DEFAULT_SEED, LinkTests, SignFlips
from ..study.plan import StudyPlan

_COLUMNS = ("unit_a", "unit_b", "coherence", "lagged", "p_value")
_TEST_SETTINGS = ("method", "p", "threshold", "min_size")
_MAX_CACHED_BYTES = 250e6
_MAX_CACHED_RESULTS = 4096
# Allows for a table that went through a text file, and for coherence in single precision.
_TOLERANCE = 1e-5
_SAME_OPTIONS = "give fw.lagged_links the recordings and options that you gave fw.coherence"


@dataclass(frozen=True)
class LinkTestInput:
    """One map whose links are to be tested. ``edges`` are those of its band, in Hz."""

    panel: Panel
    units: UnitMap
    usable: Floats
    edges: tuple[float, float]
    min_size: int


class LinkTable:
    """Looks up link tests in a table. It matches maps by their coherence, which a CSV keeps."""

    def __init__(self, table: pd.DataFrame, dims: Mapping[str, object]) -> None:
        if not isinstance(table, pd.DataFrame) or not {*_COLUMNS} <= {*table.columns}:
            raise TypeError(
                f"links= needs a table with the columns {listing(_COLUMNS)}; pass the result of "
                "fw.lagged_links."
            )
        self._dims = [dim for dim in schema.DIMS[:3] if dim in table.columns]
        if absent := [dim for dim in self._dims if dim not in dims]:
            raise ValueError(
                f"The links were tested per {listing(absent)}, which this array lacks. A mean has "
                "no segments to test; pass the array itself, or leave out links=."
            )
        self.settings = with_link_test_settings(table, {})
        self.draws: int | None = table.attrs.get("n_permutations")
        self._rows: dict[tuple[str, ...], list[Floats]] = {}
        numbers = table[list(_COLUMNS)].to_numpy(dtype=float, copy=True)
        for labels, row in zip(table[self._dims].to_numpy(dtype=object), numbers, strict=True):
            self._rows.setdefault(tuple(map(str, labels)), []).append(row)

    def min_size(self, settings: MapSettings) -> int:
        """Return the size from which FUs were tested."""
        return self.settings.get("min_size", settings["min_size"])

    def test(self, test_input: LinkTestInput, settings: MapSettings) -> LinkTests | None:
        """Return a map's tests, or None if the table is of other FUs."""
        key = tuple(str(test_input.panel.labels[dim]) for dim in self._dims)
        rows = np.reshape(self._rows.get(key, []), (-1, len(_COLUMNS)))
        means, (a, b) = test_input.units.means, rows[:, :2].astype(int).T - 1
        large = test_input.units.large_units(self.min_size(settings))
        count = max(len(large), b.max(initial=-1) + 1)
        complete = sorted(zip(a, b, strict=True)) == list(combinations(range(count), 2))
        if complete and count <= len(means) and _are_close(means[a, b], rows[:, 2]):
            result = np.full((2, *means.shape), np.nan)
            result[:, a, b] = result[:, b, a] = rows[:, 3:].T
            return LinkTests(*result)
        if self.settings and same_detection(settings, self.settings):
            raise ValueError(
                f"{test_input.panel.name or 'The map'}: the links belong to other FUs than these, "
                f"or rows are missing; {_SAME_OPTIONS}, and pass all rows of each map."
            )
        return None

    def note(self) -> str:
        """Return the sentence that says for which FUs the table holds."""
        if not self.settings:
            return "The links were tested between other FUs."
        return f"Links were tested only for {describe_detection(self.settings)}."


class LinkTester:
    """Tests a study's maps as they come on view, and passes on warnings about recordings."""

    draws = DEFAULT_DRAWS

    def __init__(self, study: StudyPlan, on_notices: NoticeCollector) -> None:
        self._study, self._on_notices = study, on_notices
        self._parts = {
            place: (header, block)
            for header in study.headers
            for block, place in study.places(header).items()
        }
        self._flip_cache: OrderedDict[Hashable, SignFlips] = OrderedDict()
        self._results: dict[Hashable, LinkTests] = {}
        self._lock = threading.RLock()

    def min_size(self, settings: MapSettings) -> int:
        """Return the size from which FUs are tested."""
        return settings["min_size"]

    def test(self, test_input: LinkTestInput, settings: MapSettings) -> LinkTests:
        """Run the sign-flip test on a map's links, unless the result is cached."""
        units, (row, column, _) = test_input.units, test_input.panel.index
        count = len(units.large_units(test_input.min_size))
        if count < 2:
            return LinkTests(*np.full((2, *units.means.shape), np.nan))
        key = row, column, (edges := test_input.edges), units.labels.tobytes(), count
        with self._lock:
            if key in self._results:
                return self._results[key]
            if len(self._results) >= _MAX_CACHED_RESULTS:
                self._results.clear()
            bands = [*self._parts[row, column][0].bands.values()]
            bands = bands if edges in bands else [edges]
            flips, band = self._sign_flips((row, column), tuple(bands)), bands.index(edges)
            result = flips.test(band, units.labels, test_input.usable, test_input.min_size)
            known = ~np.isnan(result.lagged)
            if not (units.lagged is None or _are_close(result.lagged[known], units.lagged[known])):
                raise ValueError(
                    f"{test_input.panel.name or 'The map'}: the recording has changed since "
                    "fw.explore was called; run its cell again."
                )
            return self._results.setdefault(key, result)

    def _sign_flips(
        self, place: tuple[int, int], edges: tuple[tuple[float, float], ...]
    ) -> SignFlips:
        if (key := (place, edges)) not in self._flip_cache:
            (header, block), bands = self._parts[place], {str(one): one for one in edges}
            check_testable(header, bands, self._study.options, self.draws)
            while sum(flips.nbytes for flips in self._flip_cache.values()) > _MAX_CACHED_BYTES:
                self._flip_cache.popitem(last=False)
            job = self._study.job(header)
            ((_, signal),) = job.signals([block])
            flips = SignFlips(signal, bands, job.slots(signal.used), self.draws, DEFAULT_SEED)
            if notice := channel_delay.notice_of(signal):
                self._on_notices([(signal.name, notice)])
            self._flip_cache[key] = flips
        self._flip_cache.move_to_end(key)
        return self._flip_cache[key]


LinkTestSource = LinkTable | LinkTester


def with_link_test_settings(links: object, settings: MapSettings) -> MapSettings:
    """Complete the settings that were given with those at which the links were tested."""
    attrs = links.attrs if isinstance(links, pd.DataFrame) else {}
    names = _TEST_SETTINGS if {*_TEST_SETTINGS} <= {*attrs} else ()
    return cast(MapSettings, {name: attrs[name] for name in names} | dict(settings))


def _are_close(one: Floats, other: Floats) -> bool:
    return np.allclose(one, other, rtol=0, atol=_TOLERANCE, equal_nan=True)
