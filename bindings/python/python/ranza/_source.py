"""The compressed bytes of a file object, however few methods it has."""

from __future__ import annotations

import contextlib
import errno
import io
import os
import stat
import tempfile
from collections.abc import Callable
from typing import Any

from . import _native


class Source:
    """Reads by offset from where the file first stood, and seeks only if it has to."""

    def __init__(self, file: Any, *, is_probed: bool = True) -> None:
        self._file = file
        self._read1 = _read1_of(file)
        self._origin = 0
        self._process = os.getpid()
        self.is_seekable = False
        # Objects that wrap a stream often have these methods only to raise from them.
        with contextlib.suppress(OSError, AttributeError, NotImplementedError, TypeError):
            self._origin = int(file.tell()) if hasattr(file, "tell") else 0
            self.is_seekable = hasattr(file, "seek") and getattr(file, "seekable", lambda: True)()
        self._descriptor = _descriptor_of(file) if self.is_seekable else None
        # Where the file was last seen to end.
        self._end: int | None = None
        # What the file has given from `_offset` on, and nobody has taken yet.
        self._offset = 0
        self._ahead = b""
        if is_probed and self.is_seekable and self._descriptor is None:
            # A file that cannot be read at all says so when it is opened.
            self._ahead = self._read(1)

    def read_at(self, offset: int, size: int) -> bytes:
        """Up to `size` bytes, without waiting for more than one."""
        if self._descriptor is None:
            self.move_to(offset)
            ahead = self._ahead or self._read(size)
            data, self._ahead = ahead[:size], ahead[size:]
            self._offset += len(data)
        else:
            # Children of fork share the descriptor's position, so nothing may depend on it. It
            # still moves, for callers who show progress by it; but not in a child, where a thread
            # of the parent may have left the file object locked.
            data = os.pread(self._descriptor(), size, self._origin + offset)
            if self._process == os.getpid():
                self._file.seek(self._origin + offset + len(data))
        if size and not data:
            self._end = offset
        return data

    def read_span(self, start: int, end: int) -> bytes:
        """All the bytes between the two that the file has."""
        pieces = []
        while start < end and (piece := self.read_at(start, end - start)):
            pieces.append(piece)
            start += len(piece)
        return b"".join(pieces)

    def serve(self, errand: _native.Errand) -> _native.Errand:
        """Fetch what `errand` needs until it is done."""
        while need := errand.need():
            errand.answer(self.read_span(*need))
        return errand

    def move_to(self, offset: int) -> None:
        if offset != self._offset and self._descriptor is None:
            self._seek(self._origin + offset)
            self._offset, self._ahead = offset, b""

    def size(self) -> int:
        if self._descriptor is not None:
            end = os.fstat(self._descriptor()).st_size
        else:
            end = self._seek(0, io.SEEK_END)
            self.forget_position()
            end = self._file.tell() if hasattr(self._file, "tell") else end
        self._end = max(end - self._origin, 0)
        return self._end

    def has_grown(self) -> bool:
        """Whether there are bytes where the file was last seen to end."""
        return self.is_seekable and self._end is not None and bool(self.read_at(self._end, 1))

    def forget_position(self) -> None:
        self._offset, self._ahead = -1, b""

    def forget_end(self) -> None:
        self._end = None

    def _seek(self, *arguments: int) -> Any:
        if not hasattr(self._file, "seek"):
            raise io.UnsupportedOperation("the underlying file cannot seek")
        return self._file.seek(*arguments)

    def _read(self, size: int) -> bytes:
        # `read1` gives nothing both at the end and where a file that does not block has nothing.
        data = (self._read1 and self._read1(size)) or self._file.read(size)
        if data is None:
            raise BlockingIOError(errno.EAGAIN, "the file does not block, and has no more yet")
        if isinstance(data, str):
            raise TypeError("the file must be open in binary mode")
        return bytes(data)


def _read1_of(file: Any) -> Callable[[int], bytes] | None:
    """The method that takes what a pipe has, unless it would go around the file's own `read`."""
    owner: Any = getattr(file.read, "__self__", None)
    for kind in type(owner).__mro__:
        if "read" in vars(kind) or "read1" in vars(kind):
            is_real = "read1" in vars(kind) and kind.__name__ != "_BufferedIOBase"
            return owner.read1 if is_real and file.read == owner.read else None
    return None


def _descriptor_of(file: Any) -> Callable[[], int] | None:
    """The file's `fileno`, if reading from that gives the same bytes as reading from the file."""
    if type(file).__module__ == tempfile.__name__:
        file = getattr(file, "file", file)
    raw = file.raw if type(file) in (io.BufferedReader, io.BufferedRandom) else file
    if type(raw) is not io.FileIO or not raw.readable() or not hasattr(os, "pread"):
        return None
    file.flush()
    return raw.fileno if stat.S_ISREG(os.fstat(raw.fileno()).st_mode) else None
