"""Measure how often linear_model gives a false alarm, and how often it finds a planted effect.

The studies are simulated. python -m benchmarks.model_error_rates prints the figures of
docs/validation.md.
"""

import argparse
import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

import fumap_widgets as fw

from .error_rates import LEVEL, Simulator, share, significant_findings

STRENGTHS = (1.0, 1.5)
# Each real effect adds to the power of a frontal source. Coherence is not linear in that, so two
# in one band would make a real interaction.
BAND_OF = {"age": "alpha", "group": "theta", "block": "beta"}


@dataclass(frozen=True)
class Design:
    """A simulated study. ``others`` are real effects that the test must not mistake for its own."""

    effect: str
    sizes: tuple[int, ...]
    blocks: int = 1
    covariates: tuple[str, ...] = ()
    others: tuple[str, ...] = ()
    measure: str = "coherence"


DESIGNS = {
    "Groups of 10 and 14": Design("group", (10, 14)),
    "The same, lagged coherence": Design("group", (10, 14), measure="lagged"),
    "Groups of 10 and 14, adjusted for age": Design(
        "group", (10, 14), covariates=("age",), others=("age",)
    ),
    "Groups of 8, 8 and 10": Design("group", (8, 8, 10)),
    "A skewed score of 24, adjusted for age": Design("score", (10, 14), 1, ("age",), ("age",)),
    "6 blocks of 10": Design("block", (5, 5), 6),
    "Groups of 9 and 11 × 3 blocks": Design("group:block", (9, 11), 3, others=("group", "block")),
    "A score of 20 × 2 blocks, adjusted for age": Design(
        "score:block", (9, 11), 2, ("age",), ("age", "block")
    ),
}
# This is no null study: it shows that age has an effect to be mistaken.
UNADJUSTED = Design("group", (10, 14), others=("age",))


def cohort(rng, design, strength=0.0, **cap):
    """Return an array and its participants. Age rises with the group, and the score with age."""
    codes = np.repeat(np.arange(len(design.sizes)), design.sizes)
    last = 1.0 * (codes == codes.max())
    age = np.clip(rng.normal(35 + 24 * last, 10), 18, 85)
    score = 0.1 * age + rng.exponential(2, len(age))
    shares = {
        "group": last[:, None],
        "age": (age[:, None] - 18) / 40,
        "score": (score[:, None] - score.min()) / np.ptp(score),
        "block": np.linspace(0, 1, design.blocks)[None],
    }
    simulator = Simulator(rng, **cap)
    bands = list(simulator.bands)
    power = np.zeros((len(age), design.blocks, len(bands)))
    for name in design.others:
        power[..., bands.index(BAND_OF[name])] += shares[name]
    planted = math.prod(shares[name] for name in design.effect.split(":"))
    power[..., bands.index("alpha")] += strength**2 * planted
    subjects = [simulator.subject() for _ in age]
    coh = simulator.array(subjects, np.sqrt(power), list(range(1, design.blocks + 1)))
    columns = {"group": np.array(list("abcdef"))[codes], "age": age, "score": score}
    return coh, pd.DataFrame(columns, index=coh["subject"].values)


def outcomes(design, count, *, strength=0.0, n_permutations=200):
    """Return a row per study, with what was significant."""
    rows = []
    for seed in range(count):
        rng = np.random.default_rng([seed, *repr(design).encode(), round(100 * strength)])
        coh, participants = cohort(rng, design, strength)
        result = fw.linear_model(
            coh,
            effect=design.effect,
            participants=participants,
            covariates=design.covariates,
            measure=design.measure,
            seed=seed,
            n_permutations=n_permutations,
        )
        rows.append(significant_findings(result) | {"power": result.table["power_changed"].mean()})
    return pd.DataFrame(rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--null", type=int, default=1000, help="null studies per design")
    parser.add_argument("--planted", type=int, default=100, help="studies per planted effect")
    parser.add_argument("--only", default="", help="only the designs with this in their name")
    counts = parser.parse_args()
    designs = {name: design for name, design in DESIGNS.items() if counts.only in name}
    high = stats.binom.interval(0.95, counts.null, LEVEL)[1] / counts.null
    print(f"The target is at most {high:.1%} of {counts.null} studies.\n")
    print("| Design | Coherence | FU size | Joint | Rows with power_changed | Target |")
    print("|---|---|---|---|---|---|")
    families = ["coherence", "size", "joint"]
    for name, design in designs.items():
        null = outcomes(design, counts.null)
        cells = " | ".join(share(null[family]) for family in families)
        met = "met" if null[families].mean().max() <= high else "**missed**"
        print(f"| {name} | {cells} | {null['power'].mean():.1%} | {met} |", flush=True)
    print(f"\nWithout the adjustment: {share(outcomes(UNADJUSTED, counts.planted)['joint'])}")
    print("\n| Design | " + " | ".join(f"Strength {each}" for each in STRENGTHS) + " |")
    print("|---|---|---|")
    for name, design in designs.items():
        found = (outcomes(design, counts.planted, strength=each) for each in STRENGTHS)
        cells = (f"{one['found'].mean():.0%}, {one['grown'].mean():.0%}" for one in found)
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
