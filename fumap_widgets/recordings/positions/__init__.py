"""Electrode positions: their files, their axes, and the cap of a recording."""
