"""The call of ``compare_segments`` with which the Difference tab tests a single subject."""

from collections.abc import Sequence
from typing import Any

from ....array import schema
from ....array.individual_bands import IndividualBands
from ....scene.model import Label
from ....spectra.options import block_option, checked_bands, slides
from ....state.source import MapSource
from ....study.plan import StudyPlan

# These options of ``coherence`` decide how the work is done, or add what this test does not use.
_NOT_PASSED = ("lazy", "errors", "cache", "lagged", "measures", "bads")


def is_one_person(study: StudyPlan | None) -> bool:
    """Tell whether these are the recordings of one subject, in blocks that can be compared."""
    if study is None or slides(study.options):
        return False
    return len(study.subjects) == 1 and len(study.blocks) > 1


def segment_call(
    study: StudyPlan, source: MapSource, blocks: Sequence[Label]
) -> tuple[list[object], dict[str, Any]]:
    """Return the two recordings, and the options that give the coherence on view."""
    by_block = {block: header for header in study.headers for block in header.blocks}
    headers = [by_block[block] for block in blocks]
    given = source.provenance.options or {}
    options = {name: value for name, value in given.items() if name not in _NOT_PASSED}
    if source.provenance.band is not None or isinstance(
        checked_bands(study.options), IndividualBands
    ):
        low, high = (
            schema.per_map(source.coh, n, 0).values[0, 0].tolist() for n in ("fmin", "fmax")
        )
        edges = zip(low, high, strict=True)
        options["bands"] = dict(zip(source.axes.labels["band"], edges, strict=True))
    if options.get("max_segments") == "equal" and not block_option(study.options):
        # The other blocks count too.
        options["max_segments"] = study.options["max_segments"]
    if bads := [*dict.fromkeys(name for header in headers for name in header.bads)]:
        options["bads"] = bads
    options |= {"power": True} if study.options["power"] else {}
    return [header.entry.source for header in headers], {"labels": tuple(blocks), **options}
