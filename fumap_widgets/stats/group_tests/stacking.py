"""Stack the recordings of a test, with the same electrodes wherever they are compared."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from ...array import schema
from ...array.windows import window_titles
from ...common.aliases import Bools, Floats, Ints
from ...common.messages import listing, warn
from ...units.graph import present_electrodes


@dataclass(frozen=True)
class Stack:
    """The recordings of a test, in one array.

    ``coh`` is (recording, band, electrode, partner), and ``recordings`` describes its rows. The
    same subjects come ``n_repeats`` times, a block at a time. ``other_measure`` is tested in place
    of coherence, if there is one.
    """

    coh: xr.DataArray
    recordings: pd.DataFrame
    n_repeats: int
    other_measure: Floats | None
    power_db: Floats | None


def block_titles(coh: xr.DataArray) -> list[str]:
    """Return the name of each block, as a caption would write it."""
    labels = np.atleast_1d(coh["block"].values).tolist()
    return window_titles(coh) or [one if isinstance(one, str) else f"block {one}" for one in labels]


def band_edges(coh: xr.DataArray) -> Floats:
    """Return (band, 2): the lowest and highest frequency of each band."""
    edges = [schema.per_map(coh, name, np.nan).values[0] for name in ("fmin", "fmax")]
    return np.column_stack(edges)


def segment_counts(coh: xr.DataArray) -> Ints:
    """Return the number of segments of each recording."""
    return np.asarray(schema.segment_counts(coh).max("band").values.astype(int))


def stack_recordings(
    parts: Sequence[xr.DataArray],
    labels: Sequence[str],
    *,
    repeated: bool,
    groups: Ints | None,
    compared: str,
    columns: dict[str, ArrayLike],
) -> Stack:
    """Join arrays of (subject, band, electrode, partner); ``repeated`` ones share subjects.

    ``groups`` numbers each recording's group, and ``compared`` names what is compared, for a
    warning. ``columns`` are added to the table of recordings.
    """
    first, n_repeats = parts[0], len(parts) if repeated else 1
    values = np.concatenate([part.values for part in parts], dtype=float)
    electrodes, present = first["electrode"].values, present_electrodes(values)
    # A channel that only one side has would make that side's units larger.
    usable = in_all_blocks(present, n_repeats)
    for group in () if groups is None else np.unique(groups):
        usable &= usable[groups == group].any(axis=0)
    if (dropped := present.any(axis=(0, 1)) & ~usable.any(axis=(0, 1))).any():
        warn(
            f"Left out for lack of data in {compared}: electrode {listing(electrodes[dropped])}. "
            "Select the other electrodes."
        )
    values[~(usable[..., None] & usable[..., None, :])] = np.nan

    def join_coord(name: str, default: float | str) -> tuple[str, Floats | Bools]:
        pieces = [schema.per_map(part, name, default).values[:, 0] for part in parts]
        return "subject", np.concatenate(pieces)

    rows = [
        (subject, block, f"{subject}/{label}")
        for part, block, label in zip(parts, map(_block_label, parts), labels, strict=True)
        for subject in part["subject"].values.tolist()
    ]
    recordings = pd.DataFrame(rows, columns=["subject", "block", "name"])
    positions, edges = schema.get_layout(first).positions, band_edges(first)
    coords = {
        "subject": recordings.pop("name").tolist(),
        "band": first["band"].values,
        "electrode": electrodes,
        "partner": electrodes,
        "fmin": ("band", edges[:, 0]),
        "fmax": ("band", edges[:, 1]),
        "x": ("electrode", positions[:, 0].copy()),
        "y": ("electrode", positions[:, 1].copy()),
        "projected": schema.is_projected(first),
        "n_segments": ("subject", np.concatenate([segment_counts(part) for part in parts])),
        "present": (("subject", "electrode"), usable.any(axis=1)),
        "simulated": join_coord("simulated", False),
        "report": join_coord("report", ""),
        "bridge_limit": join_coord("bridge_limit", np.nan),
    }
    dims = ("subject", "band", *schema.PAIR_DIMS)
    coh = xr.DataArray(values, coords, dims, name="coherence", attrs=dict(first.attrs))
    measure = power_db = None
    for name in schema.pair_coords(first):
        measure = np.concatenate([schema.get_measure(p, name).values for p in parts], dtype=float)
        if (absent := np.isnan(measure).all(axis=(1, 2, 3))).any():
            warn(
                f"Left out of the tests of {name} for lack of it: "
                f"{listing(coh['subject'].values[absent], limit=20)}. Give fw.add_measure a result "
                "for each, or select the other subjects."
            )
    if all(map(schema.has_power, parts)):
        power = np.concatenate([schema.get_power(part).values for part in parts], dtype=float)
        has_power = in_all_blocks(usable & (power > 0), n_repeats)
        power_db = 10 * np.log10(np.where(has_power, power, np.nan))
    for name, column in columns.items():
        recordings[name] = column
    return Stack(coh, recordings, n_repeats, measure, power_db)


def in_all_blocks(valid: Bools, n_repeats: int) -> Bools:
    """Keep, in each of a subject's recordings, only what all of them have."""
    everywhere = valid.reshape(n_repeats, -1, *valid.shape[1:]).all(axis=0)
    return np.concatenate([everywhere] * n_repeats)


def _block_label(part: xr.DataArray) -> Hashable:
    has_block = "block" in part.coords and part["block"].ndim == 0
    return part["block"].values.tolist() if has_block else schema.DEFAULT_LABEL
