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

T8 = CLINICAL.index("T8")


def marked(*names, data=None):
    raw = raw_of(data)
    raw.info["bads"] = list(names)
    return fw.coherence(raw)


@pytest.mark.filterwarnings("ignore:.*% of the power")
@pytest.mark.parametrize(
    ("gain", "stretch", "side"),
    [(100, np.s_[:], "high"), (100, np.s_[:400], "high"), (0.01, np.s_[:], "low")],
)
def test_an_amplitude_far_from_the_others_is_named(gain, stretch, side):
    data = samples()
    data[T8, stretch] *= gain
    with pytest.warns(UserWarning, match=rf"of T8 \({side}\) is far.*bads=\['T8'\]"):
        coh = fw.coherence(raw_of(data))
    assert "T8" in fw.quality(coh).notes.item()
    rest = np.delete(data, T8, axis=0)
    corrected = fw.coherence(raw_of(data), bads=["T8"]).drop_sel(electrode="T8", partner="T8")
    expected = scipy_coherence(rest - rest.mean(axis=0), 200, slice(8, 13))
    np.testing.assert_allclose(alpha(corrected), expected, atol=1e-9)


def test_drift_that_is_removed_makes_no_channel_an_outlier():
    data = samples()
    data[T8] += 1e-2 * np.arange(4000) / 200
    assert fw.quality(fw.coherence(raw_of(data), detrend="linear")).notes.item() == ""


@pytest.mark.parametrize(
    "bads", ["T8", ["t8."], ("T4",), {"T8"}, np.array(["EEG T8-Ref"])], ids=str
)
def test_any_spelling_adds_to_the_marked_ones(bads):
    raw = raw_of()
    raw.info["bads"] = ["Fz"]
    np.testing.assert_array_equal(fw.coherence(raw, bads=bads), marked("Fz", "T8"))
    assert raw.info["bads"] == ["Fz"]


@pytest.mark.parametrize("lazy", [False, True])
def test_a_mapping_is_keyed_like_the_recordings(lazy, tmp_path):
    study = {(subject, block): raw_of() for subject in "ab" for block in (1, 2)}
    coh = fw.coherence(study, bads={"a": ["Fz"], ("a", 2): "T8", ("b", 1): ["O1"]}, lazy=lazy)
    fw.save(coh, tmp_path / "a.nc")
    dropped = fw.quality(fw.load(tmp_path / "a.nc")).dropped_channels.str.replace(
        " (marked bad)", ""
    )
    assert dropped.tolist() == ["Fz", "Fz, T8", "O1", ""]


def test_files_answer_to_their_names_and_paths_and_only_the_changed_one_is_computed_anew(tmp_path):
    paths, cache = [tmp_path / f"{name}_raw.fif" for name in "ab"], tmp_path / "cache"
    for seed, path in enumerate(paths):
        raw_of(samples(seed=seed)).save(path, fmt="double")
    fw.coherence(paths, cache=cache)
    for key in ("a_raw", paths[0], str(paths[0])):
        coh = fw.coherence(paths, bads={key: ["T8"]}, cache=cache)
        np.testing.assert_allclose(coh[0], marked("T8")[0])
    assert len(list(cache.iterdir())) == 3


@pytest.mark.parametrize(
    ("bads", "message"),
    [
        (["Fzz"], "'Fzz', and there is no such channel. Did you mean 'Fz'"),
        ({"anne": ["Fz"]}, "no such recording. Did you mean 'anna'"),
        ([3], "pass channel names"),
        ({"anna": 3}, "pass channel names"),
    ],
)
def test_a_typo_is_refused_even_when_errors_are_skipped(bads, message):
    with pytest.raises(ValueError, match=message):
        fw.coherence({"anna": raw_of(), "ben": raw_of()}, bads=bads, errors="skip")


def test_a_list_may_name_a_channel_that_some_recordings_lack():
    coh = fw.coherence({"a": raw_of(), "b": raw_of().drop_channels("T8")}, bads=["T8"])
    np.testing.assert_allclose(coh[0], coh[1])
