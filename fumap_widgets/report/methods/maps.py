"""Write the paragraph of the Methods text on the threshold, the FUs and their links."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...array.significance import threshold
from ...scene.grids import GROUP
from ...scene.model import Panel
from ...scene.names import measure_title
from ...scene.settings import MapSettings, describe_detection, level_of, same_detection
from ...state.source import MapSource
from ...stats.links.sign_flips import count_draws
from ...stats.permutation import LEVEL
from . import prose
from .facts import Facts
from .prose import gap, joined, min_to_max, paragraph

_DETECTORS = {
    "iwb": f"the improved watershed-based method (IWB; {prose.THESIS})",
    "wb": f"the watershed-based method (WB; {prose.WATERSHED})",
    "mcb": f"the maximal clique-based method (MCB; {prose.THESIS})",
    "ccb": f"the community clique-based method (CCB; {prose.JI})",
}
# These keys of a recording's report change the number of independent estimates.
_TERMS_OF_N = {
    "means": " less one for each evoked response subtracted",
    "tapers": " times the number of tapers",
}


@dataclass(frozen=True)
class LinkTest:
    """This records how ``lagged_links`` ran. A table read from a file has lost ``draws``."""

    settings: MapSettings
    draws: int | None
    seed: int | None


class Variants(NamedTuple):
    """The detectors, the values of p or φ, and the minimum sizes that a grid of maps compares."""

    methods: list[str]
    levels: list[float]
    min_sizes: list[int]

    @classmethod
    def of(cls, settings: MapSettings, panels: Sequence[Panel] = ()) -> "Variants":
        """Return what the panels set for themselves, and the settings where they set nothing."""
        methods = [str(p.labels["method"]) for p in panels if "method" in p.labels]
        levels = [p.level for p in panels if p.level is not None]
        sizes = [p.min_size for p in panels if p.min_size is not None]
        return cls(
            [*dict.fromkeys(methods or [settings["method"]])],
            [*dict.fromkeys(levels or [level_of(settings)])],
            [*dict.fromkeys(sizes or [settings["min_size"]])],
        )


def describe_detector(method: str) -> str:
    """Return a detector's full name, with its citation."""
    return _DETECTORS.get(method, f"the method {method.upper()} {gap('describe it')}".rstrip())


def describe_maps(
    facts: Facts,
    settings: MapSettings,
    links: LinkTest | None,
    detected: bool = True,
    variants: Variants | None = None,
) -> str:
    """Describe the threshold, the FUs and the links. Unless ``detected``, the FUs were given."""
    methods, levels, min_sizes = variants or Variants.of(settings)
    projection = ", after an azimuthal equidistant projection" if facts.projected else ""
    detectors = joined(map(describe_detector, methods))
    units = (
        f"Functional units (FUs; {prose.FATIGUE}; {prose.FUNCTIONAL_UNITS}) are spatially "
        f"connected sets of electrodes in which every pair reaches φ. They were found with "
        f"{detectors}. "
        f"Electrodes were neighbours if their Voronoi cells shared a border{projection}."
    )
    if not detected:
        how = gap("state how they were found", "by the author")
        units = f"Functional units (FUs) were given {how}."
    sizes = f"Only FUs of {min_sizes[0]} or more electrodes were shown." if min_sizes[0] > 1 else ""
    if len(min_sizes) > 1:
        sizes = f"The smallest FUs shown were in turn those of {joined(min_sizes)} electrodes."
    return paragraph(
        describe_threshold(facts, settings, levels),
        units,
        sizes,
        _describe_links(settings),
        _describe_link_test(facts, settings, links, len(min_sizes) > 1)
        if links
        else _describe_lagged(facts, settings, levels),
    )


def describe_group_maps(
    facts: Facts,
    settings: MapSettings,
    source: MapSource,
    averaged: Collection[str | None] = ("coherence", "units"),
) -> str:
    """Describe the maps of the mean coherence and of the mean FU size, or one of the two."""
    members = source.members or {}
    whom = f"each of the groups {joined(source.axes.titles[GROUP])}" if members else "all subjects"
    differs = len(facts.estimates) > 1 and settings["threshold"] is None
    level = " at the highest of the subjects' thresholds" if differs else ""
    names = {
        "coherence": f"the FU map of the mean coherence{level}",
        "units": "the FU size map, which gives each electrode the mean size of its FU",
    }
    made = [text for name, text in names.items() if name in averaged]
    count = "Two group maps ({}) were" if len(made) > 1 else "A group map ({}) was"
    text = f"{count.format(prose.FATIGUE)} made for {whom}: {', and '.join(made)}."
    grouped = {position for positions in members.values() for position in positions}
    subjects = source.axes.labels["subject"] if members else []
    if others := [name for k, name in enumerate(subjects) if k not in grouped]:
        text += f" Subjects in none of these groups were left out ({joined(others, limit=8)})."
    return text


def describe_threshold(facts: Facts, settings: MapSettings, levels: Sequence[float]) -> str:
    """Describe the threshold. ``levels`` are the values of p, or those of a fixed φ."""
    mean = "the mean coherence over recordings, without missing or bridged pairs"
    mean = "the pooled segments of both conditions" if facts.pooled else mean
    opening = f"The maps were those of {mean}. " if facts.averaged else ""
    values = joined(f"{level:g}" for level in levels) + (" in turn" if len(levels) > 1 else "")
    if settings["threshold"] is not None:
        return (
            f"{opening}The coherence threshold was fixed at φ = {values}, with no level of "
            "significance."
        )
    phi = min_to_max((threshold(p, count) for p in levels for count in facts.estimates), ".3f")
    keys = {key for recording in facts.recordings for key in recording.report}
    terms = [text for key, text in _TERMS_OF_N.items() if key in keys]
    smallest = ", the smallest among the recordings averaged" if facts.averaged else ""
    smallest = ", over both conditions" if facts.pooled else smallest
    each = ", so the threshold differed between maps" if len(facts.estimates) > 1 else ""
    return (
        f"{opening}Coherence counted as significant from φ = 1 − p^(1/(N − 1)) ({prose.HALLIDAY}), "
        f"with p = {values}, not corrected over pairs. N is the number of segments"
        f"{','.join(terms)}{smallest}; N = {min_to_max(facts.estimates)} gave φ = {phi}{each}."
    )


def _describe_links(settings: MapSettings) -> str:
    limit, measure = settings["link_threshold"], settings["link_measure"]
    name = measure_title(measure or "coherence")
    mean = f"the mean {name} over all pairs of electrodes between them"
    if measure and limit is None:
        return f"Every two FUs were joined by a link that shows {mean}."
    return f"Two FUs were linked if {mean} reached {'φ' if limit is None else f'{limit:g}'}."


def _describe_lagged(facts: Facts, settings: MapSettings, levels: Sequence[float]) -> str:
    if not settings["lagged"]:
        return ""
    p_values = levels if settings["threshold"] is None else [settings["p"]]
    phis = (threshold(p, count, lagged=True) for p in p_values for count in facts.estimates)
    share = f"{p_values[0]:g}" if len(p_values) == 1 else "p"
    return (
        f"A link was drawn as lagged where the mean lagged coherence between two FUs reached "
        f"{min_to_max(phis, '.3f')}, the upper {share} quantile of the Beta(1/2, N − 1) "
        f"distribution for N = {min_to_max(facts.estimates)} independent estimates."
    )


def _describe_link_test(
    facts: Facts, settings: MapSettings, links: LinkTest, sizes_vary: bool
) -> str:
    draws = gap("state the number of draws and the seed", "draws and seed not stated")
    if links.draws is not None:
        reports = (recording.report for recording in facts.recordings)
        counts = {count_draws(r["n_segments"] - r.get("means", 0), links.draws) for r in reports}
        seed = "no fixed seed" if links.seed is None else f"seed {links.seed}"
        draws = f"{min_to_max(counts)} draws, the observed one included; {seed}"
        if min(counts) < links.draws:
            draws += f"; all possible draws where there were fewer than {links.draws:,}"
    mismatch = f"Unlike the maps, this test used the FUs of {describe_detection(links.settings)}."
    which = "shown" if sizes_vary else f"of {links.settings['min_size']} or more electrodes"
    return paragraph(
        f"In each map, every pair of FUs {which} was "
        f"tested for coupling with a delay. Its mean lagged coherence ({prose.PASCUAL_MARQUI}) "
        "was compared with that after flipping the sign of the imaginary cross-spectrum, "
        f"segment by segment ({draws}). The p-values were corrected over the pairs of one map by "
        "the largest standardised value, and not over bands or recordings; links with "
        f"p ≤ {LEVEL} counted as lagged.",
        "" if same_detection(settings, links.settings) else mismatch,
    )
