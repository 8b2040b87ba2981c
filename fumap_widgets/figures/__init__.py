"""Scenes as matplotlib figures, which need no display."""
