"""What a test is about: its regions, its planned tests, its direction and its correction."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from ...common.checks import check_choice, is_number
from ...common.messages import did_you_mean, listing
from ...summaries.regions import EXAMPLE, Regions, check_regions, find_electrode, read_regions
from .corrections import CORRECTIONS, DEFAULT_CORRECTION

# Each planned test lies between two regions or electrodes, or twice in the same region.
PlannedTests = tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class RegionSet:
    """A choice of ``regions=``: its scales in scales.py, and its families in families.py."""

    scales: tuple[str, ...]
    families: tuple[str, ...] = ("coherence",)
    # Whether its tests have names before the data are seen, so that ``only=`` can pick them.
    can_be_planned: bool = False

    @property
    def tests_only_units(self) -> bool:
        """Return whether the pairs outside the FUs go untested."""
        return self.scales == ("units",)


REGION_SETS = {
    "units": RegionSet(("units",), ("coherence", "size")),
    "pairs": RegionSet(("pairs",), can_be_planned=True),
    "all": RegionSet(("head", "units", "pairs")),
}
OWN_REGIONS = RegionSet(("regions",), can_be_planned=True)


@dataclass(frozen=True)
class Hypothesis:
    """The arguments of a test that have these names. ``check_hypothesis`` makes one."""

    regions: str | Regions = "units"
    only: PlannedTests | None = None
    tail: int = 0
    correction: str = DEFAULT_CORRECTION
    nbs_threshold: float | None = None

    @property
    def region_set(self) -> RegionSet:
        """Return what is tested."""
        return REGION_SETS[self.regions] if isinstance(self.regions, str) else OWN_REGIONS

    @property
    def own_regions(self) -> Regions:
        """Return the user's regions, or none."""
        return {} if isinstance(self.regions, str) else self.regions

    def on_cap(self, electrodes: Iterable[object]) -> "Hypothesis":
        """Return the same with electrodes spelt as in this cap, which must have them all."""
        names = [str(label) for label in electrodes]
        if self.own_regions:
            return replace(self, regions=check_regions(self.regions, names))
        if self.only is None:
            return self
        pairs = [[find_electrode(end, names, "only=") for end in pair] for pair in self.only]
        if same := [a for a, b in pairs if a == b]:
            raise ValueError(f"only= pairs {listing(same)} with itself; name two electrodes.")
        return replace(self, only=_without_repeats((a, b) for a, b in pairs))


def check_hypothesis(
    regions: object, only: object, tail: object, correction: object, nbs_threshold: object
) -> Hypothesis:
    """Check these arguments, each alone and against the others."""
    if isinstance(regions, str) and regions not in REGION_SETS:
        raise ValueError(
            f"regions={regions!r} is unknown; choose one of {listing(map(repr, REGION_SETS))}, or "
            f"pass your own, as in {EXAMPLE}."
        )
    if not is_number(tail) or tail not in (-1, 0, 1):
        raise ValueError(
            f"tail={tail!r} is not valid; pass 1 to test for an increase, -1 for a decrease, or 0 "
            "for either."
        )
    hypothesis = Hypothesis(
        str(regions) if isinstance(regions, str) else read_regions(regions),
        None if only is None else _read_planned_tests(only),
        int(tail),
        check_choice("correction", correction, CORRECTIONS),
        None if nbs_threshold is None else _check_nbs_threshold(nbs_threshold),
    )
    finds_networks = CORRECTIONS[hypothesis.correction].finds_networks
    if finds_networks and hypothesis.region_set is not REGION_SETS["pairs"]:
        raise ValueError(
            f'correction={correction!r} finds networks of single pairs; pass regions="pairs".'
        )
    if nbs_threshold is not None and not finds_networks:
        raise ValueError('nbs_threshold= is only for correction="nbs"; pass that, or leave it out.')
    if only is not None and not hypothesis.region_set.can_be_planned:
        raise ValueError(
            f"only= names tests that were planned, and regions={regions!r} finds its FUs in the "
            'data. Pass your own regions, or regions="pairs" with pairs of electrodes.'
        )
    if hypothesis.own_regions:
        _check_planned_regions(hypothesis.own_regions, hypothesis.only)
    return hypothesis


def _check_nbs_threshold(value: object) -> float:
    if not is_number(value) or value <= 0:
        raise ValueError(
            f"nbs_threshold={value!r} is not valid; pass a positive value of t or F, such as 3. "
            "tail= sets the direction."
        )
    return float(value)


def _read_planned_tests(only: object) -> PlannedTests:
    def is_list(value: object) -> bool:
        return isinstance(value, Iterable) and not isinstance(value, str)

    entries = list(only) if isinstance(only, Iterable) and is_list(only) else []
    if isinstance(only, set | frozenset):
        entries.sort(key=str)
    if len(entries) == 2 and not any(map(is_list, entries)):
        # One pair, without the list around it.
        entries = [entries]
    pairs = [[str(end) for end in entry] if is_list(entry) else [] for entry in entries]
    if not pairs or any(len(pair) != 2 for pair in pairs):
        raise ValueError(
            f'only={only!r} is not valid; pass pairs of names, as in [("front", "back")]. '
            'The test within a region is ("front", "front").'
        )
    return _without_repeats((a, b) for a, b in pairs)


def _without_repeats(pairs: Iterable[tuple[str, str]]) -> PlannedTests:
    distinct: dict[frozenset[str], tuple[str, str]] = {}
    for pair in pairs:
        distinct.setdefault(frozenset(pair), pair)
    return tuple(distinct.values())


def _check_planned_regions(regions: Regions, only: PlannedTests | None) -> None:
    if only is None and len(regions) == 1:
        only = tuple((name, name) for name in regions)
    for a, b in only or ():
        for name in (a, b):
            if name not in regions:
                raise ValueError(
                    f"only= has {name!r}, which is not a region.{did_you_mean(name, regions)} "
                    f"The regions are {listing(map(repr, regions))}."
                )
        if a == b and len(regions[a]) == 1:
            raise ValueError(
                f"Region {a!r} has one electrode, so there is no pair within it to test. Add an "
                "electrode, or test it against another region."
            )
