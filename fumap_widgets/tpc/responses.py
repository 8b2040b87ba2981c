"""What the user passed, as conditions on one cap and one time axis."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import mne
import numpy as np

from ..array.layout import flatten
from ..common.aliases import Bools, FilePath, Floats
from ..common.checks import is_path
from ..common.messages import Notice, RecordingNotice, counted, listing, warn_grouped
from ..preprocessing.segments import CHUNK_VALUES
from ..recordings import channel_names
from ..recordings.files import file_stem, is_simulated, open_recording
from ..recordings.formats.errors import reading
from ..recordings.formats.readers import Opened, fif_kind
from ..recordings.positions.caps import Cap, cap_of, merge_caps
from ..recordings.positions.frames import check_axes
from ..recordings.positions.montages import MontageSource, load_montage

# Per channel type, the unit that is shown and its factor from SI.
_UNITS = {"eeg": ("µV", 1e6), "csd": ("mV/m²", 1e3)}
_KINDS = (mne.Evoked, mne.BaseEpochs, mne.io.BaseRaw)

Response: TypeAlias = mne.Evoked | Opened
# The keys name conditions. Mapping[Hashable, ...] would refuse a dict of strings.
ResponseSource: TypeAlias = (
    Response | FilePath | Sequence[Response | FilePath] | Mapping[Any, Response | FilePath]
)
Notes = list[RecordingNotice]


@dataclass(frozen=True, eq=False)
class Condition:
    """``data`` is (electrode, sample). An electrode with a fault holds zeros, and says why."""

    name: str
    about: str
    data: Floats
    faults: list[str]

    @property
    def good(self) -> Bools:
        return np.array([not fault for fault in self.faults])


@dataclass(frozen=True, eq=False)
class Responses:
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
        return listing((condition.name for condition in self.conditions), most=4)

    def sample(self, time: float) -> int:
        """The sample nearest to a time."""
        return min(max(round((time - self.times[0]) * self.sfreq), 0), len(self.times) - 1)


def read_responses(
    source: ResponseSource, montage: MontageSource | None = None, axes: str | None = None
) -> Responses:
    axes = None if axes is None else check_axes(axes)
    notes: Notes = []
    placing, opened = load_montage(montage), _open_all(source, notes)
    caps = {name: cap_of(inst.info, placing, name, axes) for name, inst in opened.items()}
    notes += [(name, note) for name, cap in caps.items() for note in cap.notes]
    _check_time_axes(opened)
    unit, factor = _common_unit(opened, caps)
    cap, (first_name, first) = merge_caps(caps, _refuse), next(iter(opened.items()))
    conditions = [
        _condition(name, inst, caps[name], cap, factor, notes) for name, inst in opened.items()
    ]
    warn_grouped(notes)
    return Responses(
        conditions=conditions,
        electrodes=cap.labels,
        positions=flatten(cap.points, cap.labels, first_name),
        projected=cap.points.shape[1] == 3,
        times=np.array(first.times),
        sfreq=float(first.info["sfreq"]),
        unit=unit,
        simulated=any(map(is_simulated, opened.values())),
    )


def _refuse(_name: str, error: Exception) -> None:
    raise error


def _open_all(source: object, notes: Notes) -> dict[str, Response]:
    given: list[tuple[str | None, object]]
    if isinstance(source, Mapping):
        given = [
            ("/".join(map(str, key)) if isinstance(key, tuple) else str(key), value)
            for key, value in source.items()
        ]
    else:
        given = [(None, one) for one in (source if isinstance(source, list | tuple) else [source])]
    pairs = [pair for name, one in given for pair in _open(name, one, notes)]
    if not pairs:
        raise ValueError("There are no responses; pass at least one Evoked, Epochs, Raw or file.")
    if twice := [name for name, count in Counter(name for name, _ in pairs).items() if count > 1]:
        raise ValueError(
            f"Several conditions are called {twice[0]!r}; pass {{name: evoked}} with a name of "
            "its own for each (mne.read_evokeds reads those of a file)."
        )
    return dict(pairs)


def _open(name: str | None, source: object, notes: Notes) -> list[tuple[str, Response]]:
    if isinstance(source, _KINDS):
        return [(_own_name(source) if name is None else name, source)]
    if not is_path(source):
        raise TypeError(
            f"{name or 'The source'}: a {type(source).__name__} is not a response. Pass an Evoked, "
            "Epochs, Raw or a file's path; wrap an array in mne.EvokedArray."
        )
    path, title = Path(source).expanduser(), name or file_stem(source)
    found: list[Notice] = []
    if path.exists() and fif_kind(path) == "evoked":
        with reading(f"{title}: {path.name}", found):
            evokeds = mne.read_evokeds(path)
        # A file may keep each average's standard error beside it, under the same comment.
        evokeds = [evoked for evoked in evokeds if evoked.kind == "average"] or evokeds
        if name is None:
            pairs = [(_own_name(evoked, title), evoked) for evoked in evokeds]
        elif len(evokeds) == 1:
            pairs = [(name, evokeds[0])]
        else:
            pairs = [(f"{name}/{_own_name(evoked)}", evoked) for evoked in evokeds]
    else:
        pairs = [(title, open_recording(source, title, found, averages=True))]
    notes += [(title, note) for note in found]
    return pairs


def _own_name(inst: Response, otherwise: str = "response") -> str:
    if isinstance(inst, mne.Evoked):
        return otherwise if inst.comment in (None, "", "No comment") else str(inst.comment)
    if isinstance(inst, mne.BaseEpochs):
        return listing(inst.event_id, most=4) or otherwise
    return file_stem(inst.filenames[0]) if is_path(inst.filenames[0]) else "recording"


def _check_time_axes(opened: dict[str, Response]) -> None:
    def axis(inst: Response) -> str:
        return f"{inst.times[0]:g} to {inst.times[-1]:g} s at {inst.info['sfreq']:g} Hz"

    first_name, first = next(iter(opened.items()))
    if len(first.times) < 2:
        raise ValueError(
            f"{first_name}: there is one time step, and a tile shows a range. Pass a longer "
            "stretch, or draw the instant with MNE's plot_topomap."
        )
    slack = 0.01 / first.info["sfreq"]
    for name, inst in opened.items():
        if len(inst.times) != len(first.times) or np.abs(inst.times - first.times).max() > slack:
            raise ValueError(
                f"{name} runs from {axis(inst)}, and {first_name} from {axis(first)}. Conditions "
                "share their instants, so crop and resample them to one time axis."
            )


def _common_unit(opened: dict[str, Response], caps: dict[str, Cap]) -> tuple[str, float]:
    kinds = {
        kind: name
        for name, inst in opened.items()
        for kind in inst.get_channel_types(caps[name].picks)
    }
    if len(kinds) > 1:
        raise ValueError(
            f"{kinds['csd']} holds current source density and {kinds['eeg']} potentials, which "
            "cannot share an amplitude scale. Convert all of them, or draw them apart."
        )
    return _UNITS[next(iter(kinds))]


def _condition(
    name: str, inst: Response, own: Cap, cap: Cap, factor: float, notes: Notes
) -> Condition:
    row_of = {key: row for row, key in enumerate(cap.keys)}
    rows = [row_of[key] for key in own.keys]
    channels = [inst.ch_names[pick] for pick in own.picks]
    bads, simulated = set(inst.info["bads"]), is_simulated(inst)
    data = np.zeros((len(cap.labels), len(inst.times)), dtype=np.float32)
    found: list[Notice] = []
    if isinstance(inst, mne.io.BaseRaw):
        about, step = "continuous", max(8 * CHUNK_VALUES // len(rows), 1)
        with reading(name, found):
            for start in range(0, inst.n_times, step):
                stop = min(start + step, inst.n_times)
                data[rows, start:stop] = factor * inst.get_data(own.picks, start=start, stop=stop)
    else:
        evoked = inst if isinstance(inst, mne.Evoked) else _average(name, inst, own, found)
        if np.iscomplexobj(evoked.data):
            raise ValueError(f"{name}: the values are complex; pass their real part or magnitude.")
        kind = "mean" if evoked.kind == "average" else "standard error"
        about = f"{kind} of {counted(round(evoked.nave), 'trial')}"
        if isinstance(inst, mne.BaseEpochs) and len(inst.event_id) > 1:
            about += f", {len(inst.event_id)} event types pooled"
        data[rows] = factor * evoked.data[[evoked.ch_names.index(one) for one in channels]]

    faults, finite = ["not recorded"] * len(data), [np.isfinite(row).all() for row in data]
    for row, channel in zip(rows, channels, strict=True):
        faults[row] = "marked bad" if channel in bads else "" if finite[row] else "not finite"
    broken = [cap.labels[row] for row in rows if faults[row] == "not finite"]
    if faults.count("") < 3:
        raise ValueError(
            f"{name}: only {faults.count('')} of its {len(rows)} electrodes are usable; a map "
            f"needs 3. {len(broken)} hold NaN or infinity, and {faults.count('marked bad')} are "
            'marked bad. Crop the data to finite samples, or shorten info["bads"].'
        )
    if broken:
        text = (
            f"NaN or infinity in {listing(broken)}, so they are hatched. Crop the data to finite "
            'samples, or add these channels to info["bads"].'
        )
        found.append(Notice(text, "Samples that are not finite"))
    data[[bool(fault) for fault in faults]] = 0
    notes += [(name, note) for note in found]
    return Condition(name, "simulated" if simulated else about, data, faults)


def _average(name: str, epochs: mne.BaseEpochs, own: Cap, found: list[Notice]) -> mne.Evoked:
    with reading(name, found):
        # Dropping rejected epochs changes the object, so a copy does it.
        kept = epochs if epochs.preload else epochs.copy().drop_bad()
        if len(kept):
            return kept.average(picks=own.picks)
    raise ValueError(f"{name}: no epoch is left to average; see drop_log, and loosen reject.")


def electrode_named(responses: Responses, name: object) -> str | None:
    """The label of an electrode, by any spelling of its channel's name."""
    if not isinstance(name, str):
        return None
    labels = {channel_names.key(label): label for label in responses.electrodes}
    return labels.get(channel_names.key(name)) or labels.get(
        channel_names.OLD_NAMES.get(channel_names.key(name), "")
    )
