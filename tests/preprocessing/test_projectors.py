import mne
import numpy as np
import pytest

import fumap_widgets as fw

from ..support.builders import (
    CLINICAL,
    alpha,
    raw_of,
    samples,
    scipy_coherence,
)

BLINK = np.linspace(1, 0, 19) ** 2 / np.linalg.norm(np.linspace(1, 0, 19) ** 2)


def with_projector(kind, data=None, names=CLINICAL):
    raw = raw_of(data, names)
    if kind == "average":
        return raw.set_eeg_reference(projection=True)
    weights = {"nrow": 1, "ncol": 19, "row_names": None, "col_names": names, "data": BLINK[None]}
    return raw.add_proj(mne.Projection(data=weights, desc="blink"))


@pytest.mark.parametrize("kind", ["blink", "average"])
@pytest.mark.parametrize("form", ["raw", False, "delayed"])
def test_an_object_and_its_file_agree(kind, form, tmp_path):
    inst, path = with_projector(kind), tmp_path / "a_raw.fif"
    applied = inst.copy().apply_proj().get_data()
    if form != "raw":
        inst, path = mne.make_fixed_length_epochs(inst, proj=form), tmp_path / "a-epo.fif"
    inst.save(path, fmt="double")
    for source in (inst, path):
        options = {"reference": None, "cache": tmp_path / "cache"}
        with pytest.warns(UserWarning, match="not applied.*proj=True"):
            plain = fw.coherence(source, **options)
        np.testing.assert_allclose(
            alpha(plain), scipy_coherence(samples(), 200, slice(8, 13)), atol=1e-6
        )
        projected = fw.coherence(source, proj=True, lazy=True, **options)
        np.testing.assert_allclose(
            alpha(projected), scipy_coherence(applied, 200, slice(8, 13)), atol=1e-6
        )
    assert not inst.proj


def test_a_raw_agrees_with_its_own_epochs_with_bad_and_unplaced_channels():
    raw = with_projector("blink", names=["nowhere", *CLINICAL[1:]])
    with pytest.warns(UserWarning, match="left out nowhere"):
        found = fw.coherence(raw, proj=True, bads=["O1"])
    raw.info["bads"] = ["O1"]
    expected = fw.coherence(
        mne.make_fixed_length_epochs(raw, preload=True).drop_channels("nowhere")
    )
    np.testing.assert_allclose(found, expected, atol=1e-9)


def test_an_applied_projector_is_not_applied_again_by_reading(tmp_path):
    epochs = mne.make_fixed_length_epochs(with_projector("blink"), preload=True)
    epochs.drop_channels(["Fz"]).save(tmp_path / "a-epo.fif", fmt="double")
    np.testing.assert_allclose(
        fw.coherence(tmp_path / "a-epo.fif", proj=True), fw.coherence(epochs)
    )


@pytest.mark.parametrize("dead", [0, np.nan])
def test_a_dead_channel_is_not_filled_in(dead):
    data, expected = samples(), with_projector("blink")
    data[5], expected.info["bads"] = dead, ["F4"]
    with pytest.warns(UserWarning, match="no signal in F4"):
        found = fw.coherence(with_projector("blink", data), proj=True)
    np.testing.assert_allclose(found, fw.coherence(expected.apply_proj()), atol=1e-9)


@pytest.mark.parametrize("reference", ["average", "csd"])
def test_a_projector_that_changes_nothing_gets_no_warning(reference):
    raw = with_projector("average")
    found = fw.coherence(raw, reference=reference)
    np.testing.assert_allclose(
        found, fw.coherence(raw.apply_proj(), reference=reference), atol=1e-8
    )


def test_the_cache_tells_projectors_apart(tmp_path):
    fw.coherence(with_projector("average"), proj=True, cache=tmp_path)
    found = fw.coherence(with_projector("blink"), proj=True, cache=tmp_path)
    np.testing.assert_allclose(found, fw.coherence(with_projector("blink").apply_proj()), atol=1e-9)
