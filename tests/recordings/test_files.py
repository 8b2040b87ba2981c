import shutil
import struct

import numpy as np
import pytest

import fumap_widgets as fw

from ..support.builders import alpha, raw_of, scipy_coherence
from ..support.formats import write

FORMATS = [
    "a.edf",
    "a.bdf",
    "a.vhdr",
    "a.set",
    "a.cnt",
    "a.fif",
    "a.fif.gz",
    "epochs.fif",
    "epochs.set",
]


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_gives_the_same_coherence(tmp_path, name):
    coh, clean = fw.coherence(str(write(tmp_path, name))), fw.coherence(raw_of())
    np.testing.assert_allclose(coh, clean, atol=1e-3)
    assert (fw.neighbours(coh) == fw.neighbours(clean)).all()
    assert coh.subject.item() == name.split(".")[0]


@pytest.mark.parametrize("name", ["a.raw", "a.mff"])
def test_egi(tmp_path, name):
    count = 32 if name == "a.raw" else 257
    data = np.random.default_rng(0).normal(size=(count, 2500)).astype("f4")
    if name == "a.raw":
        header = struct.pack(">i6hi5hih", 4, 2020, 1, 1, 0, 0, 0, 0, 250, count, 1, 0, 0, 2500, 0)
        (tmp_path / name).write_bytes(header + data.T.astype(">f4").tobytes())
    else:
        import datetime

        from mffpy.bin_writer import BinWriter
        from mffpy.writer import Writer

        writer, block = Writer(str(tmp_path / name)), BinWriter(250)
        writer.addxml("fileInfo", recordTime=datetime.datetime(2020, 1, 1, tzinfo=datetime.UTC))
        writer.add_coordinates_and_sensor_layout("HydroCel GSN 256 1.0")
        block.add_block(data)
        writer.addbin(block)
        writer.write()
    montage = "GSN-HydroCel-32" if name == "a.raw" else None
    coh = fw.coherence(tmp_path / name, montage=montage, reference=None)
    assert coh.sizes["electrode"] == count
    expected = scipy_coherence(data[:9].astype(float), 250, slice(8, 13))
    np.testing.assert_allclose(alpha(coh)[:9, :9], expected, atol=1e-5)


@pytest.mark.parametrize("share", [0, 0.01, 0.6001])
@pytest.mark.parametrize("name", FORMATS)
def test_a_truncated_file_is_named(tmp_path, name, share):
    path = write(tmp_path, name)
    cut = path.with_suffix(".eeg") if name == "a.vhdr" else path
    cut.write_bytes(cut.read_bytes()[: int(share * cut.stat().st_size) | (name == "a.vhdr")])
    with pytest.raises(ValueError, match=f"S1: {name} .*truncated"):
        fw.coherence({"S1": path})


@pytest.mark.parametrize("missing", ["a.eeg", "a.vmrk"])
def test_a_missing_companion_is_named(tmp_path, missing):
    path = write(tmp_path, "a.vhdr")
    (tmp_path / missing).unlink()
    with pytest.raises(FileNotFoundError, match=f"companion.*{missing}"):
        fw.coherence(path)


def test_eeglabs_companion(shared, tmp_path):
    path = shutil.copy(shared / "formats" / "eeglab_data.set", tmp_path)
    with pytest.raises(FileNotFoundError, match=r"eeglab_data\.fdt"):
        fw.coherence(path)
    (tmp_path / "eeglab_data.fdt").write_bytes(
        (shared / "formats" / "eeglab_data.fdt").read_bytes()[:99_968]
    )
    with pytest.raises(ValueError, match="truncated"):
        fw.coherence(path)


@pytest.mark.parametrize(
    ("name", "options", "electrodes", "segments", "dropped"),
    [
        ("biosemi64.bdf", {"segment_seconds": 0.25}, 66, 4, "EXG1 REOG LEOG IEOG EXG5 EXG8"),
        ("test.vhdr", {}, 26, 7, ""),
        ("sub-01_ses-eeg_task-rest_eeg.vhdr", {}, 64, 2, "ECG HEOG VEOG"),
        ("eeglab_data.set", {}, 30, 238, "EOG1 EOG2"),
        ("eeglab_data_epochs_ica.set", {}, 30, 80, ""),
    ],
)
def test_real_files(shared, name, options, electrodes, segments, dropped):
    with pytest.warns(UserWarning, match=name.split(".")[0]):
        coh = fw.coherence(shared / "formats" / name, **options)
    assert (coh.sizes["electrode"], coh.n_segments.item()) == (electrodes, segments)
    assert fw.quality(coh).dropped_channels.item() == ", ".join(
        f"{n} (not EEG)" for n in dropped.split()
    )
    assert coh.y.sel(electrode="Fz") > coh.y.sel(electrode="Pz")


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("biosemi128.edf", {}, "no electrode positions"),
        ("biosemi128.edf", {"montage": "biosemi128"}, "no position for 72"),
        ("test_bin_raw.fif", {}, "EEG 001.*montage="),
        ("biosemi64.bdf", {}, "1 usable segment"),
        ("test-ave.fif.gz", {}, "average has no coherence"),
    ],
)
def test_real_refusals(shared, name, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        fw.coherence(shared / "formats" / name, **options)


def test_an_egi_simple_binary_file_opens(tmp_path):
    data = np.random.default_rng(0).normal(size=(32, 4000)).astype(">f4")
    # Version 4 (floats), a date, 200 Hz, 32 channels, no scaling, the length, no events.
    header = struct.pack(">i6hi5hih", 4, 2020, 1, 1, 0, 0, 0, 0, 200, 32, 1, 0, 0, 4000, 0)
    (tmp_path / "net.raw").write_bytes(header + data.T.tobytes())
    coh = fw.coherence(tmp_path / "net.raw", montage="GSN-HydroCel-32", reference=None)
    expected = scipy_coherence(data.astype(float), 200, np.arange(8, 13))
    np.testing.assert_allclose(alpha(coh), expected, atol=1e-6)
