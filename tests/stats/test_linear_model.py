from itertools import permutations, product

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse, stats

import fumap_widgets as fw
from benchmarks import broken_assumptions, model_error_rates
from fumap_widgets.common.progress import Monitor, monitored
from fumap_widgets.stats.group_tests.designs import BetweenSubjects, WithinSubjects
from fumap_widgets.stats.group_tests.effects import Effect
from fumap_widgets.study.participants.columns import Variable

from ..support.builders import with_values
from ..support.comparisons import assert_same, cohort, plain_means, plain_sizes

BY_BLOCK = "C(subject) + C(block)"
# The groups' sizes, blocks, effect and covariates; then statsmodels' model without the effect,
# and the effect's term.
DESIGNS = [
    ((6, 8), 1, "group", [], "1", "group"),
    ((6, 8), 3, "group", ["age", "site"], "age + site", "group"),
    ((4, 5, 6), 1, "group", ["age"], "age", "group"),
    ((6, 8), 2, "score", ["group", "age"], "group + age", "score"),
    ((4, 4), 2, "block", [], "C(subject)", "C(block)"),
    ((4, 4), 6, "block", [], "C(subject)", "C(block)"),
    ((6, 8), 2, "group:block", ["age"], f"{BY_BLOCK} + age:later", "in_b:later"),
    ((6, 8), 2, "block:score", [], BY_BLOCK, "score:later"),
    ((4, 5, 6), 3, "group:block", ["age"], f"{BY_BLOCK} + age:C(block)", "group:C(block)"),
    ((6, 8), 3, "score:block", [], BY_BLOCK, "score:C(block)"),
]


def modelled(coh, people, effect="group", **options):
    options = {"seed": 0, "n_permutations": 200} | options
    return fw.linear_model(coh, effect=effect, participants=people, **options)


@pytest.mark.filterwarnings("ignore:The design matrix is rank-deficient")
@pytest.mark.parametrize("gaps", [False, True])
@pytest.mark.parametrize(("sizes", "blocks", "effect", "covariates", "without", "term"), DESIGNS)
def test_t_f_and_intervals_equal_those_of_statsmodels(
    sizes, blocks, effect, covariates, without, term, gaps
):
    coh, people = cohort(sizes, blocks, effect)
    people["site"] = np.resize(["x", "y", "z"], len(people))
    if gaps:
        # One subject lacks the front of the head in one block, and with it whole FUs.
        back = coh["y"].values < 0
        coh[1, -1] = coh[1, -1].where(np.outer(back, back))
    found = modelled(coh, people, effect, covariates=covariates)
    assert (found.table["n"].min() < len(people)) == gaps
    if not gaps:
        by_test = plain_means(coh, found).transpose(2, 1, 0).ravel()
        np.testing.assert_allclose(found.values["value"], by_test)
    tests = found.values.groupby(["band", "unit_a", "unit_b"], sort=False)
    for row, (_, own) in list(zip(found.table.itertuples(), tests, strict=True))[::3]:
        data = own[["subject", "block", "value"]].dropna()
        if "block" not in effect:
            data = data.groupby("subject", as_index=False).mean()
        data = data.join(people, on="subject")
        data = data.assign(later=1.0 * (data["block"] == 2), in_b=1.0 * (data["group"] == "b"))
        small, full = (smf.ols(f"value ~ {t}", data).fit() for t in (without, f"{without}+{term}"))
        f, _, df = full.compare_f_test(small)
        assert (row.df_effect, row.df_error) == (df, full.df_resid)
        assert row.partial_eta_squared == pytest.approx(1 - full.ssr / small.ssr)
        if df > 1:
            assert row.statistic == pytest.approx(f)
            assert np.isnan([row.estimate, row.ci_low, row.ci_high]).all()
            continue
        (name,) = full.params.index.difference(small.params.index)
        expected = [full.tvalues[name], full.params[name], *full.conf_int().loc[name]]
        assert [row.statistic, row.estimate, row.ci_low, row.ci_high] == pytest.approx(expected)


def plain_statistic(values, design, n_tested):
    """Return the mean squares of the design's last columns and of the error."""

    def residual_squares(columns):
        return ((values - columns @ np.linalg.lstsq(columns, values)[0]) ** 2).sum(axis=0)

    error = residual_squares(design) / (len(design) - np.linalg.matrix_rank(design))
    return (residual_squares(design[:, :-n_tested]) - residual_squares(design)) / n_tested, error


def signed(values, design, n_tested, least=0):
    explained, error = plain_statistic(values, design, n_tested)
    f = np.maximum(explained, 0) / np.where(error > 1e-15, error, least)
    return f if n_tested > 1 else np.sqrt(f) * np.sign(np.linalg.lstsq(design, values)[0][-1])


def largest_cluster(statistics, limit, near):
    sums = [0]
    for values, sign in product(statistics.reshape(-1, len(near)), (1, -1)):
        if (inside := sign * values > limit).any():
            labels = sparse.csgraph.connected_components(near[inside][:, inside])[1]
            sums += list(np.abs(np.bincount(labels, values[inside])))
    return max(sums)


@pytest.mark.filterwarnings("ignore:With . subjects")
@pytest.mark.parametrize(
    ("sizes", "blocks", "effect"),
    [((2, 3), 1, "group"), ((2, 2), 3, "block"), ((2, 3), 3, "score:block")],
)
def test_exact_p_values_equal_a_plain_freedman_and_lane(sizes, blocks, effect):
    coh, people = cohort(sizes, blocks, effect, strength=3, seed=1)
    n, covariates = len(people), [] if effect == "block" else ["age"]
    found = modelled(coh, people, effect, covariates=covariates, n_permutations=5000, min_size=3)
    later, subjects = np.eye(blocks)[:, 1:], np.kron(np.eye(n), np.ones((blocks, 1)))
    rows = np.arange(n * blocks).reshape(n, blocks)
    orders = [rows[list(order)].ravel() for order in permutations(range(n))]
    if effect == "group":
        design = np.column_stack([np.ones(n), people["age"], people["group"] == "b"])
    elif effect == "block":
        design = np.hstack([subjects, np.tile(later, (n, 1))])
        each = product([rows[0]], *map(permutations, rows[1:]))
        orders = [np.concatenate(order) for order in each]
    else:
        columns = (np.ones(n), people["age"].values, people["score"].values)
        design = np.hstack([subjects, *(np.kron(column[:, None], later) for column in columns)])
    tested = max(blocks - 1, 1)

    def permuted(values, least=0):
        values, nuisance = values.reshape(n * blocks, -1), design[:, :-tested]
        fitted = nuisance @ np.linalg.lstsq(nuisance, values)[0]
        return [signed(fitted + (values - fitted)[o], design, tested, least) for o in orders]

    of_coherence = np.abs(permuted(plain_means(coh, found)))
    df = len(design) - np.linalg.matrix_rank(design)
    limit = stats.f.isf(0.05, tested, df) ** (0.5 if tested == 1 else 1)
    near = fw.neighbours(coh).values
    of_sizes = permuted(1.0 * plain_sizes(coh), 1 / (n * blocks))
    null = [of_coherence.max(axis=1), np.array([largest_cluster(s, limit, near) for s in of_sizes])]

    def p_values_from(null, values):
        return (null[:, None] >= np.asarray(values) * (1 - 1e-7)).mean(axis=0)

    smallest = np.minimum(*(p_values_from(family, family) for family in null))
    observed = [of_coherence[0], found.clusters["statistic_sum"].abs()]
    assert observed[1].max() == pytest.approx(null[1][0])
    for table, family, values in zip((found.table, found.clusters), null, observed, strict=True):
        p = p_values_from(family, values)
        np.testing.assert_allclose(table["p_value"], p)
        np.testing.assert_allclose(table["p_joint"], (smallest[:, None] <= p + 1e-12).mean(axis=0))


def test_two_blocks_are_the_paired_test(pair):
    paired = fw.compare(*pair, paired=True, seed=0)
    found = fw.linear_model(xr.concat(pair, "block"), effect="block", seed=0)
    for own, other in (
        ("statistic", "t"),
        ("estimate", "difference"),
        *zip(*[["ci_low", "p_value", "p_joint"]] * 2, strict=True),
    ):
        np.testing.assert_allclose(found.table[own], paired.table[other])
    np.testing.assert_allclose(found.clusters.iloc[:, 3:], paired.clusters.iloc[:, 3:])
    xr.testing.assert_allclose(found.size_difference, paired.size_difference)
    xr.testing.assert_identical(found.units, paired.units)


def test_f_has_the_largest_difference_in_place_of_an_estimate():
    coh, people = cohort((4, 5, 6), 3)
    for effect, largest in {
        "group": lambda cells: np.ptp(cells.mean(axis=1), axis=0),
        "group:block": lambda cells: np.ptp(cells[:, None] - cells, axis=2).max(axis=(0, 1)),
    }.items():
        found = modelled(coh, people, effect)
        values = plain_means(coh, found)
        cells = np.array([values[people["group"] == group].mean(axis=0) for group in "abc"])
        np.testing.assert_allclose(found.table["largest_difference"], largest(cells))
    found = modelled(coh, None, "block")
    np.testing.assert_allclose(found.size_difference, np.ptp(plain_sizes(coh).mean(axis=0), axis=0))


@given(seed=st.integers(0, 10**6), blocks=st.integers(2, 4), step=st.integers(1, 40))
def test_units_shifts_and_batches_change_no_statistic(seed, blocks, step):
    rng = np.random.default_rng(seed)
    age, score, own = rng.normal(size=(3, 9))
    values = rng.normal(size=(blocks, 9, 4))
    values[:, rng.integers(9), 0] = np.nan

    def statistics(values, age, score, step, within=True):
        between = None if score is None else Variable("score", score)
        covariates = (Variable("age", age),) if between else ()
        effect = Effect(between, ("",) * blocks, within, covariates)
        model = (BetweenSubjects if between else WithinSubjects)(effect, 9, 30, seed)
        return np.vstack([*map(model.statistic(values.reshape(-1, 4)), model.batches(step))])

    # What the rest of each model can fit may be added at will.
    by_age = rng.normal(size=(blocks, 1, 4)) * (3 + age[:, None])
    for within, added in ((True, by_age + own[:, None]), (False, by_age)):
        changed = statistics(5 * values + added, 1e6 + 365 * age, 1e-4 * score, step, within)
        np.testing.assert_allclose(changed, statistics(values, age, score, 30, within), atol=1e-6)
    changed = statistics(values + own[:, None], age, None, step)
    np.testing.assert_allclose(changed, statistics(values, age, None, 30), atol=1e-9)


@pytest.mark.parametrize("name", model_error_rates.DESIGNS)
def test_no_design_gives_many_false_alarms(name):
    null = model_error_rates.outcomes(model_error_rates.DESIGNS[name], 15, n_permutations=40)
    assert null[["coherence", "size", "joint"]].sum().max() <= stats.binom.ppf(0.999, 15, 0.05)


@pytest.mark.parametrize(
    "simulate",
    [
        broken_assumptions.groups(8, 24, 1),
        broken_assumptions.slope(0),
        broken_assumptions.blocks(0),
    ],
)
def test_each_permutation_scheme_gives_five_percent_false_alarms(simulate):
    # A true rate of 5% passes 99 times in 100, and one of 10% fails 95 times in 100.
    alarms = 0
    for seed in range(440):
        model, values = broken_assumptions.null_study(simulate, seed)
        largest = np.abs(model.statistic(values)(next(model.batches(model.count)))).max(axis=1)
        alarms += (largest >= largest[0]).mean() <= 0.05
    print(f"False alarms in 440 studies: {alarms}")
    assert stats.binom.ppf(0.001, 440, 0.05) <= alarms <= 33


@pytest.mark.parametrize(
    ("simulate", "warned"),
    [
        (broken_assumptions.groups(8, 24, 1), 0),
        (broken_assumptions.groups(8, 24, 0.5), 0),
        (broken_assumptions.groups(8, 24, 2), 1),
        (broken_assumptions.slope(0), 0),
        (broken_assumptions.blocks(0), 0),
        (broken_assumptions.blocks(1), 1),
    ],
)
def test_values_that_are_not_exchangeable_are_warned_of(simulate, warned):
    errors, warnings, remedied = broken_assumptions.error_rates(simulate, 30)
    assert warnings == pytest.approx(warned, abs=0.04)
    assert errors > 2 * remedied if warned else errors < 0.2


def test_those_warnings_come_with_the_result():
    coh, people = cohort((8, 16), 5, strength=0)
    rng, calm = np.random.default_rng(0), coh.mean(["subject", "block"]).values
    own = rng.normal(0, 0.02, (24, 5, 3, 1, 1))
    for change, effect, message in (
        (own.cumsum(axis=1), "block", "Some blocks are more alike.*robust=True"),
        (own * np.repeat([6, 1], [8, 16]).reshape(-1, 1, 1, 1, 1), "group", "smaller group of"),
    ):
        with pytest.warns(UserWarning, match=message):
            modelled(with_values(coh, (calm * (1 + change)).clip(0, 1)), people, effect)


def test_age_passes_for_the_group_until_it_is_a_covariate():
    design = model_error_rates.Design("group", (30, 30), others=("age",))
    coh, people = model_error_rates.cohort(np.random.default_rng(0), design)
    assert modelled(coh, people).table["p_joint"].min() <= 0.05
    assert modelled(coh, people, covariates="age").table["p_joint"].min() > 0.05


def test_closing_the_eyes_is_an_effect_of_the_block(real_coh):
    found = fw.linear_model(real_coh.sel(band="alpha"), effect="block", seed=0)
    anterior = int(found.units.sel(electrode="Fz").item())
    (row,) = found.table.query(f"unit_a == unit_b == {anterior}").itertuples()
    assert (row.df_effect, row.df_error) == (1, 7)
    assert row.p_value < 0.01 < row.ci_low


def test_the_seed_decides_and_neither_order_nor_laziness_does():
    coh, people = cohort(blocks=2)
    before = coh.copy(), people.copy()
    first = modelled(coh, people, covariates=["age"])
    for other in (coh[::-1].transpose("band", ...), coh.chunk(subject=3)):
        assert_same(
            modelled(other, people.sample(frac=1, random_state=0), covariates=["age"]), first
        )
    assert not first.table.equals(modelled(coh, people, covariates=["age"], seed=1).table)
    without_power = modelled(coh.drop_vars("power"), people, covariates=["age"]).table
    pd.testing.assert_frame_equal(without_power, first.table.iloc[:, :-6])
    xr.testing.assert_identical(coh, before[0])
    pd.testing.assert_frame_equal(people, before[1])


def test_every_stage_reports_its_progress():
    (coh, people), stages = cohort(), []

    class Recorder(Monitor):
        def check(self):
            stages.append(", ".join(filter(None, [self.stage, self.detail])))

    # Chunks that are already in memory would give dask no task to report on.
    lazy = coh.copy(data=coh.chunk(subject=3).data + 0)
    with monitored(Recorder()):
        modelled(lazy, people, n_permutations=3000)
    assert {stage.split()[0] for stage in stages} == {"reading", "map", "batch"}


def test_labels_order_or_rename_the_groups():
    coh, people = cohort()
    plain = modelled(coh, people)
    ordered = people.assign(group=pd.Categorical(people["group"], ["b", "unused", "a"]))
    for reordered in (modelled(coh, people, labels=("b", "a")), modelled(coh, ordered)):
        np.testing.assert_allclose(reordered.table["estimate"], -plain.table["estimate"])
        assert "of a − b" in repr(reordered)
        assert reordered.values["group"].equals(plain.values["group"])
    renamed = modelled(coh, people, labels=["young", "old"])
    assert_same(renamed, plain)
    assert "LinearModel of old − young (simulated data)" in repr(renamed)


def test_a_column_may_have_the_name_of_one_in_values():
    coh, people = cohort()
    found = modelled(coh, people.rename(columns={"age": "value"}), "value")
    assert found.values["value_of_subject"][:14].tolist() == people["age"].tolist()
    assert found.values["value"].between(0, 1).all()


def without(coh, subject, block):
    return coh.where((coh["subject"] != subject) | (coh["block"] != block))


def test_a_subject_who_lacks_a_block_is_left_out():
    coh, people = cohort(blocks=3)
    for effect in ("group", "block", "group:block"):
        with pytest.warns(UserWarning, match=r"recording: sim00 \(there is none of sim00/2\)"):
            found = modelled(without(coh, "sim00", 2), people, effect)
        assert_same(found, modelled(coh[1:], people, effect))


def no_fz_in_group_a(coh):
    return coh.where(
        (coh["electrode"] != "Fz") & (coh["partner"] != "Fz") | (coh["subject"] > "sim05")
    )


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda coh: coh[3:9], {}, "6 subjects the smallest possible p-value is 0.1,"),
        (lambda coh: coh[:3], {"effect": "age"}, "3 subjects the smallest .* is 0.167"),
        (lambda coh: coh[:5], {"effect": "block"}, "5 subjects the smallest .* is 0.0625"),
        (lambda coh: coh, {"n_permutations": 5}, "n_permutations=5 the smallest"),
        (lambda coh: coh, {"min_size": 30}, "no FU of 30 or more"),
        (lambda coh: coh, {"min_size": 30, "effect": "block"}, "no FU of 30 or more"),
        (no_fz_in_group_a, {}, "lack of data in all groups and blocks: electrode Fz"),
        (
            lambda coh: coh.assign_coords(n_segments=coh["n_segments"] - 5 * (coh["block"] == 2)),
            {},
            r"differs between recordings \(15 to 20\).*max_segments=15",
        ),
        (
            lambda coh: coh.assign_coords(
                report=("block", [f'{{"settings": {{"window": "{w}"}}}}' for w in ("a", "b")])
            ),
            {},
            "computed with window='a' and 'b'",
        ),
    ],
)
def test_doubtful_input_is_warned_of_and_still_draws(change, options, message):
    coh, people = cohort(blocks=2)
    with pytest.warns(UserWarning, match=message):
        found = modelled(change(coh), people, **options)
    assert found.widget()._picture().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (None, {"effect": ["group"]}, r"effect=\['group'\] is not valid"),
        (None, {"effect": "group*block"}, "One effect is tested at a time"),
        (None, {"effect": "group:age"}, "One effect is tested at a time"),
        (None, {"effect": "block", "covariates": ["age"]}, 'same in every block.*"age:block"'),
        (None, {"covariates": ["group"]}, "'group' is both the effect and a covariate"),
        (None, {"covariates": ["age", "age"]}, "'age' is a covariate twice"),
        (None, {"covariates": 3}, "covariates=3"),
        (None, {"labels": ("b", "c")}, "would call 'a' 'b'"),
        (None, {"labels": ("x",)}, "pass 2 different names, for a, b"),
        (None, {"effect": "age", "labels": ("x", "y")}, "a slope has none"),
        (None, {"measure": "wpli"}, "holds no measure 'wpli'"),
        (lambda coh: coh.drop_vars("lagged"), {"measure": "lagged"}, "lagged=True"),
        (lambda coh: coh[:, 0], {"effect": "group:block"}, "needs two or more blocks"),
        (lambda coh: coh[:, [0, 0]], {}, "block 1 more than once"),
        (fw.group_mean, {}, "coh has no subject dim"),
        (lambda coh: coh[4:8], {"covariates": ["age", "score"]}, "at least 5 subjects, and has 4"),
        (lambda coh: coh[5:], {}, r"1 group of one subject: 'a' \(sim05\)"),
        (lambda coh: coh.where(coh["block"] == 1), {}, "every block, and coh has 0.*sim00/2"),
    ],
)
def test_bad_input_is_named(change, options, message):
    coh, people = cohort(blocks=2)
    with pytest.raises((TypeError, ValueError), match=message):
        modelled(change(coh) if change else coh, people, **options)
