"""compare_segments against a plain loop over the permutations, and on data with no effect."""

from itertools import combinations
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fumap_widgets as fw
from fumap_widgets.stats.one_person import differences

from ..support.builders import CLINICAL, epochs_of, raw_of, samples

ALPHA = {"alpha": (8, 12)}
REGIONS = {"front": ["F3", "Fz", "F4"], "back": ["O1", "O2"]}


def trials(count, seed=0):
    return samples(count, seed=seed).reshape(19, count, 200).swapaxes(0, 1)


def as_epochs(data):
    return epochs_of(data, names=CLINICAL, sfreq=200)


def plain(data, measure="coherence", transform=None):
    """Alpha coherence of (segment, channel, time) in the average reference."""
    spectra = np.fft.rfft(data - data.mean(axis=1, keepdims=True))[..., 8:13]
    cross = np.einsum("saf,sbf->abf", spectra, spectra.conj())
    power = np.einsum("aaf->af", cross).real
    coherency = cross / np.sqrt(power[:, None] * power) * (1 - np.eye(19))[..., None]
    values = abs(coherency) ** 2
    if measure == "lagged":
        values = coherency.imag**2 / (1 - coherency.real**2)
    return np.arctanh(np.sqrt(values.mean(-1))) if transform else values.mean(-1)


def all_differences(stretches, n_a, rests=((), ()), **kind):
    """Return (division, electrode, partner) for every division; the first is the observed one."""
    found = []
    for in_a in combinations(range(len(stretches)), n_a):
        in_b = [k for k in range(len(stretches)) if k not in in_a]
        a, b = (
            np.array([*(one for k in chosen for one in stretches[k]), *rest])
            for chosen, rest in zip((in_a, in_b), rests, strict=True)
        )
        found.append(plain(b, **kind) - plain(a, **kind))
    return np.array(found)


def reached(null, observed):
    return (null[:, None] >= observed - 1e-6).mean(axis=0)


@pytest.mark.filterwarnings("ignore:.*segments, so coherence is biased")
@pytest.mark.parametrize(
    "kind", [{}, {"measure": "lagged"}, {"transform": "fisher"}], ids=["plain", "lagged", "fisher"]
)
@pytest.mark.parametrize("n_a", [5, 4])
def test_every_pair_of_epochs_equals_a_plain_loop(n_a, kind):
    data = trials(10)
    result = fw.compare_segments(
        as_epochs(data[:n_a]), as_epochs(data[n_a:]), bands=ALPHA, regions="pairs", **kind
    )
    changes = all_differences(data[:, None], n_a, **kind)[:, *np.triu_indices(19, 1)]
    scores = stats.zscore(changes)
    np.testing.assert_allclose(result.table["difference"], changes[0], atol=1e-10)
    np.testing.assert_allclose(result.table["t"], scores[0], atol=1e-5)
    expected = reached(abs(scores).max(axis=1), abs(scores[0]))
    np.testing.assert_allclose(result.table["p_value"], expected)


@pytest.mark.parametrize("tail", [0, 1])
def test_continuous_data_moves_in_stretches_and_the_rest_stays(tail):
    a, b = trials(43), trials(51, seed=1)
    raws = (raw_of(np.hstack(list(data))) for data in (a, b))
    result = fw.compare_segments(*raws, bands=ALPHA, regions=REGIONS, tail=tail)
    stretches = np.concatenate([a[:40], b[:50]]).reshape(9, 10, 19, 200)
    changes = all_differences(stretches, 4, (a[40:], b[50:]))
    front, back = ([CLINICAL.index(name) for name in names] for names in REGIONS.values())
    means = [
        changes[:, front][..., front].sum(axis=(1, 2)) / 6,
        changes[:, back[0], back[1]],
        changes[:, front][..., back].mean(axis=(1, 2)),
    ]
    scores = stats.zscore(np.transpose(means))
    directed = scores if tail else abs(scores)
    np.testing.assert_allclose(result.table["t"], scores[0], atol=1e-5)
    np.testing.assert_allclose(result.table["p_value"], reached(directed.max(1), directed[0]))
    assert result.table[["n_in_a", "n_in_b"]].drop_duplicates().values.tolist() == [[43, 51]]
    text = fw.methods_text(result.pooled, result=result)
    assert "stretches of 10 s (4 and 5 stretches)" in text
    assert "The 4 segments that filled no stretch" in text
    assert "exact" not in text


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "options",
    [{}, {"reference": "csd", "window": "multitaper"}, {"reference": "rest", "window": "hann"}],
)
def test_real_trials_have_the_values_and_the_pooled_fus_of_coherence(real_epochs, options):
    options = options | {"bands": ALPHA, "tmin": 0, "tmax": 1}
    a, b = real_epochs[:30], real_epochs[30:]
    result = fw.compare_segments(a, b, seed=1, **options)
    pooled = fw.coherence(real_epochs, **options).squeeze(["subject", "block"])
    np.testing.assert_allclose(result.pooled, pooled)
    np.testing.assert_array_equal(result.units, fw.detect(pooled))
    np.testing.assert_allclose(result.units["phi"], fw.detect(pooled)["phi"])
    pairs = result.table.query("scale == 'pairs'")
    in_b = fw.coherence(b, **options).squeeze().values[np.triu_indices(30, 1)]
    np.testing.assert_allclose(pairs["mean_in_b"], in_b)
    assert [*result.table["scale"].unique()] == ["head", "units", "pairs"]


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_single_precision_and_a_huge_artefact_change_no_statistic(monkeypatch):
    data = trials(60)
    for gain in (1, 1e4):
        data[7] *= gain
        call = as_epochs(data[:25]), as_epochs(data[25:])
        quick = fw.compare_segments(*call, bands=ALPHA).table
        with monkeypatch.context() as patch:
            patch.setattr(differences, "_FEW_STRETCHES", 99)
            precise = fw.compare_segments(*call, bands=ALPHA).table
        np.testing.assert_allclose(quick["t"], precise["t"], atol=1e-4)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(("n_a", "options"), [(15, {}), (6, {"subtract_evoked": True})])
def test_simulated_trials_without_an_effect_hold_the_level(n_a, options):
    alarms = 0
    for seed in range(150):
        data = trials(30, seed)
        call = as_epochs(data[:n_a]), as_epochs(data[n_a:])
        result = fw.compare_segments(*call, seed=seed, bands=ALPHA, n_permutations=100, **options)
        alarms += result.table["p_value"].min() <= 0.05
    assert stats.binomtest(alarms, 150, 0.05).pvalue > 0.01


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_closing_the_eyes_raises_alpha_coherence_and_power(shared):
    files = [shared / "eegmmidb" / f"S001R0{k}.edf" for k in (1, 2)]
    result = fw.compare_segments(*files, power=True, line_freq=60)
    assert isinstance(result, fw.Comparison)
    assert "S001R02 − S001R01" in repr(result)
    found = result.table.query("scale == 'units' and p_value <= 0.05")
    assert {*found["band"]} == {"alpha"}
    assert (found.iloc[0][["difference", "power_db"]] > 0).all()
    assert found["power_changed"].all()


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_two_blocks_of_one_recording_equal_its_parts(shared):
    epochs = mne.read_epochs_eeglab(shared / "cases" / "go_nogo.set", verbose="error")
    raw = raw_of(samples(150))
    parts = [raw.copy().crop(t, t + 50, include_tmax=False) for t in (100, 0)]
    whole = fw.compare_segments(raw, raw, block_seconds=50, labels=(3, 1), bands=ALPHA)
    pd.testing.assert_frame_equal(whole.table, fw.compare_segments(*parts, bands=ALPHA).table)
    assert "block 1 − block 3" in repr(whole)
    path = shared / "cases" / "go_nogo.set"
    by_event = fw.compare_segments(path, path, block_events=["go", "nogo"], bands=ALPHA)
    assert by_event.table["n_in_a"].max() + by_event.table["n_in_b"].max() == len(epochs)


def test_a_channel_that_one_condition_lacks_leaves_both_references():
    a, b = raw_of(samples(40)), raw_of(samples(40, seed=1))
    expected = fw.compare_segments(a, b, bands=ALPHA, bads=["F3", "O1"]).table
    a.info["bads"] = ["F3"]
    b = b.drop_channels("O1").reorder_channels([n for n in CLINICAL[::-1] if n != "O1"])
    with pytest.warns(UserWarning, match=r"Pass bads=\['F3', 'O1'\]"):
        found = fw.compare_segments(a, b, bands=ALPHA).table
    pd.testing.assert_frame_equal(found, expected, atol=1e-5)
    assert (a.info["bads"], b.info["bads"]) == (["F3"], [])


@pytest.mark.parametrize(
    "options",
    [{"regions": "units"}, {"regions": "pairs", "correction": "nbs"}, {"correction": "fdr"}],
)
def test_the_result_is_drawn_saved_and_described(options, tmp_path):
    a, b = (fw.datasets.simulated_head(seed=k, strength=k, n_segments=30) for k in (1, 3))
    result = fw.compare_segments(a, b, labels=("rest", "task"), bands=ALPHA, **options)
    fw.save(result, tmp_path / "result.nc")
    loaded = fw.load(tmp_path / "result.nc")
    pd.testing.assert_frame_equal(loaded.table, result.table)
    assert loaded.values["condition"][:2].tolist() == ["rest", "task"]
    caption = " ".join(text.get_text() for text in loaded.plot().axes[0].texts)
    assert "One person, 30 and 30 epochs" in caption
    assert "(simulated data)" in caption
    coh = fw.coherence({("S1", "x"): a, ("S1", "y"): b})
    assert "“rest” and “task” were compared within one" in fw.methods_text(coh, result=loaded)
    fw.to_html(coh, tmp_path / "page.html", result=loaded, methods=["iwb"])
    with pytest.raises(ValueError, match=r"pass result\.pooled"):
        fw.methods_text(fw.coherence({"x": a, "y": b}, reference="csd"), result=loaded)


def test_version_3_opens_whole():
    """The file is of simulated data."""
    result = fw.load(Path(__file__).parents[1] / "data" / "version-3.nc")
    assert "strong − weak (simulated data)" in repr(result)
    values = result.values["value"].to_numpy().reshape(-1, 2)
    np.testing.assert_allclose(result.table["difference"], values[:, 1] - values[:, 0])
    assert "The 20 and 30 epochs were pooled" in fw.methods_text(result.pooled, result=result)
    assert result.plot().axes


@pytest.mark.filterwarnings("ignore:.*segments, so coherence is biased")
def test_what_cannot_be_permuted_is_refused_with_a_remedy(monkeypatch):
    raw, other, epochs = raw_of(samples(40)), raw_of(samples(40, seed=1)), as_epochs(trials(20))
    cases = [
        (raw, epochs, {}, "in the same form"),
        (raw, other.copy().resample(100), {"bands": ALPHA}, "Resample"),
        (raw, other, {"tmax": 15}, "1 and 1 stretches of 10 s .* Pass 40 s or more"),
        (raw, other, {"measure": "wpli"}, r"fw\.compare tests it"),
        (raw, other, {"block_seconds": 20}, "must both be that recording"),
        (raw, raw, {"block_seconds": 10}, "name two of them"),
        (raw, other, {"labels": ("x", "x")}, "two different"),
        (raw, other, {"bands": {"s": ALPHA, "t": ALPHA}}, r"bands=bands\['s'\]"),
        (epochs, epochs, {"segment_seconds": 0.5, "slide_seconds": 0.5}, "same trials"),
    ]
    for a, b, options, message in cases:
        with pytest.raises(ValueError, match=message):
            fw.compare_segments(a, b, **options)
    with pytest.warns(UserWarning, match=r"smallest possible p-value is 0\.1,"):
        fw.compare_segments(raw, other, tmax=30, bands=ALPHA)
    with pytest.raises(TypeError, match=r"compare_segments\(\) has no option paired"):
        fw.compare_segments(raw, other, paired=True)
    coh = fw.coherence({("s", "a"): raw, ("s", "b"): other})
    with pytest.raises(ValueError, match=r"fw\.compare_segments"):
        fw.compare(coh.sel(block="a"), coh.sel(block="b"), paired=True)
    monkeypatch.setattr(differences, "MAX_BYTES", 1e4)
    with pytest.raises(ValueError, match="smaller n_permutations"):
        fw.compare_segments(raw, other)
