"""Tests of the user's regions, of every pair and of three scales, against plain calculations."""

import pickle
import tracemalloc
import warnings
from itertools import combinations, product

import bct
import mne
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse, stats
from statsmodels.stats.multitest import multipletests

import fumap_widgets as fw
from benchmarks import inputs
from fumap_widgets.stats import permutation

from ..support.comparisons import cohort, plain_means, plain_sizes, size_t, study, whole

REGIONS = {"front": ["F3", "Fz", "F4"], "back": ["P3", "Pz", "P4", "O1"], "left": ["T7"]}
ALTERNATIVES = {-1: "less", 0: "two-sided", 1: "greater"}


def between(coh, one, other):
    """Return (..., band): the mean over the pairs of two lists of electrodes."""
    pairs = [coh.sel(electrode=a, partner=b).values for a in one for b in other if a != b]
    return np.mean(pairs, axis=0)


def every_pair(coh):
    """Return (subject, band × pair), in the order of the table."""
    a, b = np.triu_indices(coh.sizes["electrode"], 1)
    return coh.values[..., a, b].reshape(len(coh), -1)


def all_paired_t(a, b):
    """Return (permutation, test) for every pattern of signs, the observed one first."""
    signs = np.array([*product((1, -1), repeat=len(a))])[..., None]
    return stats.ttest_1samp(signs * (b - a), 0, axis=1).statistic


def directed(t, tail):
    return tail * t if tail else np.abs(t)


def shares(null, observed):
    return (null[:, None] >= np.asarray(observed) - 1e-9).mean(axis=0)


@pytest.fixture(scope="module")
def small(pair):
    """Seven pairs of recordings with 12 electrodes, in two bands."""
    names = ["Fp1", "AF3", "AF4", "F3", "Fz", "F4", "C3", "Cz", "C4", "P3", "Pz", "P4"]
    chosen = {"electrode": names, "partner": names, "band": ["theta", "alpha"]}
    return tuple(side.sel(chosen).squeeze("block") for side in pair)


@pytest.fixture(scope="module")
def arithmetic(shared):
    files = inputs.arithmetic_files(shared / "eegmat")
    with pytest.warns(UserWarning):  # noqa: PT030, the recordings have blinks
        return fw.coherence(files, bands={"theta": (4, 7), "beta": (13, 23)}, max_segments=55)


@pytest.mark.parametrize("tail", [-1, 0, 1])
def test_own_regions_equal_a_plain_exact_test(pair, tail):
    found = fw.compare(*pair, paired=True, regions=REGIONS, tail=tail)
    tests = [("front", "front"), ("back", "back"), *combinations(REGIONS, 2)]
    rows = [[band, *test] for band in ("theta", "alpha", "beta") for test in tests]
    assert found.table[["band", "unit_a", "unit_b"]].values.tolist() == rows
    a, b = (
        np.stack([between(side, REGIONS[x], REGIONS[y]) for x, y in tests], -1).reshape(7, -1)
        for side in pair
    )
    t = all_paired_t(a, b)
    np.testing.assert_allclose(found.table["t"], t[0])
    np.testing.assert_allclose(found.table["mean_in_a"], a.mean(axis=0))
    expected = shares(directed(t, tail).max(axis=1), directed(t[0], tail))
    np.testing.assert_allclose(found.table["p_value"], expected)
    assert found.table["p_joint"].equals(found.table["p_value"])
    np.testing.assert_allclose(found.values["value"], np.vstack([a, b]).T.ravel())
    assert found.clusters.empty
    assert found.networks.empty
    assert found.size_difference.isnull().all()


@pytest.mark.parametrize("tail", [-1, 0, 1])
@pytest.mark.parametrize(("paired", "n_a", "n_b"), [(True, 7, 7), (False, 5, 5), (False, 4, 6)])
def test_one_planned_test_equals_scipy_s_permutation_test(paired, n_a, n_b, tail):
    sides = [whole(side).sel(band=["alpha"]) for side in study(paired, n_a, n_b, strength=0.6)]
    plan = {"regions": REGIONS, "only": [("back", "front")], "tail": tail}
    (row,) = fw.compare(*sides, paired=paired, **plan).table.itertuples()
    assert (row.unit_a, row.unit_b) == ("back", "front")

    def t(a, b):
        test = stats.ttest_rel(b, a) if paired else stats.ttest_ind(b, a, equal_var=False)
        return test.statistic if tail else abs(test.statistic)

    expected = stats.permutation_test(
        [between(side, REGIONS["front"], REGIONS["back"]).ravel() for side in sides],
        t,
        permutation_type="samples" if paired else "independent",
        alternative=ALTERNATIVES[tail or 1],
    )
    assert row.p_value == pytest.approx(expected.pvalue)


@pytest.mark.parametrize("tail", [-1, 1])
def test_one_sided_models_agree_with_the_t_test_and_mirror_each_other(tail):
    coh, people = cohort((3, 4), 2, "block", strength=0.7)
    options = {"regions": REGIONS, "tail": tail}
    model = fw.linear_model(coh, effect="block", **options).table
    paired = fw.compare(coh[:, 0], coh[:, 1], paired=True, **options).table
    np.testing.assert_allclose(model["p_value"], paired["p_value"])
    slopes = [
        fw.linear_model(
            coh,
            effect="age",
            participants=people[["age"]] * sign,
            regions=REGIONS,
            tail=sign * tail,
        ).table
        for sign in (1, -1)
    ]
    np.testing.assert_allclose(*(table["p_value"] for table in slopes))
    best = slopes[0].loc[slopes[0]["p_value"].idxmin()]
    assert best["statistic"] == tail * (tail * slopes[0]["statistic"]).max()


@pytest.mark.parametrize("tail", [-1, 1])
def test_one_sided_clusters_equal_those_of_mne(pair, tail):
    found = fw.compare(*pair, paired=True, tail=tail).clusters
    a, b = (1.0 * plain_sizes(side).reshape(7, -1) for side in pair)
    options = {"threshold": tail * stats.t.isf(0.05, 6), "tail": tail, "buffer_size": None}
    options["adjacency"] = sparse.block_diag([sparse.coo_array(fw.neighbours(pair[0]).values)] * 3)

    def sums(signs):
        test = mne.stats.permutation_cluster_1samp_test
        with warnings.catch_warnings(action="ignore"):
            t, clusters, *_ = test(signs * (b - a), n_permutations=2, stat_fun=size_t, **options)
        return [abs(t[cluster].sum()) for cluster in clusters]

    every = [sums(np.array(signs)[:, None]) for signs in product((1, -1), repeat=7)]
    np.testing.assert_allclose(sorted(tail * found["t_sum"]), sorted(every[0]))
    null = np.array([max(own, default=0) for own in every])
    np.testing.assert_allclose(found["p_value"], shares(null + 1e-6, tail * found["t_sum"]))


@pytest.mark.parametrize("tail", [-1, 0, 1])
def test_every_pair_by_the_maximum_and_by_the_false_discovery_rate(small, tail):
    t = directed(all_paired_t(*map(every_pair, small)), tail)
    by_max, by_fdr = (
        fw.compare(*small, paired=True, regions="pairs", correction=name, tail=tail).table
        for name in ("max", "fdr")
    )
    names = small[0]["electrode"].values.tolist()
    rows = [[band, *ends] for band in ("theta", "alpha") for ends in combinations(names, 2)]
    assert by_max[["band", "unit_a", "unit_b"]].values.tolist() == rows
    np.testing.assert_allclose(directed(by_max["t"], tail), t[0])
    np.testing.assert_allclose(by_max["p_value"], shares(t.max(axis=1), t[0]))
    own = (t >= t[0] - 1e-9).mean(axis=0)
    np.testing.assert_allclose(by_fdr["p_value"], multipletests(own, method="fdr_bh")[1])


def test_the_false_discovery_rate_of_fus_leaves_the_clusters_as_they_are(pair):
    default, found = (fw.compare(*pair, paired=True, correction=name) for name in ("max", "fdr"))
    t = np.abs(all_paired_t(*(plain_means(side, found)[:, 0] for side in pair)))
    expected = multipletests((t >= t[0] - 1e-9).mean(axis=0), method="fdr_bh")[1]
    np.testing.assert_allclose(found.table["p_value"], expected)
    assert found.clusters.equals(default.clusters)


def test_a_planned_pair_is_found_in_any_spelling(pair):
    found = fw.compare(*pair, paired=True, regions="pairs", only=[("t3", "FZ"), ("Fz", "T7")])
    assert found.table[["unit_a", "unit_b"]].values.tolist() == [["T7", "Fz"]] * 3
    a, b = (between(side, ["T7"], ["Fz"])[:, 0] for side in pair)
    np.testing.assert_allclose(found.table["t"], stats.ttest_rel(b, a).statistic)


def components(t, threshold, n_electrodes, tail):
    """Return the networks of one permutation, each as the positions of its pairs in ``t``."""
    ends = list(combinations(range(n_electrodes), 2))
    graph = nx.Graph()
    for k in np.flatnonzero(directed(t, tail) > threshold):
        band, pair = divmod(k, len(ends))
        graph.add_edge(*((band, t[k] > 0, end) for end in ends[pair]), position=k)
    parts = (graph.subgraph(nodes) for nodes in nx.connected_components(graph))
    return [sorted(k for *_, k in part.edges(data="position")) for part in parts]


@pytest.mark.parametrize(("tail", "threshold"), [(0, None), (0, 1.5), (1, 2.0), (-1, 1.5)])
def test_nbs_equals_a_plain_exact_search(small, tail, threshold):
    options = {"correction": "nbs", "nbs_threshold": threshold, "tail": tail}
    found = fw.compare(*small, paired=True, regions="pairs", **options)
    threshold = threshold or stats.t.isf(0.01, 6)
    networks = [components(t, threshold, 12, tail) for t in all_paired_t(*map(every_pair, small))]
    null = np.array([max(map(len, own), default=0) for own in networks])
    expected = sorted(networks[0], key=lambda rows: (-len(rows), rows[0]))
    assert len(expected) == len(found.networks) > 0
    for number, rows in enumerate(expected, start=1):
        inside, network = found.table.iloc[rows], found.networks.iloc[number - 1]
        assert (inside["network"] == number).all()
        np.testing.assert_allclose(inside["p_value"], (null >= len(rows)).mean())
        assert (network["network"], network["n_pairs"]) == (number, len(rows))
        assert set(network["electrodes"]) == {*inside["unit_a"], *inside["unit_b"]}
        assert network["p_value"] == inside["p_value"].iloc[0]
    outside = found.table.drop(np.concatenate(expected))
    assert outside[["network", "p_value"]].isna().all(axis=None)
    assert found.table.columns[-1] == "network"


@pytest.mark.parametrize("paired", [True, False])
@pytest.mark.parametrize(("tail", "side"), [(1, "left"), (-1, "right")])
def test_the_networks_of_real_recordings_equal_those_of_bctpy(arithmetic, paired, tail, side):
    theta = arithmetic.sel(band="theta").assign_coords(bridge_limit=np.nan)
    a, b = theta.sel(block="rest"), theta.sel(block="arithmetic")
    if not paired:
        # bctpy pools the variances, which for groups of one size gives Welch's t.
        a, b = a[:12], b[12:]
    options = {"correction": "nbs", "nbs_threshold": 1.7, "tail": tail, "n_permutations": 50}
    table = fw.compare(a, b, paired=paired, regions="pairs", **options).table
    x, y = (one.values.transpose(1, 2, 0) for one in (a, b))
    expected = bct.nbs_bct(x, y, 1.7, k=1, tail=side, paired=paired, seed=0)[1]
    expected = expected[np.triu_indices(len(x), 1)]
    numbers = table["network"].fillna(0).to_numpy()
    assert numbers.any()
    np.testing.assert_array_equal(numbers > 0, expected > 0)
    np.testing.assert_array_equal(numbers[:, None] == numbers, expected[:, None] == expected)


@pytest.mark.parametrize("tail", [-1, 0, 1])
def test_three_scales_equal_a_plain_exact_test(small, tail):
    found = fw.compare(*small, paired=True, regions="all", tail=tail, min_size=2)
    units = fw.compare(*small, paired=True, min_size=2)
    pairs = directed(all_paired_t(*map(every_pair, small)), tail)
    head = (pairs.clip(0) ** 2).mean(axis=1, keepdims=True)
    scales = [head, directed(all_paired_t(*(plain_means(s, units) for s in small)), tail), pairs]
    nulls = [scale.max(axis=1) for scale in scales]
    smallest = np.min([shares(null, null) for null in nulls], axis=0)
    own = np.concatenate([shares(null, one[0]) for null, one in zip(nulls, scales, strict=True)])
    np.testing.assert_allclose(found.table["p_value"], shares(-smallest, -own))
    assert found.table.loc[0, "t"] == pytest.approx(head[0, 0])
    assert found.table.loc[0, "mean_in_a"] == pytest.approx(every_pair(small[0]).mean())
    assert found.table.loc[0, ["effect_size", "ci_low", "ci_high"]].isna().all()
    counts = found.table["scale"].value_counts(sort=False).to_dict()
    assert counts == {"head": 1, "units": len(units.table), "pairs": 132}
    assert found.table.columns[-1] == found.values.columns[-1] == "scale"
    assert found.clusters.empty


@pytest.mark.parametrize("measure", ["coherence", "lagged"])
@pytest.mark.parametrize("regions", [REGIONS, "pairs", "all"], ids=["own", "pairs", "all"])
def test_models_of_any_regions_equal_statsmodels(regions, measure):
    coh, people = cohort((5, 5, 6))
    options = {"regions": regions, "measure": measure, "n_permutations": 50}
    found = fw.linear_model(coh, effect="group", participants=people, covariates=["age"], **options)
    tested = coh if measure == "coherence" else coh.copy(data=coh["lagged"].values)
    for row in found.table.iloc[[-1, -4, -9]].itertuples():
        ends = (REGIONS.get(end, [end]) for end in (row.unit_a, row.unit_b))
        data = people.assign(y=between(tested.sel(band=row.band), *ends).ravel())
        full, reduced = (smf.ols(f"y ~ age{term}", data).fit() for term in (" + group", ""))
        assert row.statistic == pytest.approx(full.compare_f_test(reduced)[0])
    if regions == "all":
        f = found.table.query("scale == 'pairs'")["statistic"]
        assert found.table.loc[0, "statistic"] == pytest.approx(f.mean())


def test_the_default_threshold_of_nbs_for_f():
    coh, people = cohort((5, 5, 6))
    options = {"regions": "pairs", "correction": "nbs", "n_permutations": 50}
    table = fw.linear_model(coh, effect="group", participants=people, **options).table
    assert table["network"].notna().equals(table["statistic"] > stats.f.isf(0.01, 2, 13))


def test_power_is_checked_at_the_two_electrodes_of_a_pair():
    coh, _ = cohort((4, 4), 2, "block")
    table = fw.compare(coh[:, 0], coh[:, 1], paired=True, regions="all").table
    row = table.query("band == 'alpha' and unit_a == 'F3' and unit_b == 'O2'").iloc[0]
    power = 10 * np.log10(coh["power"].sel(band="alpha", electrode=["F3", "O2"]).values)
    t = np.abs(all_paired_t(power[:, 0], power[:, 1]))
    assert row["power_p"] == pytest.approx(shares(t.max(axis=1), [t[0].max()])[0])
    assert np.isnan(table.loc[0, "power_p"])


@settings(max_examples=12)
@given(st.sampled_from(["max", "fdr", "nbs"]), st.integers(5, 90), st.booleans(), st.randoms())
def test_tiles_and_the_order_of_subjects_change_nothing(correction, tile, paired, random):
    names = ["F3", "Fz", "F4", "C3", "Cz", "C4", "P3", "Pz", "P4"]
    sides = study(paired, 14, 14, seed=random.randrange(99))
    sides = [side.sel(electrode=names, partner=names) for side in sides]
    options = {"paired": paired, "regions": "pairs", "correction": correction}
    expected = fw.compare(*sides, n_permutations=100, **options).table
    shuffled = [side.isel(subject=random.sample(range(14), 14)) for side in sides]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(permutation, "TILE_COLUMNS", tile)
        found = fw.compare(*shuffled, n_permutations=100, **options).table
    pd.testing.assert_frame_equal(found, expected)


def test_every_pair_takes_less_than_two_copies_of_the_array():
    a, b = study(True, 60, 60)
    options = {"paired": True, "regions": "all", "n_permutations": 20}
    a, b = (side.isel(band=[0, 1, 2] * 4).assign_coords(band=range(12)) for side in (a, b))
    fw.compare(a[:6], b[:6], **options)
    tracemalloc.start()
    fw.compare(a, b, **options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * (a.nbytes + b.nbytes)


def test_changes_outside_the_fus_of_real_recordings_are_found(arithmetic):
    sides = arithmetic.sel(block="rest"), arithmetic.sel(block="arithmetic")
    found = fw.compare(*sides, paired=True, regions="all", n_permutations=1000)
    pairs = found.table.query("scale == 'pairs'")
    usable = ~pairs["t"].isna().to_numpy() & (pairs["n_in_a"] == 24).to_numpy()
    expected = stats.ttest_rel(*map(every_pair, sides[::-1])).statistic
    np.testing.assert_allclose(pairs["t"][usable], expected[usable])
    sizes = found.units.copy(data=[np.bincount(row)[row] * (row > 0) for row in found.units.values])
    smaller = [
        sizes.sel(band=row.band, electrode=[row.unit_a, row.unit_b]).min().item()
        for row in pairs.query("p_value <= 0.05").itertuples()
    ]
    assert min(smaller) < 4


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"regions": {"a": ["F3", "Fzz"]}}, "Region 'a' has 'Fzz', which is not.*mean 'Fz'"),
        ({"regions": {"a": ["F3", "01"]}}, "Region 'a' has '01'.*mean 'O1'"),
        ({"regions": {"a": ["F3", "F4"], "b": []}}, "Region 'b' is empty"),
        ({"regions": {"a": ["F3", "F4"], "b": ["f4", "Cz"]}}, "'a' and 'b' overlap: both have F4"),
        ({"regions": {"a": ["T7", "T3"]}}, "Region 'a' has T7 twice"),
        ({"regions": {"a": 3}}, "Region 'a' is 3; pass a list"),
        ({"regions": {"a": "Cz"}}, "Region 'a' has one electrode"),
        ({"regions": {1: "Cz", "1": "Pz"}}, "Two regions are called '1'"),
        ({"regions": {" ": "Cz"}}, "has no name"),
        ({"regions": {}}, "give each region a name"),
        ({"regions": [["F3", "F4"]]}, "give each region a name"),
        ({"regions": "pair"}, "regions='pair' is unknown; choose one of 'units', 'pairs', 'all'"),
        ({"regions": REGIONS, "only": [("front", "bak")]}, "'bak', which is not a region.*'back'"),
        ({"regions": REGIONS, "only": [("left", "left")]}, "Region 'left' has one electrode"),
        ({"regions": REGIONS, "only": []}, "pass pairs of names"),
        ({"regions": REGIONS, "only": ["front"]}, "pass pairs of names"),
        ({"regions": "pairs", "only": [("Fz", "FZ")]}, "pairs Fz with itself"),
        ({"regions": "pairs", "only": [("Fz", "F5")]}, "only= has 'F5', which is not an electrode"),
        ({"only": [(1, 2)]}, "finds its FUs in the data"),
        ({"regions": "all", "correction": "nbs"}, 'pass regions="pairs"'),
        ({"correction": "holm"}, "correction='holm' is unknown"),
        ({"nbs_threshold": 3}, 'is only for correction="nbs"'),
        ({"regions": "pairs", "correction": "nbs", "nbs_threshold": -3}, "positive value of t"),
        ({"tail": 2}, "tail=2 is not valid"),
        ({"tail": True}, "tail=True is not valid"),
    ],
)
def test_a_mistake_is_named(pair, options, message):
    with pytest.raises(ValueError, match=message):
        fw.compare(*pair, paired=True, **options)


def test_f_has_no_tail():
    coh, people = cohort((4, 4, 4))
    with pytest.raises(ValueError, match="tail=1 needs an effect with a direction"):
        fw.linear_model(coh, effect="group", participants=people, tail=1)


def test_regions_as_people_write_them(pair):
    written = {
        "front": pair[0]["electrode"].sel(electrode=["F3", "Fz", "F4"]),
        "back": {"p3", "PZ", "P4.", "EEG O1"},
        "left": "T3",
    }
    expected = fw.compare(*pair, paired=True, regions=REGIONS, only=[("front", "left")])
    found = fw.compare(*pair, paired=True, regions=written, only=("front", "left"))
    pd.testing.assert_frame_equal(found.table, expected.table)
    assert written["left"] == "T3"


def without(coh, subjects, electrodes):
    has_one = coh["electrode"].isin(electrodes) | coh["partner"].isin(electrodes)
    return coh.where(~(has_one & coh["subject"].isin(subjects)))


def test_a_region_that_a_subject_lacks_is_named(pair):
    a, b = pair
    with pytest.warns(UserWarning, match="tests of region 'left' for lack of data there: sim02"):
        table = fw.compare(without(a, ["sim02"], ["T7"]), b, paired=True, regions=REGIONS).table
    assert table["n_in_b"].tolist() == [7, 7, 7, 6, 6] * 3
    with pytest.warns(UserWarning, match="within 'front', where every pair.*: sim03"):
        fw.compare(without(a, ["sim03"], ["F3", "Fz"]), b, paired=True, regions=REGIONS)
    subjects = a["subject"].values
    a, b = (without(side, subjects, ["T7", "O1"]) for side in pair)
    with pytest.warns(UserWarning, match="Region 'back' is tested without O1"):
        fw.compare(a, b, paired=True, regions=REGIONS, only=[("front", "back")])
    with pytest.raises(ValueError, match="No subject has data for region 'left'"):
        fw.compare(a, b, paired=True, regions=REGIONS, only=[("front", "left")])


def test_bands_without_fus_are_named_with_the_share_that_is_covered(pair):
    a, b = (side.where(side["band"] == "alpha", side**8) for side in pair)
    with pytest.warns(UserWarning, match="in theta, beta, so no coherence") as caught:
        found = fw.compare(a, b, paired=True, threshold=0.3)
    sizes = fw.unit_table(found.pooled, found.units)["size"]
    share = f"{sizes.sum() * (sizes.sum() - 1) / (3 * 32 * 31):.0%}"
    assert f'cover {share} of the pairs. Pass regions="all"' in str(caught[0].message)
    assert share in repr(found)
    assert share in found.widget()._scene["caption"]
    everything = fw.compare(a, b, paired=True, threshold=0.3, regions="all")
    assert set(everything.table["band"]) == {"all", "theta", "alpha", "beta"}


@pytest.mark.parametrize(
    "options", [{"regions": REGIONS}, {"regions": "all"}, {"regions": "pairs", "correction": "nbs"}]
)
def test_a_pickled_result_opens_whole(pair, options):
    found = fw.compare(*pair, paired=True, **options)
    opened = pickle.loads(pickle.dumps(found))
    for name in ("table", "values", "networks"):
        pd.testing.assert_frame_equal(getattr(opened, name), getattr(found, name))
    assert opened.widget()._scene == found.widget()._scene
