"""Measure the false alarms of each choice of regions and correction.

python -m benchmarks.region_error_rates prints the table of docs/validation.md. Its studies are
simulated, or are PhysioNet's arithmetic study with shuffled labels.
"""

import argparse
import warnings
from functools import cache, partial

import numpy as np
import pandas as pd
from scipy import stats

import fumap_widgets as fw

from . import error_rates, model_error_rates
from .error_rates import LEVEL, share
from .inputs import arithmetic_files

REGIONS = {
    "front": ["F3", "Fz", "F4"],
    "centre": ["C3", "Cz", "C4"],
    "back": ["P3", "Pz", "P4", "O1", "O2"],
}
PROCEDURES = {
    "Three regions": {"regions": REGIONS},
    "One planned link, one-sided": {"regions": REGIONS, "only": [("front", "back")], "tail": 1},
    "Three regions, FDR": {"regions": REGIONS, "correction": "fdr"},
    "Every pair": {"regions": "pairs"},
    "Every pair, FDR": {"regions": "pairs", "correction": "fdr"},
    "NBS": {"regions": "pairs", "correction": "nbs"},
    "Three scales at once": {"regions": "all"},
}


@cache
def _arithmetic():
    files = arithmetic_files()
    with warnings.catch_warnings(action="ignore"):
        coh = fw.coherence(files, max_segments=55)
    return coh, files.participants[["Age"]]


def simulated_pairs(rng):
    """Return ``compare`` on 12 simulated pairs."""
    return partial(fw.compare, *error_rates.study(rng, True, 12, 12), paired=True)


def real_pairs(rng):
    """Return ``compare`` on the real subjects, whose two recordings change places at random."""
    coh, _ = _arithmetic()
    swapped = coh["subject"].copy(data=rng.integers(2, size=coh.sizes["subject"]))
    a, b = (coh.isel(block=block).drop_vars("block") for block in (swapped, 1 - swapped))
    return partial(fw.compare, a, b, paired=True)


def simulated_groups(rng):
    """Return ``linear_model`` on two simulated groups that differ in age, which has an effect."""
    design = model_error_rates.DESIGNS["Groups of 10 and 14, adjusted for age"]
    coh, people = model_error_rates.cohort(rng, design)
    coh = coh.drop_vars(["lagged", "power"])
    return partial(fw.linear_model, coh, effect="group", participants=people, covariates=["age"])


def real_groups(rng):
    """Return ``linear_model`` on the real subjects at rest, in random groups of 10 and 14."""
    coh, people = _arithmetic()
    people = people.assign(group=rng.permutation(["a"] * 10 + ["b"] * 14))
    rest = coh.sel(block="rest")
    return partial(fw.linear_model, rest, effect="group", participants=people, covariates=["Age"])


STUDIES = {
    "Paired, simulated": simulated_pairs,
    "Paired, real": real_pairs,
    "Groups with age, simulated": simulated_groups,
    "Groups with age, real": real_groups,
}


def false_alarms(study, count, procedures=PROCEDURES, n_permutations=500):
    """Return a row per null study and a column per procedure: whether it found anything."""
    rows = []
    for seed in range(count):
        test = study(np.random.default_rng([seed, *study.__name__.encode()]))
        # A simulated recording may lack an electrode of a region.
        with warnings.catch_warnings(action="ignore"):
            results = [
                test(seed=seed, n_permutations=n_permutations, **options)
                for options in procedures.values()
            ]
        rows.append([(result.table["p_value"] <= LEVEL).any() for result in results])
    return pd.DataFrame(rows, columns=list(procedures))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--null", type=int, default=1000, help="null studies per column")
    parser.add_argument("--only", default="", help="only the studies with this in their name")
    parser.add_argument("--test", default="", help="only the tests with this in their name")
    options = parser.parse_args()
    procedures = {name: one for name, one in PROCEDURES.items() if options.test in name}
    low, high = np.divide(stats.binom.interval(0.95, options.null, LEVEL), options.null)
    print(f"A test at 5% gives {low:.1%} to {high:.1%} in 95% of such runs.\n")
    columns = {
        name: false_alarms(study, options.null, procedures)
        for name, study in STUDIES.items()
        if options.only in name
    }
    print(f"| Test | {' | '.join(columns)} |\n" + "|---" * (len(columns) + 1) + "|")
    for name in procedures:
        print(f"| {name} | {' | '.join(share(found[name]) for found in columns.values())} |")


if __name__ == "__main__":
    main()
