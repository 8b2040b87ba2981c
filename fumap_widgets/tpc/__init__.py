"""Draw tiled parallel coordinate (TPC) maps of evoked responses (ten Caat 2008, chapter 2)."""
