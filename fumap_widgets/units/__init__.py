"""Functional units: the detectors work on plain arrays, behind one xarray wrapper."""
