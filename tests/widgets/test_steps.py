"""DetectorSteps from Python; tests/browser/test_teaching.py drives it in JupyterLab."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

import fumap_widgets as fw
from fumap_widgets.units.methods import DETECTORS

from ..support import references
from ..support.builders import grid_positions, maps, random_map

METHODS = list(DETECTORS)
PHI = 1 - 0.01 ** (1 / 19)


def on_grid(pairs, rows, columns):
    names = list("abcdefghi")[: rows * columns]
    values = np.full((len(names), len(names)), 0.1)
    for (first, second), value in pairs.items():
        a, b = names.index(first), names.index(second)
        values[a, b] = values[b, a] = value
    positions = grid_positions(rows, columns)
    return fw.from_matrix(values, electrodes=names, positions=positions, n_segments=20)


def numbered(coh, units):
    names = coh.electrode.values.tolist()
    return {frozenset(map(names.index, unit)) for unit in units}


def replayed(steps):
    """Each frame's basins, rebuilt from the changes that the browser is sent."""
    basins = np.full(len(steps._run["local"]), -1)
    for frame in steps._run["frames"]:
        for electrode, basin in frame["changes"]:
            basins[electrode] = basin
        yield references.partition(basins + 1)


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=15)
@given(coh=maps(16))
def test_every_frame_holds_connected_cliques_and_the_last_is_detects(method, coh):
    steps = fw.DetectorSteps(coh, method=method)
    coherent, spatial = references.graphs(coh.values, fw.neighbours(coh).values, PHI)
    for units, drawn in zip(steps.table.units, replayed(steps), strict=True):
        units = numbered(coh, units)
        assert drawn == {unit for unit in units if len(unit) > 1 or method != "ccb"}
        for unit in units:
            assert references.is_clique(coherent, unit)
            assert nx.is_connected(spatial.subgraph(unit))
    assert units == references.partition(fw.detect(coh, method=method))


@settings(max_examples=15)
@given(coh=maps(16))
def test_each_decision_takes_the_head_of_the_queue_on_show(coh):
    run = fw.DetectorSteps(coh)._run
    for number, frame in enumerate(run["frames"][2:], start=1):
        waiting = [edge for edge in run["queue"] if edge["first"] <= number <= edge["last"]]
        if frame["action"] == "end":
            assert not waiting
        else:
            assert coh.values[tuple(frame["electrodes"])] == coh.values[waiting[0]["ends"]]
        for a, b in frame["missing"]:
            assert not PHI <= coh.values[a, b] <= 0.99


def test_the_gains_of_ccb_are_the_rises_in_networkx_modularity():
    coh = random_map(1, 20)
    coherent, _ = references.graphs(coh.values, fw.neighbours(coh).values, PHI)
    table = fw.DetectorSteps(coh, method="ccb").table.query("action in ['singletons', 'move']")
    scores = [nx.community.modularity(coherent, numbered(coh, units)) for units in table.units]
    assert len(scores) > 5
    np.testing.assert_allclose(table.value[1:], np.diff(scores))


def test_a_run_worked_out_by_hand():
    # Local coherence: a 0.85, b 0.58, c 0.65, d 0.6, e 0.22, f 0.35.
    pairs = {"ad": 0.9, "ab": 0.8, "bc": 0.7, "cf": 0.6, "de": 0.3, "be": 0.25}
    coh = on_grid(pairs | dict.fromkeys(["ac", "af", "bd", "bf", "cd", "df", "ae"], 0.4), 2, 3)
    table = fw.DetectorSteps(coh).table
    assert [f"{row.action} {''.join(row.electrodes)}" for row in table[1:-1].itertuples()] == [
        *("markers ac", "join ad", "join ab", "merge cb", "join cf", "refuse de", "refuse be")
    ]
    assert table.text[6].endswith("e cannot join the basin of d. No edge: e–c, e–f.")
    assert table.text.iloc[-1] == "Done: 1 FU, of size 5. In no FU: e."
    plain = fw.DetectorSteps(coh, method="wb").table
    assert set(plain.units.iloc[-1]) == {tuple("abde"), tuple("cf")}


def test_mcb_explains_table_3_1_of_the_thesis():
    edges = "ad bc be bf bg bh bi cd ce cf cg ch ci ef fg fi gh gi"
    coh = on_grid(dict.fromkeys(edges.split(), 0.5) | {"fi": 0.6}, 3, 3)
    first = fw.DetectorSteps(coh, method="mcb").table.iloc[1]
    assert set(first.electrodes) == set("bcfi")
    assert first.value == pytest.approx(5 * 0.5 + 0.6)
    assert first.text.endswith("not touching it: g.")


def test_mcb_takes_the_cliques_of_a_real_cap_from_strong_to_weak(real_coh):
    one = real_coh.sel(subject="S002", block="open", band="alpha")
    takes = fw.DetectorSteps(one, method="mcb").table.query("action == 'take'")
    matrices = (one.sel(electrode=[*names], partner=[*names]).values for names in takes.electrodes)
    strengths = [np.triu(matrix, 1).sum() for matrix in matrices]
    assert len(strengths) > 8
    assert strengths == sorted(strengths, reverse=True)


def test_a_new_method_starts_again():
    steps = fw.DetectorSteps(random_map(0, 12))
    steps.step = 3
    steps.method = "ccb"
    assert (steps.step, steps._run["method"], steps.table.action[1]) == (0, "ccb", "singletons")


@pytest.mark.parametrize("method", METHODS)
def test_a_graph_without_edges_and_the_static_picture(method):
    steps = fw.DetectorSteps(random_map(0, 9), method=method, threshold=0.999)
    assert "0 edges" in steps.table.text[0]
    opening = steps._picture()
    steps.step = len(steps.table) - 1
    assert opening.startswith(b"\x89PNG")
    assert steps._picture() != opening


def test_bad_input_names_the_value_and_the_remedy(simulated_coh):
    with pytest.raises(ValueError, match=r"one map.*sel\(subject='sim1', block=1, band='delta'\)"):
        fw.DetectorSteps(simulated_coh)
    with pytest.raises(ValueError, match=r"louvain.*iwb"):
        fw.DetectorSteps(simulated_coh[0, 0, 0], method="louvain")
    steps = fw.DetectorSteps(simulated_coh[0, 0, 0])
    assert "simulated" in steps._run["title"]
    with pytest.raises(ValueError, match=f"step=999.*pass 0 to {len(steps.table) - 1}"):
        steps.step = 999
    with pytest.raises(ValueError, match="step=-1"):
        steps.step = -1


def test_a_search_that_runs_out_of_time_leaves_the_widget_as_it_was():
    steps = fw.DetectorSteps(random_map(0, 25), time_budget=1e-9)
    steps.step = 2
    steps._on_event({"event": "method", "method": "mcb"})
    assert "time budget" in steps._error
    assert (steps.method, steps.step, steps._run["method"]) == ("iwb", 2, "iwb")
