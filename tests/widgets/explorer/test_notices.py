"""The line of notices and the Quality tab, by the messages that their scripts send.

Every warning is an error here, so an explorer that opens has raised none.
"""

import warnings

import mne
import numpy as np
import pytest

import fumap_widgets as fw

from ...support.builders import (
    BUTTONS,
    CAP_64,
    epochs_of,
    faulty_study,
    noise,
    raw_64,
    raw_of,
    samples,
    with_burst,
)


def tell(widget, event, **details):
    widget._on_event({"event": event, **details})


def offered(view):
    entries = view._notices._entries
    return [(entry["cause"], one["title"]) for entry in entries for one in entry["remedies"]]


def press(view, title):
    (cause,) = (cause for cause, one in offered(view) if one == title)
    tell(view._notices, "apply", cause=cause, title=title)


def computed(study, **options):
    with warnings.catch_warnings(action="ignore"):
        return fw.coherence(study, **options)


def assert_reproduced(view, study):
    again = {"recordings": study}
    with warnings.catch_warnings(action="ignore"):
        exec(view.code(), again)
        assert again["maps"].units.compute().equals(view.units.compute())


def counts(view):
    return {
        one["title"]: one["count"]
        for one in view._tabs["quality"].segments._overview["key"]
        if one["count"]
    }


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize("fault", BUTTONS)
def test_a_button_cures_its_cause_and_can_be_undone(fault, lazy):
    study, cure = faulty_study(fault)
    view = fw.explore(study, lazy=lazy)
    before = view.notices
    press(view, BUTTONS[fault])
    assert view._notices._status is None
    assert BUTTONS[fault] not in [title for _, title in offered(view)]
    np.testing.assert_array_equal(view.coh, computed(study, **cure))
    assert_reproduced(view, study)
    tell(view._notices, "undo")
    np.testing.assert_array_equal(view.coh, computed(study))
    assert (view.notices, view._notices._applied) == (before, "")


def test_the_real_study_is_cleaned_by_its_buttons_and_back(shared):
    study = fw.datasets.eyes_open_closed(path=shared / "eegmmidb")
    view = fw.explore(study)
    first, view.band, view.focus = view.coh, (8, 10), {"subject": "S002"}
    assert [(one["cause"], one["where"]) for one in view._notices._entries] == [
        ("A few segments dominate", "5 recordings"),
        ("Line noise", "7 recordings"),
        ("A noisy or weak channel", ""),
    ]
    titles = ["Mark FT8 bad", "Reject outliers", "Remove line noise at 60 Hz", "Mark FT8 bad"]
    for title in [*titles, "Equalise L at 38"]:
        press(view, title)
    assert (view.notices, view.band, view.focus) == ([], (8, 10), {"subject": "S002"})
    view.band = None
    options = {"reject": "auto", "line_freq": 60, "max_segments": 38, "bads": {"S004": "FT8"}}
    np.testing.assert_array_equal(view.coh, fw.coherence(study, **options))
    assert_reproduced(view, study)
    for _ in range(5):
        tell(view._notices, "undo")
    assert view.coh.identical(first)


def test_a_marked_channel_joins_the_users_own_in_all_blocks_of_its_file():
    study, _ = faulty_study("channel")
    bads = ["cz."]
    view = fw.explore(study, bads=bads, block_seconds=30)
    press(view, "Mark T8 bad")
    assert "bads={'a': ['Cz'], 'b': ['Cz', 'T8']}" in view.code()
    assert (view.notices, bads) == ([], ["cz."])


def test_two_causes_that_name_one_channel_each_keep_their_recording():
    noisy, dead = faulty_study("channel")[0]["b"], noise()
    dead[CAP_64.index("T8")] = 0
    view = fw.explore({"noisy": noisy, "dead": raw_64(dead)})
    tell(view._notices, "apply", cause="A noisy or weak channel", title="Mark T8 bad")
    assert "bads={'noisy': ['T8']}" in view.code()


def test_a_coherence_array_has_notices_without_buttons():
    view = fw.explore(computed(faulty_study("short")[0]))
    assert ("30 to 60 segments" in view.notices[0], offered(view)) == (True, [])
    view.tab = "quality"
    assert "holds no segments" in view._tabs["quality"].segments._hint


def test_warnings_stay_warnings_beside_an_explorer():
    study, _ = faulty_study("hum")
    view = fw.explore(study, lazy=True)
    for lazy in (False, True):
        with pytest.warns(UserWarning, match="line noise peak"):
            fw.coherence(study, lazy=lazy).compute()
    assert len(view.notices) == 1


def test_an_error_brings_along_what_was_noticed():
    with pytest.raises(ValueError, match="usable segments") as error:
        fw.explore(raw_of(samples(sfreq=100), sfreq=100), reject={"eeg": 1e-9})
    assert "Nyquist" in error.value.__notes__[0]


def test_the_evoked_response_is_offered_though_it_gets_no_warning():
    data = noise().reshape(64, 60, 160).swapaxes(0, 1) + noise(1)[:, :160]
    view = fw.explore(epochs := epochs_of(data))
    fw.coherence(epochs)
    press(view, "Subtract the evoked response")
    np.testing.assert_array_equal(view.coh, fw.coherence(epochs, subtract_evoked=True))


def test_a_change_that_fails_leaves_the_maps_and_says_why():
    view = fw.explore(raw := raw_of())
    view.tab = "quality"
    tell(view._tabs["quality"].segments, "limit", value=1)
    assert "typical peak-to-peak amplitude" in view._notices._status["text"]
    assert ("reject" in view.code(), view._tabs["quality"].segments._pending) == (False, False)
    raw.drop_channels(["Cz"])
    tell(view._tabs["quality"].segments, "reference", value="")
    assert "run its cell again" in view._notices._status["text"]
    assert view.coh.sizes["electrode"] == 19


def test_the_picture_holds_each_segment_and_its_fate():
    data = with_burst(noise())
    data[5, 170], data[:, 320:480] = np.nan, 0
    raw = raw_64(data).set_annotations(mne.Annotations([10, 20.5], [2, 0], ["BAD", "boundary"]))
    view = fw.explore(raw, reject="auto", max_segments=40, bads=["Fp1"])
    view.tab = "quality"
    assert counts(view) == {
        **{"used": 40, "past max_segments": 14, "rejected": 1, "annotated BAD": 2},
        **{"with NaN": 1, "flat": 1, "across a break": 1},
    }
    overview = view._tabs["quality"].segments._overview
    assert overview["key"][overview["outcomes"][30]]["title"] == "rejected"
    assert (overview["from"][30], overview["channels"][0]["dropped"]) == (30, "marked bad")
    peak_to_peak = np.frombuffer(overview["peakToPeak"], "<f4").reshape(60, 64)
    burst = data[1:, 4800:4960]
    np.testing.assert_allclose(
        peak_to_peak[30, 1:], 1e6 * np.ptp(burst - burst.mean(0), axis=1), 1e-5
    )


@pytest.mark.parametrize(("most", "rejected"), [(20, 0), (30, 0), (31, 1), (59, 1), (80, 1)])
def test_the_picture_counts_as_the_table_does(most, rejected):
    view = fw.explore(raw_64(with_burst(noise())), reject="auto", max_segments=most)
    view.tab = "quality"
    assert counts(view).get("rejected", 0) == rejected
    assert fw.quality(view.coh).dropped_segments.item() == "1 (rejected)" * rejected


def test_a_long_recording_pools_its_columns_and_hides_no_rejection():
    view = fw.explore(raw_of(with_burst(samples(1300), 700, sfreq=200)), reject={"eeg": 3e-4})
    view.tab = "quality"
    overview = view._tabs["quality"].segments._overview
    assert (overview["pooled"], counts(view)) == (3, {"used": 1299, "rejected": 1})
    titles = [overview["key"][outcome]["title"] for outcome in overview["outcomes"]]
    assert (len(titles), titles.index("rejected")) == (434, 700 // 3)
