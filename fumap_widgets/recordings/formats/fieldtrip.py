"""Read FieldTrip's raw data structure from a MATLAB file.

MNE's readers need the variable's name, an Info from elsewhere and trials of one length.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ...common.aliases import Floats, Ints
from ...common.messages import listing
from ..positions.frames import axes_from_name, rotation_matrix
from .errors import ARRAY_ADVICE, AverageError, UnreadableError

Structure = Mapping[str, Any]
_TO_VOLTS = {"v": 1.0, "mv": 1e-3, "uv": 1e-6, "µv": 1e-6, "microvolt": 1e-6}
_TO_METRES = {"m": 1.0, "dm": 0.1, "cm": 0.01, "mm": 0.001}


def read_fieldtrip(path: Path) -> mne.io.BaseRaw | mne.BaseEpochs:
    """Return Epochs if the file has several trials of one length, and otherwise Raw."""
    data = _read_structure(path)
    labels = _strings(data["label"])
    trials = _trials(data["trial"], len(labels))
    times = _times(data)
    sfreq = _sampling_rate(data, times)
    info = mne.create_info(labels, sfreq, _channel_types(data, labels))
    _add_positions(info, data.get("elec") or _header(data).get("elec"))
    scale = _scale_to_volts(data, trials[0])
    lengths = [trial.shape[1] for trial in trials]
    if len(trials) > 1 and len(set(lengths)) == 1:
        first_samples = {round(time[0] * sfreq) for time in times}
        # Pieces of a continuous recording keep its clock, and share no time 0.
        zero = first_samples.pop() if len(first_samples) == 1 else 0
        events = _events(data, len(trials), zero)
        return mne.EpochsArray(np.array(trials) * scale, info, events, tmin=zero / sfreq)
    raw = mne.io.RawArray(np.concatenate(trials, axis=1) * scale, info)
    return raw.set_annotations(mne.Annotations(np.cumsum(lengths)[:-1] / sfreq, 0, "EDGE"))


def _read_structure(path: Path) -> Structure:
    from pymatreader import read_mat

    variables = read_mat(path, ignore_fields=["previous", "cfg"])
    labelled = {n: v for n, v in variables.items() if isinstance(v, dict) and "label" in v}
    recordings = [name for name, value in labelled.items() if "trial" in value]
    if len(recordings) == 1:
        return labelled[recordings[0]]
    if recordings:
        raise UnreadableError(
            f"holds several FieldTrip recordings ({listing(recordings)}); save each in a file of "
            "its own."
        )
    if any("avg" in value for value in labelled.values()):
        raise AverageError
    names = listing(name for name in variables if not name.startswith("__")) or "nothing"
    raise UnreadableError(
        f"holds {names}, and no FieldTrip structure with the fields label, trial and time or "
        f"fsample. Load it with pymatreader.read_mat, {ARRAY_ADVICE}."
    )


def _header(data: Structure) -> Structure:
    return data["hdr"] if isinstance(data.get("hdr"), dict) else {}


def _strings(cells: object) -> list[str]:
    return [str(cell) for cell in np.ravel(np.asarray(cells, dtype=object))]


def _trials(cells: list[Floats] | Floats, channels: int) -> list[Floats]:
    # A single cell loses its list on the way from MATLAB.
    single = isinstance(cells, np.ndarray) and cells.ndim < 3 and cells.dtype != object
    trials = [np.atleast_2d(trial).astype(float) for trial in ([cells] if single else cells)]
    if not trials or any(len(trial) != channels for trial in trials):
        raise UnreadableError(
            f"has {channels} labels, and trials without a row for each. Check it in FieldTrip "
            "with ft_datatype_raw, and save it again."
        )
    return trials


def _times(data: Structure) -> list[Floats]:
    cells = data.get("time", [])
    single = len(cells) and np.ndim(cells[0]) == 0
    return [np.asarray(time) for time in ([cells] if single else cells)]


def _sampling_rate(data: Structure, times: list[Floats]) -> float:
    if np.size(data.get("fsample", [])):
        return float(np.ravel(data["fsample"])[0])
    if times:
        return round(float((len(times[0]) - 1) / (times[0][-1] - times[0][0])), 6)
    raise UnreadableError(
        "has neither the field time nor fsample, so its sampling rate is unknown. Add one of "
        "them, and save it again."
    )


def _channel_types(data: Structure, labels: list[str]) -> list[str]:
    header, sensors = _header(data), data.get("grad")
    names, types = (_strings(header.get(field, [])) for field in ("label", "chantype"))
    header_types = dict(zip(names, types, strict=False))
    meg = set(_strings(sensors.get("label", []))) if isinstance(sensors, dict) else set()
    kinds = [header_types.get(label, "unknown").casefold() for label in labels]
    return [
        "eeg" if kind in ("eeg", "unknown") and label not in meg else "misc"
        for label, kind in zip(labels, kinds, strict=True)
    ]


def _scale_to_volts(data: Structure, trial: Floats) -> float:
    """Return the factor that gives volts.

    FieldTrip keeps the unit of the file that it read, which is mostly microvolts.
    """
    units = {*map(str.casefold, _strings(_header(data).get("chanunit", [])))} & _TO_VOLTS.keys()
    if len(units) == 1:
        return _TO_VOLTS[units.pop()]
    return 1e-6 if np.median(np.nan_to_num(trial).std(axis=1)) > 0.1 else 1.0


def _events(data: Structure, count: int, zero: int) -> Ints:
    samples, codes = np.arange(count), np.ones(count)
    if np.shape(data.get("sampleinfo", [])) == (count, 2):
        starts = np.asarray(data["sampleinfo"], dtype=float)[:, 0]
        samples = starts - 1 - zero if (np.diff(starts) > 0).all() else samples
    table = data.get("trialinfo")
    if isinstance(table, np.ndarray) and table.dtype.kind in "iuf" and len(table) == count:
        first = table.reshape(count, -1)[:, 0]
        codes = first if (first == np.round(first)).all() else codes
    return np.column_stack([samples, np.zeros(count), codes]).astype(int)


def _add_positions(info: mne.Info, electrodes: object) -> None:
    if not isinstance(electrodes, dict):
        return
    fields = [field for field in ("chanpos", "elecpos", "pnt") if field in electrodes]
    labels = _strings(electrodes.get("label", []))
    if not fields or np.shape(electrodes[fields[0]]) != (len(labels), 3):
        return
    rotation = rotation_matrix(axes_from_name(str(electrodes.get("coordsys"))) or "RAS")
    points = electrodes[fields[0]] @ rotation.T * _TO_METRES.get(str(electrodes.get("unit")), 1)
    positions = dict(zip(labels, points, strict=True))
    for channel in info["chs"]:
        channel["loc"][:3] = positions.get(channel["ch_name"], np.nan)
