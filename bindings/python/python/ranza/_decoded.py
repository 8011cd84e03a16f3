"""The decoded bytes of a file, by position."""

from __future__ import annotations

import os

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._source import Source
from .errors import LimitError, TruncatedError

# The compressed bytes that reading from the front asks for at once.
_INPUT_PIECE = 1 << 18
# The decoded bytes whose chunks reading by the index fetches at once.
_MOST_WANTED = 1 << 26


class Decoded:
    """Reads from the front until the first jump, and then by the index if the file has one.

    A reader is dropped when it goes out of date, and a new one finds the position again.
    """

    def __init__(self, source: Source, settings: _native.Decompression, *, jumps: bool) -> None:
        """If it `jumps`, it looks for the index at once, and so fetches nothing ahead."""
        self._source = source
        self._settings = settings
        self._jumps = jumps
        self._restart()

    def _restart(self) -> None:
        self._source.forget_end()
        self._process = os.getpid()
        self._index: _native.IndexReader | None = None
        self._may_have_index = True
        # The length of the file that the index covers.
        self._listed = 0
        self._stream: _native.StreamReader | None = None
        # Why the source has no more. It takes effect once all that came before is handed out.
        self._stop: Exception | bool = False
        # The positions at which `_stream` goes on without a jump: those of its last read.
        self._near = range(0 if self._jumps else 1)
        self._has_met_end = False

    def _refresh(self) -> None:
        if self._process != os.getpid() and self._source.is_seekable:
            self._source.forget_position()
            self._restart()
        elif self._has_met_end and self._source.has_grown():
            going_on = self._stream, self._near
            self._restart()
            if going_on[0] is not None:
                self._stream, self._near = going_on

    def reach(self, position: int) -> int:
        """Make ready to read at `position`, or at the end if that is nearer, and say which."""
        self.read_at(position, memoryview(bytearray()), 0)
        reached = self._near.start if self._index is None else min(position, self._index.size)
        self._has_met_end = reached < position
        return reached

    def read_at(self, position: int, target: memoryview, wanted: int) -> int:
        """Fill some of `target`, and none only at the end. Beyond `wanted`, nothing is fetched."""
        self._refresh()
        if self._index is None and position not in self._near:
            self._find_index()
        try:
            if self._index is not None:
                count = self._index_at(self._index, position, target, min(wanted, _MOST_WANTED))
            else:
                count = self._stream_at(position, target)
        except TruncatedError:
            self._has_met_end = True
            if self._index is not None:
                self._restart()
            raise
        except BaseException:
            if self._source.is_seekable:
                self._restart()
            raise
        self._has_met_end = len(target) > 0 and count == 0
        return count

    def _index_at(
        self, index: _native.IndexReader, position: int, target: memoryview, wanted: int
    ) -> int:
        start, end = index.need(position, wanted)
        fetched = start, self._source.read_span(start, min(end, self._listed))
        while (count := index.read_at(position, _array(target), wanted, fetched)) is None:
            index = self._index = _native.IndexReader(self._source.serve(index.errand()))
        return count

    def _stream_at(self, position: int, target: memoryview) -> int:
        if self._stream is not None and position < self._stream.position:
            self._source.move_to(0)
            self._stream, self._stop = None, False
        stream = self._stream = self._stream or _native.StreamReader(self._settings)
        while (count := stream.read_at(position, _array(target), self._stop is not False)) is None:
            stop, self._stop = self._stop, False
            if stop is False:
                self._feed(stream)
            elif isinstance(stop, Exception):
                raise stop
            else:
                stream.check_end()
                self._stop, count = True, 0
                break
        self._near = range(stream.position, stream.position + count + 1)
        return count

    def _feed(self, stream: _native.StreamReader) -> None:
        try:
            stream.feed(data := self._source.read_at(stream.fed, _INPUT_PIECE))
            self._stop = not data
        except Exception as error:
            self._stop = error

    def _find_index(self) -> None:
        if self._may_have_index and self._source.is_seekable:
            try:
                self._listed = self._source.size()
                errand = _native.Errand.list(self._listed, self._settings)
                self._index, self._stream = _native.IndexReader(self._source.serve(errand)), None
            except (LimitError, MemoryError):
                raise
            except Exception:
                # The file is unfinished, or cannot seek from its end. If it is damaged, reading
                # from the front gives what there is and then names the fault.
                self._may_have_index = False


def _array(target: memoryview) -> NDArray[np.uint8]:
    return np.frombuffer(target, np.uint8)
