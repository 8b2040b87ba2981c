import mne
import numpy as np
import pytest

import fumap_widgets as fw

from ..support.builders import CLINICAL, raw_of, template_positions

POINTS = template_positions(CLINICAL)


def flat_positions(montage):
    coh = fw.coherence(raw_of(), montage=montage)
    return np.column_stack([coh.x, coh.y])


def table(separator=",", header="name,x,y,z", scale=1, points=POINTS):
    rows = [
        [name, *(f"{scale * v:.8f}" for v in point)]
        for name, point in zip(CLINICAL, points, strict=True)
    ]
    rows = [header.split(","), *rows] if header else rows
    return "".join(separator.join(row) + "\n" for row in rows)


def elc():
    places = "".join(f"{x} {y} {z}\n" for x, y, z in POINTS * 100)
    return f"UnitPosition\tcm\nNumberPositions=\t19\nPositions\n{places}Labels\n" + "\n".join(
        CLINICAL
    )


def bvef():
    radius = np.linalg.norm(POINTS, axis=1)
    theta, phi = np.degrees(
        [np.arccos(POINTS[:, 2] / radius), np.arctan2(POINTS[:, 1], POINTS[:, 0])]
    )
    entry = (
        "<Electrode><Name>{}</Name><Theta>{}</Theta><Phi>{}</Phi><Radius>{}</Radius></Electrode>"
    )
    entries = "".join(map(entry.format, CLINICAL, theta, phi, radius * 1000))
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<Electrodes>{entries}</Electrodes>'


def besa(row, count=""):
    """Return BESA's angles: theta from the vertex, negative on the left; phi from the ear axis."""
    x, y, z = POINTS.T
    radius = np.linalg.norm(POINTS, axis=1)
    theta, phi = np.degrees([np.sign(x) * np.arccos(z / radius), np.arctan(y / x)])
    return count + "".join(map(row.format, CLINICAL, theta, phi, 1000 * radius))


NOSE_FIRST = POINTS[:, [1, 0, 2]] * [1, -1, 1]
SAVED = {
    "plain.csv": table().encode(),
    "bare.csv": table(header="").encode(),
    "millimetres.CSV": table(header="Electrode,X (mm),Y (mm),Z (mm)", scale=1000).encode(),
    "marked.csv": table().encode("utf-8-sig"),
    "german.csv": ("Kappe für 19;;;\n;;;\n" + table(";", scale=100).replace(".", ",")).encode(
        "cp1252"
    ),
    "quoted.csv": "".join(
        f'"{row}"\r\n' for row in table('","').replace(".", ",").split()
    ).encode(),
    "hinted.csv": ("sep=;\n" + table(";") + ";;;\n").encode(),
    "unicode.txt": table("\t").encode("utf-16"),
    "mac.csv": table().replace("\n", "\r").encode(),
    "electrodes.tsv": (table("\t") + "ECG\tn/a\tn/a\tn/a\n").encode("utf-8-sig"),
    "cap.sfp": table("   ", header="", scale=100).encode(),
    "cap.ced": table("\t", header="labels,X,Y,Z", points=NOSE_FIRST).encode(),
    "cap.elc": elc().encode("utf-8-sig"),
    "one-line.elc": (elc().split("Labels")[0] + "Labels\r\n" + "\t".join(CLINICAL) + "\t").encode(),
    "spaced.elc": (elc().split("Labels")[0] + "Labels\n" + " ".join(CLINICAL)).encode(),
    "named.elc": (
        "NumberPositions= 19\nPositions\n"
        + "".join(f"{n} :\t{x} {y} {z}\n" for n, (x, y, z) in zip(CLINICAL, POINTS, strict=True))
        + "NumberHeadShapePoints= 1\nHeadShapePoints\n1 2 3\n"
    ).encode(),
    "four.elp": besa("{} {} {} {}\r\n").encode("utf-8-sig"),
    "five.elp": (besa("  EEG\t{}\t{}\t{}\t{}\n", count="20\n") + "POL ECG\n").encode(),
    "cap.bvef": bvef().encode("utf-16"),
}


@pytest.mark.parametrize("name", SAVED)
def test_a_file_as_people_save_it(tmp_path, name):
    (tmp_path / name).write_bytes(SAVED[name])
    np.testing.assert_allclose(flat_positions(tmp_path / name), flat_positions(None), atol=1e-5)


def test_two_columns_are_used_as_they_are(tmp_path):
    (tmp_path / "flat.csv").write_text(table(header="name,x,y", points=POINTS[:, :2]))
    np.testing.assert_allclose(flat_positions(tmp_path / "flat.csv"), POINTS[:, :2], atol=1e-7)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "holds no positions"),
        (table() + "Oz,0.1,oops,0.3\n", "line 21 has 'oops'"),
        (table() + "Oz,0.1,,\n", "line 21 gives only part"),
        (table() + "Cz,1,2,3\n", "line 21 gives Cz a second"),
        (table().replace(".", ","), "line 2 has 7 values"),
        (table(header="name,theta,phi,radius"), "include no x and y"),
        ("PK\x03\x04", "workbook"),
    ],
    ids=range(7),
)
def test_a_file_that_cannot_be_trusted(tmp_path, text, message):
    (tmp_path / "cap.csv").write_text(text)
    with pytest.raises(ValueError, match=f"cap.csv: .*{message}"):
        flat_positions(tmp_path / "cap.csv")


def test_a_montage_is_in_the_frame_that_set_montage_gives():
    montage = mne.channels.make_standard_montage("easycap-M1")
    expected = fw.coherence(raw_of().set_montage(montage))
    for source in (montage, "easycap-M1"):
        np.testing.assert_allclose(
            flat_positions(source), np.column_stack([expected.x, expected.y]), atol=1e-6
        )


def test_real_files_agree_with_mne_and_each_other(shared):
    locs = shared / "positions" / "Standard-10-20-Cap81.locs"
    np.testing.assert_allclose(
        flat_positions(locs), flat_positions(mne.channels.read_custom_montage(locs)), atol=1e-6
    )
    np.testing.assert_allclose(
        flat_positions(locs.with_suffix(".ced")), flat_positions(locs), atol=0.01
    )
    measured = flat_positions(shared / "positions" / "sub-01_ses-eeg_space-CapTrak_electrodes.tsv")
    np.testing.assert_allclose(measured, flat_positions(None), atol=0.25)

    sfp = shared / "positions" / "GSN128.sfp"
    raw = raw_of(
        np.random.default_rng(0).normal(size=(128, 2000)), [f"E{k + 1}" for k in range(128)]
    )
    by_mne = fw.coherence(raw.copy().set_montage(mne.channels.read_custom_montage(sfp)))
    np.testing.assert_allclose(fw.coherence(raw, montage=sfp).y, by_mne.y, atol=1e-5)


def test_a_cap_that_was_seen_before_follows_each_change_of_the_recording():
    raw = raw_of().set_montage(
        mne.channels.make_dig_montage(dict(zip(CLINICAL, POINTS, strict=True)), coord_frame="head")
    )
    first = fw.coherence(raw)
    first.x.values[:] = 0
    before = fw.coherence(raw)
    assert before.x.sel(electrode="T8") > 0.5
    raw.info["chs"][CLINICAL.index("Cz")]["loc"][0] += 0.02
    assert fw.coherence(raw).x.sel(electrode="Cz") > before.x.sel(electrode="Cz") + 0.05
    raw.set_channel_types({"Fp1": "eog"}).rename_channels({"Cz": "C2"})
    labels = fw.coherence(raw).electrode.values.tolist()
    assert labels == ["C2" if name == "Cz" else name for name in CLINICAL if name != "Fp1"]
