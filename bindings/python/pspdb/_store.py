"""An open store."""

import os
import warnings
from functools import partial
from typing import Any, Self, TypeAlias, Unpack

import numpy as np

from pspdb import _arrays, _native
from pspdb._batch import Batch, Receipt, Which
from pspdb._ends import Vertex
from pspdb._queries import Queries
from pspdb._snapshot import Snapshot, reopen
from pspdb._view import View
from pspdb.errors import InputWarning

PathLike: TypeAlias = str | os.PathLike[str]


class Store(Queries):
    """An open store, from `open` or `build`. Threads may share it.

    Each query answers from the latest commit, by any process. Unpickled or in a forked child, it
    is a reader of the same store.
    """

    location: str
    """Its directory."""
    report: str | None
    """The account of what `build` read."""

    def __init__(
        self,
        native: _native.Store,
        path: str,
        *,
        memory_budget: int | None = None,
        cache: str | None = None,
        report: str | None = None,
    ) -> None:
        self.location = path
        self.report = report
        self._native = native
        self._memory_budget = memory_budget
        self._cache = cache
        self._last: View | None = None

    def _view(self, metric: str | None = None) -> View:
        latest, view = self._native.latest(), self._last
        if view is None or not view.native.is_same(latest):
            view = self._last = View(latest)
        return view.of_metric(metric)

    def distance(self, source: Vertex, target: Vertex, *, metric: str | None = None) -> float:
        """The length of a shortest path. It may miss another process's last millisecond."""
        if metric is None:
            return self._native.distance(source, target)
        return super().distance(source, target, metric=metric)

    def snapshot(self) -> Snapshot:
        """The latest commit, for several queries that must agree."""
        view = self._view()
        commit = view.native.sequence(), view.native.identity()
        source = self.location, self._cache
        return Snapshot(view, partial(reopen, source, self._memory_budget, *commit))

    def what_if(self, batch: Batch) -> Snapshot:
        """What the latest commit would be after `batch`. The store never sees it."""
        return self.snapshot().what_if(batch)

    def avoid(self, **which: Unpack[Which]) -> Snapshot:
        """The latest commit with the edges closed that `edge`, `where` or `area` picks.

        That costs a repair of the index, so keep the snapshot for many queries.
        """
        return self.snapshot().avoid(**which)

    def batch(
        self, *, skip_missing: bool = False, round: bool = False, token: bytes | str | None = None
    ) -> Batch:
        """An empty batch. As a `with` block it commits at the end, unless the block raises."""
        batch = Batch(skip_missing=skip_missing, round=round, token=token)
        batch._commit = self.commit
        return batch

    def commit(self, batch: Batch) -> Receipt:
        """Applies a batch, whole or not at all, and makes it durable."""
        self._last = None
        return Receipt(*self._native.commit(batch._compile(self._native.latest())))

    def update(
        self,
        changes: Any,
        *,
        metric: str | None = None,
        speeds: bool = False,
        skip_missing: bool = False,
    ) -> Receipt:
        """Commits a file or table: `op,source,target,weight`, or with `speeds` `from,to,km/h`."""
        return self.commit(
            Batch(skip_missing=skip_missing).extend(changes, metric=metric, speeds=speeds)
        )

    def set_weights(
        self, weights: Any, *, metric: str | None = None, round: bool = True
    ) -> Receipt:
        """Commits a weight for each of `edges()`.

        They are rounded to the metric's decimals, with an `InputWarning` if that moves them
        by over 1% of their sum. Without `round`, a finer weight raises.
        """
        weights = _arrays.column(weights)
        receipt = self.commit(Batch().set_weights(weights, metric=metric, round=round))
        if weights.dtype.kind == "f":
            decimals = self.info(metric=metric)["decimals"]
            if np.abs(weights.round(decimals) - weights).sum() > 0.01 * weights.sum():
                message = f"the weights were rounded to {decimals} decimals; build with more"
                warnings.warn(message, InputWarning, stacklevel=2)
        return receipt

    def add_metric(self, name: str, weights: Any, *, decimals: int | None = None) -> Receipt:
        """Commits a new metric with a weight for each of `edges()`, rounded to any `decimals`."""
        return self.commit(Batch().add_metric(name, weights, decimals=decimals))

    def copy_metric(self, name: str, original: str) -> Receipt:
        """Commits a new metric as a copy of another, with its turn costs and schedules."""
        return self.commit(Batch().copy_metric(name, original))

    def drop_metric(self, name: str) -> Receipt:
        """Commits the removal of a metric, unless it is the only one."""
        return self.commit(Batch().drop_metric(name))

    def sync(self) -> None:
        """Makes all commits durable. Only those under `sync=False` are not already."""
        self._native.sync()

    def checkpoint(self) -> None:
        """Empties the log into the store's files, which also happens by itself."""
        self._last = None
        self._native.checkpoint()

    def compact(self, *, decimals: int | None = None, memory_budget: int | None = None) -> None:
        """Indexes the graph afresh, and with `decimals` keeps weights to that many from then on.

        `memory_budget` keeps the work within that many bytes, as it does for `build`.
        """
        self._last = None
        self._native.compact(decimals, memory_budget)

    def backup(self, destination: PathLike) -> None:
        """Copies the latest commit to a new store. The writer goes on meanwhile."""
        self._native.backup(destination)

    def publish(self, destination: PathLike, *, keep: int | None = None) -> None:
        """Makes the latest commit the newest version in a folder or at an `s3://` address.

        With `keep`, all but that many versions are removed.
        """
        self._native.publish(destination, keep)

    def close(self) -> None:
        """Lets another writer in. Snapshots stay usable."""
        self._last = None
        self._native.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __reduce__(self) -> tuple[Any, ...]:
        again = partial(open, self.location, memory_budget=self._memory_budget, cache=self._cache)
        return again, ()

    def __repr__(self) -> str:
        return f"<pspdb.Store {self.location}>"


def open(
    path: PathLike,
    *,
    write: bool = False,
    sync: bool = True,
    memory_budget: int | None = None,
    checkpoint_after: int | None = None,
    background: bool = True,
    auto_rebuild: bool = True,
    cache: PathLike | None = None,
) -> Store:
    """Opens a store as one of any number of readers, or with `write` as its one writer.

    With `sync=False`, commits reach the disk at `Store.sync`, a checkpoint or `Store.close`.
    `memory_budget` keeps the store's resident data within about that many bytes.
    `checkpoint_after` is the number of logged changes that makes a checkpoint due, and
    without `background` the commit that finds one due waits for it. Without `auto_rebuild`,
    only `Store.compact` undoes the wear of insertions.

    A reader's `path` may be the `s3://` or `http(s)://` address of a published store, and
    `cache` a folder that keeps what it fetches.
    """
    path = os.fspath(path)
    path = path if "://" in path else os.path.abspath(path)
    cache = None if cache is None else os.path.abspath(cache)
    upkeep = background, auto_rebuild
    native = _native.Store((path, cache), write, sync, memory_budget, checkpoint_after, upkeep)
    return Store(native, path, memory_budget=memory_budget, cache=cache)
