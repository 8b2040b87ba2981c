"""Compute the coherence array of many recordings, at once or by dask."""
