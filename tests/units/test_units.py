from itertools import combinations

import networkx as nx
import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import fumap_widgets as fw
from fumap_widgets.array.schema import get_layout
from fumap_widgets.units.graph import coherence_graph
from fumap_widgets.units.methods import DETECTORS

from ..support import references
from ..support.builders import grid_positions, maps, random_map, raw_of, with_values
from ..support.references import partition

METHODS = list(DETECTORS)
# These methods have a plain version in references.py.
PUBLISHED = ["wb", "iwb", "mcb", "ccb"]
thresholds = st.floats(0.1, 0.8)


def expected(coh, method, phi):
    matrix, near = coh.values, fw.neighbours(coh).values
    if method == "mcb":
        return references.clique_queue(*references.graphs(matrix, near, phi), matrix)
    if method == "ccb":
        return references.modularity_moves(matrix, near, phi)
    return references.watershed(matrix, near, phi, merge=method == "iwb")


@pytest.mark.parametrize("method", METHODS)
@given(maps(), thresholds)
def test_units_are_connected_cliques_numbered_by_size(method, coh, phi):
    labels = fw.detect(coh, method=method, threshold=phi).values
    coherent, spatial = references.graphs(coh.values, fw.neighbours(coh).values, phi)
    for unit in partition(labels):
        assert unit <= set(coherent)
        assert references.is_clique(coherent, unit)
        assert nx.is_connected(spatial.subgraph(unit))
    sizes = np.bincount(labels)[1:].tolist()
    assert sizes == sorted(sizes, reverse=True)
    assert 0 not in sizes


@pytest.mark.parametrize("method", METHODS)
@given(maps(), thresholds)
def test_detectors_give_disjoint_sets(method, coh, phi):
    units = DETECTORS[method](coherence_graph(coh.values, get_layout(coh), phi, 0.99))
    assert not any(a & b for a, b in combinations(units, 2))


@pytest.mark.parametrize("method", METHODS)
@given(maps(), thresholds, st.randoms(use_true_random=False))
def test_the_order_of_channels_does_not_matter(method, coh, phi, random):
    order = random.sample(range(len(coh)), len(coh))
    # Equal values are ties, which the method settles by index.
    coh = with_values(coh, coh * (1 - 1e-4 * np.outer(*[np.sqrt(np.arange(len(coh)) + 2) / 9] * 2)))
    shuffled = fw.detect(coh.isel(electrode=order, partner=order), method=method, threshold=phi)
    units = fw.detect(coh, method=method, threshold=phi)
    assert partition(shuffled.sel(electrode=coh.electrode)) == partition(units)


@pytest.mark.parametrize("method", PUBLISHED)
@given(maps(20), thresholds)
def test_equals_the_plain_definition(method, coh, phi):
    coh = with_values(coh, coh * (1 - 1e-4 * np.outer(*[np.sqrt(np.arange(len(coh)) + 2) / 9] * 2)))
    coh.values[np.diag_indices(len(coh))] = np.ceil(np.diag(coh.values))
    assert partition(fw.detect(coh, method=method, threshold=phi)) == expected(coh, method, phi)


@pytest.mark.parametrize("method", ["wb", "iwb", "mcb"])
def test_real_maps_equal_the_plain_definition(real_coh, method):
    units = fw.detect(real_coh, method=method)
    for index in np.ndindex(units.shape[:-1]):
        assert partition(units[index]) == expected(real_coh[index], method, 1 - 0.01 ** (1 / 39))


def test_real_ccb_equals_recomputing_modularity(real_coh):
    coh = real_coh.sel(subject="S001", block="closed", band="alpha")
    assert partition(fw.detect(coh, method="ccb", threshold=0.3)) == expected(coh, "ccb", 0.3)


def test_thesis_table_3_1():
    edges = {"a": "d", "b": "cefghi", "c": "defghi", "e": "f", "f": "gi", "g": "hi"}
    adjacency = nx.to_numpy_array(
        nx.Graph({a: list(b) for a, b in edges.items()}), list("abcdefghi")
    )
    coh = fw.from_matrix(
        adjacency / 2, electrodes=list("abcdefghi"), positions=grid_positions(3, 3), n_segments=20
    )
    # {b, c, e, f} is as large as the thesis's unit, so its edges are made the weaker.
    coh.loc[{"electrode": "e", "partner": "b"}] = coh.loc[{"electrode": "b", "partner": "e"}] = 0.4
    units = fw.detect(coh, method="mcb").squeeze()
    assert "".join(units.electrode[units == 1].values) == "bcfi"


def test_an_edge_exactly_at_the_threshold_counts():
    coh = fw.from_matrix(np.full((4, 4), 0.5), positions=grid_positions(2, 2), n_segments=20)
    assert (fw.detect(coh, threshold=0.5) == 1).all()


@pytest.mark.parametrize(("limit", "size"), [(0.99, 3), (None, 4)])
def test_bridged_neighbours_have_no_edge(limit, size):
    values = np.full((4, 4), 0.5)
    values[0, 1] = values[1, 0] = values[0, 3] = values[3, 0] = 0.995
    coh = fw.from_matrix(values, positions=grid_positions(2, 2), n_segments=20, bridge_limit=limit)
    assert coh.squeeze()[0, 1] == 0.995
    assert (fw.detect(coh, method="mcb") == 1).sum() == size


def test_each_recording_has_its_own_threshold():
    with pytest.warns(UserWarning, match="max_segments=10"):
        coh = fw.coherence({"long": raw_of(), "short": raw_of().crop(0, 10)})
    for subject, count in {"long": 20, "short": 10}.items():
        alone = fw.detect(coh.sel(subject=subject), threshold=1 - 0.01 ** (1 / (count - 1)))
        assert (fw.detect(coh).sel(subject=subject) == alone).all()


def test_any_selection_works(simulated_coh):
    coh, units = simulated_coh, fw.detect(simulated_coh)
    assert units.dims == coh.dims[:-1]
    assert units.dtype.kind == "i"
    assert fw.detect(coh.sel(band="alpha", block=6)).equals(units.sel(band="alpha", block=6))
    assert fw.detect(coh.transpose()).transpose(*units.dims).equals(units)
    assert fw.detect(xr.concat([coh[:2], coh[2:]], "subject")).equals(units)
    some = coh.electrode.values[:30]
    assert fw.detect(coh.sel(electrode=some)).equals(
        fw.detect(coh.sel(electrode=some, partner=some))
    )


def test_mcb_stops_at_its_budget_and_names_iwb():
    coh = random_map(0, 200, noise=0.98)
    with pytest.raises(TimeoutError, match=r"recording: .*0.05 s.*IWB"):
        fw.detect(coh, method="mcb", threshold=0.1, time_budget=0.05)


def test_slow_work_shows_progress(simulated_coh, monkeypatch, capsys):
    monkeypatch.setattr("fumap_widgets.common.progress.BAR_DELAY_SECONDS", 0)
    fw.detect(simulated_coh)
    assert capsys.readouterr().err == "", "A redirected log gets no bar."
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    fw.detect(simulated_coh)
    assert "/60" in capsys.readouterr().err


def test_bad_calls_name_the_value_and_the_remedy(simulated_coh):
    for call, message in {
        lambda: fw.detect(simulated_coh, method="louvain"): "'louvain'.*'iwb'",
        lambda: fw.detect(simulated_coh, p=1.5): r"p=1.5.*p=0.01",
        lambda: fw.detect(simulated_coh, threshold=2): "threshold=2",
        lambda: fw.detect(simulated_coh.sel(electrode="Cz")): "both the electrode and the partner",
        lambda: fw.detect(simulated_coh.mean("subject")): "fw.group_mean",
    }.items():
        with pytest.raises(ValueError, match=message):
            call()
    with pytest.raises(TypeError, match="from_matrix"):
        fw.detect(simulated_coh.values)
