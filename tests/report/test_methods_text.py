"""Test that the Methods text says what was done, and nothing else."""

import json
import pickle
import re
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from mne_connectivity import envelope_correlation, spectral_connectivity_epochs

import fumap_widgets as fw
from fumap_widgets.report.methods.methods_text import DESCRIBED
from fumap_widgets.scene.settings import SETTINGS
from fumap_widgets.study.coherence import COHERENCE

from ..support.builders import CLINICAL, epochs_of, random_map, raw_of, samples, with_burst

ALPHA = {"alpha": (8, 12)}
OLD = Path(__file__).parents[1] / "data" / "version-1.nc"


def plain():
    return raw_of()


def epochs():
    data = samples(40).reshape(19, 20, 400).swapaxes(0, 1)
    return epochs_of(data, np.arange(20) % 2 + 1, CLINICAL, 200)


def connectivity(method):
    options = {"names": CLINICAL, "sfreq": 200, "mode": "fourier", "fmin": 7, "fmax": 13}
    return spectral_connectivity_epochs(epochs().get_data(), method=method, **options)


def annotated():
    return raw_of().set_annotations(mne.Annotations([0, 10], 10, ["rest", "task"]))


def projected():
    raw = raw_of()
    return raw.add_proj(mne.compute_proj_raw(raw, n_eeg=1))


def with_montage():
    return raw_of().set_montage("easycap-M1")


def burst():
    return raw_of(with_burst(samples(), second=3, sfreq=200))


# Each case has a recording, the options, and the phrases that only they put in the text.
CASES = [
    (plain, {"bands": {"mu": (9, 13.5)}}, ["mu (9–13.5 Hz)"]),
    (plain, {"segment_seconds": 0.5}, ["segments of 0.5 s (100 samples at 200 Hz)", "L = 40"]),
    (plain, {"max_segments": 12}, ["first 12 usable", f"φ = {1 - 0.01 ** (1 / 11):.3f}"]),
    (plain, {"tmin": 2, "tmax": 17}, ["from 2 s up to 17 s was used"]),
    (plain, {"reference": ["T7", "T8"]}, ["mean of T7 and T8", "T7 and T8 (reference)"]),
    (plain, {"reference": "cz"}, ["re-referenced to Cz."]),
    (plain, {"reference": "rest"}, ["REST (Yao, 2001)", "Yao D (2001)"]),
    (plain, {"reference": "csd"}, ["surface Laplacian", "Perrin F"]),
    (plain, {"reference": None}, ["kept the reference that they had [state which]"]),
    (plain, {"window": "hann"}, ["Hann window"]),
    (plain, {"window": "multitaper"}, ["7 Slepian tapers", "of 8 Hz", "N = 140", "Thomson DJ"]),
    (plain, {"window": "multitaper", "bandwidth": 4.25}, ["3 Slepian", "of 4.25 Hz", "N = 60"]),
    (plain, {"montage": "easycap-M1"}, ['montage "easycap-M1"']),
    (with_montage, {"axes": "RAS"}, ["stored with the data, with their axes read as RAS"]),
    (plain, {"rename": {"O1": "PO7"}}, ["Channels were renamed"]),
    (plain, {"bridge_limit": 0.95}, ["above 0.95"]),
    (plain, {"line_freq": 50}, ["Line noise at 50 Hz"]),
    (plain, {"lagged": True}, ["Lagged coherence", "arXiv:0711.1455"]),
    (plain, {"measures": ["plv", "imcoh"]}, ["phase-locking value", "Lachaux JP", "Nolte G"]),
    (plain, {"power": True}, ["power spectral density"]),
    (plain, {"block_seconds": 10}, ["blocks of 10 s", "L = 10 segments per block"]),
    (annotated, {"block_events": {"A": "rest", "task": "task"}}, ["blocks A (rest) and task"]),
    (plain, {"detrend": "linear"}, ["linear trend"]),
    (projected, {"proj": True}, ["projectors stored with the data were applied"]),
    (plain, {"bads": ["O1"]}, ["O1 (marked bad)"]),
    (burst, {"reject": "auto"}, ["3 times", "Of the 20 segments examined, 1 (5.0%) was left out"]),
    (plain, {"reject": {"eeg": 5e-4}}, ["exceeded 500 µV (EEG)", "No segment was rejected"]),
    (epochs, {"subtract_evoked": True}, ["Each epoch gave one", "was subtracted", "N = 18"]),
    (plain, {"channel_delay": 2e-5}, ["delay of 20 µs"]),
    (epochs, {"segment_seconds": 0.5, "slide_seconds": 0.25}, ["window of 0.5 s", "of 0.25 s"]),
]
# These options change how the work is done, but not the text.
NOT_DESCRIBED = {"lazy", "cache"}


@pytest.fixture(scope="module")
def default():
    return fw.methods_text(fw.coherence(plain(), bands=ALPHA))


@pytest.fixture(scope="module")
def study():
    return {(s, b): raw_of(samples(seed=2 * s + k)) for s in range(8) for k, b in enumerate("xy")}


@pytest.fixture(scope="module")
def coh(study):
    return fw.coherence(
        study, bands=ALPHA | {"beta": (13, 23)}, lagged=True, bads={(0, "x"): ["O1"]}
    )


def missing(text, *phrases):
    return [phrase for phrase in phrases if phrase not in text]


def test_every_option_and_setting_has_been_considered():
    covered = {name for _, options, _ in CASES for name in options}
    assert covered | NOT_DESCRIBED | {"errors"} == {*COHERENCE.options}
    assert {*SETTINGS.options} - {*DESCRIBED} <= {"time_budget", "cmap", "vlim", "link_vlim"}


@pytest.mark.parametrize(("make", "options", "phrases"), CASES, ids=[str(c[1]) for c in CASES])
def test_an_option_is_described_only_where_it_was_used(make, options, phrases, default):
    coh = fw.coherence(make(), **{"bands": ALPHA} | options)
    assert missing(default, *phrases) == phrases
    # The reports must be enough, since a concat loses the attributes.
    for array in (coh, coh.copy().assign_attrs(settings="{}"), fw.group_mean(coh)):
        assert not missing(fw.methods_text(array), *phrases)


def test_the_default_has_no_gap_and_cites_what_it_lists(default):
    body, references = default.split("\n\nReferences\n\n")
    assert "[" not in body
    assert not missing(
        body,
        *("average of the good", "without a taper", "10-05 template", "N = 20 gave φ = 0.215"),
        f"fumap-widgets {fw.__version__} and MNE-Python {mne.__version__}",
    )
    cited = {*re.findall(r"(\w+)(?: et al\.)?, (\d{4})", body)}
    listed = {*re.findall(r"^(?:ten )?(\w+).*?\((\d{4})\)", references, re.MULTILINE)}
    assert cited == listed == {("Halliday", "1995"), ("Caat", "2008"), ("Gramfort", "2013")}


def test_what_had_no_effect_is_not_described():
    text = fw.methods_text(fw.coherence(epochs(), bands=ALPHA, proj=True, bridge_limit=None))
    assert missing(text, "projectors", "bridged", "one segment of 2 s") == ["projectors", "bridged"]


def test_it_survives_a_file_laziness_and_a_cache(study, tmp_path):
    two = {key: study[key] for key in [(0, "x"), (1, "y")]}
    text = fw.methods_text(coh := fw.coherence(two, tmin=1))
    assert "Of the 4 combinations of subject and block, 2 had no usable data" in text
    fw.save(coh, tmp_path / "a.nc")
    assert fw.methods_text(fw.load(tmp_path / "a.nc")) == text
    lazy = fw.coherence(two, tmin=1, lazy=True)
    assert fw.methods_text(lazy) == text
    assert fw.methods_text(fw.group_mean(lazy)) == fw.methods_text(fw.group_mean(coh))
    for _ in range(2):
        assert fw.methods_text(fw.coherence(two, tmin=1, cache=tmp_path / "cache")) == text


def test_a_skipped_recording_is_counted():
    with pytest.warns(UserWarning, match="skipped"):
        coh = fw.coherence({"a": plain(), "b": plain().crop(0, 1)}, errors="skip")
    assert not missing(fw.methods_text(coh), "in 1 recording.", "1 had no usable data")


def test_only_the_selection_is_described(coh):
    assert "O1 in 1 of the 16 recordings (marked bad)" in fw.methods_text(coh)
    for part in (coh.sel(block="y", band="beta"), coh.where(coh.block == "y")[:, :, 1:]):
        text = fw.methods_text(part)
        assert missing(text, "O1", "alpha", "8 recordings") == ["O1", "alpha"]
    for same in (coh.stack(recording=["subject", "block"]), coh.rename(band="rhythm")):
        assert fw.methods_text(same) == fw.methods_text(coh)
    twice = fw.group_mean(fw.group_mean(coh), dim="block")
    assert not missing(
        fw.methods_text(twice), "O1 in 1 of the 16", "mean coherence over recordings"
    )


def test_recordings_that_differ(default):
    a = fw.coherence({"a": plain(), "b": plain()}, bands=ALPHA, tmin=5)
    b = fw.coherence({"c": plain()}, bands=ALPHA, window="hann")
    both = xr.concat([a, b], "subject")
    for array in (both, fw.group_mean(both)):
        assert not missing(
            fw.methods_text(array),
            "In 2 of the 3 recordings, only the time from 5 s",
            "In 1 of the 3 recordings, segments were Fourier transformed with a Hann",
            "differed in their time span and taper",
        )
    assert "N = 15 to 20" in fw.methods_text(both)
    assert "N = 15 gave" in fw.methods_text(fw.group_mean(both))
    assert fw.methods_text(both.sel(subject="c")) == default.replace(
        "without a taper", "with a Hann window"
    )


def test_bands_from_two_computations_are_not_two_recordings():
    slow = fw.coherence(plain(), bands={"delta": (1, 3)}, segment_seconds=2)
    parts = [slow, fw.coherence(plain(), bands=ALPHA)]
    text = fw.methods_text(xr.concat(parts, "band", coords="different", compat="equals"))
    assert not missing(text, "in 2 computations for different bands", "2 s (400", "1 s (200")


def test_an_old_file_has_gaps_and_inherits_no_settings():
    old = fw.load(OLD)
    assert not missing(
        fw.methods_text(old),
        *("simulated EEG", "average of the good", "first 12", "segments of [state their length]"),
        "fumap-widgets [state the version] and MNE-Python [state the version]",
        f"The maps were made with fumap-widgets {fw.__version__}",
    )
    new = fw.coherence(plain(), window="hann", reference="csd")
    text = fw.methods_text(old.assign_attrs(new.attrs))
    assert missing(text, "Hann", "Laplacian", "[State the reference.]") == ["Hann", "Laplacian"]


def test_a_mean_of_an_earlier_release():
    mean = fw.group_mean(fw.load(OLD))
    mean = mean.assign_coords(report=("block", ['{"references": ["average"]}'] * 2))
    text = fw.methods_text(mean)
    assert not missing(text, "[state the number of] recordings", "L = 12 segments or more")


def test_the_versions_are_those_that_computed_it():
    coh = fw.coherence(plain(), bands=ALPHA)
    report = json.loads(coh.report.item())
    report["provenance"]["versions"] = {"fumap-widgets": "0.0.7", "mne": "1.2"}
    report["settings"]["whiten"] = True
    text = fw.methods_text(coh.squeeze().assign_coords(report=json.dumps(report)))
    assert not missing(
        text,
        "measured with fumap-widgets 0.0.7 and MNE-Python 1.2",
        f"made with fumap-widgets {fw.__version__}",
        "[Describe whiten=True.]",
    )


def test_imports_and_models_leave_gaps(coh):
    con = connectivity("coh")
    for array, phrase in [
        (random_map(0, 12), "computed elsewhere and imported. [State the software"),
        (fw.from_connectivity(con, bands=ALPHA), "with mne-connectivity and squared"),
        (coh.assign_coords(report="").assign_attrs(settings="mine"), "the array does not tell"),
        (fw.volume_conduction(coh), "not measured, but came from a model"),
        (fw.volume_conduction(fw.group_mean(coh)), "Srinivasan R"),
    ]:
        text = fw.methods_text(array)
        assert not missing(text, phrase, "[")
        assert not re.search("re-referenced|Fourier|MNE-Python|Lagged", text)


def test_an_added_measure():
    con = connectivity("wpli")
    coh = fw.add_measure(fw.coherence(epochs(), bands=ALPHA), con, name="w")
    assert not missing(
        fw.methods_text(coh, link_measure="w", link_threshold=0.4),
        "w (wpli) was computed with mne-connectivity [state its version and settings]",
        "if the mean w over all pairs of electrodes between them reached 0.4",
    )


def test_it_says_that_imcoh_lost_its_sign_and_gives_envelopes_no_bands():
    coh = fw.coherence(epochs(), bands=ALPHA)
    assert "absolute value" in fw.methods_text(fw.add_measure(coh, connectivity("imcoh")))
    own = fw.coherence(epochs(), bands=ALPHA, measures=["imcoh"])
    assert "absolute value" in fw.methods_text(own)
    con = envelope_correlation(epochs().get_data(), names=CLINICAL).combine()
    text = fw.methods_text(fw.add_measure(coh, con, name="a"))
    assert "[state the band-pass filter]" in text
    assert "same bands" not in text


def test_several_tests_say_each_sentence_once(coh):
    sides, options = (coh.sel(block="x"), coh.sel(block="y")), {"paired": True, "min_size": 2}
    choices = {}, {"measure": "lagged"}, {"regions": "pairs"}, {"regions": {"a": "Fz", "b": "Pz"}}
    text = fw.methods_text(coh, result=[fw.compare(*sides, **options | one) for one in choices])
    sentences = re.split(r"(?<=\.)\s+(?=[A-Z])", text.split("References")[0])
    repeated = {sentence for sentence in sentences if sentences.count(sentence) > 1}
    assert repeated == {"A further analysis had the same design and statistic."}


def test_as_before_means_the_test_just_before(coh):
    sides = coh.sel(block="x"), coh.sel(block="y")
    results = [fw.compare(*sides, paired=True, min_size=size) for size in (2, 3, 2, 2)]
    said = re.findall(
        r"FUs of (\d) or more electrodes were found|(found as before)",
        fw.methods_text(coh, result=results),
    )
    assert [*map("".join, said)] == ["2", "3", "2", "found as before"]


def test_a_test_with_covariates_is_not_called_exact(coh):
    rows = pd.DataFrame({"age": [31, 24, 58, 40, 22, 67, 45], "arm": [*"pqpqpqp"]})
    for covariates in ([], ["age"]):
        options = {"participants": rows, "covariates": covariates, "n_permutations": 6000}
        text = fw.methods_text(
            coh, result=fw.linear_model(coh[:7], effect="arm", min_size=2, **options)
        )
        assert "distinct permutations were used" in text
        assert ("exact" in text) == (not covariates)


def test_the_thesis_has_its_title_and_the_journal_paper_is_cited(default):
    assert not missing(default, "Multichannel EEG visualization. PhD", "Graphics 14:756–771")


def test_the_settings_of_the_maps(coh):
    text = fw.methods_text(coh, method="ccb", threshold=0.3, min_size=2, lagged=True)
    wanted = "Ji C", "fixed at φ = 0.3", "FUs of 2 or more", "Beta(1/2, N − 1)"
    assert missing(text, *wanted, "IWB", "Halliday") == ["IWB", "Halliday"]
    with pytest.raises(ValueError, match="lagged=True"):
        fw.methods_text(random_map(0, 12), lagged=True)
    with pytest.raises(TypeError, match="Did you mean 'result'"):
        fw.methods_text(coh, results=[])


def test_a_comparison_is_described_from_its_own_setup(coh):
    sides = coh.sel(block="x"), coh.sel(block="y")
    paired = fw.compare(*sides, paired=True, seed=0, min_size=2, p=0.001, measure="lagged")
    text = fw.methods_text(coh, result=paired)
    assert not missing(
        text,
        *("“x” and “y” were compared within 8 subjects", f"All {2**7} distinct", "with p = 0.001"),
        *("mean lagged coherence within", f"({len(paired.table)} tests in 2 bands)", "Maris E"),
    )
    assert not re.search("differ from|seed|power", text)
    assert "differ from those of the maps" in fw.methods_text(coh, result=paired, p=0.01)
    assert fw.methods_text(coh, result=pickle.loads(pickle.dumps(paired))) == text
    del vars(paired.setup)["version"]
    assert "run with fumap-widgets [state the version]" in fw.methods_text(coh, result=paired)

    alpha = coh.sel(block="y", band="alpha")
    options = {"seed": 3, "min_size": 2, "n_permutations": 30, "labels": ("old", "young")}
    groups = fw.compare(alpha[:3], alpha[3:], paired=False, threshold=0.4, **options)
    assert not missing(
        fw.methods_text(coh, result=groups),
        *("“old” (n = 3) and “young” (n = 5)", "Welch", "30 permutations", "seed 3"),
        *("Only block y", "only the band alpha", "fixed at φ = 0.4"),
    )


@pytest.mark.parametrize(
    ("effect", "covariates", "phrases"),
    [
        ("block", [], ["effect of block", "within each subject"]),
        ("age", ["arm"], ["slope on age", "mean over the 2 blocks", "for arm (categorical)"]),
        ("arm", [], ["effect of arm (p, n = 3; q, n = 3; r, n = 2)", "model (F)", "Freedman D"]),
        ("age:block", [], ["interaction of age with the 2 blocks (x and y)", "two-sided t"]),
    ],
)
def test_a_linear_model(coh, effect, covariates, phrases):
    rows = pd.DataFrame({"age": [31, 24, 58, 40, 22, 67, 45, 36.5], "arm": [*"pqrpqrpq"]})
    options = {"covariates": covariates, "seed": 0, "min_size": 2, "n_permutations": 200}
    result = fw.linear_model(coh, effect=effect, participants=rows, **options)
    assert not missing(fw.methods_text(coh, result=[result]), *phrases)


def test_a_result_of_other_data_is_refused(study, coh):
    result = fw.compare(coh[:, 0], coh[:, 1], paired=True, seed=0, min_size=2)
    other = fw.coherence(study, bands=ALPHA | {"beta": (13, 23)}, window="hann")
    for array, cause in [
        (other, "other coherence"),
        (coh.sel(band=["alpha"]), "band beta"),
        (fw.group_mean(coh), "subject 0, 1"),
        (xr.concat([coh, coh], "subject"), "more than once"),
    ]:
        with pytest.raises(ValueError, match=cause):
            fw.methods_text(array, result=result)
    assert "paired t" in fw.methods_text(coh.expand_dims(session=2), result=result)
    with pytest.raises(TypeError, match="is links="):
        fw.methods_text(coh, result=result.table)


def test_tested_links():
    coh = fw.coherence(plain(), bands=ALPHA)
    links = fw.lagged_links(plain(), bands=ALPHA, min_size=2, p=0.001, n_permutations=300, seed=4)
    text = fw.methods_text(coh, links=links)
    assert not missing(text, "300 draws", "seed 4", "p = 0.001", "Pascual-Marqui RD")
    assert "Unlike the maps" in fw.methods_text(coh, links=links, method="wb")
    with pytest.raises(ValueError, match="other FUs"):
        fw.methods_text(fw.coherence(plain(), bands=ALPHA, window="hann"), links=links)
    links.attrs = {}
    assert "[state the number of draws" in fw.methods_text(coh, links=links, min_size=2, p=0.001)
    with pytest.raises(ValueError, match="other FUs"):
        fw.methods_text(coh, links=links, min_size=2, p=1e-9)


def test_real_and_simulated_data(real_coh, simulated_coh):
    bridged = sum(len(row.split(", ")) for row in fw.quality(real_coh).bridged_pairs if row)
    result = fw.compare(real_coh[:, 0], real_coh[:, 1], paired=True, seed=0)
    text = fw.methods_text(real_coh, result=result)
    wanted = "16 recordings from 8 subjects", "160 Hz", "FT8 in 1 of", f"({bridged} pairs"
    assert missing(text, *wanted, "simulated", "[") == ["simulated", "["]
    for array in (simulated_coh, fw.group_mean(simulated_coh)):
        assert "used simulated EEG data" in fw.methods_text(array)
