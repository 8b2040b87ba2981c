"""Simulated studies for the tests of comparisons."""

import numpy as np
import pandas as pd

from benchmarks import error_rates


def study(paired=True, n_a=7, n_b=7, strength=1.5, seed=0):
    return error_rates.study(np.random.default_rng(seed), paired, n_a, n_b, strength=strength)


def whole(coh):
    """Fill the gaps of bad channels, for references that know no NaN."""
    return coh.fillna(coh.mean("subject")).drop_vars("present")


def assert_same(one, other):
    pd.testing.assert_frame_equal(one.table, other.table)
    pd.testing.assert_frame_equal(one.clusters, other.clusters)
