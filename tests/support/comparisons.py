"""Simulated studies for the tests of comparisons."""

import numpy as np
import pandas as pd

import fumap_widgets as fw
from benchmarks import error_rates, model_error_rates


def study(paired=True, n_a=7, n_b=7, strength=1.5, seed=0):
    return error_rates.study(np.random.default_rng(seed), paired, n_a, n_b, strength=strength)


def whole(coh):
    """Fill the gaps of bad channels, for references that know no NaN."""
    return coh.fillna(coh.mean("subject")).drop_vars("present")


def assert_same(one, other):
    pd.testing.assert_frame_equal(one.table, other.table)
    pd.testing.assert_frame_equal(one.clusters, other.clusters)


def cohort(sizes=(6, 8), blocks=1, effect="group", strength=1.5, seed=0):
    """An array without bad channels, and its participants: group, age and score."""
    design = model_error_rates.Design(effect, sizes, blocks)
    coh, participants = model_error_rates.cohort(np.random.default_rng(seed), design, strength)
    return whole(coh), participants


def plain_means(coh, result):
    """Return (subject, block, test)."""
    columns = []
    for row in result.table.itertuples():
        numbers = result.units.sel(band=row.band).values
        pairs = np.outer(numbers == row.unit_a, numbers == row.unit_b)
        np.fill_diagonal(pairs, False)
        columns.append(coh.sel(band=row.band).values[..., pairs].mean(axis=-1))
    return np.stack(columns, axis=-1)


def plain_sizes(coh):
    numbers = fw.detect(coh).values
    return (numbers[..., None] == numbers[..., None, :]).sum(axis=-1) * (numbers > 0)


def size_t(*samples):
    errors = sum(sample.var(axis=0, ddof=1) / len(sample) for sample in samples)
    change = samples[-1].mean(axis=0) - (len(samples) - 1) * samples[0].mean(axis=0)
    return change / np.sqrt(np.maximum(errors, 1 / max(map(len, samples)) ** 2))
