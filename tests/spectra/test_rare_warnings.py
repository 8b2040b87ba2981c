"""Every warning is an error here, so a result is proof of silence."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fumap_widgets as fw

from ..support.builders import (
    DOMINANCE,
    raw_of,
    samples,
)


@given(
    seed=st.integers(0, 10**6),
    steepness=st.sampled_from([0, 1, 2]),
    count=st.sampled_from([10, 25, 60]),
    seconds=st.sampled_from([0.5, 1, 1.005, 2]),
    window=st.sampled_from([None, "hann"]),
    detrend=st.sampled_from([None, "linear"]),
    line_freq=st.sampled_from([None, 50, 60]),
)
def test_clean_noise_gets_none(seed, steepness, count, seconds, **options):
    spectrum = np.fft.rfft(samples(count * seconds + 0.1, seed=seed))
    data = np.fft.irfft(spectrum / np.arange(1, spectrum.shape[1] + 1) ** (steepness / 2))
    coh = fw.coherence(raw_of(data), segment_seconds=seconds, **options)
    assert fw.quality(coh).notes.item() == ""


def test_the_real_study_is_warned_of_its_blinks_and_its_bad_channel_alone(shared):
    study = fw.datasets.eyes_open_closed(path=shared / "eegmmidb")
    with pytest.warns(UserWarning, match=rf"{DOMINANCE}|amplitude of FT8 \(high\)") as caught:
        fw.coherence(study, line_freq=60, max_segments=60)
    # Five are those in which fewer than half of the segments really count.
    assert [str(one.message).split(":")[0] for one in caught] == [
        *("S001/open", "S002/open", "S004/open", "S023/closed", "S026/open", "S026/closed")
    ]
    fw.coherence(study, line_freq=60, max_segments=38, reject="auto", bads={"S004": "FT8"})
