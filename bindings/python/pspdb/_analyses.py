"""Questions about every vertex, or about many sources at once."""

import math
import os
import sys
import warnings
from collections.abc import Iterator, Mapping
from typing import Any, Literal

import numpy as np

from pspdb import _arrays, _native
from pspdb._arrays import Array, Floats, Integers
from pspdb._contents import Contents
from pspdb._ends import Errors, ends, known, spread, stretched
from pspdb._points import Points
from pspdb._results import Table
from pspdb._view import View
from pspdb.errors import InputError, InputWarning


def read_trips(path: str | os.PathLike[str], column: str | None = None) -> Table:
    """`source`, `target` and `trips`, from a TNTP trip table or a file of pairs with a `column`."""
    sources, targets, trips = _native.read_trips(path, column)
    return Table({"source": sources, "target": targets, "trips": trips})


def _analysis(
    view: View, sources: Any, reverse: bool, errors: Errors
) -> tuple[_native.Analysis, Array | None]:
    if sources is None:
        return _native.Analysis(view.native, None, len(view.vertices), reverse), None
    marks, (kept,) = known(view, errors, ends(sources))
    return _native.Analysis(view.native, kept, len(kept), reverse), marks


def _ids(sources: Any) -> Array:
    if isinstance(sources, list | tuple) and sources and isinstance(sources[0], Points):
        return np.concatenate([points.vertex for points in sources])
    return sources.vertex if isinstance(sources, Points) else _arrays.column(sources)


def _finite(radius: float) -> float:
    """No distance is as large as 2^62."""
    return 2**62 if radius == math.inf else radius


def _is_indexed_by_id(values: Any) -> bool:
    if "pandas" not in _arrays.library(values) or not hasattr(values, "index"):
        return False
    return not (
        type(values.index).__name__ == "RangeIndex"
        and values.index.name is None
        and (values.index.start, values.index.step) == (0, 1)
    )


class Analyses(Contents):
    def nearest(
        self,
        places: Any,
        k: int = 1,
        *,
        sources: Any = None,
        limit: float | None = None,
        reverse: bool = False,
        metric: str | None = None,
        errors: Errors = "raise",
    ) -> tuple[Floats, Integers]:
        """The distances to the `k` nearest places, and their positions in `places`.

        Both have a row for each of `sources`, by default every vertex, and `k` columns. Where fewer
        are within `limit`, the distance is `inf` and the position `len(places)`, as from
        `scipy.spatial.KDTree.query`. With `reverse`, routes run from the places.
        """
        if k < 1:
            raise InputError(f"k must be at least 1, not {k}")
        view = self._view(metric)
        analysis, rows = _analysis(view, sources, reverse, errors)
        marks, (kept,) = known(view, errors, ends(places))
        distances, positions = analysis.nearest(kept, k, None if limit == math.inf else limit)
        if marks is not None:
            positions = np.append(np.flatnonzero(marks), len(marks))[positions]
        none = len(kept if marks is None else marks)
        return spread(distances.reshape(-1, k), rows), spread(positions.reshape(-1, k), rows, none)

    def iter_within(
        self,
        sources: Any,
        radius: float,
        *,
        rows: int = 1_000_000,
        reverse: bool = False,
        metric: str | None = None,
        errors: Errors = "raise",
    ) -> Iterator[Table]:
        """The result of `within` in tables of about `rows` rows, each with all of its sources'."""
        view = self._view(metric)
        sources = list(sources) if isinstance(sources, Iterator) else sources
        analysis, marks = _analysis(view, sources, reverse, errors)
        ids = view.vertices if sources is None else _ids(sources)
        positions = np.arange(len(ids)) if marks is None else np.flatnonzero(marks)
        ranges, done = analysis.within(_finite(radius)), 0
        while True:
            counts, vertices, distances = ranges.take(max(rows, 1))
            own = np.repeat(positions[done : done + len(counts)], counts)
            yield Table({"source": ids[own], "vertex": vertices, "distance": distances, "row": own})
            done += len(counts)
            if done == len(positions):
                return

    def within(
        self,
        sources: Any,
        radius: float,
        *,
        reverse: bool = False,
        metric: str | None = None,
        errors: Errors = "raise",
    ) -> Table:
        """`source`, `vertex` and `distance` for all within `radius` of each source, nearest first.

        `sources` is one, several, or `None` for every vertex, and the column `row` has each one's
        position there. With `reverse`, routes run to the sources.
        """
        return next(
            self.iter_within(
                sources, radius, rows=sys.maxsize, reverse=reverse, metric=metric, errors=errors
            )
        )

    def aggregate(
        self,
        values: Any,
        radius: float,
        *,
        at: Any = None,
        sources: Any = None,
        decay: Literal["flat", "linear", "exponential", "exp"] = "flat",
        half_life: float | None = None,
        reverse: bool = False,
        metric: str | None = None,
        errors: Errors = "raise",
    ) -> Floats:
        """For each of `sources`, by default every vertex, the sum of the values within `radius`.

        There is a value for each place `at`, or else for each of `vertices()`. A dict, or a pandas
        Series with an index of its own, names its vertices. At a distance `d`, "linear" decay
        counts `1 - d / radius` of a value and "exponential" `exp(-d / radius)`; `half_life` halves
        it at each such distance instead. With `reverse`, routes run to the sources.
        """
        if decay not in ("flat", "linear", "exponential", "exp"):
            raise InputError(f'decay must be "flat", "linear" or "exponential", not {decay!r}')
        if decay == "linear" and half_life is not None:
            raise InputError("linear decay has no half-life")
        if at is None and isinstance(values, Mapping):
            at, values = list(values), list(values.values())
        elif at is None and _is_indexed_by_id(values):
            at = values.index
        view = self._view(metric)
        places = None if at is None else ends(at)
        numbers = _arrays.floats(values, "the values")
        if _arrays.is_scalar(values):
            numbers = numbers.repeat(len(view.vertices if places is None else places))
        if places is not None:
            if len(places) != len(numbers):
                raise InputError(f"there are {len(numbers)} values for {len(places)} places")
            marks, (places,) = known(view, errors, places)
            numbers = numbers if marks is None else numbers[marks]
        analysis, rows = _analysis(view, sources, reverse, errors)
        kind = "exponential" if decay == "exp" else decay
        return spread(analysis.aggregate(places, numbers, _finite(radius), kind, half_life), rows)

    def assign(
        self,
        sources: Any,
        targets: Any,
        trips: Any = 1,
        *,
        metric: str | None = None,
        errors: Errors = "raise",
    ) -> Floats:
        """The flow on each of `edges()` when all trips of each pair take one shortest path.

        An undirected edge has the sum of both ways. Trips with no route are left out, with an
        `InputWarning`, and so are those of an unknown id under `errors="coerce"`.
        """
        view = self._view(metric)
        sources, targets, counts = ends(sources), ends(targets), _arrays.floats(trips, "the trips")
        rows = _arrays.common_length(sources=len(sources), targets=len(targets), trips=len(counts))
        marks, (sources, targets) = known(
            view, errors, stretched(sources, rows), stretched(targets, rows)
        )
        counts, lost = np.broadcast_to(counts, rows), 0.0
        if marks is not None:
            counts, lost = counts[marks], float(np.nansum(counts[~marks]))
        flows, unassigned = _native.Analysis(view.native, None, 0, False).assign(
            sources, targets, counts
        )
        if lost + unassigned > 0:
            message = f"{lost + unassigned:g} trips have no route, and are on no edge"
            warnings.warn(message, InputWarning, stacklevel=2)
        return flows
