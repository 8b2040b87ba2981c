"""Provide the helpers that have nothing to do with EEG."""
