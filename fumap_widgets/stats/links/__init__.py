"""The test of whether a link between two FUs has a delay."""
