import json
import shutil

import mne
import mne_bids
import numpy as np
import pytest

import fumap_widgets as fw

from ..support.builders import CLINICAL, alpha, raw_of, samples, scipy_coherence, template_positions
from ..support.formats import write


@pytest.fixture(scope="module")
def bids(tmp_path_factory):
    root = tmp_path_factory.mktemp("bids")
    raw = raw_of()
    raw.info["bads"] = ["O1"]
    for subject, session, task in [
        ("01", "pre", "rest"),
        ("01", "post", "rest"),
        ("02", "pre", "rest"),
        ("02", "pre", "count"),
    ]:
        path = mne_bids.BIDSPath(subject, session, task, root=root, datatype="eeg")
        mne_bids.write_raw_bids(
            raw, path, allow_preload=True, format="BrainVision", verbose="error"
        )
    shutil.copytree(root / "sub-01", root / "derivatives" / "clean" / "sub-01")
    return root


def add_recording(
    root, stem="sub-01_task-rest", suffix=".vhdr", inst=None, names=CLINICAL, **metadata
):
    """Write a recording as converters other than mne-bids do."""
    folder = root / stem.split("_")[0] / "eeg"
    folder.mkdir(parents=True, exist_ok=True)
    (folder / f"{stem}_eeg.json").write_text(json.dumps({"PowerLineFrequency": "n/a", **metadata}))
    rows = "".join(f"{name}\tEEG\tuV\tgood\n" for name in names)
    (folder / f"{stem}_channels.tsv").write_text(f"name\ttype\tunits\tstatus\n{rows}")
    return write(folder, f"{stem}_eeg{suffix}", inst)


def test_sessions_are_blocks_and_sidecars_count(bids):
    study = fw.read_bids(bids, task="rest")
    assert set(study) == {("01", "pre"), ("01", "post"), ("02", "pre")}
    coh = fw.coherence(study).sel(subject="01", block="pre")
    assert coh.sel(electrode="O1").isnull().all()
    clean = fw.coherence(raw_of().drop_channels("O1"))
    np.testing.assert_allclose(
        coh.drop_sel(electrode="O1", partner="O1"), clean.squeeze(), atol=1e-4
    )


def test_tasks(bids, tmp_path):
    assert ("02", "ses-pre_task-count") in fw.read_bids(bids)
    shutil.copytree(bids / "sub-02", tmp_path / "sub-02")
    assert set(fw.read_bids(tmp_path, task=["rest", "count"])) == {("02", "rest"), ("02", "count")}
    with pytest.raises(ValueError, match="sleep; choose from count, rest"):
        fw.read_bids(bids, task="sleep")


def test_a_bids_folder_can_be_passed_directly(bids):
    coh = fw.coherence(fw.read_bids(bids))
    assert fw.coherence(str(bids)).identical(coh)
    assert fw.coherence(bids / "sub-01").block.values.tolist() == ["post", "pre"]
    view = fw.explore(bids)
    np.testing.assert_array_equal(view.coh, coh)
    view.close()


@pytest.mark.parametrize("suffix", [".vhdr", ".eeg", ".vmrk", ".json"])
@pytest.mark.parametrize("placeholder", [None, "/annex/objects/MD5E-s304000--0f.eeg\n"])
def test_a_file_that_is_not_fetched_is_reported(tmp_path, suffix, placeholder):
    add_recording(tmp_path)
    missing = add_recording(tmp_path, "sub-02_task-rest").with_suffix(suffix)
    missing.unlink()
    if placeholder:
        missing.write_text(placeholder)
    else:
        missing.symlink_to(tmp_path / ".git" / "annex" / "objects" / missing.name)
    assert [*fw.read_bids(tmp_path)] == [("01", "rest"), ("02", "rest")]
    with pytest.raises(FileNotFoundError, match=f"02/rest: .*{missing.name}.* link.*datalad get"):
        fw.coherence(tmp_path)
    with pytest.warns(UserWarning, match="02/rest: skipped"):
        assert fw.coherence(tmp_path, errors="skip").n_segments.values.tolist() == [[20], [0]]


def test_a_files_bad_intervals_count_beside_the_events(tmp_path):
    path = add_recording(tmp_path)
    with path.with_suffix(".vmrk").open("a") as markers:
        markers.write("Mk9=Bad Interval,Userdefined,401,1600,0\n")
    events = path.with_name("sub-01_task-rest_events.tsv")
    events.write_text("onset\tduration\ttrial_type\n1\t0\tgo\n")
    kept = np.delete(samples(), np.s_[400:2000], axis=1)
    for source in (path, tmp_path):
        coh = fw.coherence(source, reference=None)
        assert coh.n_segments.item() == 12
        np.testing.assert_allclose(alpha(coh), scipy_coherence(kept, 200, slice(8, 13)), atol=1e-5)


def test_a_run_is_a_number(tmp_path):
    add_recording(tmp_path, "sub-01_task-rest_run-01")
    add_recording(tmp_path, "sub-02_task-rest_run-1")
    assert [*fw.read_bids(tmp_path)] == [("01", "rest"), ("02", "rest")]
    add_recording(tmp_path, "sub-02_task-rest_run-2")
    coh = fw.coherence(tmp_path)
    assert coh.block.values.tolist() == ["run-01", "run-2"]
    assert coh.n_segments.values.tolist() == [[20, 0], [20, 20]]


@pytest.mark.parametrize("flat", [False, True])
@pytest.mark.parametrize(
    "system",
    [
        {"EEGCoordinateSystem": "CTF"},
        {"EEGCoordinateSystem": "EEGLAB"},
        {"EEGCoordinateSystem": "Other", "EEGCoordinateSystemDescription": "ALS orientation"},
        {
            "EEGCoordinateSystem": "Other",
            "EEGCoordinateSystemDescription": "X through the nasion, Y towards the left ear",
        },
        {
            "EEGCoordinateSystem": "Other",
            "AnatomicalLandmarkCoordinates": {
                "NAS": [9, 0, 0],
                "LPA": [0, 7, 0],
                "RPA": [0, -7, 0],
            },
        },
    ],
    ids=range(5),
)
def test_positions_and_their_frame(tmp_path, system, flat):
    names, points = [f"E{k + 1}" for k in range(19)], template_positions(CLINICAL)
    folder = add_recording(tmp_path, inst=raw_of(names=names), names=names).parent
    rows = [
        f"{name}\t{y}\t{-x}\t{'n/a' if flat else z}\n"
        for name, (x, y, z) in zip(names, points, strict=True)
    ]
    table = folder / "sub-01_electrodes.tsv"
    table.write_text("name\tx\ty\tz\n" + "".join(rows))
    (folder / "sub-01_coordsystem.json").write_text(
        json.dumps(system | {"EEGCoordinateUnits": "m"})
    )
    upright = fw.coherence(raw_of())
    expected = points[:, :2].T if flat else [upright.x, upright.y]
    for coh in (fw.coherence(tmp_path), fw.coherence(raw_of(names=names), montage=table)):
        np.testing.assert_allclose([coh.x, coh.y], expected, atol=1e-9)
        assert "coordsystem.json, x points to the nose" in fw.quality(coh).notes.item()


@pytest.mark.parametrize("kind", ["epoched", "continuous"])
def test_an_epoched_set(tmp_path, kind):
    epochs = mne.make_fixed_length_epochs(raw_of(), 1, preload=True)
    path = add_recording(tmp_path, suffix=".set", inst=epochs, RecordingType=kind)
    table = path.with_name("sub-01_task-rest_channels.tsv")
    text = table.read_text().replace("O1\tEEG\tuV\tgood", "O1\tEEG\tuV\tbad")
    table.write_text(text.replace("Fp1\tEEG", "Fp1\tEOG"))
    expected = fw.coherence(epochs.drop_channels("Fp1"), bads="O1")
    np.testing.assert_allclose(fw.coherence(tmp_path), expected, atol=1e-5)


def test_no_segment_crosses_the_epochs_of_a_continuous_format(tmp_path):
    add_recording(tmp_path, suffix=".edf", RecordingType="epoched", EpochLength=2.5)
    with pytest.warns(UserWarning, match="only 8 segments"):
        assert fw.coherence(tmp_path).n_segments.item() == 20 / 2.5


@pytest.mark.parametrize(
    ("stated", "tone", "message"),
    [
        (60, 300, r"PowerLineFrequency is 60 Hz\. Pass line_freq=60"),
        (50, 300, r"PowerLineFrequency is 50 Hz\. Pass line_freq=50"),
        (60, 50, r"60 Hz, which is not what the data shows\. Pass line_freq=50"),
    ],
)
def test_the_stated_line_frequency_is_in_the_warning(tmp_path, stated, tone, message):
    line_noise = 2e-5 * np.outer(
        np.arange(19) - 9, np.sin(2 * np.pi * tone * np.arange(20_000) / 1000)
    )
    add_recording(
        tmp_path, inst=raw_of(samples(20, 1000) + line_noise, sfreq=1000), PowerLineFrequency=stated
    )
    with pytest.warns(UserWarning, match=message):
        fw.coherence(tmp_path, bands={"high": (tone - 9, tone + 9)}, reference=None)


def test_a_broken_sidecar_is_not_blamed_on_the_recording(tmp_path):
    add_recording(tmp_path).with_suffix(".json").write_text("{oops")
    with pytest.raises(ValueError, match=r"sidecar files that cannot be applied.*plain path"):
        fw.coherence(tmp_path)
