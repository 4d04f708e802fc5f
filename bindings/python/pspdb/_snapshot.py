"""The graph as it was after one commit."""

from collections.abc import Callable
from functools import partial
from typing import Any, Unpack

from pspdb import _native
from pspdb._batch import Batch, Which
from pspdb._queries import Queries
from pspdb._view import View
from pspdb.errors import StaleError


class Snapshot(Queries):
    """The graph after one commit. It never changes, and threads may share it.

    Unpickled, it answers from the same commit, or raises `StaleError` if the store has moved on.
    """

    def __init__(self, view: View, again: Callable[[], "Snapshot"]) -> None:
        self._own = view
        self._again = again

    def _view(self, metric: str | None = None) -> View:
        return self._own.of_metric(metric)

    def what_if(self, batch: Batch) -> "Snapshot":
        """What this snapshot would be after `batch`. The store never sees it."""
        native = self._own.native
        changed = View(native.what_if(batch._compile(native)))
        return Snapshot(changed, partial(self.what_if, batch._copy()))

    def avoid(self, **which: Unpack[Which]) -> "Snapshot":
        """This snapshot with the edges closed that `edge`, `where` or `area` picks."""
        return self.what_if(Batch().close(**which))

    def metric(self, name: str) -> "Snapshot":
        """The same snapshot, with `name` as the default metric of its queries."""
        return Snapshot(self._own.of_metric(name), partial(self.metric, name))

    def __reduce__(self) -> tuple[Any, ...]:
        return self._again, ()

    def __repr__(self) -> str:
        return f"<pspdb.Snapshot after commit {self.sequence}>"


def reopen(
    source: tuple[str, str | None], memory_budget: int | None, sequence: int, identity: int
) -> Snapshot:
    """The snapshot of one commit, which must still be the latest. `source` is path and cache."""
    native = _native.Store(source, False, True, memory_budget, None, (False, False)).latest()
    if (native.sequence(), native.identity()) != (sequence, identity):
        raise StaleError(
            f"the snapshot was of commit {sequence} of {source[0]}, which has changed since; "
            "pickle the store to follow its changes, or a backup to keep one state"
        )
    return Snapshot(View(native), partial(reopen, source, memory_budget, sequence, identity))
