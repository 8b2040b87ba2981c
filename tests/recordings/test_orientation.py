import re

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import fumap_widgets as fw
from fumap_widgets.recordings.positions.frames import ALL_AXES

from ..support.builders import CAP_64, CLINICAL, raw_of, template_positions

POINTS = template_positions(CAP_64)
NUMBERED = [f"E{k + 1}" for k in range(64)]
# As on ANT's equidistant caps.
SIDED = [
    f"{k}{'Z' if abs(x) < 0.01 else 'LB' if x < 0 else 'RB'}" for k, x in enumerate(POINTS[:, 0])
]
EEG_MONTAGES = [name for name in mne.channels.get_builtin_montages() if "artinis" not in name]


def in_axes(axes, points=POINTS):
    """Return the points as a digitiser with these axes would measure them."""
    x, y, z = points.T
    return np.column_stack([{"R": x, "L": -x, "A": y, "P": -y, "S": z, "I": -z}[a] for a in axes])


def make_montage(names, points, **options):
    return mne.channels.make_dig_montage(dict(zip(names, points, strict=True)), **options)


def flat_positions(names, montage, **options):
    values = np.full((len(names),) * 2, 0.5)
    coh = fw.from_matrix(values, electrodes=names, montage=montage, n_segments=20, **options)
    return np.column_stack([coh.x, coh.y])


UPRIGHT = flat_positions(CAP_64, make_montage(CAP_64, POINTS))


@pytest.mark.parametrize("axes", [axes for axes in ALL_AXES if axes != "RAS"])
def test_standard_names_set_any_axes_right(axes):
    montage = make_montage(CAP_64, in_axes(axes))
    with pytest.warns(UserWarning, match=f'was turned to face forward. Pass axes="{axes}"'):
        np.testing.assert_allclose(flat_positions(CAP_64, montage), UPRIGHT, atol=1e-9)
    np.testing.assert_allclose(
        flat_positions(CAP_64, montage, axes=axes.lower()), UPRIGHT, atol=1e-9
    )


@given(st.integers(0, 10**6))
@pytest.mark.filterwarnings("ignore:.*turned or mirrored")
def test_a_cap_at_any_angle_is_turned_upright(seed):
    points = Rotation.random(random_state=seed).apply(POINTS)
    flat = dict(zip(CAP_64, flat_positions(CAP_64, make_montage(CAP_64, points)), strict=True))
    assert flat["Fz"][1] > flat["Pz"][1]
    assert flat["C3"][0] < flat["C4"][0]


@pytest.mark.parametrize("names", [["Fz", "C3", "C4", "Pz"], ["TP7", "AF7", "AF8", "TP8"]])
def test_four_names_are_enough(names):
    points = template_positions(names)
    with pytest.warns(UserWarning, match='was turned.*axes="ALS"'):
        flat = flat_positions(names, make_montage(names, in_axes("ALS", points)))
    np.testing.assert_allclose(flat, flat_positions(names, None), atol=1e-9)


@pytest.mark.parametrize("axes", ["ALS", "PRS"])
def test_left_and_right_in_the_names(tmp_path, axes):
    rows = "".join(f"{x} {y} {z}\n" for x, y, z in in_axes(axes) * 1000)
    (tmp_path / "cap.elc").write_text(f"Positions\n{rows}Labels\n" + "\t".join(SIDED))
    with pytest.warns(UserWarning, match=f'cap.elc.*was turned.*axes="{axes}"'):
        np.testing.assert_allclose(flat_positions(SIDED, tmp_path / "cap.elc"), UPRIGHT, atol=1e-9)
    np.testing.assert_allclose(flat_positions(SIDED, make_montage(SIDED, POINTS)), UPRIGHT)


@pytest.mark.parametrize(
    ("names", "axes"),
    [(NUMBERED, "ALS"), (NUMBERED, "PRS"), (NUMBERED, "RSP"), (SIDED, "LAS"), (SIDED, "LPS")],
)
def test_a_doubtful_cap_is_left_as_it_is_and_the_remedy_works(names, axes):
    montage = make_montage(names, in_axes(axes))
    with pytest.warns(UserWarning, match=f'maps may be wrong.*axes="{axes}" if'):
        assert not np.allclose(flat_positions(names, montage), UPRIGHT, atol=0.1)
    np.testing.assert_allclose(flat_positions(names, montage, axes=axes), UPRIGHT, atol=1e-9)


def test_stated_axes_silence_the_shape_warning_but_not_that_of_the_names():
    x, y = UPRIGHT.T
    flat = flat_positions(NUMBERED, make_montage(NUMBERED, in_axes("ALS")), axes="RAS")
    np.testing.assert_allclose(flat, np.column_stack([y, -x]), atol=1e-9)
    with pytest.warns(UserWarning, match='turned or mirrored.*axes="ALS" if'):
        np.testing.assert_allclose(
            flat_positions(CAP_64, make_montage(CAP_64, in_axes("ALS")), axes="RAS"), flat
        )


def test_a_stated_frame_is_followed_and_reported():
    montage = make_montage(NUMBERED, in_axes("ALS"), coord_frame="ctf_head")
    raw = raw_of(np.random.default_rng(0).normal(size=(64, 2000)), NUMBERED)
    coh = fw.coherence(raw, montage=montage)
    np.testing.assert_allclose(np.column_stack([coh.x, coh.y]), UPRIGHT, atol=1e-9)
    assert "ctf_head, x points to the nose" in fw.quality(coh).notes.item()

    raw.set_montage(montage, verbose="error")
    for axes in (None, "ALS"):
        np.testing.assert_allclose(fw.coherence(raw, axes=axes).x, coh.x, atol=1e-9)


def test_the_names_overrule_a_wrong_statement():
    with pytest.warns(UserWarning, match='was turned.*axes="RAS"'):
        flat = flat_positions(CAP_64, make_montage(CAP_64, POINTS, coord_frame="ctf_head"))
    np.testing.assert_allclose(flat, UPRIGHT, atol=1e-9)


@pytest.mark.parametrize("name", EEG_MONTAGES)
def test_an_upright_cap_gets_no_warning_with_its_names_or_without(name):
    points = mne.channels.make_standard_montage(name).get_positions()["ch_pos"]
    points = dict(list({tuple(p.round(4)): (n, p) for n, p in points.items()}.values()))
    for names in (list(points), [f"E{k}" for k in range(len(points))]):
        flat = flat_positions(names, make_montage(names, points.values()))
        x = np.array([*points.values()])[:, 0]
        assert np.corrcoef(flat[:, 0], x)[0, 1] > 0.8


def test_positions_that_fit_their_names_in_no_way():
    shuffled = np.random.default_rng(0).permutation(POINTS)
    with pytest.warns(
        UserWarning, match="do not fit the electrodes' names, however they are turned"
    ):
        flat_positions(CAP_64, make_montage(CAP_64, shuffled))


def test_a_strip_of_real_sites_is_kept():
    names = [f"{row}{k}" for row in ("FC", "C") for k in "531z246"]
    raw = raw_of(np.random.default_rng(0).normal(size=(14, 2000)), names)
    raw.set_montage("easycap-M1")
    np.testing.assert_allclose(
        fw.coherence(raw).x, flat_positions(names, "easycap-M1")[:, 0], atol=1e-6
    )


def test_axes_reach_plain_positions_and_tpc_maps():
    for points, expected in ((in_axes("ALS"), UPRIGHT), (in_axes("AL"), POINTS[:, :2])):
        coh = fw.from_matrix(np.ones((64, 64)) / 2, positions=points, n_segments=20, axes="ALS")
        np.testing.assert_allclose(np.column_stack([coh.x, coh.y]), expected, atol=1e-9)
    evoked = mne.EvokedArray(POINTS @ np.ones((3, 50)), mne.create_info(NUMBERED, 100, "eeg"))
    montage = make_montage(NUMBERED, in_axes("ALS"))
    with pytest.warns(UserWarning, match="axes="):
        fw.plot_tpc(evoked, montage=montage)
    assert fw.plot_tpc(evoked, montage=montage, axes="ALS").axes


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"axes": "RLS"}, "three letters"),
        ({"axes": 3}, "three letters"),
        ({"axes": "ALS", "montage": "biosemi64"}, "built in"),
    ],
)
def test_invalid_axes_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        fw.coherence(raw_of(), **options)


def test_real_files_face_forward(shared):
    folder, expected = shared / "positions", flat_positions(CLINICAL, None)
    with pytest.warns(UserWarning, match='eetrak124.elc.*axes="ALS"'):
        np.testing.assert_allclose(
            flat_positions(CLINICAL, folder / "eetrak124.elc"), expected, atol=0.35
        )
    for name in ("electrocap72.elp", "Standard-10-5-Cap385_witheog.elp"):
        np.testing.assert_allclose(flat_positions(CLINICAL, folder / name), expected, atol=0.4)


def test_real_besa_files_agree_with_mne(shared, tmp_path):
    text = (shared / "positions" / "Standard-10-5-Cap385_witheog.elp").read_text()
    rows = [row for row in text.splitlines() if re.match(r"\s*(FID|EEG)", row)]
    (tmp_path / "plain.elp").write_text("\n".join(rows))
    by_mne = mne.channels.read_custom_montage(tmp_path / "plain.elp", verbose="error")
    ours = flat_positions(CAP_64, shared / "positions" / "Standard-10-5-Cap385_witheog.elp")
    np.testing.assert_allclose(ours, flat_positions(CAP_64, by_mne), atol=1e-6)

    four = shared / "positions" / "EGI65.elp"
    rows = [row.split() for row in four.read_text().splitlines() if row.strip()]
    (tmp_path / "five.elp").write_text("".join(f"EEG {n} {a} {b} 85\n" for _, n, a, b in rows))
    (tmp_path / "three.elp").write_text("".join(f"{n} {a} {b}\n" for _, n, a, b in rows))
    expected = flat_positions(NUMBERED, mne.channels.read_custom_montage(tmp_path / "five.elp"))
    for path in (four, tmp_path / "three.elp"):
        np.testing.assert_allclose(flat_positions(NUMBERED, path), expected, atol=1e-6)
