"""Compressed files, in the manner of `gzip.open`."""

from __future__ import annotations

import builtins
import io
import os
import threading
from typing import IO, Any, Literal, TypeAlias, overload

from . import _native
from ._arrays import Data, as_bytes, as_target
from ._model import Model, native_model

Target: TypeAlias = (
    "str | bytes | os.PathLike[str] | os.PathLike[bytes] | IO[bytes] | io.BufferedIOBase"
)

# Small writes are gathered to this length, and large ones are cut to the next.
_GATHERED = 1 << 16
_PIECE = 1 << 24


class _Decoded(io.RawIOBase):
    def __init__(self, file: IO[bytes], settings: _native.Decompression) -> None:
        self._seekable = hasattr(file, "seekable") and file.seekable()
        self._reader = _native.Reader(file, file.tell() if self._seekable else None, settings)

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return self._seekable

    def readinto(self, buffer: Any) -> int:
        return self._reader.read_into(as_target(buffer))

    def readall(self) -> bytes:
        pieces: list[bytes] = []
        # Reads grow, so that a short file takes little memory and a long one decodes in parallel.
        while piece := self.read(_GATHERED << min(2 * len(pieces), 8)):
            pieces.append(piece)
        return b"".join(pieces)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if not self._seekable:
            raise io.UnsupportedOperation("the underlying file cannot seek")
        return self._reader.seek(offset, whence)


class RanzaFile(io.BufferedIOBase):
    """A compressed file, open for reading or for writing bytes. `ranza.open` has the arguments.

    Reading can seek if the underlying file can, and decodes only the chunks that it needs.
    """

    _file: IO[bytes] | None = None
    _reader: io.BufferedReader[_Decoded] | None = None
    _writer: _native.Writer | None = None

    def __init__(
        self,
        file: Target,
        mode: str = "rb",
        level: int | None = None,
        *,
        threads: int = 0,
        model: Model | None = None,
        array: str = "auto",
        parity: int = 0,
        chunk_size: int | None = None,
        max_size: int | None = None,
    ) -> None:
        self._lock = threading.RLock()
        self._process = os.getpid()
        self._pending = bytearray()
        self._written = 0
        self._owns_file = isinstance(file, str | bytes | os.PathLike)
        if mode not in ("r", "rb", "w", "wb", "a", "ab", "x", "xb"):
            raise ValueError(f"invalid mode: {mode!r}")
        # Options are checked first, so that a mistake in one does not empty the file.
        tables = native_model(model)
        compression = _native.Compression(level, threads, tables, array, parity, chunk_size)
        decompression = _native.Decompression(threads, tables, max_size)
        opened: Any = file
        if isinstance(file, str | bytes | os.PathLike):
            opened = builtins.open(file, mode[0] + "b")  # noqa: SIM115
        elif not hasattr(file, "read" if mode[0] == "r" else "write"):
            raise TypeError("file must be a path or a binary file object")
        self._file = opened
        self.name: object = getattr(opened, "name", "")
        if mode[0] != "r":
            self._writer = _native.Writer(compression)
            return
        try:
            self._reader = io.BufferedReader(_Decoded(opened, decompression), _GATHERED)
        except BaseException:
            self.close()
            raise

    def readable(self) -> bool:
        return self._reader is not None

    def writable(self) -> bool:
        return self._writer is not None

    def seekable(self) -> bool:
        return self._reader is not None and self._reader.seekable()

    def _check_open(self) -> None:
        if self.closed:
            raise ValueError("I/O operation on closed file")

    def _source(self) -> io.BufferedReader[_Decoded]:
        self._check_open()
        if self._reader is None:
            raise io.UnsupportedOperation("not open for reading")
        return self._reader

    def read(self, size: int | None = -1) -> bytes:
        return self._source().read(size)

    def read1(self, size: int = -1) -> bytes:
        return self._source().read1(size)

    def readinto(self, buffer: Any) -> int:
        return self._source().readinto(buffer)

    def readline(self, size: int | None = -1) -> bytes:
        return self._source().readline(size)

    def peek(self, size: int = 0) -> bytes:
        return self._source().peek(size)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        return self._source().seek(offset, whence)

    def tell(self) -> int:
        return self._written if self.writable() else self._source().tell()

    def write(self, data: Data) -> int:
        source = as_bytes(data)
        with self._lock:
            self._check_open()
            if self._writer is None:
                raise io.UnsupportedOperation("not open for writing")
            if len(self._pending) + source.size >= _GATHERED:
                self._drain(self._writer)
            if source.size < _GATHERED:
                self._pending += source.data
            else:
                for start in range(0, source.size, _PIECE):
                    self._emit(self._writer.write(source[start : start + _PIECE]))
            self._written += source.size
        return source.size

    def _drain(self, writer: _native.Writer) -> None:
        pending, self._pending = self._pending, bytearray()
        self._emit(writer.write(as_bytes(pending)))

    def _emit(self, coded: bytes) -> None:
        # If this fails the frame has a hole, and must never be given an end.
        writer, self._writer = self._writer, None
        while coded and self._file is not None:
            taken: int | None = self._file.write(coded)
            coded = b"" if taken is None else coded[taken:]
        self._writer = writer

    def flush(self) -> None:
        """Pass on all that was written, at the cost of some bytes."""
        with self._lock:
            self._check_open()
            if self._writer is not None and self._file is not None:
                self._drain(self._writer)
                self._emit(self._writer.flush())
                self._file.flush()

    def close(self) -> None:
        """Complete the frame, and close the file if it was opened by name."""
        with self._lock:
            try:
                # A forked child must not end its parent's frame.
                if self._writer is not None and self._process == os.getpid():
                    self._drain(self._writer)
                    self._emit(self._writer.finish())
            finally:
                file, self._file, self._reader, self._writer = self._file, None, None, None
                super().close()
                if file is not None and self._owns_file:
                    file.close()


@overload
def open(
    file: Target,
    mode: Literal["r", "rb", "w", "wb", "a", "ab", "x", "xb"] = "rb",
    level: int | None = None,
    **options: Any,
) -> RanzaFile: ...


@overload
def open(
    file: Target,
    mode: Literal["rt", "wt", "at", "xt"],
    level: int | None = None,
    *,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    **options: Any,
) -> io.TextIOWrapper: ...


def open(
    file: Target,
    mode: str = "rb",
    level: int | None = None,
    *,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    **options: Any,
) -> RanzaFile | io.TextIOWrapper:
    """Open a compressed file, given by path or as a binary file object.

    `mode` is "r", "w", "a" or "x", with "t" for text. The options are those of `compress` and
    `decompress`.
    """
    if not mode.endswith("t") or "b" in mode:
        if (encoding, errors, newline) != (None, None, None):
            raise ValueError("encoding, errors and newline need a text mode")
        return RanzaFile(file, mode, level, **options)
    encoding = io.text_encoding(encoding)
    # A mistake in the text options must show before the file is emptied.
    io.TextIOWrapper(io.BytesIO(), encoding, errors, newline)
    binary: Any = RanzaFile(file, mode[:-1], level, **options)
    return io.TextIOWrapper(binary, encoding, errors, newline)
