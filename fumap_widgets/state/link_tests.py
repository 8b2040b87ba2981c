"""Who tests the links of a scene: a table from ``lagged_links``, or the recordings themselves."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import cast

import numpy as np
import pandas as pd

from ..array import schema
from ..common.aliases import Floats
from ..common.messages import NoticeCollector, listing
from ..common.progress import followed
from ..scene.model import Panel, UnitMap
from ..scene.settings import MapSettings, describe_detection, same_detection
from ..spectra.diagnostics import channel_delay
from ..stats.links.lagged_links import check_testable
from ..stats.links.sign_flips import DEFAULT_DRAWS, DEFAULT_SEED, LinkTests, SignFlips
from ..study.plan import StudyPlan

_COLUMNS = ("unit_a", "unit_b", "coherence", "lagged", "p_value")
_DECIDING = ("method", "p", "threshold", "min_size")
_MOST_KEPT_BYTES = 250e6
_MOST_REMEMBERED = 4096
# That of a table that went through a text file, or of coherence kept in single precision.
_TOLERANCE = 1e-5
_SAME_OPTIONS = "give fw.lagged_links the recordings and options that you gave fw.coherence"


@dataclass(frozen=True)
class LinkTestInput:
    """One map whose links are to be judged."""

    panel: Panel
    units: UnitMap
    usable: Floats
    edges: tuple[float, float]
    min_size: int


class LinkTable:
    """A table knows its maps by their coherences, so it also serves after a trip through a file."""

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

    def family(self, settings: MapSettings) -> int:
        """The size from which units were tested."""
        return self.settings.get("min_size", settings["min_size"])

    def tests(self, case: LinkTestInput, settings: MapSettings) -> LinkTests | None:
        """None if the table is of other units than these."""
        key = tuple(str(case.panel.labels[dim]) for dim in self._dims)
        rows = np.reshape(self._rows.get(key, []), (-1, len(_COLUMNS)))
        means, (a, b) = case.units.means, rows[:, :2].astype(int).T - 1
        count = max(len(case.units.shown(self.family(settings))), b.max(initial=-1) + 1)
        whole = sorted(zip(a, b, strict=True)) == list(combinations(range(count), 2))
        if whole and count <= len(means) and _agree(means[a, b], rows[:, 2]):
            found = np.full((2, *means.shape), np.nan)
            found[:, a, b] = found[:, b, a] = rows[:, 3:].T
            return LinkTests(*found)
        if self.settings and same_detection(settings, self.settings):
            raise ValueError(
                f"{case.panel.name or 'The map'}: the links belong to other FUs than these, or "
                f"rows are missing; {_SAME_OPTIONS}, and pass all rows of each map."
            )
        return None

    def note(self) -> str:
        if not self.settings:
            return "The links were tested between other FUs."
        return f"Links were tested only for {describe_detection(self.settings)}."


class LinkTester:
    """Tests the maps of a study as they come on view. ``tell`` hears of faulty recordings."""

    draws = DEFAULT_DRAWS

    def __init__(self, study: StudyPlan, tell: NoticeCollector) -> None:
        self._study, self._tell = study, tell
        self._parts = {
            at: (header, block)
            for header in study.headers
            for block, at in study.places(header).items()
        }
        self._kept: OrderedDict[Hashable, SignFlips] = OrderedDict()
        self._tests: dict[Hashable, LinkTests] = {}
        self._lock = threading.RLock()

    def tests(self, case: LinkTestInput, checkpoint: Callable[[], None]) -> LinkTests:
        units, (row, column, _) = case.units, case.panel.index
        count = len(units.shown(case.min_size))
        if count < 2:
            return LinkTests(*np.full((2, *units.means.shape), np.nan))
        key = row, column, case.edges, units.labels.tobytes(), count
        with self._lock, followed(lambda _stage: checkpoint()):
            if key not in self._tests:
                if len(self._tests) >= _MOST_REMEMBERED:
                    self._tests.clear()
                bands = [*self._study.bands.values()]
                bands = bands if case.edges in bands else [case.edges]
                flips = self._flips((row, column), tuple(bands))
                found = flips.test(
                    bands.index(case.edges), units.labels, case.usable, case.min_size
                )
                tested = ~np.isnan(found.lagged)
                if units.lagged is not None and not _agree(
                    found.lagged[tested], units.lagged[tested]
                ):
                    raise ValueError(
                        f"{case.panel.name or 'The map'}: the recording has changed since "
                        "fw.explore was called; run its cell again."
                    )
                self._tests[key] = found
            return self._tests[key]

    def _flips(self, place: tuple[int, int], edges: tuple[tuple[float, float], ...]) -> SignFlips:
        if (key := (place, edges)) not in self._kept:
            (header, block), bands = self._parts[place], {str(one): one for one in edges}
            check_testable(header, bands, self._study.options, self.draws)
            while sum(flips.nbytes for flips in self._kept.values()) > _MOST_KEPT_BYTES:
                self._kept.popitem(last=False)
            job = self._study.job(header)
            ((_, signal),) = job.signals([block])
            flips = SignFlips(signal, bands, job.slots(signal.used), self.draws, DEFAULT_SEED)
            if notice := channel_delay.notice_of(signal):
                self._tell([(signal.name, notice)])
            self._kept[key] = flips
        self._kept.move_to_end(key)
        return self._kept[key]


LinkTestSource = LinkTable | LinkTester


def with_link_test_settings(links: object, settings: MapSettings) -> MapSettings:
    """Complete the settings that were given with those at which the links were tested."""
    known = links.attrs if isinstance(links, pd.DataFrame) else {}
    own = {name: known[name] for name in _DECIDING} if {*_DECIDING} <= {*known} else {}
    return cast(MapSettings, own | dict(settings))


def _agree(one: Floats, other: Floats) -> bool:
    return np.allclose(one, other, rtol=0, atol=_TOLERANCE, equal_nan=True)
