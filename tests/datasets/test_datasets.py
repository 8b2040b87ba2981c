import mne
import pytest

import fumap_widgets as fw


def test_the_simulated_study_has_the_fatigue_studys_shape(simulated, simulated_coh):
    assert {epochs.get_data().shape for epochs in simulated.values()} == {(40, 59, 512)}
    assert {epochs.info["sfreq"] for epochs in simulated.values()} == {512}
    assert simulated_coh.sizes["subject"] == 5
    assert simulated_coh.block.values.tolist() == [1, 6]
    assert simulated_coh.simulated.all()
    assert (
        fw.datasets.simulated_study()["sim3", 6].get_data() == simulated["sim3", 6].get_data()
    ).all()


def test_it_has_volume_conduction_and_the_planted_effect(simulated_coh):
    near = fw.neighbours(simulated_coh)
    beta = simulated_coh.sel(band="beta").where(simulated_coh.electrode != simulated_coh.partner)
    assert beta.where(near).mean() > 2 * beta.where(~near).mean()
    frontal = simulated_coh.sel(band="delta", electrode="AF3", partner="AF4").mean("subject")
    assert frontal.sel(block=1) > frontal.sel(block=6)


def test_physionet_from_a_folder(tmp_path, monkeypatch):
    (tmp_path / "S007").mkdir()
    files = [tmp_path / "S007" / f"S007R0{run}.edf" for run in (1, 2)]
    for file in files:
        file.touch()
    expected = dict(zip([("S007", "open"), ("S007", "closed")], files, strict=True))
    assert fw.datasets.eyes_open_closed([7], path=tmp_path) == expected
    monkeypatch.setenv("FUMAP_DATA", str(tmp_path))
    assert fw.datasets.eyes_open_closed("S007") == expected
    with pytest.raises(FileNotFoundError, match="S008R01"):
        fw.datasets.eyes_open_closed(8)
    with pytest.raises(ValueError, match="1 to 109"):
        fw.datasets.eyes_open_closed(110)


def test_physionet_through_mne(shared, tmp_path, monkeypatch):
    cached = tmp_path / "MNE-eegbci-data" / "files" / "eegmmidb" / "1.0.0" / "S001"
    cached.mkdir(parents=True)
    for name in ("S001R01.edf", "S001R02.edf"):
        (cached / name).write_bytes((shared / "eegmmidb" / name).read_bytes())
    monkeypatch.setenv("MNE_DATASETS_EEGBCI_PATH", str(tmp_path))
    assert fw.datasets.eyes_open_closed(1)["S001", "closed"] == cached / "S001R02.edf"


def test_a_failed_download_names_the_ways_round_it(monkeypatch):
    def unreachable(*_, **__):
        raise ConnectionError("no route")

    monkeypatch.setattr(mne.datasets.eegbci, "load_data", unreachable)
    with pytest.raises(OSError, match=r"S001R01.*path=.*simulated_study"):
        fw.datasets.eyes_open_closed(1)


def test_closing_the_eyes_enlarges_alpha_units(real_coh):
    sizes = fw.size_map(fw.detect(real_coh.sel(band="alpha"))).mean("electrode")
    assert sizes.sel(block="closed") > 1.5 * sizes.sel(block="open")


def test_the_stimulus_evokes_theta_and_later_couples_alpha_with_a_lag():
    epochs = fw.datasets.simulated_stimulus()
    _, peak = epochs.average().get_peak()
    assert peak == pytest.approx(0.2, abs=0.07)
    coh = fw.coherence(epochs, segment_seconds=0.5, slide_seconds=0.25, lagged=True)
    assert coh.simulated.all()
    lag = coh.lagged.sel(band="alpha").mean(["subject", "electrode", "partner"])
    assert coh.block_start[lag.argmax("block")] == pytest.approx(0.75)
    assert lag.max() > 5 * lag.where(coh.block_end <= 0).max()
