"""Tables and pictures."""

import os
import pathlib
from dataclasses import dataclass, field
from typing import Any

from pspdb import _native
from pspdb._arrays import Array
from pspdb.errors import InputError


class Table:
    """Named NumPy arrays of one length, as `table["name"]` or `table.name`.

    Polars, PyArrow and DuckDB take it as it is, through the Arrow PyCapsule interface.
    """

    def __init__(self, columns: dict[str, Array]) -> None:
        self._columns = columns

    @property
    def column_names(self) -> list[str]:
        """The names of the columns, in order."""
        return list(self._columns)

    def __getitem__(self, name: str) -> Array:
        return self._columns[name]

    def __getattr__(self, name: str) -> Array:
        if name.startswith("_") or name not in self._columns:
            raise AttributeError(name)
        return self._columns[name]

    def __contains__(self, name: object) -> bool:
        return name in self._columns

    def __len__(self) -> int:
        return len(next(iter(self._columns.values())))

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return _native.arrow_stream(list(self._columns.items()))

    def to_pandas(self) -> Any:
        """A pandas `DataFrame`."""
        import pandas

        return pandas.DataFrame(self._columns)

    def __repr__(self) -> str:
        cells = [[name, *map(str, values[:8])] for name, values in self._columns.items()]
        cells = [[cell.rjust(max(map(len, column))) for cell in column] for column in cells]
        return "\n".join([*map("  ".join, zip(*cells, strict=True)), f"[{len(self)} rows]"])


@dataclass(frozen=True)
class Drawing:
    """A picture, which a notebook shows inline."""

    svg: str = field(repr=False)

    def _repr_svg_(self) -> str:
        return self.svg

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes `.svg`, or `.html` for a page that pans and zooms."""
        path = pathlib.Path(path)
        if path.suffix.lower() not in (".svg", ".html", ".htm"):
            raise InputError(f"end the name {path} in .svg or .html")
        path.write_text(
            self.svg if path.suffix.lower() == ".svg" else _native.page(self.svg), "utf-8"
        )
