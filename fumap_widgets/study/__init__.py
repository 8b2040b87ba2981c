"""Many recordings to one coherence array, at once or by dask."""
