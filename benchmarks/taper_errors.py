"""Measure how often chance passes the multitaper threshold, and the test of a link.

python -m benchmarks.taper_errors prints the tables of docs/validation.md.
"""

import warnings

import mne
import numpy as np

import fumap_widgets as fw
from fumap_widgets.array.bands import DEFAULT_BANDS
from fumap_widgets.datasets.head_model import cap_info

from .error_rates import share
from .inputs import seconds_by_person
from .lag_errors import ALPHA, SEGMENTS, heads, link_counts, mixed_people

SETS, HEADS = 50, 500
BANDS = {f"{line} Hz": (line, line) for line in (2, 10, 30)}
BANDS |= {name: DEFAULT_BANDS[name] for name in ("delta", "theta", "alpha")}
INFO = cap_info(160, "Simulated: unrelated channels")


def white(rng):
    return rng.normal(0, 1e-5, (SEGMENTS, INFO["nchan"], 160))


def unrelated_people():
    """Each channel is one of a person's, with its seconds in an order that no other has."""
    people = seconds_by_person("closed")

    def draw(rng):
        order = rng.permutation(60)
        rows = [
            people[k % len(people)][rng.integers(64), np.roll(order, k)[:SEGMENTS]]
            for k in range(INFO["nchan"])
        ]
        return np.stack(rows, axis=1)

    return draw


def false_positive_rates(draw, **options):
    study = {k: mne.EpochsArray(draw(np.random.default_rng(k)), INFO) for k in range(SETS)}
    coh = fw.coherence(study, bands=BANDS, reference=None, **options)
    passed = (coh >= fw.detect(coh).phi).values[:, 0]
    return passed[..., *np.triu_indices(INFO["nchan"], 1)].mean(axis=(0, 2))


def main():
    mne.set_log_level("error")
    warnings.simplefilter("ignore")
    print(f"| Signal | Tapers | {' | '.join(BANDS)} |\n|---|---|{'---|' * len(BANDS)}")
    for title, draw in (("White noise", white), ("Real EEG", unrelated_people())):
        for tapers, bandwidth in (("none", None), ("3, over 4 Hz", 4), ("7, over 8 Hz", 8)):
            rates = false_positive_rates(
                draw, window=bandwidth and "multitaper", bandwidth=bandwidth
            )
            print(f"| {title} | {tapers} | {' | '.join(f'{r:.1%}' for r in rates)} |", flush=True)
    for title, recordings in (("Simulated heads", heads), ("Real EEG", mixed_people)):
        maps = link_counts(recordings(HEADS), ALPHA, window="multitaper", bandwidth=4)
        print(f"\n{title}, alpha maps with a solid link: {share(maps['test'] > 0)}")


if __name__ == "__main__":
    main()
