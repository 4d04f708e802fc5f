"""An embedded, on-disk, exact shortest-path index for graphs that change.

>>> import pspdb
>>> roads = {"source": [1, 2, 1], "target": [2, 3, 3], "weight": [4, 3, 9]}
>>> store = pspdb.build(roads, "roads.psp")
>>> store.distance(1, 3)
7.0
>>> with store.batch() as batch:
...     batch.close(2, 3)
>>> store.distance(1, 3)
9.0
"""

import os as _os

from pspdb import _native
from pspdb._analyses import read_trips
from pspdb._batch import Batch, Receipt
from pspdb._build import Advice, advise, build
from pspdb._duckdb import register_duckdb
from pspdb._paths import Path, Paths
from pspdb._points import Points
from pspdb._progress import set_progress
from pspdb._results import Drawing, Table
from pspdb._snapshot import Snapshot
from pspdb._store import Store, open
from pspdb.errors import (
    DamagedError,
    Error,
    ExistsError,
    InputError,
    InputWarning,
    LockedError,
    NotAStoreError,
    ReadOnlyError,
    StaleError,
    StoreError,
    TooLargeError,
    UnknownEdgeError,
    UnknownVertexError,
)

__version__ = _native.VERSION

__all__ = [
    "Advice",
    "Batch",
    "DamagedError",
    "Drawing",
    "Error",
    "ExistsError",
    "InputError",
    "InputWarning",
    "LockedError",
    "NotAStoreError",
    "Path",
    "Paths",
    "Points",
    "ReadOnlyError",
    "Receipt",
    "Snapshot",
    "StaleError",
    "Store",
    "StoreError",
    "Table",
    "TooLargeError",
    "UnknownEdgeError",
    "UnknownVertexError",
    "advise",
    "build",
    "open",
    "read_trips",
    "register_duckdb",
    "set_progress",
    "set_threads",
]


def set_threads(count: int | None) -> None:
    """Sets the number of threads for later work. `None`, the default, is one for each core."""
    if count is not None and count < 1:
        raise InputError("the number of threads must be at least 1")
    _native.set_threads(count or 0)


if hasattr(_os, "register_at_fork"):
    _os.register_at_fork(after_in_child=_native.after_fork)
