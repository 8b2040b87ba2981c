import datetime

import edfio
import mne
import mne_bids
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

BREAKS = np.array([3.3, 8.0, 12.5])
KEPT = [k for k in range(20) if k not in (3, 12)]


def samples_with_jumps():
    data, rng = samples(), np.random.default_rng(3)
    for at in BREAKS:
        data[:, round(at * 200) :] += rng.normal(0, 1e-4, (19, 1))
    return data


def assert_segments_used(coh, data, segments, length=200, atol=1e-4):
    kept = data.reshape(len(data), -1, length)[:, segments].reshape(len(data), -1)
    assert coh.n_segments.item() == len(segments)
    lines = [k for k in range(1, length // 2) if 8 <= k * 200 / length <= 12]
    np.testing.assert_allclose(
        alpha(coh), scipy_coherence(kept - kept.mean(axis=0), length, lines), atol=atol
    )


def annotated_raw(name, onsets=BREAKS, duration=0, **options):
    return raw_of(samples_with_jumps(), **options).set_annotations(
        mne.Annotations(onsets, duration, name)
    )


def write_brainvision(folder, data, markers, header=""):
    raw_of(data).export(folder / "paused.vhdr", verbose="error")
    lines = [f"Mk{k}={text},{at + 1},1,0" for k, (text, at) in enumerate(markers, start=1)]
    start = (folder / "paused.vmrk").read_text("utf-8").split("[Marker Infos]")[0]
    (folder / "paused.vmrk").write_text("\n".join([start + "[Marker Infos]", *lines, ""]), "utf-8")
    text = (
        (folder / "paused.vhdr").read_text("utf-8").replace("DataFormat", header + "DataFormat", 1)
    )
    (folder / "paused.vhdr").write_text(text, "utf-8")
    return folder / "paused.vhdr"


@pytest.mark.parametrize(
    "name", ["boundary", "New Segment/", "EDGE boundary", "-99", "DC Correction/"]
)
@pytest.mark.parametrize("first_samp", [0, 777])
def test_no_segment_crosses_a_break(name, first_samp):
    coh = fw.coherence(annotated_raw(name, first_samp=first_samp))
    assert_segments_used(coh, samples_with_jumps(), KEPT)
    assert fw.quality(coh).dropped_segments.item() == "2 (break)"


@pytest.mark.filterwarnings("ignore:.*% of the power")
def test_other_annotations_are_not_breaks():
    assert fw.coherence(annotated_raw("edges of the boundary", [3.3])).n_segments == 20


def test_an_eeglab_boundary_lies_between_samples_and_lasts_as_long_as_what_was_cut(tmp_path):
    annotated_raw("boundary", BREAKS - 0.5 / 200, duration=4).export(tmp_path / "a.set")
    assert_segments_used(
        fw.coherence(tmp_path / "a.set", lazy=True).compute(), samples_with_jumps(), KEPT
    )


def test_blocks_and_epochs_leave_them_out_too():
    raw = annotated_raw("boundary", first_samp=400)
    with pytest.warns(UserWarning, match="only 9 segments"):
        blocks = fw.coherence(raw, block_seconds=10)
    assert fw.quality(blocks).dropped_segments.tolist() == ["1 (break)"] * 2
    epochs = mne.make_fixed_length_epochs(raw, id=5)
    assert_segments_used(fw.coherence(epochs, block_events="5"), samples_with_jumps(), KEPT)
    assert fw.coherence(epochs, tmax=0.4, bands={"alpha": (8, 12)}).n_segments == 19


def test_brainvision_by_path_and_in_bids_with_other_events(tmp_path):
    marks = [("New Segment,", at) for at in (0, *np.round(200 * BREAKS).astype(int))]
    path = write_brainvision(tmp_path, samples_with_jumps(), marks)
    assert_segments_used(fw.coherence(path), samples_with_jumps(), KEPT)
    target = mne_bids.BIDSPath("01", task="rest", root=tmp_path / "bids")
    raw = mne.io.read_raw(path).set_annotations(mne.Annotations([1], [0], ["go"]))
    mne_bids.write_raw_bids(raw, target, verbose="error")
    assert_segments_used(fw.coherence(fw.read_bids(tmp_path / "bids")), samples_with_jumps(), KEPT)


def test_evenly_spaced_pauses_are_no_epochs(tmp_path):
    path = write_brainvision(
        tmp_path, samples(), [("New Segment,", at) for at in range(0, 4000, 1000)]
    )
    assert_segments_used(fw.coherence(path), samples(), list(range(20)))


def test_the_pauses_of_a_discontinuous_edf_file(tmp_path):
    path = tmp_path / "a.edf"
    signals = [
        edfio.EdfSignal(1e6 * row, 200, label=name, physical_dimension="uV")
        for name, row in zip(CLINICAL, samples(40), strict=True)
    ]
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(30, None, "late")]).write(path)
    content = path.read_bytes().replace(b"EDF+C", b"EDF+D")
    for second in range(39, 14, -1):
        content = content.replace(b"+%d\x14\x14" % second, b"+%d\x14\x14" % (second + 7))
    path.write_bytes(content)
    for source in (path, mne.io.read_raw(path)):
        with pytest.warns(UserWarning, match="pause at 15 s.*tmax=15"):
            coh = fw.coherence(source, segment_seconds=2)
        assert_segments_used(coh, samples(40), [k for k in range(20) if k != 7], 400, atol=1e-3)
    assert fw.coherence(path, tmax=15).n_segments == 15


def test_the_pauses_of_a_biosemi_file(shared, tmp_path):
    content = (shared / "formats" / "biosemi64.bdf").read_bytes()
    size = int(content[184:192])
    header, record = bytearray(content[:size]), content[size:]
    header[236:244] = b"7       "
    resumed = bytearray(record)
    resumed[-3 * 2048 + 2] |= 1
    (tmp_path / "a.bdf").write_bytes(header + record * 3 + resumed + record * 3)
    with pytest.warns(UserWarning, match="."):
        coh = fw.coherence(tmp_path / "a.bdf", segment_seconds=2)
    assert fw.quality(coh).dropped_segments.item() == "1 (break)"


@pytest.mark.parametrize("evidence", ["header", "time 0"])
def test_a_segmented_brainvision_file_is_epochs(tmp_path, evidence):
    starts = range(0, 4000, 100)
    marks = [("New Segment,", at) for at in starts] + [("Bad Interval,", 250)]
    header = "SegmentationType=FIXTIME\nSegmentDataPoints=100\n" if evidence == "header" else ""
    if evidence == "time 0":
        marks += [("Time 0,", at + 20) for at in starts]
        marks += [(f"Stimulus,S{at // 100 % 2}", at + 20) for at in starts]
    path, bands = write_brainvision(tmp_path, samples(), marks, header), {"alpha": (8, 12)}
    for source in (path, mne.io.read_raw(path)):
        coh = fw.coherence(source, bands=bands)
        assert_segments_used(coh, samples(), [k for k in range(40) if k != 2], 100)
        assert fw.quality(coh).dropped_segments.item() == "1 (BAD)"
    if evidence == "time 0":
        odd = fw.coherence(path, bands=bands, block_events="S1", tmin=-0.1)
        assert_segments_used(odd, samples(), list(range(1, 40, 2)), 100)


@pytest.mark.filterwarnings("ignore:.*% of the power")
def test_a_real_segmented_file(shared):
    path = shared / "formats" / "bv_segexport_bin.vhdr"
    with pytest.warns(UserWarning, match="amplitude|left out"):
        coh = fw.coherence(path, bands={"alpha": (8, 12)}, reference=None)
    data = mne.io.read_raw(path, verbose="error").get_data(["Fp1", "Cz"])
    assert coh.n_segments == 12
    expected = scipy_coherence(data, 256, slice(4, 7))[0, 1]
    assert coh.sel(electrode="Fp1", partner="Cz").item() == pytest.approx(expected)


@pytest.mark.parametrize("segmented", [False, True])
def test_the_intervals_of_an_egi_file(tmp_path, segmented):
    from mffpy.bin_writer import BinWriter
    from mffpy.writer import Writer

    data = np.random.default_rng(0).normal(size=(12, 257, 375)).astype("f4")
    writer, block = Writer(str(tmp_path / "a.mff")), BinWriter(250)
    writer.addxml("fileInfo", recordTime=datetime.datetime(2020, 1, 1, tzinfo=datetime.UTC))
    writer.add_coordinates_and_sensor_layout("HydroCel GSN 256 1.0")
    for stretch in data:
        block.add_block(stretch, offset_us=0)
    if segmented:
        times = [1_500_000 * k for k in range(12)]
        segments = [
            {
                "status": "unedited",
                "beginTime": t,
                "endTime": t + 1_500_000,
                "evtBegin": t + 200_000,
                "evtEnd": t + 200_000,
            }
            for t in times
        ]
        writer.addxml("categories", categories={"target": segments})
    writer.addbin(block)
    writer.write()
    coh = fw.coherence(tmp_path / "a.mff", reference=None, bands={"alpha": (8, 12)})
    joined = np.hstack(data[:, :5]).astype(float)
    if segmented:
        expected = scipy_coherence(joined, 375, slice(12, 19))
    else:
        whole = joined.reshape(5, 18, 250)[:, np.arange(18) % 3 != 1]
        expected = scipy_coherence(whole.reshape(5, -1), 250, slice(8, 13))
    np.testing.assert_allclose(alpha(coh)[:5, :5], expected, atol=1e-5)
