"""Measure how far FU maps agree: between resamples, and between recordings."""
