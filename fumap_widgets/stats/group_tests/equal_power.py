"""Estimate each row's effect again, with the power in its regions as a covariate."""

import numpy as np
from scipy import special

from ...common.aliases import Floats
from ..permutation import LEVEL, column_tiles
from .effects import Effect, design_columns
from .least_squares import missing_patterns

COLUMNS = ("at_equal_power", "at_equal_power_low", "at_equal_power_high")


def at_equal_power(
    effect: Effect, values: Floats, power_db: Floats, ends: np.ndarray
) -> dict[str, Floats]:
    """Return the estimate and its ordinary 95% interval; NaN for an effect with no sign.

    ``values`` is (recording, row) and ``power_db`` is (recording, region), a block at a time.
    ``ends`` has the two regions of each row.
    """
    found = np.full((3, values.shape[1]), np.nan)
    if effect.df == 1:
        design, contrast = _design(effect, len(values) // len(effect.blocks))
        for tile in column_tiles(values):
            power = power_db[:, ends[tile]].mean(axis=-1)
            found[:, tile] = _fit(
                design, contrast, *(_per_subject(effect, one) for one in (values[:, tile], power))
            )
    return dict(zip(COLUMNS, found, strict=True))


def _per_subject(effect: Effect, values: Floats) -> Floats:
    """Return each subject's change between two blocks, or else its mean over the blocks."""
    blocks = values.reshape(len(effect.blocks), len(values) // len(effect.blocks), -1)
    return np.asarray(blocks[1] - blocks[0] if effect.within else blocks.mean(axis=0))


def _design(effect: Effect, n_subjects: int) -> tuple[Floats, Floats]:
    """Return the design matrix, and the weights that turn its coefficients into the estimate."""
    columns = [np.ones((n_subjects, 1)), *map(design_columns, effect.covariates)]
    if effect.between:
        columns.append((effect.between.values - effect.between.values.mean())[:, None])
    design = np.hstack(columns)
    # Without a variable between subjects, the estimate is the intercept: the change that goes with
    # no change in power.
    return design, np.eye(design.shape[1])[-1]


def _fit(design: Floats, contrast: Floats, values: Floats, power: Floats) -> Floats:
    """Fit (subject, row) with each row's own covariate, by removing the design from both."""
    found = np.full((3, values.shape[1]), np.nan)
    patterns, pattern_index = missing_patterns(np.isfinite(values) & np.isfinite(power))
    for pattern, subjects in enumerate(patterns.T):
        own, columns = design[subjects], pattern_index == pattern
        if (df := len(own) - own.shape[1] - 1) < 1 or np.linalg.matrix_rank(own) < own.shape[1]:
            continue
        inverse = np.linalg.pinv(own)
        y, z = values[np.ix_(subjects, columns)], power[np.ix_(subjects, columns)]
        weights, (y_rest, z_rest) = (
            contrast @ inverse,
            (one - own @ (inverse @ one) for one in (y, z)),
        )
        spread, shift = np.square(z_rest).sum(axis=0), weights @ z
        # Power that the design explains wholly either never differs, or cannot be told from it.
        spread = np.where(spread > 1e-18, spread, np.where(np.abs(shift) < 1e-9, np.inf, np.nan))
        slope = (y_rest * z_rest).sum(axis=0) / spread
        variance = np.square(y_rest - slope * z_rest).sum(axis=0) / df
        error = np.sqrt(variance * (weights @ weights + shift**2 / spread))
        estimate, margin = weights @ y - slope * shift, special.stdtrit(df, 1 - LEVEL / 2) * error
        found[:, columns] = estimate, estimate - margin, estimate + margin
    return found
