"""Compressed files, in the manner of `gzip.open`."""

from __future__ import annotations

import atexit
import builtins
import contextlib
import io
import os
import threading
import weakref
from typing import IO, Any, Literal, TypeAlias, overload

from . import _native
from ._arrays import Data, as_bytes
from ._base import Base, native_base, refuse_as_output
from ._decoded import Decoded
from ._frame import Method
from ._model import Model, native_model
from ._source import Source

Target: TypeAlias = (
    "str | bytes | os.PathLike[str] | os.PathLike[bytes] | IO[bytes] | io.BufferedIOBase"
)

_BUFFER_SIZE = 1 << 16

_open_writers: weakref.WeakSet[RanzaFile] = weakref.WeakSet()
_open_texts: weakref.WeakSet[io.TextIOWrapper] = weakref.WeakSet()


class RanzaFile(io.BufferedIOBase):
    """A compressed file, open for reading or for writing bytes. `ranza.open` has the arguments.

    Reading can seek, and decodes only the chunks that it needs if the underlying file can too.
    """

    _file: Any = None
    _reader: io.BufferedReader[Decoded] | None = None
    _writer: _native.Writer | None = None
    _is_seekable = False

    def __init__(
        self,
        file: Target,
        mode: str = "rb",
        level: int | None = None,
        *,
        method: Method = "auto",
        threads: int = 0,
        model: Model | None = None,
        base: Base | None = None,
        array: str = "auto",
        parity: int = 0,
        chunk_size: int | None = None,
        max_size: int | None = None,
    ) -> None:
        self._lock = threading.RLock()
        self._owns_file = isinstance(file, str | bytes | os.PathLike)
        if mode not in ("r", "rb", "w", "wb", "a", "ab", "x", "xb"):
            raise ValueError(f"invalid mode: {mode!r}")
        # Options are checked first, so that a mistake in one does not empty the file.
        tables = native_model(model)
        compression = _native.Compression(level, method, threads, tables, array, parity, chunk_size)
        decompression = _native.Decompression(threads, tables, max_size)
        reference = native_base(base)
        compression = compression.against(reference)
        decompression = decompression.against(reference)
        opened: Any = file
        if isinstance(file, str | bytes | os.PathLike):
            if mode[0] != "r":
                refuse_as_output(base, file)
            # A buffered file that Ctrl-C stops does not say how much it has written.
            opened = builtins.open(file, mode[0] + "b", buffering=0)  # noqa: SIM115
        elif not hasattr(file, "read" if mode[0] == "r" else "write"):
            raise TypeError("file must be a path or a binary file object")
        self._file = opened
        self.name: object = getattr(opened, "name", "")
        self.mode = "rb" if mode[0] == "r" else "wb"
        if mode[0] != "r":
            self._writer = _native.Writer(compression, type(opened).__module__ in ("_io", "socket"))
            _open_writers.add(self)
            return
        try:
            source = Source(opened)
            self._is_seekable = bool(source.is_seekable)
            self._reader = io.BufferedReader(Decoded(source, decompression), _BUFFER_SIZE)
        except BaseException:
            self.close()
            raise

    def readable(self) -> bool:
        return self._reader is not None

    def writable(self) -> bool:
        return self._writer is not None

    def seekable(self) -> bool:
        return self._reader is not None and self._is_seekable

    def fileno(self) -> int:
        """The descriptor of the underlying file, whose bytes are the compressed ones."""
        self._check_open()
        if not hasattr(self._file, "fileno"):
            raise io.UnsupportedOperation("the underlying file has no descriptor")
        descriptor: int = self._file.fileno()
        return descriptor

    def _check_open(self) -> None:
        if self.closed:
            raise ValueError("I/O operation on closed file")

    def _source(self) -> io.BufferedReader[Decoded]:
        self._check_open()
        if self._reader is None:
            raise io.UnsupportedOperation("not open for reading")
        return self._reader

    def read(self, size: int | None = -1) -> bytes:
        source = self._source()
        if size is not None and (not isinstance(size, int) or size >= 0):
            return source.read(size)
        # BytesIO grows in place and gives up its bytes without a copy, which joining would make.
        rest, piece = io.BytesIO(), memoryview(bytearray(_BUFFER_SIZE))
        while count := source.readinto1(piece):
            rest.write(piece[:count])
            if count == len(piece) < min(rest.tell() // 8, 1 << 24):
                # Once a file has been sought in, only a read of several chunks is parallel.
                piece = memoryview(bytearray(2 * count))
        return rest.getvalue()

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

    def rewind(self) -> None:
        """Go back to the first byte."""
        self.seek(0)

    def tell(self) -> int:
        with self._lock:
            if self._writer is not None:
                return self._writer.written
        return self._source().tell()

    def write(self, data: Data) -> int:
        view = memoryview(data) if type(data) is bytes else as_bytes(data).data
        with self._lock:
            self._check_open()
            if self._writer is None:
                raise io.UnsupportedOperation("not open for writing")
            for start in range(0, len(view), _native.PIECE):
                # A signal handler may close the file between two pieces.
                self._check_open()
                if self._writer.accept(view[start : start + _native.PIECE]):
                    self._settle(self._writer)
        return len(view)

    def _settle(self, writer: _native.Writer) -> None:
        write = self._file.write
        while writer.work(write):
            pass

    def flush(self) -> None:
        """Pass on all that was written, at the cost of some bytes."""
        with self._lock:
            self._check_open()
            if self._writer is not None and self._writer.is_live():
                self._writer.flush()
                self._settle(self._writer)
                self._flush_file()

    def _flush_file(self) -> None:
        if hasattr(self._file, "flush"):
            self._file.flush()

    def _end_frame(self) -> bool:
        if self._writer is None or not self._writer.is_live():
            return False
        self._writer.finish()
        self._settle(self._writer)
        return True

    def close(self) -> None:
        """Complete the frame, and close the file if it was opened by name."""
        with self._lock:
            try:
                self._end_frame()
            finally:
                file, self._file, self._reader, self._writer = self._file, None, None, None
                super().close()
                if file is not None and self._owns_file:
                    file.close()

    def _save_at_exit(self) -> None:
        # A daemon thread may be stuck in a write for good.
        if self._lock.acquire(timeout=5):
            try:
                if self._end_frame():
                    self._flush_file()
            finally:
                self._lock.release()


class _NewTextFile(RanzaFile):
    def seekable(self) -> bool:
        # A text wrapper writes UTF-16's byte order mark, and answers `tell`, only if this holds.
        return True


@atexit.register
def _save_open_files() -> None:
    """The interpreter's own clean-up may close an underlying file first, or never get to ours.

    The files stay open, since later exit handlers may write to them.
    """
    with contextlib.ExitStack() as steps:
        for file in list(_open_writers):
            steps.callback(file._save_at_exit)
        for text in list(_open_texts):
            steps.callback(_flush_if_open, text)


def _disown_open_files() -> None:
    _open_writers.clear()
    _open_texts.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown_open_files)


def _flush_if_open(text: io.TextIOWrapper) -> None:
    # It may have been closed, or parted from its buffer.
    with contextlib.suppress(ValueError):
        text.flush()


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
    if mode.count("t") != 1 or "b" in mode:
        if (encoding, errors, newline) != (None, None, None):
            raise ValueError("encoding, errors and newline need a text mode")
        return RanzaFile(file, mode, level, **options)
    encoding = io.text_encoding(encoding)
    # A mistake in the text options must show before the file is emptied.
    io.TextIOWrapper(io.BytesIO(), encoding, errors, newline)
    kind = _NewTextFile if "w" in mode or "x" in mode else RanzaFile
    binary: Any = kind(file, mode.replace("t", ""), level, **options)
    text = io.TextIOWrapper(binary, encoding, errors, newline)
    if binary.writable():
        _open_texts.add(text)
    return text
