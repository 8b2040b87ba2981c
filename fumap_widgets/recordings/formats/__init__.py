"""Choose the reader for a recording's file format, and explain why a file cannot be opened."""
