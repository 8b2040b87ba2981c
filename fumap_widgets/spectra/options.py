"""The options of ``coherence``, checked once before any file is read."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from ..array.bands import Bands, check_bands
from ..array.schema import BRIDGE_LIMIT, check_bridge_limit
from ..common.checks import check_choice, check_count, check_flag, is_number
from ..common.messages import listing, suggestion
from ..recordings.blocks import check_events
from ..recordings.montages import Montage, load_montage


@dataclass
class Options:
    bands: Bands | None = None
    segment_seconds: float | None = None
    max_segments: int | None = None
    tmin: float | None = None
    tmax: float | None = None
    reference: str | None = "average"
    window: str | None = None
    montage: Any = None
    bridge_limit: float | None = BRIDGE_LIMIT
    line_freq: float | None = None
    lagged: bool = False
    block_seconds: float | None = None
    block_events: Any = None

    def __post_init__(self) -> None:
        if self.bands is not None:
            self.bands = check_bands(self.bands)
        if self.max_segments is not None:
            self.max_segments = check_count("max_segments", self.max_segments, least=2)
        self._check_number("segment_seconds", "seconds, above 0", positive=True)
        self._check_number("line_freq", "Hz, such as 50 or 60", positive=True)
        self._check_number("tmin", "seconds")
        self._check_number("tmax", "seconds")
        if self.tmin is not None and self.tmax is not None and self.tmin >= self.tmax:
            raise ValueError(f"tmin={self.tmin:g} is not before tmax={self.tmax:g}; swap them.")
        check_choice("reference", self.reference, ("average", "csd", None))
        check_choice("window", self.window, (None, "hann"))
        self.lagged = check_flag("lagged", self.lagged)
        self._check_number("block_seconds", "seconds, above 0", positive=True)
        if self.block_events is not None:
            if self.block_seconds is not None:
                raise ValueError("block_seconds and block_events both make blocks; pass one.")
            self.block_events = check_events(self.block_events)
        self.bridge_limit = check_bridge_limit(self.bridge_limit)
        if not isinstance(self.montage, Montage):
            self.montage = load_montage(self.montage)

    @classmethod
    def of(cls, function: str, options: Mapping[str, Any]) -> "Options":
        """Take the options that ``function`` passes on to ``coherence``."""
        known = [field.name for field in fields(cls)]
        if unknown := [name for name in options if name not in known]:
            raise TypeError(
                f"{function}() has no option {listing(unknown)}.{suggestion(unknown[0], known)} "
                f"Beside its own, it takes {listing(known, most=len(known))}."
            )
        return cls(**options)

    @property
    def divides(self) -> bool:
        return self.block_seconds is not None or self.block_events is not None

    def _check_number(self, name: str, unit: str, *, positive: bool = False) -> None:
        value = getattr(self, name)
        if value is None:
            return
        if not is_number(value) or (positive and value <= 0):
            raise ValueError(f"{name}={value!r} is not valid; pass a number of {unit}.")
        setattr(self, name, float(value))

    def settings(self) -> dict[str, Any]:
        """What is stored with the result."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return values | {"montage": self.montage and self.montage.title}
