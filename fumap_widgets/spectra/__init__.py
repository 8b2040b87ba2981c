"""One recording's segments to its coherence."""
