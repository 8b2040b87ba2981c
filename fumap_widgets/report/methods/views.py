"""Write the Methods text of what a view shows, from its record."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ...preprocessing.sphere_model import HEAD_RADIUS
from ...scene.settings import SETTINGS, level_of
from ...state.link_tests import LinkTester
from ...state.record import MapRecord, ViewRecord
from ...stats.links.sign_flips import DEFAULT_SEED
from ...stats.volume_conduction import DEPTH, DIPOLES
from .facts import Facts
from .maps import LinkTest, Variants, describe_group_maps, describe_maps, describe_threshold
from .methods_text import write_up
from .prose import SRINIVASAN, gap, paragraph
from .statistics import settings_of


def describe_view(facts: Facts, record: ViewRecord) -> str:
    """Return the Methods text of the analyses that finished. ``facts`` are of ``record.source``."""
    facts, settings = _used_facts(facts, record), SETTINGS.validate(describe_view, {})
    if test := record.test:
        settings |= settings_of(test.result)
        maps = [partial(describe_maps, facts, settings, None)]
        return str(write_up(facts, maps, settings, [test.result], test.remark))
    paragraphs: list[Callable[[], str]] = [lambda: record.pending and gap(record.pending)]
    if record.maps:
        first = record.maps[0]
        describe = _PARAGRAPHS.get(first.kind.name, _describe_units)
        paragraphs = [partial(describe, facts, first), partial(_describe_groups, facts, record)]
    return str(write_up(facts, paragraphs, settings))


def _used_facts(facts: Facts, record: ViewRecord) -> Facts:
    """Leave out what the explorer computes unasked, as long as the view makes no use of it."""
    if (provenance := record.source.provenance).options is None:
        return facts
    used = record.needs | provenance.options
    lagged, power = (bool(used.get(name)) for name in ("lagged", "power"))
    facts = replace(facts, lagged=facts.lagged and lagged, power=facts.power and power)
    if isinstance(provenance.band, tuple):
        # A brushed band has no name.
        bands, outside = ([("", e) for _, e in some] for some in (facts.bands, facts.outside))
        facts = replace(facts, bands=bands, outside=outside)
    return facts


def _describe_groups(facts: Facts, record: ViewRecord) -> str:
    first = record.maps[0]
    if not first.kind.averages:
        return ""
    alike = [maps.kind.averages for maps in record.maps if maps.has_same_analysis(first)]
    stale = gap("The two group maps on view differ in their settings; this is about the first.")
    return paragraph(
        describe_group_maps(facts, first.settings, first.source, alike),
        stale if len(alike) < len(record.maps) else "",
    )


def _describe_units(facts: Facts, maps: MapRecord) -> str:
    settings, scene = maps.settings, maps.scene
    links = LinkTest(settings, LinkTester.draws, DEFAULT_SEED) if maps.links_were_tested else None
    return describe_maps(
        facts, settings, links, scene.detected, Variants.of(settings, scene.grid.panels)
    )


def _which_map(maps: MapRecord) -> str:
    return f"The map of {name}" if (name := ", ".join(maps.scene.grid.fixed)) else "The map"


def _describe_comparison(what: str, facts: Facts, maps: MapRecord) -> str:
    return f"{_describe_units(facts, maps)} {_which_map(maps)} was compared between these {what}."


def _describe_physics(facts: Facts, maps: MapRecord) -> str:
    return (
        f"{_describe_units(facts, maps)} {_which_map(maps)} was compared with the coherence that "
        f"volume conduction alone would give (after {SRINIVASAN}): that of {DIPOLES:,} "
        f"independent, equally strong dipoles at {DEPTH:g} of the radius of a layered spherical "
        f"head of {100 * HEAD_RADIUS:g} cm, seen through the same electrodes and reference. The "
        "model was not fitted to the data, and the comparison was no statistical test."
    )


def _describe_graph(facts: Facts, maps: MapRecord) -> str:
    return (
        f"{describe_threshold(facts, maps.settings, [level_of(maps.settings)])} "
        f"{_which_map(maps)} was drawn as a graph, with a line for each pair of electrodes that "
        "reached φ, and again with at most the strongest 10% and 1% of all pairs."
    )


def _describe_power(_facts: Facts, maps: MapRecord) -> str:
    return (
        f"The power of each electrode was mapped in decibels re 1 {maps.source.power_unit[1]}, "
        "on one colour scale for each band."
    )


# The kinds of map that are more, or less, than FU maps.
_PARAGRAPHS: dict[str, Callable[[Facts, MapRecord], str]] = {
    "methods": partial(_describe_comparison, "detectors"),
    "thresholds": partial(_describe_comparison, "thresholds and sizes"),
    "physics": _describe_physics,
    "graph": _describe_graph,
    "power": _describe_power,
}
