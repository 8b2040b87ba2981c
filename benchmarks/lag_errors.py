"""Measure how often lagged_links gives a false alarm, and how often it finds a planted pair.

python -m benchmarks.lag_errors prints the figures of docs/validation.md.
"""

import argparse
import warnings

import mne
import numpy as np
import pandas as pd

import fumap_widgets as fw
from fumap_widgets.array.bands import DEFAULT_BANDS
from fumap_widgets.datasets.head_model import cap_info, lead_field, unit_vectors

from .error_rates import LEVEL, share
from .inputs import seconds_by_person

ALPHA = {"alpha": DEFAULT_BANDS["alpha"]}
SEGMENTS, DELAY, SOURCES_A_PERSON = 40, 0.025, 8
# The amplifier of the PhysioNet study spreads 64 channels over one sample at 160 Hz.
PHYSIONET_DELAY = 1 / (64 * 160)


def link_counts(recordings, bands=DEFAULT_BANDS, **options):
    """Return a row per map: how many links it draws, and how many each rule finds significant."""
    maps = []
    for seed, recording in enumerate(recordings):
        links = fw.lagged_links(recording, seed=seed, bands=bands, **options)
        significant = {
            "drawn": links["coherence"] >= fw.threshold(0.01, SEGMENTS),
            "test": links["p_value"] <= LEVEL,
            "threshold": links["lagged"] >= fw.threshold(0.01, SEGMENTS, lagged=True),
        }
        counts = pd.DataFrame(significant).groupby(links["band"]).sum()
        maps.append(counts.reindex(list(bands), fill_value=0).assign(head=seed))
    return pd.concat(maps).rename_axis("band").reset_index()


def heads(count, first=0, **options):
    """Yield simulated heads with consecutive seeds."""
    return (fw.datasets.simulated_head(seed=first + k, **options) for k in range(count))


def mixed_people(count, folder=None, block="closed"):
    """Yield real EEG without coupling: each source is a person's channel, and none has a delay.

    The sources of one person take that person's seconds in different orders, so that no two
    play the same second at once.
    """
    people = seconds_by_person(block, folder)
    info = cap_info(160, "Simulated mixture of real EEG")
    for seed in range(count):
        rng, sources = np.random.default_rng(seed), []
        for person in people:
            order = rng.permutation(60)
            for shift, channel in enumerate(rng.integers(64, size=SOURCES_A_PERSON)):
                sources.append(person[channel, np.roll(order, shift)[:SEGMENTS]])
        places = rng.normal(size=(len(sources), 3))
        places[:, 2] = np.abs(places[:, 2]) - 0.3
        gain = lead_field(info, 0.75 * unit_vectors(places), rng.normal(size=places.shape))
        yield mne.EpochsArray(np.einsum("es,slt->let", gain / 100, np.array(sources)), info)


def _null_row(title, maps):
    false_alarms = (maps["test"] > 0).groupby(maps["band"], sort=False)
    cells = [f"{(maps['drawn'] > 0).mean():.0%}, {maps['drawn'].mean():.0f} a map"]
    cells += [f"{rate:.1%}" for rate in false_alarms.mean()]
    cells.append(f"{(maps.groupby('head')['test'].sum() > 0).mean():.0%}")
    print(f"| {title} | {' | '.join(cells)} |", flush=True)


def _physionet():
    study = fw.datasets.eyes_open_closed()
    options = {"reject": "auto", "max_segments": 38, "line_freq": 60, "bads": {"S004": ["FT8"]}}
    print(f"\n| PhysioNet | {' | '.join(DEFAULT_BANDS)} |\n|---|{'---|' * len(DEFAULT_BANDS)}")
    for delay, title in ((None, "as stored"), (PHYSIONET_DELAY, "delay undone")):
        links = fw.lagged_links(study, channel_delay=delay, **options)
        rates = (links["p_value"] <= LEVEL).groupby(links["band"], sort=False).mean()
        print(f"| Links that pass, {title} | {' | '.join(f'{rate:.0%}' for rate in rates)} |")
        coh = fw.coherence(study, channel_delay=delay, **options).sel(block="open")
        measured, model = (
            fw.group_mean(one).values[:, *np.triu_indices(64, 1)]
            for one in (coh, fw.volume_conduction(coh))
        )
        fits = pd.DataFrame(measured.T).corrwith(pd.DataFrame(model.T))
        print(f"| r with the model, {title} | {' | '.join(f'{r:.2f}' for r in fits)} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--null", type=int, default=500, help="heads without coupling")
    parser.add_argument("--planted", type=int, default=200, help="heads per planted pair")
    counts = parser.parse_args()
    mne.set_log_level("error")
    warnings.simplefilter("ignore")
    print(f"| No coupling | Maps with links | {' | '.join(DEFAULT_BANDS)} | Any band |")
    print(f"|---|{'---|' * (len(DEFAULT_BANDS) + 2)}")
    _null_row("Simulated heads", link_counts(heads(counts.null)))
    _null_row("The same, `subtract_evoked`", link_counts(heads(counts.null), subtract_evoked=True))
    for block in ("closed", "open"):
        mixed = mixed_people(counts.null, block=block)
        _null_row(f"Real EEG, eyes {block}", link_counts(mixed, line_freq=60))
    rechecked = {name: DEFAULT_BANDS[name] for name in ("theta", "low_gamma")}
    further = link_counts(heads(4 * counts.null, first=10_000), rechecked)
    for band, false_alarms in (further["test"] > 0).groupby(further["band"]):
        print(f"\n{band}, {len(false_alarms):,} further heads: {false_alarms.mean():.2%}")
    print("\n| Delay | `strength` | The test | The threshold | Links that pass, where any do |")
    print("|---|---|---|---|---|")
    for delay, strength in ((DELAY, 1), (DELAY, 0.7), (DELAY, 0.5), (0, 1)):
        maps = link_counts(heads(counts.planted, delay=delay, strength=strength), ALPHA)
        rates = " | ".join(share(maps[rule] > 0) for rule in ("test", "threshold"))
        flagged = maps["test"][maps["test"] > 0].mean()
        print(f"| {1000 * delay:g} ms | {strength} | {rates} | {flagged:.1f} |", flush=True)
    _physionet()


if __name__ == "__main__":
    main()
