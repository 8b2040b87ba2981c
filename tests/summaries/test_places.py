"""The names of places on the scalp, and the geometry of links."""

import mne
import numpy as np
import pytest

import fumap_widgets as fw
from fumap_widgets.summaries.places import Places

from ..support.builders import grid_positions


@pytest.mark.parametrize(
    ("names", "place"),
    [
        ("AF7 F7 F5 F3", "left frontal"),
        ("P4 PO4 PO8 O2", "right parieto-occipital"),
        ("FCz Cz CPz", "midline central"),
        ("FC3 FC1 FCz FC2 FC4", "fronto-central"),
        ("T7 TP7 T9", "left temporal"),
        ("F3 F4 O1 O2", "frontal and occipital"),
    ],
)
def test_a_place_is_named_as_the_sites_are(real_coh, names, place):
    assert (
        Places(real_coh).name(real_coh.get_index("electrode").get_indexer(names.split())) == place
    )


def test_a_cap_with_other_names_is_named_by_its_positions():
    # This cap has electrodes called C3 and F3 too, in other places than the 10-20 system.
    positions = mne.channels.make_standard_montage("biosemi256").get_positions()["ch_pos"]
    points = np.array([*positions.values()])
    coh = fw.from_matrix(np.eye(256), electrodes=[*positions], positions=points, n_segments=20)
    for direction, place in (([-0.4, 0.8, 0.4], "left frontal"), ([0.3, -1, 0], "right occipital")):
        assert Places(coh).name(np.argsort(points @ direction)[-5:]) == place


def test_links_have_their_distance_and_tell_if_they_cross_the_midline(real_coh):
    regions = {name: name for name in ("C3", "C4", "Fz", "Pz", "P3")}
    links = fw.link_table(real_coh[0, 0, 0], regions).set_index(["unit_a", "unit_b"])
    assert list(links.columns[-2:]) == ["distance", "crosses_midline"]
    assert list(links.index[links["crosses_midline"]]) == [("C3", "C4"), ("C4", "P3")]
    # Both are 40% of the way over the head, from ear to ear or from nasion to inion: 14 to 16 cm.
    for pair in (("C3", "C4"), ("Fz", "Pz")):
        assert 13.5 < links.loc[pair, "distance"] < 17


def test_flat_positions_give_distances_in_their_own_unit():
    names = list("abcdefghi")
    positions = 10 * grid_positions(3, 3) + 100
    coh = fw.from_matrix(np.eye(9), electrodes=names, positions=positions, n_segments=20)
    (link,) = fw.link_table(coh, {"one": "a", "other": "i"}).itertuples()
    assert link.distance == pytest.approx(np.hypot(20, 20))
    assert link.crosses_midline
    assert Places(coh).name(np.array([0])) == ""
