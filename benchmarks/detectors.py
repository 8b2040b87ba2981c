"""The detectors beside networkx, per map. networkx's graphs are built before its clock starts."""

from functools import partial

import networkx as nx

import fumap_widgets as fw
from tests import references

from . import inputs
from .harness import Row, ms, seconds, speed_row


def rows():
    coh = inputs.maps(128)
    matrices = coh.values.reshape(-1, 128, 128)
    near, phi, count = fw.neighbours(coh).values, fw.threshold(0.01, 20), len(matrices)
    graphs = [references.graphs(matrix, near, phi) for matrix in matrices]

    def ours(method, coh=coh, repeats=5):
        return seconds(partial(fw.detect, coh, method=method), repeats) / count

    louvain = seconds(lambda: [nx.community.louvain_communities(g, seed=0) for g, _ in graphs], 3)
    yield speed_row("IWB, a map of 128", ours("iwb"), "Louvain", louvain / count, 25)
    yield speed_row("CCB, a map of 128", ours("ccb"), "Louvain", louvain / count, 3)

    expected = []
    jobs = (references.clique_queue(*pair, m) for pair, m in zip(graphs, matrices, strict=True))
    peer = seconds(lambda: expected.extend(jobs), 1) / count
    found = fw.detect(coh, method="mcb").values.reshape(count, -1)
    if list(map(references.partition, found)) != expected:
        raise RuntimeError("MCB and the enumeration disagree.")
    yield speed_row("MCB, a map of 128", ours("mcb", repeats=3), "enumeration and queue", peer, 3)
    for channels in (64, 256):
        yield Row(f"MCB, a map of {channels}", ms(ours("mcb", inputs.maps(channels), 1)), "", "")
