"""Paths, and what lies along them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Self

import numpy as np

from pspdb import _native
from pspdb._arrays import Array, Floats, Integers
from pspdb.errors import StaleError


def _detached(*_: object) -> Any:
    raise StaleError("an unpickled path has no store; ask for its sums or line before pickling it")


def linestrings(counts: Array, points: Floats) -> Array:
    """Shapely's lines through runs of points, with `None` for an empty run."""
    import shapely

    # A line needs two points, so that of a path that goes nowhere repeats its one.
    repeats = np.repeat(np.where(counts == 1, 2, 1), counts)
    owners = np.repeat(np.repeat(np.arange(len(counts)), counts), repeats)
    lines = np.full(len(counts), None)
    if len(owners):
        shapely.linestrings(np.repeat(points, repeats, axis=0), indices=owners, out=lines)
    return lines


@dataclass(frozen=True, eq=False)
class Path:
    """A route. One that starts or ends inside an edge lists that edge, and counts only its part."""

    distance: float
    vertices: Array
    """From the source to the target."""
    edges: Array
    """The id of each edge, in order."""
    _route: Callable[[], _native.Route] = field(repr=False, default=_detached)

    @classmethod
    def _of(cls, route: _native.Route) -> Self:
        return cls(*route.parts(), lambda: route)

    def sums(self, name: str | None = None) -> Floats:
        """A metric or numeric attribute, summed from the start up to each vertex."""
        return self._route().sums(name)

    def sum(self, name: str) -> float:
        """A metric or numeric attribute, summed along the whole path."""
        return float(self.sums(name)[-1])

    def attribute(self, name: str) -> list[str | None]:
        """Each edge's text, such as the names of the streets."""
        return self._route().attribute(name)

    def line(self) -> Floats:
        """A row of longitude and latitude for each point of the course, with the edges' shapes."""
        return self._route().line().reshape(-1, 2)

    def __reduce__(self) -> tuple[Any, ...]:
        return Path, (self.distance, self.vertices, self.edges)


@dataclass(frozen=True, eq=False)
class Paths:
    """Many paths in flat arrays. `paths[i]` is a `Path`, or `None` where there is no path."""

    distances: Floats
    """`inf` where there is no path, and NaN where an unknown id was coerced."""
    offsets: Integers
    """Path `i` has `vertices[offsets[i]:offsets[i + 1]]`."""
    vertices: Array
    edge_offsets: Integers
    """Path `i` has `edges[edge_offsets[i]:edge_offsets[i + 1]]`."""
    edges: Array
    sums: Floats | None
    """Of the quantity that `along` named."""
    _route: Callable[[int], _native.Route] = field(repr=False, default=_detached)
    _lines: Callable[[], tuple[Array, Floats, str | None]] = field(repr=False, default=_detached)

    def __len__(self) -> int:
        return len(self.distances)

    def __getitem__(self, at: int) -> Path | None:
        at = range(len(self))[at]
        if not np.isfinite(self.distances[at]):
            return None
        vertices = self.vertices[self.offsets[at] : self.offsets[at + 1]]
        edges = self.edges[self.edge_offsets[at] : self.edge_offsets[at + 1]]
        return Path(float(self.distances[at]), vertices, edges, partial(self._route, at))

    def __iter__(self) -> Iterator[Path | None]:
        return (self[at] for at in range(len(self)))

    def to_geopandas(self) -> Any:
        """A `GeoDataFrame` with each path's distance and line, or no line where it has none."""
        import geopandas

        counts, points, crs = self._lines()
        columns = {"distance": self.distances} | ({} if self.sums is None else {"sum": self.sums})
        return geopandas.GeoDataFrame(columns, geometry=linestrings(counts, points), crs=crs)

    def __reduce__(self) -> tuple[Any, ...]:
        return Paths, (
            self.distances,
            self.offsets,
            self.vertices,
            self.edge_offsets,
            self.edges,
            self.sums,
        )
