"""Compute the coherence array of a study's recordings, now or when it is needed."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Annotated, Literal, Unpack, get_args

import xarray as xr

from ..common.aliases import FilePath
from ..common.checks import check_choice, check_flag
from ..common.lazy_arrays import require_dask
from ..common.options import Option, OptionSet
from ..recordings.entries import Recordings
from ..spectra.options import MEASURING, MeasureOptions, check_combination
from .cache import check_folder, make_folder
from .dask_graph import lazy_array
from .plan import StudyPlan
from .reuse import Reuse

Errors = Literal["raise", "skip"]


class CoherenceOptions(MeasureOptions, total=False):
    """Adds the options for how the work is done to those for what is measured."""

    lazy: Annotated[
        bool,
        Option(
            False,
            partial(check_flag, "lazy"),
            "Read only the headers now, and return an array backed by dask.",
        ),
    ]
    errors: Annotated[
        Errors,
        Option(
            "raise",
            partial(check_choice, "errors", options=get_args(Errors)),
            '``"skip"`` leaves a recording that cannot be used NaN, and lists it in ``quality``.',
        ),
    ]
    cache: Annotated[
        FilePath | None,
        Option(
            None,
            check_folder,
            "A folder in which each finished recording is kept, so that a run can resume.",
        ),
    ]


COHERENCE = OptionSet(CoherenceOptions, Option)


@COHERENCE.document_options
def coherence(recordings: Recordings, **options: Unpack[CoherenceOptions]) -> xr.DataArray:
    """Compute magnitude-squared coherence between all electrodes, per band.

    Parameters
    ----------
    recordings : path-like | Raw | Epochs | list | dict
        A file's path, ``Raw`` or ``Epochs``; a list of paths; ``{subject: recording}``; or
        ``{(subject, block): recording}``. In a dict, a list of recordings is pooled as the runs of
        one. Your objects are left as they are.
    **options
        ``help(fw.coherence)`` describes each.

    Returns
    -------
    coh : DataArray
        The coherence array ``(subject, block, band, electrode, partner)``, NaN where a channel
        or a recording is missing.

    See Also
    --------
    detect : Find the functional units in the result.
    quality : What each recording gave and lost.

    Notes
    -----
    Recordings may differ in the spelling, order and set of their channels, and in their sampling
    rate. Runs that are pooled must have the same channels and sampling rate. No segment crosses a
    join between runs, ``tmin`` and ``tmax`` count within each run, and a channel that is bad in one
    run is bad in all.

    **Reference.** The values equal those after MNE's ``set_eeg_reference``. Reference channels need
    no position, and may have the type EOG or misc. One or two reference channels are NaN in the
    result, since they become zero or mirror each other. An absent or bad one is an error. A flat
    one is taken for the recording reference, and one that is far stronger than the others, drops
    out or has a copy gives a warning. ``"rest"`` uses a sphere fitted to the cap, with dipoles
    every 15 mm outside its central 30 mm. ``"csd"`` uses the defaults of MNE's
    ``compute_current_source_density``; for other parameters, apply that yourself and pass
    ``reference=None``. Both need 3-D positions.

    **Rejection** comes before ``max_segments``, so the whole recording is read, and 8 bytes are
    kept for each channel of each segment. Amplitudes are measured before ``detrend`` and
    ``line_freq``, so strong drift or line noise can hide a blink. The blocks of one file share the
    limits of ``"auto"``. A limit may name other channel types, such as ``"eog"``.

    **Line noise.** A sine and a cosine at ``line_freq`` and at each of its first 20 harmonics below
    the Nyquist frequency are fitted to each segment and channel, and subtracted.

    **Multitaper** uses MNE's DPSS tapers that have over 90% of their energy within the bandwidth,
    without adaptive weights. There are about bandwidth × seconds − 1 of them, and the values equal
    the square of mne-connectivity's ``"coh"``. The Hann window is periodic, as in SciPy. That of
    mne-connectivity is symmetric, which changes coherence by up to 0.003, and measures of phase by
    more.

    **Power** is the one-sided density, averaged over the lines of the band. It equals
    ``scipy.signal.welch``, or MNE's multitaper density. With the Laplacian its unit is V²/m⁴/Hz.
    ``unit_table`` and ``group_mean`` average it before any logarithm.

    **Projectors** count only once they are applied. ``mne.Epochs`` applies them by default, so
    epochs and their Raw differ unless you pass ``proj=True``.

    **Blocks.** A remainder that is too short for another block of ``block_seconds`` is left out,
    and a block with fewer than two usable segments is NaN; both give a warning. ``slide_seconds``
    cannot be combined with other blocks.

    **The cache** names each entry by a hash of the recording's files, the positions, the options,
    and the versions of this package and MNE, so any change is computed again. So is an entry that
    fails its checksum. Nothing is ever deleted from the folder. With ``lazy=True``, a Raw or Epochs
    is copied, so prefer paths.

    Examples
    --------
    >>> import fumap_widgets as fw
    >>> epochs = fw.datasets.simulated_head()
    >>> coh = fw.coherence(epochs, bands={"theta": (4, 7), "alpha": (8, 12)})
    >>> dict(coh.sizes)
    {'subject': 1, 'block': 1, 'band': 2, 'electrode': 59, 'partner': 59}
    >>> coh.sel(band="alpha", electrode="Cz", partner="Cz").item()
    1.0
    """
    study = plan_study(recordings, COHERENCE.validate(coherence, options))
    return lazy_array(study) if options.get("lazy") else study.labelled(study.measure())


def plan_study(
    recordings: Recordings, checked: CoherenceOptions, reuse: Reuse | None = None
) -> StudyPlan:
    """Make sure that the work can be done, then read the headers."""
    check_combination(checked)
    if checked["lazy"]:
        require_dask()
    folder = None if checked["cache"] is None else make_folder(checked["cache"])
    skip = checked["errors"] == "skip"
    options = MEASURING.collect(checked.get)
    return StudyPlan(
        recordings, options, skip=skip, cache=folder, lazy=checked["lazy"], reuse=reuse
    )


def plan_recordings(
    caller: Callable[..., object],
    recordings: Recordings,
    options: MeasureOptions,
    errors: Errors = "raise",
    cache: FilePath | None = None,
) -> StudyPlan:
    """Read the headers for a function that takes the options of ``coherence``, but is not lazy."""
    MEASURING.check_known(caller, options)
    arguments = {**options, "errors": errors, "cache": cache}
    return plan_study(recordings, COHERENCE.validate(caller, arguments))


def refuse_array(recordings: object, purpose: str) -> None:
    """Refuse a coherence array where the segments of a recording are needed."""
    if isinstance(recordings, xr.DataArray):
        raise TypeError(
            f"{purpose}, which a coherence array no longer has; pass the "
            "recording, with the options that you gave fw.coherence."
        )
