"""Stack the recordings of a test, with the same electrodes wherever they are compared."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from ...array import individual_bands, schema
from ...array.band_edges import check_band_edges
from ...array.copies import copies_notice, equal_matrices
from ...array.reports import is_measured
from ...array.windows import window_titles
from ...common.aliases import Bools, Floats, Ints, Texts
from ...common.messages import listing, warn
from ...summaries.group import group_mean, mean_coords
from ...units.graph import mask_unusable, present_electrodes, usable_pairs

_MAX_FOR_FISHER = 1 - 1e-12


@dataclass(frozen=True)
class Stack:
    """The recordings of a test. They are joined a band at a time, to save a copy of the cohort.

    ``recordings`` describes them. The same subjects come ``n_repeats`` times, a block at a time.
    """

    # Each recording's (band, electrode, partner), as a view of the caller's array.
    matrices: Sequence[Floats]
    # The same for the measure that is tested in place of coherence, if there is one.
    other_measure: Sequence[Floats] | None
    # An array (recording, band, electrode, partner) that has the coordinates, and no values.
    template: xr.DataArray
    # (recording, band, electrode): what has data wherever it is compared.
    usable: Bools
    recordings: pd.DataFrame
    n_repeats: int
    power_db: Floats | None
    # Whether the tests take Fisher's z of each pair.
    fisher: bool = False

    @property
    def bands(self) -> Texts:
        """Return the names of the bands."""
        return self.template["band"].values

    @property
    def electrodes(self) -> Texts:
        """Return the names of the electrodes."""
        return self.template["electrode"].values

    def coherence(self, bands: slice = slice(None)) -> xr.DataArray:
        """Return (recording, band, electrode, partner), with NaN for what is not usable."""
        values = np.array([matrix[bands] for matrix in self.matrices], dtype=float)
        usable = self.usable[:, bands]
        values[~(usable[..., None] & usable[..., None, :])] = np.nan
        return self.template.isel(band=bands).copy(deep=False, data=values)

    def mean(self) -> xr.DataArray:
        """Return the mean of all recordings, as ``group_mean`` gives it."""
        means = [group_mean(self.coherence(slice(k, k + 1))) for k in range(len(self.bands))]
        counts = self.template["n_segments"].where(self.usable.any(axis=(1, 2)), 0)
        coords = mean_coords(self.template.assign_coords(n_segments=counts.variable), "subject")
        first = means[0]
        return xr.DataArray(np.concatenate(means), coords, first.dims, first.name, first.attrs)

    def usable_pairs(self, band: int) -> Floats:
        """Return the tested measure in one band, as (recording, electrode, partner).

        A pair that is bridged or missing in one of a subject's blocks is NaN in all of them.
        """
        layout, limits = schema.get_layout(self.template), self.template["bridge_limit"].values
        values = usable_pairs(self.coherence(slice(band, band + 1)).values[:, 0], layout, limits)
        if self.other_measure is not None:
            values = mask_unusable(np.array([one[band] for one in self.other_measure]), values)
        values[~in_all_blocks(~np.isnan(values), self.n_repeats)] = np.nan
        values = values.astype(float, copy=False)
        return fisher_z(values) if self.fisher else values

    def has_measure(self) -> Bools:
        """Tell, for (recording, band), whether the subject has the tested measure in all blocks."""
        matrices = self.matrices if self.other_measure is None else self.other_measure
        has_any = [present_electrodes(matrix).any(axis=-1) for matrix in matrices]
        return in_all_blocks(np.array(has_any), self.n_repeats)


def fisher_z(squared: Floats) -> Floats:
    """Turn squared coherence into arctanh(√coherence), in place. A value of 1 stays finite."""
    magnitude = np.sqrt(squared.clip(0, _MAX_FOR_FISHER, out=squared), out=squared)
    return np.asarray(np.arctanh(magnitude, out=magnitude))


def subject_order(coh: xr.DataArray) -> Ints:
    """Return the order in which a test takes the subjects.

    It is that of their names, so a seed gives one result however they were listed.
    """
    return np.argsort(coh["subject"].values.astype(str), kind="stable")


def block_titles(coh: xr.DataArray) -> list[str]:
    """Return the name of each block, as a caption would write it."""
    labels = np.atleast_1d(coh["block"].values).tolist()
    return window_titles(coh) or [one if isinstance(one, str) else f"block {one}" for one in labels]


def band_edges(coh: xr.DataArray) -> Floats:
    """Return (band, 2): the lowest and highest frequency of each band."""
    # A recording that an outer join has added has no edges.
    return np.asarray(np.fmin.reduce(schema.map_edges(coh), axis=0))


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

    Each array's subjects are put in ``subject_order``. In that order, ``groups`` numbers each
    recording's group, and ``columns`` are added to the table of recordings. ``compared`` names
    what is compared, for a warning.
    """
    first, n_repeats = parts[0], len(parts) if repeated else 1

    def per_recording(get: Callable[[xr.DataArray], ArrayLike]) -> list[NDArray[Any]]:
        arrays = [(np.asarray(get(part)), subject_order(part)) for part in parts]
        return [values[k] for values, order in arrays for k in order]

    matrices, electrodes = per_recording(lambda part: part.values), first["electrode"].values
    present = np.array([*map(present_electrodes, matrices)])
    # A channel that only one side has would make that side's units larger.
    usable = in_all_blocks(present, n_repeats)
    for group in () if groups is None else np.unique(groups):
        usable &= usable[groups == group].any(axis=0)
    if (dropped := present.any(axis=(0, 1)) & ~usable.any(axis=(0, 1))).any():
        warn(
            f"Left out for lack of data in {compared}: electrode {listing(electrodes[dropped])}. "
            "Select the other electrodes."
        )

    def join_coord(name: str, default: float | str) -> tuple[str, Floats | Bools]:
        values = per_recording(lambda part: schema.per_map(part, name, default).values[:, 0])
        return "subject", np.array(values)

    rows = [
        (subject, block, f"{subject}/{label}")
        for part, block, label in zip(parts, map(_block_label, parts), labels, strict=True)
        for subject in part["subject"].values[subject_order(part)].tolist()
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
        "n_segments": ("subject", np.array(per_recording(segment_counts))),
        "present": (("subject", "electrode"), usable.any(axis=1)),
        "simulated": join_coord("simulated", False),
        "report": join_coord("report", ""),
        "bridge_limit": join_coord("bridge_limit", np.nan),
    }
    if any(rules := individual_bands.band_rules(first)):
        coords[individual_bands.COORD] = "band", np.array(rules, dtype=object)
        for name in ("fmin", "fmax"):
            own = per_recording(partial(schema.per_map, name=name, default=np.nan))
            coords[name] = ("subject", "band"), np.array(own, dtype=float)
    dims = ("subject", "band", *schema.PAIR_DIMS)
    nothing = np.broadcast_to(np.nan, (len(matrices), *first.shape[1:]))
    template = xr.DataArray(nothing, coords, dims, name="coherence", attrs=dict(first.attrs))
    check_band_edges(template)
    # Matrices from elsewhere may be made up, as in a lesson, so only measured ones are compared.
    measured = [k for k, text in enumerate(template["report"].values) if is_measured(text)]
    names = template["subject"].values[measured]
    if copies := equal_matrices(names.tolist(), [matrices[k] for k in measured]):
        warn(copies_notice(copies))
    measure = power_db = None
    for name in schema.pair_coords(first):
        measure = per_recording(partial(schema.get_measure, name=name))
        if any(absent := [np.isnan(one).all() for one in measure]):
            warn(
                f"Left out of the tests of {name} for lack of it: "
                f"{listing(template['subject'].values[absent], limit=20)}. Give fw.add_measure a "
                "result for each, or select the other subjects."
            )
    if all(map(schema.has_power, parts)):
        power = np.array(per_recording(schema.get_power), dtype=float)
        has_power = in_all_blocks(usable & (power > 0), n_repeats)
        power_db = 10 * np.log10(np.where(has_power, power, np.nan))
    for name, column in columns.items():
        recordings[name] = column
    return Stack(matrices, measure, template, usable, recordings, n_repeats, power_db)


def in_all_blocks(valid: Bools, n_repeats: int) -> Bools:
    """Keep, in each of a subject's recordings, only what all of them have."""
    everywhere = valid.reshape(n_repeats, -1, *valid.shape[1:]).all(axis=0)
    return np.concatenate([everywhere] * n_repeats)


def _block_label(part: xr.DataArray) -> Hashable:
    has_block = "block" in part.coords and part["block"].ndim == 0
    return part["block"].values.tolist() if has_block else schema.DEFAULT_LABEL
