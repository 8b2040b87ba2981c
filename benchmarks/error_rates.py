"""Measure how often compare gives a false alarm, and how often it finds a planted effect.

The studies are simulated. python -m benchmarks.error_rates prints the figures of
docs/validation.md.
"""

import argparse
from functools import cache

import mne
import numpy as np
import pandas as pd
from scipy import stats

import fumap_widgets as fw
from fumap_widgets.array import schema
from fumap_widgets.stats.group_tests.findings import findings

LEVEL = 0.05
BANDS = {"theta": (4, 7), "alpha": (8, 12), "beta": (13, 23)}
SEGMENTS, LINES = 20, 3
DESIGNS = {"12 pairs": (True, 12, 12), "groups of 10 and 14": (False, 10, 14)}
STRENGTHS = (0.5, 0.75, 1.0)
FRONTAL = ["Fz", "F3", "F4", "AF3", "AF4"]


@cache
def _cap(name):
    names = mne.channels.make_standard_montage(name).ch_names
    blank = fw.from_matrix(np.full((len(names),) * 2, 0.5), n_segments=SEGMENTS, electrodes=names)
    return names, np.column_stack([blank["x"], blank["y"]])


class Simulator:
    """Simulate recordings with a source under each electrode that spreads over its surroundings.

    The spread and the sources' amplitudes belong to the subject, and vary again from one
    recording to the next.
    """

    def __init__(self, rng, cap="biosemi32", bands=BANDS):
        self.rng, self.bands = rng, bands
        self.names, self.places = _cap(cap)
        self.distance = np.linalg.norm(self.places[:, None] - self.places, axis=-1)

    def subject(self):
        """Draw one subject's spread and amplitudes."""
        shape = (len(self.bands), 1, len(self.names))
        return self.rng.lognormal(np.log(0.6), 0.15), self.rng.lognormal(0, 0.3, shape)

    def _normal(self, *shape):
        return self.rng.standard_normal((*shape[:-1], 2 * shape[-1])).view(complex)

    def recording(self, spread, amplitudes, strength):
        """Return coherence, lagged coherence and power.

        ``strength`` is that of a frontal source in alpha, or of one in each band.
        """
        rng, count = self.rng, len(self.names)
        gain = np.exp(-((self.distance / (spread * rng.lognormal(0, 0.05))) ** 2))
        gain = gain * amplitudes * rng.lognormal(0, 0.15, amplitudes.shape)
        gain /= np.linalg.norm(gain, axis=-1, keepdims=True)
        shape = (LINES, len(self.bands), count, SEGMENTS)
        spectra = gain @ self._normal(*shape) + 0.4 * self._normal(*shape)
        frontal = np.exp(-((self.distance[self.names.index("Fz")] / 0.7) ** 2))
        bands = [list(self.bands).index("alpha")] if np.isscalar(strength) else range(len(strength))
        for band, own in zip(bands, np.atleast_1d(strength), strict=True):
            source = own * rng.lognormal(0, 0.2) * self._normal(LINES, 1, SEGMENTS)
            spectra[:, band] += frontal[:, None] * source
        sizes = np.linalg.norm(spectra, axis=-1, keepdims=True)
        spectra /= sizes
        coherency = spectra @ spectra.conj().swapaxes(-1, -2)
        matrices = (np.abs(coherency) ** 2).mean(axis=0)
        lagged = (coherency.imag**2 / np.maximum(1 - coherency.real**2, 1e-12)).mean(axis=0)
        if rng.random() < 0.2:
            bad = rng.integers(count)
            matrices[:, bad] = matrices[:, :, bad] = np.nan
        return matrices, lagged, (sizes[..., 0] ** 2).mean(axis=0)

    def array(self, subjects, strengths, blocks, first=0):
        """Return an array with lagged coherence and power.

        ``strengths`` is (subject, block), or (subject, block, band).
        """
        recordings = [
            [self.recording(*subject, strength) for strength in own]
            for subject, own in zip(subjects, strengths, strict=True)
        ]
        values, lagged, power = (
            np.array([[r[k] for r in own] for own in recordings]) for k in range(3)
        )
        shape = values.shape[:2]
        return schema.build(
            values,
            subjects=[f"sim{first + k:02}" for k in range(len(subjects))],
            blocks=blocks,
            bands=self.bands,
            electrodes=self.names,
            positions=self.places,
            projected=True,
            n_segments=np.full(shape, SEGMENTS),
            present=np.isfinite(values).any(axis=(2, 3)),
            simulated=np.full(shape, True),
            report=np.full(shape, "{}"),
            bridge_limit=schema.BRIDGE_LIMIT,
            settings={},
        ).assign_coords(lagged=(schema.DIMS, lagged), power=(schema.DIMS[:4], power))


def study(rng, paired, n_a, n_b, *, strength=0.0, cap="biosemi32", bands=BANDS):
    """Return a and b, which are alike but for a frontal alpha source of ``strength`` in b."""
    simulator = Simulator(rng, cap, bands)
    in_a = [simulator.subject() for _ in range(n_a)]
    in_b = in_a if paired else [simulator.subject() for _ in range(n_b)]
    a = simulator.array(in_a, np.zeros((n_a, 1)), ["a"])
    b = simulator.array(in_b, np.full((n_b, 1), strength), ["b"], 0 if paired else n_a)
    return tuple(side.drop_vars(["lagged", "power"]) for side in (a, b))


def significant_findings(result):
    """Tell what a study found significant, and whether that includes the planted source."""
    tests, clusters = (t[t["p_value"] <= LEVEL] for t in findings(result).values())
    frontal = set(result.units.sel(band="alpha", electrode=FRONTAL).values.tolist())
    rises, grown = (t[(t["band"] == "alpha") & (t["change"] > 0)] for t in (tests, clusters))
    return {
        "coherence": len(tests) > 0,
        "size": len(clusters) > 0,
        "either": len(tests) + len(clusters) > 0,
        "joint": any((t["p_joint"] <= LEVEL).any() for t in (result.table, result.clusters)),
        "found": (rises["unit_a"].isin(frontal) | rises["unit_b"].isin(frontal)).any(),
        "grown": any(set(FRONTAL) & set(members) for members in grown["electrodes"]),
        "elsewhere": (tests["band"] != "alpha").any(),
    }


def frontal_coherence(coh):
    """Return each recording's mean alpha coherence among the electrodes over the source."""
    patch = coh.sel(band="alpha", electrode=FRONTAL, partner=FRONTAL)
    return patch.where(~np.eye(len(FRONTAL), dtype=bool)).mean(["electrode", "partner"]).values


def outcomes(design, count, *, strength=0.0, n_permutations=200):
    """Return a row per study: what was significant, and the planted rise in coherence."""
    paired, n_a, n_b = DESIGNS[design]
    rows = []
    for seed in range(count):
        rng = np.random.default_rng([seed, paired, round(100 * strength)])
        a, b = study(rng, paired, n_a, n_b, strength=strength)
        result = fw.compare(a, b, paired=paired, seed=seed, n_permutations=n_permutations)
        rise = np.nanmean(frontal_coherence(b)) - np.nanmean(frontal_coherence(a))
        rows.append(significant_findings(result) | {"rise": rise})
    return pd.DataFrame(rows)


def share(hits):
    """Format the share of hits with its exact 95% interval."""
    low, high = stats.binomtest(int(hits.sum()), len(hits)).proportion_ci()
    return f"{hits.mean():.1%} ({100 * low:.1f}–{100 * high:.1f})"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--null", type=int, default=1000, help="null studies per design")
    parser.add_argument("--planted", type=int, default=100, help="studies per planted effect")
    counts = parser.parse_args()
    low, high = np.array(stats.binom.interval(0.95, counts.null, LEVEL)) / counts.null
    print(f"A test at exactly 5% errs in {low:.1%} to {high:.1%} of {counts.null} studies.\n")
    print("| Design | Coherence | FU size | Either | Joint | Target |\n|---|---|---|---|---|---|")
    for design in DESIGNS:
        null = outcomes(design, counts.null)
        cells = " | ".join(share(null[name]) for name in ("coherence", "size", "either", "joint"))
        met = null[["coherence", "size", "joint"]].mean().max() <= high
        print(f"| {design} | {cells} | {'met' if met else '**missed**'} |", flush=True)
    print("\n| Design | Planted rise | Coherence | FU size | False, in another band |")
    print("|---|---|---|---|---|")
    for design in DESIGNS:
        for strength in STRENGTHS:
            found = outcomes(design, counts.planted, strength=strength)
            cells = " | ".join(f"{found[n].mean():.0%}" for n in ("found", "grown", "elsewhere"))
            print(f"| {design} | {found['rise'].mean():.3f} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
