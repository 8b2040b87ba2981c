"""The detectors beside networkx, per map. networkx's graphs are built before its clock starts."""

from functools import partial

import networkx as nx

import fumap_widgets as fw
from tests.support import references

from . import inputs
from .harness import Row, in_turns, ms, seconds, speed_row


def rows():
    coh = inputs.maps(128)
    matrices = coh.values.reshape(-1, 128, 128)
    near, phi, count = fw.neighbours(coh).values, fw.threshold(0.01, 20), len(matrices)
    graphs = [references.graphs(matrix, near, phi) for matrix in matrices]

    def louvain():
        return [nx.community.louvain_communities(graph, seed=0) for graph, _ in graphs]

    def enumeration():
        return [references.clique_queue(*pair, m) for pair, m in zip(graphs, matrices, strict=True)]

    found = fw.detect(coh, method="mcb").values.reshape(count, -1)
    if list(map(references.partition, found)) != enumeration():
        raise RuntimeError("MCB and the enumeration disagree.")
    for method, name, other, target in (
        ("iwb", "Louvain", louvain, 25),
        ("ccb", "Louvain", louvain, 3),
        ("mcb", "enumeration and queue", enumeration, 3),
    ):
        ours, peer = in_turns(partial(fw.detect, coh, method=method), other, 5, 3)
        yield speed_row(f"{method.upper()}, a map of 128", ours / count, name, peer / count, target)
    for channels in (64, 256):
        ours = seconds(partial(fw.detect, inputs.maps(channels), method="mcb"), 1)
        yield Row(f"MCB, a map of {channels}", ms(ours / count), "", "")
