"""One map beside what volume conduction alone would give, and the pairs behind both."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..array.reports import volume_conduction_reference
from ..common.aliases import Floats
from ..preprocessing.sphere_model import HEAD_RADIUS
from ..scene.model import Panel, Profile
from ..scene.settings import MapSettings
from ..stats.volume_conduction import scalp_directions
from ..units.graph import same_pairs
from ..units.means import unit_means
from .source import MapSource, Monitor

PARTS = {"measured": "Measured", "physics": "Physics alone", "excess": "What exceeds it"}
_STEPS, _PAIRS_A_STEP = 24, 12


def fill_physics(
    panels: Sequence[Panel], source: MapSource, settings: MapSettings, monitor: Monitor
) -> Profile:
    """``panels`` are those of ``PARTS``, all for one map."""
    (measured, alone, beyond), index = panels, panels[0].index
    model = source.baseline(index)
    usable, alone.matrix = source.usable(index), model.usable(())
    expected = same_pairs(alone.matrix, usable)
    monitor.total += 2
    labels = source.labels(index, settings, monitor)
    measured.content = units = replace(source.unit_map(index, labels, settings), added={})
    physics = model.unit_map((), model.labels((), settings, monitor), settings)
    alone.content = replace(physics, measure="physics")
    beyond.matrix = usable - expected
    beyond.content = replace(units, measure="excess", means=unit_means(beyond.matrix, labels))

    directions = scalp_directions(model.coh)
    lower = np.tri(len(directions), k=-1, dtype=bool)
    angles = np.arccos(np.clip(directions @ directions.T, -1, 1))[lower]
    distances, usable, expected = 100 * HEAD_RADIUS * angles, usable[lower], expected[lower]
    known = ~np.isnan(usable + expected)
    reference = volume_conduction_reference(model.coh["report"].item())
    note = f"Physics: independent sources in a sphere, with {reference}"
    if known.any() and np.ptp(usable[known]) > 0 and np.ptp(expected[known]) > 0:
        note += f"; r = {np.corrcoef(usable[known], expected[known])[0, 1]:.2f} over all pairs"
    note += (
        ". A yardstick, not a test. The third map is the first less physics; a link or a pair "
        "exceeds it by the link threshold or more."
    )
    curve = _curve(distances[known], expected[known])
    return Profile(distances, usable, expected, curve, units.phi, note)


def _curve(distances: Floats, values: Floats) -> Floats:
    """The reference makes pairs at one distance differ, so the curve has a spread."""
    if not len(values):
        return np.empty((0, 4))
    count = int(np.clip(len(values) // _PAIRS_A_STEP, 2, _STEPS))
    steps = np.digitize(distances, np.linspace(distances.min(), distances.max(), count + 1)[1:-1])
    parts = (steps == step for step in np.unique(steps))
    return np.array(
        [
            [distances[part].mean(), values[part].mean(), *np.percentile(values[part], [5, 95])]
            for part in parts
        ]
    )
