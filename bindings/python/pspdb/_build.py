"""Builds a store from a file, a table or another library's graph."""

import os
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Literal, TypedDict, Unpack

from pspdb import _arrays, _graphs, _native
from pspdb._store import PathLike, Store
from pspdb.errors import Error, InputError, InputWarning


class Options(TypedDict, total=False):
    """The keywords of `build` and `advise`. See docs/python.md."""

    source: str
    target: str
    weight: str | None
    edge: str | None
    columns: str
    coords: Any
    directed: bool
    decimals: int
    decimal_mark: Literal["point", "comma"]
    format: str
    profile: str | PathLike
    metric: Literal["time", "length"]
    metrics: str | Sequence[str]
    attributes: str | Sequence[str]
    turns: Any
    u_turn: float | Literal["no"]
    no_through: Any
    tolerance: float
    crs: str
    index: str
    strategy: str
    overlay: str
    cells: str
    partitioner: str
    partition_file: PathLike
    partitions: int
    leaf_size: int
    bandwidth: int
    landmarks: int
    pruning: bool
    optimize: Literal["balanced", "query", "update", "size"]
    size_budget: int
    memory_budget: int
    force: bool


_ROLES = ("source", "target", "weight", "edge")
_SIDE_TABLES = ("coords", "turns", "no_through")


@dataclass(frozen=True)
class Advice:
    """The index that suits a graph. It prints as a short report."""

    index: str
    options: dict[str, str]
    """What overrides the parts of that index."""
    bytes: int
    """About the size of the store."""
    report: str

    def __str__(self) -> str:
        return self.report


def _names(value: str | Sequence[str] | None) -> list[str]:
    return value.split(",") if isinstance(value, str) else list(value or [])


@contextmanager
def _prepared(graph: Any, given: Options) -> Iterator[tuple[Any, dict[str, Any]]]:
    """The source and the options as the compiled module takes them."""
    options: dict[str, Any] = dict(given)
    roles = {role: options.pop(role) for role in _ROLES if role in options}
    lists = {name: _names(options.get(name)) for name in ("metrics", "attributes")}
    options |= {name: names or None for name, names in lists.items()}
    if options.get("turns") is False or (
        isinstance(options.get("turns"), str) and options["turns"] == "none"
    ):
        options |= {"turns": None, "ignore_turns": True}
    if not isinstance(options.get("no_through"), str | os.PathLike | None):
        options["no_through"] = {"vertex": options["no_through"]}
    if not isinstance(graph, str | os.PathLike):
        wanted = [roles[role] for role in ("weight", "edge") if roles.get(role)]
        wanted += lists["metrics"] + lists["attributes"]
        tables = _graphs.tables(graph, wanted)
        roles = tables.roles | roles
        options = {"directed": tables.directed, "coords": tables.coords, "format": "csv"} | options
        graph = _native.Csv("the table", list(tables.edges.items()))
    picks = [f"{role}={'none' if name is None else name}" for role, name in roles.items()]
    options["columns"] = ",".join(_names(options.get("columns")) + picks) or None
    with tempfile.TemporaryDirectory() as folder:
        for name in _SIDE_TABLES:
            value = options.get(name)
            if not isinstance(value, str | os.PathLike | None):
                options[name] = os.path.join(folder, name)
                with open(options[name], "w", encoding="utf-8", newline="") as file:
                    file.write(_native.Csv(name, list(_side_table(value).items())).text())
        try:
            yield graph, options
        except Error as error:
            error.args = (str(error).replace(folder + os.sep, ""),)
            raise


def _side_table(value: Any) -> dict[str, _arrays.Array]:
    if "geopandas" in _arrays.library(value):
        points = value.geometry if value.crs is None else value.geometry.to_crs(4326)
        if (points.geom_type != "Point").any():
            raise InputError("the coordinates must be points, indexed by vertex id")
        value = {"id": points.index, "x": points.x, "y": points.y}
    columns = _arrays.table(value)
    if "via" in columns:
        columns["via"] = _arrays.joined(columns["via"].tolist(), " ")
    return columns


def build(graph: Any, path: PathLike, **options: Unpack[Options]) -> Store:
    """Builds a store in the directory `path`, whole or not at all, and opens it for writing.

    `graph` is the path of any file that the `pspdb` command reads; a pandas, Polars or Arrow table
    or a dict of columns; a GeoDataFrame of lines; a networkx, osmnx or igraph graph; or a square
    `scipy.sparse` matrix. A table's columns are found by their usual names, or named by `source`,
    `target`, `weight` and `edge`. `force=True` replaces a store. `Store.report` has an account.
    `memory_budget` keeps reading and building within that many bytes, with scratch files beside
    the store.
    """
    path = os.path.abspath(path)
    with _prepared(graph, options) as (source, prepared):
        native, report, concerns = _native.build(source, path, prepared)
    store = Store(native, path, report=report)
    for concern in concerns:
        warnings.warn(concern, InputWarning, stacklevel=2)
    return store


def advise(graph: Any, **options: Unpack[Options]) -> Advice:
    """Says which index `build` would pick and why, without building it."""
    with _prepared(graph, options) as (source, prepared):
        index, overrides, size, report = _native.advise(source, prepared)
    return Advice(index, dict(overrides), size, report)
