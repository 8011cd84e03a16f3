"""Whole frames in memory."""

from __future__ import annotations

import io
from collections.abc import Callable
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._arrays import Data, as_bytes, as_target, layout
from ._base import Base, native_base
from ._model import Model, native_model
from .errors import ArgumentError

Method = Literal["auto", "matches", "tables"]

# A declared size is reserved only up to this many times the bytes that are known to be real, or
# up to the next. What is reserved takes memory only once it is written.
_TRUSTED_RATIO = 32
_TRUSTED_SIZE = 128 << 20


def _new_bytes(capacity: int, fill: Callable[[NDArray[np.uint8]], int]) -> bytes:
    """What `fill` writes. BytesIO lends out a bytes object and then shrinks it, with no copy."""
    buffer = io.BytesIO(bytes(capacity))
    target = np.frombuffer(buffer.getbuffer(), np.uint8)
    _native.prefer_huge_pages(target)
    size = fill(target)
    del target
    buffer.truncate(size)
    return buffer.getvalue()


def compress(
    data: Data,
    level: int | None = None,
    *,
    method: Method = "auto",
    threads: int = 0,
    model: Model | None = None,
    base: Base | None = None,
    array: str | None = None,
    parity: int = 0,
    chunk_size: int | None = None,
) -> bytes:
    """Compress any buffer, in C order, into one frame.

    `level` is 1 (fastest) to 9 (smallest), or None for the default. `method` keeps it to matches,
    which decode fastest, or to context tables. `threads` of 0 uses every core,
    and never changes the result. `array` describes the numbers in `data`, as "i16,channels=2"; by
    default a NumPy array's dtype does, and in other data they are looked for. With `base`, a path
    or a buffer, the frame stores differences from it, and decoding needs it too.
    """
    if array is None:
        array = layout(data.dtype) if isinstance(data, np.ndarray) else "auto"
    tables = native_model(model)
    settings = _native.Compression(level, method, threads, tables, array, parity, chunk_size)
    settings = settings.against(native_base(base))
    source = as_bytes(data)
    return _new_bytes(settings.bound(source.size), lambda target: settings.run(source, target))


def decompress(
    data: Data,
    *,
    threads: int = 0,
    model: Model | None = None,
    base: Base | None = None,
    max_size: int | None = None,
) -> bytes:
    """Decode one frame or several in a row. Set `max_size` for input from strangers."""
    settings = _native.Decompression(threads, native_model(model), max_size)
    settings = settings.against(native_base(base))
    source = as_bytes(data)
    size = settings.admitted_size(source)
    if size > max(_TRUSTED_RATIO * source.size, _TRUSTED_SIZE):
        settings.verify_start(source, size // _TRUSTED_RATIO)
    return _new_bytes(size, lambda target: settings.run(source, target))


def decompress_into(
    data: Data, out: Data, *, threads: int = 0, model: Model | None = None, base: Base | None = None
) -> int:
    """Decode into the start of the writable buffer `out`, and return the decoded size."""
    source, target = as_bytes(data), as_target(out)
    if np.may_share_memory(source, target):
        raise ArgumentError("the output overlaps the input")
    settings = _native.Decompression(threads, native_model(model), None)
    return settings.against(native_base(base)).run(source, target)


def decoded_size(data: Data) -> int:
    """The size that `data` decodes to, found without decoding it."""
    return _native.decoded_size(as_bytes(data))
