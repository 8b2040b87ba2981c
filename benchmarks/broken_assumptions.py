"""Measure how often linear_model gives a false alarm, and warns, if values are not exchangeable.

python -m benchmarks.broken_assumptions prints the table of docs/validation.md.
"""

import warnings
from functools import cache

import numpy as np

import fumap_widgets as fw
from fumap_widgets.common.messages import collect_notices
from fumap_widgets.stats.group_tests.assumptions import warn_if_not_exchangeable
from fumap_widgets.stats.group_tests.designs import BetweenSubjects, WithinSubjects
from fumap_widgets.stats.group_tests.effects import Effect
from fumap_widgets.stats.group_tests.robust import WildBootstrap
from fumap_widgets.stats.permutation import LEVEL, permutation_p_values
from fumap_widgets.study.participants.columns import Variable

from .inputs import arithmetic_files

TESTS, PERMUTATIONS = 20, 200


def gaussian_errors(rng, count):
    """Return (recording, test): independent Gaussian values."""
    return rng.normal(size=(count, TESTS))


@cache
def _real_values():
    with warnings.catch_warnings(action="ignore"):
        coh = fw.coherence(arithmetic_files(), max_segments=55)
    a, b = np.triu_indices(coh.sizes["electrode"], 1)
    values = coh.values[..., a, b].reshape(48, -1)
    return (values - values.mean(axis=0)) / values.std(axis=0)


def real_errors(rng, count):
    """Return the standardised coherence of some real pairs, in recordings drawn at random."""
    values = _real_values()
    return rng.choice(rng.choice(values, TESTS, replace=False, axis=1), count)


def groups(n_a, n_b, spread):
    """Return a simulator of two groups. Each simulator here returns an effect and its values."""

    def simulate(rng, errors):
        codes = np.repeat([0.0, 1.0], [n_a, n_b])
        values = errors(rng, len(codes)) * np.where(codes, 1, spread)[:, None]
        return Effect(Variable("group", codes, ("a", "b")), ("",), False), values

    return simulate


def slope(growth):
    """Return a simulator of a skewed score, with which the variance may grow."""

    def simulate(rng, errors):
        score = rng.exponential(size=30)
        values = errors(rng, 30) * (1 + growth * score[:, None])
        return Effect(Variable("score", score), ("",), False), values

    return simulate


def blocks(carry_over):
    """Return a simulator of six blocks, each of which keeps a share of the one before."""

    def simulate(rng, errors):
        values = errors(rng, 6 * 12).reshape(6, 12, TESTS)
        for block in range(1, 6):
            values[block] += carry_over * values[block - 1]
        return Effect(None, ("",) * 6, True), np.vstack(values)

    return simulate


SCENARIOS = {
    "Groups of 8 and 24, alike in spread": groups(8, 24, 1),
    "Groups of 16 and 16, one twice as spread": groups(16, 16, 2),
    "Groups of 10 and 14, the smaller twice as spread": groups(10, 14, 2),
    "Groups of 8 and 24, the smaller twice as spread": groups(8, 24, 2),
    "A skewed score of 30, with one spread": slope(0),
    "The same, the spread growing with the score": slope(0.5),
    "6 independent blocks of 12": blocks(0),
    "The same, each keeping half of the last": blocks(0.5),
    "The same, as a random walk": blocks(1),
}


def is_significant(test, values):
    """Tell whether any column is significant by the maximum statistic."""
    largest = np.abs(test.statistic(values)(next(test.batches(PERMUTATIONS)))).max(axis=1)
    return permutation_p_values(largest, largest[0]) <= LEVEL


def null_study(simulate, seed, errors=gaussian_errors):
    """Return the default model of one study, and its values."""
    effect, values = simulate(np.random.default_rng([seed, 1]), errors)
    scheme = BetweenSubjects if effect.between else WithinSubjects
    return scheme(effect, len(values) // len(effect.blocks), PERMUTATIONS, seed), values


def error_rates(simulate, count, errors=gaussian_errors):
    """Return the shares of null studies with a finding, a warning, and a finding if robust."""
    rows = []
    for seed in range(count):
        model, values = null_study(simulate, seed, errors)
        notes = []
        with collect_notices(notes.extend):
            warn_if_not_exchangeable(model, model.fit(values).residuals)
        robust = is_significant(
            WildBootstrap(model.effect, model.n_subjects, PERMUTATIONS, seed), values
        )
        rows.append([is_significant(model, values), bool(notes), robust])
    return np.mean(rows, axis=0)


if __name__ == "__main__":
    print("| Study | Gaussian: default | Warned | Robust | Skewed: default | Warned | Robust |")
    print("|---" * 7 + "|")
    for name, simulate in SCENARIOS.items():
        rates = [error_rates(simulate, 1000, errors) for errors in (gaussian_errors, real_errors)]
        print(f"| {name} | {' | '.join(f'{x:.1%}' for x in np.ravel(rates))} |", flush=True)
