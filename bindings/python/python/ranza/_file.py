"""Compressed files, in the manner of `gzip.open`."""

from __future__ import annotations

import atexit
import contextlib
import io
import operator
import os
import threading
import weakref
from typing import IO, Any, Self, TypeAlias

from . import _native
from ._arrays import Data, as_bytes, as_target, lets_go
from ._base import Base, native_base, shards
from ._buffered import Buffered
from ._decoded import Decoded
from ._frame import Method, window
from ._model import Model, native_model
from ._output import check_end, refuse_to_overwrite, turn_to_append
from ._sink import settle, write_of
from ._source import Source

Target: TypeAlias = (
    "str | bytes | os.PathLike[str] | os.PathLike[bytes] | IO[bytes] | io.BufferedIOBase"
)

_files: weakref.WeakSet[RanzaFile] = weakref.WeakSet()
_open_writers: weakref.WeakSet[RanzaFile] = weakref.WeakSet()
open_texts: weakref.WeakSet[io.TextIOWrapper] = weakref.WeakSet()


class RanzaFile(io.BufferedIOBase):
    """A compressed file, open for reading or for writing bytes. `ranza.open` has the arguments.

    Reading can seek, and decodes only the chunks that it needs if the underlying file can too.
    """

    _file: Any = None
    _reader: Buffered | None = None
    _writer: _native.Writer | None = None
    _write: Any = None
    _is_seekable = False
    _follows_data = False
    # Whether to read by the index from the start, and so to fetch only what reads need.
    _jumps = False
    _lock: threading.RLock
    _held: _native.Held
    _held_open: contextlib.ExitStack

    def __new__(cls, *arguments: Any, **options: Any) -> Self:
        # A file is closed when it is dropped, even if `__init__` has refused its arguments.
        file = super().__new__(cls)
        file._lock, file._held_open = threading.RLock(), contextlib.ExitStack()
        file._held = _native.Held()
        return file

    @lets_go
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
        long: bool | int = False,
        array: str = "auto",
        parity: int = 0,
        chunk_size: int | None = None,
        max_size: int | None = None,
    ) -> None:
        _files.add(self)
        if mode not in ("r", "rb", "w", "wb", "a", "ab", "x", "xb"):
            raise ValueError(f"invalid mode: {mode!r}")
        # Options are checked first, so that a mistake in one does not empty the file.
        tables = native_model(model)
        compression = _native.Compression(level, method, threads, tables, array, parity, chunk_size)
        decompression = _native.Decompression(threads, tables, max_size)
        reference = native_base(base)
        compression = compression.against(reference).within(window(long))
        decompression = decompression.against(reference).within(window(long))
        if mode[0] != "r":
            for shard in (*shards(base), *(reference.paths() if reference else ())):
                refuse_to_overwrite(file, shard, "base")
            if model is not None:
                refuse_to_overwrite(file, model.to_bytes(), "model")
        try:
            self._file = self._open(file, mode[0])
            self.name: object = getattr(self._file, "name", "")
            self.mode = "rb" if mode[0] == "r" else "wb"
            if mode[0] == "r":
                source = Source(self._file, is_probed=not self._jumps)
                self._is_seekable = bool(source.is_seekable)
                self._reader = Buffered(
                    Decoded(source, decompression, jumps=self._jumps), self._held
                )
            else:
                self._begin_frame(compression)
        except BaseException:
            self.close()
            raise

    def _open(self, file: Target, mode: str) -> Any:
        opened: Any = file
        if isinstance(file, str | bytes | os.PathLike):
            # A buffered file that Ctrl-C stops does not say how much it has written.
            opened = self._held_open.enter_context(open(file, mode + "b", 0))  # noqa: SIM115
            if mode == "a":
                self._held_open.enter_context(turn_to_append(opened))
        elif not hasattr(file, "read" if mode == "r" else "write"):
            raise TypeError("file must be a path or a binary file object")
        if mode == "a":
            self._follows_data = check_end(opened, is_own=opened is not file)
        return opened

    def _begin_frame(self, settings: _native.Compression) -> None:
        """Put the header down at once, so that a killed writer leaves a file that says so."""
        self._write = write_of(self._file)
        self._writer = _native.Writer(settings)
        _open_writers.add(self)
        settle(self._writer, self._write)
        self._flush_file()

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

    def _source(self) -> Buffered:
        if self._reader is None:
            self._check_open()
            raise io.UnsupportedOperation("not open for reading")
        return self._reader

    def read(self, size: int | None = -1) -> bytes:
        if data := self._held.take(size):
            return data
        with self._lock:
            return self._source().read(-1 if size is None else operator.index(size))

    def read1(self, size: int = -1) -> bytes:
        with self._lock:
            return self._source().read1(operator.index(size))

    @lets_go
    def readinto(self, buffer: Any) -> int:
        with self._lock, as_target(buffer).data as target:
            return self._source().readinto(target)

    def readline(self, size: int | None = -1) -> bytes:
        if line := self._held.line(size):
            return line
        with self._lock:
            return self._source().readline(-1 if size is None else operator.index(size))

    def __next__(self) -> bytes:
        # The inherited way to `readline` takes longer than finding the line.
        if line := self._held.line(None) or self.readline():
            return line
        raise StopIteration

    def peek(self, size: int = 0) -> bytes:
        with self._lock:
            return self._source().peek()

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        with self._lock:
            if self._writer is not None:
                raise io.UnsupportedOperation("a compressed file cannot seek while it is written")
            return self._source().seek(operator.index(offset), whence)

    def rewind(self) -> None:
        """Go back to the first byte."""
        self.seek(0)

    def tell(self) -> int:
        with self._lock:
            if self._writer is not None:
                return self._writer.written
            self._source()
            return self._held.tell()

    def write(self, data: Data) -> int:
        try:
            with (
                memoryview(data) if type(data) is bytes else as_bytes(data).data as view,
                self._lock,
            ):
                self._check_open()
                if self._writer is None:
                    raise io.UnsupportedOperation("not open for writing")
                piece = self._writer.piece
                for start in range(0, len(view), piece):
                    # A signal handler may close the file between two pieces.
                    self._check_open()
                    if self._writer.accept(view[start : start + piece]):
                        settle(self._writer, self._write)
                return len(view)
        finally:
            del data  # What `lets_go` does, in less time for each line.

    def flush(self) -> None:
        """Pass on all that was written, at the cost of some bytes."""
        with self._writing():
            self._check_open()
            if self._writer is not None and self._writer.is_live():
                self._writer.flush()
                settle(self._writer, self._write)
                self._flush_file()

    def _writing(self) -> contextlib.AbstractContextManager[object]:
        """The lock, unless a thread that reads could hold it while it waits on a pipe for good."""
        return self._lock if self._writer else contextlib.nullcontext()

    def _flush_file(self) -> None:
        if hasattr(self._file, "flush"):
            self._file.flush()

    def _end_frame(self) -> bool:
        if self._writer is None or not self._writer.is_live():
            return False
        self._writer.finish()
        settle(self._writer, self._write)
        return True

    def close(self) -> None:
        """Complete the frame, and close the file if it was opened by name."""
        with self._writing():
            try:
                self._end_frame()
            finally:
                self._file = self._reader = self._writer = self._write = None
                self._held = _native.Held()
                super().close()
                self._held_open.close()

    def _save_at_exit(self) -> None:
        # A daemon thread may be stuck in a write for good.
        if self._lock.acquire(timeout=5):
            try:
                if self._end_frame():
                    self._flush_file()
            finally:
                self._lock.release()


class IndexedFile(RanzaFile):
    """A file from which no more is fetched and decoded than its reads need."""

    _jumps = True

    def fileno(self) -> int:
        # A library that finds a descriptor may read from it, and would get compressed bytes.
        raise io.UnsupportedOperation("the decoded file has no descriptor")

    @property
    def size(self) -> int:
        """The decoded size."""
        with self._lock:
            return self._source().size() if self._writer is None else self._writer.written


@atexit.register
def _save_open_files() -> None:
    """The interpreter's own clean-up may close an underlying file first, or never get to ours.

    The files stay open, since later exit handlers may write to them.
    """
    with contextlib.ExitStack() as steps:
        for file in list(_open_writers):
            steps.callback(file._save_at_exit)
        for text in list(open_texts):
            steps.callback(_flush_if_open, text)


def _disown_open_files() -> None:
    _open_writers.clear()
    open_texts.clear()
    # The threads that held these are not in the child.
    for file in _files:
        file._lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown_open_files)


def _flush_if_open(text: io.TextIOWrapper) -> None:
    # It may have been closed, or parted from its buffer.
    with contextlib.suppress(ValueError):
        text.flush()
