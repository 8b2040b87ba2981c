"""Test group maps, tables and exports."""

from itertools import combinations

import mne
import numpy as np
import pytest
import xarray as xr

import fumap_widgets as fw

from ..support import references
from ..support.builders import CLINICAL, raw_of, samples


@pytest.fixture(scope="module")
def study():
    """Subject b has a bad Pz; c has fewer segments, and F3 bridged to Fz."""
    bad, bridged = raw_of(samples(seed=1)), samples(15, seed=2)
    bad.info["bads"] = ["Pz"]
    bridged[3] = bridged[4] + 1e-3 * bridged[3]
    with pytest.warns(UserWarning, match="max_segments=15"):
        return fw.coherence({"a": raw_of(), "b": bad, "c": raw_of(bridged)}).sel(
            band="alpha", block="all"
        )


def test_group_mean_leaves_out_missing_and_bridged_pairs(study):
    before = study.copy()
    mean = fw.group_mean(study)
    assert mean.dims == ("electrode", "partner")
    assert mean.n_segments == 15
    for pair, subjects in {("F3", "Fz"): "ab", ("Pz", "O1"): "ac", ("C3", "C4"): "abc"}.items():
        values = study.sel(electrode=pair[0], partner=pair[1], subject=list(subjects))
        assert mean.loc[pair].item() == pytest.approx(values.values.mean())
    assert (np.diag(mean) == 1).all()
    assert study.identical(before)


def test_size_map_leaves_out_subjects_without_the_channel(study):
    units = fw.detect(study)
    for k, name in enumerate(CLINICAL):
        rows = units.drop_sel(subject="b") if name == "Pz" else units
        sizes = [(row == row[k]).sum() if row[k] else 0 for row in rows.values]
        assert fw.size_map(units)[k].item() == pytest.approx(np.mean(sizes))


def test_a_channel_blanked_afterwards_is_missing_too(study):
    blanked = study.where((study.electrode != "Cz") & (study.partner != "Cz"))
    assert fw.size_map(fw.detect(blanked)).sel(electrode="Cz").isnull()


def test_averaging_needs_the_dim(study):
    with pytest.raises(ValueError, match="no dim 'subject'"):
        fw.group_mean(study.sel(subject="a"))
    with pytest.raises(TypeError, match=r"fw\.detect"):
        fw.size_map(study)


def test_tables_hold_plain_means(real_coh):
    coh = real_coh.sel(subject=["S003", "S004"], band="alpha")
    units, near = fw.detect(coh), fw.neighbours(coh).values
    table, links = fw.unit_table(coh, units, min_size=3), fw.link_table(coh, units, min_size=3)
    assert list(links.columns)[:-2] == ["subject", "block", "band", "unit_a", "unit_b", "coherence"]
    assert len(table.groupby(["subject", "block"])) == 4
    for (subject, block), rows in table.groupby(["subject", "block"]):
        labels = units.sel(subject=subject, block=block).values
        values = references.masked(coh.sel(subject=subject, block=block).values, near)
        assert rows.unit.tolist() == [k for k in range(1, 65) if (labels == k).sum() >= 3]
        for row in rows.itertuples():
            inside = labels == row.unit
            assert row.electrodes == tuple(coh.electrode.values[inside])
            assert row.size == inside.sum()
            assert row.coherence == pytest.approx(np.nanmean(values[inside][:, inside]))
            x, y = coh.x.values[inside], coh.y.values[inside]
            assert row.centre == row.electrodes[np.hypot(x - x.mean(), y - y.mean()).argmin()]
        between = [
            np.nanmean(values[labels == a][:, labels == b]) for a, b in combinations(rows.unit, 2)
        ]
        found = links[(links.subject == subject) & (links.block == block)]
        assert found.coherence.tolist() == pytest.approx(between)


def test_units_are_matched_by_label_and_may_serve_many_maps(study):
    units = fw.detect(study)
    table = fw.unit_table(study, units, min_size=2)
    assert table.equals(fw.unit_table(study, units[::-1, ::-1], min_size=2))
    common = fw.unit_table(study, fw.detect(fw.group_mean(study)), min_size=2)
    assert (common.groupby("unit").electrodes.nunique() == 1).all()
    assert set(common.subject) == {"a", "b", "c"}
    with pytest.raises(ValueError, match="no subject c"):
        fw.unit_table(study, units[:2])


def test_quality(study):
    table = fw.quality(study).set_index("subject")
    assert table.segments.tolist() == [20, 20, 15]
    assert table.threshold["c"] == pytest.approx(1 - 0.01 ** (1 / 14))
    assert table.channels.tolist() == [19, 18, 19]
    assert table.dropped_channels.tolist() == ["", "Pz (marked bad)", ""]
    assert table.bridged_pairs.tolist() == ["", "", "F3-Fz"]


def test_to_networkx(study):
    coh = study.sel(subject="c")
    graph = fw.to_networkx(coh, threshold=0.3)
    coherent, _ = references.graphs(coh.values, fw.neighbours(coh).values, 0.3)
    assert {(a, b): w for a, b, w in graph.edges(data="weight")} == {
        (CLINICAL[a], CLINICAL[b]): w for a, b, w in coherent.edges(data="weight")
    }
    assert [unit for _, unit in graph.nodes(data="unit")] == fw.detect(
        coh, threshold=0.3
    ).values.tolist()
    with pytest.raises(ValueError, match="subject='a'"):
        fw.to_networkx(study)


def test_units_combine_channels_of_any_spelling_and_order(study):
    units = fw.detect(study.sel(subject="a"))
    names = [f"EEG {name.upper()}-Ref".replace("T7", "T3") for name in CLINICAL]
    raw = raw_of(samples()[::-1], names[::-1])
    combined = mne.channels.combine_channels(raw, fw.channel_groups(units, raw, min_size=2))
    np.testing.assert_allclose(
        combined.get_data("FU1")[0], samples()[units.values == 1].mean(axis=0)
    )


@pytest.mark.filterwarnings("ignore:The recordings have")
@pytest.mark.parametrize("lazy", [False, True])
def test_a_blanked_subject_is_left_out_of_the_group(lazy):
    coh = fw.coherence({"a": raw_of(), "b": raw_of(samples(12, seed=1))}, lazy=lazy)
    blanked, alone = coh.where(coh.subject != "b"), coh.sel(subject=["a"])
    np.testing.assert_array_equal(fw.size_map(fw.detect(blanked)), fw.size_map(fw.detect(alone)))
    assert fw.group_mean(blanked).n_segments.values.tolist() == [20]


def test_a_mean_over_different_bands_of_one_name_is_warned_of():
    parts = [fw.coherence({k: raw_of()}, bands={"a": (k, k + 4)}) for k in (8, 20)]
    with pytest.warns(UserWarning, match="different edges"):
        fw.group_mean(xr.concat(parts, "subject", coords="different", compat="equals"))


@pytest.mark.parametrize("dim", ["reference", "block"])
def test_tables_take_dims_without_labels_or_with_repeated_ones(dim):
    parts = [fw.coherence(raw_of(), reference=reference) for reference in ("average", None)]
    coh = xr.concat(parts, dim, coords="different", compat="equals")
    expected = [size for part in parts for size in fw.unit_table(part, fw.detect(part))["size"]]
    assert fw.unit_table(coh, fw.detect(coh))["size"].tolist() == expected
