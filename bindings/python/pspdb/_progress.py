"""Shows how far long work has come."""

import sys
import time
from collections.abc import Callable

_DELAY = 2.0
"""The seconds after which work counts as long."""

_setting: bool | Callable[[str, int, int], object] | None = None


def set_progress(show: bool | Callable[[str, int, int], object] | None) -> None:
    """Chooses how work that lasts shows its progress.

    With `None`, the default, a line on standard error appears after two seconds, in a terminal or
    a notebook. `True` shows it anywhere and at once, and `False` never. A function is called on
    the working call's thread, about 20 times a second, with a stage, the steps done and the steps
    in all (0 if unknown); if it raises, the work stops.
    """
    global _setting
    _setting = show


class Display:
    """The progress of one call."""

    def __init__(self) -> None:
        self._start = time.monotonic()
        self._line = ""

    def show(self, stage: str, done: int, total: int) -> None:
        if callable(_setting):
            _setting(stage, done, total)
            return
        elapsed = time.monotonic() - self._start
        watched = sys.stderr is not None and (sys.stderr.isatty() or "ipykernel" in sys.modules)
        if _setting or (_setting is None and watched and elapsed >= _DELAY):
            share = f" {done / total:.0%}" if total > 1 else ""
            self._write(f"pspdb: {stage}{share}, {elapsed:.0f} s")

    def close(self) -> None:
        self._write("")

    def _write(self, line: str) -> None:
        if line != self._line:
            print(
                f"\r{line:{len(self._line)}}", end="" if line else "\r", file=sys.stderr, flush=True
            )
            self._line = line
