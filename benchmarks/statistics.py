"""Time the tests beside MNE and SciPy, and similarity beside scikit-learn.

The studies are simulated. Only the test of one person runs on real recordings.
"""

from functools import partial
from itertools import combinations

import mne
import numpy as np
from scipy import sparse, stats
from sklearn.metrics import adjusted_rand_score

import fumap_widgets as fw
from fumap_widgets.array.bands import DEFAULT_BANDS
from fumap_widgets.common.messages import pluralise
from fumap_widgets.stats.group_tests.t_tests import TTest
from fumap_widgets.stats.permutation import permutation_p_values
from fumap_widgets.summaries.group import unit_sizes

from . import inputs, model_error_rates
from .error_rates import study
from .harness import Row, cost_row, in_turns, ms, seconds, speed_row

SUBJECTS, PERMUTATIONS, TESTS = 30, 5000, 300


def rows():
    rng = np.random.default_rng(0)
    for paired, count in ((True, SUBJECTS), (False, SUBJECTS // 2)):
        a, b = study(rng, paired, count, count, strength=1, cap="biosemi64", bands=DEFAULT_BANDS)
        ours = seconds(partial(fw.compare, a, b, paired=paired, seed=0), 1)
        peer = seconds(_cluster_test_alone(a, b, paired), 1)
        yield Row(
            f"compare, {SUBJECTS} subjects {'paired' if paired else 'in two groups'}, "
            f"6 bands of 64, {PERMUTATIONS:,} permutations",
            ms(ours),
            f"MNE's cluster test alone, {ms(peer)}",
            f"{peer / ours:.1f}× faster",
            "under a minute",
            ours < 60,
        )
    yield from _models(rng)
    yield from _many_covariates(rng)
    yield _one_person()
    yield from _largest_t(rng.normal(size=(2, SUBJECTS, TESTS)))
    yield _similarity(fw.detect(a).sel(band="alpha").squeeze().drop_vars("present"))


def _models(rng):
    peer = None
    for effect, blocks, covariates in (
        ("group", 1, ["age"]),
        ("block", 6, []),
        ("group:block", 6, ["age"]),
    ):
        design = model_error_rates.Design(effect, (50, 50), blocks)
        coh, participants = model_error_rates.cohort(
            rng, design, 1, cap="biosemi64", bands=DEFAULT_BANDS
        )
        options = {"effect": effect, "participants": participants, "covariates": covariates}
        ours = seconds(partial(fw.linear_model, coh, seed=0, **options), 1)
        peer = peer or seconds(_cluster_test_alone(coh[:50], coh[50:], False), 1)
        yield Row(
            f"linear_model of {effect}{' with age' if covariates else ''}, 100 subjects in "
            f"{pluralise(blocks, 'block')}, 6 bands of 64, {PERMUTATIONS:,} permutations",
            ms(ours),
            f"MNE's cluster test alone, on two groups in one block, {ms(peer)}",
            f"{peer / ours:.1f}× as fast",
            "under 10 s",
            ours < 10,
        )


def _many_covariates(rng):
    design = model_error_rates.Design("group", (50, 50))
    coh, people = model_error_rates.cohort(rng, design, 1, cap="biosemi64", bands=DEFAULT_BANDS)
    names = [f"score{k}" for k in range(30)]
    people[names] = rng.normal(size=(len(people), len(names)))
    # Every second subject lacks one electrode, so that few tests have the same subjects.
    is_bad = np.zeros((len(people), coh.sizes["electrode"]), dtype=bool)
    is_bad[np.arange(0, len(people), 2), rng.integers(is_bad.shape[1], size=50)] = True
    present = coh["present"].copy(data=~is_bad[:, None])
    with_gaps = coh.where(~(is_bad[:, :, None] | is_bad[:, None])[:, None, None])
    cases = ("", coh, False), (", bad channels", with_gaps.assign_coords(present=present), False)
    for about, array, robust in (*cases, (", robust", coh, True)):
        model = partial(fw.linear_model, array, effect="group", participants=people, robust=robust)
        many, few = (partial(model, covariates=names[:count]) for count in (30, 3))
        times = in_turns(many, few, 3, 1)
        work = f"linear_model with 30 covariates, 100 subjects{about}"
        yield cost_row(work, times[0], "with 3", times[1], 5)


def _one_person():
    a, b = (inputs.physionet(1, block) for block in ("open", "closed"))
    ours = seconds(partial(fw.compare_segments, a, b, seed=0), 3)
    peer = seconds(partial(fw.coherence, {"a": a, "b": b}), 3)
    return Row(
        "compare_segments, two minutes of 64 channels, 6 bands, 1,000 permutations",
        ms(ours),
        f"coherence of both recordings, once, {ms(peer)}",
        f"{ours / peer:.0f}× as long",
        "under 5 s",
        ours < 5,
    )


def _max_t_test(values, test):
    """Return t, and p corrected by the largest |t| of all columns."""
    t = np.vstack([*map(test.statistic(values), test.batches(400))])
    return t[0], permutation_p_values(np.abs(t).max(axis=1), np.abs(t[0]))


def _cluster_test_alone(a, b, paired):
    """Return MNE's cluster test of FU sizes that are found beforehand, to be timed."""
    one, other = (unit_sizes(fw.detect(coh).values).reshape(len(coh), -1) for coh in (a, b))
    one += np.random.default_rng(0).normal(0, 1e-3, one.shape)  # MNE's t needs a variance.
    near = sparse.block_diag([sparse.coo_array(fw.neighbours(a).values)] * a.sizes["band"])
    options = {"n_permutations": PERMUTATIONS, "adjacency": near, "verbose": "error"}
    if paired:
        return partial(mne.stats.permutation_cluster_1samp_test, other - one, **options)
    return partial(mne.stats.permutation_cluster_test, [one, other], tail=1, **options)


def _largest_t(values):
    a, b = values

    def ours(paired):
        test = TTest(paired, SUBJECTS, SUBJECTS, PERMUTATIONS, 0)
        return seconds(partial(_max_t_test, np.vstack(values), test))

    def largest(x, y, axis):
        return np.abs(stats.ttest_ind(x, y, axis=axis, equal_var=False).statistic).max(axis=-1)

    peer = seconds(partial(mne.stats.permutation_t_test, b - a, PERMUTATIONS, verbose="error"))
    yield speed_row(f"{TESTS} corrected paired tests", ours(True), "MNE", peer)
    options = {"n_resamples": PERMUTATIONS, "vectorized": True, "batch": 100, "axis": -1}
    peer = seconds(partial(stats.permutation_test, (a.T, b.T), largest, **options), 1)
    yield speed_row(f"{TESTS} corrected tests of two groups", ours(False), "SciPy", peer)


def _similarity(units):
    classes = np.where(units > 0, units, -1 - np.arange(units.sizes["electrode"]))

    def peer():
        return [adjusted_rand_score(*pair) for pair in combinations(classes, 2)]

    if not np.allclose(fw.similarity(units).values[np.triu_indices(len(units), 1)], peer()):
        raise RuntimeError("similarity and scikit-learn disagree.")
    ours = seconds(partial(fw.similarity, units))
    return speed_row(f"similarity of {len(units)} maps of 64", ours, "scikit-learn", seconds(peer))
