"""Read evoked responses as conditions on one cap and one time axis."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import mne
import numpy as np

from ..array.layout import flatten_positions
from ..common.aliases import Bools, FilePath, Floats
from ..common.checks import is_path
from ..common.messages import Notice, RecordingNotice, listing, pluralise, warn_grouped
from ..preprocessing.segments import CHUNK_VALUES
from ..recordings.files import file_stem, is_simulated, open_recording
from ..recordings.formats.errors import catch_read_errors
from ..recordings.formats.readers import RawOrEpochs, fif_kind
from ..recordings.positions.caps import Cap, get_cap, merge_caps
from ..recordings.positions.frames import check_axes
from ..recordings.positions.montages import MontageSource, load_montage

# Each channel type has a display unit and its factor from SI.
_UNITS = {"eeg": ("µV", 1e6), "csd": ("mV/m²", 1e3)}
_MNE_TYPES = (mne.Evoked, mne.BaseEpochs, mne.io.BaseRaw)

Response: TypeAlias = mne.Evoked | RawOrEpochs
# The keys name conditions. Mapping[Hashable, ...] would refuse a dict of strings.
ResponseSource: TypeAlias = (
    Response | FilePath | Sequence[Response | FilePath] | Mapping[Any, Response | FilePath]
)
Notices = list[RecordingNotice]


@dataclass(frozen=True, eq=False)
class Condition:
    """A condition holds one response as ``data`` (electrode, sample).

    An unusable electrode holds zeros, and has a reason in ``unusable_reasons``. A good one has an
    empty string there.
    """

    name: str
    description: str
    data: Floats
    unusable_reasons: list[str]

    @property
    def good(self) -> Bools:
        """Return a mask of the usable electrodes."""
        return np.array([not reason for reason in self.unusable_reasons])


@dataclass(frozen=True, eq=False)
class Responses:
    """These are the conditions of one map, with the electrodes and times that they share."""

    conditions: list[Condition]
    electrodes: list[str]
    positions: Floats
    projected: bool
    times: Floats
    sfreq: float
    unit: str
    simulated: bool

    @property
    def title(self) -> str:
        """Return the conditions' names, for messages."""
        return listing((condition.name for condition in self.conditions), limit=4)

    def sample(self, time: float) -> int:
        """Return the sample nearest to a time."""
        return min(max(round((time - self.times[0]) * self.sfreq), 0), len(self.times) - 1)


def read_responses(
    source: ResponseSource, montage: MontageSource | None = None, axes: str | None = None
) -> Responses:
    """Read MNE objects or files, and check that they can share one map."""
    axes = None if axes is None else check_axes(axes)
    notices: Notices = []
    loaded_montage, opened = load_montage(montage), _open_all(source, notices)
    caps = {name: get_cap(inst.info, loaded_montage, name, axes) for name, inst in opened.items()}
    notices += [(name, notice) for name, cap in caps.items() for notice in cap.notices]
    _check_time_axes(opened)
    unit, factor = _common_unit(opened, caps)
    cap, (first_name, first) = merge_caps(caps, _raise), next(iter(opened.items()))
    conditions = [_read_condition(k, opened[k], caps[k], cap, factor, notices) for k in opened]
    warn_grouped(notices)
    return Responses(
        conditions=conditions,
        electrodes=cap.labels,
        positions=flatten_positions(cap.points, cap.labels, first_name),
        projected=cap.points.shape[1] == 3,
        times=np.array(first.times),
        sfreq=float(first.info["sfreq"]),
        unit=unit,
        simulated=any(map(is_simulated, opened.values())),
    )


def _raise(_name: str, error: Exception) -> None:
    raise error


def condition_name(key: object) -> str:
    """Return the name of the condition that a dict's key stands for."""
    return "/".join(map(str, key)) if isinstance(key, tuple) else str(key)


def _open_all(source: object, notices: Notices) -> dict[str, Response]:
    if isinstance(source, Mapping):
        groups = [_open(condition_name(key), item, notices) for key, item in source.items()]
    else:
        items = source if isinstance(source, list | tuple) else [source]
        groups = [_open(None, item, notices) for item in items]
    if not (pairs := [pair for group in groups for pair in group]):
        raise ValueError("There are no responses; pass at least one Evoked, Epochs, Raw or file.")
    for name, count in Counter(name for name, _ in pairs).items():
        if count > 1:
            raise ValueError(
                f"Several conditions are called {name!r}; pass {{name: evoked}} with a name of "
                "its own for each (mne.read_evokeds reads those of a file)."
            )
    return dict(pairs)


def _open(name: str | None, source: object, notices: Notices) -> list[tuple[str, Response]]:
    if isinstance(source, _MNE_TYPES):
        return [(_default_name(source) if name is None else name, source)]
    if not is_path(source):
        raise TypeError(
            f"{name or 'The source'}: a {type(source).__name__} is not a response. Pass an Evoked, "
            "Epochs, Raw or a file's path; wrap an array in mne.EvokedArray."
        )
    path, title = Path(source).expanduser(), name or file_stem(source)
    collected: list[Notice] = []
    if path.exists() and fif_kind(path) == "evoked":
        with catch_read_errors(f"{title}: {path.name}", collected):
            evokeds = mne.read_evokeds(path)
        # A file may keep each average's standard error beside it, under the same comment.
        evokeds = [evoked for evoked in evokeds if evoked.kind == "average"] or evokeds
        if name is None:
            pairs = [(_default_name(evoked, title), evoked) for evoked in evokeds]
        elif len(evokeds) == 1:
            pairs = [(name, evokeds[0])]
        else:
            pairs = [(f"{name}/{_default_name(evoked)}", evoked) for evoked in evokeds]
    else:
        pairs = [(title, open_recording(source, title, collected, averages=True))]
    notices += [(title, notice) for notice in collected]
    return pairs


def _default_name(inst: Response, fallback: str = "response") -> str:
    if isinstance(inst, mne.Evoked):
        return fallback if inst.comment in (None, "", "No comment") else str(inst.comment)
    if isinstance(inst, mne.BaseEpochs):
        return listing(inst.event_id, limit=4) or fallback
    return file_stem(inst.filenames[0]) if is_path(inst.filenames[0]) else "recording"


def _check_time_axes(opened: dict[str, Response]) -> None:
    def describe(inst: Response) -> str:
        return f"{inst.times[0]:g} to {inst.times[-1]:g} s at {inst.info['sfreq']:g} Hz"

    first_name, first = next(iter(opened.items()))
    if len(first.times) < 2:
        raise ValueError(
            f"{first_name}: there is one time step, and a tile shows a range. Pass a longer "
            "stretch, or draw the instant with MNE's plot_topomap."
        )
    atol = 0.01 / first.info["sfreq"]
    for name, inst in opened.items():
        if len(inst.times) != len(first.times) or np.abs(inst.times - first.times).max() > atol:
            raise ValueError(
                f"{name} runs from {describe(inst)}, and {first_name} from {describe(first)}. "
                "Conditions share their instants, so crop and resample them to one time axis."
            )


def _common_unit(opened: dict[str, Response], caps: dict[str, Cap]) -> tuple[str, float]:
    types = {name: inst.get_channel_types(caps[name].picks) for name, inst in opened.items()}
    by_type = {kind: name for name, kinds in types.items() for kind in kinds}
    if len(by_type) > 1:
        raise ValueError(
            f"{by_type['csd']} holds current source density and {by_type['eeg']} potentials, which "
            "cannot share an amplitude scale. Convert all of them, or draw them apart."
        )
    return _UNITS[next(iter(by_type))]


def _read_condition(
    name: str, inst: Response, own_cap: Cap, cap: Cap, factor: float, notices: Notices
) -> Condition:
    row_by_key = {key: row for row, key in enumerate(cap.keys)}
    rows = [row_by_key[key] for key in own_cap.keys]
    picks, channels = own_cap.picks, [inst.ch_names[pick] for pick in own_cap.picks]
    bads, simulated = set(inst.info["bads"]), is_simulated(inst)
    data = np.zeros((len(cap.labels), len(inst.times)), dtype=np.float32)
    collected: list[Notice] = []
    if isinstance(inst, mne.io.BaseRaw):
        description, step = "continuous", max(8 * CHUNK_VALUES // len(rows), 1)
        with catch_read_errors(name, collected):
            for start in range(0, inst.n_times, step):
                stop = min(start + step, inst.n_times)
                data[rows, start:stop] = factor * inst.get_data(picks, start=start, stop=stop)
    else:
        evoked = inst if isinstance(inst, mne.Evoked) else _average(name, inst, picks, collected)
        if np.iscomplexobj(evoked.data):
            raise ValueError(f"{name}: the values are complex; pass their real part or magnitude.")
        kind = "mean" if evoked.kind == "average" else "standard error"
        description = f"{kind} of {pluralise(round(evoked.nave), 'trial')}"
        if isinstance(inst, mne.BaseEpochs) and len(inst.event_id) > 1:
            description += f", {len(inst.event_id)} event types pooled"
        data[rows] = factor * evoked.data[[evoked.ch_names.index(channel) for channel in channels]]

    reasons, finite = ["not recorded"] * len(data), [np.isfinite(row).all() for row in data]
    for row, channel in zip(rows, channels, strict=True):
        reasons[row] = "marked bad" if channel in bads else "" if finite[row] else "not finite"
    not_finite = [cap.labels[row] for row in rows if reasons[row] == "not finite"]
    if reasons.count("") < 3:
        raise ValueError(
            f"{name}: only {reasons.count('')} of its {len(rows)} electrodes are usable; a map "
            f"needs 3. {len(not_finite)} hold NaN or infinity, and {reasons.count('marked bad')} "
            'are marked bad. Crop the data to finite samples, or shorten info["bads"].'
        )
    if not_finite:
        text = (
            f"NaN or infinity in {listing(not_finite)}, so they are hatched. Crop the data to "
            'finite samples, or add these channels to info["bads"].'
        )
        collected.append(Notice(text, "Samples that are not finite"))
    data[[bool(reason) for reason in reasons]] = 0
    notices += [(name, notice) for notice in collected]
    return Condition(name, "simulated" if simulated else description, data, reasons)


def _average(
    name: str, epochs: mne.BaseEpochs, picks: list[int], notices: list[Notice]
) -> mne.Evoked:
    with catch_read_errors(name, notices):
        # Dropping rejected epochs changes the object, so work on a copy.
        kept = epochs if epochs.preload else epochs.copy().drop_bad()
        if len(kept):
            return kept.average(picks=picks)
    raise ValueError(f"{name}: no epoch is left to average; see drop_log, and loosen reject.")
