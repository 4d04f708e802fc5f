"""Turns other libraries' graphs into a table of edges and one of coordinates."""

import numbers
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pspdb import _arrays
from pspdb._arrays import Array
from pspdb.errors import InputError

_WEIGHTS = ("weight", "length")
"""The attributes that weigh a graph's edges unless another is named, the preferred first."""


@dataclass
class Tables:
    edges: dict[str, Array]
    coords: dict[str, Array] | None = None
    directed: bool | None = None
    roles: dict[str, str] = field(default_factory=dict)
    """The column of each role, where the input leaves no doubt."""


def tables(graph: Any, wanted: Sequence[str]) -> Tables:
    """`wanted` names the edge attributes to keep. With none, the weight is looked for."""
    origin = _arrays.library(graph)
    if "networkx" in origin:
        return _networkx(graph, wanted)
    if "igraph" in origin:
        return _igraph(graph, wanted)
    if "scipy" in origin:
        return _sparse(graph)
    if "geopandas" in origin:
        return _lines(graph)
    return Tables(_arrays.table(graph))


def _ids(vertices: list[Any]) -> Array:
    # A data frame with float weights often makes floats of the ids on their way into a graph.
    vertices = [
        int(it) if isinstance(it, float) and it.is_integer() and abs(it) <= 2**53 else it
        for it in vertices
    ]
    for vertex in vertices:
        if isinstance(vertex, bool) or not isinstance(vertex, str | numbers.Integral):
            raise InputError(f"the vertex {vertex!r} is not an int or a str; relabel the graph")
    if len(set(map(str, vertices))) < len(vertices):
        raise InputError('two vertices have one id, as 7 and "7" do; relabel the graph')
    return _arrays.column(vertices)


def _kept(wanted: Sequence[str], present: Iterable[str], edges: int) -> list[str]:
    present = set(present)
    for name in wanted:
        if name not in present and edges > 0:
            known = ", ".join(sorted(map(str, present))) or "none"
            raise InputError(f"no edge has the attribute `{name}`; the attributes are {known}")
    return list(dict.fromkeys([*wanted, *(name for name in _WEIGHTS if name in present)]))


def _assemble(ids: Array, tails: Array, heads: Array, values: dict[str, Array]) -> Tables:
    """A vertex with no edge becomes a row with only a source."""
    alone = np.ones(len(ids), dtype=bool)
    alone[tails] = alone[heads] = False
    edges = {**values, "source": ids[tails], "target": ids[heads]}
    if alone.any():
        gaps = np.full(alone.sum(), None)
        edges = {
            name: np.concatenate([column, ids[alone] if name == "source" else gaps])
            for name, column in edges.items()
        }
    return Tables(edges, roles={"source": "source", "target": "target"})


def _to_degrees(x: Any, y: Any, crs: Any) -> tuple[Any, Any]:
    if crs is None or str(crs).lower() == "epsg:4326":
        return x, y
    import pyproj

    return tuple(pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(x, y))


def _shapes(lines: list[Any], crs: Any) -> Array:
    import shapely

    moved = shapely.transform(
        lines, lambda xy: np.column_stack(_to_degrees(xy[:, 0], xy[:, 1], crs))
    )
    return _arrays.column(shapely.to_wkt(moved, rounding_precision=-1))


def _coords(ids: Array, read: Any, crs: Any = None) -> dict[str, Array] | None:
    """`read` gives a vertex attribute's values, with `None` where a vertex has none."""
    for *names, system in ("lon", "lat", None), ("x", "y", crs):
        x, y = (_arrays.floats(read(name), name) for name in names)
        placed = ~(np.isnan(x) | np.isnan(y))
        if placed.any():
            x, y = _to_degrees(x[placed], y[placed], system)
            return {"id": ids[placed], "x": x, "y": y}
    return None


def _networkx(graph: Any, wanted: Sequence[str]) -> Tables:
    number = {node: at for at, node in enumerate(graph)}
    ids, edges = _ids(list(graph)), list(graph.edges(data=True))
    tails, heads = (np.array([number[edge[end]] for edge in edges], dtype=int) for end in (0, 1))
    names = _kept(wanted, (name for *_, data in edges for name in data), len(edges))
    # osmnx makes a list of the values of the ways that it merges.
    values = {name: _arrays.joined([data.get(name) for *_, data in edges], ";") for name in names}
    shapes = [data.get("geometry") for *_, data in edges]
    if any("shapely" in _arrays.library(shape) for shape in shapes):
        values["geometry"] = _shapes(shapes, graph.graph.get("crs"))
    result = _assemble(ids, tails, heads, values)
    result.directed = graph.is_directed()
    result.coords = _coords(
        ids, lambda name: [value for _, value in graph.nodes(data=name)], graph.graph.get("crs")
    )
    return result


def _igraph(graph: Any, wanted: Sequence[str]) -> Tables:
    present = graph.vs.attributes()
    ids = _ids(graph.vs["name"]) if "name" in present else np.arange(graph.vcount())
    tails, heads = np.array(graph.get_edgelist(), dtype=int).reshape(-1, 2).T
    names = _kept(wanted, graph.es.attributes(), graph.ecount())
    values = {name: _arrays.joined(graph.es[name] if graph.ecount() else [], ";") for name in names}
    result = _assemble(ids, tails, heads, values)
    result.directed = graph.is_directed()
    result.coords = _coords(ids, lambda name: graph.vs[name] if name in present else [])
    return result


def _sparse(matrix: Any) -> Tables:
    """As `scipy.sparse.csgraph` reads it: a stored zero is an edge, and COO's repeats add up."""
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"the matrix must be square, not of the shape {matrix.shape}")
    entries = matrix.tocsr().tocoo()
    weights = _arrays.column(entries.data.astype(int) if entries.dtype == bool else entries.data)
    return _assemble(np.arange(matrix.shape[0]), entries.row, entries.col, {"weight": weights})


def _lines(frame: Any) -> Tables:
    lines = frame.geometry if frame.crs is None else frame.geometry.to_crs(4326)
    shapes = [name for name in getattr(frame, "columns", []) if frame[name].dtype == "geometry"]
    edges = _arrays.table(frame.drop(columns=shapes)) if shapes else {}
    return Tables({**edges, "geometry": _arrays.column(lines.to_wkt(rounding_precision=-1))})
