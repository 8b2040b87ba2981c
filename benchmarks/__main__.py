"""Print each measurement, and whether it meets its target: python -m benchmarks [part ...]

docs/performance.md keeps the figures that help to plan work.
"""

import os
import sys
import warnings
from importlib import import_module

import mne

from .harness import HEADER

PARTS = (
    "spectra",
    "estimators",
    "detectors",
    "studies",
    "growth",
    "cohorts",
    "statistics",
    "pairs",
    "physics",
    "first_map",
    "browser",
    "tpc",
    "notebooks",
)

if __name__ == "__main__":
    mne.set_log_level("error")
    warnings.simplefilter("ignore")
    # For the processes that the parts start, and for progress bars.
    os.environ |= {"PYTHONWARNINGS": "ignore", "TQDM_DISABLE": "1"}
    print(HEADER)
    for part in sys.argv[1:] or PARTS:
        for row in import_module(f"benchmarks.{part}").rows():
            print(row, flush=True)
