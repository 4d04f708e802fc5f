"""Distances as Dask collections.

Workers open the store by its path or its URL. All answer from the commit that was the latest when
the collection was made. One that first opens the store after it has moved on raises `StaleError`.
"""

import functools
import os
import pickle
import uuid
from typing import Any

import dask.array
import numpy as np
import pandas
from dask.delayed import delayed

from pspdb import _arrays, _store
from pspdb._ends import Errors, coerces
from pspdb._points import Points
from pspdb._snapshot import Snapshot
from pspdb._store import PathLike, Store
from pspdb.errors import InputError

__all__ = ["distances", "matrix"]


def _pinned(store: Store | Snapshot | PathLike, metric: str | None) -> bytes:
    """A pickle, which only tasks open: the scheduler need not see the store."""
    if isinstance(store, str | os.PathLike):
        with _store.open(store) as opened:
            store = opened.snapshot()
    snapshot = store.snapshot() if isinstance(store, Store) else store
    return pickle.dumps(snapshot if metric is None else snapshot.metric(metric))


@functools.lru_cache(maxsize=1)
def _opened(pinned: bytes) -> Snapshot:
    """A worker keeps its last snapshot, so that further tasks find it fetched and warm."""
    snapshot: Snapshot = pickle.loads(pinned)
    return snapshot


def _of_partition(pairs: Any, snapshot: bytes, ends: list[str], errors: Errors) -> Any:
    found = _opened(snapshot).distances(pairs[ends[0]], pairs[ends[1]], errors=errors)
    return pandas.Series(found, index=pairs.index, name="distance")


def distances(
    store: Store | Snapshot | PathLike,
    frame: Any,
    source: str = "source",
    target: str = "target",
    *,
    metric: str | None = None,
    errors: Errors = "raise",
) -> Any:
    """A Dask series with the distance between two columns for each row of a Dask data frame."""
    coerces(errors)
    ends, snapshot = [source, target], _pinned(store, metric)
    pairs = frame[list(dict.fromkeys(ends))]
    return pairs.map_partitions(_of_partition, snapshot, ends, errors, meta=("distance", "float64"))


def _of_block(snapshot: bytes, sources: bytes, targets: bytes, errors: Errors) -> Any:
    return _opened(snapshot).matrix(*map(pickle.loads, (sources, targets)), errors=errors)


def matrix(
    store: Store | Snapshot | PathLike,
    sources: Any,
    targets: Any = None,
    *,
    chunks: int | tuple[int, int] = 4096,
    metric: str | None = None,
    errors: Errors = "raise",
) -> Any:
    """A Dask array with a row for each source and a column for each target, in `chunks`."""
    coerces(errors)
    height, width = (chunks, chunks) if isinstance(chunks, int) else chunks
    if min(height, width) < 1:
        raise InputError(f"chunks must be at least 1, not {chunks}")

    def opaque(value: Any) -> Any:
        return delayed(value, name=f"pspdb-{uuid.uuid4().hex}", traverse=False)

    def listed(values: Any) -> Any:
        return values if isinstance(values, Points) else _arrays.column(values)

    def parts(ends: Any, size: int) -> list[tuple[int, Any]]:
        runs = (ends[at : at + size] for at in range(0, max(len(ends), 1), size))
        return [(len(run), opaque(pickle.dumps(run))) for run in runs]

    snapshot, sources = opaque(_pinned(store, metric)), listed(sources)
    columns = parts(sources if targets is None else listed(targets), width)

    def block(row: tuple[int, Any], column: tuple[int, Any]) -> Any:
        task = delayed(_of_block)(snapshot, row[1], column[1], errors)
        return dask.array.from_delayed(task, (row[0], column[0]), np.float64)

    return dask.array.block([[block(row, it) for it in columns] for row in parts(sources, height)])
