"""Open the formats that MNE's read_raw does not open by itself, and refuse unusable files."""

import datetime
import shutil
import struct
import sys

import mne
import numpy as np
import pytest
from scipy.io import savemat

import fumap_widgets as fw
from fumap_widgets.recordings.files import open_recording

from ..support.builders import (
    CLINICAL,
    alpha,
    raw_of,
    samples,
    scipy_coherence,
    template_positions,
)
from ..support.formats import edit, neuroscan, write

SMOOTH = np.cumsum(samples(), axis=1) / 50 + samples(seed=1) / 20


def assert_coherence(path, data, **options):
    found = alpha(fw.coherence(path, reference=None, **options))
    np.testing.assert_allclose(found, scipy_coherence(data, 200, slice(8, 13)), atol=5e-3)


@pytest.mark.parametrize("width", [2, 4])
@pytest.mark.parametrize("stated", [4000, 0, 17, 2000, 4321, 8000, -5])
def test_neuroscans_sample_width_is_found_whatever_the_header_counts(tmp_path, width, stated):
    (tmp_path / "a.cnt").write_bytes(neuroscan(samples(), width=width, stated=stated))
    raw = open_recording(tmp_path / "a.cnt", "a", [])
    np.testing.assert_allclose(raw.get_data(), samples(), atol=1e-8)
    assert_coherence(tmp_path / "a.cnt", samples())


@pytest.mark.parametrize("layout", [{"block": 8}, {"stated_block": 16}])
def test_neuroscans_blocks_count_only_if_the_samples_have_them(tmp_path, layout):
    (tmp_path / "a.cnt").write_bytes(neuroscan(SMOOTH, width=2, **layout))
    raw = open_recording(tmp_path / "a.cnt", "a", [])
    np.testing.assert_allclose(raw.get_data(stop=3992), SMOOTH[:, :3992], atol=1e-8)


def test_a_neuroscan_file_that_does_not_show_its_width(tmp_path):
    (tmp_path / "a.cnt").write_bytes(neuroscan(0 * samples(), stated=0))
    with pytest.raises(ValueError, match="data_format"):
        fw.coherence(tmp_path / "a.cnt")


def test_a_real_neuroscan_file(shared):
    path = shared / "formats" / "neuroscan.cnt"
    counts = np.fromfile(path, "<i2", count=2 * 25605, offset=1050).reshape(-1, 2).T
    read = open_recording(path, "a", []).get_data()
    np.testing.assert_allclose(np.diff(read), np.diff(counts) * 114.58333e-6 / 204.8, atol=1e-9)
    with pytest.raises(ValueError, match="no scalp EEG, only VEOG, HEOG"):
        fw.coherence(path)


@pytest.mark.parametrize("height", [0, 12])
def test_neuroscans_strip_of_positions_is_no_head(tmp_path, height):
    places = [(20 + 40 * k, 50 + height * (k % 2)) for k in range(19)]
    (tmp_path / "a.cnt").write_bytes(neuroscan(samples(), places=places))
    with pytest.warns(UserWarning, match="flat strip") as caught:
        coh = fw.coherence(tmp_path / "a.cnt")
    np.testing.assert_allclose(coh.x, fw.coherence(raw_of()).x)
    remedy = str(caught[0].message).split('montage="')[1].rstrip('".')
    np.testing.assert_allclose(fw.coherence(tmp_path / "a.cnt", montage=remedy).x, coh.x)


def write_ant(path, details=b"[StartDate]\n44000.5\n"):
    from antio.libeep import pyeep

    channels = pyeep.create_channel_info()
    for name in CLINICAL:
        pyeep.add_channel(channels, name, "ref", "uV")
    handle = pyeep.write_cnt(str(path), 200, channels, 0)
    pyeep.add_samples(handle, (samples().T * 1e6).ravel().tolist(), 19)
    pyeep.close(handle)
    if details:
        body = path.read_bytes()[8:] + b"info" + struct.pack("<I", len(details)) + details
        path.write_bytes(b"RIFF" + struct.pack("<I", len(body)) + body)
    return path


def test_ant(tmp_path):
    assert_coherence(write_ant(tmp_path / "a.cnt"), samples())
    with pytest.raises(ValueError, match="antio cannot open"):
        fw.coherence(write_ant(tmp_path / "b.cnt", details=None))


@pytest.mark.parametrize(("name", "package"), [("a.cnt", "antio"), ("a.cdt", "curryreader")])
def test_a_missing_reader_is_named(tmp_path, monkeypatch, name, package):
    if package == "curryreader" and not mne.utils.check_version("mne", "1.11"):
        pytest.skip("This release of MNE reads Curry by itself.")
    write_ant(tmp_path / "a.cnt")
    for suffix in (".cdt", ".cdt.dpa"):
        (tmp_path / f"a{suffix}").write_text("SampleTimeUsec = 5000\nSampleFreqHz = 200\n")
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(ImportError, match=f'{name} needs {package}.*"readers" extra'):
        fw.coherence(tmp_path / name, errors="skip")


@pytest.mark.filterwarnings("ignore:test_nicolet_raw")
@pytest.mark.parametrize("suffix", [".data", ".head"])
def test_nicolet(shared, suffix):
    path = shared / "formats" / "test_nicolet_raw.data"
    coh = fw.coherence(path.with_suffix(suffix))
    assert (coh.n_segments.item(), "O1" in coh.electrode) == (2, True)
    np.testing.assert_array_equal(coh, fw.coherence(mne.io.read_raw_nicolet(path, "eeg")))


@pytest.mark.filterwarnings("ignore:bv_segexport_bin")
def test_a_brainvision_dat_opens_through_its_header(shared):
    path = shared / "formats" / "bv_segexport_bin.dat"
    coh = fw.coherence(path)
    assert coh.n_segments.item() == 12
    assert coh.identical(fw.coherence(path.with_suffix(".vhdr")))


def test_a_header_need_not_share_the_name_of_its_data(tmp_path):
    write(tmp_path, "a.vhdr").rename(tmp_path / "renamed.vhdr")
    assert_coherence(tmp_path / "a.eeg", samples())


def cell_array(items):
    array = np.empty(len(items), dtype=object)
    for k, item in enumerate(items):
        array[k] = item
    return array


def write_fieldtrip(path, trials, name="cleaned", drop=(), **more):
    times = [np.arange(trial.shape[1]) / 200 - 0.2 for trial in trials]
    fields = {
        "label": cell_array(CLINICAL),
        "trial": cell_array(trials),
        "time": cell_array(times),
        **more,
    }
    fields = {key: value for key, value in {"fsample": 200.0, **fields}.items() if key not in drop}
    savemat(path, {name: fields})
    return path


@pytest.mark.parametrize("drop", [(), ("fsample",), ("time",)])
@pytest.mark.parametrize("splits", [[], 20, [600, 1600]])
def test_fieldtrip(tmp_path, splits, drop):
    trials = np.split(samples() * 1e6, splits, axis=1)
    path = write_fieldtrip(tmp_path / "a.mat", trials, drop=drop)
    assert_coherence(path, samples())
    assert np.abs(open_recording(path, "a", []).get_data()).max() == pytest.approx(
        np.abs(samples()).max()
    )


def test_fieldtrips_events_and_positions(tmp_path):
    nose_first = template_positions(CLINICAL)[:, [1, 0, 2]] * [1000, -1000, 1000]
    electrodes = {
        "label": cell_array(CLINICAL),
        "chanpos": nose_first,
        "coordsys": "ctf",
        "unit": "mm",
    }
    codes = np.array([[3.0, 0.41], [7.0, 0.52]] * 10)
    trials = np.split(samples(), 20, axis=1)
    path = write_fieldtrip(tmp_path / "a.mat", trials, "data", elec=electrodes, trialinfo=codes)
    coh = fw.coherence(path, block_events=["3", "7"], reference=None)
    np.testing.assert_allclose(coh.x, fw.coherence(raw_of()).x, atol=1e-9)
    by_mne = mne.read_epochs_fieldtrip(path, raw_of().info)
    expected = scipy_coherence(np.hstack(by_mne["7"].get_data()), 200, slice(8, 13))
    np.testing.assert_allclose(alpha(coh.sel(block="7")), expected, atol=1e-9)
    assert open_recording(path, "a", []).tmin == by_mne.tmin


def averaged_mff(folder):
    names = [*(f"E{k + 1}" for k in range(256)), "VREF"]
    info = mne.create_info(names, 250, "eeg")
    info["device_info"] = {"type": "HydroCel GSN 256 1.0"}
    info.set_meas_date(datetime.datetime(2020, 1, 1, tzinfo=datetime.UTC))
    data = np.random.default_rng(0).normal(0, 1e-6, (3, 257, 250))
    evokeds = [mne.EvokedArray(one, info, -0.2, f"c{k}", 30) for k, one in enumerate(data)]
    mne.export.export_evokeds_mff(folder / "a.mff", evokeds)
    return folder / "a.mff"


def averaged_set(folder):
    from eeglabio.epochs import export_set

    events = np.array([[0, 0, 1]])
    export_set(str(folder / "a.set"), samples(4)[None], 200, events, -1, 2.995, CLINICAL)
    return folder / "a.set"


def file_writer(name, content):
    def make(folder):
        (folder / name).write_bytes(content)
        return folder / name

    return make


def brainvision_with(old, new):
    return lambda folder: edit(write(folder, "a.vhdr"), old, new)


def matlab_writer(variables):
    def make(folder):
        savemat(folder / "a.mat", variables)
        return folder / "a.mat"

    return make


AVERAGES = {
    "mff": averaged_mff,
    "mff as Raw": lambda folder: mne.io.read_raw_egi(averaged_mff(folder), verbose="error"),
    "BrainVision": brainvision_with("DataFormat", "Averaged=YES\nDataFormat"),
    "EEGLAB": averaged_set,
    "FieldTrip": matlab_writer({"timelock": {"label": cell_array(CLINICAL), "avg": samples(1)}}),
    "Neuroscan": file_writer("a.avg", b"Version 3.0"),
    "BESA": file_writer("a.avr", b"Npts= 200 TSB= -100 DI= 4"),
}


@pytest.mark.parametrize("name", AVERAGES)
def test_an_average_is_refused(tmp_path, name):
    with pytest.raises(TypeError, match="average has no coherence"):
        fw.coherence(AVERAGES[name](tmp_path))


def vectorised_text(folder):
    edit(path := write(folder, "a.vhdr"), "DataFormat=BINARY", "DataFormat=ASCII")
    return edit(path, "DataOrientation=MULTIPLEXED", "DataOrientation=VECTORIZED")


RECORDING = {"label": cell_array(CLINICAL), "trial": cell_array([samples(1)])}
INTACT = [
    (file_writer("a.xdf", b"XDF:\x01"), "XDF.*not read.*pyxdf.*RawArray"),
    (file_writer("a.txt", b"%OpenBCI Raw EEG Data\n0, 1.5\n"), "OpenBCI.*not read.*RawArray"),
    (file_writer("a.csv", b"Fp1,Fp2\n1,2\n"), "table of text.*RawArray"),
    (file_writer("a.edf", b"<!DOCTYPE html><title>Not found</title>"), "web page"),
    (file_writer("a.eeg", b"Version 3.0" + bytes(2000)), "Neuroscan epochs"),
    (file_writer("a.cnt", bytes(2000)), "neither a Neuroscan nor an ANT"),
    (file_writer("a.trc", bytes(2000)), "Unsupported file type.*Export it"),
    (file_writer("a.fif", b"text" * 500), "cannot be read by MNE"),
    (vectorised_text, "vectorised ASCII.*not read.*RawArray"),
    (brainvision_with("DataFormat", "DataType=FREQUENCYDOMAIN\nDataFormat"), "holds spectra"),
    (matlab_writer({"eeg": samples(1)}), "holds eeg, and no FieldTrip structure"),
    (matlab_writer({"data": RECORDING}), "neither the field time nor fsample"),
    (matlab_writer({"one": RECORDING, "two": RECORDING}), "several FieldTrip recordings"),
    (lambda folder: folder, "is a folder"),
]


@pytest.mark.parametrize(("make", "message"), INTACT, ids=range(len(INTACT)))
def test_an_intact_file_is_not_called_damaged(tmp_path, make, message):
    with pytest.raises(ValueError, match=message) as caught:
        fw.coherence({"S1": make(tmp_path)})
    assert not any(word in str(caught.value) for word in ("truncated", "damaged", "Copy"))


def test_truncation_is_seen_in_the_other_formats_too(shared, tmp_path):
    shutil.copy(shared / "formats" / "test_nicolet_raw.head", tmp_path)
    names = ("neuroscan.cnt", "test_nicolet_raw.data", "eeglab_data.set")
    sources = [shared / "formats" / name for name in names]
    for path in [
        *sources,
        write_fieldtrip(tmp_path / "a.mat", [samples()]),
        write_ant(tmp_path / "a.cnt"),
    ]:
        (tmp_path / path.name).write_bytes(path.read_bytes()[:20_001])
        with pytest.raises(ValueError, match="is truncated: "):
            fw.coherence(tmp_path / path.name)


@pytest.mark.parametrize("name", ["a.eeg", "a.vhdr", "a.vmrk"])
def test_the_cache_sees_a_changed_header(tmp_path, name):
    header, options = write(tmp_path, "a.vhdr"), {"cache": tmp_path / "cache", "reference": None}
    assert_coherence(tmp_path / name, samples(), cache=options["cache"])
    edit(header, "DataOrientation=MULTIPLEXED", "DataOrientation=VECTORIZED")
    assert_coherence(tmp_path / name, samples().T.reshape(19, -1), cache=options["cache"])


def test_the_cache_sees_a_changed_montage(tmp_path):
    path, table = write(tmp_path, "a.edf"), tmp_path / "cap.csv"
    results = []
    for stretch in (1, 1.3):
        points = template_positions(CLINICAL) * [1, stretch, 1]
        table.write_text("".join(map("{},{},{},{}\n".format, CLINICAL, *points.T)))
        results.append(fw.coherence(path, montage=table, reference="csd", cache=tmp_path / "cache"))
        assert results[-1].identical(fw.coherence(path, montage=table, reference="csd"))
    assert not np.allclose(*results)
