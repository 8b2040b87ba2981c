"""The recordings of a test as one stack, with the same electrodes wherever they are compared."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from ...array import schema
from ...array.windows import window_titles
from ...common.aliases import Bools, Floats, Ints
from ...common.messages import listing, warn
from ...spectra.options import MEASURING
from ...units.graph import present_electrodes

# Options of fw.coherence that change coherence by themselves; reports add the segments' length.
BIASING = (*(name for name, one in MEASURING.options.items() if one.biases), "segment_seconds")


@dataclass(frozen=True)
class Stack:
    """``coh`` is (recording, band, electrode, partner), and ``recordings`` names its rows.

    The same subjects come ``repeats`` times over, a block at a time. ``tested`` is the measure
    that takes the place of coherence in the tests, if one does.
    """

    coh: xr.DataArray
    recordings: pd.DataFrame
    repeats: int
    tested: Floats | None
    decibels: Floats | None


def block_titles(coh: xr.DataArray) -> list[str]:
    labels = np.atleast_1d(coh["block"].values).tolist()
    return window_titles(coh) or [one if isinstance(one, str) else f"block {one}" for one in labels]


def band_edges(coh: xr.DataArray) -> Floats:
    edges = [schema.per_map(coh, name, np.nan).values[0] for name in ("fmin", "fmax")]
    return np.column_stack(edges)


def segments_of(coh: xr.DataArray) -> Ints:
    return np.asarray(schema.segment_counts(coh).max("band").values.astype(int))


def stacked(
    parts: Sequence[xr.DataArray],
    labels: Sequence[str],
    *,
    repeated: bool,
    groups: Ints | None,
    within: str,
) -> Stack:
    """Join arrays of (subject, band, electrode, partner); ``repeated`` ones share subjects.

    ``groups`` numbers each recording's, and ``within`` says in words what is compared.
    """
    first, repeats = parts[0], len(parts) if repeated else 1
    values = np.concatenate([part.values for part in parts], dtype=float)
    electrodes, present = first["electrode"].values, present_electrodes(values)
    # A channel that only one side has would make that side's units larger.
    usable = in_all_blocks(present, repeats)
    for group in () if groups is None else np.unique(groups):
        usable &= usable[groups == group].any(axis=0)
    if (lost := present.any(axis=(0, 1)) & ~usable.any(axis=(0, 1))).any():
        warn(
            f"Left out for lack of data in {within}: electrode {listing(electrodes[lost])}. "
            "Select the other electrodes."
        )
    values[~(usable[..., None] & usable[..., None, :])] = np.nan

    def joined(name: str, default: float | str) -> tuple[str, Floats | Bools]:
        columns = [schema.per_map(part, name, default).values[:, 0] for part in parts]
        return "subject", np.concatenate(columns)

    rows = [
        (subject, block, f"{subject}/{label}")
        for part, block, label in zip(parts, map(_block_of, parts), labels, strict=True)
        for subject in part["subject"].values.tolist()
    ]
    recordings = pd.DataFrame(rows, columns=["subject", "block", "name"])
    positions, edges = schema.layout_of(first).positions, band_edges(first)
    coords = {
        "subject": recordings.pop("name").tolist(),
        "band": first["band"].values,
        "electrode": electrodes,
        "partner": electrodes,
        "fmin": ("band", edges[:, 0]),
        "fmax": ("band", edges[:, 1]),
        "x": ("electrode", positions[:, 0].copy()),
        "y": ("electrode", positions[:, 1].copy()),
        "projected": bool(schema.per_map(first, "projected", False).values.all()),
        "n_segments": ("subject", np.concatenate([segments_of(part) for part in parts])),
        "present": (("subject", "electrode"), usable.any(axis=1)),
        "simulated": joined("simulated", False),
        "report": joined("report", ""),
        "bridge_limit": joined("bridge_limit", np.nan),
    }
    dims = ("subject", "band", *schema.PAIR)
    coh = xr.DataArray(values, coords, dims, name="coherence", attrs=dict(first.attrs))
    tested = decibels = None
    for name in schema.pair_coords(first):
        tested = np.concatenate([schema.measure_of(one, name).values for one in parts], dtype=float)
        _warn_of_gaps(name, tested, coh)
    if all(map(schema.has_power, parts)):
        power = np.concatenate([schema.power_of(part).values for part in parts], dtype=float)
        decibels = 10 * np.log10(
            np.where(in_all_blocks(usable & (power > 0), repeats), power, np.nan)
        )
    return Stack(coh, recordings, repeats, tested, decibels)


def _warn_of_gaps(name: str, tested: Floats, coh: xr.DataArray) -> None:
    absent = np.isnan(tested).all(axis=(1, 2, 3))
    if absent.any():
        warn(
            f"Left out of the tests of {name} for lack of it: "
            f"{listing(coh['subject'].values[absent], most=20)}. Give fw.add_measure a result for "
            "each, or select the other subjects."
        )


def in_all_blocks(known: Bools, repeats: int) -> Bools:
    """Keep, in each of a subject's recordings, only what all of them have."""
    everywhere = known.reshape(repeats, -1, *known.shape[1:]).all(axis=0)
    return np.concatenate([everywhere] * repeats)


def _block_of(part: xr.DataArray) -> Hashable:
    known = "block" in part.coords and part["block"].ndim == 0
    return part["block"].values.tolist() if known else schema.WHOLE
