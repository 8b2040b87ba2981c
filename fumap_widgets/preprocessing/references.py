"""The forms that ``reference=`` takes, and the channels that it names.

A reference as a linear map, which can wait until only the wanted lines are left.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias, TypeVar

import mne
import numpy as np

from ..common.aliases import Complexes, Floats
from ..common.messages import listing, suggestion
from ..recordings import channel_names
from ..recordings.positions.caps import Cap
from ..recordings.positions.montages import template
from .sphere_model import laplacian, rest_weights

VOLT_TYPES = ("eeg", "eog", "ecg", "emg")
# As checked: a key of NAMED, the channels whose mean is subtracted, or None.
Reference: TypeAlias = str | Sequence[str] | None
NAMED = {
    "average": "the average reference",
    "csd": "the surface Laplacian",
    "rest": "the REST reference",
}
# These rest on a sphere, and so on 3-D positions.
SPHERICAL = ("csd", "rest")
CHOICES = (
    'reference="average", "csd", an electrode such as "Cz", a list such as ["M1", "M2"], or "rest"'
)


def check_reference(reference: object) -> str | list[str]:
    if isinstance(reference, str) and reference.strip():
        return reference.lower() if reference.lower() in NAMED else [str(reference)]
    listed = list(reference) if isinstance(reference, list | tuple | np.ndarray) else []
    if listed and all(isinstance(name, str) for name in listed):
        return list(dict.fromkeys(map(str, listed)))
    raise ValueError(f"reference={reference!r} is not valid; pass {CHOICES}.")


def channels_of(reference: Reference) -> Sequence[str]:
    return () if reference is None or isinstance(reference, str) else reference


def describe(reference: str | Sequence[str]) -> str:
    return (
        NAMED[reference] if isinstance(reference, str) else f"the reference {'+'.join(reference)}"
    )


def reference_picks(info: mne.Info, reference: Reference, recording: str) -> list[int]:
    """Find the channels that a reference names, in any spelling."""
    channels, picks = info["ch_names"], []
    for name in channels_of(reference):
        if not (found := channel_names.matching(name, channels)):
            known = [channel_names.split(channel)[0] for channel in channels]
            raise ValueError(
                f"{recording}: reference names {name!r}, and there is no such channel."
                f"{suggestion(name, [*NAMED, *known])} Choose from {listing([*NAMED, *known])}. If "
                "the data was recorded against it, add it with mne.add_reference_channels."
            )
        if len(found) > 1:
            raise ValueError(
                f"{recording}: reference names {name!r}, which could be {' or '.join(found)}; "
                "spell it as the recording does."
            )
        picks.append(channels.index(found[0]))
        if (kind := mne.channel_type(info, picks[-1])) not in (*VOLT_TYPES, "misc"):
            raise ValueError(
                f"{recording}: reference names {name!r}, a channel of the type {kind}, which is no "
                "electrode. Name another, or correct its type with set_channel_types."
            )
    return sorted({*picks})


def label_of(pick: int, info: mne.Info, cap: Cap) -> str:
    """As the maps spell it, also for a channel that has no cell."""
    if pick in cap.picks:
        return cap.labels[cap.picks.index(pick)]
    name = info["ch_names"][pick]
    return template().spelling.get(channel_names.key(name), channel_names.split(name)[0])


def check_has_height(cap: Cap, reference: Reference, recording: str) -> None:
    if reference in SPHERICAL and (cap.points.shape[1] != 3 or len(cap.points) < 4):
        raise ValueError(
            f'{recording}: reference="{reference}" needs four or more 3-D positions, and these are '
            f"{len(cap.points)} in {cap.points.shape[1]}-D. Pass a 3-D montage, or use "
            'reference="average".'
        )


Values = TypeVar("Values", Floats, Complexes)


@dataclass(frozen=True)
class Referencing:
    """It reads the map's ``count`` channels, and after them any that only serve as the reference.

    ``weights`` give the potential that all channels lose, by default their mean.
    """

    count: int
    active: bool = True
    weights: Floats | None = None
    matrix: Floats | None = None

    def of_values(self, values: Values) -> Values:
        """Reference (..., channel), in place where it can."""
        if self.matrix is not None:
            return values @ self.matrix.T
        if self.weights is not None:
            return values[..., : self.count] - (values @ self.weights)[..., None]
        if self.active:
            values -= values.mean(axis=-1, keepdims=True)
        return values

    def of_samples(self, samples: Floats) -> Floats:
        """Reference (segment, channel, time), which stays as it is."""
        if self.matrix is not None:
            return self.matrix @ samples
        return samples[:, : self.count] - self.common(samples) if self.active else samples

    def common(self, samples: Floats) -> Floats | float:
        """What the reference takes from every channel; of a Laplacian, roughly."""
        if self.weights is not None:
            return np.asarray(self.weights @ samples)[:, None]
        return samples.mean(axis=1, keepdims=True) if self.active else 0.0


def referencing(
    reference: Reference, points: Floats, used: list[int], named: Floats, recording: str
) -> Referencing:
    """``named`` marks, among the channels that are read, those that the reference names."""
    if reference == "csd":
        return Referencing(len(used), matrix=laplacian(points, used, recording))
    if reference == "rest":
        return Referencing(len(used), weights=rest_weights(points, used, recording))
    if named.any():
        return Referencing(len(used), weights=named / named.sum())
    return Referencing(len(used), active=reference is not None)
