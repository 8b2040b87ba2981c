"""Results of mne-connectivity that hold less than they seem to, and advice that can be followed."""

import inspect
import re

import mne
import numpy as np
import pandas
import pytest
from mne_connectivity import spectral_connectivity_epochs, spectral_connectivity_time

import fumap_widgets as fw

from ..support.builders import raw_of, samples

EPOCHS = mne.make_fixed_length_epochs(raw_of(samples(30)), 1, preload=True)
ALPHA = {"alpha": (8, 12)}


def coherence_of(**options):
    options = {"mode": "fourier", "fmin": 7, "fmax": 14, "verbose": "error"} | options
    return spectral_connectivity_epochs(EPOCHS, method="coh", **options)


def test_some_pairs_only_are_refused_and_all_pairs_of_some_channels_are_not():
    with pytest.raises(ValueError, match=r"some pairs only.*without indices="):
        fw.from_connectivity(coherence_of(indices=([0] * 18, list(range(1, 19)))), bands=ALPHA)
    some = fw.from_connectivity(coherence_of(indices=np.tril_indices(6, -1)), bands=ALPHA)
    expected = fw.from_connectivity(coherence_of(), bands=ALPHA)
    np.testing.assert_allclose(some[..., :6, :6], expected[..., :6, :6])


def test_fdecim_leaves_the_threshold_right_or_gets_a_warning():
    con = coherence_of(mode="multitaper", mt_bandwidth=4, fdecim=2)
    with pytest.warns(UserWarning, match="has a gap") as caught:
        coh = fw.from_connectivity(con, bands=ALPHA, bandwidth=4)
    # Three tapers of 30 epochs.
    assert fw.detect(coh).phi.item() == pytest.approx(1 - 0.01 ** (1 / 89))
    (option,) = re.findall(r"and no (\w+)\.", str(caught[0].message))
    assert option in inspect.signature(spectral_connectivity_epochs).parameters
    del con.attrs["times_used"]
    with pytest.warns(UserWarning, match="does not record the length of its epochs"):
        fw.from_connectivity(con, bands=ALPHA, bandwidth=4)


def test_a_mean_over_a_wider_range_does_not_pass_for_a_band():
    coh, wide = fw.coherence(EPOCHS, bands=ALPHA), {"fmin": 4, "fmax": 16, "faverage": True}
    with pytest.raises(ValueError, match="holds means over 4-16 Hz"):
        fw.add_measure(coh, coherence_of(**wide))
    options = {"method": "plv", "average": True, "n_cycles": 2, "verbose": "error"}
    con = spectral_connectivity_time(EPOCHS[:3], np.arange(4.0, 17), **options, **wide)
    with pytest.warns(UserWarning, match=r"only the value at 10 Hz.*faverage=False"):
        fw.add_measure(coh, con)
    fw.add_measure(coh, spectral_connectivity_time(EPOCHS[:3], np.arange(8.0, 13), **options))


@pytest.mark.parametrize("names", ["", "Sample Index, EXG Channel 0, EXG Channel 1\n"])
@pytest.mark.parametrize("separator", [", ", "\t"])
def test_the_advice_for_openbci_text_reads_every_sample(tmp_path, names, separator):
    rows = "".join(f"{k}, {-10.5 * k}, 3.25\n" for k in range(5))
    path = tmp_path / "OpenBCI-RAW.txt"
    path.write_text("%OpenBCI Raw EEG Data\n" * 20 + (names + rows).replace(", ", separator))
    with pytest.raises(ValueError, match="OpenBCI's text export") as caught:
        fw.coherence(path)
    (advice,) = re.findall(r"pandas\.read_csv\(.*?\)", str(caught.value))
    table = eval(advice, {"pandas": pandas, "path": path})
    assert table.iloc[:, 1].tolist() == [-10.5 * k for k in range(5)]
