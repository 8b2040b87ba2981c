"""Work on any chunks takes few tasks, and gives the same result as xarray."""

import numpy as np
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from fumap_widgets.common import dask_chunks
from fumap_widgets.common.dask_chunks import merge_chunks, per_chunk

RNG = np.random.default_rng(0)
VALUES = xr.Variable(("a", "b", "e"), RNG.random((5, 3, 4)))
WEIGHTS = xr.Variable(("b", "a"), RNG.random((3, 5)))
OFFSETS = xr.Variable("b", RNG.random(3))
CHUNKS = st.none() | st.fixed_dictionaries(dict.fromkeys("abe", st.integers(1, 5)))


def chunked(variable, chunks):
    return variable.chunk({dim: chunks[dim] for dim in variable.dims}) if chunks else variable


def weighted_cumsum(values, weights, offsets):
    return values.cumsum(axis=-1) * weights[..., None] + offsets[..., None]


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.tuples(CHUNKS, CHUNKS, CHUNKS), st.booleans())
def test_any_mix_of_chunks_gives_what_xarray_does(chunks, light):
    values, weights, offsets = map(chunked, (VALUES, WEIGHTS, OFFSETS), chunks)
    options = {"sizes": {"a": 5, "b": 3}, "dtype": float}
    weights = per_chunk("root", np.sqrt, weights, inline=light, **options)
    found = per_chunk(
        "weigh", weighted_cumsum, values, weights, offsets, out_sizes={"e": 4}, **options
    )
    expected = VALUES.cumsum("e") * np.sqrt(WEIGHTS) + OFFSETS
    assert (found.chunks is not None) == any(chunks)
    xr.testing.assert_allclose(found.compute(), expected)
    array = xr.DataArray(found, {"weight": weights})
    xr.testing.assert_identical(merge_chunks(array, "a").compute(), array.compute())


def test_a_run_is_as_long_as_memory_allows_for_what_its_light_steps_read(monkeypatch):
    monkeypatch.setattr(dask_chunks, "MAX_MERGED_BYTES", 2 * VALUES[0].nbytes)
    options = {"sizes": {"a": 5}, "dtype": float, "inline": True}
    sums = per_chunk("sum", lambda x: x.sum(axis=(1, 2)), VALUES.chunk({"a": 1}), **options)
    assert merge_chunks(xr.DataArray(sums), "a").chunks == ((2, 2, 1),)
