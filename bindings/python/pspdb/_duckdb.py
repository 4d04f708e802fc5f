"""Vectorized SQL functions for DuckDB."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from pspdb import _store
from pspdb._arrays import Array
from pspdb._ends import Errors
from pspdb._queries import Queries


def register_duckdb(
    connection: Any,
    *,
    names: bool = False,
    errors: Errors = "raise",
    **stores: Queries,
) -> None:
    """Gives a DuckDB connection `psp_distance`, `psp_path` and `psp_snap`. It needs PyArrow.

    The first argument of each is a store's path, or the keyword under which a store or snapshot is
    passed here. Vertices are BIGINT, or with `names` VARCHAR. A result is NULL where an argument is
    or there is no path, and with `errors="coerce"` for an unknown vertex.
    """
    import pyarrow as pa
    import pyarrow.compute as pc

    opened = dict(stores)
    vertex, arrow_vertex = ("VARCHAR", pa.string()) if names else ("BIGINT", pa.int64())

    def vertices(ids: Array) -> Any:
        return pa.array(ids.astype(str) if names else ids, arrow_vertex)

    def distance(store: Queries, sources: Any, targets: Any) -> Any:
        found = store.distances(sources, targets, errors=errors)
        return pa.array(found, mask=~np.isfinite(found))

    def path(store: Queries, sources: Any, targets: Any) -> Any:
        found = store.paths(sources, targets, errors=errors)
        none = pa.array(~np.isfinite(found.distances))
        return pa.ListArray.from_arrays(found.offsets, vertices(found.vertices), mask=none)

    def snap(store: Queries, lon: Any, lat: Any) -> Any:
        return vertices(store.snap(lon, lat).vertex)

    def by_store(paths: Any, *arguments: Any) -> Iterator[tuple[Queries, Array]]:
        given = np.logical_and.reduce([np.asarray(it.is_valid()) for it in (paths, *arguments)])
        for name in paths.unique().drop_null().to_pylist():
            if name not in opened:
                opened[name] = _store.open(name)
            own = np.asarray(pc.equal(paths, name).fill_null(False))
            yield opened[name], np.flatnonzero(given & own)

    def register(
        name: str, body: Callable[..., Any], argument: str, result: str, kind: Any
    ) -> None:
        def function(paths: Any, first: Any, second: Any) -> Any:
            parts, order, done = [pa.nulls(1, kind)], np.zeros(len(paths), dtype=int), 1
            for store, rows in by_store(paths, first, second):
                parts.append(body(store, first.take(rows), second.take(rows)))
                order[rows] = np.arange(done, done + len(rows))
                done += len(rows)
            return pa.concat_arrays(parts).take(order)

        types = [connection.sqltype(it) for it in ("VARCHAR", argument, argument, result)]
        options = {"type": "arrow", "null_handling": "special", "side_effects": True}
        connection.create_function(name, function, types[:3], types[3], **options)

    register("psp_distance", distance, vertex, "DOUBLE", pa.float64())
    register("psp_path", path, vertex, f"{vertex}[]", pa.list_(arrow_vertex))
    register("psp_snap", snap, "DOUBLE", vertex, arrow_vertex)
