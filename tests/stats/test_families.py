"""What compare and linear_model share: clusters, the joint p, effect sizes, lag and power."""

from itertools import product

import mne
import numpy as np
import pytest
from scipy import sparse, stats

import fumap_widgets as fw
from fumap_widgets.stats.group_tests import corrections

from ..support.comparisons import cohort, plain_means, plain_sizes, size_t, study, whole


@pytest.mark.parametrize(("paired", "n_a", "n_b"), [(True, 12, 12), (True, 22, 22), (False, 7, 9)])
def test_drawn_cluster_p_values_equal_those_of_mne(paired, n_a, n_b):
    a, b = map(whole, study(paired, n_a, n_b, strength=0.7))
    found = fw.compare(a, b, paired=paired, seed=3, n_permutations=150).clusters
    one, other = (1.0 * plain_sizes(side).reshape(len(side), -1) for side in (a, b))
    near = [sparse.coo_array(fw.neighbours(a).values)] * 3
    options = {"n_permutations": 150, "seed": np.random.default_rng(3), "buffer_size": None}
    options["threshold"] = stats.t.ppf(0.975, n_a - 1 if paired else n_a + n_b - 2)
    if paired:
        null = mne.stats.permutation_cluster_1samp_test(
            other - one, stat_fun=size_t, adjacency=sparse.block_diag(near), **options
        )[3]
    else:
        # With tail=0 this test overlooks negative clusters, so it gets the negatives as well.
        null = mne.stats.permutation_cluster_test(
            [np.hstack([side, -side]) for side in (one, other)],
            stat_fun=size_t,
            adjacency=sparse.block_diag(near * 2),
            tail=1,
            **options,
        )[3]
    expected = [(np.abs(null) >= abs(total) - 1e-6).mean() for total in found["t_sum"]]
    assert len(set(expected)) > 2
    np.testing.assert_allclose(found["p_value"], expected)
    assert (found["p_joint"] >= found["p_value"]).all()


@pytest.mark.parametrize("paired", [True, False])
def test_effect_sizes_intervals_and_values(paired):
    a, b = map(whole, study(paired, 7, 7 if paired else 9))
    found = fw.compare(a, b, paired=paired, seed=0, labels=("before", "after"))
    assert found.table.columns[9:].tolist() == [
        "n_in_b",
        "effect_size",
        "ci_low",
        "ci_high",
        "p_joint",
    ]
    one, other = plain_means(a, found)[:, 0], plain_means(b, found)[:, 0]
    if paired:
        test, spread = stats.ttest_rel(other, one), (other - one).std(axis=0, ddof=1)
    else:
        test = stats.ttest_ind(other, one, equal_var=False)
        spread = np.sqrt((6 * one.var(axis=0, ddof=1) + 8 * other.var(axis=0, ddof=1)) / 14)
    np.testing.assert_allclose(found.table["effect_size"], (other.mean(0) - one.mean(0)) / spread)
    np.testing.assert_allclose(found.table[["ci_low", "ci_high"]].T, test.confidence_interval())
    for row, side, label, values in ((0, a, "before", one), (-1, b, "after", other)):
        own = found.values.merge(found.table.iloc[[row], :3]).query(f"condition == {label!r}")
        assert own["subject"].tolist() == side["subject"].values.tolist()
        assert set(own["block"]) == {side["block"].item()}
        np.testing.assert_allclose(own["value"], values[:, row])


def test_another_correction_is_one_entry(pair, monkeypatch):
    class Bonferroni(corrections.Correction):
        title = "Bonferroni's method"

        def p_values(self):
            return np.minimum(2 * stats.t.sf(self._scores, 6) * len(self._scores), 1)

    default = fw.compare(*pair, paired=True)
    monkeypatch.setitem(corrections.CORRECTIONS, "bonferroni", Bonferroni)
    result = fw.compare(*pair, paired=True, correction="bonferroni")
    a, b = (plain_means(side, result)[:, 0] for side in pair)
    expected = np.minimum(stats.ttest_rel(b, a).pvalue * len(result.table), 1)
    np.testing.assert_allclose(result.table["p_value"], expected)
    assert result.clusters.equals(default.clusters)
    assert "Bonferroni's method" in result.widget()._scene["caption"]


def test_lagged_coherence_is_tested_over_the_same_units():
    coh, people = cohort(blocks=2, effect="block")
    lagged = coh.copy(data=coh["lagged"].values)
    for test in (
        lambda **options: fw.compare(coh[:, 0], coh[:, 1], paired=True, seed=0, **options),
        lambda **options: fw.linear_model(
            coh, effect="block", participants=people, seed=0, **options
        ),
    ):
        plain, found = test(), test(measure="lagged")
        assert found.units.identical(plain.units)
        assert found.clusters["p_value"].equals(plain.clusters["p_value"])
        np.testing.assert_allclose(found.values["value"], plain_means(lagged, found).T.ravel())
        # The planted source reaches all its electrodes at once.
        assert plain.table["p_value"].min() <= 0.05 < found.table["p_value"].min()
        assert "lagged coherence test" in repr(found)


def test_power_is_tested_in_the_electrodes_of_each_finding():
    coh, _ = cohort((4, 4), 2, "block")
    found = fw.compare(coh[:, 0], coh[:, 1], paired=True, seed=0)
    rise = (10 * np.log10(coh["power"])).diff("block").squeeze()
    signs = np.array([*product((1, -1), repeat=8)])[..., None]

    def expected(band, patches):
        changes = np.transpose([rise.sel(band=band).values[:, p].mean(axis=1) for p in patches])
        t = np.abs(stats.ttest_1samp(signs * changes, 0, axis=1).statistic)
        return changes.mean(axis=0)[t[0].argmax()], (t.max(axis=1) >= t[0].max() - 1e-9).mean()

    for row in found.table.itertuples():
        patches = [found.units.sel(band=row.band).values == u for u in (row.unit_a, row.unit_b)]
        assert (row.power_db, row.power_p) == pytest.approx(expected(row.band, patches))
    for row in found.clusters.itertuples():
        patches = [coh["electrode"].isin(row.electrodes).values]
        assert (row.power_db, row.power_p) == pytest.approx(expected(row.band, patches))
    assert found.table["power_changed"].equals(found.table["power_p"] <= 0.05)
    assert found.table.query("p_value <= 0.05")["power_changed"].tolist().count(False) == 0


def test_a_stronger_source_and_a_new_coupling_are_distinguished():
    def compared(**change):
        heads = {
            (k, block): fw.datasets.simulated_head(seed=k, n_segments=30, **options)
            for k in range(7)
            for block, options in (("a", {}), ("b", change))
        }
        coh = fw.coherence(heads, bands={"alpha": (8, 12)}, lagged=True, power=True)
        sides = coh.sel(block="a"), coh.sel(block="b")
        return [
            fw.compare(*sides, paired=True, seed=0, measure=measure).table.query("p_value <= 0.05")
            for measure in ("coherence", "lagged")
        ]

    plain, lagged = compared(strength=2)
    assert len(plain)
    assert plain["power_changed"].all()
    assert not (lagged["difference"] > 0.02).any()
    assert (compared(delay=0.025)[1]["difference"] > 0.05).any()
