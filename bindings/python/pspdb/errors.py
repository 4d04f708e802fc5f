"""What pspdb raises. Each error is also the built-in one that a caller would expect."""


class Error(Exception):
    """The base of all errors of pspdb."""

    row: int | None = None
    """The position, from 0, of the item or change that was refused, if one was."""

    def __str__(self) -> str:
        # KeyError would put the message in quotes.
        return str(self.args[0]) if self.args else ""


class InputError(Error, ValueError):
    """A file, table, weight, id or option is malformed or ambiguous."""


class UnknownVertexError(Error, KeyError):
    """The vertex is not in the graph."""


class UnknownEdgeError(Error, KeyError):
    """No edge matches a change."""


class StaleError(Error, RuntimeError):
    """Snapped points or a pickled snapshot belong to a state that is gone."""


class TooLargeError(Error, MemoryError):
    """The index or the result would not fit in memory or on disk."""


class StoreError(Error, OSError):
    """A file or a store cannot be used."""


class NotAStoreError(StoreError, FileNotFoundError):
    """The path holds no store."""


class ExistsError(StoreError, FileExistsError):
    """The destination already exists."""


class LockedError(StoreError, BlockingIOError):
    """Another writer has the store open."""


class ReadOnlyError(StoreError, PermissionError):
    """The store was opened for reading, or an earlier write failed."""


class DamagedError(StoreError):
    """A file of the store is missing, cut short or fails its checksum."""


class InputWarning(UserWarning):
    """The graph was read in a way that its author may not expect."""


_KINDS: dict[str, type[Error]] = {
    "Damaged": DamagedError,
    "Exists": ExistsError,
    "Input": InputError,
    "Io": StoreError,
    "Locked": LockedError,
    "NewerFormat": StoreError,
    "NotAStore": NotAStoreError,
    "Options": InputError,
    "ReadOnly": ReadOnlyError,
    "Stale": StaleError,
    "TooLarge": TooLargeError,
    "UnknownEdge": UnknownEdgeError,
    "UnknownVertex": UnknownVertexError,
}


def _of_kind(kind: str, message: str, row: int | None) -> Error:
    """The exception for one of the Rust library's kinds of error."""
    error = _KINDS.get(kind, Error)(message if row is None else f"position {row}: {message}")
    error.row = row
    if " --" in message:
        error.add_note('In Python, an option `--some-name VALUE` is `some_name="VALUE"`.')
    return error
