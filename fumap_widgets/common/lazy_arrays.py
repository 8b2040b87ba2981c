"""Compute arrays that dask backs, on whichever scheduler the user has set up."""

import os
import sys
import time
from collections.abc import Callable, Hashable, Iterator, Sequence, Sized
from itertools import pairwise
from typing import TYPE_CHECKING, overload

import xarray as xr

from .messages import missing_extra
from .progress import BAR_DELAY_SECONDS, checkpoint, current_monitor, new_bar, progress

if TYPE_CHECKING:
    from distributed import Client, Future, Scheduler

BATCH_BYTES = 8e6
# How often a cluster's scheduler is asked for the tasks that are left.
_COUNT_SECONDS = 0.25
# This is called now and then with the fraction that is done, and stops the work by raising.
ProgressCallback = Callable[[float], None]


def require_dask() -> None:
    """Raise an error that says how to install dask, if it is missing."""
    try:
        import dask.array  # noqa: F401
    except ImportError as error:
        raise missing_extra("lazy=True", "dask[array,distributed]", "dask") from error


def is_lazy(array: xr.DataArray) -> bool:
    """Tell whether dask backs the values of an array or any of its coordinates."""
    variables = (array.variable, *array.coords.variables.values())
    return any(variable.chunks is not None for variable in variables)


@overload
def compute(array: xr.DataArray, /) -> xr.DataArray: ...
@overload
def compute(*arrays: xr.DataArray) -> tuple[xr.DataArray, ...]: ...
def compute(*arrays: xr.DataArray) -> xr.DataArray | tuple[xr.DataArray, ...]:
    """Compute lazy results together, with a progress bar; each recording is read once.

    Parameters
    ----------
    *arrays : DataArray
        Results of ``coherence(..., lazy=True)``, and what was derived from them.

    Returns
    -------
    computed : DataArray | tuple of DataArray
        One array in memory for each that was given: alone, or in a tuple.

    Examples
    --------
    >>> import fumap_widgets as fw
    >>> lazy = fw.coherence(fw.datasets.simulated_head(), lazy=True)
    >>> coh, units = fw.compute(lazy, fw.detect(lazy))
    >>> type(coh.data), type(units.data)
    (<class 'numpy.ndarray'>, <class 'numpy.ndarray'>)
    """
    if invalid := [a for a in arrays if not isinstance(a, xr.DataArray)]:
        got = type(invalid[0]).__name__
        raise TypeError(f"Expected arrays such as fw.detect(coh) gives, got {got}.")
    results = compute_all(arrays)
    return results[0] if len(results) == 1 else results


def compute_all(arrays: Sequence[xr.DataArray]) -> tuple[xr.DataArray, ...]:
    """Compute any number of arrays with a progress bar, and always return a tuple."""
    if not any(map(is_lazy, arrays)):
        return tuple(arrays)
    if current_monitor():
        return compute_with_callback(arrays, lambda x: checkpoint(f"reading recordings, {x:.0%}"))
    style = "{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
    bar = new_bar(total=1, desc="Computing", bar_format=style, delay=BAR_DELAY_SECONDS)
    with bar:
        return compute_with_callback(arrays, lambda done: bar.update(max(done - bar.n, 0)))


def compute_with_callback(
    arrays: Sequence[xr.DataArray], on_progress: ProgressCallback
) -> tuple[xr.DataArray, ...]:
    """Compute arrays together, and report the fraction that is done to a callback."""
    import dask
    from dask.callbacks import Callback

    if (client := active_client()) is not None:
        return _compute_on_cluster(client, arrays, on_progress)

    def after_task(
        _key: object, _result: object, _graph: object, state: dict[str, Sized], _worker: object
    ) -> None:
        done = len(state["finished"])
        on_progress(done / (done + sum(len(state[k]) for k in ("ready", "waiting", "running"))))

    # The callback is passed to this call alone, since one that is entered applies to every thread.
    callbacks = [*Callback.active, (None, None, None, after_task, None)]
    return tuple(dask.compute(*arrays, callbacks=callbacks))


def _compute_on_cluster(
    client: "Client", arrays: Sequence[xr.DataArray], on_progress: ProgressCallback
) -> tuple[xr.DataArray, ...]:
    import dask
    from distributed import futures_of

    persisted = dask.persist(*arrays)
    futures = futures_of(persisted)
    total, done, next_count = 1, 0.0, 0.0
    while not all(future.done() for future in futures):
        if any(future.status == "error" for future in futures):
            break
        if time.perf_counter() > next_count and (left := _count_tasks_left(client, futures)):
            total = max(total, left)
            done, next_count = 1 - left / total, time.perf_counter() + _COUNT_SECONDS
        on_progress(done)
        time.sleep(0.05)
    return tuple(dask.compute(*persisted))


def _count_tasks_left(client: "Client", futures: Sequence["Future"]) -> int:
    """Count the tasks that these results wait for. A mean is one future for all recordings."""
    keys = [future.key for future in futures if not future.done()]
    try:
        return int(client.run_on_scheduler(_count_unfinished, keys))
    except Exception:
        # A shared scheduler may refuse to run our code.
        return len(keys)


def _count_unfinished(keys: list[Hashable], dask_scheduler: "Scheduler") -> int:
    """Run on the scheduler, which passes itself under this argument's name."""
    tasks = dask_scheduler.tasks
    found, unseen = set(), [tasks[key] for key in keys if key in tasks]
    while unseen:
        if (task := unseen.pop()).key not in found and task.state not in ("memory", "erred"):
            found.add(task.key)
            unseen += task.dependencies
    return len(found)


def active_client() -> "Client | None":
    """Return the ``dask.distributed`` client that computes by default, if there is one."""
    if "distributed" not in sys.modules:
        return None
    from dask.base import get_scheduler
    from distributed import Client

    owner = getattr(get_scheduler(), "__self__", None)
    return owner if isinstance(owner, Client) else None


def batch_dim(array: xr.DataArray) -> Hashable:
    """Return the first dim that has several chunks, or else the first dim."""
    sizes = array.variable.chunksizes
    return next((dim for dim in sizes if len(sizes[dim]) > 1), array.dims[0])


def _batch_slices(array: xr.DataArray) -> list[slice]:
    """Return runs of whole chunks along ``batch_dim``: a few MB each, but work for every worker."""
    dim = batch_dim(array)
    chunks = array.variable.chunksizes.get(dim, (array.sizes[dim],))
    client = active_client()
    workers = sum(client.nthreads().values()) if client else os.cpu_count() or 1
    count = max(int(BATCH_BYTES * len(chunks) / array.nbytes), 2 * workers, 1)
    edges = [sum(chunks[:k]) for k in range(0, len(chunks) + count, count)]
    return [slice(first, stop) for first, stop in pairwise(edges)]


def iter_batches(*arrays: xr.DataArray) -> Iterator[tuple[xr.DataArray, ...]]:
    """Yield the arrays in memory: whole if the first is there already, else piece by piece."""
    slices = _batch_slices(arrays[0]) if arrays[0].chunks else [slice(None)]
    dim = batch_dim(arrays[0])
    if len(slices) == 1:
        yield compute_all(arrays)
        return
    for part in progress(slices, "Recordings", "batch"):
        pieces = [array.isel({dim: part}) for array in arrays]
        yield compute_with_callback(pieces, lambda _done: None)
