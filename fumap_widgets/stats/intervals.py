"""Summarise the subjects' values by their mean and its confidence interval."""

import numpy as np
from scipy import special

from ..common.aliases import Floats
from .permutation import LEVEL, nan_mean


def mean_and_interval(values: Floats) -> Floats:
    """Return the mean over the first axis, and the two ends of its 95% interval by Student's t.

    NaN is left out. With fewer than two values the ends are NaN.
    """
    mean, count = nan_mean(values), np.isfinite(values).sum(axis=0)
    df = np.where(count > 1, count - 1, np.nan)
    error = np.sqrt(np.nansum(np.square(values - mean), axis=0) / (df * count))
    margin = special.stdtrit(np.nan_to_num(df, nan=1), 1 - LEVEL / 2) * error
    return np.array([mean, mean - margin, mean + margin])
