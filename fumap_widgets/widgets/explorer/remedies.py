"""The changes of options that the explorer offers as buttons."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field

from ...array.schema import WHOLE
from ...common.aliases import Json
from ...common.messages import listing
from ...common.notices import Told
from ...study.plan import Study

_MOST_CHANNEL_BUTTONS = 4
_TITLES = {
    "detrend": "Detrend",
    "proj": "Apply projectors",
    "reference": "Use the average reference",
    "reject": "Reject outliers",
    "subtract_evoked": "Subtract the evoked response",
}


@dataclass(frozen=True)
class Remedy:
    """``bads`` holds more channels to leave out, by the name of a recording or its block."""

    title: str
    changes: Json = field(default_factory=dict)
    bads: dict[str, list[str]] = field(default_factory=dict)

    @property
    def hint(self) -> str:
        """What it does, as one would type it."""
        channels = [*dict.fromkeys(name for names in self.bads.values() for name in names)]
        marked = f"{listing(channels, most=4)} bad in {listing(self.bads, most=2)}"
        changes = (f"{name}={_typed(value)}" for name, value in self.changes.items())
        return ", ".join([*changes, *[marked] * bool(channels)])

    def applied_to(self, options: Json, study: Study) -> Json:
        return options | self.changes | ({"bads": self._all_bads(study)} if self.bads else {})

    def _all_bads(self, study: Study) -> list[str] | dict[Hashable, list[str]]:
        """A channel is bad in a whole file, whichever of its blocks it was named in."""
        bads: dict[Hashable, list[str]] = {}
        for header in study.headers:
            entry, job = header.entry, study.job(header)
            parts = [entry.name, *map(job.name_of, header.blocks)]
            added = [channel for part in parts for channel in self.bads.get(part, [])]
            key = entry.subject if entry.block == WHOLE else (entry.subject, entry.block)
            label_of = dict(zip(header.cap.picks, header.cap.labels, strict=True))
            known = [label_of.get(header.channels.index(name), name) for name in header.bads]
            bads[key] = [*dict.fromkeys([*known, *added])]
        first, *others = bads.values()
        if all(other == first for other in others):
            return first
        return {key: channels for key, channels in bads.items() if channels}


def remedies_for(notes: list[Told], options: Json) -> list[Remedy]:
    """One for each distinct change that these notices ask for, and one for each channel."""
    remedies: dict[str, Remedy] = {}
    named: dict[str, list[str]] = {}
    for recording, notice in notes:
        changes = dict(notice.remedy)
        if isinstance(channels := changes.pop("bads", None), list):
            for channel in channels:
                named.setdefault(channel, []).append(recording)
        if any(options.get(name) != value for name, value in changes.items()):
            remedies[_title(changes)] = Remedy(_title(changes), changes)
    if len(named) > _MOST_CHANNEL_BUTTONS:
        return [*remedies.values(), marking(named)]
    return [*remedies.values(), *(marking({name: where}) for name, where in named.items())]


def marking(recordings_by_channel: Mapping[str, list[str]]) -> Remedy:
    bads: dict[str, list[str]] = {}
    for channel, recordings in recordings_by_channel.items():
        for recording in recordings:
            bads.setdefault(recording, []).append(channel)
    first, *others = recordings_by_channel
    return Remedy(f"Mark {f'these {len(others) + 1} channels' if others else first} bad", bads=bads)


def _title(changes: Json) -> str:
    if "max_segments" in changes:
        return f"Equalise L at {changes['max_segments']}"
    if "bandwidth" in changes:
        return f"Narrow the bandwidth to {_typed(changes['bandwidth'])} Hz"
    if isinstance(delay := changes.get("channel_delay"), float):
        return f"Undo the delay of {delay * 1e6:.3g} µs a channel"
    if changes.keys() & {"line_freq", "window"}:
        at = f" at {_typed(changes['line_freq'])} Hz" if "line_freq" in changes else ""
        return f"Remove the mains{at}" + " with a taper" * ("window" in changes)
    return " and ".join(_TITLES[name] for name in changes)


def _typed(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else repr(value).replace("'", '"')
