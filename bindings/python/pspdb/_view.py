"""One commit under one metric, with what has been read from it."""

from functools import cached_property

import numpy as np

from pspdb import _native
from pspdb._arrays import Array, Floats


class View:
    def __init__(self, native: _native.Snapshot) -> None:
        self.native = native
        self._others: dict[str, View] = {}

    def of_metric(self, name: str | None) -> "View":
        if name is None or name == self.native.metric_name():
            return self
        if name not in self._others:
            self._others[name] = View(self.native.metric(name))
        return self._others[name]

    @cached_property
    def vertices(self) -> Array:
        ids = self.native.vertices()
        ids.flags.writeable = False
        return ids

    def crs(self, points: Floats) -> str | None:
        """The system of these coordinates of the store, if that is known."""
        if name := self.native.crs():
            return name if name.upper().startswith("EPSG:") else None
        return "EPSG:4326" if (np.abs(points) <= [360, 90]).all() else None
