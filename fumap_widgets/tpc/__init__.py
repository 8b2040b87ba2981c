"""Tiled parallel coordinate maps of evoked responses (ten Caat 2008, chapter 2)."""
