"""Read the EEG of an EDF or BDF file at its own sampling rate, and in volts.

MNE takes the highest rate of any channel, and its partial reads of a slower channel return other
samples. It also takes a unit that it does not know for volts.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import mne
import numpy as np

from ...common.aliases import Bools, Floats, Ints
from ...common.messages import Notice, list_reasons, listing
from .. import channel_names
from ..annotations import source_file
from ..formats.errors import UnreadableError
from ..formats.headers import EdfRecords
from ..lazy_raw import info_at_rate, read_samples, scaled, with_reader

_SUFFIXES = (".edf", ".bdf")
# MNE converts these itself. It reads the header as Latin-1, and the last is µV in Shift JIS.
_KNOWN_TO_MNE = ("V", "mV", "uV", "µV", "\x83\xcaV")
_MICROVOLTS = ("uv", "µv", "âµv", "î¼v", "microv", "microvol", "mkv", "mcv", "u")
_VOLTS_PER_UNIT = dict.fromkeys(map(str.casefold, _MICROVOLTS), 1e-6) | {"mv": 1e-3, "nv": 1e-9}
# No EEG reaches this many volts, not even with the offset of a DC amplifier.
_MAX_VOLTS = 1.0
# The filter of resample_poly reaches ten samples of the slower rate to each side.
_FILTER_REACH = 11


def repair_edf(raw: mne.io.BaseRaw, notices: list[Notice], *, is_new: bool) -> mne.io.BaseRaw:
    """Return the recording with both faults corrected, if it has them.

    ``is_new`` says that it has just been read, so that nobody can have scaled its samples.
    """
    if (path := source_file(raw)) is None:
        _check_joined_files(raw)
    if path is None or path.suffix.lower() not in _SUFFIXES:
        return raw
    records = EdfRecords(path)
    factors = np.array([_volts_per_unit(signal.unit, signal.limit) for signal in records.signals])
    counts = [signal.n_samples for signal in records.signals]
    # Samples in memory were read whole, which MNE does rightly, and may since have been changed.
    has_other_rates = not raw.preload and len(set(counts)) > 1
    if not has_other_rates and (factors == 1).all():
        return raw
    whole = raw if is_new else _read(path)
    signals = match_channels(raw, whole.ch_names)
    if has_other_rates and (signals >= 0).all():
        needs_scaling = is_new or _looks_unscaled(raw, factors[signals] != 1)
        raw = _at_rate_of_eeg(raw, _Rates(path, whole.ch_names, counts), signals, records, notices)
        # The new reader knows nothing of the units= that the user may have given MNE.
        notices = notices if needs_scaling else []
    elif has_other_rates and raw.info["sfreq"] * records.record_seconds > _eeg_count(whole, counts):
        raise UnreadableError(
            "has channels at several sampling rates, which MNE misreads unless they are in memory. "
            "Pass the file's path, with rename= if need be, or read it with preload=True."
        )
    elif not is_new and not _looks_unscaled(raw, (signals >= 0) & (factors[signals] != 1)):
        return raw
    return _in_volts(raw, np.where(signals >= 0, factors[signals], 1), signals, records, notices)


def match_channels(raw: mne.io.BaseRaw, in_file: Sequence[str]) -> Ints:
    """Return each channel's position in its file, or -1. Renamed ones go by their number."""
    by_name = np.array(channel_names.find_indices(raw.ch_names, in_file))
    by_number = np.array([channel["scanno"] - 1 for channel in raw.info["chs"]])
    # MNE numbers the channels that it has read, so exclude= shifts the numbers.
    are_numbers_right = (by_name == by_number)[by_name >= 0].all() and (
        (by_name >= 0).any() or len(by_name) == len(in_file)
    )
    is_known = are_numbers_right & (by_number >= 0) & (by_number < len(in_file))
    return np.where((by_name < 0) & is_known, by_number, by_name)


def _read(path: Path, exclude: Sequence[str] = ()) -> mne.io.BaseRaw:
    return mne.io.read_raw(path, exclude=list(exclude), exclude_after_unique=True, verbose="error")


def _check_joined_files(raw: mne.io.BaseRaw) -> None:
    """Refuse files that the user has joined on disk, if MNE would misread one of them."""
    for path in () if raw.preload else map(Path, filter(None, raw.filenames)):
        if path.suffix.lower() in _SUFFIXES and path.is_file():
            records, whole = EdfRecords(path), _read(path)
            count = _eeg_count(whole, [signal.n_samples for signal in records.signals])
            if raw.info["sfreq"] * records.record_seconds > count + 0.5:
                raise UnreadableError(
                    "joins files with channels at several sampling rates, which MNE misreads. "
                    "Pass the list of their paths as one recording: {subject: [first, second]}."
                )


def _eeg_count(raw: mne.io.BaseRaw, counts: Sequence[int]) -> int:
    """Return the number of samples that most of the EEG channels have in a record."""
    by_name = dict(zip(raw.ch_names, counts, strict=True))
    others = [name for name in by_name if not channel_names.is_auxiliary(name)]
    sites = [name for name in others if channel_names.has_site(name)]
    eeg = sites if len(sites) >= 3 else others or list(by_name)
    return Counter(by_name[name] for name in eeg).most_common(1)[0][0]


@dataclass
class _Rates:
    """Reads any signals of a file at one rate, which is ``count`` samples in a record."""

    path: Path
    names: Sequence[str]
    counts: Sequence[int]

    def __post_init__(self) -> None:
        self._by_count: dict[int, mne.io.BaseRaw] = {}

    def read(self, signal_picks: Ints, count: int, start: int, stop: int) -> Floats:
        """Return these signals from ``start`` to ``stop``, counted from the file's first sample."""
        samples, counts = np.empty((len(signal_picks), stop - start)), np.array(self.counts)
        for own in np.unique(counts[signal_picks]).tolist():
            if own not in self._by_count:
                others = [name for name, n in zip(self.names, counts, strict=True) if n != own]
                self._by_count[own] = _read(self.path, others)
            rows = counts[signal_picks] == own
            picks = np.searchsorted(np.flatnonzero(counts == own), signal_picks[rows])
            samples[rows] = _resampled(self._by_count[own], picks, own, count, start, stop)
        return samples


def _resampled(
    raw: mne.io.BaseRaw, picks: Ints, own: int, count: int, start: int, stop: int
) -> Floats:
    """Read signals that have ``own`` samples in a record, as if they had ``count``."""
    if own == count:
        return read_samples(raw, picks, start, stop)
    from scipy.signal import resample_poly

    # With whole records and a margin, the result does not depend on where a read starts.
    margin = math.ceil(_FILTER_REACH / min(own, count))
    first, last = max(start // count - margin, 0), math.ceil(stop / count) + margin
    samples = read_samples(raw, picks, first * own, min(last * own, raw.n_times))
    resampled = resample_poly(samples, count, own, axis=1, padtype="edge")
    return np.asarray(resampled[:, start - first * count : stop - first * count])


def _at_rate_of_eeg(
    raw: mne.io.BaseRaw, rates: _Rates, signals: Ints, records: EdfRecords, notices: list[Notice]
) -> mne.io.BaseRaw:
    counts = [rates.counts[k] for k in signals]
    count = _eeg_count(raw, counts)
    sfreq = count / records.record_seconds
    slower = {
        name: f"{own / records.record_seconds:g} Hz"
        for name, own in zip(raw.ch_names, counts, strict=True)
        if own < count and channel_names.has_site(name) and not channel_names.is_auxiliary(name)
    }
    if slower:
        text = (
            f"{list_reasons(slower)} has a lower sampling rate than the other EEG ({sfreq:g} Hz). "
            "It is resampled, and holds nothing above half its own rate. To leave it out, pass "
            "bads=, or read the file with exclude=."
        )
        notices.append(Notice(text, "A channel has a lower sampling rate"))
    first = math.ceil(raw.first_samp * sfreq / raw.info["sfreq"] - 1e-6)

    def read(picks: Ints, start: int, stop: int) -> Floats:
        return rates.read(signals[picks], count, first + start, first + stop)

    result = with_reader(raw, read, info_at_rate(raw.info, sfreq))
    return result.apply_proj(verbose="error") if raw.proj else result


def _volts_per_unit(unit: str, limit: float) -> float:
    """Return the factor that MNE has left out. ``limit`` is the signal's largest value."""
    if unit in _KNOWN_TO_MNE:
        return 1.0
    return _VOLTS_PER_UNIT.get(unit.casefold(), 1e-6 if not unit and limit > _MAX_VOLTS else 1.0)


def _looks_unscaled(raw: mne.io.BaseRaw, doubtful: Bools) -> bool:
    """Tell whether these channels are too large for volts, at the start or in the middle."""
    picks, length = np.flatnonzero(doubtful), min(int(5 * raw.info["sfreq"]), raw.n_times // 2)
    if not len(picks):
        return False
    with mne.use_log_level("error"):
        parts = [read_samples(raw, picks, k, k + length) for k in (0, raw.n_times // 2)]
    return bool(np.median(np.abs(np.hstack(parts)).max(axis=1, initial=0)) > _MAX_VOLTS)


def _in_volts(
    raw: mne.io.BaseRaw, factors: Floats, signals: Ints, records: EdfRecords, notices: list[Notice]
) -> mne.io.BaseRaw:
    factors = np.where(np.array(raw.get_channel_types()) == "stim", 1, factors)
    blank = [
        name
        for name, factor, k in zip(raw.ch_names, factors, signals, strict=True)
        if factor != 1 and not records.signals[k].unit and not channel_names.is_auxiliary(name)
    ]
    # A few such channels among others are no EEG, and are left out anyway.
    if len(blank) >= 3 or any(map(channel_names.has_site, blank)):
        text = (
            f"the file gives no unit for {listing(blank, limit=4)}, and the values are too large "
            "for volts, so they are taken for microvolts. Power and the limits of reject depend on "
            'that. To state the unit, pass mne.io.read_raw_edf(path, units="uV").'
        )
        notices.append(Notice(text, "A file gives no unit"))
    return raw if (factors == 1).all() else scaled(raw, factors)
