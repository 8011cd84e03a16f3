"""Buffered reading. Unlike `io.BufferedReader`, a call that fails keeps what it had gathered."""

from __future__ import annotations

import io
import sys

import numpy as np

from . import _native
from ._decoded import Decoded

_LEAST_PIECE = 1 << 16
_MOST_PIECE = 1 << 24
# A run of small reads decodes ahead by a quarter of its length, up to this.
_MOST_AHEAD = 1 << 18


class Buffered:
    """Refills `held`, which also has the position. The caller keeps these methods from overlapping.

    Other threads may take from `held` at any time, so it is left empty while it is being refilled.
    """

    def __init__(self, decoded: Decoded, held: _native.Held) -> None:
        self._decoded, self._held = decoded, held
        self._last_jump = 0

    def size(self) -> int:
        return self._decoded.reach(sys.maxsize)

    def seek(self, offset: int, whence: int) -> int:
        if whence not in (io.SEEK_SET, io.SEEK_CUR, io.SEEK_END):
            raise ValueError(f"invalid whence: {whence}")
        if whence != io.SEEK_SET:
            offset += self._held.tell() if whence == io.SEEK_CUR else self.size()
        offset = min(max(offset, 0), sys.maxsize)
        if not self._held.seek(offset):
            offset = self._last_jump = self._decoded.reach(offset)
            self._held.hold(offset, b"")
        return offset

    def read(self, size: int) -> bytes:
        if (data := self._held.take(size)) is not None:
            return data
        return self._gather(size if size >= 0 else sys.maxsize, size)

    def read1(self, size: int) -> bytes:
        if not size:
            return b""
        ahead = self._held.ahead()
        return self._held.take(ahead if size < 0 else min(size, ahead)) or self._gather(1, size)

    def peek(self) -> bytes:
        if not self._held.ahead():
            self._gather(1, 0)
        return self._held.peek(_LEAST_PIECE)

    def readline(self, size: int) -> bytes:
        line = self._held.line(size)
        return self._gather(1, size, is_line=True) if line is None else line

    def readinto(self, target: memoryview) -> int:
        if len(target) < self._held.ahead() + _LEAST_PIECE:
            data = self.read(len(target))
            target[: len(data)] = data
            return len(data)
        rest, start = self._held.withdraw(), self._held.tell()
        filled = len(rest)
        try:
            target[:filled] = rest
            while filled < len(target):
                with target[filled:] as free:
                    count = self._decoded.read_at(start + filled, free, len(free))
                if not count:
                    break
                filled += count
        except BaseException:
            self._held.hold(start, rest + target[len(rest) : filled])
            raise
        self._held.hold(start + filled, b"")
        return filled

    def _gather(self, least: int, size: int, *, is_line: bool = False) -> bytes:
        """Decode until there are `least` bytes, or a line, and return up to `size` of them."""
        rest, start = self._held.withdraw(), self._held.tell()
        gathered, limit = io.BytesIO(rest), size if size >= 0 else sys.maxsize
        ahead = min(max(start - self._last_jump, 0) // 4, _MOST_AHEAD)
        room = max(0 if is_line else size, ahead, _LEAST_PIECE)
        piece = np.empty(min(room, _MOST_PIECE), np.uint8).data
        try:
            end = gathered.seek(0, io.SEEK_END)
            while end < (limit if is_line else least):
                # With nothing left over, the result of a long read needs no copy.
                free = piece[: size - end] if size > _LEAST_PIECE and not is_line else piece
                wanted = min(max(least - end, ahead, end if is_line else 0, 1), len(free))
                if not (count := self._decoded.read_at(start + end, free, wanted)):
                    break
                end += gathered.write(piece[:count])
                if is_line and (found := bytes(piece[:count]).find(b"\n")) >= 0:
                    limit = min(limit, end - count + found + 1)
                if size < 0 and count == len(piece) < min(end // 8, _MOST_PIECE):
                    # Once a file has been sought in, only a read of several chunks is parallel.
                    piece = np.empty(2 * count, np.uint8).data
        except BaseException:
            # One that fails to grow closes. Its bytes are then decoded again.
            self._held.hold(start, b"" if gathered.closed else gathered.getvalue())
            raise
        return self._held.hold(start, gathered.getvalue(), min(limit, end))
