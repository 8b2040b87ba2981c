"""Channel names and types as labs have them give the clean recording's result, or a message."""

import mne
import numpy as np
import pytest

import fumap_widgets as fw

from ..support.builders import CLINICAL, alpha, raw_of, samples, scipy_coherence, template_positions

OLD = {"T7": "T3", "T8": "T4", "P7": "T5", "P8": "T6"}


@pytest.fixture(scope="module")
def clean():
    return fw.coherence(raw_of())


def with_extra(*names):
    noise = np.random.default_rng(1).normal(0, 3e-5, size=(len(names), 4000))
    return raw_of(np.vstack([noise, samples()]), [*names, *CLINICAL])


@pytest.mark.parametrize(
    "spell",
    [
        lambda name: name.capitalize().ljust(4, "."),
        str.upper,
        " {} ".format,
        "EEG {}-Ref".format,
        lambda name: f"{name.lower()}-le",
        "{}-A1".format,
        "{}:AVG".format,
        lambda name: f"EEG {OLD.get(name, name).upper()}-REF",
    ],
)
def test_spelling_does_not_matter(clean, spell):
    assert fw.coherence(raw_of(names=map(spell, CLINICAL))).equals(clean)


def test_five_percent_sites_have_positions():
    coh = fw.coherence(with_extra("fcc3H"))
    assert coh.electrode[0] == "FCC3h"
    assert coh.x.sel(electrode="C3") < coh.x[0] < 0


def test_a_study_may_mix_spelling_order_rate_and_channels():
    other = raw_of(
        samples(20, 256, 1)[:0:-1], [OLD.get(n, n).upper() for n in CLINICAL[:0:-1]], 256
    )
    coh = fw.coherence({"fewer": other, "all": raw_of()})
    assert coh.electrode.values.tolist() == CLINICAL[::-1]
    data = other.get_data()
    expected = scipy_coherence(data - data.mean(axis=0), 256, slice(8, 13))
    np.testing.assert_allclose(alpha(coh.sel(subject="fewer"))[:-1, :-1], expected, atol=1e-9)
    np.testing.assert_allclose(
        alpha(coh.sel(subject="all"))[::-1, ::-1], alpha(fw.coherence(raw_of()))
    )
    assert coh.sel(subject="fewer", electrode="Fp1").isnull().all()
    assert fw.quality(coh).dropped_channels.tolist() == ["Fp1 (not recorded)", ""]


def test_an_electrode_from_another_head_lands_on_this_one(clean):
    first, second = raw_of().drop_channels("Cz"), raw_of()
    moved = template_positions(CLINICAL) * 1.1 + [0.01, 0.02, 0]
    second.set_montage(
        mne.channels.make_dig_montage(dict(zip(CLINICAL, moved, strict=True)), coord_frame="head")
    )
    coh = fw.coherence({"a": first, "b": second})
    np.testing.assert_allclose(coh.y.sel(electrode=CLINICAL), clean.y, atol=1e-6)


@pytest.mark.parametrize(
    ("raw", "message"),
    [
        (lambda: with_extra("T3"), "S1: coincident.*T3 and T7.*drop_channels"),
        (lambda: with_extra("CZ"), "S1: .*CZ, Cz name the same"),
        (
            lambda: raw_of(names=map("{}-{}".format, CLINICAL, np.roll(CLINICAL, -2))),
            "S1: .*Fp1-F7.*bipolar",
        ),
        (
            lambda: raw_of(names=[f"C{k}" for k in range(1, 20)]),
            "S1: there are no electrode positions.*montage=",
        ),
        (
            lambda: raw_of(samples()[:8], ["A1", "A2", "A3", "A4", "C1", "C2", "C3", "C4"]),
            "no electrode positions",
        ),
        (lambda: raw_of().pick(["Fz", "Cz", "Pz"]), "Fz, Cz, Pz are collinear"),
        (lambda: raw_of().pick(["Fz", "Cz"]), "too few"),
        (lambda: raw_of(np.zeros((1025, 400)), map(str, range(1025))), "limit of 1,024"),
        (lambda: raw_of(np.zeros((19, 4000))), "S1: 0 usable segments.*20 flat"),
        (lambda: raw_of(np.full((19, 4000), np.nan)), "S1: only 0 good channels"),
    ],
)
def test_unusable_channels_are_refused(raw, message):
    with pytest.raises(ValueError, match=message):
        fw.coherence({"S1": raw()})


def test_a_numbered_cap_takes_its_own_montage_only():
    names = mne.channels.make_standard_montage("biosemi128").ch_names
    raw = raw_of(np.random.default_rng(0).normal(size=(128, 2000)), names)
    coh = fw.coherence(raw, montage="biosemi128")
    assert np.hypot(coh.x, coh.y).sel(electrode="A1") < 0.01
    with pytest.raises(ValueError, match="no position for 128 of its 128"):
        fw.coherence(raw, montage="standard_1005")


def test_other_signals_go_before_the_reference_with_one_warning(clean):
    names = ["VEOG", "EOG left", "ECG", "EKG1", "EXG3", "GSR1", "Trigger", "CB1", "F7-F8"]
    with pytest.warns(UserWarning, match="left out") as caught:
        coh = fw.coherence({"a": with_extra(*names), "b": with_extra(*names)})
    caught = [one for one in caught if "more than once" not in str(one.message)]
    assert len(caught) == 1
    assert caught[0].filename == __file__
    assert all(name in str(caught[0].message) for name in ["a, b", *names])
    np.testing.assert_allclose(coh[0], clean[0], atol=1e-12)


@pytest.mark.parametrize("fill", [0.0, 3e-3, np.nan, "bad"])
def test_a_dead_channel_is_nan_and_stays_out_of_the_reference(fill):
    data = samples()
    data[3] = data[3] * 1e3 if fill == "bad" else fill
    raw = raw_of(data)
    if fill == "bad":
        raw.info["bads"] = ["F3"]
        coh = fw.coherence(raw)
    else:
        with pytest.warns(UserWarning, match="no signal in F3"):
            coh = fw.coherence(raw)
    assert coh.sel(electrode="F3").isnull().all()
    assert not fw.detect(coh, method="mcb").sel(electrode="F3").any()
    rest = coh.drop_sel(electrode="F3", partner="F3")
    np.testing.assert_allclose(rest, fw.coherence(raw_of().drop_channels("F3")), atol=1e-12)


def test_flatness_is_measured_on_the_segments_that_are_used():
    data = samples(400)
    data[3, :40_000] = 0
    with pytest.warns(UserWarning, match=r"flat in F3 \(200 of 400\)"):
        assert fw.coherence(raw_of(data)).notnull().all()
    with pytest.warns(UserWarning, match="F3 .flat"):
        assert fw.coherence(raw_of(data), max_segments=200).sel(electrode="F3").isnull().all()


def test_a_flat_recording_reference_is_restored(clean):
    raw = raw_of(samples() - samples()[CLINICAL.index("Cz")])
    with pytest.warns(UserWarning, match="Cz is flat.*restores"):
        np.testing.assert_allclose(fw.coherence(raw), clean, atol=1e-9)
    with pytest.warns(UserWarning, match="no signal in Cz"):
        assert fw.coherence(raw, reference=None).sel(electrode="Cz").isnull().all()


def test_egis_vref_is_the_vertex():
    data = np.random.default_rng(0).normal(size=(129, 2000))
    raw = raw_of(data - data[-1], [*(f"E{k}" for k in range(1, 129)), "VREF"])
    with pytest.warns(UserWarning, match="VREF is flat"):
        coh = fw.coherence(raw, montage="GSN-HydroCel-129")
    assert coh.sel(electrode="VREF").notnull().all()


def test_given_positions_count_whatever_the_names():
    names = ["Fp1", *(f"E{k + 1}" for k in range(18))]
    points = dict(zip(names, template_positions(CLINICAL), strict=True))
    coh = fw.coherence(raw_of(names=names), montage=mne.channels.make_dig_montage(points))
    np.testing.assert_allclose(coh.x, fw.coherence(raw_of()).x)

    (alphabetic,) = [n for n in mne.channels.get_builtin_montages() if n.endswith("alphabetic")]
    names = mne.channels.make_standard_montage(alphabetic).ch_names
    raw = raw_of(np.random.default_rng(0).normal(size=(len(names), 2000)), names)
    coh = fw.coherence(raw, montage=alphabetic)
    assert coh.sizes["electrode"] == len(names)
    np.testing.assert_allclose(coh.x, fw.coherence(raw.set_montage(alphabetic)).x, atol=1e-6)


@pytest.mark.parametrize("reference", ["M1Ref", "A1A2Ref", "CzRef", "AvgRef", "A1_REF"])
def test_a_named_reference_is_no_part_of_the_name(reference):
    coh = fw.coherence(raw_of(names=[f"EEG {name}-{reference}" for name in CLINICAL]))
    assert coh.electrode.values.tolist() == CLINICAL


@pytest.mark.parametrize(
    ("names", "kind", "message"),
    [
        (["ECG"], "eeg", r"no scalp EEG, only ECG\. Pass a recording that does\.$"),
        (["I", "II", "III"], "ecg", r"no scalp EEG, only I, II, III\."),
        (["ch1", "ch2", "EOG"], "eeg", r"too few scalp electrodes \(ch1, ch2\)"),
        (["Fz", "C3", "C4"], "misc", "If Fz, C3, C4 are scalp electrodes, set their types"),
    ],
)
def test_a_recording_without_a_scalp(names, kind, message):
    raw = mne.io.RawArray(np.ones((len(names), 400)), mne.create_info(names, 100, kind))
    with pytest.raises(ValueError, match=message):
        fw.coherence(raw)


def test_warnings_suggest_only_remedies_that_apply():
    with pytest.warns(UserWarning, match="give it the name of its site") as caught:
        fw.coherence(raw_of(names=[*CLINICAL[:-1], "EXG1"]))
    assert "montage" not in str(caught[0].message)
    with pytest.warns(UserWarning, match=r"or more: more epochs\.$"):
        fw.coherence(mne.make_fixed_length_epochs(raw_of(), 4))
    with pytest.warns(UserWarning, match=r"or more: a larger max_segments\.$"):
        fw.coherence(raw_of(), max_segments=5)
