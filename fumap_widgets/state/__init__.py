"""The state behind a view: cached FUs, link tests and precomputed thresholds."""
