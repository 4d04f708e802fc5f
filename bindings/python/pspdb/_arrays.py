"""Turns anything array-like into what the compiled module takes."""

import re
import sys
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pspdb.errors import InputError

Array: TypeAlias = NDArray[Any]
Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]


def library(value: object) -> set[str]:
    """The packages that define the value's class and its bases, so that none need be imported."""
    return {kind.__module__.partition(".")[0] for kind in type(value).__mro__}


def is_scalar(value: object) -> bool:
    return (
        isinstance(value, str | bytes)
        or getattr(value, "ndim", None) == 0
        or not (isinstance(value, Iterable) or hasattr(value, "__array__"))
    )


def _objects(items: list[Any]) -> Array:
    """With `None` for each of the ways to say that a value is missing."""
    pandas = sys.modules.get("pandas")
    gaps = (pandas.NA, pandas.NaT) if pandas else (None, None)

    def plain(item: Any) -> Any:
        item = item.item() if isinstance(item, np.generic) else item
        missing = item is gaps[0] or item is gaps[1] or (isinstance(item, float) and item != item)
        return None if missing else item

    return np.fromiter(map(plain, items), dtype=object, count=len(items))


def column(values: Any) -> Array:
    """One dimension of 64-bit integers, floats, booleans or objects.

    Integers never pass through floats, which would round the large ones beside a missing value.
    """
    if is_scalar(values):
        return column(np.atleast_1d(values) if hasattr(values, "ndim") else [values])
    if isinstance(values, np.ma.MaskedArray):
        values = values.tolist()
    if hasattr(values, "__array__"):
        array = np.asarray(values)
        stated = str(getattr(values, "dtype", None) or getattr(values, "type", "")).lower()
        if array.dtype.kind == "f" and not re.match("float|double|halffloat", stated):
            array = _objects(values.to_pylist() if hasattr(values, "to_pylist") else list(values))
    else:
        items = list(values)
        kinds = set(map(type, items))
        array = np.array(items) if len(kinds) == 1 and kinds != {str} else _objects(items)
        if kinds == {int} and array.dtype.kind == "f":
            array = _objects(items)
    if array.ndim != 1:
        raise InputError(f"expected one dimension, not the shape {array.shape}")
    # Arrays from a socket or a packed record may start anywhere, which Rust cannot read.
    array = array if array.flags.aligned else array.copy()
    match array.dtype.kind:
        case "i":
            return array.astype(np.int64, copy=False)
        case "u":
            return array.astype(np.uint64, copy=False)
        case "f":
            return array if array.dtype == np.float32 else array.astype(np.float64, copy=False)
        case "b":
            return array
        case "S" | "M" | "m":
            return _objects(array.astype(str).tolist())
    return _objects(array.tolist())


def joined(items: list[Any], separator: str) -> Array:
    """A column in which each item that is a list has become one text."""
    lists = (list, tuple, np.ndarray)
    return column([separator.join(map(str, it)) if isinstance(it, lists) else it for it in items])


def floats(values: Any, name: str) -> Floats:
    """With NaN for missing values."""
    try:
        return np.ascontiguousarray(column(values), dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be numbers: {error}") from None


def ids(values: Any) -> Array | list[Any]:
    """`uint64` where that keeps every id, and otherwise a list."""
    array = column(values)
    if array.dtype == np.float32 and (np.abs(array) > 2**24).any():
        raise InputError("ids in float32 have lost digits; keep them as integers")
    kind = array.dtype.kind
    if kind == "u" or (kind == "i" and array.min(initial=0) >= 0):
        return array.view(np.uint64)
    if kind == "f" and ((array >= 0) & (array <= 2**53) & (array == np.floor(array))).all():
        return array.astype(np.uint64)
    return list(array.tolist())


def offsets(counts: Array) -> Integers:
    """Where each of some consecutive runs starts, and where the last ends."""
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)


def common_length(**lengths: int) -> int:
    """The length of arrays that go together, where one item stands for any number."""
    distinct = set(lengths.values()) - {1}
    if len(distinct) > 1:
        listing = ", ".join(f"{count} {name}" for name, count in lengths.items())
        raise InputError(f"the lengths differ: {listing}")
    return distinct.pop() if distinct else 1


def table(value: Any) -> dict[str, Array]:
    """The columns of a mapping, a record array, or a pandas, Polars or Arrow table."""
    origin = library(value)
    if isinstance(value, Mapping):
        pairs = list(value.items())
    elif "pandas" in origin and hasattr(value, "columns"):
        named = [name for name in value.index.names if name and name not in value.columns]
        pairs = list((value.reset_index(named) if named else value).items())
    elif "polars" in origin:
        pairs = [(series.name, series) for series in value.lazy().collect().get_columns()]
    elif hasattr(value, "column_names"):
        pairs = [(name, value[name]) for name in value.column_names]
    elif hasattr(value, "__arrow_c_stream__"):
        import pyarrow

        return table(pyarrow.table(value))
    elif isinstance(value, np.ndarray) and value.dtype.names:
        pairs = [(name, value[name]) for name in value.dtype.names]
    else:
        raise TypeError(f"cannot use a {type(value).__name__} as a table")
    columns = {str(name): column(values) for name, values in pairs}
    if len(columns) < len(pairs):
        raise InputError("two columns of the table have one name")
    return columns
