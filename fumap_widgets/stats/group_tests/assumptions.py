"""Warn of values that are not exchangeable, for which a permutation test finds too much.

Each warning needs a violation that is large, and that no shuffle of the residuals reaches.
"""

import numpy as np

from ...common.aliases import Floats, Ints
from ...common.messages import warn
from .least_squares import Model

_N_SHUFFLES = 500
_MAX_INFLATION = 1.15
_MIN_SPHERICITY = 0.85
# Of more blocks, this many are looked at, evenly spread.
_MAX_BLOCKS = 20


def warn_if_not_exchangeable(model: Model, residuals: Floats) -> None:
    """Warn if the residuals of the model's fit differ in variance, or lack sphericity."""
    norms = np.sqrt((residuals**2).sum(axis=(0, 1)))
    residuals = residuals[..., norms > 1e-12] / norms[norms > 1e-12]
    if not residuals.size:
        return
    rng = np.random.default_rng(model.seed)
    if model.effect.between is not None:
        _check_variance(model, residuals, rng)
    elif model.n_blocks > 2:
        _check_sphericity(residuals, rng)


def _check_variance(model: Model, residuals: Floats, rng: np.random.Generator) -> None:
    """Warn if the subjects who weigh most in the estimate vary more than the others."""
    in_fit, in_effect = model.leverages()
    # A subject who is alone in a covariate's group has no residual.
    has_residual = in_fit < 1 - 1e-9
    variance = (residuals[has_residual] ** 2).sum(axis=(1, 2)) / (1 - in_fit[has_residual])
    weights = in_effect[has_residual] / (in_effect[has_residual].sum() * variance.mean())
    # This is the true variance of the estimate, divided by the one that the test assumes.
    if variance @ weights <= _MAX_INFLATION:
        return
    orders = np.tile(np.arange(len(variance)), (_N_SHUFFLES + 1, 1))
    orders[1:] = rng.permuted(orders[1:], axis=1)
    statistics = [variance[orders] @ weights]
    variable = model.effect.variables[-1]
    if model.effect.is_slope:
        # One extreme subject can decide the sum above, and a shuffle often puts the most variable
        # subject in that place. A trend over all subjects has no such weakness.
        scores, logs = variable.values[has_residual], np.log(variance + 1e-9 * variance.mean())
        statistics.append(np.abs(logs[orders] @ (scores - scores.mean())))
    if not any(one[0] > one[1:].max() + 1e-9 for one in statistics):
        return
    subjects = "with the most extreme values" if model.effect.is_slope else "of a smaller group"
    warn(
        f"The subjects {subjects} of {variable.name!r} vary more than the others, so the p-values "
        "are too small and the intervals too narrow. Pass robust=True, which allows for that."
    )


def _check_sphericity(residuals: Floats, rng: np.random.Generator) -> None:
    """Warn of a low Greenhouse–Geisser ε over all tests. It is 1 if all blocks relate equally."""
    n, blocks = len(residuals), min(residuals.shape[1], _MAX_BLOCKS)
    profiles = residuals[:, np.linspace(0, residuals.shape[1] - 1, blocks).round().astype(int)]
    profiles = profiles - profiles.mean(axis=1, keepdims=True)
    products, subjects = profiles @ profiles.swapaxes(1, 2), np.arange(n)[:, None, None]
    unshuffled = np.tile(np.arange(blocks), (n, 1))

    def sphericity(orders: Ints) -> float:
        covariance = products[subjects, orders[:, :, None], orders[:, None]].sum(axis=0)
        return float(covariance.trace() ** 2 / ((blocks - 1) * (covariance**2).sum()))

    observed = sphericity(unshuffled)
    shuffled = (sphericity(rng.permuted(unshuffled, axis=1)) for _ in range(_N_SHUFFLES))
    if observed < _MIN_SPHERICITY and all(observed < other - 1e-9 for other in shuffled):
        warn(
            f"Some blocks are more alike than others (sphericity ε = {observed:.2f}), as when each "
            "subject drifts in a way of their own. The p-values are then too small. Pass "
            "robust=True, which allows for that, or test two blocks, such as the first and last."
        )
