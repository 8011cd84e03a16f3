"""The decoded bytes of a file, by position."""

from __future__ import annotations

import os

import numpy as np

from . import _native
from ._source import Source
from .errors import LimitError, TruncatedError


class Decoded:
    """Reads from the front until the first jump, and then by the index if the file has one.

    A reader is dropped when it goes out of date, and a new one finds the position again.
    """

    def __init__(self, source: Source, settings: _native.Decompression) -> None:
        self._source = source
        self._settings = settings
        self._restart()

    def _restart(self) -> None:
        self._source.forget_end()
        self._process = os.getpid()
        self._index: _native.IndexReader | None = None
        self._may_have_index = True
        self._stream: _native.StreamReader | None = None
        # The positions at which `_stream` goes on without a jump: those of its last read.
        self._near = range(1)
        self._has_met_end = False

    def _refresh(self) -> None:
        if self._process != os.getpid() and self._source.is_seekable:
            self._source.forget_position()
            self._restart()
        elif self._has_met_end and self._source.has_grown():
            self._restart()

    def reach(self, position: int) -> int:
        """Make ready to read at `position`, or at the end if that is nearer, and say which."""
        self.read_at(position, memoryview(bytearray()))
        reached = self._near.start if self._index is None else min(position, self._index.size())
        self._has_met_end = reached < position
        return reached

    def read_at(self, position: int, target: memoryview) -> int:
        """Fill some of `target`, and none only at the end."""
        self._refresh()
        if self._index is None and position not in self._near:
            self._find_index()
        try:
            if self._index is not None:
                count = self._index.read_at(position, np.frombuffer(target, np.uint8))
            else:
                count = self._stream_at(position, target)
        except TruncatedError:
            self._has_met_end = True
            raise
        except BaseException:
            if self._source.is_seekable:
                self._restart()
            raise
        self._has_met_end = len(target) > 0 and count == 0
        return count

    def _stream_at(self, position: int, target: memoryview) -> int:
        if self._stream is not None and position < self._stream.position:
            self._source.move_to(0)
            self._stream = None
        stream = self._stream = self._stream or _native.StreamReader(self._source, self._settings)
        count = stream.read_at(position, np.frombuffer(target, np.uint8))
        self._near = range(stream.position, stream.position + count + 1)
        return count

    def _find_index(self) -> None:
        if self._may_have_index and self._source.is_seekable:
            try:
                self._index = _native.IndexReader(self._source, self._settings)
                self._stream = None
            except (LimitError, MemoryError):
                raise
            except Exception:
                # The file is unfinished, or cannot seek from its end. If it is damaged, reading
                # from the front gives what there is and then names the fault.
                self._may_have_index = False
