"""CCB: electrodes move between connected cliques while modularity rises (Ji et al. 2018)."""

from ..graph import Graph, Step, reach

TITLE = "CCB: communities"

# A smaller gain is rounding, and following it could go round in circles.
_LEAST_GAIN = 1e-12


def find_units(graph: Graph) -> list[int]:
    edges, layout = graph.edges, graph.layout
    matrix = graph.weights()
    weights, degree, total = matrix.tolist(), matrix.sum(axis=1).tolist(), float(matrix.sum())
    home_of = list(range(len(edges)))
    bits = {electrode: 1 << electrode for electrode in graph.order}
    residents = {electrode: [electrode] for electrode in graph.order}
    volume = list(degree)
    if graph.trace:
        graph.trace(Step("singletons", (), tuple(bits.values())))

    moved = total > 0
    while moved:
        moved = False
        for electrode in graph.order:
            home, strangers = home_of[electrode], ~edges[electrode]
            options = [
                community
                for community in dict.fromkeys(home_of[n] for n, _ in layout.fans[electrode])
                if community != home and community in bits and not bits[community] & strangers
            ]
            if not options:
                continue
            weight_to, share = weights[electrode].__getitem__, degree[electrode] / total
            stay = sum(map(weight_to, residents[home])) - share * (volume[home] - degree[electrode])
            pulls = [sum(map(weight_to, residents[c])) - share * volume[c] for c in options]
            gain = 2 * (max(pulls) - stay) / total
            if gain <= _LEAST_GAIN:
                continue
            left = bits[home] ^ 1 << electrode
            if reach(left & -left, left, layout.neighbour_bits) != left:
                continue
            target = home_of[electrode] = options[pulls.index(max(pulls))]
            bits[home] = left
            bits[target] |= 1 << electrode
            residents[home].remove(electrode)
            residents[target].append(electrode)
            volume[home] -= degree[electrode]
            volume[target] += degree[electrode]
            moved = True
            if graph.trace:
                graph.trace(Step("move", (electrode,), tuple(filter(None, bits.values())), gain))
    return list(filter(None, bits.values()))
