import numpy as np

import fumap_widgets as fw
from fumap_widgets.scene.difference import difference_scene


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
