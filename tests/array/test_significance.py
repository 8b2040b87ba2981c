import numpy as np
import pytest

import fumap_widgets as fw

from ..support.builders import raw_of


def test_threshold_is_that_of_the_papers():
    assert fw.threshold(0.01, 40) == pytest.approx(0.111, abs=5e-4)
    assert fw.threshold(0.01, 20) == pytest.approx(0.215, abs=5e-4)
    for p in (0, 1, -0.1, 5, float("nan"), "0.01"):
        with pytest.raises(ValueError, match=r"outside \(0, 1\)"):
            fw.threshold(p, 40)
    with pytest.raises(ValueError, match="n_segments=1"):
        fw.threshold(0.01, 1)


def test_noise_passes_the_threshold_with_probability_p():
    noise = raw_of(np.random.default_rng(0).normal(size=(19, 4000)))
    coh = fw.coherence(noise, bands={f"{f}": (f, f) for f in range(1, 90)}, reference=None)
    pairs = coh.values[..., *np.triu_indices(19, 1)]
    assert (pairs >= fw.threshold(0.05, 20)).mean() == pytest.approx(0.05, abs=0.006)


def test_one_count_and_many_give_the_same_last_digit():
    for p in np.geomspace(1e-8, 0.5, 80):
        assert fw.threshold(p, 40) == fw.threshold(p, np.full(9, 40))[0]
