"""The cluster test of unit size over Voronoi neighbours, run by mne.stats."""

import inspect
from dataclasses import dataclass

import mne
import numpy as np
from scipy import sparse, special

from ..common.aliases import Bools, Floats, Ints
from .permutation import LEVEL, Design, moments, share_reaching

# Sums of multiples of this are exact in any order, so relabellings that tie stay tied.
_GRAIN = 2.0**-30


@dataclass(frozen=True)
class Cluster:
    band: int
    electrodes: Ints
    t_sum: float
    p_value: float


def size_t(*samples: Floats) -> Floats:
    """The paired t of one sample of differences, or Welch's t of two; 0 where there is none."""
    mean, error = _moments(samples[-1])
    if len(samples) == 2:
        mean_a, error_a = _moments(samples[0])
        mean, error = mean - mean_a, error + error_a
    # Sizes are whole numbers and often all alike. Any that differ have at least this error,
    # so the floor changes no finite t, and keeps one electrode from outweighing every cluster.
    most = max(map(len, samples))
    t = mean / np.sqrt(np.maximum(error, 1 / most**2))
    return np.where(np.isnan(t), 0, np.round(t / _GRAIN) * _GRAIN)


def _moments(sample: Floats) -> tuple[Floats, Floats]:
    known = sample == sample
    values = np.where(known, sample, 0)
    return moments(known.sum(axis=0), values.sum(axis=0), (values * values).sum(axis=0))


def _rises_then_falls(a: Floats, b: Floats) -> Floats:
    half = a.shape[1] // 2
    t = size_t(a[:, :half], b[:, :half])
    return np.concatenate([t, -t])


def cluster_test(sizes: Floats, neighbours: Bools, design: Design) -> list[Cluster]:
    """Test (recording, band, electrode), two-sided and corrected over all bands.

    A cluster is a patch of neighbours, within one band, whose t passes the uncorrected
    5% level in the same direction.
    """
    _, n_bands, n_electrodes = sizes.shape
    flat = sizes.reshape(len(sizes), -1)
    a, b = flat[: design.n_a], flat[design.n_a :]
    freedom = design.n_a - 1 if design.paired else len(flat) - 2
    threshold = float(special.stdtrit(freedom, 1 - LEVEL / 2))
    t = size_t(b - a) if design.paired else size_t(a, b)
    # MNE warns when there is no cluster, which is an ordinary result.
    if np.abs(t).max() <= threshold:
        return []
    copies = n_bands * (1 if design.paired else 2)
    # Newer MNE prints a notice at every call that says seed=, whatever verbose= is.
    accepted = inspect.signature(mne.stats.permutation_cluster_test).parameters
    options = {
        "threshold": threshold,
        "adjacency": sparse.block_diag([sparse.coo_array(neighbours)] * copies, format="coo"),
        "rng" if "rng" in accepted else "seed": np.random.default_rng(design.seed),
        "n_jobs": 1,
        "buffer_size": None,
        "verbose": "error",
    }
    if design.paired:
        _, found, _, null = mne.stats.permutation_cluster_1samp_test(
            b - a, n_permutations=design.n_permutations, stat_fun=size_t, tail=0, **options
        )
    else:
        found, null = _between_groups(flat, design, options)
    clusters = []
    for (indices,) in found:
        indices = np.sort(indices % t.size)
        t_sum = float(t[indices].sum())
        p_value = float(share_reaching(np.abs(null), np.abs(t_sum)))
        band = int(indices[0] // n_electrodes)
        clusters.append(Cluster(band, indices % n_electrodes, t_sum, p_value))
    return sorted(clusters, key=lambda cluster: (cluster.band, -abs(cluster.t_sum)))


def _between_groups(
    flat: Floats, design: Design, options: dict[str, object]
) -> tuple[list[tuple[Ints]], Floats]:
    # With tail=0, MNE's test of two groups keeps each permutation's largest signed sum and so
    # overlooks negative clusters. One tail over the maps and their negatives sees both.
    twice = np.hstack([flat, flat])

    def run(in_b: Bools, n_permutations: int) -> tuple[list[tuple[Ints]], Floats]:
        _, found, _, null = mne.stats.permutation_cluster_test(
            [twice[~in_b], twice[in_b]],
            n_permutations=n_permutations,
            stat_fun=_rises_then_falls,
            tail=1,
            **options,
        )
        return found, null

    truth = np.arange(len(flat)) >= design.n_a
    if not design.exact:
        return run(truth, design.n_permutations)
    # MNE only samples the splits of two groups, so it is handed each in turn.
    null = [
        run(in_b, 1)[1][0]
        if np.abs(size_t(flat[~in_b], flat[in_b])).max() > options["threshold"]
        else 0
        for in_b in design.relabellings()
    ]
    return run(truth, 1)[0], np.array(null)
