"""Permutation tests of blocks, groups and slopes."""
