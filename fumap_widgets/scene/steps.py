"""A detector's run on one map, as frames to step through. js/src/steps/run.ts reads them."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..array.layout import Layout
from ..common.aliases import Floats, Ints, Json
from ..common.messages import listing, pluralise
from ..units.graph import Graph, Step, members, rows_to_bits
from ..units.means import membership
from ..units.methods import Method
from .kinds.base import Maps
from .wire import finite_or_none

# Pale, so that names and arrows stay legible. Borders tell basins apart without colour.
BASIN_COLOURS = (
    "#8ecae6", "#ffc971", "#a7d8a0", "#f4a6c0", "#c3b1e1",
    "#f1e77a", "#86d9ce", "#d9b99b", "#b4c0f5", "#f7b39b",
)  # fmt: skip
NO_BASIN = -1
_MAX_MISSING_EDGES = 12

Pair = tuple[int, int]


@dataclass
class Frame:
    """The state after one decision. ``missing`` holds absent edges that explain a refusal."""

    step: Step
    text: str
    basins: Ints
    missing: list[Pair]


@dataclass
class Run:
    """All frames of one detector on one map."""

    method: Method
    title: str
    graph: Graph
    frames: list[Frame]
    colours: list[str]

    @property
    def markers(self) -> list[int]:
        """The electrodes at which the watershed starts its basins."""
        return [e for f in self.frames if f.step.action == "markers" for e in f.step.electrodes]

    def fills(self, number: int) -> list[str]:
        """Return each cell's colour. The first frame shows local coherence, lighter for more."""
        if number:
            return [self.colours[b] if b >= 0 else "#ffffff" for b in self.frames[number].basins]
        levels = (round(140 + 115 * share) for share in _normalised(self.graph.local_coherence))
        return [f"#{level:02x}{level:02x}{level:02x}" for level in levels]


def build_run(
    graph: Graph, steps: list[Step], labels: Ints, maps: Maps, method: Method, phi: float
) -> Run:
    """Turn the steps that a detector took on a graph, and its result, into frames."""
    text = _StepText(graph, maps.head.electrodes, method)
    basins = np.full(len(labels), NO_BASIN)
    frames = [Frame(Step("start", (), ()), text.start(phi), basins, [])]
    for step in steps:
        before, basins = basins, _update_basins(basins, step)
        missing = _missing_edges(graph, step)
        visible = _without_singletons(basins) if method == "ccb" else basins
        frames.append(Frame(step, text.describe(step, before, missing), visible, missing))
    final, basins = Step("end", (), frames[-1].step.units), frames[-1].basins
    if not steps:
        # A detector that reports no steps still has a result.
        final = Step("end", (), tuple(rows_to_bits(membership(labels) > 0)))
        basins = _update_basins(basins, final)
    frames.append(Frame(final, text.end(labels), basins, []))
    details = [*maps.axes.fixed({}, []), f"φ = {phi:.3f}"]
    title = f"{method.upper()}: {', '.join(details)}" + maps.origin
    return Run(method, title, graph, frames, _colours(frames, maps.layout))


def pack_run(run: Run) -> Json:
    """Pack a run as the changes between frames; a dense cap would take megabytes otherwise."""
    frames, before = [], run.frames[0].basins
    queued: dict[Pair, list[int]] = {}
    for number, frame in enumerate(run.frames):
        changed = np.flatnonzero(frame.basins != before)
        changes = np.column_stack([changed, frame.basins[changed]]).tolist()
        step = {"action": frame.step.action, "electrodes": list(frame.step.electrodes)}
        missing = frame.missing[:_MAX_MISSING_EDGES]
        frames.append({**step, "text": frame.text, "missing": missing, "changes": changes})
        before = frame.basins
        for edge in frame.step.queue:
            queued.setdefault(edge, [number, number])[1] = number
    strongest_first = sorted(queued.items(), key=lambda entry: -run.graph.coherence[entry[0]])
    queue = [
        {"ends": edge, "value": float(run.graph.coherence[edge]), "first": first, "last": last}
        for edge, (first, last) in strongest_first
    ]
    return {
        "method": run.method,
        "title": run.title,
        "frames": frames,
        "queue": queue,
        "markers": run.markers,
        "order": run.graph.order,
        "local": finite_or_none(run.graph.local_coherence),
        "localFills": run.fills(0),
        "colours": run.colours,
    }


def _normalised(local: Floats) -> Floats:
    known = np.isfinite(local)
    shares = np.zeros(len(local))
    if known.any() and (span := np.ptp(local[known])):
        shares[known] = (local[known] - local[known].min()) / span
    return shares


def _update_basins(before: Ints, step: Step) -> Ints:
    """Name each unit after the basin that most of it was in, so that it keeps its colour."""
    mover = step.electrodes[0] if step.action == "move" else None
    basins, earlier = np.full(len(before), NO_BASIN), before.tolist()
    for unit in step.units:
        electrodes = list(members(unit))
        votes = Counter(earlier[e] for e in electrodes if e != mover and earlier[e] != NO_BASIN)
        basins[electrodes] = votes.most_common(1)[0][0] if votes else electrodes[0]
    return basins


def _without_singletons(basins: Ints) -> Ints:
    sizes = np.bincount(basins + 1)[basins + 1]
    return np.where(sizes > 1, basins, NO_BASIN)


def _colours(frames: list[Frame], layout: Layout) -> list[str]:
    """Give each basin a colour that no basin it ever touches has, while the palette lasts."""
    count = len(layout.positions)
    touch = np.zeros((count + 1, count + 1), dtype=bool)
    for frame in frames:
        a, b = frame.basins[layout.pairs].T
        touch[a, b] = touch[b, a] = True
    chosen: dict[int, int] = {}
    for basin in dict.fromkeys(b for f in frames for b in f.basins.tolist() if b != NO_BASIN):
        near = Counter(colour for other, colour in chosen.items() if touch[basin, other])
        used = Counter(chosen.values())
        chosen[basin] = min(range(len(BASIN_COLOURS)), key=lambda c: (near[c], used[c]))
    return [BASIN_COLOURS[chosen.get(basin, 0)] for basin in range(count)]


def _unit_members(step: Step, electrode: int) -> list[int]:
    unit_bits = next((unit for unit in step.units if unit >> electrode & 1), 1 << electrode)
    return sorted(members(unit_bits))


def _missing_edges(graph: Graph, step: Step) -> list[Pair]:
    if step.action not in ("refuse", "keep apart"):
        return []
    first, second = (_unit_members(step, electrode) for electrode in step.electrodes)
    return [(b, a) for b in second for a in first if not graph.adjacent[a, b]]


@dataclass
class _StepText:
    """Writes the sentence that explains each step."""

    graph: Graph
    names: list[str]
    method: Method

    def _names(self, electrodes: Iterable[int]) -> str:
        return listing((self.names[electrode] for electrode in sorted(electrodes)), limit=8)

    def start(self, phi: float) -> str:
        edges = pluralise(int(self.graph.adjacent.sum()) // 2, "edge")
        return (
            f"The graph has {edges}: the pairs whose coherence reaches φ = {phi:.3f}. A lighter "
            "cell has a higher local coherence, its mean with the cells that it touches."
        )

    def end(self, labels: Ints) -> str:
        sizes = np.bincount(labels)[1:].tolist()
        left = [electrode for electrode in self.graph.order if not labels[electrode]]
        text = f"Done: {pluralise(len(sizes), 'FU')}"
        text += f", of size {listing(sizes)}." if sizes else "."
        return text + (f" In no FU: {self._names(left)}." if left else "")

    def describe(self, step: Step, before: Ints, missing: list[Pair]) -> str:
        if step.action == "markers":
            return (
                "A marker comes before all its neighbours in local coherence. Each starts a basin "
                f"and queues its edges to its neighbours: {self._names(step.electrodes)}."
            )
        if step.action == "singletons":
            return "Every electrode starts as a community of one, drawn white."
        if step.action == "move":
            (mover,) = step.electrodes
            community = self._names(set(_unit_members(step, mover)) - {mover})
            left = set(np.flatnonzero(before == before[mover]).tolist()) - {mover}
            origin = f"leaves {{{self._names(left)}}} and " if left else ""
            return (
                f"{self.names[mover]} {origin}joins {{{community}}}. Modularity rises by "
                f"{step.value:.2g}, and no other move of it gains more."
            )
        if step.action == "take":
            return self._describe_take(step)
        return self._describe_edge(step, missing)

    def _describe_take(self, step: Step) -> str:
        if len(step.electrodes) == 1:
            return f"{self._names(step.electrodes)} is left over, and is an FU by itself."
        text = (
            f"{{{self._names(step.electrodes)}}} is the strongest connected clique among the free "
            f"cells. Its coherences add up to {step.value:.2f}."
        )
        taken = sum(step.units)
        joined = np.flatnonzero(self.graph.adjacent[list(step.electrodes)].all(axis=0)).tolist()
        if apart := [electrode for electrode in joined if not taken >> electrode & 1]:
            text += f" With edges to all of it, but not touching it: {self._names(apart)}."
        return text

    def _describe_edge(self, step: Step, missing: list[Pair]) -> str:
        inside, outside = (self.names[electrode] for electrode in step.electrodes)
        absent = listing((f"{self.names[a]}–{self.names[b]}" for a, b in missing), limit=4)
        together = step.electrodes[1] in _unit_members(step, step.electrodes[0])
        outcomes = {
            "join": f"{outside} joins, as it has an edge to the whole basin of {inside}.",
            "refuse": f"{outside} cannot join the basin of {inside}. No edge: {absent}.",
            "merge": "the two basins merge, as together they are a clique.",
            "keep apart": f"the two basins stay apart. No edge: {absent}.",
            "skip": f"{outside} is in this basin already."
            if together
            else f"{outside} is in another basin, and WB never merges.",
        }
        return f"{inside} → {outside} ({step.value:.2f}): {outcomes[step.action]}"
