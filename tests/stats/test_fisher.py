"""``transform="fisher"`` takes z of each pair, and then the mean over a region."""

import numpy as np
import pytest
from scipy import stats

import fumap_widgets as fw

from ..support.comparisons import cohort

REGIONS = {"front": ["F3", "Fz", "F4"], "back": ["P3", "Pz", "P4"]}


def test_real_recordings_give_scipys_t_of_the_mean_z(real_coh):
    a, b = (real_coh.sel(block=block) for block in ("open", "closed"))
    options = {"paired": True, "regions": REGIONS, "only": [("front", "back")]}
    result = fw.compare(a, b, transform="fisher", **options)
    between = {"electrode": REGIONS["front"], "partner": REGIONS["back"]}
    z_a, z_b = (np.arctanh(np.sqrt(one.sel(between).values)).mean(axis=(2, 3)) for one in (a, b))
    np.testing.assert_allclose(result.table.t, stats.ttest_rel(z_b, z_a).statistic)
    np.testing.assert_allclose(result.table.mean_in_a, z_a.mean(axis=0))
    assert "Fisher's z, the inverse hyperbolic" in fw.methods_text(real_coh, result=result)
    assert "Fisher z of coherence" in result.widget()._scene["caption"]


def test_units_and_bridges_stay_those_of_coherence(real_coh):
    a, b = (real_coh.sel(block=block, band=["alpha"]) for block in ("open", "closed"))
    plain, fisher = (
        fw.compare(a, b, paired=True, regions="all", transform=one) for one in (None, "fisher")
    )
    assert fisher.units.identical(plain.units)
    assert fisher.values.value.isna().equals(plain.values.value.isna())


def test_a_model_of_every_pair_and_a_coherence_of_one():
    coh, people = cohort()
    coh = coh.assign_coords(bridge_limit=np.nan)
    coh.values[0, ..., 0, 1] = coh.values[0, ..., 1, 0] = 1
    options = {"participants": people, "regions": "pairs", "robust": True, "n_permutations": 100}
    table = fw.linear_model(coh, effect="age", transform="fisher", **options).table
    assert np.isfinite(table.statistic).all()
    z = np.arctanh(np.sqrt(coh.values[:, 0, 0, 0, 2]))
    assert table.estimate[1] == pytest.approx(stats.linregress(people.age, z).slope)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"transform": "log"}, "'fisher'"), ({"transform": "fisher", "measure": "wpli"}, "squared")],
)
def test_what_is_refused(pair, options, message):
    with pytest.raises(ValueError, match=message):
        fw.compare(*pair, paired=True, **options)
