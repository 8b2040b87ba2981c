"""Work on dask's chunks in few tasks, since scheduling one costs more than a small step does.

A step that is ``InlineStep`` gets no task of its own where another step from here uses it.
"""

from __future__ import annotations

import uuid
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import accumulate, pairwise, starmap
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from numpy.typing import DTypeLike

if TYPE_CHECKING:
    from dask.array import Array

# These limit how many chunks are joined into one, and the memory that they take until then.
MAX_MERGED_CHUNKS, MAX_MERGED_BYTES = 32, 32e6
_Index = tuple[int, ...]
_Step = Callable[..., np.ndarray]


@dataclass(frozen=True)
class InlineStep:
    """This marks a cheap step, which runs inside the task that uses its result.

    ``input_bytes`` is the size in bytes of its input, which stays in memory until it has run.
    """

    function: _Step
    input_bytes: float

    def __call__(self, *arguments: object) -> np.ndarray:
        return self.function(*arguments)


class _Chunks:
    """This class gives the chunks of a dask array as the tasks of another would refer to them."""

    def __init__(self, array: Array) -> None:
        self._name, graph = array.name, array.dask
        self.layers, self.dependencies = dict(graph.layers), dict(graph.dependencies)
        # Only a plain layer has this; asking any other for a task would materialise all of them.
        tasks = getattr(self.layers.get(self._name), "mapping", {})
        first = next(iter(tasks.values()), None)
        step = first[0] if isinstance(first, tuple) else None
        self._inlined = tasks if isinstance(step, InlineStep) else None
        self.input_bytes = array.dtype.itemsize * np.prod(array.chunksize, dtype=float)
        self.required = set(array.__dask_layers__())
        if isinstance(step, InlineStep):
            self.input_bytes = max(self.input_bytes, step.input_bytes)
            self.required = self.dependencies.pop(self._name)
            del self.layers[self._name]

    def task(self, index: _Index) -> object:
        """Return the key of a chunk, or its whole task if that is to be inlined."""
        key = self._name, *index
        return self._inlined[key] if self._inlined else key


def _build_array(
    prefix: str,
    tasks: Mapping[_Index, object],
    sources: Sequence[_Chunks],
    chunks: Sequence[Sequence[int]],
    dtype: DTypeLike,
) -> Array:
    from dask.array import Array
    from dask.highlevelgraph import HighLevelGraph

    name = f"{prefix}-{uuid.uuid4().hex}"
    layers: dict[str, Any] = {name: {(name, *index): task for index, task in tasks.items()}}
    dependencies = {name: {layer for source in sources for layer in source.required}}
    for source in sources:
        layers |= source.layers
        dependencies |= source.dependencies
    meta = np.empty((0,) * len(chunks), dtype)
    return Array(HighLevelGraph(layers, dependencies), name, tuple(map(tuple, chunks)), meta=meta)


def per_chunk(
    prefix: str,
    function: _Step,
    *inputs: xr.Variable,
    sizes: Mapping[Hashable, int],
    dtype: DTypeLike,
    out_sizes: Mapping[Hashable, int] | None = None,
    inline: bool = False,
) -> xr.Variable:
    """Apply a function like ``xr.apply_ufunc``, but with at most one task for each chunk.

    ``function`` gets each input broadcast along ``sizes``, and then its other dims whole. It
    returns an array along ``sizes`` and ``out_sizes``.
    """
    out_sizes = out_sizes or {}
    dims, in_dims = (*sizes, *out_sizes), [var.dims for var in inputs]
    if not (lazy := [var for var in inputs if var.chunks is not None]):
        return xr.Variable(dims, _apply(function, in_dims, sizes, {}, *(v.values for v in inputs)))
    lazy_chunks = {dim: chunks for var in reversed(lazy) for dim, chunks in var.chunksizes.items()}
    chunking = {dim: lazy_chunks.get(dim, (size,)) for dim, size in sizes.items()}
    slices = {dim: [*starmap(slice, pairwise([0, *accumulate(c)]))] for dim, c in chunking.items()}
    sources = {
        k: _Chunks(var.data.rechunk(tuple(chunking.get(dim, -1) for dim in var.dims)))
        for k, var in enumerate(inputs)
        if var.chunks is not None
    }
    nbytes = max(source.input_bytes for source in sources.values())
    tasks: dict[_Index, object] = {}
    for index in np.ndindex(*map(len, chunking.values())):
        position = dict(zip(sizes, index, strict=True))
        selection = {dim: slices[dim][k] for dim, k in position.items()}
        in_memory = {
            k: var.values[(*(selection.get(dim, slice(None)) for dim in var.dims), ...)]
            for k, var in enumerate(inputs)
            if k not in sources
        }
        shape = {dim: chunking[dim][k] for dim, k in position.items()}
        step: _Step = partial(_apply, function, in_dims, shape, in_memory)
        indices = {k: tuple(position.get(dim, 0) for dim in in_dims[k]) for k in sources}
        pending = (source.task(indices[k]) for k, source in sources.items())
        step = InlineStep(step, nbytes) if inline else step
        tasks[*index, *[0] * len(out_sizes)] = step, *pending
    chunks = [*chunking.values(), *((size,) for size in out_sizes.values())]
    return xr.Variable(dims, _build_array(prefix, tasks, [*sources.values()], chunks, dtype))


def _apply(
    function: _Step,
    dims: Sequence[Sequence[Hashable]],
    sizes: Mapping[Hashable, int],
    in_memory: Mapping[int, np.ndarray],
    *computed: np.ndarray,
) -> np.ndarray:
    chunks, arrays = iter(computed), []
    for k, names in enumerate(dims):
        array = np.asarray(in_memory[k] if k in in_memory else next(chunks))
        core_axes = [axis for axis, dim in enumerate(names) if dim not in sizes]
        core_shape = [array.shape[axis] for axis in core_axes]
        array = array.transpose([names.index(dim) for dim in sizes if dim in names] + core_axes)
        array = array.reshape([n if dim in names else 1 for dim, n in sizes.items()] + core_shape)
        arrays.append(np.broadcast_to(array, [*sizes.values(), *core_shape]))
    return np.asarray(function(*arrays))


def merge_chunks(array: xr.DataArray, dim: Hashable) -> xr.DataArray:
    """Join runs of chunks along ``dim``, before the many small steps that reduce it."""
    coords = array.coords.variables
    lazy = {
        name: variable
        for name, variable in {None: array.variable, **coords}.items()
        if variable.chunks is not None and dim in variable.dims
    }
    if len({variable.chunksizes[dim] for variable in lazy.values()}) != 1:
        return array
    sources = {name: _Chunks(variable.data) for name, variable in lazy.items()}
    nbytes = max(source.input_bytes for source in sources.values())
    if (run := min(int(MAX_MERGED_BYTES / max(nbytes, 1)), MAX_MERGED_CHUNKS)) < 2:
        return array
    joined = {name: _merge_variable(var, sources[name], dim, run) for name, var in lazy.items()}
    result = array.copy(deep=False, data=joined.pop(None).data) if None in joined else array
    return result.assign_coords(joined)


def _merge_variable(variable: xr.Variable, source: _Chunks, dim: Hashable, run: int) -> xr.Variable:
    axis, chunks = variable.dims.index(dim), list(variable.data.chunks)
    groups = [range(len(chunks[axis]))[k : k + run] for k in range(0, len(chunks[axis]), run)]
    chunks[axis] = [sum(chunks[axis][k] for k in group) for group in groups]
    tasks = {
        index: (
            partial(_concatenate, axis),
            *(source.task((*index[:axis], k, *index[axis + 1 :])) for k in groups[index[axis]]),
        )
        for index in np.ndindex(*map(len, chunks))
    }
    data = _build_array("join", tasks, [source], chunks, variable.dtype)
    return variable.copy(deep=False, data=data)


def _concatenate(axis: int, *parts: np.ndarray) -> np.ndarray:
    return np.concatenate(parts, axis)
