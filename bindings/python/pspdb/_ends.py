"""The sources and targets of queries, and what becomes of those that are unknown."""

from typing import Any, Literal, TypeAlias

import numpy as np

from pspdb import _arrays
from pspdb._arrays import Array
from pspdb._points import Points
from pspdb._view import View
from pspdb.errors import InputError

Vertex: TypeAlias = int | str | np.integer[Any] | Points
Errors: TypeAlias = Literal["raise", "coerce"]


def coerces(errors: Errors) -> bool:
    if errors not in ("raise", "coerce"):
        raise InputError(f'errors must be "raise" or "coerce", not {errors!r}')
    return errors == "coerce"


def ends(values: Any) -> Any:
    """Ids or points, as the compiled module takes them."""
    if isinstance(values, list | tuple) and values and isinstance(values[0], Points):
        if not all(isinstance(item, Points) for item in values):
            raise InputError("give either ids or snapped points in one list, not both")
        return values[0]._handles.followed_by([item._handles for item in values[1:]])
    return values._handles if isinstance(values, Points) else _arrays.ids(values)


def take(ends: Any, positions: Array) -> Any:
    if isinstance(ends, list):
        return [ends[at] for at in positions]
    return ends.take(positions.astype(np.uintp))


def stretched(ends: Any, count: int) -> Any:
    """Repeats one end `count` times."""
    return ends if len(ends) == count else take(ends, np.zeros(count, dtype=int))


def pairs(sources: Any, targets: Any) -> list[Any]:
    both = [ends(sources), ends(targets)]
    count = _arrays.common_length(sources=len(both[0]), targets=len(both[1]))
    return [stretched(each, count) for each in both]


def known(view: View, errors: Errors, *lists: Any) -> tuple[Array | None, list[Any]]:
    """With "coerce", marks the positions at which all lists are known, and keeps only those."""
    if not coerces(errors):
        return None, list(lists)
    handles = [view.native.look_up(each) for each in lists]
    marks = np.logical_and.reduce([each.known() for each in handles])
    return marks, [take(each, np.flatnonzero(marks)) for each in handles]


def spread(values: Array, marks: Array | None, gap: Any = np.nan) -> Array:
    """Undoes `known` along the first axis."""
    if marks is None or marks.all():
        return values
    full = np.full((len(marks), *values.shape[1:]), gap, dtype=values.dtype)
    full[marks] = values
    return full
