"""The formats of recordings: which reader opens a file, and why one cannot be opened."""
