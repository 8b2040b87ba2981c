"""``coherence``: a study's recordings to the coherence array, now or when it is needed."""

from collections.abc import Mapping, Sequence
from typing import Any

import xarray as xr

from ..array import schema
from ..common.aliases import FilePath
from ..common.checks import check_choice, check_flag
from ..common.lazy_arrays import require_dask
from ..spectra.options import Options
from .cache import prepared
from .dask_graph import lazy_array
from .survey import Study


def coherence(
    recordings: Any,
    *,
    bands: Mapping[str, tuple[float, float]] | None = None,
    segment_seconds: float | None = None,
    max_segments: int | None = None,
    tmin: float | None = None,
    tmax: float | None = None,
    reference: str | None = "average",
    window: str | None = None,
    montage: Any = None,
    bridge_limit: float | None = schema.BRIDGE_LIMIT,
    line_freq: float | None = None,
    lagged: bool = False,
    block_seconds: float | None = None,
    block_events: str | Sequence[str] | Mapping[str, str | Sequence[str]] | None = None,
    lazy: bool = False,
    errors: str = "raise",
    cache: FilePath | None = None,
) -> xr.DataArray:
    """Compute magnitude-squared coherence between all electrodes, per band.

    Parameters
    ----------
    recordings
        A file's path, ``Raw`` or ``Epochs``; a list of paths; ``{subject: recording}``; or
        ``{(subject, block): recording}``. Your objects are left as they are.
    bands
        ``{name: (fmin, fmax)}`` in Hz. By default six bands from 1 to 70 Hz.
    segment_seconds
        Length of the segments that continuous data is cut into; 1 s by default. An epoch
        is always one segment.
    max_segments
        Use only the first so many usable segments, to give all recordings one threshold.
    tmin, tmax
        The part to use: seconds from the first sample, or in the epochs' own time.
    reference
        ``"average"``, ``"csd"`` (MNE's surface Laplacian), or ``None`` for
        the reference as recorded.
    window
        ``None`` or ``"hann"``.
    montage
        A built-in montage's name, a file of positions or a ``DigMontage``. By default the
        recording's own positions, or else the 10-05 template.
    bridge_limit
        Neighbours more coherent than this count as bridged by gel; ``None`` turns it off.
    line_freq
        Leave out the spectral lines within 1 Hz of this mains frequency.
    lagged
        Also compute lagged coherence, as the coordinate ``lagged``, to judge links by.
    block_seconds
        Cut continuous data into blocks this long, numbered from 1. The coordinate
        ``block_start`` holds their times.
    block_events
        Make a block of each of these annotations or event names, or of each entry of
        ``{block: names}``.
    lazy
        Read only the headers now, and return an array backed by dask.
    errors
        ``"skip"`` leaves a recording that cannot be used NaN, and lists it in ``quality``.
    cache
        A folder in which each finished recording is kept, so that a run can resume.

    Returns
    -------
    A DataArray ``(subject, block, band, electrode, partner)``, NaN where a channel or a
    recording is missing.
    """
    options = Options(
        bands=bands,  # type: ignore[arg-type]
        segment_seconds=segment_seconds,
        max_segments=max_segments,
        tmin=tmin,
        tmax=tmax,
        reference=reference,
        window=window,
        montage=montage,
        bridge_limit=bridge_limit,
        line_freq=line_freq,
        lagged=lagged,
        block_seconds=block_seconds,
        block_events=block_events,
    )
    study = plan(recordings, options, lazy=lazy, errors=errors, cache=cache)
    return lazy_array(study) if lazy else study.labelled(study.measure())


def plan(
    recordings: Any,
    options: Options,
    *,
    lazy: Any = False,
    errors: Any = "raise",
    cache: Any = None,
) -> Study:
    """Check how the work is to be done, then read the headers."""
    check_choice("errors", errors, ("raise", "skip"))
    if check_flag("lazy", lazy):
        require_dask()
    folder = None if cache is None else prepared(cache)
    return Study(recordings, options, skip=errors == "skip", cache=folder)
