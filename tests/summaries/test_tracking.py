import numpy as np
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import fumap_widgets as fw


def tracks(rows):
    units = xr.DataArray(np.array(rows), dims=("block", "electrode"))
    return fw.track(units).values


def test_a_unit_keeps_its_number_when_its_rank_changes():
    rows = [[1, 1, 1, 1, 2, 2], [2, 2, 0, 1, 1, 1], [0, 0, 0, 0, 0, 0], [1, 1, 2, 3, 3, 3]]
    expected = [[1, 1, 1, 1, 2, 2], [1, 1, 0, 2, 2, 2], [0, 0, 0, 0, 0, 0], [1, 1, 3, 2, 2, 2]]
    assert tracks(rows).tolist() == expected


def test_the_larger_part_of_a_split_goes_on():
    assert tracks([[1] * 5, [2, 2, 1, 1, 1]]).tolist() == [[1] * 5, [2, 2, 1, 1, 1]]


@given(arrays(int, (4, 8), elements=st.integers(0, 4)))
def test_tracking_only_renames_units(rows):
    found = tracks(rows)
    assert ((found == 0) == (rows == 0)).all()
    assert ((found[:, None] == found[..., None]) == (rows[:, None] == rows[..., None])).all()
    assert (np.diff(tracks([rows[0], (5 - rows[0]) % 5]), axis=0) == 0).all()
