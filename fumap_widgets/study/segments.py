"""Return the segments behind a recording's coherence as MNE Epochs, for other tools."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Unpack

import mne
import numpy as np

from ..common.aliases import Floats, Ints
from ..common.messages import listing, warn_grouped
from ..recordings.files import Recording, Runs
from ..spectra.options import MeasureOptions, block_option, slides
from ..spectra.signal import Signal
from .coherence import plan_recordings, refuse_array
from .jobs import Job
from .plan import MAX_BYTES, StudyPlan


@dataclass
class _Block:
    """Holds the cleaned segments of one block, as (segment, channel, time), and their starts."""

    signal: Signal
    starts: Ints
    samples: Floats


def segments(recording: Recording | Runs, **options: Unpack[MeasureOptions]) -> mne.EpochsArray:
    """Return the cleaned, referenced segments that ``coherence`` uses, as Epochs.

    Use them to compute any other measure on the very same data. They have the good electrodes of
    the map, under its names and with its positions. Each segment's mean is removed, and so is
    whatever ``detrend``, ``line_freq`` and ``subtract_evoked`` remove. No taper is applied.

    Parameters
    ----------
    recording : path-like | Raw | Epochs | list
        One recording, or a list of its runs.
    **options : dict
        Options of ``coherence``, such as ``reference=`` or ``reject=``. Those that act on the
        spectra, such as ``bands=`` and ``window=``, change nothing here, so one dict of options
        can serve both functions.

    Returns
    -------
    epochs : mne.EpochsArray
        The segments. Those of Epochs keep their events, times and metadata. With
        ``block_seconds`` or ``block_events``, continuous data gets an event type for each block.

    See Also
    --------
    add_measure : Put a measure that another tool computed from them into the coherence array.

    Notes
    -----
    ``channel_delay`` is undone before any taper, so with a taper the spectra of these segments
    differ slightly from those of ``coherence``.

    Examples
    --------
    >>> import fumap_widgets as fw
    >>> epochs = fw.segments(fw.datasets.simulated_head(), bads=["Cz"], max_segments=20)
    >>> len(epochs), len(epochs.ch_names)
    (20, 58)
    """
    refuse_array(recording, "segments returns samples")
    as_study = {"recording": recording} if isinstance(recording, list | tuple) else recording
    study = plan_recordings(segments, as_study, options)
    _check_study(study)
    notes = list(study.notes)
    blocks = {study.blocks[at[1]]: one for at, one in study.map_blocks("Segments", _read, notes)}
    warn_grouped(notes)
    if len({tuple(block.signal.labels) for block in blocks.values()}) > 1:
        kept = [{*block.signal.labels} for block in blocks.values()]
        odd = sorted(set.union(*kept) - set.intersection(*kept))
        raise ValueError(
            f"{listing(odd)} has a signal in some blocks only, and Epochs need the same channels "
            f"throughout. Pass bads={odd}."
        )
    return _as_epochs(blocks, study)


def _check_study(study: StudyPlan) -> None:
    if len(study.headers) > 1:
        raise ValueError(
            f"segments takes one recording, and this is a study of {len(study.headers)}. Call it "
            "for each."
        )
    if slides(study.options):
        raise ValueError(
            "Each position of a sliding window has segments of its own. Leave out slide_seconds "
            "and segment_seconds, and choose one window with tmin and tmax."
        )
    (header,) = study.headers
    count = header.max_segment_count(study.options) * len(header.blocks)
    if (size := 8 * count * len(header.cap.labels) * header.grid[1]) > MAX_BYTES:
        raise ValueError(
            f"The segments would take {size / 1e9:.0f} GB, and the limit in memory is "
            f"{MAX_BYTES / 1e9:.0f} GB. Pass max_segments, or tmin and tmax."
        )


def _read(_job: Job, signal: Signal) -> _Block:
    samples = np.concatenate(list(signal.cleaned_samples()))
    return _Block(signal, signal.starts, samples)


def _as_epochs(blocks: dict[Hashable, _Block], study: StudyPlan) -> mne.EpochsArray:
    signal = next(iter(blocks.values())).signal
    starts = np.concatenate([block.starts for block in blocks.values()])
    # The events must be in order, and two blocks may share a segment.
    starts, kept = np.unique(starts, return_index=True)
    samples = np.concatenate([block.samples for block in blocks.values()])[kept]
    if isinstance(inst := signal.inst, mne.BaseEpochs):
        events = inst.events[starts]
        event_id = {name: code for name, code in inst.event_id.items() if code in events[:, 2]}
        metadata = None if inst.metadata is None else inst.metadata.iloc[starts].copy()
        described = {"tmin": inst.times[signal.index.offset], "metadata": metadata}
    else:
        codes = np.repeat(np.arange(len(blocks)) + 1, [len(one.starts) for one in blocks.values()])
        if len(kept) < len(codes):
            raise ValueError(
                "Two blocks share segments, and an epoch has one event type. Name one of these "
                "blocks at a time in block_events."
            )
        events = np.column_stack([starts + inst.first_samp, 0 * starts, codes[kept]])
        names = [*map(str, blocks)] if block_option(study.options) else ["segment"]
        event_id, described = {name: k for k, name in enumerate(names, start=1)}, {}
    with mne.use_log_level("error"):
        info = _info(signal, study)
        epochs = mne.EpochsArray(samples, info, events, event_id=event_id, proj=False, **described)
        epochs.del_proj([k for k, one in enumerate(epochs.info["projs"]) if not one["active"]])
        if study.options["reference"] and "eeg" in epochs:
            # This changes no sample. It tells MNE not to add an average reference of its own.
            epochs.set_eeg_reference([])
        # mne-connectivity warns of Epochs whose annotations are None.
        epochs.set_annotations(mne.Annotations([], [], []))
    return epochs


def _info(signal: Signal, study: StudyPlan) -> mne.Info:
    """Return the recording's Info for the map's good electrodes, with their names and places."""
    info, points = mne.pick_info(signal.inst.info, signal.picks), study.headers[0].cap.points
    info["bads"] = []
    mne.rename_channels(info, dict(zip(info.ch_names, signal.labels, strict=True)))
    if points.shape[1] == 3:
        positions = dict(zip(signal.labels, points[signal.used], strict=True))
        montage = mne.channels.make_dig_montage(positions, coord_frame="head")
        info.set_montage(montage)
    if study.options["reference"] == "csd":
        constants = mne.io.constants.FIFF
        for channel in info["chs"]:
            channel.update(coil_type=constants.FIFFV_COIL_EEG_CSD, unit=constants.FIFF_UNIT_V_M2)
    return info
