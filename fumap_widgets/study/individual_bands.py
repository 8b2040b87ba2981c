"""Find each subject's alpha peak, and the bands that move with it."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, Unpack

from ..array.individual_bands import PeakBands
from ..common.messages import Notice, RecordingNotice, did_you_mean, listing, warn_grouped
from ..recordings.entries import Recordings
from ..spectra.alpha_peak import MIN_DECIBELS, SEARCH_RANGE, WINDOW_SECONDS, WelchSpectrum
from ..spectra.options import MEASURING, MeasureOptions
from .coherence import Errors, plan_recordings, refuse_array

# These options of ``coherence`` choose channels and times. The peak's definition fixes the rest.
USED_OPTIONS = (
    "montage",
    "axes",
    "rename",
    "bads",
    "proj",
    "reject",
    "tmin",
    "tmax",
    "block_events",
)
_DEFAULTS = "so this subject gets the default bands"
_NO_PEAK = Notice(
    f"there is no alpha peak of {MIN_DECIBELS:g} dB or more between {SEARCH_RANGE[0]} and "
    f"{SEARCH_RANGE[1]} Hz, {_DEFAULTS}. Pass block= with a block of closed eyes, or enter "
    "the subject's bands in the mapping yourself.",
    "No alpha peak",
)
_NO_DATA = Notice(
    f"there are no usable {WINDOW_SECONDS:g} s in which to find an alpha peak, {_DEFAULTS}. "
    "Choose another block, or enter the subject's bands in the mapping yourself.",
    "No alpha peak",
)


def individual_bands(
    recordings: Recordings,
    *,
    block: Hashable | None = None,
    errors: Errors = "raise",
    **options: Unpack[MeasureOptions],
) -> dict[Hashable, dict[str, tuple[float, float]]]:
    """Find each subject's alpha peak, and return bands that move with it, for ``bands=``.

    With the peak at f, theta is f − 6 to f − 3 Hz, alpha f − 2 to f + 2 Hz, and beta f + 3 to
    f + 13 Hz. A subject without a clear peak is named in a warning, and gets the default bands,
    which are those of f = 10 Hz.

    Parameters
    ----------
    recordings : path-like | Raw | Epochs | list | dict
        Anything that ``coherence`` takes.
    block : str | int | None
        The block in which to look, such as one with closed eyes. By default a subject's blocks
        are pooled.
    errors : 'raise' | 'skip'
        As in ``coherence``.
    **options : dict
        Options of ``coherence``. Those that choose channels and times apply, such as ``bads=``,
        ``reject=`` and ``tmax=``. The others change nothing: the peak always comes from Hann
        windows of 4 s in the average reference.

    Returns
    -------
    bands : dict
        ``{subject: {"theta": (fmin, fmax), "alpha": ..., "beta": ...}}``. You can change any
        entry, or write such a mapping yourself.

    Notes
    -----
    The peak comes from the Welch spectrum of the mean power over the good channels, with Hann
    windows of 4 s that overlap by half. A straight line is fitted to the spectrum in decibels
    against log frequency, at 2–6 and 15–30 Hz, leaving out what lies beyond the recording's
    filters. What remains above that line is smoothed over five spectral lines. The peak is its
    maximum between 7 and 14 Hz, if that is 2 dB or more and does not lie at either end.

    Epochs shorter than 4 s are padded with zeros, so their peak is less precise. All blocks of a
    subject share its bands. If you edit the result, captions say "individual edges", and the
    Methods text asks how you chose them.

    Examples
    --------
    >>> import fumap_widgets as fw
    >>> study = {f"sim{k}": fw.datasets.simulated_head(seed=k, strength=3) for k in (1, 2)}
    >>> bands = fw.individual_bands(study)
    >>> list(bands["sim1"])
    ['theta', 'alpha', 'beta']
    >>> fw.coherence(study, bands=bands).fmin.dims
    ('subject', 'band')
    """
    refuse_array(recordings, "individual_bands needs the power at each spectral line")
    given = MEASURING.validate(individual_bands, options)
    names = USED_OPTIONS if block is None else (*USED_OPTIONS, "block_seconds")
    used: Any = {name: value for name, value in options.items() if name in names}
    used |= {"segment_seconds": WINDOW_SECONDS / 2, "bands": {"any": (0, 30)}}
    # Data that is already a current source density can only be read without a new reference.
    used["reference"] = given["reference"] and "average"
    study = plan_recordings(individual_bands, recordings, used, errors)
    if block is not None:
        labels = {str(label): label for label in study.blocks}
        if str(block) not in labels:
            raise ValueError(
                f"There is no block {block!r}.{did_you_mean(block, labels)} Choose from "
                f"{listing(map(repr, study.blocks))}, or leave block out."
            )
        block = labels[str(block)]
        study.headers = [header for header in study.headers if block in header.blocks]
    spectra = {subject: WelchSpectrum() for subject in study.subjects}
    # Faults of the recordings are left to ``coherence``, which knows the remedies in its options.
    measured = study.map_blocks("Alpha peaks", lambda _, signal: WelchSpectrum.of(signal), [])
    for (row, column), spectrum in measured:
        if block in (None, study.blocks[column]):
            spectra[study.subjects[row]].add(spectrum)
    peaks = {subject: spectrum.peak() for subject, spectrum in spectra.items()}
    notes: list[RecordingNotice] = [
        (str(subject), _NO_PEAK if spectra[subject].n_windows else _NO_DATA)
        for subject, peak in peaks.items()
        if peak is None
    ]
    warn_grouped(notes, limit=len(notes))
    return {subject: PeakBands(peak, block) for subject, peak in peaks.items()}
