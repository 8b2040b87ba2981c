"""linear_model(robust=True), against statsmodels and a plain wild bootstrap."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats

import fumap_widgets as fw
from benchmarks import broken_assumptions

from ..support.comparisons import cohort

REGIONS = {"front": ["F3", "Fz", "F4"], "back": ["P3", "Pz", "P4"], "left": ["T7"]}


def profiles(result, n_blocks):
    """Return (test, subject, block)."""
    return result.values["value"].to_numpy().reshape(len(result.table), n_blocks, -1).swapaxes(1, 2)


def plain_wald(design, n_effect, y):
    """Return Wald's statistic over its degrees of freedom, for y as (subject, contrast)."""
    inverse = np.linalg.pinv(design)
    residuals = (y - design @ inverse @ y) / (1 - np.diag(design @ inverse))[:, None]
    scores = np.array(
        [np.kron(a, r) for a, r in zip(inverse[-n_effect:].T, residuals, strict=True)]
    )
    estimates = (inverse[-n_effect:] @ y).ravel()
    return estimates @ np.linalg.solve(scores.T @ scores, estimates) / len(estimates)


@pytest.mark.parametrize(
    ("effect", "sizes", "blocks", "formula", "term"),
    [
        ("group", (6, 9), 1, "age + group", "group[T.b]"),
        ("score", (6, 9), 2, "age + score", "score"),
        ("block", (6, 9), 2, "1", "Intercept"),
        ("group:block", (6, 9), 2, "age + group", "group[T.b]"),
        ("score:block", (6, 9), 2, "age + score", "score"),
    ],
)
def test_t_and_its_interval_equal_those_of_statsmodels(effect, sizes, blocks, formula, term):
    coh, people = cohort(sizes, blocks, effect)
    has_t7 = (coh["electrode"] == "T7") | (coh["partner"] == "T7")
    coh = coh.where(~(has_t7 & (coh["subject"] == "sim03")))
    covariates = [] if effect == "block" else ["age"]
    options = {"effect": effect, "participants": people, "covariates": covariates}
    options |= {"regions": REGIONS, "n_permutations": 50}
    with pytest.warns(UserWarning, match="region 'left'"):
        found, ordinary = (fw.linear_model(coh, robust=flag, **options) for flag in (True, False))
    for row, values in zip(found.table.itertuples(), profiles(found, blocks), strict=True):
        y = values[:, 1] - values[:, 0] if "block" in effect else values.mean(axis=1)
        fit = smf.ols(f"y ~ {formula}", people.assign(y=y)).fit(cov_type="HC3", use_t=True)
        assert (row.estimate, row.statistic) == pytest.approx((fit.params[term], fit.tvalues[term]))
        assert [row.ci_low, row.ci_high] == pytest.approx(fit.conf_int().loc[term].tolist())
    assert set(found.table["n"]) == {14, 15}
    np.testing.assert_allclose(*(one.table["partial_eta_squared"] for one in (found, ordinary)))


def test_f_of_three_groups_equals_that_of_statsmodels():
    coh, people = cohort((5, 6, 7))
    options = {"participants": people, "covariates": ["age"], "n_permutations": 50}
    found = fw.linear_model(coh, effect="group", robust=True, **options)
    for row, values in zip(found.table.itertuples(), profiles(found, 1), strict=True):
        fit = smf.ols("y ~ age + group", people.assign(y=values[:, 0])).fit(cov_type="HC3")
        assert row.statistic == pytest.approx(fit.f_test(np.eye(4)[1:3]).fvalue)


@pytest.mark.parametrize(
    ("effect", "blocks", "tail"),
    [("group", 1, 0), ("group", 1, -1), ("block", 3, 0), ("group:block", 3, 0)],
)
def test_p_values_equal_a_plain_wild_bootstrap_over_all_signs(effect, blocks, tail):
    coh, people = cohort((4, 4), blocks, effect)
    covariates = [] if effect == "block" else ["age"]
    options = {"participants": people, "covariates": covariates, "tail": tail, "robust": True}
    found = fw.linear_model(coh.sel(band=["alpha"]), effect=effect, regions=REGIONS, **options)
    design = np.column_stack([np.ones(8), people["age"], people["group"] == "b"])
    design = design[:, :1] if effect == "block" else design
    null = []
    for values in profiles(found, blocks):
        # Any full set of contrasts between the blocks gives the same statistic.
        y = np.diff(values) if blocks > 1 else values
        y = y - design[:, :-1] @ np.linalg.pinv(design[:, :-1]) @ y
        draws = [np.array(signs)[:, None] * y for signs in product((1, -1), repeat=8)]
        signs = [tail * np.sign(np.linalg.pinv(design)[-1] @ y)[0] if tail else 1 for y in draws]
        null.append(np.multiply(signs, [plain_wald(design, 1, y) for y in draws]))
    observed, largest = np.transpose(null)[0], np.max(null, axis=0)
    exponent = 2 if blocks == 1 else 1
    np.testing.assert_allclose(found.table["statistic"] ** exponent, np.abs(observed))
    expected = (largest[:, None] >= observed - 1e-9).mean(axis=0)
    np.testing.assert_allclose(found.table["p_value"], expected)


def test_fu_size_is_tested_robustly_too():
    coh, people = cohort((8, 10), 3, "group:block")
    options = {"participants": people, "n_permutations": 200, "robust": True}
    for effect in ("group", "block", "group:block"):
        clusters = fw.linear_model(coh, effect=effect, **options).clusters
        assert np.isfinite(clusters["statistic_sum"]).all()
    best = fw.linear_model(coh[:, 2], effect="group", **options).clusters.nsmallest(1, "p_value")
    assert best["p_value"].item() <= 0.05
    assert "Fz" in best["electrodes"].item()


def test_too_few_subjects_for_the_covariance_are_refused():
    coh, _ = cohort((3, 2), 6, "block")
    with pytest.raises(ValueError, match=r"5 contrasts.*at least 6, and there are 5"):
        fw.linear_model(coh, effect="block", robust=True)
    with pytest.raises(ValueError, match="robust='yes' is not valid"):
        fw.linear_model(coh, effect="block", robust="yes")


@pytest.mark.parametrize(
    "name",
    [
        "Groups of 8 and 24, the smaller twice as spread",
        "The same, the spread growing with the score",
        "The same, as a random walk",
    ],
)
def test_it_holds_the_level_where_the_default_fails_and_warns(name):
    default, warned, robust = broken_assumptions.error_rates(
        broken_assumptions.SCENARIOS[name], 120
    )
    assert default > 0.3
    assert warned >= 0.85
    assert robust <= stats.binom.ppf(0.995, 120, 0.05) / 120


def test_the_remedy_that_the_warning_names_silences_it():
    coh, _ = cohort((8, 24), strength=0)
    people = pd.DataFrame({"group": ["a"] * 8 + ["b"] * 24}, coh["subject"].values)
    values = coh.values.copy()
    values[8:] = 0.3 * values[8:] + 0.7 * values.mean(axis=0)
    coh = coh.copy(data=values)
    options = {"effect": "group", "participants": people, "n_permutations": 50}
    with pytest.warns(UserWarning, match="vary more than the others.*Pass robust=True"):
        fw.linear_model(coh, **options)
    assert len(fw.linear_model(coh, robust=True, **options).table)
