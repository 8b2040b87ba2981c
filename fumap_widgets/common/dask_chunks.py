"""Work on dask's chunks in few tasks, since scheduling one costs more than a small step does.

A step that is ``Light`` gets no task of its own where another step from here uses it.
"""

from __future__ import annotations

import uuid
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from numpy.typing import DTypeLike

if TYPE_CHECKING:
    from dask.array import Array

# How many chunks are joined into one, and how much memory they may hold until then.
MOST_JOINED, MOST_HELD_BYTES = 32, 32e6
_Index = tuple[int, ...]
_Step = Callable[..., np.ndarray]


@dataclass(frozen=True)
class Light:
    """``held`` is the size of what it reads, which stays in memory until it has run."""

    function: _Step
    held: float

    def __call__(self, *arguments: object) -> np.ndarray:
        return self.function(*arguments)


class _Chunks:
    """A dask array, as the tasks of another would refer to it."""

    def __init__(self, array: Array) -> None:
        self._name, graph = array.name, array.dask
        self.layers, self.dependencies = dict(graph.layers), dict(graph.dependencies)
        # Only a plain layer has this; asking any other for a task would spell all of them out.
        tasks = getattr(self.layers.get(self._name), "mapping", {})
        first = next(iter(tasks.values()), None)
        self._light = tasks if isinstance(first, tuple) and isinstance(first[0], Light) else None
        self.held = array.dtype.itemsize * np.prod(array.chunksize, dtype=float)
        self.needed = set(array.__dask_layers__())
        if self._light:
            self.held = max(self.held, next(iter(tasks.values()))[0].held)
            self.needed = self.dependencies.pop(self._name)
            del self.layers[self._name]

    def at(self, index: _Index) -> object:
        key = self._name, *index
        return self._light[key] if self._light else key


def _array_of(
    title: str,
    tasks: Mapping[_Index, object],
    sources: Sequence[_Chunks],
    chunks: Sequence[Sequence[int]],
    dtype: DTypeLike,
) -> Array:
    from dask.array import Array
    from dask.highlevelgraph import HighLevelGraph

    name = f"{title}-{uuid.uuid4().hex}"
    layers: dict[str, Any] = {name: {(name, *index): task for index, task in tasks.items()}}
    dependencies = {name: {layer for source in sources for layer in source.needed}}
    for source in sources:
        layers |= source.layers
        dependencies |= source.dependencies
    meta = np.empty((0,) * len(chunks), dtype)
    return Array(HighLevelGraph(layers, dependencies), name, tuple(map(tuple, chunks)), meta=meta)


def per_chunk(
    title: str,
    function: _Step,
    *inputs: xr.Variable,
    sizes: Mapping[Hashable, int],
    dtype: DTypeLike,
    gives: Mapping[Hashable, int] | None = None,
    light: bool = False,
) -> xr.Variable:
    """Like ``xr.apply_ufunc``, but with at most one task for each chunk.

    ``function`` gets each input broadcast along ``sizes``, and then its other dims whole. It
    returns an array along ``sizes`` and ``gives``.
    """
    gives = gives or {}
    dims = *sizes, *gives
    if not (lazy := [one for one in inputs if one.chunks is not None]):
        apply = partial(_apply, function, [one.dims for one in inputs], sizes, {})
        return xr.Variable(dims, apply(*(one.values for one in inputs)))
    known = {dim: chunks for one in reversed(lazy) for dim, chunks in one.chunksizes.items()}
    along = {dim: known.get(dim, (size,)) for dim, size in sizes.items()}
    spans = {d: [slice(*ends) for ends in pairwise([0, *accumulate(c)])] for d, c in along.items()}
    sources = {
        k: _Chunks(one.data.rechunk(tuple(along.get(dim, -1) for dim in one.dims)))
        for k, one in enumerate(inputs)
        if one.chunks is not None
    }
    held = max(source.held for source in sources.values())
    tasks: dict[_Index, object] = {}
    for index in np.ndindex(*map(len, along.values())):
        at = dict(zip(sizes, index, strict=True))
        part = {dim: spans[dim][k] for dim, k in at.items()}
        given = {
            k: one.values[(*(part.get(dim, slice(None)) for dim in one.dims), ...)]
            for k, one in enumerate(inputs)
            if k not in sources
        }
        shape = {dim: along[dim][k] for dim, k in at.items()}
        step: _Step = partial(_apply, function, [one.dims for one in inputs], shape, given)
        awaited = (s.at(tuple(at.get(d, 0) for d in inputs[k].dims)) for k, s in sources.items())
        tasks[*index, *[0] * len(gives)] = Light(step, held) if light else step, *awaited
    chunks = [*along.values(), *((size,) for size in gives.values())]
    return xr.Variable(dims, _array_of(title, tasks, [*sources.values()], chunks, dtype))


def _apply(
    function: _Step,
    dims: Sequence[Sequence[Hashable]],
    sizes: Mapping[Hashable, int],
    given: Mapping[int, np.ndarray],
    *awaited: np.ndarray,
) -> np.ndarray:
    arriving, arrays = iter(awaited), []
    for k, own in enumerate(dims):
        array = np.asarray(given[k] if k in given else next(arriving))
        whole = [axis for axis, dim in enumerate(own) if dim not in sizes]
        ending = [array.shape[axis] for axis in whole]
        array = array.transpose([*(own.index(dim) for dim in sizes if dim in own), *whole])
        array = array.reshape([*(n if dim in own else 1 for dim, n in sizes.items()), *ending])
        arrays.append(np.broadcast_to(array, [*sizes.values(), *ending]))
    return np.asarray(function(*arrays))


def in_larger_chunks(array: xr.DataArray, dim: Hashable) -> xr.DataArray:
    """Join runs of chunks along ``dim``, ahead of the many small steps that reduce it."""
    coords = array.coords.variables
    lazy = {
        name: variable
        for name, variable in {None: array.variable, **coords}.items()
        if variable.chunks is not None and dim in variable.dims
    }
    if len({variable.chunksizes[dim] for variable in lazy.values()}) != 1:
        return array
    sources = {name: _Chunks(variable.data) for name, variable in lazy.items()}
    held = max(source.held for source in sources.values())
    if (run := min(int(MOST_HELD_BYTES / max(held, 1)), MOST_JOINED)) < 2:
        return array
    joined = {name: _joined(one, sources[name], dim, run) for name, one in lazy.items()}
    whole = array.copy(deep=False, data=joined.pop(None).data) if None in joined else array
    return whole.assign_coords(joined)


def _joined(variable: xr.Variable, source: _Chunks, dim: Hashable, run: int) -> xr.Variable:
    axis, chunks = variable.dims.index(dim), list(variable.data.chunks)
    members = [range(len(chunks[axis]))[k : k + run] for k in range(0, len(chunks[axis]), run)]
    chunks[axis] = [sum(chunks[axis][k] for k in part) for part in members]
    tasks = {
        index: (
            partial(_concatenated, axis),
            *(source.at((*index[:axis], k, *index[axis + 1 :])) for k in members[index[axis]]),
        )
        for index in np.ndindex(*map(len, chunks))
    }
    data = _array_of("join", tasks, [source], chunks, variable.dtype)
    return variable.copy(deep=False, data=data)


def _concatenated(axis: int, *parts: np.ndarray) -> np.ndarray:
    return np.concatenate(parts, axis)
