"""Distances and paths between given ends."""

from collections.abc import Mapping
from typing import Any, cast, overload

import numpy as np

from pspdb import _arrays, _native
from pspdb._arrays import Array, Floats
from pspdb._contents import Contents
from pspdb._ends import Errors, Vertex, ends, known, pairs, spread, take
from pspdb._paths import Path, Paths


class Routes(Contents):
    def distance(self, source: Vertex, target: Vertex, *, metric: str | None = None) -> float:
        """The length of a shortest path."""
        return self._view(metric).native.distance(source, target)

    @overload
    def distances(
        self,
        sources: Any,
        targets: Any,
        *,
        metric: str | None = None,
        along: None = None,
        errors: Errors = "raise",
    ) -> Floats: ...
    @overload
    def distances(
        self,
        sources: Any,
        targets: Any,
        *,
        metric: str | None = None,
        along: str,
        errors: Errors = "raise",
    ) -> tuple[Floats, Floats]: ...
    def distances(
        self,
        sources: Any,
        targets: Any,
        *,
        metric: str | None = None,
        along: str | None = None,
        errors: Errors = "raise",
    ) -> Floats | tuple[Floats, Floats]:
        """The distance of each pair. One source or one target goes with all of the others.

        With `along`, also the sum of that metric or numeric attribute along each route.
        """
        view = self._view(metric)
        marks, (sources, targets) = known(view, errors, *pairs(sources, targets))
        found, sums = view.native.distances(sources, targets, along)
        return (
            spread(found, marks) if along is None else (spread(found, marks), spread(sums, marks))
        )

    @overload
    def matrix(
        self,
        sources: Any,
        targets: Any = None,
        *,
        metric: str | None = None,
        along: None = None,
        errors: Errors = "raise",
    ) -> Floats: ...
    @overload
    def matrix(
        self,
        sources: Any,
        targets: Any = None,
        *,
        metric: str | None = None,
        along: str,
        errors: Errors = "raise",
    ) -> tuple[Floats, Floats]: ...
    def matrix(
        self,
        sources: Any,
        targets: Any = None,
        *,
        metric: str | None = None,
        along: str | None = None,
        errors: Errors = "raise",
    ) -> Floats | tuple[Floats, Floats]:
        """A row for each source and a column for each target. The targets default to the sources.

        With `along`, also a matrix that sums that metric or numeric attribute along the routes.
        """
        view = self._view(metric)
        rows, (sources,) = known(view, errors, ends(sources))
        columns, (targets,) = (
            (rows, [sources]) if targets is None else known(view, errors, ends(targets))
        )

        def shaped(cells: Floats) -> Floats:
            return spread(spread(cells.reshape(len(sources), len(targets)).T, columns).T, rows)

        found, sums = view.native.matrix(sources, targets, along)
        return shaped(found) if along is None else (shaped(found), shaped(sums))

    def one_to_all(self, source: Vertex, *, metric: str | None = None) -> Floats:
        """The distance from `source` to each of `vertices()`."""
        view = self._view(metric)
        return view.native.one_to_all(source, ends(view.vertices))

    def path(self, source: Vertex, target: Vertex, *, metric: str | None = None) -> Path | None:
        """A shortest path, or `None` if there is no path."""
        found = self._view(metric).native.path(source, target)
        return None if found is None else Path._of(found)

    def path_between(
        self,
        sources: Mapping[Any, float],
        targets: Mapping[Any, float],
        *,
        metric: str | None = None,
    ) -> Path | None:
        """The shortest path from any source to any target, each of which adds its own weight."""
        found = self._view(metric).native.path_between(list(sources.items()), list(targets.items()))
        return None if found is None else Path._of(found)

    def legs(
        self, stops: Any, *, u_turns: bool = True, metric: str | None = None
    ) -> list[Path] | None:
        """The path from each stop to the next, or `None` if there is no way through them all.

        Without `u_turns`, the route turns back at no stop but a dead end.
        """
        found = self._view(metric).native.legs(ends(stops), u_turns)
        return None if found is None else [Path._of(leg) for leg in found]

    def paths(
        self,
        sources: Any,
        targets: Any,
        *,
        metric: str | None = None,
        along: str | None = None,
        errors: Errors = "raise",
    ) -> Paths:
        """A shortest path for each pair, and the sum of `along` on each."""
        view = self._view(metric)
        marks, both = known(view, errors, *pairs(sources, targets))
        distances, sums, counts, vertices, edges = view.native.paths(both[0], both[1], along)
        counts = spread(counts, marks, 0)
        # The caller may change its arrays before a line is asked for.
        sources, targets = (take(each, np.arange(len(each))) for each in both)

        def route(at: int) -> _native.Route:
            own = np.array([at if marks is None else np.count_nonzero(marks[:at])])
            source, target = (view.native.look_up(take(each, own)) for each in (sources, targets))
            return cast(list[_native.Route], view.native.legs(source.followed_by([target]), True))[
                0
            ]

        def lines() -> tuple[Array, Floats, str | None]:
            lengths, points = view.native.lines(sources, targets)
            points = points.reshape(-1, 2)
            return spread(lengths, marks, 0), points, view.crs(points)

        return Paths(
            spread(distances, marks),
            _arrays.offsets(counts),
            vertices,
            _arrays.offsets(np.maximum(counts - 1, 0)),
            edges,
            None if along is None else spread(sums, marks),
            route,
            lines,
        )
