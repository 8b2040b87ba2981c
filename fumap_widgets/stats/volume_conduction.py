"""Predict the coherence that volume conduction alone gives, in a spherical head model."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import xarray as xr
from scipy.spatial.transform import Rotation

from ..array import reports, schema
from ..array.layout import fit_sphere, unproject
from ..array.validation import check_coherence
from ..common.aliases import Bools, Floats, Texts
from ..common.cores import one_blas_thread
from ..common.messages import did_you_mean, listing
from ..preprocessing.references import CHOICES, NAMED, check_reference, describe
from ..preprocessing.sphere_model import (
    HEAD_RADIUS,
    gains,
    info_at,
    laplacian,
    rest_weights,
    sphere_centre,
)
from ..recordings import channel_names
from ..recordings.positions.montages import template
from ..units.detection import electrodes_with_data

# The cortex lies this many head radii from the centre.
DEPTH = 0.7
DIPOLES = 2000
# A key of NAMED, or the sites whose mean the data was referenced to.
Reference = str | tuple[str, ...]


def volume_conduction(
    coh: xr.DataArray, *, reference: str | Sequence[str] | None = None
) -> xr.DataArray:
    """Return the coherence that independent sources alone would give, in place of ``coh``.

    Equally strong dipoles lie at the depth of the cortex in MNE's layered sphere, and are seen
    through each recording's good electrodes and its reference. Nothing is fitted to the data.
    This is for comparison and is not a test; ``lagged_links`` is the test.

    Parameters
    ----------
    coh : DataArray
        A coherence array of a cap with 3-D positions.
    reference : str | list of str | None
        What the data was referenced to, where the array does not say, as after
        ``reference=None`` or ``from_matrix``: ``"average"``, ``"csd"``, ``"rest"``, the name of
        an electrode, or a list of names for their mean. Where the array names channels that are
        no sites, such as EXG1 and EXG2, it says where those lay.

    Returns
    -------
    model : DataArray
        A coherence array with the same labels and thresholds, alike in all bands. It has no
        power and no added measure, and its lagged coherence is 0.

    Notes
    -----
    The sources are 2,000 dipoles in all three orientations, on a shell at 0.7 of the head's radius,
    after Srinivasan et al. (2007). Distances in its chart are over a head of radius 9.5 cm. A
    reference site that has no cell takes its position from the 10-05 template.

    Examples
    --------
    With no coupling at all, two neighbours are well above the threshold.

    >>> import fumap_widgets as fw
    >>> model = fw.volume_conduction(fw.coherence(fw.datasets.simulated_head()))
    >>> near = model.sel(band="alpha", electrode="F3", partner="F1").item()
    >>> near > 3 * fw.threshold(0.01, 40)
    True
    """
    coh = check_coherence(coh)
    model = _HeadModel(coh, None if reference is None else _check_reference(reference))
    texts = coh.coords.variables.get("report", xr.Variable((), np.array("", dtype=object)))
    if texts.chunks is not None:
        # The reports of a lazy array come later, but the attributes show most errors now.
        model.resolve_reference("")
    new_texts = xr.apply_ufunc(model.reports, texts, dask="parallelized", output_dtypes=[object])
    values = xr.apply_ufunc(
        model.matrices,
        electrodes_with_data(coh),
        # dask cannot choose the chunks of text by itself.
        texts.chunk() if coh.chunks and not texts.chunks else texts,
        input_core_dims=[["electrode"], []],
        output_core_dims=[schema.PAIR_DIMS],
        dask="parallelized",
        output_dtypes=[float],
        dask_gufunc_kwargs={"output_sizes": {"partner": coh.sizes["partner"]}},
    )
    measured = [*schema.added_measures(coh), *(["power"] if schema.has_power(coh) else [])]
    result = coh.drop_vars(measured).copy(deep=False, data=values.data)
    # Neighbours on a dense cap come near 1 by physics alone, and no gel is involved.
    result = result.assign_coords(report=new_texts, bridge_limit=np.nan).assign_attrs(baseline=1)
    return result.assign_coords(lagged=0 * values) if "lagged" in coh.coords else result


def scalp_directions(coh: xr.DataArray) -> Floats:
    """Return where the electrodes lie, as unit vectors from the centre of the head."""
    if not schema.is_projected(coh):
        raise ValueError(
            "The model of volume conduction needs 3-D positions, and this array has flat ones. "
            "Pass a 3-D montage= to fw.coherence, or (n, 3) positions to fw.from_matrix."
        )
    return unproject(schema.get_layout(coh).positions)


def _check_reference(reference: object) -> Reference:
    checked = check_reference(reference)
    return checked if isinstance(checked, str) else tuple(checked)


def _same_reference(one: Reference, other: Reference) -> bool:
    if isinstance(one, str) or isinstance(other, str):
        return one == other
    return {*map(channel_names.modern_key, one)} == {*map(channel_names.modern_key, other)}


class _HeadModel:
    """The model on one cap. ``default`` is the reference of recordings that state none."""

    def __init__(self, coh: xr.DataArray, default: Reference | None) -> None:
        self._directions, self._default = scalp_directions(coh), default
        self._stored = reports.stored_settings(coh).get("reference")
        self._count = len(self._directions)
        self._electrodes = [str(name) for name in coh["electrode"].values]
        self._keys = [channel_names.key(name) for name in self._electrodes]
        self._check_sites(default)

    def resolve_reference(self, report: object) -> Reference:
        """Return the reference that applies to a recording with this report."""
        stated = reports.references(report) or [self._stored]
        if len(stated) > 1:
            raise ValueError(
                f"This mean is over recordings with the references {listing(map(repr, stated))}, "
                "so no one model fits it. Pass the same reference= to fw.coherence for all."
            )
        known = _check_reference(stated[0]) if stated[0] else None
        if known and self._default and not _same_reference(known, self._default):
            if self._unknown_sites(known) and not isinstance(self._default, str):
                return self._default
            raise ValueError(
                f"This coherence was computed with {describe(known)}, so leave out reference=. "
                "To change the reference, pass it to fw.coherence."
            )
        if (reference := known or self._default) is None:
            raise ValueError(
                "Volume conduction depends on the reference, which this array does not state. "
                f"Say what the data was referenced to, with {CHOICES}; or compute it with "
                'fw.coherence(recordings, reference="average").'
            )
        self._check_sites(reference, stated=known is not None)
        return reference

    def reports(self, texts: Texts) -> Texts:
        """Return the reports, changed to say that they are of a model."""
        new_texts = np.empty(np.shape(texts), dtype=object)
        for index, text in np.ndenumerate(texts):
            reference = describe(self.resolve_reference(text))
            new_texts[index] = reports.as_volume_conduction_report(text, reference)
        return new_texts

    def matrices(self, present: Bools, texts: Texts) -> Floats:
        """Return the modelled coherence among the ``present`` electrodes of each map."""
        texts = np.broadcast_to(texts, present.shape[:-1])
        values = np.full((*present.shape, self._count), np.nan)
        # A recording's bands follow each other, and share one matrix.
        modelled = lru_cache(maxsize=1)(self._coherence)
        for index in np.ndindex(texts.shape):
            if len(used := np.flatnonzero(present[index])):
                report = texts[index]
                reference, centre = self.resolve_reference(report), reports.sphere_centre(report)
                matrix = modelled(tuple(used.tolist()), reference, centre)
                values[index][np.ix_(used, used)] = matrix
        return values

    @one_blas_thread()
    def _coherence(
        self, used: tuple[int, ...], reference: Reference, centre: tuple[float, ...]
    ) -> Floats:
        directions, sites = self._add_reference_sites(reference)
        weights = np.eye(len(directions))[list(used)]
        points = directions + (centre or sphere_centre(np.array([*template().points.values()])))
        if reference == "average":
            weights -= weights.mean(axis=0)
        elif reference == "csd":
            weights = laplacian(points, list(used), "The model") @ weights
        elif reference == "rest":
            weights -= rest_weights(HEAD_RADIUS * points, list(used), "The model") @ weights
        else:
            weights[:, sites] -= 1 / len(sites)
        covariance = weights @ _covariance(directions.tobytes()) @ weights.T
        power = np.where(weights.any(axis=1), np.diag(covariance), np.nan)
        squared = np.square(covariance + covariance.T) / (4 * np.outer(power, power))
        np.fill_diagonal(squared, power / power)
        return np.minimum(squared, 1)

    def _unknown_sites(self, reference: Reference | None) -> list[str]:
        sites = reference if isinstance(reference, tuple) else ()
        off_cap = [site for site in sites if channel_names.key(site) not in self._keys]
        return [site for site in off_cap if template().locate([channel_names.key(site)])[0] is None]

    def _check_sites(self, reference: Reference | None, *, stated: bool = False) -> None:
        if unknown := self._unknown_sites(reference):
            remedy = f"{did_you_mean(unknown[0], [*NAMED, *self._electrodes])} Pass {CHOICES}."
            if stated:
                remedy = (
                    ' Say where it lay, as with reference=["M1", "M2"] in fw.volume_conduction or '
                    "fw.plot_maps, or give the channel the name of its site."
                )
            raise ValueError(
                f"The reference {unknown[0]!r} is neither on this cap nor a 10-05 site.{remedy}"
            )

    def _add_reference_sites(self, reference: Reference) -> tuple[Floats, list[int]]:
        """Return all directions and the sites' indices. Sites off the cap are from a template."""
        keys, montage = self._keys, template()
        sites = () if isinstance(reference, str) else reference
        site_keys = [*dict.fromkeys(map(channel_names.key, sites))]
        directions, extra = self._directions, [key for key in site_keys if key not in keys]
        if extra:
            shared = {k: point for k, point in enumerate(montage.locate(keys)) if point is not None}
            centre = fit_sphere(np.array([*montage.points.values()]))[0]
            rotation = Rotation.identity()
            if 2 * len(shared) > len(keys):
                centre = fit_sphere(points := np.array([*shared.values()]))[0]
                rotation = Rotation.align_vectors(directions[[*shared]], points - centre)[0]
            off_cap = np.array([montage.locate([key])[0] for key in extra])
            outwards = rotation.apply(off_cap - centre)
            outwards /= np.linalg.norm(outwards, axis=1, keepdims=True)
            directions = np.vstack([directions, outwards])
        return directions, [[*keys, *extra].index(key) for key in site_keys]


@lru_cache(maxsize=8)
def _covariance(raw_directions: bytes) -> Floats:
    """Return G Gᵀ for dipoles of all three orientations that a Fibonacci spiral spreads evenly."""
    height = (2 * np.arange(DIPOLES) + 1) / DIPOLES - 1
    angle, ring = np.pi * (3 - np.sqrt(5)) * np.arange(DIPOLES), np.sqrt(1 - height**2)
    shell = DEPTH * np.column_stack([ring * np.cos(angle), ring * np.sin(angle), height])
    info = info_at(HEAD_RADIUS * np.frombuffer(raw_directions).reshape(-1, 3))
    gain = gains(info, shell, np.zeros(3)).reshape(len(info["chs"]), -1).astype(float)
    return gain @ gain.T
