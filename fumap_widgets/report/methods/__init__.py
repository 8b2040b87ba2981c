"""The Methods text of a paper, with a module per paragraph."""
