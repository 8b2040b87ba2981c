"""An array that the user has changed gives the right answer, or a refusal with a remedy."""

import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from mne_connectivity import spectral_connectivity_epochs

import fumap_widgets as fw

from ..support.builders import CLINICAL, epochs_of, raw_of, samples
from ..support.routes import cut

ALPHA = {"alpha": (8, 12)}
STUDY = {(s, b): raw_of(samples(seed=2 * s + k)) for s in range(8) for k, b in enumerate("xy")}
COH = fw.coherence(STUDY, bands=ALPHA, lagged=True)
UNITS = fw.detect(COH.sel(subject=0, block="x"))
REGIONS = {"front": ["F3", "Fz", "F4"], "back": ["P3", "Pz", "P4"]}


def first(coh):
    return coh.isel(subject=0, block=0, missing_dims="ignore")


CONSUMERS = {
    "detect": lambda coh, _: fw.detect(coh, threshold=0.3).compute(),
    "group_mean": lambda coh, _: fw.group_mean(coh).compute(),
    "unit_table": lambda coh, _: fw.unit_table(coh, REGIONS),
    "link_table": lambda coh, _: fw.link_table(coh, REGIONS),
    "quality": lambda coh, _: fw.quality(coh),
    "to_networkx": lambda coh, _: fw.to_networkx(first(coh)),
    "volume_conduction": lambda coh, _: fw.volume_conduction(coh).compute(),
    "compare": lambda coh, _: fw.compare(coh[:4], coh[4:], paired=False),
    "linear_model": lambda coh, _: fw.linear_model(
        coh, effect="age", participants=pd.DataFrame({"age": range(20, 28)})
    ),
    "plot_maps": lambda coh, _: fw.plot_maps(coh),
    "methods_text": lambda coh, _: fw.methods_text(coh),
    "to_html": lambda coh, folder: fw.to_html(coh, folder / "page.html"),
    "FUMap": lambda coh, _: fw.FUMap(coh),
    "GroupMeanMap": lambda coh, _: fw.GroupMeanMap(coh),
    "FUSizeMap": lambda coh, _: fw.FUSizeMap(coh),
    "DetectorSteps": lambda coh, _: fw.DetectorSteps(first(coh)),
    "explore": lambda coh, _: fw.explore(coh),
}


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize("name", CONSUMERS)
def test_every_function_and_widget_refuses_a_difference(name, lazy, tmp_path):
    coh = fw.coherence(STUDY, bands=ALPHA, lazy=True) if lazy else COH
    difference = coh.sel(block="y") - coh.sel(block="x")
    message = r"has 0 with itself.*fw\.compare"
    if lazy and name in ("FUMap", "GroupMeanMap", "FUSizeMap", "explore"):
        # A widget reads a lazy array when it draws, and shows the error in place of the maps.
        view = CONSUMERS[name](difference, tmp_path)
        maps = view._units if name == "explore" else view
        assert re.search(message, maps._status["text"])
        assert maps.on_view is None
        return
    with pytest.raises(ValueError, match=message):
        CONSUMERS[name](difference, tmp_path)


def renamed(coh, names):
    return coh.assign_coords(electrode=[names.get(name, name) for name in coh.electrode.values])


def fisher(coh):
    with np.errstate(divide="ignore"):
        return np.arctanh(np.sqrt(coh))


ONE = COH.sel(subject=0, block="x")
ORDER = xr.DataArray(np.arange(19), {"electrode": CLINICAL})
IS_UPPER = ORDER.rename(electrode="partner") > ORDER


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        (fisher(ONE), 'has inf with itself.*transform="fisher"'),
        (fisher(ONE.where(ONE < 1)), 'outside 0 to 1.*transform="fisher"'),
        (np.log(ONE), 'transform="fisher"'),
        (ONE + COH[0, 1], "has 2 with itself.*group_mean"),
        (ONE / COH[0, 1], "outside 0 to 1"),
        ((ONE - COH[0, 1]).where(ONE < 1), r"outside 0 to 1.*fw\.compare"),
        (ONE > 0.3, "holds bool values.*threshold="),
        (ONE.where(ONE.electrode != "O1", 0), "with NaN"),
        (ONE.where(IS_UPPER), "one order only"),
        (ONE.where(IS_UPPER | (ONE == 1), 0), "the other way round"),
        (ONE.lagged, "'lagged' alone.*lagged=True"),
        (ONE.lagged.rename("mine"), "has 0 with itself"),
        (renamed(ONE, {"T7": "T3"}), "has T3.*has T7.*rename partner too"),
        (renamed(ONE.where(ONE < 1), {"T7": "T3"}), "rename partner too"),
        (renamed(ONE.chunk(), {"T7": "T3"}), "rename partner too"),
        (renamed(ONE, {"C3": "C4", "C4": "C3"}), "rename partner too"),
        (ONE.rename(electrode="partner", partner="electrode"), "x and y no longer run"),
        (COH.sel(subject=0, block="x", drop=True), "without drop=True"),
        (COH[:1, :1].squeeze(drop=True), "without drop=True"),
        (COH.mean("subject"), r"rather than with coh\.mean"),
    ],
)
def test_the_message_names_the_cause(changed, message):
    with pytest.raises(ValueError, match=message):
        fw.detect(changed)


def test_an_added_measure_alone_is_refused():
    epochs = epochs_of(cut(samples()), names=CLINICAL, sfreq=200)
    con = spectral_connectivity_epochs(epochs, method="plv", fmin=7, fmax=13, verbose="error")
    coh = fw.add_measure(fw.coherence(epochs, bands=ALPHA), con)
    with pytest.raises(ValueError, match="link_measure='plv'"):
        fw.plot_maps(coh.plv)
    with pytest.raises(ValueError, match="has 0 with itself"):
        fw.add_measure(coh - coh, con, name="other")


def test_the_remedy_for_a_renamed_electrode_works():
    coh = renamed(ONE, {"T7": "T3"})
    units = fw.detect(coh.assign_coords(partner=coh.electrode.values))
    np.testing.assert_array_equal(units, UNITS)
    assert "T3" in units.electrode


@pytest.mark.parametrize("dim", ["electrode", "partner"])
@pytest.mark.parametrize("lazy", [False, True])
def test_an_electrode_that_is_masked_in_one_dim_is_left_out(dim, lazy):
    masked = (ONE.chunk() if lazy else ONE).where(ONE[dim] != "O1")
    expected = fw.detect(ONE.where((ONE.electrode != "O1") & (ONE.partner != "O1")))
    xr.testing.assert_identical(fw.detect(masked).compute(), expected)
    assert expected.sel(electrode="O1") == 0
    assert fw.quality(masked)[["channels", "dropped_channels"]].values.tolist() == [
        [18, "O1 (masked)"]
    ]
    assert "O1 (masked after coherence was computed)" in fw.methods_text(masked)
    assert masked.isnull().sum() == 19, "The caller's array is unchanged."


@pytest.mark.parametrize("options", [{"window": "multitaper"}, {"subtract_evoked": True}])
def test_a_mean_by_hand_that_has_lost_its_count_of_estimates(options):
    study = {
        ("s", block): epochs_of(cut(samples(seed=k)), names=CLINICAL, sfreq=200)
        for k, block in enumerate("xy")
    }
    coh = fw.coherence(study, bands=ALPHA, bads={("s", "x"): ["O1"]}, **options)
    a, b = coh.sel(block="x"), coh.sel(block="y")
    for consumer in (fw.detect, fw.methods_text, fw.plot_maps):
        with pytest.raises(ValueError, match=r"lost its report.*\(a \+ b\) / 2.*fw\.group_mean"):
            consumer((a + b) / 2)
    mean = fw.group_mean(xr.concat([a, b], "block", coords="different"), dim="block")
    estimates = 20 * 7 if "window" in options else 20 - 1
    assert fw.detect(mean).phi.item() == pytest.approx(1 - 0.01 ** (1 / (estimates - 1)))


def test_the_methods_text_of_a_mean_by_hand_does_not_blame_a_release():
    other = fw.coherence({(0, "y"): STUDY[0, "y"]}, bands=ALPHA, bads=["O1"], lagged=True)
    with xr.set_options(keep_attrs=True):
        mean = ((ONE + other[0, 0]) / 2).assign_attrs(ONE.attrs)
    text = fw.methods_text(mean)
    assert "release" not in text
    assert all(part in text for part in ("[state the number of] recordings", "fw.group_mean"))
    assert f"φ = {1 - 0.01 ** (1 / 19):.3f}" in text


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize(
    "joining", [{"coords": "different"}, {"coords": "minimal", "compat": "override"}]
)
def test_a_band_that_differs_between_subjects_is_refused(joining, lazy):
    halves = [
        fw.coherence({s: STUDY[s, "x"] for s in subjects}, bands={"alpha": edges}, lazy=lazy)
        for subjects, edges in ((range(4), (8, 12)), (range(4, 8), (13, 20)))
    ]
    coh = xr.concat(halves, "subject", **{"compat": "equals", **joining})
    people = pd.DataFrame({"group": [*"aaaabbbb"]})
    message = r'Band "alpha" is 8-12 Hz in .*same bands='
    with pytest.raises(ValueError, match=message):
        fw.linear_model(coh, effect="group", participants=people)
    with pytest.raises(ValueError, match=message):
        fw.compare(coh[::2], coh[1::2], paired=False)
    with pytest.raises(ValueError, match=message):
        fw.compare(coh[:4], coh[4:], paired=False)


def test_what_is_no_coherence_can_still_be_saved(tmp_path):
    for array in (COH[:, 1] - COH[:, 0], COH.lagged):
        fw.save(array, tmp_path / "array.nc")
        np.testing.assert_array_equal(fw.load(tmp_path / "array.nc"), array)
