"""CCB moves electrodes between connected cliques while modularity rises (Ji et al. 2018)."""

from ..graph import Graph, Step, flood_fill

TITLE = "CCB: communities"

# A smaller gain is rounding, and following it could loop forever.
_MIN_GAIN = 1e-12


def find_units(graph: Graph) -> list[int]:
    """Return the communities as bit sets, once no move of an electrode raises modularity."""
    edges, layout = graph.edges, graph.layout
    matrix = graph.weights()
    weights, degree, total = matrix.tolist(), matrix.sum(axis=1).tolist(), float(matrix.sum())
    labels = list(range(len(edges)))
    bits = {electrode: 1 << electrode for electrode in graph.order}
    members = {electrode: [electrode] for electrode in graph.order}
    volume = list(degree)
    if graph.trace:
        graph.trace(Step("singletons", (), tuple(bits.values())))

    moved = total > 0
    while moved:
        moved = False
        for electrode in graph.order:
            current, non_edges = labels[electrode], ~edges[electrode]
            nearby = dict.fromkeys(labels[n] for n, _ in layout.neighbour_lists[electrode])
            targets = [c for c in nearby if c != current and c in bits and not bits[c] & non_edges]
            if not targets:
                continue
            weight_to, share = weights[electrode].__getitem__, degree[electrode] / total
            rest_volume = volume[current] - degree[electrode]
            current_score = sum(map(weight_to, members[current])) - share * rest_volume
            scores = [sum(map(weight_to, members[c])) - share * volume[c] for c in targets]
            gain = 2 * (max(scores) - current_score) / total
            if gain <= _MIN_GAIN:
                continue
            rest = bits[current] ^ 1 << electrode
            if flood_fill(rest & -rest, rest, layout.neighbour_bits) != rest:
                continue
            target = labels[electrode] = targets[scores.index(max(scores))]
            bits[current] = rest
            bits[target] |= 1 << electrode
            members[current].remove(electrode)
            members[target].append(electrode)
            volume[current] -= degree[electrode]
            volume[target] += degree[electrode]
            moved = True
            if graph.trace:
                graph.trace(Step("move", (electrode,), tuple(filter(None, bits.values())), gain))
    return list(filter(None, bits.values()))
