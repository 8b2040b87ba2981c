import io
import json
from itertools import combinations, product

import mne
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse, stats

import fumap_widgets as fw
from benchmarks import error_rates
from fumap_widgets.scene.difference import difference_scene
from fumap_widgets.stats.permutation import Design, max_t_test
from fumap_widgets.widgets.explorer import block_comparison

from ..support.builders import HOSTILE, grid_positions, raw_of, samples


def study(paired=True, n_a=7, n_b=7, strength=1.5, seed=0):
    return error_rates.study(np.random.default_rng(seed), paired, n_a, n_b, strength=strength)


def whole(coh):
    """Fill the gaps of bad channels, for references that know no NaN."""
    return coh.fillna(coh.mean("subject")).drop_vars("present")


@pytest.fixture(scope="module")
def pair():
    return tuple(map(whole, study()))


@pytest.fixture(scope="module")
def result(pair):
    return fw.compare(*pair, paired=True, seed=0)


def assert_same(one, other):
    pd.testing.assert_frame_equal(one.table, other.table)
    pd.testing.assert_frame_equal(one.clusters, other.clusters)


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


def plain_means(coh, result):
    columns = []
    for row in result.table.itertuples():
        numbers = result.units.sel(band=row.band).values
        pairs = np.outer(numbers == row.unit_a, numbers == row.unit_b)
        np.fill_diagonal(pairs, False)
        columns.append(coh.sel(band=row.band).values[:, 0, pairs].mean(axis=1))
    return np.transpose(columns)


@pytest.mark.parametrize(("paired", "n_a", "n_b"), [(True, 6, 6), (False, 4, 4), (False, 3, 5)])
def test_exact_tests_agree_with_scipy_and_with_enumeration(paired, n_a, n_b):
    a, b = map(whole, study(paired, n_a, n_b))
    found = fw.compare(a, b, paired=paired, seed=0, min_size=3)
    in_a, in_b = plain_means(a, found), plain_means(b, found)
    t, p = scipy_max_t(in_a, in_b, paired)
    assert (found.table["unit_a"] < found.table["unit_b"]).any()
    np.testing.assert_allclose(found.table["difference"], in_b.mean(0) - in_a.mean(0))
    np.testing.assert_allclose(found.table["t"], t)
    np.testing.assert_allclose(found.table["p_value"], p)

    sizes = np.concatenate([plain_sizes(a), plain_sizes(b)])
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


def plain_sizes(coh):
    numbers = fw.detect(coh).values[:, 0]
    return (numbers[..., None] == numbers[..., None, :]).sum(axis=-1) * (numbers > 0)


def cluster_sums(a, b, paired, near, limit):
    error = sum(x.var(axis=0, ddof=1) / len(x) for x in ([b - a] if paired else [a, b]))
    t = (b.mean(0) - a.mean(0)) / np.sqrt(np.maximum(error, 1 / max(len(a), len(b)) ** 2))
    sums = []
    for values, sign in product(t, (1, -1)):
        if (inside := sign * values > limit).any():
            _, labels = sparse.csgraph.connected_components(near[inside][:, inside])
            sums += list(np.bincount(labels, values[inside]))
    return sums


@given(seed=st.integers(0, 10**6), paired=st.booleans(), count=st.integers(1, 6))
def test_swapping_a_and_b_turns_t_and_more_tests_never_lower_p(seed, paired, count):
    a, b = np.random.default_rng(seed).normal(size=(2, 5, count))
    design = Design(paired, 5, 5, 1000, 0)
    t, p = max_t_test(np.vstack([a, b]), design)
    turned, same = max_t_test(np.vstack([b, a]), design)
    np.testing.assert_allclose([-turned, same], [t, p])
    assert (p >= 1 / design.count).all()
    assert p[0] >= max_t_test(np.vstack([a, b])[:, :1], design)[1][0]


@pytest.mark.parametrize("paired", [True, False])
def test_drawn_permutations_approach_the_exact_test(paired):
    n = 14 if paired else 9
    values = np.random.default_rng(0).normal(size=(2 * n, 4))
    values[n:] += [0, 0.5, 1, 1.5]
    exact = max_t_test(values, Design(paired, n, n, 10**5, 0))[1]
    drawn = max_t_test(values, Design(paired, n, n, 4000, 0))[1]
    assert (np.abs(drawn - exact) <= 4 * np.sqrt(exact * (1 - exact) / 4000) + 1 / 4000).all()


@pytest.mark.parametrize("design", error_rates.DESIGNS)
def test_null_studies_seldom_err_and_a_planted_effect_is_found(design):
    null = error_rates.outcomes(design, 40, n_permutations=40)
    assert null[["coherence", "size"]].sum().max() <= stats.binom.interval(0.95, 40, 0.05)[1]
    assert error_rates.outcomes(design, 4, strength=2, n_permutations=100)["found"].all()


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


def test_the_map_marks_what_the_tables_call_significant(pair):
    for sides, mark, redder in ((pair, "up", True), (pair[::-1], "down", False)):
        found = fw.compare(*sides, paired=True, seed=0)
        coherence, size = difference_scene(found, "alpha").maps
        rows = found.table.query("band == 'alpha' and p_value <= 0.05")
        within, between = rows.query("unit_a == unit_b"), rows.query("unit_a != unit_b")
        expected = found.units.sel(band="alpha").isin(within["unit_a"].values).values
        assert expected.any()
        np.testing.assert_array_equal(np.array(coherence.marks) == mark, expected)
        fill = coherence.fills[expected.argmax()]
        assert (fill[1:3] > fill[5:7]) == redder
        strong = {link.units for link in coherence.links if link.significant}
        assert strong == set(zip(between["unit_a"], between["unit_b"], strict=True))
        clusters = found.clusters.query("band == 'alpha' and p_value <= 0.05")
        assert {*found.units["electrode"].values[size.significant]} == {
            name for names in clusters["electrodes"] for name in names
        }
        # An outline is closed, along the cap's rim too: every corner ends an even number of edges.
        corners = coherence.outlines.reshape(-1, 2)
        assert ((np.linalg.norm(corners[:, None] - corners, axis=-1) < 1e-6).sum(1) % 2 == 0).all()


def test_the_figure_has_its_width_and_keeps_names_as_text(pair):
    a, b = (coh.assign_coords(band=HOSTILE) for coh in pair)
    found = fw.compare(a, b, paired=True, seed=0, labels=("$x$", r"$\oops$"))
    figure = found.plot(band=HOSTILE[1], width="single", names=True)
    figure.savefig(io.BytesIO(), format="pdf")
    texts = [text.get_text() for text in figure.axes[0].texts]
    assert figure.get_figwidth() * 25.4 == pytest.approx(89)
    assert {"Fz", "Coherence, $a_b$ 8–12 Hz"} <= set(texts)
    assert r"Difference map: $\oops$ − $x$ (simulated data)" in " ".join(texts)
    with pytest.raises(ValueError, match="no band 'mu'"):
        found.plot(band="mu")


def test_the_result_displays_as_a_widget_with_a_picture(result):
    data, _ = result._repr_mimebundle_()
    assert data["image/png"].startswith(b"\x89PNG")
    assert "application/vnd.jupyter.widget-view+json" in data
    assert "(simulated data)" in data["text/plain"]


@pytest.fixture
def panel():
    return block_comparison.BlockComparison(fw.Controls(p=0.05))


def notes(panel):
    return " ".join(f"{note['state']}: {note['text']}" for note in panel._view._notes)


def test_the_panel_computes_only_on_change_and_its_code_reproduces_it(pair, panel, monkeypatch):
    coh, results = xr.concat(pair, "block"), []

    def recorded(*sides, **options):
        results.append(fw.compare(*sides, **options))
        return results[-1]

    monkeypatch.setattr(block_comparison, "compare", recorded)
    assert panel._picture() is None
    panel.show(coh)
    panel._controls.link_threshold = 0.5
    panel.show(coh.copy())
    assert len(results) == 1
    panel._controls.min_size = 2
    panel.show(coh)
    panel.show(coh.sel(band=["alpha"]))
    panel._view._a = 1
    assert "choose two different blocks" in notes(panel)
    panel._view._b = 0
    assert (len(results), notes(panel)) == (4, "")
    assert panel._picture().startswith(b"\x89PNG")
    names = {"fw": fw, "coh": coh}
    exec(panel.code("coh.sel(band=['alpha'])"), names)
    assert_same(names["result"], results[-1])
    assert names["result"].table["difference"].min() < -0.1


def test_the_panel_shows_problems_and_recovers(pair, panel):
    panel.show(pair[0])
    assert "error: A comparison needs several subjects and two blocks" in notes(panel)
    assert panel.code("coh").startswith("#")
    groups = [pair[0][:3], pair[1][3:6]]
    panel.show(xr.concat(groups, "block", join="outer", coords="different", compat="equals"))
    assert "error: No subject has a recording in both" in notes(panel)
    assert panel._picture() is None
    panel._view._paired = False
    assert "warning: With 3 and 3 subjects" in notes(panel)
    assert "error" not in notes(panel)


def test_matrices_from_elsewhere_with_a_change_that_has_no_variance():
    def group(level):
        one = fw.from_matrix(np.full((9, 9), level), positions=grid_positions(3, 3), n_segments=20)
        return xr.concat([one.assign_coords(subject=[k]) for k in range(6)], "subject")

    found = fw.compare(group(0.5), group(0.75), paired=True, seed=0)
    (row,) = found.table.itertuples()
    assert (row.difference, row.t, row.p_value) == (pytest.approx(0.25), np.inf, 1 / 2**5)
    view = found.widget()
    assert "Infinity" in json.dumps(view._scene["tables"], allow_nan=False)
    assert view._picture().startswith(b"\x89PNG")
