"""volume_conduction beside MNE's own forward model, references and Laplacian."""

from functools import cache

import mne
import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import fumap_widgets as fw
from fumap_widgets.array.layout import project, unproject

from ..support.builders import CAP_64, grid_positions, noise, raw_64, raw_of, samples

ALPHA = {"alpha": (8, 12)}
MODEL = "a model of volume conduction alone"


@cache
def gains():
    """Of random dipoles on the shell, as the samples of a recording on a spherical cap."""
    info = mne.create_info(CAP_64, 160, "eeg").set_montage("biosemi64")
    sphere = mne.make_sphere_model("auto", "auto", info, verbose="error")
    places = np.random.default_rng(0).normal(size=(12_000, 3))
    places /= np.linalg.norm(places, axis=1, keepdims=True)
    dipoles = {"rr": sphere["r0"] + 0.7 * sphere.radius * places, "nn": places}
    sources = mne.setup_volume_source_space(pos=dipoles, verbose="error")
    forward = mne.make_forward_solution(info, None, sources, sphere, verbose="error")
    return mne.io.RawArray(forward["sol"]["data"], info)


def expected(reference, bads=()):
    raw = gains().copy().drop_channels(bads)
    if reference == "csd":
        raw = mne.preprocessing.compute_current_source_density(raw)
    else:
        raw.set_eeg_reference(reference)
    covariance = raw.get_data() @ raw.get_data().T
    return covariance**2 / np.outer(*[np.diag(covariance)] * 2)


def measured(**options):
    return fw.coherence(raw_64(noise()), montage="biosemi64", bands=ALPHA, **options)


@pytest.mark.parametrize("bads", [[], ["Cz", "T7", "T8", "Fp1"]])
@pytest.mark.parametrize("reference", ["average", "csd"])
def test_it_is_mnes_sphere_seen_through_the_good_channels(reference, bads):
    coh = measured(reference=reference, bads=bads)
    model, good = fw.volume_conduction(coh), [name for name in CAP_64 if name not in bads]
    np.testing.assert_array_equal(model.isnull(), coh.isnull())
    np.testing.assert_allclose(
        model.sel(electrode=good, partner=good).squeeze(), expected(reference, bads), atol=0.03
    )


def test_an_unknown_reference_is_asked_for_and_can_be_electrodes():
    coh = measured(reference=None)
    with pytest.raises(ValueError, match=r'reference="average", "csd", an electrode'):
        fw.volume_conduction(coh)
    linked = fw.volume_conduction(coh, reference=["P9", "p10"]).squeeze()
    np.testing.assert_allclose(linked, expected(["P9", "P10"]), atol=0.03)
    others = [name for name in CAP_64 if name != "Cz"]
    on_cap = fw.volume_conduction(coh, reference="Cz")
    assert on_cap.sel(electrode="Cz").isnull().all()
    off_cap = fw.volume_conduction(coh.sel(electrode=others, partner=others), reference="Cz")
    np.testing.assert_allclose(off_cap, on_cap.sel(electrode=others, partner=others), atol=0.08)


@pytest.mark.parametrize(
    ("options", "reference", "words"),
    [
        ({}, "Cz", "computed with the average reference, so leave out"),
        ({"reference": None}, "avrage", "Did you mean 'average'"),
        ({"reference": None}, [], "is not valid"),
        ({"reference": None}, 3, "is not valid"),
    ],
)
def test_a_wrong_reference_is_refused(options, reference, words):
    with pytest.raises(ValueError, match=words):
        fw.volume_conduction(measured(**options), reference=reference)


def test_flat_positions_are_refused():
    flat = fw.from_matrix(np.full((9, 9), 0.3), positions=grid_positions(3, 3), n_segments=20)
    with pytest.raises(ValueError, match="3-D montage="):
        fw.volume_conduction(flat, reference="average")


def test_each_recording_keeps_its_reference_through_a_concat_and_a_mean():
    parts = [measured(reference=one).assign_coords(subject=[one]) for one in ("average", "csd")]
    apart = xr.concat([fw.volume_conduction(part) for part in parts], "subject")
    both = xr.concat(parts, "subject")
    np.testing.assert_array_equal(fw.volume_conduction(both), apart)
    means = xr.concat([fw.group_mean(part) for part in parts], "group")
    np.testing.assert_array_equal(fw.volume_conduction(means), apart)
    with pytest.raises(ValueError, match="references 'average', 'csd'"):
        fw.volume_conduction(fw.group_mean(both))


def test_it_resembles_the_real_group_mean(real_coh):
    mean = fw.group_mean(real_coh).sel(block="open", band="beta")
    pairs = np.triu_indices(64, 1)
    r = np.corrcoef(mean.values[pairs], fw.volume_conduction(mean).values[pairs])[0, 1]
    # The figure of a prototype, which had other dipoles.
    assert r == pytest.approx(0.85, abs=0.05)


def test_every_function_takes_it_and_titles_say_what_it_is(tmp_path):
    study = {(s, b): raw_of(samples(seed=2 * s + b)) for s in range(6) for b in range(2)}
    coh = fw.coherence(study, bands=ALPHA, lagged=True, power=True)
    before, model = coh.copy(deep=True), fw.volume_conduction(coh)
    xr.testing.assert_identical(coh, before)
    assert (model.shape, "power" in model.coords) == (coh.shape, False)
    links = fw.link_table(model, fw.detect(model), min_size=1)
    assert (links["lagged"] == 0).all()
    assert "not a measurement" in fw.quality(model)["notes"][0]
    fw.save(model, tmp_path / "a.nc")
    for array in (model, fw.load(tmp_path / "a.nc")[0, 0, 0], fw.group_mean(model)):
        assert MODEL in " ".join(text.get_text() for text in fw.plot_maps(array).axes[0].texts)
    fw.to_html(model, tmp_path / "a.html")
    assert MODEL in (tmp_path / "a.html").read_text("utf-8")
    assert MODEL in repr(fw.compare(model[:, 0], model[:, 1], paired=True, seed=0, min_size=2))
    lazy = fw.volume_conduction(fw.coherence(study, bands=ALPHA, lagged=True, lazy=True))
    assert lazy.chunks is not None
    xr.testing.assert_equal(lazy.compute(), model)


def test_files_of_the_first_format_have_all_that_it_needs(request):
    old = fw.load(request.path.parents[1] / "data" / "version-1.nc")
    np.testing.assert_array_equal(fw.volume_conduction(old).isnull(), old.isnull())


@given(st.integers(0, 10**6))
def test_the_flat_positions_give_back_the_directions(seed):
    rng = np.random.default_rng(seed)
    directions = rng.normal(size=(20, 3))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    flat = project(0.09 * directions + rng.normal(0, 0.02, 3))
    np.testing.assert_allclose(unproject(flat), directions, atol=1e-8)
