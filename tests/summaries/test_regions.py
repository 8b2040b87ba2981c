"""The user's regions in place of detected FUs, in tables and maps."""

import numpy as np
import pytest

import fumap_widgets as fw

REGIONS = {"front": ["F3", "fz", "F4"], "ends": ["Fp1", "O2"], "left": "T7"}
NAMES = {"front": ["F3", "Fz", "F4"], "ends": ["Fp1", "O2"], "left": ["T7"]}


@pytest.fixture(scope="module")
def alpha(real_coh):
    return real_coh.sel(band=["alpha"]).isel(subject=[0, 1]).assign_coords(bridge_limit=np.nan)


def plain_mean(coh, row, one, other):
    matrix = coh.sel(subject=row.subject, block=row.block, band=row.band).to_pandas()
    pairs = [matrix.loc[a, b] for a in NAMES[one] for b in NAMES[other] if a != b]
    return np.mean(pairs) if pairs else np.nan


def without_t7(coh):
    has_t7 = (coh["electrode"] == "T7") | (coh["partner"] == "T7")
    return coh.where(~(has_t7 & (coh["subject"] == "S002")))


@pytest.mark.parametrize("lazy", [False, True])
def test_tables_hold_the_names_and_plain_means_of_regions_of_any_size(alpha, lazy):
    given = alpha.chunk(subject=1) if lazy else alpha
    units, links = fw.unit_table(given, REGIONS), fw.link_table(given, REGIONS)
    assert units["unit"].tolist() == list(REGIONS) * 4
    assert units["size"].tolist() == [3, 2, 1] * 4
    within = [plain_mean(alpha, row, row.unit, row.unit) for row in units.itertuples()]
    np.testing.assert_allclose(units["coherence"], within)
    assert len(links) == 3 * 4
    between = [plain_mean(alpha, row, row.unit_a, row.unit_b) for row in links.itertuples()]
    np.testing.assert_allclose(links["coherence"], between)


def test_a_region_without_data_is_named(alpha):
    coh = without_t7(alpha)
    with pytest.warns(UserWarning, match="Region 'left' has no data in S002/open, S002/closed"):
        assert len(fw.unit_table(coh, REGIONS)) == 10
    assert "No data in left (S002" in fw.FUMap(coh, regions=REGIONS).on_view.note


def test_a_map_keeps_its_regions_until_they_are_taken_away(alpha):
    maps = fw.GroupMeanMap(alpha, regions=REGIONS, min_size=6)
    maps.controls.p = 0.001
    content = maps.on_view.grid.panels[0].content
    assert content.caption(1, 0) == "3 regions, 3 links"
    expected = fw.link_table(fw.group_mean(alpha), REGIONS)["coherence"][0]
    assert content.means[0, 1] == pytest.approx(expected)
    assert maps.units.sel(electrode=["Fz", "O2", "T7", "Cz"])[0, 0].values.tolist() == [1, 2, 3, 0]
    maps.units = {"back": ["O1", "O2"]}
    assert maps.on_view.grid.panels[0].content.names == ["back"]
    maps.units = None
    assert maps.units.equals(fw.detect(fw.group_mean(alpha), p=0.001))


def test_a_figure_names_the_regions_and_no_fus(alpha):
    figure = fw.plot_maps(alpha[0, 0], regions=REGIONS)
    texts = [text.get_text() for text in figure.axes[0].texts]
    assert set(REGIONS) <= set(texts)
    assert not [text for text in texts if "FU" in text]


def test_mistakes_are_named_by_tables_and_maps(alpha):
    for call in (fw.unit_table, fw.link_table, lambda coh, own: fw.FUMap(coh, regions=own)):
        with pytest.raises(ValueError, match="Region 'front' has 'F33'"):
            call(alpha, {"front": ["F33"]})
    with pytest.raises(ValueError, match="not 'size'"):
        fw.plot_maps(alpha, kind="size", regions=REGIONS)
