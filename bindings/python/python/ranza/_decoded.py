"""The decoded bytes of a file, as a raw stream."""

from __future__ import annotations

import io
import os
from typing import Any

import numpy as np

from . import _native
from ._arrays import as_target
from ._source import Source
from .errors import LimitError, TruncatedError

_BEYOND_ALL = 1 << 63


class Decoded(io.RawIOBase):
    """Reads from the front until the first seek, and then by the index if the file has one.

    A reader is dropped when it goes out of date, and a new one finds `_position` again.
    """

    def __init__(self, source: Source, settings: _native.Decompression) -> None:
        self._source = source
        self._settings = settings
        self._position = 0
        self._restart()

    def _restart(self) -> None:
        self._source.forget_end()
        self._process = os.getpid()
        self._index: _native.IndexReader | None = None
        self._may_have_index = True
        self._stream: _native.StreamReader | None = None
        # How far `_stream` has come.
        self._streamed = 0
        self._has_met_end = False

    def _refresh(self) -> None:
        is_inherited = self._process != os.getpid() and self._source.is_seekable
        if is_inherited or (self._has_met_end and self._source.has_grown()):
            self._restart()

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        # Any file can skip forwards.
        return True

    def tell(self) -> int:
        return self._position

    def readinto(self, buffer: Any) -> int:
        target = as_target(buffer)
        self._refresh()
        if self._index is None and self._position != self._streamed:
            self._position = self._reach(self._position)
        count = self._read(target)
        self._position += count
        return count

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if whence not in (io.SEEK_SET, io.SEEK_CUR, io.SEEK_END):
            raise ValueError(f"invalid whence: {whence}")
        self._refresh()
        if whence != io.SEEK_SET:
            offset += self._position if whence == io.SEEK_CUR else self._reach(_BEYOND_ALL)
        self._position = self._reach(max(offset, 0))
        return self._position

    def _reach(self, position: int) -> int:
        """Make ready to read at `position`, or at the end if that is nearer, and say which."""
        if self._index is None and position != self._streamed:
            self._find_index()
        if self._index is not None:
            self._has_met_end = position >= self._index.size()
            return min(position, self._index.size())
        if position < self._streamed:
            self._source.move_to(0)
            self._stream, self._streamed = None, 0
        skipped = np.empty(min(position - self._streamed, 1 << 20), np.uint8)
        while self._streamed < position and self._read(skipped[: position - self._streamed]):
            pass
        return self._streamed

    def _find_index(self) -> None:
        if self._may_have_index and self._source.is_seekable:
            try:
                self._index = _native.IndexReader(self._source, self._settings)
                self._stream = None
            except LimitError:
                raise
            except Exception:
                # The file is unfinished, or cannot seek from its end. If it is damaged, reading
                # from the front gives what there is and then names the fault.
                self._may_have_index = False

    def _read(self, target: Any) -> int:
        try:
            if self._index is not None:
                count = self._index.read_at(self._position, target)
            else:
                self._stream = self._stream or _native.StreamReader(self._source, self._settings)
                count = self._stream.read_into(target)
                self._streamed += count
        except TruncatedError:
            self._has_met_end = True
            raise
        except BaseException:
            if self._source.is_seekable:
                self._restart()
            raise
        self._has_met_end = target.size > 0 and count == 0
        return count
