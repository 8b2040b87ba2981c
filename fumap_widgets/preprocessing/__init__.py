"""Choose channels, re-reference, and cut and reject segments."""
