"""Input that would give a wrong map with no sign of it, alone or after ordinary edits."""

import mne
import numpy as np
import pytest
import xarray as xr

import fumap_widgets as fw

from ..support.builders import CLINICAL, raw_of, samples


def test_annotations_count_after_a_stay_in_a_brainvision_file(tmp_path):
    marks = mne.Annotations([0, 4, 20], [20, 5, 15], ["rest", "BAD_motion", "task"])
    raw = raw_of(samples(35).astype("f4")).set_annotations(marks)
    raw.export(tmp_path / "a.vhdr", verbose="error")
    exported = fw.coherence(tmp_path / "a.vhdr", block_events=["rest", "task"])
    assert exported.n_segments.values.tolist() == [[15, 15]]
    np.testing.assert_allclose(
        exported, fw.coherence(raw, block_events=["rest", "task"]), atol=1e-5
    )


def test_channels_that_go_flat_partway_are_named():
    data = samples()
    data[np.isin(CLINICAL, ["T7", "T8"]), 1000:] = 0
    with pytest.warns(UserWarning, match=r"flat in T7 \(15 of 20\), T8 \(15 of 20\)"):
        coh = fw.coherence(raw_of(data))
    assert "T7 (15 of 20)" in fw.quality(coh).notes[0]


def test_filtered_padding_is_named():
    data = samples(40)
    data[:, 4000:] = 0
    with pytest.warns(UserWarning, match="over 100 times weaker"):
        fw.coherence(raw_of(data).filter(0.1, 40))


def test_overlap_is_noticed_in_a_file_but_not_in_epochs_made_from_an_array(tmp_path):
    epochs = mne.make_fixed_length_epochs(raw_of(), 2, overlap=1.5, preload=True)
    epochs.save(tmp_path / "cut-epo.fif")
    with pytest.warns(UserWarning, match=r"overlap \(some are 0.5 s apart\)"):
        fw.coherence(tmp_path / "cut-epo.fif")
    mne.EpochsArray(epochs.get_data(), epochs.info).save(tmp_path / "array-epo.fif")
    assert fw.coherence(tmp_path / "array-epo.fif").n_segments == 37


@pytest.mark.filterwarnings("ignore:The recordings have")
@pytest.mark.parametrize("lazy", [False, True])
def test_a_blanked_subject_is_left_out_of_the_group(lazy):
    coh = fw.coherence({"a": raw_of(), "b": raw_of(samples(12, seed=1))}, lazy=lazy)
    blanked, alone = coh.where(coh.subject != "b"), coh.sel(subject=["a"])
    np.testing.assert_array_equal(fw.size_map(fw.detect(blanked)), fw.size_map(fw.detect(alone)))
    assert fw.group_mean(blanked).n_segments.values.tolist() == [20]


def test_later_edits_do_not_reach_a_lazy_array():
    raw = raw_of()
    eager, lazy = fw.coherence(raw), fw.coherence(raw, lazy=True)
    raw.filter(20, None).info["bads"] = ["Cz"]
    xr.testing.assert_identical(lazy.compute(), eager)


@pytest.mark.parametrize("options", [{"reference": None}, {"segment_seconds": 0.5}])
def test_compare_sees_other_settings_through_a_concat(options):
    study = {k: raw_of(samples(seed=k)) for k in range(6)}
    sides = [fw.coherence(study, max_segments=20, **given) for given in ({}, options)]
    coh = xr.concat(sides, "block", coords="different", compat="equals").assign_coords(block=[1, 2])
    with pytest.warns(UserWarning, match=f"and b with {next(iter(options))}="):
        fw.compare(coh.sel(block=1), coh.sel(block=2), paired=True, seed=0, min_size=2)


def test_a_mean_over_different_bands_of_one_name_is_warned_of():
    parts = [fw.coherence({k: raw_of()}, bands={"a": (k, k + 4)}) for k in (8, 20)]
    with pytest.warns(UserWarning, match="different edges"):
        fw.group_mean(xr.concat(parts, "subject", coords="different", compat="equals"))


def test_a_brushed_band_with_hum_gets_a_notice(shared):
    view = fw.explore(shared / "eegmmidb" / "S004R02.edf", bands={"alpha": (8, 12)})
    view.band = (55, 65)
    assert "line_freq=60" in view._notice.value
    view.band = (20, 30)
    assert view._notice.layout.display == "none"


def test_skip_leaves_out_the_odd_recording_even_if_it_comes_first():
    names = ["AF3", "AF4", "FC5", "FC6", "CP1", "PO4"]
    study = {
        "other cap": raw_of(samples()[:6], names),
        "slow": raw_of(samples(sfreq=40), sfreq=40),
        "a": raw_of(),
        "b": raw_of(),
    }
    options = {"bands": {"gamma": (30, 45)}, "errors": "skip"}
    with pytest.warns(UserWarning, match="slow, other cap: skipped"):
        coh = fw.coherence(study, **options)
    assert coh.n_segments.values.ravel().tolist() == [0, 0, 20, 20]
    with pytest.warns(UserWarning, match="skipped"):
        stable = fw.stability(study, n_resamples=2, **options)
    assert stable.per_electrode.count(["block", "band", "electrode"]).values.tolist() == [
        0,
        0,
        19,
        19,
    ]


@pytest.mark.parametrize("dim", ["reference", "block"])
def test_tables_take_dims_without_labels_or_with_repeated_ones(dim):
    parts = [fw.coherence(raw_of(), reference=reference) for reference in ("average", None)]
    coh = xr.concat(parts, dim, coords="different", compat="equals")
    expected = [size for part in parts for size in fw.unit_table(part, fw.detect(part))["size"]]
    assert fw.unit_table(coh, fw.detect(coh))["size"].tolist() == expected
