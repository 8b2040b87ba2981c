"""Warnings for values that cannot change places, where the permutations pass chance too often.

Each needs a departure that is large, and that no shuffle of the residuals reaches.
"""

import numpy as np

from ...common.aliases import Floats, Ints
from ...common.messages import warn
from .least_squares import Model

_DRAWS = 500
_MOST_INFLATION = 1.15
_LEAST_SPHERICITY = 0.85
# Of more blocks, this many are looked at, evenly spread.
_MOST_BLOCKS = 20


def warn_if_not_exchangeable(model: Model, residuals: Floats) -> None:
    """``residuals`` are those of the model's fit."""
    sizes = np.sqrt((residuals**2).sum(axis=(0, 1)))
    residuals = residuals[..., sizes > 1e-12] / sizes[sizes > 1e-12]
    if not residuals.size:
        return
    rng = np.random.default_rng(model.seed)
    if model.effect.between is not None:
        _check_spread(model, residuals, rng)
    elif model.n_blocks > 2:
        _check_sphericity(residuals, rng)


def _check_spread(model: Model, residuals: Floats, rng: np.random.Generator) -> None:
    """The estimate rests most on some subjects; do those vary more than the rest?"""
    on_fit, on_effect = model.leverages()
    # A subject who is alone in a covariate's group has no residual.
    free = on_fit < 1 - 1e-9
    spread = (residuals[free] ** 2).sum(axis=(1, 2)) / (1 - on_fit[free])
    weights = on_effect[free] / (on_effect[free].sum() * spread.mean())
    # The true variance of the estimate, over the one that the test assumes.
    inflation = spread @ weights
    shuffled = rng.permuted(np.tile(spread, (_DRAWS, 1)), axis=1) @ weights
    if inflation <= max(_MOST_INFLATION, shuffled.max() + 1e-9):
        return
    who, remedy = "with the most extreme values", "Ranks in place of the values err less."
    if model.effect.groups:
        who = "of a smaller group"
        remedy = "Groups of equal size err less, and so does fw.compare(a, b, paired=False)."
    name = model.effect.variables[-1].name
    warn(
        f"The subjects {who} of {name!r} vary more than the others, so the p-values are too "
        f"small and the intervals too narrow. {remedy}"
    )


def _check_sphericity(residuals: Floats, rng: np.random.Generator) -> None:
    """Greenhouse and Geisser's ε of all tests together: 1 if any two blocks are equally alike."""
    n, blocks = len(residuals), min(residuals.shape[1], _MOST_BLOCKS)
    profiles = residuals[:, np.linspace(0, residuals.shape[1] - 1, blocks).round().astype(int)]
    profiles = profiles - profiles.mean(axis=1, keepdims=True)
    products, subjects = profiles @ profiles.swapaxes(1, 2), np.arange(n)[:, None, None]
    own = np.tile(np.arange(blocks), (n, 1))

    def sphericity(orders: Ints) -> float:
        covariance = products[subjects, orders[:, :, None], orders[:, None]].sum(axis=0)
        return float(covariance.trace() ** 2 / ((blocks - 1) * (covariance**2).sum()))

    found = sphericity(own)
    shuffled = (sphericity(rng.permuted(own, axis=1)) for _ in range(_DRAWS))
    if found < _LEAST_SPHERICITY and all(found < other - 1e-9 for other in shuffled):
        warn(
            f"Some blocks are more alike than others (sphericity ε = {found:.2f}), as when each "
            "subject drifts in a way of their own. The p-values are then too small. Test two "
            "blocks, such as the first and the last, which needs no such assumption."
        )
