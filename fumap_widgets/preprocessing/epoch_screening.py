"""Screen whole epochs once, for all positions of a window that slides through them."""

from collections.abc import Collection

import numpy as np

from ..common.aliases import Floats, Ints
from ..recordings.formats.readers import RawOrEpochs
from .overlap import OverlapDetector
from .sample_faults import ClippingDetector
from .segments import SegmentIndex, read_chunks

# The limit on the extremes that are kept, which is 32 MB.
_MAX_VALUES = 2**22


def piece_edges(windows: Collection[SegmentIndex]) -> Ints:
    """Return the samples at which any window starts or ends. They cut an epoch into pieces."""
    return np.unique([(window.offset, window.offset + window.length) for window in windows])


def is_worth_screening(
    whole: SegmentIndex, windows: Collection[SegmentIndex], n_picks: int
) -> bool:
    """Tell whether the windows share enough samples, and their extremes take little memory."""
    n_values = 2 * len(piece_edges(windows)) * len(whole.starts) * n_picks
    n_samples = sum(window.length for window in windows)
    return 0 < n_values <= _MAX_VALUES and n_samples > 2 * whole.length


class EpochScreening:
    """Holds the extremes of each piece of the epochs, and the faults that windows may have.

    A window needs no check of its own for a fault that the whole epochs are free of.
    """

    def __init__(
        self,
        inst: RawOrEpochs,
        picks: list[int],
        whole: SegmentIndex,
        windows: Collection[SegmentIndex],
        name: str,
    ) -> None:
        self._edges, self._epochs = piece_edges(windows), whole.starts
        cuts = self._edges - whole.offset
        clipping = ClippingDetector(len(picks))
        overlap = OverlapDetector(whole.length, inst.info["sfreq"])
        parts, is_finite = [], True
        for _, data in read_chunks(inst, picks, whole, name, None, 0):
            covered = data[..., : cuts[-1]]
            highest = np.maximum.reduceat(covered, cuts[:-1], axis=-1).transpose(2, 0, 1)
            lowest = np.minimum.reduceat(covered, cuts[:-1], axis=-1).transpose(2, 0, 1)
            parts.append(np.array([highest, lowest]))
            ends = parts[-1][0].max(axis=0), parts[-1][1].min(axis=0)
            if is_finite := is_finite and bool(np.isfinite(ends).all()):
                clipping.add(covered, *ends, ends[0] > ends[1])
                overlap.add(covered)
        # Both are (piece, epoch, channel).
        self._highest, self._lowest = np.concatenate(parts, axis=2)
        self.may_clip = not is_finite or bool(clipping.shares().any())
        self.may_overlap = not is_finite or overlap.notice() is not None

    def extremes(self, window: SegmentIndex, epochs: Ints) -> tuple[Floats, Floats]:
        """Return the highest and the lowest value of each (epoch, channel) in this window."""
        first, stop = np.searchsorted(self._edges, [window.offset, window.offset + window.length])
        at = np.s_[first:stop, np.searchsorted(self._epochs, epochs)]
        return self._highest[at].max(axis=0), self._lowest[at].min(axis=0)
