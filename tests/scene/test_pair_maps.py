"""The difference maps and listed tables of tests on pairs and on the user's regions."""

from collections import Counter

import numpy as np
import pytest
import xarray as xr

import fumap_widgets as fw
from fumap_widgets.scene.difference import tables
from fumap_widgets.scene.difference.maps import difference_scene

from ..support.builders import HOSTILE
from ..support.comparisons import cohort, study, whole
from ..support.pages import content_of

REGIONS = {HOSTILE[0]: ["F3", "Fz", "F4"], HOSTILE[1]: ["P3", "Pz", "P4"], HOSTILE[2]: "T7"}


@pytest.fixture(scope="module")
def eyes(real_coh):
    alpha = real_coh.sel(band=["theta", "alpha"])
    return alpha.sel(block="open"), alpha.sel(block="closed")


def significant(result, band):
    rows = result.table.query(f"p_value <= 0.05 and band == {band!r}")
    return rows.query("scale == 'pairs'") if "scale" in rows else rows


def test_a_few_pairs_are_drawn_singly_and_counted_on_the_cells():
    result = fw.compare(*map(whole, study(True, 9, 9, strength=1.2)), paired=True, regions="pairs")
    (panel,), found = difference_scene(result, "alpha").maps, significant(result, "alpha")
    names = result.pooled["electrode"].values
    assert 1 < len(found) <= 20
    drawn = {tuple(names[np.subtract(link.units, 1)]): link.value for link in panel.links}
    assert drawn == found.set_index(["unit_a", "unit_b"])["difference"].to_dict()
    counts = Counter([*found["unit_a"], *found["unit_b"]])
    assert panel.values.tolist() == [counts[name] for name in names]
    best = found.loc[found["t"].abs().idxmax()]
    assert panel.lines[0].startswith(f"▲ {best['unit_a']}–{best['unit_b']}: +")
    assert len(panel.marks) == len(found)


def test_hundreds_of_real_pairs_are_bundled_between_fus(eyes):
    result = fw.compare(*eyes, paired=True, regions="pairs", correction="nbs")
    (panel,), found = difference_scene(result, "alpha").maps, significant(result, "alpha")
    assert len(found) > 300
    unit = result.units.sel(band="alpha").to_series()
    # An electrode in no FU stands for itself.
    unit = unit.where(unit > 0, -np.arange(len(unit)))
    ends = np.sort([unit[found["unit_a"]], unit[found["unit_b"]]], axis=0)
    bundles = found.assign(a=ends[0], b=ends[1]).groupby(["a", "b"])["difference"]
    largest = bundles.agg(["size", "mean"]).nlargest(8, "size")
    links = panel.links[::-1]
    assert [int(link.description.split()[0]) for link in links] == largest["size"].tolist()
    np.testing.assert_allclose([link.value for link in links[:3]], largest["mean"][:3])
    assert panel.lines == [f"▲ {len(found):,} pairs: +{found['difference'].mean():.2f}"]
    assert len(panel.marks) == 1
    assert panel.values.sum() == 2 * len(found)
    p_values = result.table.groupby("network")["p_value"].first()
    assert f"{(p_values <= 0.05).sum()} of {len(p_values)} networks" in repr(result)


@pytest.mark.parametrize(
    "options",
    [
        {"regions": "all", "threshold": 0.99},
        {"regions": "pairs", "correction": "nbs", "nbs_threshold": 1000},
        {"regions": "pairs", "correction": "fdr", "threshold": 0.99, "tail": 1},
    ],
)
def test_results_without_fus_or_networks_are_drawn(pair, options):
    a, b = (side.assign_coords(band=[4, 8, 13]).chunk(subject=2) for side in pair)
    result = fw.compare(a, b, paired=True, **options)
    assert result.networks.empty
    assert len(result.values) == 14 * len(result.table)
    assert result.widget().picture().startswith(b"\x89PNG")
    assert "every pair" in fw.methods_text(xr.concat([a, b], "block"), result=result)


def test_of_many_pairs_the_view_gets_the_strongest_and_says_so(eyes, monkeypatch):
    monkeypatch.setattr(tables, "MAX_PAIRS", 100)
    result = fw.compare(*eyes, paired=True, regions="all")
    scene = result.widget()._scene
    listed, pairs = scene["tables"]["pairs"], result.table.query("scale == 'pairs'")
    assert (len(listed["rows"]), listed["total"]) == (100, 2 * 2016)
    strongest = pairs.loc[pairs["t"].abs().groupby(pairs["band"]).nlargest(50).index.levels[1]]
    assert set(listed["names"]) <= {f"{row.unit_a}–{row.unit_b}" for row in strongest.itertuples()}
    # The values of the last listed pair are the last in the buffer.
    is_last = (result.values[["band", "unit_a", "unit_b"]] == listed["rows"][-1][:3]).all(axis=1)
    own = result.values.loc[is_last, "value"]
    np.testing.assert_allclose(np.frombuffer(scene["samples"]["values"], "<f4")[-16:], own, 1e-6)
    assert scene["tables"]["coherence"]["names"][0] == "Whole head"
    assert f"p\u00a0=\u00a0{result.table['p_value'][0]:.3g}." in scene["caption"]


def test_the_caption_says_when_fdr_has_too_few_permutations(pair):
    def caption(regions):
        found = fw.compare(*pair, paired=True, regions=regions, correction="fdr")
        return difference_scene(found).caption

    # Of 1,488 tests, k at the smallest p of 1/64 pass if 1/64 ≤ 0.05 k / 1,488.
    assert "finds at least 465 tests or none" in caption("pairs")
    assert "or none" not in caption({"a": "Fz", "b": "Pz"})


def test_regions_are_drawn_with_their_names_as_text(pair):
    plan = {"regions": REGIONS, "only": [HOSTILE[:2], HOSTILE[:1] * 2], "tail": 1}
    result = fw.compare(*pair, paired=True, **plan)
    (panel,) = difference_scene(result, "alpha").maps
    assert list(panel.centres) == list(HOSTILE[:2])
    assert [link.units for link in panel.links] == [(1, 2)]
    fills = dict(zip(result.pooled["electrode"].values, panel.fills, strict=True))
    # Only the first region has a test within it.
    assert fills["Fz"]
    assert fills["Pz"] == fills["T7"] == fills["Cz"] == ""
    figure = result.plot(band="alpha")
    figure.draw_without_rendering()
    assert HOSTILE[0] in [text.get_text() for text in figure.axes[0].texts]
    with pytest.raises(ValueError, match="kind='size' is unknown"):
        result.plot(kind="size")


@pytest.mark.parametrize("effect", ["group", "score", "block"])
@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"regions": REGIONS, "correction": "fdr"}, ["(F3, Fz, F4)", "Benjamini Y"]),
        ({"regions": "pairs", "correction": "nbs"}, ["every pair", "Zalesky A"]),
        ({"regions": "pairs", "only": [("F3", "O2")]}, ["only for F3–O2 (3 tests", "Nichols TE"]),
        ({"regions": "all", "robust": True}, ["whole head", "wild bootstrap", "MacKinnon JG"]),
    ],
)
def test_every_kind_of_result_has_a_figure_a_text_and_a_page(effect, options, words, tmp_path):
    coh, people = cohort((4, 4, 4), 2, effect)
    options = options | {"effect": effect, "participants": people, "n_permutations": 100}
    result = fw.linear_model(coh, measure="lagged", **options)
    text = fw.methods_text(coh, result=result)
    assert [word for word in words if word not in text] == []
    assert "clusters" not in text
    assert len(result.plot(names=True).axes) == 1
    if effect == "block":
        fw.to_html(coh, tmp_path / "page.html", result=result, methods=["iwb"])
        (stored,) = content_of(tmp_path / "page.html")["tests"]
        assert list(stored["tables"]) == list(result.widget()._scene["tables"])
        assert "advice" not in stored


def test_the_methods_text_counts_only_the_bands_that_were_tested(pair):
    coh = xr.concat(pair, "block")
    coh = coh.where(coh["band"] == "alpha", coh**8)
    with pytest.warns(UserWarning, match="in theta, beta"):
        result = fw.compare(coh[:, 0], coh[:, 1], paired=True, threshold=0.3, tail=-1)
    text = fw.methods_text(coh, result=result)
    assert f"({len(result.table)} tests in 1 band). There was no such FU in theta and beta." in text
    assert "one-sided permutation tests" in text
    assert "“lower in b”" in text
