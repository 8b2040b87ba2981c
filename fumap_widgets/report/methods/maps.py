"""The paragraph on the threshold, the functional units and their links."""

from dataclasses import dataclass

from ...array.significance import threshold
from ...scene.settings import MapSettings, describe_detection, same_detection
from ...state.groups import Members
from ...stats.links.sign_flips import count_draws
from ...stats.permutation import LEVEL
from .facts import Facts
from .prose import (
    FATIGUE,
    HALLIDAY,
    JI,
    PASCUAL_MARQUI,
    THESIS,
    WATERSHED,
    extent,
    gap,
    joined,
    paragraph,
)

_DETECTORS = {
    "iwb": f"the improved watershed-based method (IWB; {THESIS})",
    "wb": f"the watershed-based method (WB; {WATERSHED})",
    "mcb": f"the maximal clique-based method (MCB; {THESIS})",
    "ccb": f"the community clique-based method (CCB; {JI})",
}


@dataclass(frozen=True)
class LinkTest:
    """How ``lagged_links`` ran. A table that went through a file has lost ``draws``."""

    settings: MapSettings
    draws: int | None
    seed: int | None


def detector_words(method: str) -> str:
    return _DETECTORS.get(method, f"the method {method.upper()} {gap('describe it')}")


def about_maps(facts: Facts, settings: MapSettings, links: LinkTest | None, detected: bool) -> str:
    """Without ``detected``, the units were given from outside."""
    flat = ", after an azimuthal equidistant projection" * facts.flattened
    mean = (
        "The maps were those of the mean coherence over recordings, without missing or bridged "
        "pairs."
    )
    units = (
        f"Functional units (FUs; {FATIGUE}) are spatially connected sets of electrodes in which "
        f"every pair reaches φ. They were found with {detector_words(settings['method'])}. "
        f"Electrodes were neighbours if their Voronoi cells shared a border{flat}."
    )
    return paragraph(
        mean * facts.averaged,
        _threshold(facts, settings),
        units
        if detected
        else f"Functional units (FUs) were given {gap('state how they were found')}.",
        _size(settings["min_size"]),
        _links(settings),
        _tested_links(facts, settings, links) if links else _lagged_links(facts, settings),
    )


def about_group_maps(facts: Facts, settings: MapSettings, members: Members | None) -> str:
    groups = joined(f"{name} (n = {len(own)})" for name, own in (members or {}).items())
    who = f"each of the groups {groups}" if members else "all subjects"
    uneven = len(facts.estimates) > 1 and settings["threshold"] is None
    smallest = " at the highest of the subjects' thresholds" * uneven
    return (
        f"Two group maps ({FATIGUE}) were made for {who}: the FU map of the mean coherence"
        f"{smallest}, and the FU size map, which gives each electrode the mean size of its FU."
    )


def _threshold(facts: Facts, settings: MapSettings) -> str:
    if (fixed := settings["threshold"]) is not None:
        return f"The coherence threshold was fixed at φ = {fixed:g}, with no level of significance."
    p = settings["p"]
    phi = extent((threshold(p, count) for count in facts.estimates), ".3f")
    reports = [one.report for one in facts.recordings]
    less = " less one for each evoked response subtracted" * any("means" in r for r in reports)
    times = f"{',' * bool(less)} times the number of tapers" * any("tapers" in r for r in reports)
    smallest = ", the smallest among the recordings averaged" * facts.averaged
    each = ", so the threshold differed between maps" * (len(facts.estimates) > 1)
    return (
        f"Coherence counted as significant from φ = 1 − p^(1/(N − 1)) ({HALLIDAY}), with "
        f"p = {p:g}, not corrected over pairs. N is the number of segments{less}{times}{smallest}; "
        f"N = {extent(facts.estimates)} gave φ = {phi}{each}."
    )


def _size(least: int) -> str:
    return f"Only FUs of {least} or more electrodes were shown." * (least > 1)


def _links(settings: MapSettings) -> str:
    least, measure = settings["link_threshold"], settings["link_measure"]
    mean = f"the mean {measure or 'coherence'} over all pairs of electrodes between them"
    if measure and least is None:
        return f"Every two FUs were joined by a link that shows {mean}."
    return f"Two FUs were linked if {mean} reached {'φ' if least is None else f'{least:g}'}."


def _lagged_links(facts: Facts, settings: MapSettings) -> str:
    if not settings["lagged"]:
        return ""
    p = settings["p"]
    limits = extent((threshold(p, count, lagged=True) for count in facts.estimates), ".3f")
    return (
        f"A link was drawn as lagged where the mean lagged coherence between two FUs reached "
        f"{limits}, the upper {p:g} quantile of the Beta(1/2, N − 1) distribution for "
        f"N = {extent(facts.estimates)} independent estimates."
    )


def _tested_links(facts: Facts, settings: MapSettings, links: LinkTest) -> str:
    draws = gap("state the number of draws and the seed")
    if links.draws is not None:
        reports = (one.report for one in facts.recordings)
        counts = {count_draws(r["n_segments"] - r.get("means", 0), links.draws) for r in reports}
        seed = "no fixed seed" if links.seed is None else f"seed {links.seed}"
        draws = f"{extent(counts)} draws, the observed one included; {seed}"
        if min(counts) < links.draws:
            draws += f"; all possible draws where there were fewer than {links.draws:,}"
    other = f"Unlike the maps, this test used the FUs of {describe_detection(links.settings)}."
    return paragraph(
        f"In each map, every pair of FUs of {links.settings['min_size']} or more electrodes was "
        f"tested for coupling with a delay. Its mean lagged coherence ({PASCUAL_MARQUI}) was "
        "compared with that after flipping the sign of the imaginary cross-spectrum, segment by "
        f"segment ({draws}). The p-values were corrected over the pairs of one map by the largest "
        f"standardised value, and not over bands or recordings; links with p ≤ {LEVEL} counted as "
        "lagged.",
        other * (not same_detection(settings, links.settings)),
    )
