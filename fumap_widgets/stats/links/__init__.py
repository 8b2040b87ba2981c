"""Test whether a link between two FUs has a delay."""
