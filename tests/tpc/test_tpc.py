import json

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from ipywidgets.widgets.widget import _remove_buffers
from matplotlib.figure import Figure
from matplotlib.text import Text

import fumap_widgets as fw
from fumap_widgets.tpc import measures
from fumap_widgets.tpc.responses import read_responses
from fumap_widgets.tpc.scene import Scene

from ..support.tpc_inputs import NAMES, fist_epochs, noise, on_cap, strongest_peaks


def floats(buffer, columns):
    return np.frombuffer(buffer, "<f4").reshape(-1, columns)


def ranges(tpc, condition=0):
    return floats(tpc._distributions["conditions"][condition]["ranges"], 2)


def extremes(data):
    return 1e6 * np.column_stack([data.min(axis=1), data.max(axis=1)])


def tile_values(tpc):
    return floats(tpc._instants["conditions"][0]["tileValues"], len(tpc._frame["tiles"]))


def tile_index(tpc, name):
    electrode = tpc._frame["electrodes"].index(name)
    return [tile["electrode"] for tile in tpc._frame["tiles"]].index(electrode)


def texts(figure):
    return [text.get_text() for text in figure.findobj(Text)]


@pytest.fixture(scope="module")
def nerve():
    return fw.datasets.simulated_median_nerve()


@given(st.integers(0, 10_000), st.integers(1, 1700), st.data())
def test_histograms_of_any_window_match_numpy(seed, samples, choice):
    data = np.random.default_rng(seed).normal(size=(3, samples))
    start = choice.draw(st.integers(0, samples - 1))
    stop = choice.draw(st.integers(start + 1, samples))
    expected = [np.histogram(row[start:stop], measures.BINS, (-2, 2))[0] for row in data]
    np.testing.assert_array_equal(measures.Histograms(data, 2).between(start, stop), expected)


@given(st.integers(0, 10_000), st.integers(0, 99), st.integers(1, 2900), st.integers(1, 30))
def test_decimation_keeps_each_columns_extremes(seed, start, samples, max_columns):
    data = np.random.default_rng(seed).normal(size=(2, 3000))
    starts, low, high = measures.Envelopes(data).between(start, start + samples, max_columns)
    columns = np.split(data[:, start : start + samples], starts[1:], axis=1)
    assert len(columns) == min(max_columns, samples)
    np.testing.assert_array_equal(low.T, [column.min(axis=1) for column in columns])
    np.testing.assert_array_equal(high.T, [column.max(axis=1) for column in columns])


@given(st.floats(1e-9, 1e9))
def test_the_scale_holds_the_data_without_much_waste(value):
    assert value <= measures.round_scale_limit(value) <= value * 4 / 3 * (1 + 1e-9)


def test_a_file_of_four_responses_matches_numpy(shared):
    path = shared / "formats" / "test-ave.fif.gz"
    evokeds = [one.pick("eeg") for one in mne.read_evokeds(path) if one.kind == "average"]
    tpc = fw.TPCMap(path)
    assert [c["name"] for c in tpc._frame["conditions"]] == [one.comment for one in evokeds]
    for k, evoked in enumerate(evokeds):
        np.testing.assert_allclose(ranges(tpc, k), extremes(evoked.data), rtol=1e-5)
    assert tpc.times == pytest.approx(strongest_peaks([e.data for e in evokeds], evokeds[0].times))
    assert tpc.limit >= 1e6 * max(np.abs(evoked.data).max() for evoked in evokeds)
    # The file's responses have no baseline correction.
    assert "apply_baseline" in tpc._frame["caption"]
    assert "apply_baseline" not in fw.TPCMap(evokeds[0].apply_baseline())._frame["caption"]


def test_epochs_are_averaged_and_left_as_they_were(shared):
    epochs = fist_epochs(shared)
    tpc = fw.TPCMap(epochs, selection="c3..")
    assert tpc.selection == ("C3",)
    assert not epochs["left"]._bad_dropped
    assert epochs["left"].get_montage() is None
    means = [one.get_data().mean(axis=0) for one in epochs.values()]
    np.testing.assert_allclose(ranges(tpc, 1), extremes(means[1]), rtol=1e-5)
    assert tpc.times == pytest.approx(strongest_peaks(means, epochs["left"].times))


def test_a_raw_file_is_shown_whole(shared):
    path = shared / "eegmmidb" / "S001R02.edf"
    expected = extremes(mne.io.read_raw(path).get_data())
    np.testing.assert_allclose(ranges(fw.TPCMap(path)), expected, rtol=1e-5)


def test_the_traits_drive_the_drawing_and_none_restores_them():
    evoked = noise()
    tpc = fw.TPCMap(evoked)
    tpc.times, tpc.window = [0.101, 0.3], (0, 0.2)
    np.testing.assert_allclose(ranges(tpc), extremes(evoked.data[:, 20:61]), rtol=1e-5)
    at_c4 = 1e6 * evoked.data[NAMES.index("C4"), [40, 80]]
    np.testing.assert_allclose(tile_values(tpc)[:, tile_index(tpc, "C4")], at_c4, rtol=1e-5)
    tpc.times = None
    assert tpc.times == pytest.approx(strongest_peaks([evoked.data[:, 19:62]], evoked.times[19:62]))
    tpc.window = None
    assert tpc.window == pytest.approx(evoked.times[[0, -1]])
    assert not tpc._distributions["clipped"]
    tpc.limit = 3
    assert tpc._distributions["clipped"]


def test_the_fullest_bin_is_darkest_and_only_empty_bins_are_white():
    evoked = noise(samples=3000)
    tpc = fw.TPCMap(evoked, limit=20)
    greys = np.frombuffer(tpc._distributions["conditions"][0]["greys"], np.uint8).reshape(
        len(NAMES), -1
    )
    for row, levels in zip(1e6 * evoked.data, greys.astype(int), strict=True):
        counts = np.histogram(row, len(levels), (-20, 20))[0]
        np.testing.assert_array_equal(levels == 0, counts == 0)
        assert levels[counts.argmax()] == len(tpc._frame["greys"]) - 1
        assert (np.diff(levels[counts.argsort()]) >= 0).all()


def test_lines_cross_empty_and_bad_tiles_at_their_neighbours_mean():
    evoked = noise()
    evoked.info["bads"] = ["C3"]
    evoked.data[NAMES.index("C3")] = 1
    tpc = fw.TPCMap(evoked, times=0)

    def mean(*names):
        return pytest.approx(1e6 * evoked.data[[NAMES.index(n) for n in names], 20].mean(), 1e-4)

    assert tile_values(tpc)[0, tile_index(tpc, "Fp1") + 1] == mean("Fp1", "Fp2", "Fz")
    assert tile_values(tpc)[0, tile_index(tpc, "C3")] == mean("F3", "T7", "Cz", "P3")
    good = np.delete(evoked.data, NAMES.index("C3"), axis=0)
    assert tpc.limit < 2e6 * np.abs(good).max()
    tpc.times = None
    assert tpc.times == pytest.approx(strongest_peaks([good], evoked.times))


def test_conditions_are_matched_by_name_and_missing_channels_are_hatched():
    first, second = noise(), noise(NAMES[:0:-1], seed=1)
    second.data[0, 5] = np.nan
    with pytest.warns(UserWarning, match="b: NaN or infinity in O2"):
        tpc = fw.TPCMap({"a": first, "b": second})
    unusable_reasons = dict(zip(NAMES, tpc._frame["conditions"][1]["unusableReasons"], strict=True))
    assert {n: why for n, why in unusable_reasons.items() if why} == {
        "Fp1": "not recorded",
        "O2": "not finite",
    }
    np.testing.assert_allclose(ranges(tpc, 1)[1:-1], extremes(second.data[:0:-1]), rtol=1e-5)


def test_a_brush_picks_the_time_steps_within_its_range():
    evoked = noise()
    tpc = fw.TPCMap(evoked, window=(0, 0.3), brush={"electrode": "Pz", "low": 2, "high": 9})
    data, times = evoked.data[:, 20:81], evoked.times[20:81]
    selected = (data[NAMES.index("Pz")] >= 2e-6) & (data[NAMES.index("Pz")] <= 9e-6)
    (brushed,) = tpc._brushed["conditions"]
    assert brushed["count"] == selected.sum()
    np.testing.assert_allclose(floats(brushed["ranges"], 2), extremes(data[:, selected]), rtol=1e-5)
    assert [any(a < time < b for a, b in brushed["intervals"]) for time in times] == list(selected)


def test_a_topographic_map_reproduces_a_plane():
    topography = Scene(read_responses(noise())).topography
    values = topography.points @ [2, -3] + 1
    (image,) = topography.images(values[None], np.ones(len(NAMES), bool))
    steps = np.linspace(-1, 1, 2 * len(image) + 1)[1::2]
    np.testing.assert_allclose(image, 2 * steps - 3 * steps[:, None] + 1, atol=1e-8)
    assert topography.points[NAMES.index("Fp2")] @ [1, -1] > 0.5


def test_flat_data_has_no_peaks_and_still_draws():
    evoked = noise()
    evoked.data[:] = 0
    tpc = fw.TPCMap(evoked)
    assert tpc.times == ()
    assert tpc._repr_mimebundle_()[0]["image/png"].startswith(b"\x89PNG")


def test_long_data_is_sent_in_few_bytes_and_loses_no_spike():
    evoked = on_cap("biosemi128", samples=100_000)
    evoked.data[7, 54_321] = 90e-6
    tpc = fw.TPCMap(evoked)
    state, _, buffers = _remove_buffers(tpc.get_state())
    assert len(json.dumps(state)) + sum(map(len, buffers)) < 2e6
    traces = tpc._distributions["conditions"][0]["traces"]
    highs = np.frombuffer(traces["high"], "<i2").reshape(128, -1) * traces["step"]
    np.testing.assert_allclose(highs.max(axis=1), 1e6 * evoked.data.max(axis=1), atol=0.02)
    assert evoked.times[54_321] in tpc.times


BAD_SETTINGS = [
    ("times", [20], r"instant 20 s lies outside the data, which run from -0.1 to 0.495 s.*seconds"),
    ("times", [np.nan], r"times=\[nan\] is not valid"),
    ("times", [0] * 9, "9 instants.*8 or fewer"),
    ("window", (0.2, 0.1), r"window=\(0.2, 0.1\) holds fewer than two"),
    ("window", (-1, 0), "end -1 s lies outside"),
    ("window", 0.2, r"window=0.2 is not valid; pass \(start, stop\)"),
    ("limit", -1, "limit=-1 is not valid"),
    ("selection", ["Czz"], "no electrode 'Czz'.*Did you mean 'Cz'"),
    ("brush", {"electrode": "Cz", "low": 2, "high": 1}, "low below high"),
    ("mirror", "left", "mirror='left' is not a condition; pass one of 'response'"),
]


@pytest.mark.parametrize(("name", "value", "message"), BAD_SETTINGS)
def test_bad_settings_are_refused_in_the_same_words_everywhere(name, value, message):
    for draw in (fw.TPCMap, fw.plot_tpc):
        with pytest.raises(ValueError, match=message):
            draw(noise(), **{name: value})
    tpc = fw.TPCMap(noise())
    before = getattr(tpc, name)
    with pytest.raises(ValueError, match=message):
        setattr(tpc, name, value)
    assert getattr(tpc, name) == before


@pytest.mark.parametrize(
    ("source", "error", "message"),
    [
        (dict, ValueError, "no responses"),
        (lambda: np.zeros((19, 9)), TypeError, "ndarray is not a response.*EvokedArray"),
        (lambda: "absent-ave.fif", FileNotFoundError, "absent-ave.fif does not exist"),
        (lambda: [noise(), noise()], ValueError, "Several conditions are called 'response'"),
        (lambda: noise(samples=1), ValueError, "one time step"),
        (
            lambda: {"a": noise(), "b": noise(sfreq=100)},
            ValueError,
            "b runs from.*100 Hz.*resample",
        ),
        (
            lambda: {"a": noise(), "b": mne.preprocessing.compute_current_source_density(noise())},
            ValueError,
            "cannot share an amplitude scale",
        ),
    ],
)
def test_bad_sources_are_refused(source, error, message):
    with pytest.raises(error, match=message):
        fw.TPCMap(source())


def test_unknown_names_need_a_montage():
    evoked = on_cap("GSN-HydroCel-32").set_montage(None)
    with pytest.raises(ValueError, match="Pass montage="):
        fw.TPCMap(evoked)
    assert fw.TPCMap(evoked, montage="GSN-HydroCel-32")._frame["electrodes"] == evoked.ch_names


def test_the_figure_draws_the_data_and_keeps_names_as_text(tmp_path):
    evoked, name = noise(), r"$\bad{ <b>"
    evoked.info["bads"] = ["O2"]
    figure = fw.plot_tpc({name: evoked}, times=[0.1], selection="C4", width=120)
    assert isinstance(figure, Figure)
    assert figure.get_figwidth() * 25.4 == pytest.approx(120)
    page, power, butterfly, _ = figure.axes
    np.testing.assert_allclose(power.lines[0].get_ydata(), 1e6 * evoked.data[:-1].std(axis=0), 1e-5)
    at_c4 = 1e6 * evoked.data[NAMES.index("C4")]
    np.testing.assert_allclose(butterfly.lines[0].get_ydata(), at_c4, rtol=1e-5)
    assert [len(shapes.get_paths()) for shapes in page.collections if shapes.get_hatch()] == [1]
    assert {name, "100 ms"} <= set(texts(figure))
    figure.savefig(tmp_path / "map.pdf")


def test_the_figure_mirrors_only_the_named_condition(nerve):
    figure = fw.plot_tpc(nerve, mirror="right")
    c3, c4 = (
        [text.get_position()[0] for text in figure.axes[0].texts if text.get_text() == name]
        for name in ("C3", "C4")
    )
    assert c3[0] < c4[0] < c4[1] < c3[1]
    assert "simulated, mirrored" in texts(figure)


@pytest.mark.parametrize(
    ("wrist", "behind", "before"), [("left", "P4", "F4"), ("right", "P3", "F3")]
)
def test_the_simulated_n20_is_a_dipole_opposite_the_wrist(nerve, wrist, behind, before):
    evoked = nerve[wrist]
    n20 = strongest_peaks([evoked.data], evoked.times, 1)[0]
    # Table 2.4 of the thesis: means of 21.0 to 21.5 ms, with deviations of 0.9 ms.
    assert n20 == pytest.approx(0.0213, abs=0.001)
    values = dict(zip(evoked.ch_names, evoked.data[:, evoked.time_as_index(n20)[0]], strict=True))
    assert values[behind] < -1e-6 < 1e-6 < values[before]
    assert int(min(values, key=values.get)[-1]) % 2 == (wrist == "right")


def test_the_simulation_follows_its_seed(nerve):
    again, other = (fw.datasets.simulated_median_nerve(seed=seed)["left"] for seed in (0, 1))
    np.testing.assert_array_equal(again.data, nerve["left"].data)
    assert not np.array_equal(other.data, again.data)
