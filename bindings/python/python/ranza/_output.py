"""Opening and replacing files, so that nothing that is still needed is lost."""

from __future__ import annotations

import contextlib
import errno
import io
import os
import stat
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeAlias

from . import _native
from ._arrays import Data, as_bytes
from ._source import Source
from .errors import ArgumentError, CorruptError

if sys.platform != "win32":
    import fcntl

Name: TypeAlias = "str | bytes | os.PathLike[Any]"

# Seconds for which an appender waits for another to close the file.
_PATIENCE = 10
_BLOCK = 1 << 20


def _status(file: Any) -> os.stat_result | None:
    """Of the regular file behind a name or a file object, if there is one."""
    try:
        status = os.stat(file if isinstance(file, str | bytes | os.PathLike) else file.fileno())
    except (OSError, AttributeError, NotImplementedError, TypeError):
        return None
    return status if stat.S_ISREG(status.st_mode) else None


def refuse_to_overwrite(output: Any, needed: str | os.PathLike[str] | Data, role: str) -> None:
    """`needed` is a file that decoding will need, or its contents."""
    if isinstance(needed, str | os.PathLike):
        is_named = isinstance(output, str | bytes | os.PathLike)
        status = os.stat(output) if is_named and os.path.exists(output) else _status(output)
        is_needed = status is not None and os.path.samestat(status, os.stat(needed))
    else:
        is_needed = isinstance(output, str | bytes | os.PathLike) and _holds(output, needed)
    if is_needed:
        raise ArgumentError(f"the output would be the {role}")


def _holds(name: Name, contents: Data) -> bool:
    status = _status(name)
    with as_bytes(contents).data as view:
        if status is None or not 0 < status.st_size == len(view) or not os.access(name, os.R_OK):
            return False
        with open(name, "rb") as file:
            starts = range(0, len(view), _BLOCK)
            return all(file.read(_BLOCK) == bytes(view[at : at + _BLOCK]) for at in starts)


@contextlib.contextmanager
def turn_to_append(file: io.FileIO) -> Iterator[None]:
    """Keeps other appenders out, whose frames would mingle with this one's."""
    if sys.platform == "win32" or _status(file) is None:
        yield
        return
    process, deadline = os.getpid(), time.monotonic() + _PATIENCE
    while True:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            break
        except BlockingIOError:
            if time.monotonic() > deadline:
                raise OSError(errno.EBUSY, "another writer has the file open", file.name) from None
            time.sleep(0.002)
        except OSError:
            break  # The file system has no locks.
    try:
        yield
    finally:
        # Children of fork share the lock, and must neither keep it nor give it up.
        if process == os.getpid():
            with contextlib.suppress(OSError, ValueError):
                fcntl.flock(file, fcntl.LOCK_UN)


def check_end(file: Any, *, is_own: bool) -> bool:
    """Refuse a file after whose end no frame could be read. Says whether any data comes before.

    The caller's own file object may hold something else before its frames.
    """
    with _contents(file) as contents:
        if contents is None:
            with contextlib.suppress(OSError, AttributeError, NotImplementedError, TypeError):
                return bool(file.tell())
            return False
        return ends_with_data(contents, may_be_foreign=not is_own)


def ends_with_data(reader: Any, *, may_be_foreign: bool = False) -> bool:
    """`check_end`, for a file that is open for reading."""
    source = Source(reader, is_probed=False)
    try:
        return source.serve(
            _native.Errand.check_end(source.size(), may_be_foreign)
        ).has_found_data()
    except CorruptError as error:
        advice = "`ranza -d --salvage` recovers what it holds"
        raise type(error)(f"cannot append to this file: {error}; {advice}") from None


@contextlib.contextmanager
def _contents(file: Any) -> Iterator[Any]:
    """A reader of what `file` holds so far, or None if that cannot be seen."""
    if isinstance(file, io.BytesIO):
        yield io.BytesIO(file.getvalue()[: file.tell()])
        return
    name, status = getattr(file, "name", None), _status(file)
    is_plain = isinstance(getattr(file, "raw", file), io.FileIO)
    named = _status(name) if is_plain else None
    if name and status and named and os.path.samestat(status, named) and os.access(name, os.R_OK):
        file.flush()
        with open(name, "rb", buffering=0) as reader:
            yield reader
    else:
        yield None


def save_privately(name: str | os.PathLike[str], contents: bytes) -> None:
    """Write a file for its owner alone. An older one stays until the new one is on the disk."""
    if os.path.exists(name):
        if _status(name) is None:
            Path(name).write_bytes(contents)
            return
        # Renaming would get around a write protection.
        os.close(os.open(name, os.O_WRONLY))
    target = Path(os.path.realpath(name))
    os.stat(target.parent)  # Its error names the folder.
    descriptor, pending = tempfile.mkstemp(prefix=".ranza-", dir=target.parent)
    try:
        with open(descriptor, "wb") as file:
            file.write(contents)
            file.flush()
            os.fsync(descriptor)
        os.replace(pending, target)
    except BaseException:
        Path(pending).unlink(missing_ok=True)
        raise
