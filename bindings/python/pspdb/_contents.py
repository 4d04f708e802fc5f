"""What a store and a snapshot both tell of their graph."""

import functools
from abc import ABC, abstractmethod
from typing import Any, Literal

import numpy as np

from pspdb import _arrays
from pspdb._arrays import Array, Floats
from pspdb._ends import Errors, Vertex, coerces, ends, spread
from pspdb._paths import linestrings
from pspdb._points import Points
from pspdb._results import Drawing, Table
from pspdb._view import View
from pspdb.errors import InputError


def _all_edges(view: View) -> tuple[dict[str, Array], Any]:
    """The columns, and the graph that they came from."""
    graph = view.native.contents()
    columns = graph.edges() | {"weight": graph.weights(view.native.metric_name())}
    named = {name: graph.weights(name) for name in view.native.metrics()}
    named |= {
        name: np.array(graph.attribute(name), object)
        for name in view.native.attributes()
        if name not in named
    }
    return columns | {name: values for name, values in named.items() if name not in columns}, graph


class Contents(ABC):
    @abstractmethod
    def _view(self, metric: str | None = None) -> View: ...

    @property
    def sequence(self) -> int:
        """The number of the last commit; 0 after a build."""
        return self._view().native.sequence()

    @property
    def token(self) -> bytes | None:
        """The latest token that a batch carried."""
        return self._view().native.token()

    @property
    def metrics(self) -> list[str]:
        """The names of the metrics. The first is the default."""
        return self._view().native.metrics()

    @property
    def attributes(self) -> list[str]:
        """The names of the edges' attributes."""
        return self._view().native.attributes()

    def info(self, *, metric: str | None = None) -> dict[str, Any]:
        """The store's sizes and index, and what using it has cost, as `pspdb inspect` has them."""
        return self._view(metric).native.info()

    def connectivity(self) -> float:
        """The mean number of connected components in a partition."""
        return self._view().native.connectivity()

    def vertices(self) -> Array:
        """The ids of all vertices, ascending: the order of every per-vertex array."""
        return self._view().vertices

    def edges(
        self,
        source: Vertex | None = None,
        target: Vertex | None = None,
        *,
        edge: int | None = None,
        metric: str | None = None,
    ) -> Table:
        """`source`, `target`, `edge`, `weight` and `closed`, in the order of every per-edge array.

        The whole table also has each metric and attribute by name. With `source`, `target` or
        `edge`, it has only the edges with those ends or that id.
        """
        view = self._view(metric)
        if source is None and target is None and edge is None:
            return Table(_all_edges(view)[0])
        return Table(view.native.edges(source, target, edge))

    def to_geopandas(self) -> Any:
        """`edges()` as a `GeoDataFrame` with each edge's line."""
        import geopandas

        view = self._view()
        columns, graph = _all_edges(view)
        inner, shapes = graph.shapes()
        offsets = _arrays.offsets(inner + 2)
        points, is_inner = np.empty((offsets[-1], 2)), np.ones(offsets[-1], dtype=bool)
        for name, rows in ("source", offsets[:-1]), ("target", offsets[1:] - 1):
            points[rows] = view.native.coordinates(ends(columns[name])).reshape(-1, 2)
            is_inner[rows] = False
        points[is_inner] = shapes.reshape(-1, 2)
        if np.isnan(points).any():
            raise InputError("the store has vertices without coordinates")
        lines = linestrings(inner + 2, points)
        return geopandas.GeoDataFrame(columns, geometry=lines, crs=view.crs(points))

    def turns(self) -> Table:
        """The rules: `from`, `via` (ids between spaces), `to`, `cost` and a cost's `metric`."""
        view = self._view()
        rules, metrics = view.native.contents().turns(), view.native.metrics()
        return Table(
            {
                "from": _arrays.column([ids.tolist()[0] for ids, _, _ in rules]),
                "via": _arrays.joined([ids[1:-1] for ids, _, _ in rules], " "),
                "to": _arrays.column([ids.tolist()[-1] for ids, _, _ in rules]),
                "cost": _arrays.column([cost for _, cost, _ in rules]),
                "metric": _arrays.column(
                    [None if cost in ("no", "only") else metrics[at] for _, cost, at in rules]
                ),
            }
        )

    def coordinates(self, vertices: Any = None) -> Floats:
        """A row of longitude and latitude (or x and y) for each vertex, by default for all."""
        view = self._view()
        wanted = ends(view.vertices if vertices is None else vertices)
        return view.native.coordinates(wanted).reshape(-1, 2)

    def cells(self, vertices: Any = None) -> Array:
        """A row of partition and cell for each vertex, by default for all; -1 in the overlay."""
        view = self._view()
        return view.native.cells(ends(view.vertices if vertices is None else vertices)).reshape(
            -1, 2
        )

    def contains(self, vertices: Any) -> Array:
        """Whether each is a vertex of the graph."""
        return self._view().native.look_up(ends(vertices)).known()

    def snap(
        self,
        lon: Any,
        lat: Any = None,
        *,
        limit: float | None = None,
        to: Literal["edge", "vertex"] | None = None,
        heading: Any = None,
        errors: Errors = "raise",
    ) -> Points:
        """Moves points onto the network: longitudes and latitudes, or GeoPandas points alone.

        They go `to` the nearest point of an edge in a store from OSM or lines, and otherwise to a
        vertex. With a `heading` in degrees from north, routes pass a point only in that direction.
        A point that is missing, or farther than `limit` (in metres, or the units of plain
        coordinates), raises. With `errors="coerce"` it becomes a missing point instead.
        """
        view = self._view()
        if to not in ("edge", "vertex", None):
            raise InputError(f'to must be "edge" or "vertex", not {to!r}')
        if lat is None:
            if "geopandas" not in _arrays.library(lon):
                raise TypeError("give longitudes and latitudes, or GeoPandas points")
            shapes = (
                lon.geometry if lon.crs is None else lon.geometry.to_crs(view.native.crs() or 4326)
            )
            lon, lat = shapes.x, shapes.y
        x, y, headings = (
            _arrays.floats(lon, "lon"),
            _arrays.floats(lat, "lat"),
            _arrays.floats(heading, "heading"),
        )
        if len(x) != len(y) or len(headings) not in (1, len(x)):
            raise InputError(
                f"the lengths differ: {len(x)} lon, {len(y)} lat, {len(headings)} heading"
            )
        points = np.column_stack([x, y, np.broadcast_to(headings, len(x))])
        to_edges = None if to is None else to == "edge"
        handles, ids, edges, found = view.native.snap(
            points.ravel(), to_edges, limit, coerces(errors)
        )
        marks = handles.known()
        ids = ids if marks.all() else spread(ids.astype(object), marks, None)
        again = functools.partial(
            self.snap, *points.T[:2], limit=limit, to=to, heading=points[:, 2], errors=errors
        )
        new_x, new_y, moved = spread(found.reshape(-1, 3), marks).T
        edge = spread(np.array(edges, object), marks, None)
        return Points(ids, edge, new_x, new_y, moved, handles, again, np.arange(len(x)))

    def draw(
        self,
        source: Vertex | None = None,
        target: Vertex | None = None,
        *,
        within: float | None = None,
        cells: bool = False,
        metric: str | None = None,
    ) -> Drawing:
        """A map of the partitions (or cells), with the route to `target` or the range `within`."""
        if source is None and (target is not None or within is not None):
            raise InputError("a route or a range needs a source")
        return Drawing(self._view(metric).native.draw(source, target, within, cells))

    def verify(self, *, deep: bool = False) -> None:
        """Checks every checksum, and with `deep` answers against a plain search. Damage raises."""
        self._view().native.verify(deep)
