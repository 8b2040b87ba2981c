"""Detect functional units. The detectors work on plain arrays, behind one xarray wrapper."""
