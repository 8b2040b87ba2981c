"""Define the coherence array: its coordinates, cells, bands, threshold and file."""
