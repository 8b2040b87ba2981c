"""Plain, slow statements of the definitions, for the tests and benchmarks to compare with."""

import heapq
from itertools import combinations

import networkx as nx
import numpy as np


def masked(matrix, near, limit=0.99):
    values = np.where(near & (matrix > limit), np.nan, matrix)
    np.fill_diagonal(values, np.nan)
    return values


def graphs(matrix, near, phi):
    """The coherence graph and the graph of Voronoi neighbours."""
    values = masked(matrix, near)
    coherent = nx.from_numpy_array(np.where(values >= phi, values, 0))
    coherent.remove_nodes_from(np.flatnonzero(np.isnan(np.diag(matrix))))
    return coherent, nx.from_numpy_array(near)


def local_order(matrix, near):
    values = masked(matrix, near)

    def local(v):
        known = [x for x in values[v, near[v]] if not np.isnan(x)]
        return round(sum(known) / len(known), 12) if known else -np.inf

    present = np.flatnonzero(~np.isnan(np.diag(matrix))).tolist()
    return sorted(present, key=lambda v: (-local(v), v))


def is_clique(graph, nodes):
    return all(graph.has_edge(a, b) for a, b in combinations(nodes, 2))


def partition(labels):
    labels = np.asarray(labels)
    return {frozenset(np.flatnonzero(labels == k).tolist()) for k in set(labels.tolist()) - {0}}


def watershed(matrix, near, phi, merge):
    coherent, spatial = graphs(matrix, near, phi)
    order = local_order(matrix, near)
    label = {v: v for k, v in enumerate(order) if not set(spatial[v]) & set(order[:k])}

    def outgoing(v):
        return [(v, w) for w in sorted(spatial[v]) if w not in label and coherent.has_edge(v, w)]

    def basin(v):
        return [w for w in label if label[w] == label[v]]

    queue = [edge for v in label for edge in outgoing(v)]
    while queue:
        queue.sort(key=lambda edge: -matrix[edge])
        v, w = queue.pop(0)
        if w not in label:
            if is_clique(coherent, [*basin(v), w]):
                label[w] = label[v]
                queue += outgoing(w)
        elif merge and label[v] != label[w] and is_clique(coherent, basin(v) + basin(w)):
            label.update(dict.fromkeys(basin(w), label[v]))
    return {frozenset(basin(v)) for v in label}


def clique_queue(coherent, spatial, matrix):
    """The thesis's MCB: enumerate the maximal cliques, then label along a queue."""
    queue, seen, labelled, units = [], set(), set(), set()
    neighbours = {v: set(spatial[v]) for v in spatial}

    def enqueue(nodes):
        while nodes:
            part = [nodes.pop()]
            for v in part:
                found = neighbours[v] & nodes
                nodes -= found
                part += found
            if (unit := frozenset(part)) not in seen:
                seen.add(unit)
                strength = (matrix[np.ix_(part, part)].sum() - len(part)) / 2
                heapq.heappush(queue, (-strength, len(seen), unit))

    for clique in nx.find_cliques(coherent):
        enqueue(set(clique))
    while queue and len(labelled) < len(coherent):
        unit = heapq.heappop(queue)[2]
        if unit & labelled:
            enqueue(set(unit - labelled))
        else:
            units.add(unit)
            labelled |= unit
    return units


def modularity_moves(matrix, near, phi):
    """CCB, with networkx recomputing the whole modularity for every possible move."""
    coherent, spatial = graphs(matrix, near, phi)
    label = {v: v for v in coherent}

    def groups(labels):
        return {frozenset(v for v in labels if labels[v] == k) for k in set(labels.values())}

    def modularity(labels):
        return nx.community.modularity(coherent, groups(labels))

    moved = coherent.number_of_edges() > 0
    while moved:
        moved = False
        for v in local_order(matrix, near):
            left = [w for w in label if label[w] == label[v] and w != v]
            if left and not nx.is_connected(spatial.subgraph(left)):
                continue
            options = [
                k
                for k in dict.fromkeys(label[w] for w in sorted(spatial[v]) if w in label)
                if k != label[v] and all(coherent.has_edge(v, w) for w in label if label[w] == k)
            ]
            scores = [modularity({**label, v: k}) for k in options]
            if scores and max(scores) > modularity(label) + 1e-12:
                label[v], moved = options[scores.index(max(scores))], True
    return groups(label)
