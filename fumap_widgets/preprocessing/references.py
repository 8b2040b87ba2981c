"""Check ``reference=``, find the channels that it names, and apply it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias, TypeVar

import mne
import numpy as np

from ..common.aliases import Complexes, Floats
from ..common.messages import did_you_mean, listing
from ..recordings import channel_names
from ..recordings.positions.caps import Cap
from ..recordings.positions.montages import template
from .sphere_model import laplacian, rest_weights

VOLT_TYPES = ("eeg", "eog", "ecg", "emg")
# Once checked, a reference is a key of NAMED, the channels whose mean is subtracted, or None.
Reference: TypeAlias = str | Sequence[str] | None
NAMED = {
    "average": "the average reference",
    "csd": "the surface Laplacian",
    "rest": "the REST reference",
}
# These need a sphere model, and so 3-D positions.
SPHERICAL_REFERENCES = ("csd", "rest")
CHOICES = (
    'reference="average", "csd", an electrode such as "Cz", a list such as ["M1", "M2"], or "rest"'
)
Values = TypeVar("Values", Floats, Complexes)


def check_reference(reference: object) -> str | list[str]:
    """Return a key of ``NAMED``, or the list of the reference channels' names."""
    if isinstance(reference, str) and reference.strip():
        return reference.lower() if reference.lower() in NAMED else [str(reference)]
    names = list(reference) if isinstance(reference, list | tuple | np.ndarray) else []
    if names and all(isinstance(name, str) for name in names):
        return list(dict.fromkeys(map(str, names)))
    raise ValueError(f"reference={reference!r} is not valid; pass {CHOICES}.")


def channels_of(reference: Reference) -> Sequence[str]:
    """Return the names of the reference channels, if the reference is such a list."""
    return () if reference is None or isinstance(reference, str) else reference


def describe(reference: str | Sequence[str]) -> str:
    """Return the reference as a phrase, such as "the average reference"."""
    channels = channels_of(reference)
    return f"the reference {'+'.join(channels)}" if channels else NAMED[str(reference)]


def reference_picks(info: mne.Info, cap: Cap, reference: Reference, recording: str) -> list[int]:
    """Find the channels that a reference names, in any spelling."""
    channels, picks = info["ch_names"], []
    for name in channels_of(reference):
        if not (found := cap.find_channels(name, channels)):
            known = [channel_names.split(channel)[0] for channel in channels]
            raise ValueError(
                f"{recording}: reference names {name!r}, and there is no such channel."
                f"{did_you_mean(name, [*NAMED, *known])} Choose from {listing([*NAMED, *known])}. "
                "If the data was recorded against it, add it with mne.add_reference_channels."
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


def channel_label(pick: int, info: mne.Info, cap: Cap) -> str:
    """Return a channel's name as the maps spell it, also for one that is not in the map."""
    if pick in cap.picks:
        return cap.labels[cap.picks.index(pick)]
    name = info["ch_names"][pick]
    return template().spelling.get(channel_names.key(name), channel_names.split(name)[0])


def check_3d_positions(cap: Cap, reference: Reference, recording: str) -> None:
    """Raise an error if the reference needs 3-D positions that the cap lacks."""
    if reference in SPHERICAL_REFERENCES and (cap.points.shape[1] != 3 or len(cap.points) < 4):
        raise ValueError(
            f'{recording}: reference="{reference}" needs four or more 3-D positions, and these are '
            f"{len(cap.points)} in {cap.points.shape[1]}-D. Pass a 3-D montage, or use "
            'reference="average".'
        )


@dataclass(frozen=True)
class ReferenceOperator:
    """Applies a reference. It is linear, so it can wait until after the Fourier transform.

    Its input is the map's ``count`` channels, followed by any that only serve as the reference.
    ``weights`` give the potential that is subtracted, by default the mean of all channels.
    """

    count: int
    active: bool = True
    weights: Floats | None = None
    matrix: Floats | None = None

    def apply_to_values(self, values: Values) -> Values:
        """Re-reference (..., channel), in place where possible."""
        if self.matrix is not None:
            return values @ self.matrix.T
        if self.weights is not None:
            return values[..., : self.count] - (values @ self.weights)[..., None]
        if self.active:
            values -= values.mean(axis=-1, keepdims=True)
        return values

    def apply_to_samples(self, samples: Floats) -> Floats:
        """Re-reference (segment, channel, time) without changing the input."""
        if self.matrix is not None:
            return self.matrix @ samples
        return samples[:, : self.count] - self.potential(samples) if self.active else samples

    def potential(self, samples: Floats) -> Floats | float:
        """Return what is subtracted from every channel; for a Laplacian, an approximation."""
        if self.weights is not None:
            return np.asarray(self.weights @ samples)[:, None]
        return samples.mean(axis=1, keepdims=True) if self.active else 0.0


def make_reference(
    reference: Reference, points: Floats, used: list[int], is_reference: Floats, recording: str
) -> ReferenceOperator:
    """Build the operator. ``is_reference`` marks the reference channels among its inputs."""
    if reference == "csd":
        return ReferenceOperator(len(used), matrix=laplacian(points, used, recording))
    if reference == "rest":
        return ReferenceOperator(len(used), weights=rest_weights(points, used, recording))
    if is_reference.any():
        return ReferenceOperator(len(used), weights=is_reference / is_reference.sum())
    return ReferenceOperator(len(used), active=reference is not None)
