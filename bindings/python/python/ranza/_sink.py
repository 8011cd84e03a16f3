"""Passing compressed bytes to a file object, whatever its `write` returns."""

from __future__ import annotations

import io
import types
from collections.abc import Callable
from typing import Any

from . import _native


def settle(writer: _native.Writer, write: Callable[[bytes], int | None]) -> None:
    """Do all that `writer` has been asked for. `write` returns a count, as a raw file's does."""
    while writer.work():
        # No bytecode runs between the three calls, so Ctrl-C cannot lose a count.
        for _ in map(writer.count, map(write, iter(writer.offer, None))):
            pass


def write_of(file: Any) -> Callable[[bytes], int | None]:
    """A `write` for `settle`."""
    is_built_in = isinstance(file.write, types.BuiltinMethodType) and isinstance(file, io.IOBase)
    is_standard = is_built_in or type(file).__module__ == "socket"
    return file.write if is_standard else _Loose(file).write


class _Loose:
    """Finds out what the results of a `write` mean. gzip ignores them, so they can be anything."""

    def __init__(self, file: Any) -> None:
        self._file = file
        # They are counts if each of this many writes of one byte returns 1, and then not all do.
        self._trials = 2
        self._are_counts: bool | None = None

    def write(self, data: bytes) -> int:
        data = data[:1] if self._trials else data
        count = self._call(data)
        if self._trials:
            self._trials -= 1
            if count != 1:
                self._trials, self._are_counts = 0, False
        elif self._are_counts is None and (count, len(data)) != (1, 1):
            # Some files take an empty write for the end, so only this doubt gets one.
            self._are_counts = count != 1 or self._call(b"") != 1
        return len(data) if count is None or not self._are_counts else min(count, len(data))

    def _call(self, data: bytes) -> int | None:
        result = self._file.write(data)
        return result if type(result) is int and result >= 0 else None
