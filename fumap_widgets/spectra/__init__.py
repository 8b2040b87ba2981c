"""Compute one recording's coherence from its segments."""
