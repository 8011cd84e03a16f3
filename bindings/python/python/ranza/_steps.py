"""Compression in steps, in the shape of `zlib.compressobj` and `zlib.decompressobj`."""

from __future__ import annotations

import io
import sys
import threading
from typing import Any

from . import _native
from ._arrays import Data, as_bytes, lets_go
from ._frame import compression, decompression
from ._sink import settle
from .errors import ArgumentError

# zlib's numbers, so that its constants work too.
Z_NO_FLUSH, Z_SYNC_FLUSH, Z_FINISH = 0, 2, 4
_Z_BLOCK = 5


class Compress:
    """What `compressobj` returns. Joined, the results of its calls are one frame."""

    def __init__(self, settings: _native.Compression) -> None:
        self._writer = _native.Writer(settings)
        self._lock = threading.RLock()
        # What a call that raises had made comes out of the next one.
        self._output = io.BytesIO()
        self._has_ended = False

    @lets_go
    def compress(self, data: Data, /) -> bytes:
        """Take `data`, and return the compressed bytes that are ready, often none."""
        with as_bytes(data).data as view, self._lock:
            if self._has_ended:
                raise ArgumentError("the frame has ended; to go on after a flush, use Z_SYNC_FLUSH")
            for start in range(0, len(view), self._writer.piece):
                if self._writer.accept(view[start : start + self._writer.piece]):
                    settle(self._writer, self._output.write)
            return self._take()

    def flush(self, mode: int = Z_FINISH, /) -> bytes:
        """End the frame, or with `Z_SYNC_FLUSH` return all that decoding the data so far needs."""
        if mode not in range(Z_NO_FLUSH, _Z_BLOCK + 1):
            raise ArgumentError(f"{mode!r} is none of zlib's flush modes")
        with self._lock:
            if mode == Z_FINISH:
                self._has_ended = True
                self._writer.finish()
            elif mode != Z_NO_FLUSH:
                self._writer.flush()
            settle(self._writer, self._output.write)
            return self._take()

    def _take(self) -> bytes:
        if not self._output.tell():
            return b""
        output, self._output = self._output, io.BytesIO()
        return output.getvalue()


class Decompress:
    """What `decompressobj` returns. It decodes one frame.

    `eof` says whether the frame has ended, and `unused_data` holds what came after it.
    """

    def __init__(self, settings: _native.Decompression) -> None:
        self._reader = _native.FrameReader(settings)
        self._lock = threading.RLock()
        self.eof = False
        self.unused_data = b""
        self.unconsumed_tail = b""
        # Whether the tail is a byte that has been used.
        self._is_tail_spent = False

    @lets_go
    def decompress(self, data: Data, /, max_length: int = 0) -> bytes:
        """Return what can be decoded so far.

        If that is more than a `max_length` above 0, pass `unconsumed_tail` to the next call.
        """
        if max_length < 0:
            raise ArgumentError("max_length must not be negative")
        with as_bytes(data).data as view, self._lock:
            if self.eof:
                self.unused_data += view
                return b""
            spent = int(self._is_tail_spent and len(view) > 0)
            limit = min(max_length or sys.maxsize, sys.maxsize)
            output, used, has_more, self.eof = self._reader.decode(as_bytes(view[spent:]), limit)
            end = spent + used
            if self.eof:
                left = self.unconsumed_tail[self._is_tail_spent :]
                self.unused_data, self.unconsumed_tail = bytes(view[end:] if view else left), b""
            elif view:
                # A whole chunk can wait behind the last byte of input, and callers take an empty
                # tail to mean that nothing does.
                self._is_tail_spent = has_more and end == len(view)
                self.unconsumed_tail = bytes(view[end - self._is_tail_spent :])
            return output

    def flush(self, length: int = 0, /) -> bytes:
        """Return all that `max_length` has held back. As in zlib, only `eof` tells of a cut."""
        with self._lock:
            return self.decompress(self.unconsumed_tail)


@lets_go
def compressobj(level: int | None = None, **options: Any) -> Compress:
    """Make one frame from data that comes in pieces. The options are those of `compress`."""
    return Compress(compression(level, **options))


@lets_go
def decompressobj(**options: Any) -> Decompress:
    """Decode one frame that comes in pieces. The options are those of `decompress`."""
    return Decompress(decompression(**options))
