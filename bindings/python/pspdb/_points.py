"""Points that have been moved onto the network."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pspdb import _native
from pspdb._arrays import Array, Floats, Integers


@dataclass(frozen=True, eq=False)
class Points:
    """Snapped points, which go wherever ids do. Index or slice them as an array.

    They serve in later snapshots too, until the store is compacted or built again.
    """

    vertex: Array
    """The id of the vertex, or of the nearer end of the edge. `None` where a point was coerced."""
    edge: Array
    """The id of the edge, or `None` where the point is not inside one."""
    lon: Floats
    """Where each point moved to."""
    lat: Floats
    moved: Floats
    """How far, in metres or in the units of plain coordinates. NaN where a point was coerced."""
    _handles: _native.Handles = field(repr=False)
    _again: Callable[[], "Points"] = field(repr=False)
    _positions: Integers = field(repr=False)

    def __len__(self) -> int:
        return len(self.moved)

    def __getitem__(self, key: Any) -> "Points":
        at = np.atleast_1d(np.arange(len(self))[key])
        columns = (self.vertex[at], self.edge[at], self.lon[at], self.lat[at], self.moved[at])
        handles = self._handles.take(at.astype(np.uintp))
        return Points(*columns, handles, self._again, self._positions[at])

    def __iter__(self) -> Iterator["Points"]:
        return (self[at] for at in range(len(self)))

    def __reduce__(self) -> tuple[Any, ...]:
        return _snap_again, (self._again, self._positions)


def _snap_again(again: Callable[[], Points], positions: Integers) -> Points:
    return again()[positions]
