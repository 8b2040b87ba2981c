"""One map beside what volume conduction alone would give, and the pairs behind both."""

from dataclasses import replace

import numpy as np

from ...array.reports import volume_conduction_reference
from ...common.aliases import Floats
from ...common.progress import announce
from ...preprocessing.sphere_model import HEAD_RADIUS
from ...stats.volume_conduction import scalp_directions
from ...units.graph import mask_unusable
from ...units.means import unit_means
from ..colours import COHERENCE
from ..model import Profile
from .base import Content, MapKind, Request, VariantGrid

_PARTS = {
    "measured": "Measured",
    "physics": "Volume conduction alone",
    "excess": "Measured minus model",
}
_MAX_BINS, _PAIRS_PER_BIN = 24, 12


def fill(request: Request) -> Content:
    """Fill a row with the measured map, the model and their difference, and plot all pairs."""
    maps, settings, variants = request.maps, request.settings, VariantGrid(KIND.name, request)
    parts = enumerate(_PARTS.items())
    measured, modelled, excess = (variants.add(0, k, title, part=p) for k, (p, title) in parts)
    model = maps.volume_conduction(variants.index)
    usable, modelled.matrix = maps.usable(variants.index), model.usable(())
    expected = mask_unusable(modelled.matrix, usable)
    announce("Computing map 1 of 2")
    measured.content = units = replace(maps.unit_map(variants.index, settings), added={})
    announce("Computing map 2 of 2")
    modelled.content = replace(model.unit_map((), settings), measure="physics")
    excess.matrix = usable - expected
    excess.content = replace(units, measure="excess", means=unit_means(excess.matrix, units.labels))

    directions = scalp_directions(model.coh)
    lower = np.tri(len(directions), k=-1, dtype=bool)
    angles = np.arccos(np.clip(directions @ directions.T, -1, 1))[lower]
    distances, usable, expected = 100 * HEAD_RADIUS * angles, usable[lower], expected[lower]
    known = ~np.isnan(usable + expected)
    reference = volume_conduction_reference(model.coh["report"].item())
    note = f"Model: independent sources in a sphere, with {reference}"
    if known.any() and np.ptp(usable[known]) > 0 and np.ptp(expected[known]) > 0:
        note += f"; r = {np.corrcoef(usable[known], expected[known])[0, 1]:.2f} over all pairs"
    note += (
        ". It serves for comparison, and is not a test. Marked links and pairs lie above it by the "
        "link threshold or more."
    )
    curve = _bin_by_distance(distances[known], expected[known])
    return Content(variants.grid, note, Profile(distances, usable, expected, curve, units.phi))


def _bin_by_distance(distances: Floats, values: Floats) -> Floats:
    """Return each bin's mean and spread; the reference makes pairs at one distance differ."""
    if not len(values):
        return np.empty((0, 4))
    count = int(np.clip(len(values) // _PAIRS_PER_BIN, 2, _MAX_BINS))
    bins = np.digitize(distances, np.linspace(distances.min(), distances.max(), count + 1)[1:-1])
    groups = ((distances[bins == k], values[bins == k]) for k in np.unique(bins))
    return np.array([[x.mean(), y.mean(), *np.percentile(y, [5, 95])] for x, y in groups])


KIND: MapKind = MapKind(
    "physics",
    "Volume conduction",
    fill,
    scale=replace(COHERENCE, title="coherence or excess"),
    has_links=True,
    no_link_measure="which is what the model predicts",
    variants=("part",),
    accepts=("links", "reference"),
)
