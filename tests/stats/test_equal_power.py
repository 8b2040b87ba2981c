"""The estimate at equal power, against statsmodels."""

import numpy as np
import pytest
import statsmodels.api as sm

import fumap_widgets as fw

from ..support.comparisons import plain_means

COLUMNS = ["at_equal_power", "at_equal_power_low", "at_equal_power_high"]


@pytest.fixture(scope="module")
def coh(arithmetic_study):
    # The plain means know nothing of bridged pairs.
    return arithmetic_study[0].assign_coords(bridge_limit=np.nan)


def plain_power(coh, result):
    """Return (subject, block, test): the mean dB of the two ends."""
    columns = []
    for row in result.table.itertuples():
        decibels = 10 * np.log10(coh["power"].sel(band=row.band).values)
        numbers = result.units.sel(band=row.band).values
        ends = [decibels[..., numbers == unit].mean(axis=-1) for unit in (row.unit_a, row.unit_b)]
        columns.append(np.mean(ends, axis=0))
    return np.stack(columns, axis=-1)


def check(result, values, power, predictors, term):
    for k, found in enumerate(result.table[COLUMNS].to_numpy()):
        design = np.column_stack([np.ones(len(values)), *predictors, power[:, k]])
        fit = sm.OLS(values[:, k], design).fit()
        np.testing.assert_allclose(found, [fit.params[term], *fit.conf_int()[term]], atol=1e-9)


def test_in_pairs_it_is_the_intercept_of_change_on_change(coh):
    result = fw.compare(coh[:, 0], coh[:, 1], paired=True)
    changes = (np.diff(part(coh, result), axis=1)[:, 0] for part in (plain_means, plain_power))
    check(result, *changes, [], 0)
    assert list(result.table.columns[-3:]) == list(result.clusters.columns[-3:]) == COLUMNS


def test_it_removes_the_alpha_finding_and_keeps_theta_and_beta(coh):
    found = fw.compare(coh[:, 0], coh[:, 1], paired=True).table.query("p_value <= 0.05")
    stays = (found["at_equal_power_high"] < 0).groupby(found["band"]).all()
    assert stays.to_dict() == {"theta": True, "alpha": False, "beta": True}


def test_two_groups_get_power_as_a_covariate(coh):
    rest = coh.sel(block=["rest"])
    result = fw.compare(rest[:10], rest[10:], paired=False)
    parts = (part(rest, result)[:, 0] for part in (plain_means, plain_power))
    check(result, *parts, [np.arange(24) >= 10], 1)


@pytest.mark.parametrize("by_block", [False, True])
def test_a_model_keeps_its_covariates(coh, arithmetic_study, by_block):
    people = arithmetic_study[1]
    effect = "Count quality:block" if by_block else "Count quality"
    options = {"participants": people, "covariates": ["Age"], "n_permutations": 100}
    result = fw.linear_model(coh, effect=effect, **options)
    weights = [-1, 1] if by_block else [0.5, 0.5]
    parts = (weights @ part(coh, result) for part in (plain_means, plain_power))
    check(result, *parts, [people["Count quality"], people["Age"]], 1)


def test_an_f_test_has_none(coh, arithmetic_study):
    people = arithmetic_study[1].assign(site=list("abc") * 8)
    result = fw.linear_model(coh, effect="site", participants=people, n_permutations=100)
    assert result.table[COLUMNS].isna().all(axis=None)


def test_the_change_in_power_is_stored_with_the_result(coh, tmp_path):
    fw.save(fw.compare(coh[:, 0], coh[:, 1], paired=True), tmp_path / "result.nc")
    expected = (10 * np.log10(coh["power"])).diff("block").mean(["subject", "block"])
    np.testing.assert_allclose(fw.load(tmp_path / "result.nc").power_difference, expected)
