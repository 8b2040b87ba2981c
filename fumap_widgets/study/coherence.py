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


def plan_study(recordings: Recordings, checked: CoherenceOptions) -> StudyPlan:
    """Make sure that the work can be done, then read the headers."""
    check_combination(checked)
    if checked["lazy"]:
        require_dask()
    folder = None if checked["cache"] is None else make_folder(checked["cache"])
    skip = checked["errors"] == "skip"
    options = MEASURING.collect(checked.get)
    return StudyPlan(recordings, options, skip=skip, cache=folder, lazy=checked["lazy"])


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
