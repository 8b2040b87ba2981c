from dataclasses import replace
from itertools import combinations, product

import mne
import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse, stats

import fumap_widgets as fw
from benchmarks import error_rates
from fumap_widgets.stats.group_tests import comparison, runner

from ..support.builders import grid_positions, raw_of, samples, with_values
from ..support.comparisons import assert_same, plain_means, plain_sizes, study, whole


def scipy_max_t(a, b, paired):
    test = stats.ttest_rel if paired else lambda x, y: stats.ttest_ind(x, y, equal_var=False)
    both, t = np.vstack([a, b]), test(b, a).statistic
    null = stats.permutation_test(
        (np.arange(len(a)), np.arange(len(a), len(both))),
        lambda i, j: np.abs(test(both[j], both[i]).statistic).max(),
        permutation_type="samples" if paired else "independent",
        n_resamples=np.inf,
        vectorized=False,
    ).null_distribution
    return t, (null[:, None] >= np.abs(t) - 1e-9).mean(axis=0)


@pytest.mark.parametrize(("paired", "n_a", "n_b"), [(True, 6, 6), (False, 4, 4), (False, 3, 5)])
def test_exact_tests_agree_with_scipy_and_with_enumeration(paired, n_a, n_b):
    a, b = map(whole, study(paired, n_a, n_b))
    found = fw.compare(a, b, paired=paired, seed=0, min_size=3)
    in_a, in_b = plain_means(a, found)[:, 0], plain_means(b, found)[:, 0]
    t, p = scipy_max_t(in_a, in_b, paired)
    assert (found.table["unit_a"] < found.table["unit_b"]).any()
    np.testing.assert_allclose(found.table["difference"], in_b.mean(0) - in_a.mean(0))
    np.testing.assert_allclose(found.table["t"], t)
    np.testing.assert_allclose(found.table["p_value"], p)

    sizes = np.concatenate([plain_sizes(a), plain_sizes(b)])[:, 0]
    limit = stats.t.ppf(0.975, n_a - 1 if paired else n_a + n_b - 2)
    near, everyone = fw.neighbours(a).values, np.arange(n_a + n_b)
    if paired:
        swaps = (n_a * np.array(swap) for swap in product([0, 1], repeat=n_a))
        splits = [(everyone[:n_a] + swap, everyone[n_a:] - swap) for swap in swaps]
    else:
        splits = [(list(i), np.delete(everyone, i)) for i in combinations(everyone, n_a)]
    sums = [cluster_sums(sizes[i], sizes[j], paired, near, limit) for i, j in splits]
    null = np.array([np.abs([0, *each]).max() for each in sums])
    clusters = found.clusters.sort_values("t_sum")
    assert len(clusters)
    np.testing.assert_allclose(clusters["t_sum"], sorted(sums[0]))
    expected = [(null >= abs(total) - 1e-6).mean() for total in sorted(sums[0])]
    np.testing.assert_allclose(clusters["p_value"], expected)


def cluster_sums(a, b, paired, near, limit):
    error = sum(x.var(axis=0, ddof=1) / len(x) for x in ([b - a] if paired else [a, b]))
    t = (b.mean(0) - a.mean(0)) / np.sqrt(np.maximum(error, 1 / max(len(a), len(b)) ** 2))
    sums = []
    for values, sign in product(t, (1, -1)):
        if (inside := sign * values > limit).any():
            _, labels = sparse.csgraph.connected_components(near[inside][:, inside])
            sums += list(np.bincount(labels, values[inside]))
    return sums


def array_of(values, first_subject=0):
    """Turn (subject, test) into an array with a band per test, whose one FU has that value."""
    one = fw.from_matrix(np.full((4, 4), 0.5), positions=grid_positions(2, 2), n_segments=20)
    n_subjects, n_tests = values.shape
    coh = one.isel(subject=[0] * n_subjects, band=[0] * n_tests).assign_coords(
        subject=[f"s{first_subject + k:02}" for k in range(n_subjects)],
        band=[f"band {k}" for k in range(n_tests)],
    )
    return with_values(coh, 0.6 + 0.03 * values[:, None, :, None, None])


def t_and_p(a, b, paired, **options):
    in_b = array_of(b, 0 if paired else len(a))
    return fw.compare(array_of(a), in_b, paired=paired, **options).table[["t", "p_value"]].values.T


def enumerated_max_t(a, b, paired):
    """Return SciPy's t, and p corrected by the largest |t| of every possible permutation."""
    if paired:
        signs = np.array([*product((1, -1), repeat=len(a))])
        t = stats.ttest_1samp(signs[..., None] * (b - a), 0, axis=1).statistic
    else:
        both = np.vstack([a, b])
        in_a = np.array([*combinations(range(len(both)), len(a))])
        # Reversing the order of the combinations gives their complements.
        in_b = np.array([*combinations(range(len(both)), len(b))])[::-1]
        t = stats.ttest_ind(both[in_b], both[in_a], axis=1, equal_var=False).statistic
    return t[0], (np.abs(t).max(axis=1)[:, None] >= np.abs(t[0]) - 1e-9).mean(axis=0)


@settings(max_examples=15)
@given(seed=st.integers(0, 10**6), paired=st.booleans(), count=st.integers(1, 6))
def test_swapping_a_and_b_negates_t_and_more_tests_never_lower_p(seed, paired, count):
    a, b = np.random.default_rng(seed).normal(size=(2, 6, count))
    t, p = t_and_p(a, b, paired)
    np.testing.assert_allclose([t, p], enumerated_max_t(a, b, paired), atol=1e-9)
    swapped_t, swapped_p = t_and_p(b, a, paired)
    np.testing.assert_allclose([-swapped_t, swapped_p], [t, p], atol=1e-9)
    assert (p >= (1 / 32 if paired else 1 / 462)).all()
    assert p[0] >= t_and_p(a[:, :1], b[:, :1], paired)[1][0]


@pytest.mark.parametrize("paired", [True, False])
def test_drawn_permutations_approach_the_exact_test(paired):
    a, b = np.random.default_rng(0).normal(size=(2, 14 if paired else 9, 4))
    b += [0, 0.5, 1, 1.5]
    exact = enumerated_max_t(a, b, paired)[1]
    np.testing.assert_allclose(t_and_p(a, b, paired, n_permutations=10**5)[1], exact)
    drawn = t_and_p(a, b, paired, n_permutations=4000)[1]
    assert (np.abs(drawn - exact) <= 4 * np.sqrt(exact * (1 - exact) / 4000) + 1 / 4000).all()


@pytest.mark.parametrize("paired", [True, False])
def test_five_percent_of_null_studies_give_a_false_alarm(paired, monkeypatch):
    n_studies, most_alarms = 440, 33
    assert stats.binom.cdf(most_alarms, n_studies, 0.05) > 0.99
    assert stats.binom.cdf(most_alarms, n_studies, 0.10) < 0.05

    # Each null study gives the same simulated recordings new labels at random. The FUs do not
    # depend on the labels, so they are found once, which saves most of the time.
    monkeypatch.setattr(comparison, "run_tests", lambda *arguments: arguments[:4])
    a, b = study(paired, 12, 12 if paired else 14, strength=0)
    stack, test, effect, options = comparison.compare(a, b, paired=paired, n_permutations=40)
    pooled = fw.group_mean(stack.coherence())
    pooled_units, own_units = fw.detect(pooled), fw.detect(stack.coherence())
    monkeypatch.setattr(type(stack), "mean", lambda _stack: pooled)
    monkeypatch.setattr(
        type(options), "detect", lambda _, coh: pooled_units if coh is pooled else own_units[order]
    )

    rng, alarms = np.random.default_rng(0), np.zeros(3, int)
    for seed in range(1, n_studies + 1):
        order = np.arange(len(stack.matrices))
        order = rng.permuted(order.reshape(2 if paired else len(order), -1), axis=0).ravel()
        seeded = replace(test, seed=seed)
        shuffled = replace(stack, matrices=[stack.matrices[k] for k in order])
        shuffled = replace(shuffled, usable=stack.usable[order])
        result = runner.run_tests(shuffled, seeded, effect, options)
        joint = [*result.table["p_joint"], *result.clusters["p_joint"]]
        p_values = result.table["p_value"], result.clusters["p_value"], joint
        alarms += [min(p, default=1) <= 0.05 for p in p_values]
    print(f"False alarms of coherence, FU size and both, in {n_studies} studies: {alarms}")
    assert alarms.max() <= most_alarms
    assert alarms.min() >= stats.binom.ppf(0.001, n_studies, 0.05)


@pytest.mark.parametrize("design", error_rates.DESIGNS)
def test_a_planted_effect_is_found(design):
    assert error_rates.outcomes(design, 4, strength=2, n_permutations=100)["found"].all()


def test_the_seed_is_0_by_default(pair):
    options = {"paired": True, "n_permutations": 40}
    assert_same(fw.compare(*pair, **options), fw.compare(*pair, seed=0, **options))
    both, options = xr.concat(pair, "block"), {"effect": "block", "n_permutations": 40}
    assert_same(fw.linear_model(both, **options), fw.linear_model(both, seed=0, **options))


def test_closing_the_eyes_raises_anterior_alpha_coherence(real_coh):
    alpha = real_coh.sel(band="alpha")
    found = fw.compare(alpha.sel(block="open"), alpha.sel(block="closed"), paired=True, seed=0)
    anterior = int(found.units.sel(electrode="Fz").item())
    (row,) = found.table.query("unit_a == unit_b == @anterior").itertuples()
    assert found.units.sel(electrode="Oz").item() != anterior
    assert row.difference > 0.1
    assert row.p_value < 0.01


def test_the_units_are_blind_to_the_labels():
    a, b = map(whole, study(False, 3, 6))
    mean = fw.group_mean(xr.concat([x.isel(block=0, drop=True) for x in (a, b)], "subject"))
    found = fw.compare(a, b, paired=False, seed=0)
    np.testing.assert_allclose(found.pooled, mean)
    np.testing.assert_array_equal(found.units, fw.detect(mean))


def test_the_seed_decides_and_order_does_not(pair):
    a, b = pair
    before = b.copy()
    options = {"paired": True, "n_permutations": 40}
    first = fw.compare(a, b, seed=1, **options)
    backwards = b.isel(dict.fromkeys(b.dims, slice(None, None, -1)))
    assert_same(
        first, fw.compare(a.roll(subject=3, roll_coords=True), backwards, seed=1, **options)
    )
    assert not first.table.equals(fw.compare(a, b, seed=2, **options).table)
    xr.testing.assert_identical(b, before)


def test_mne_stays_quiet(pair, capsys):
    with mne.use_log_level("info"):
        fw.compare(*pair, paired=True, seed=0)
    assert capsys.readouterr().out == ""


def test_lazy_and_lagged_arrays_give_the_same():
    keys = enumerate(product("abcdef", ("one", "two")))
    recordings = {key: raw_of(samples(seed=seed)) for seed, key in keys}

    def compared(**options):
        coh = fw.coherence(recordings, bands={"alpha": (8, 12)}, **options)
        sides = coh.sel(block="one"), coh.sel(block="two")
        return fw.compare(*sides, paired=True, seed=0, min_size=2)

    plain = compared()
    assert len(plain.table)
    for options in ({"lagged": True}, {"lazy": True, "lagged": True}):
        assert_same(compared(**options), plain)


def test_a_bad_channel_is_no_difference(pair):
    a = pair[0]
    b = a.where((a["electrode"] != "Fz") & (a["partner"] != "Fz") | (a["subject"] == "sim00"))
    found = fw.compare(a, b, paired=True, seed=0)
    assert (found.table[["difference", "t", "p_value"]] == [0, 0, 1]).all(axis=None)
    assert found.clusters.empty


def test_subjects_without_a_partner_are_left_out(pair):
    a, b = pair
    expected = fw.compare(a[1:], b[1:], paired=True, seed=0)
    with pytest.warns(UserWarning, match=r"subject sim00 \(only in a\)"):
        assert_same(fw.compare(a, b[1:], paired=True, seed=0), expected)
    with pytest.warns(UserWarning, match="lack of a recording: sim00 in b"):
        assert_same(fw.compare(a, b.where(b["subject"] != "sim00"), paired=True, seed=0), expected)


def fewer_segments(coh):
    return coh.assign_coords(n_segments=coh["n_segments"] - 5)


def renamed(coh):
    return coh.assign_coords(subject=[f"other {name}" for name in coh["subject"].values])


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda a, b: (a[:5], b[:5]), {}, "5 pairs the smallest possible p-value is 0.0625"),
        (lambda a, b: (a[:3], b[3:6]), {"paired": False}, "3 and 3 subjects .* is 0.1,"),
        (lambda a, b: (a, b), {"n_permutations": 1}, "n_permutations=1 the smallest"),
        (lambda a, b: (a, fewer_segments(b)), {}, "sim00: 20 and 15.*max_segments=15"),
        (lambda a, b: (a[:3], fewer_segments(b[3:])), {"paired": False}, "on average 20 and 15"),
        (lambda a, b: (a[:4], b[:4]), {"paired": False}, "takes them for different people"),
        (lambda a, b: (a, b.sel(band=["alpha"])), {}, r"band theta, beta \(only in a\)"),
        (lambda a, b: (a, b[..., 1:, 1:]), {}, r"electrode Fp1 \(only in a\)"),
        (lambda a, b: (a, b), {"min_size": 30}, "no FU of 30 or more"),
    ],
)
def test_doubtful_input_is_warned_of_and_still_draws(pair, change, options, message):
    with pytest.warns(UserWarning, match=message):
        found = fw.compare(*change(*pair), **{"paired": True, "seed": 0, **options})
    assert found.widget()._scene["maps"]


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda b: b.values, {}, "got ndarray"),
        (fw.group_mean, {}, "b has no subject dim"),
        (lambda b: b.isel(block=[0, 0]), {}, r"more than one block; .* .sel\(block='b'\)"),
        (lambda b: b[[0, 0, 1]], {"paired": False}, "subject sim00 more than once"),
        (lambda b: b[:1], {"paired": False}, "b has 1 subject to compare"),
        (renamed, {}, "no subject in common.*paired=False"),
        (lambda b: b.assign_coords(fmax=b["fmax"] + 1), {}, '"theta" is 4-7 Hz in a and 4-8'),
        (lambda b: b, {"paired": "yes"}, "paired='yes'"),
        (lambda b: b, {"seed": None}, "seed=None"),
        (lambda b: b, {"n_permutations": 0}, "n_permutations=0"),
        (lambda b: b, {"labels": "ab"}, "labels='ab'"),
    ],
)
def test_bad_input_is_named(pair, change, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        fw.compare(pair[0], change(pair[1]), **{"paired": True, "seed": 0, **options})


@pytest.mark.parametrize("options", [{"reference": None}, {"segment_seconds": 0.5}])
def test_compare_sees_other_settings_through_a_concat(options):
    study = {k: raw_of(samples(seed=k)) for k in range(6)}
    sides = [fw.coherence(study, max_segments=20, **given) for given in ({}, options)]
    coh = xr.concat(sides, "block", coords="different", compat="equals").assign_coords(block=[1, 2])
    with pytest.warns(UserWarning, match=f"and b with {next(iter(options))}="):
        fw.compare(coh.sel(block=1), coh.sel(block=2), paired=True, seed=0, min_size=2)
