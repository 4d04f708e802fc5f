"""Departure times, limits, trade-offs and several paths."""

from decimal import Decimal
from typing import Any

from pspdb import _arrays, _native
from pspdb._arrays import Floats
from pspdb._contents import Contents
from pspdb._ends import Vertex, pairs, stretched
from pspdb._paths import Path
from pspdb._results import Table


class Searches(Contents):
    def _search(self, metric: str | None, work_limit: int | None = None) -> _native.Search:
        return _native.Search(self._view(metric).native, work_limit)

    def distances_at(
        self, sources: Any, targets: Any, departures: Any, *, metric: str | None = None
    ) -> Floats:
        """The travel time of each pair under the schedules. Any argument may be a single value."""
        both, times = pairs(sources, targets), _arrays.column(departures).tolist()
        count = _arrays.common_length(pairs=len(both[0]), departures=len(times))
        sources, targets, times = (stretched(each, count) for each in (*both, times))
        return self._search(metric).distances_at(sources, targets, times)

    def path_at(
        self, source: Vertex, target: Vertex, departure: float, *, metric: str | None = None
    ) -> Path | None:
        """The path that arrives first, whose distance is its travel time under the schedules."""
        found = self._search(metric).path_at(source, target, departure)
        return None if found is None else Path._of(found)

    def within_at(
        self, source: Vertex, radius: float, departure: float, *, metric: str | None = None
    ) -> Table:
        """Each `vertex` that is reached within `radius` under the schedules, and its `distance`."""
        vertices, times = self._search(metric).within_at(source, radius, departure)
        return Table({"vertex": vertices, "distance": times})

    def constrained_path(
        self,
        source: Vertex,
        target: Vertex,
        along: str,
        limit: float,
        *,
        metric: str | None = None,
        work_limit: int | None = None,
    ) -> Path | None:
        """The shortest path whose sum of a metric or numeric attribute is at most `limit`."""
        found = self._search(metric, work_limit).constrained_path(source, target, along, limit)
        return None if found is None else Path._of(found)

    def skyline(
        self,
        source: Vertex,
        target: Vertex,
        along: str,
        *,
        metric: str | None = None,
        work_limit: int | None = None,
    ) -> list[Path]:
        """A path for each best trade-off between the distance and `along`, shortest first."""
        found = self._search(metric, work_limit).skyline(source, target, along)
        return [Path._of(route) for route in found]

    def shortest_paths(
        self,
        source: Vertex,
        target: Vertex,
        k: int,
        *,
        metric: str | None = None,
        work_limit: int | None = None,
    ) -> list[Path]:
        """The `k` shortest paths that repeat no vertex, or all if there are fewer."""
        found = self._search(metric, work_limit).shortest_paths(source, target, k)
        return [Path._of(route) for route in found]

    def alternatives(
        self,
        source: Vertex,
        target: Vertex,
        count: int = 2,
        *,
        metric: str | None = None,
        overlap: float = 0.5,
    ) -> list[Path]:
        """A shortest path, and up to `count` others that a driver would accept."""
        found = self._search(metric).alternatives(source, target, count, overlap)
        return [Path._of(route) for route in found]

    def all_shortest_paths(
        self,
        source: Vertex,
        target: Vertex,
        *,
        metric: str | None = None,
        work_limit: int | None = None,
    ) -> tuple[int, Table]:
        """The number of shortest paths, and the edges that lie on any of them."""
        count, edges = self._search(metric, work_limit).all_shortest_paths(source, target)
        # `int` refuses a text of thousands of digits.
        return int(Decimal(count)), Table(edges)
