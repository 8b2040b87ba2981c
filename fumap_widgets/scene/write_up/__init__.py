"""The Methods text of a paper, from what was really done."""
