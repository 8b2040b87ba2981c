"""Correct what MNE reads wrongly from some files, whether it was given a path or has made a Raw."""
