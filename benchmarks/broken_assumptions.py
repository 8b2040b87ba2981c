"""Measure how often linear_model gives a false alarm, and warns, if values are not exchangeable.

python -m benchmarks.broken_assumptions prints the table of docs/statistics.md.
"""

import numpy as np

from fumap_widgets.common.messages import collect_notices
from fumap_widgets.stats.group_tests.assumptions import warn_if_not_exchangeable
from fumap_widgets.stats.group_tests.designs import BetweenSubjects, WithinSubjects
from fumap_widgets.stats.group_tests.effects import Effect
from fumap_widgets.stats.group_tests.t_tests import TTest
from fumap_widgets.stats.permutation import LEVEL, permutation_p_values
from fumap_widgets.study.participants.columns import Variable

TESTS, PERMUTATIONS = 20, 200


def between_subjects(variable, seed):
    return BetweenSubjects(Effect(variable, ("",), False), len(variable.values), PERMUTATIONS, seed)


def groups(n_a, n_b, spread):
    """Return a simulator of two groups.

    Each simulator here returns a model and its values, then the remedy's test and its values.
    """

    def simulate(rng, seed):
        codes = np.repeat([0.0, 1.0], [n_a, n_b])
        values = rng.normal(size=(len(codes), TESTS)) * np.where(codes, 1, spread)[:, None]
        welch = TTest(False, n_a, n_b, PERMUTATIONS, seed)
        return between_subjects(Variable("group", codes, ("a", "b")), seed), values, welch, values

    return simulate


def slope(growth):
    """Return a simulator of a skewed score, with which the variance may grow."""

    def simulate(rng, seed):
        score = rng.exponential(size=30)
        values = rng.normal(size=(30, TESTS)) * (1 + growth * score[:, None])
        ranks = Variable("rank", 1.0 * score.argsort().argsort())
        return (
            between_subjects(Variable("score", score), seed),
            values,
            between_subjects(ranks, seed),
            values,
        )

    return simulate


def blocks(carry_over):
    """Return a simulator of six blocks, each of which keeps a share of the one before."""

    def simulate(rng, seed):
        values = rng.normal(size=(6, 12, TESTS))
        for block in range(1, 6):
            values[block] += carry_over * values[block - 1]
        six, two = (
            WithinSubjects(Effect(None, ("",) * k, True), 12, PERMUTATIONS, seed) for k in (6, 2)
        )
        return six, np.vstack(values), two, np.vstack(values[[0, -1]])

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


def error_rates(simulate, count):
    """Return the shares of null studies with a finding, a warning, and a finding by the remedy."""
    rows = []
    for seed in range(count):
        model, values, *remedy = simulate(np.random.default_rng([seed, 1]), seed)
        notes = []
        with collect_notices(notes.extend):
            warn_if_not_exchangeable(model, model.fit(values).residuals)
        rows.append([is_significant(model, values), bool(notes), is_significant(*remedy)])
    return np.mean(rows, axis=0)


if __name__ == "__main__":
    print("| Study | False alarms | Warned | False alarms with the remedy |\n|---|---|---|---|")
    for name, simulate in SCENARIOS.items():
        print(
            f"| {name} | {' | '.join(f'{x:.1%}' for x in error_rates(simulate, 1000))} |",
            flush=True,
        )
