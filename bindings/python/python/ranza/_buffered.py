"""Buffered reading. Unlike `io.BufferedReader`, a call that fails keeps what it had gathered."""

from __future__ import annotations

import io
import sys

import numpy as np

from ._decoded import Decoded

_LEAST_PIECE = 1 << 16
_MOST_PIECE = 1 << 24


class Buffered:
    """Holds the decoded bytes from `_start` on. The position is that of `_held`, within them."""

    def __init__(self, decoded: Decoded) -> None:
        self._decoded = decoded
        self._start, self._held = 0, io.BytesIO()

    def tell(self) -> int:
        return self._start + self._held.tell()

    def seek(self, offset: int, whence: int) -> int:
        if whence not in (io.SEEK_SET, io.SEEK_CUR, io.SEEK_END):
            raise ValueError(f"invalid whence: {whence}")
        if whence != io.SEEK_SET:
            offset += self.tell() if whence == io.SEEK_CUR else self._decoded.reach(sys.maxsize)
        if self._start <= offset <= self._start + len(self._held.getvalue()):
            self._held.seek(offset - self._start)
        else:
            self._start, self._held = self._decoded.reach(max(offset, 0)), io.BytesIO()
        return self.tell()

    def read(self, size: int) -> bytes:
        if 0 <= size <= _LEAST_PIECE:
            data = self._held.read(size)
            if len(data) == size:
                return data
            self._held.seek(-len(data), io.SEEK_CUR)
        if not 0 <= size <= self._ahead():
            self._gather(size)
        return self._take(size)

    def read1(self, size: int) -> bytes:
        if size and not self._ahead():
            self._gather(1, size)
        return self._take(size)

    def peek(self) -> bytes:
        if not self._ahead():
            self._gather(1)
        start = self._held.tell()
        return self._held.getvalue()[start : start + _LEAST_PIECE]

    def readline(self, size: int) -> bytes:
        line = self._held.readline(size)
        if line[-1:] == b"\n" or len(line) == size:
            return line
        self._held.seek(-len(line), io.SEEK_CUR)
        self._gather(size, _LEAST_PIECE, ends_at_newline=True)
        return self._held.readline(size)

    def readinto(self, target: memoryview) -> int:
        if len(target) < self._ahead() + _LEAST_PIECE:
            data = self.read(len(target))
            target[: len(data)] = data
            return len(data)
        start, filled = self.tell(), self._held.readinto(target)
        try:
            while filled < len(target):
                with target[filled:] as rest:
                    count = self._decoded.read_at(start + filled, rest)
                if not count:
                    break
                filled += count
        except BaseException:
            self._start, self._held = start, io.BytesIO(target[:filled])
            raise
        self._start, self._held = start + filled, io.BytesIO()
        return filled

    def _ahead(self) -> int:
        # `getvalue` shares the bytes, and copies nothing.
        return len(self._held.getvalue()) - self._held.tell()

    def _take(self, size: int) -> bytes:
        # Asked first, this also trims the bytes, so that reading all of them needs no copy.
        ahead = self._ahead()
        data = self._held.read(size)
        if len(data) == ahead > _LEAST_PIECE:
            self._start, self._held = self.tell(), io.BytesIO()
        return data

    def _gather(self, size: int, expected: int = 0, *, ends_at_newline: bool = False) -> None:
        """Hold `size` bytes from the position on, or all that there are if that is negative."""
        start = self.tell()
        held = io.BytesIO(self._held.getvalue()[self._held.tell() :])
        self._start, self._held = start, held
        piece = np.empty(min(max(expected or size, _LEAST_PIECE), _MOST_PIECE), np.uint8).data
        try:
            end = held.seek(0, io.SEEK_END)
            while (size < 0 or end < size) and (count := self._decoded.read_at(start + end, piece)):
                end += held.write(piece[:count])
                if ends_at_newline and b"\n" in bytes(piece[:count]):
                    break
                if size < 0 and count == len(piece) < min(end // 8, _MOST_PIECE):
                    # Once a file has been sought in, only a read of several chunks is parallel.
                    piece = np.empty(2 * count, np.uint8).data
        finally:
            # One that fails to grow closes. Its bytes are then decoded again.
            self._held = io.BytesIO() if held.closed else held
            self._held.seek(0)
