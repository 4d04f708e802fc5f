"""Changes to a store."""

import json
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, Self, TypedDict, Unpack

from pspdb import _arrays, _native
from pspdb.errors import Error, InputError


@dataclass(frozen=True)
class Receipt:
    """What a commit did."""

    sequence: int
    """The number of the commit, counted from 1 since the build."""
    edge_ids: list[int]
    """The id of each inserted edge, in order."""
    skipped: list[Error]
    """Why each change that `skip_missing` left out was left out."""


def _items(values: Any) -> list[Any]:
    array = _arrays.column(values)
    # The shortest spelling of a float32 is not that of the float64 that it equals.
    return list((array.astype(str).astype(float) if array.dtype == "f4" else array).tolist())


def _area(area: Any) -> tuple[str, bool]:
    """A path or the text of a file, and whether it is a path."""
    if "geopandas" in _arrays.library(area):
        shapes = area.geometry if area.crs is None else area.geometry.to_crs(4326)
        area = shapes.union_all()
    if isinstance(area, os.PathLike) or (isinstance(area, str) and os.path.exists(area)):
        return os.path.abspath(area), True
    if isinstance(area, str):
        return area, not any(mark in area for mark in "({")
    return json.dumps(getattr(area, "__geo_interface__", area)), False


class Which(TypedDict, total=False):
    """Picks edges other than by their ends."""

    edge: Any
    """Ids. With ends too, only the edges between those."""
    where: Mapping[str, Any]
    """Those whose attribute has this value, or one of these, for any of the attributes."""
    area: Any
    """Those that touch polygons: shapely's, GeoPandas', GeoJSON, WKT or a file of them."""


class Batch:
    """Changes that are applied in order, and all together or not at all.

    Each argument is a scalar or an array. A change applies to every edge from its source to its
    target, or to those that `edge`, `where` or `area` picks. Weights are in the first metric unless
    `metric` names another, and no finer than its decimals unless `round` is set. `skip_missing`
    leaves out the changes that name an unknown vertex or edge. `token` is stored with the commit,
    such as a position in a feed.
    """

    receipt: Receipt | None
    """What the commit at the end of a `with` block did."""

    def __init__(
        self, *, skip_missing: bool = False, round: bool = False, token: bytes | str | None = None
    ) -> None:
        self.skip_missing = skip_missing
        self.round = round
        self.token = token
        self.receipt = None
        self._calls: list[tuple[str, str | None, bool | None, tuple[Any, ...]]] = []
        """A method of the compiled batch, the metric, whether to round, and the arguments."""
        self._commit: Callable[[Batch], Receipt] | None = None

    def _call(
        self, method: str, *arguments: Any, metric: str | None = None, round: bool | None = None
    ) -> Self:
        self._calls.append((method, metric, round, arguments))
        return self

    def _add(
        self,
        op: str,
        arguments: dict[str, Any],
        metric: str | None = None,
        weights: Mapping[str, Any] | None = None,
    ) -> Self:
        others = {f"weights in {name}": values for name, values in (weights or {}).items()}
        columns = {name: _items(it) for name, it in ({"edge": None} | arguments | others).items()}
        count = _arrays.common_length(**{name: len(items) for name, items in columns.items()})
        full = (items * count if len(items) == 1 else items for items in columns.values())
        return self._call(
            "add", op, list(weights or {}), list(zip(*full, strict=True)), metric=metric
        )

    def _change(
        self,
        op: str,
        source: Any,
        target: Any,
        which: Which,
        metric: str | None = None,
        **value: Any,
    ) -> Self:
        if unknown := which.keys() - {"edge", "where", "area"}:
            raise TypeError(f"{op}() got an unexpected keyword argument {min(unknown)!r}")
        edge, where, area = which.get("edge"), which.get("where"), which.get("area")
        has_ends = source is not None or target is not None
        if (has_ends or edge is not None) + (where is not None) + (area is not None) != 1:
            raise InputError(f"{op} needs one of: a source and a target, edge, where, area")
        one = next(iter(value.values()), None)
        if area is not None:
            return self._call("add_area", op, *_area(area), one, metric=metric)
        if where is None:
            ends = {"source": source, "target": target} if has_ends else {}
            return self._add(op, {"edge": edge} | ends | value, metric)
        for name, values in where.items():
            for item in _items(values):
                text = str(item).lower() if isinstance(item, bool) else str(item)
                self._call("add_where", op, name, text, one, metric=metric)
        return self

    def set(
        self,
        source: Any = None,
        target: Any = None,
        weight: Any = None,
        *,
        metric: str | None = None,
        **which: Unpack[Which],
    ) -> Self:
        """Sets weights. A closed edge stays closed."""
        return self._change("set", source, target, which, metric, weight=weight)

    def speed(
        self,
        source: Any = None,
        target: Any = None,
        kmh: Any = None,
        *,
        metric: str | None = None,
        **which: Unpack[Which],
    ) -> Self:
        """Gives edges the seconds that their length takes at a speed, in `time`. 0 closes them."""
        return self._change("speed", source, target, which, metric, kmh=kmh)

    def reset(
        self,
        source: Any = None,
        target: Any = None,
        *,
        metric: str | None = None,
        **which: Unpack[Which],
    ) -> Self:
        """Gives edges the weights that they were built with, in one metric or in all."""
        return self._change("reset", source, target, which, metric)

    def close(self, source: Any = None, target: Any = None, **which: Unpack[Which]) -> Self:
        """Takes edges out of use. They keep their weights and ids."""
        return self._change("close", source, target, which)

    def open(self, source: Any = None, target: Any = None, **which: Unpack[Which]) -> Self:
        """Puts closed edges back in use."""
        return self._change("open", source, target, which)

    def delete(self, source: Any = None, target: Any = None, **which: Unpack[Which]) -> Self:
        """Removes edges for good."""
        return self._change("delete", source, target, which)

    def insert(
        self,
        source: Any,
        target: Any,
        weight: Any,
        *,
        edge: Any = None,
        weights: Mapping[str, Any] | None = None,
    ) -> Self:
        """Adds edges between vertices that exist, with new ids unless `edge` gives them.

        `weights` has those of the other metrics, by name.
        """
        arguments = {"edge": edge, "source": source, "target": target, "weight": weight}
        return self._add("insert", arguments, weights=weights)

    def insert_vertex(self, vertex: Any, lon: Any = None, lat: Any = None) -> Self:
        """Adds vertices with no edges."""
        point = {} if lon is None and lat is None else {"lon": lon, "lat": lat}
        return self._add("insert_vertex", {"vertex": vertex} | point)

    def delete_vertex(self, vertex: Any) -> Self:
        """Removes vertices and their edges."""
        return self._add("delete_vertex", {"vertex": vertex})

    def turn(
        self, vertices: Any, cost: float | Literal["no", "only"], *, metric: str | None = None
    ) -> Self:
        """Sets the rule for one sequence of vertices `from, via…, to`. A cost of 0 frees it."""
        return self._call("add", "turn", [], [(None, cost, *_items(vertices))], metric=metric)

    def set_weights(self, weights: Any, *, metric: str | None = None, round: bool = True) -> Self:
        """Sets the weight of each of `edges()`, rounded to the metric's decimals unless told."""
        return self._call("set_weights", _arrays.column(weights).copy(), metric=metric, round=round)

    def add_metric(self, name: str, weights: Any, *, decimals: int | None = None) -> Self:
        """Adds a metric with a weight for each of `edges()`, rounded to `decimals` if given."""
        return self._call("add_metric", name, _arrays.column(weights).copy(), decimals)

    def copy_metric(self, name: str, original: str) -> Self:
        """Adds a metric as a copy of another, with its turn costs and schedules."""
        return self._call("copy_metric", name, original)

    def drop_metric(self, name: str) -> Self:
        """Removes a metric, unless it is the only one."""
        return self._call("drop_metric", name)

    def extend(self, changes: Any, *, metric: str | None = None, speeds: bool = False) -> Self:
        """Adds the rows of a file or table: `op,source,target,weight`, or `from,to,km/h`."""
        if isinstance(changes, str | os.PathLike):
            return self._call("add_file", os.path.abspath(changes), speeds, metric=metric)
        columns = _arrays.table(changes)
        if "via" in columns:
            columns["via"] = _arrays.joined(columns["via"].tolist(), " ")
        copies = [(name, values.copy()) for name, values in columns.items()]
        return self._call("add_table", copies, speeds, metric=metric)

    def schedule(
        self, table: Any, *, period: float | None = None, metric: str | None = None
    ) -> Self:
        """Gives edges weights by time of day, from a file or table `source,target,time,weight`.

        The period defaults to that of the metric's schedules, or else 86,400.
        """
        if isinstance(table, str | os.PathLike):
            return self._call("add_schedules", os.path.abspath(table), period, metric=metric)
        copies = [(name, values.copy()) for name, values in _arrays.table(table).items()]
        return self._call("add_schedules", copies, period, metric=metric)

    def _copy(self) -> "Batch":
        copy = Batch(skip_missing=self.skip_missing, round=self.round, token=self.token)
        copy._calls = list(self._calls)
        return copy

    def _compile(self, snapshot: _native.Snapshot) -> _native.Batch:
        token = self.token.encode() if isinstance(self.token, str) else self.token
        batch = _native.Batch(self.skip_missing, token)
        for method, metric, rounds, arguments in self._calls:
            batch.scope(metric, self.round if rounds is None else rounds)
            if method == "add_file":
                batch.add_file(arguments[0], arguments[1], snapshot)
            elif method == "add_table":
                batch.add_table(_native.Csv("the changes", arguments[0]), arguments[1], snapshot)
            elif method == "add_schedules":
                given, period = arguments
                table = given if isinstance(given, str) else _native.Csv("the schedules", given)
                batch.add_schedules(table, period, metric, snapshot)
            else:
                getattr(batch, method)(*arguments)
        return batch

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_commit": None}

    def __enter__(self) -> Self:
        if self._commit is None:
            raise InputError("only a batch from `store.batch()` commits in a `with` block")
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if kind is None and self._commit is not None:
            self.receipt = self._commit(self)
