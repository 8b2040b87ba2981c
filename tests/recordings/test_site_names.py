"""Channel names with affixes, references and factory labels, and ``rename=``."""

import mne
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import fumap_widgets as fw

from ..support.builders import CLINICAL, alpha, raw_of, samples
from ..support.formats import write_edf
from ..support.routes import ROUTES, by_route, cut, plain_alpha, with_warnings

every_route = pytest.mark.parametrize("route", ROUTES)
FACTORY = [f"{bank}{k}" for bank in "AB" for k in range(1, 33)]
CLEAN = plain_alpha(cut(samples()))


def noise(count, seconds=20):
    return 1e-5 * np.random.default_rng(0).normal(size=(count, 200 * seconds))


@pytest.mark.parametrize("form", ["{}-G2", "EEG.{}", "EEG{}", "ch_{}_raw", "{}:gnd", "1-{}"])
def test_a_shared_prefix_or_suffix_is_removed(form):
    names = [form.format(name.upper()) for name in CLINICAL]
    coh = fw.coherence(raw_of(names=names))
    assert coh["electrode"].values.tolist() == CLINICAL
    np.testing.assert_allclose(alpha(coh), CLEAN)
    by_label, by_name = (fw.coherence(raw_of(names=names), bads=one) for one in ("O2", names[-1]))
    assert by_label.equals(by_name)
    assert by_label.sel(electrode="O2").isnull().all()


@settings(max_examples=25)
@given(*[st.text("xyw._ #", max_size=4)] * 2)
def test_any_shared_affix_gives_the_same_sites(prefix, suffix):
    assume(prefix == prefix.lstrip())
    names = [f"{prefix}{name}{suffix}" for name in CLINICAL]
    coh = fw.from_matrix(np.full((19, 19), 0.5), electrodes=names, n_segments=20)
    assert coh["electrode"].values.tolist() == CLINICAL


@every_route
def test_a_reference_in_the_names_is_restored(tmp_path, route):
    data = np.delete(samples() - samples()[9], 9, axis=0)
    names = [f"{name}-Cz" for name in CLINICAL if name != "Cz"]
    path = write_edf(tmp_path / "a.edf", data, names, others=[("A2-A1", 200, 1e6 * noise(1)[0])])
    coh, warned = by_route(route, path, tmp_path)
    np.testing.assert_allclose(
        alpha(coh.sel(electrode=CLINICAL, partner=CLINICAL)), CLEAN, atol=1e-3
    )
    assert ["left out A2-A1 (bipolar)" in text for text in warned] == [True]
    assert "restored the recording reference, Cz" in fw.methods_text(coh)


def test_what_is_restored_depends_on_the_new_reference():
    data = np.delete(samples() - samples()[9], 9, axis=0)
    raw = raw_of(data, [f"{name}-Cz" for name in CLINICAL if name != "Cz"])
    epochs = mne.make_fixed_length_epochs(raw, 1)
    assert fw.coherence(epochs).sizes["electrode"] == 19
    assert len(epochs.ch_names) == 18
    for reference in (None, "Cz"):
        as_recorded = alpha(fw.coherence(raw, reference=reference))[:18, :18]
        np.testing.assert_allclose(as_recorded, plain_alpha(cut(data), average=False))
    to_ear = np.vstack([samples(), noise(1)]) - noise(2)[1]
    raw = raw_of(to_ear, [f"{name}-M1" for name in [*CLINICAL, "M2"]])
    assert "M1" not in fw.coherence(raw)["electrode"]
    linked = plain_alpha(cut(to_ear[:19] - to_ear[19] / 2), average=False)
    np.testing.assert_allclose(alpha(fw.coherence(raw, reference=["M1", "M2"]))[:19, :19], linked)


def test_the_flat_vertex_of_an_egi_net_is_restored():
    data = noise(129) - noise(129)[-1]
    raw = raw_of(data, [f"E{k}" for k in range(1, 130)])
    coh = fw.coherence(raw, montage="GSN-HydroCel-129")
    np.testing.assert_allclose(alpha(coh), plain_alpha(cut(data)))
    # In that net, E65 is an electrode like any other.
    data[64] = 0
    warned = with_warnings(raw_of(data, raw.ch_names), montage="GSN-HydroCel-129")[1]
    assert ["no signal in E65 (flat);" in text for text in warned] == [True]


@every_route
@pytest.mark.parametrize(("left", "right"), [("M1Ref", "M2Ref"), ("A1", "A2")])
def test_two_references_are_named(tmp_path, route, left, right):
    names = [f"{name}-{right if name[-1] in '248' else left}" for name in CLINICAL]
    coh, warned = by_route(route, write_edf(tmp_path / "a.edf", names=names), tmp_path)
    assert coh["electrode"].values.tolist() == CLINICAL
    (text,) = warned
    assert f"different references: {left[:2]} for Fp1, F7, F3 and 8 more; {right[:2]} for" in text
    assert "different references" in fw.quality(coh).notes.item()


@pytest.mark.parametrize(
    ("sites", "extras"),
    [
        (CLINICAL, [f"X{k}" for k in range(1, 7)]),
        (["F3", "F4", "C3", "C4", "O1", "O2"], ["E1", "E2"]),
        (["F3", "F4", "C3", "C4", "O1", "O2"], ["E1", "E2", "Chin", "Snore", "Flow", "X1", "X2"]),
    ],
)
def test_extras_are_listed_and_the_sites_kept(sites, extras):
    coh, (text,) = with_warnings(raw_of(noise(len(sites + extras)), sites + extras))
    assert coh["electrode"].values.tolist() == sites
    assert f"left out {', '.join(f'{name} (no position)' for name in extras)}." in text


@every_route
@pytest.mark.parametrize("count", [16, 32, 64])
def test_factory_labels_work_with_their_cap(tmp_path, route, count):
    path = write_edf(tmp_path / "a.edf", noise(count), FACTORY[:count])
    coh, warned = by_route(route, path, tmp_path, montage=f"biosemi{count}", bads=["A3", "Oz"])
    sites = mne.channels.make_standard_montage(f"biosemi{count}").ch_names
    options = {"montage": f"biosemi{count}", "bads": [sites[2], "Oz"]}
    expected = fw.coherence(raw_of(noise(count), sites), **options)
    np.testing.assert_allclose(coh, expected, atol=1e-3)
    assert coh["x"].variable.equals(expected["x"].variable)
    assert (coh["electrode"].values.tolist(), warned) == (sites, [])


def test_the_order_of_biosemi_s_cap_is_that_of_a_real_file(shared):
    # This file was recorded with the cap's own table of names.
    raw = mne.io.read_raw(shared / "formats" / "biosemi64.bdf", preload=True).pick(range(64))
    options = {"montage": "biosemi64", "segment_seconds": 0.1, "bands": {"high": (20, 40)}}
    coh, _ = with_warnings(raw, rename=dict(zip(raw.ch_names, FACTORY, strict=True)), **options)
    assert coh["electrode"].values.tolist() == raw.ch_names


@pytest.mark.parametrize(
    ("names", "montage"),
    [
        (FACTORY, "biosemi128"),
        (FACTORY[:32], "biosemi64"),
        ([f"E{k}" for k in range(1, 65)], "GSN-HydroCel-128"),
    ],
)
def test_channels_that_fill_a_part_of_a_numbered_cap_get_a_warning(names, montage):
    raw = raw_of(noise(len(names)), names)
    coh, (text,) = with_warnings(raw, montage=montage)
    assert f"its {len(names)} channels are only the first of the {2 * len(names)}" in text
    # The remedy, for those who did wear that cap.
    positions = mne.channels.make_standard_montage(montage).get_positions()
    positions["ch_pos"] = dict(zip(names, positions["ch_pos"].values(), strict=False))
    own = mne.channels.make_dig_montage(**positions)
    np.testing.assert_allclose(fw.coherence(raw, montage=own), coh)


def test_too_many_factory_labels_for_the_cap_are_refused():
    with pytest.raises(ValueError, match='"biosemi32" has no position for'):
        fw.coherence(raw_of(noise(64), FACTORY), montage="biosemi32")


NUMBERED = {f"Ch{k}": name for k, name in enumerate(CLINICAL, start=1)}


@every_route
@pytest.mark.parametrize(
    "rename", [NUMBERED, lambda name: NUMBERED[name]], ids=["dict", "function"]
)
def test_rename_gives_channels_their_sites(tmp_path, route, rename):
    path = write_edf(tmp_path / "a.edf", names=list(NUMBERED))
    coh, warned = by_route(route, path, tmp_path, rename=rename, reference="Cz")
    np.testing.assert_allclose(coh, fw.coherence(raw_of(), reference="Cz"), atol=1e-3)
    assert not warned
    fw.save(coh, tmp_path / "a.nc")
    assert "renamed" in fw.methods_text(fw.load(tmp_path / "a.nc"))


def test_rename_leaves_the_object_and_moves_its_bad_channels_and_projectors():
    raw = raw_of(names=list(NUMBERED)).set_eeg_reference(projection=True)
    raw.info["bads"] = ["Ch1"]
    coh = fw.coherence(raw, rename=NUMBERED, reference=None, proj=True)
    np.testing.assert_allclose(coh, fw.coherence(raw_of(), bads="Fp1"))
    assert (raw.ch_names, raw.info["bads"]) == (list(NUMBERED), ["Ch1"])


def test_the_cache_tells_two_renamings_apart(tmp_path):
    fw.coherence(raw_of(), cache=tmp_path, reference="Cz")
    swapped = {"rename": {"Cz": "Pz", "Pz": "Cz"}, "reference": "Cz"}
    assert fw.coherence(raw_of(), cache=tmp_path, **swapped).equals(
        fw.coherence(raw_of(), **swapped)
    )


@pytest.mark.parametrize(
    ("rename", "message"),
    [
        (
            {"Fp11": "AF7"},
            "the key 'Fp11', and no recording has such a channel. Did you mean 'Fp1'",
        ),
        ({"Fp1": "Fp2"}, "'Fp1', 'Fp2' are all called 'Fp2'"),
        (lambda name: NUMBERED[name], "fails on 'Fp1'"),
        (lambda name: None, "turns 'Fp1' into None"),
        (["Fp1"], "pass old and new names"),
    ],
)
def test_a_mistake_in_rename_is_named(rename, message):
    with pytest.raises(ValueError, match=message):
        fw.coherence(raw_of(), rename=rename)
