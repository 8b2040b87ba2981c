"""The sums of squares of permuted designs equal those of a plain fit, whoever is missing."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from fumap_widgets.stats.group_tests.sums_of_squares import SumsOfSquares

SUBJECTS = 20


def explained(design, values):
    return np.square(design @ np.linalg.lstsq(design, values)[0]).sum()


@given(st.integers(0, 999), st.integers(0, 6), st.integers(1, 3), st.integers(1, 3))
def test_both_ways_to_leave_out_subjects_equal_a_plain_fit(seed, n_covariates, n_effect, n_blocks):
    rng, split = np.random.default_rng(seed), n_covariates + 1
    design = np.c_[np.ones(SUBJECTS), rng.normal(size=(SUBJECTS, n_covariates + n_effect))]
    basis, triangle = np.linalg.qr(design)
    # Two columns each lack 0 to 8 subjects, which is fewer and more than there are covariates.
    valid = np.array([rng.permutation(SUBJECTS) >= k // 2 for k in range(18)]).T
    values = rng.normal(size=(SUBJECTS, n_blocks, 18)) * valid[:, None]
    batch = np.array([rng.permutation(SUBJECTS) for _ in range(3)])
    found = SumsOfSquares((basis * np.sign(np.diag(triangle))).T, split, values, valid)(batch)
    for draw, column in np.ndindex(3, 18):
        rows = valid[:, column]
        x, y = design[batch[draw]][rows], values[rows, :, column]
        nuisance = explained(x[:, :split], y)
        expected = nuisance, explained(x, y) - nuisance, len(x) - x.shape[1]
        np.testing.assert_allclose(found[:3, draw, column], expected, atol=1e-8)
        assert np.sign(found[3, draw, column]) == np.sign(np.linalg.lstsq(x, y)[0][-1, -1])


def test_a_group_without_values_costs_no_degree_of_freedom_as_a_covariate_and_has_no_effect():
    rng, in_group = np.random.default_rng(0), np.arange(SUBJECTS) < 2
    values, batch = rng.normal(size=(SUBJECTS, 1, 1)), np.arange(SUBJECTS)[None]
    values[in_group] = 0
    others = rng.normal(size=(SUBJECTS, 3))
    for columns, df in (((in_group, others), SUBJECTS - 2 - 4), ((others, in_group), -np.inf)):
        basis = np.linalg.qr(np.column_stack([np.ones(SUBJECTS), *columns]))[0]
        assert SumsOfSquares(basis.T, 4, values, ~in_group[:, None])(batch)[2].item() == df
