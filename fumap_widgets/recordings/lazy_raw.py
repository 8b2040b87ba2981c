"""Make a Raw whose samples are derived from files or other recordings when they are read."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import mne
import numpy as np

from ..common.aliases import Floats, Ints

# This takes channel indices, a first sample and an end sample, and returns (channel, time).
SampleReader = Callable[[Ints, int, int], Floats]


class LazyRaw(mne.io.BaseRaw):
    """A Raw that gets its samples from ``read``, which counts them from 0.

    ``files`` is empty, or names the one file that its breaks and its kind can be looked up in.
    """

    def __init__(
        self,
        info: mne.Info,
        read: SampleReader,
        n_times: int,
        *,
        first_samp: int = 0,
        files: Sequence[Path | str | None] = (),
    ) -> None:
        info = info.copy()
        for channel in info["chs"]:
            channel["cal"] = channel["range"] = 1.0
        super().__init__(
            info,
            first_samps=[first_samp],
            last_samps=[first_samp + n_times - 1],
            filenames=list(files) if len(files) == 1 else [None],
            raw_extras=[{"read": read, "first": first_samp, "channels": np.arange(info["nchan"])}],
            verbose="error",
        )

    # This is the method that each of MNE's readers implements.
    def _read_segment_file(
        self,
        data: Floats,
        idx: Ints | slice,
        fi: int,
        start: int,
        stop: int,
        cals: Floats,
        mult: Floats | None,
    ) -> None:
        extras = self._raw_extras[fi]
        first = extras["first"]
        samples = extras["read"](extras["channels"][idx], start - first, stop - first)
        data[:] = samples * cals if mult is None else mult @ samples


def with_reader(
    raw: mne.io.BaseRaw, read: SampleReader, info: mne.Info | None = None
) -> mne.io.BaseRaw:
    """Return a recording with the times and annotations of ``raw``, and these samples."""
    info = raw.info if info is None else info
    ratio = info["sfreq"] / raw.info["sfreq"]
    first, stop = (int(np.ceil(k * ratio - 1e-6)) for k in (raw.first_samp, raw.last_samp + 1))
    result = LazyRaw(info, read, stop - first, first_samp=first, files=raw.filenames)
    annotations = raw.annotations
    result.annotations.append(annotations.onset, annotations.duration, annotations.description)
    return result


def read_samples(raw: mne.io.BaseRaw, picks: Ints, start: int, stop: int) -> Floats:
    """Read a recording as a ``SampleReader`` does."""
    return np.asarray(raw.get_data(picks, start=start, stop=stop))


def scaled(raw: mne.io.BaseRaw, factors: Floats) -> mne.io.BaseRaw:
    """Return the recording with each channel multiplied by its factor."""
    return with_reader(raw, partial(_read_scaled, raw, factors))


def _read_scaled(
    raw: mne.io.BaseRaw, factors: Floats, picks: Ints, start: int, stop: int
) -> Floats:
    return read_samples(raw, picks, start, stop) * factors[picks, None]


def with_flat_channel(raw: mne.io.BaseRaw, name: str) -> mne.io.BaseRaw:
    """Return the recording with one more EEG channel, which is zero throughout."""
    flat = mne.create_info([name], raw.info["sfreq"], "eeg")
    info = _stand_in(raw.info).add_channels([_stand_in(flat)], force_update_info=True).info
    return with_reader(raw, partial(_read_with_zeros, raw), info)


def _read_with_zeros(raw: mne.io.BaseRaw, picks: Ints, start: int, stop: int) -> Floats:
    samples, is_own = np.zeros((len(picks), stop - start)), picks < len(raw.ch_names)
    if is_own.any():
        samples[is_own] = read_samples(raw, picks[is_own], start, stop)
    return samples


def info_at_rate(info: mne.Info, sfreq: float) -> mne.Info:
    """Return a copy of ``info`` with another sampling rate."""
    return _stand_in(info).resample(sfreq, verbose="error").info


def _stand_in(info: mne.Info) -> mne.io.RawArray:
    """Return a short, flat recording. MNE lets only a recording's methods change its info."""
    zeros = np.zeros((info["nchan"], int(info["sfreq"]) + 2))
    return mne.io.RawArray(zeros, info.copy(), verbose="error")
