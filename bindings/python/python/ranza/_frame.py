"""Whole frames in memory."""

from __future__ import annotations

from typing import Literal

from . import _native
from ._arrays import Data, as_bytes, as_target, layout_of, lets_go, may_change
from ._base import Base, native_base
from ._model import Model, native_model

Method = Literal["auto", "matches", "tables", "fields"]


def window(long: bool | int) -> int | None:
    """The log of the window that the option `long` asks for."""
    return (27 if long else None) if isinstance(long, bool) else long


def compression(
    level: int | None,
    *,
    method: Method = "auto",
    threads: int = 0,
    model: Model | None = None,
    base: Base | None = None,
    long: bool | int = False,
    array: str = "auto",
    parity: int = 0,
    chunk_size: int | None = None,
) -> _native.Compression:
    tables = native_model(model)
    settings = _native.Compression(level, method, threads, tables, array, parity, chunk_size)
    return settings.against(native_base(base)).within(window(long))


def decompression(
    *,
    threads: int = 0,
    model: Model | None = None,
    base: Base | None = None,
    long: bool | int = False,
    max_size: int | None = None,
) -> _native.Decompression:
    settings = _native.Decompression(threads, native_model(model), max_size)
    return settings.against(native_base(base)).within(window(long))


@lets_go
def compress(
    data: Data,
    level: int | None = None,
    *,
    method: Method = "auto",
    threads: int = 0,
    model: Model | None = None,
    base: Base | None = None,
    long: bool | int = False,
    array: str | None = None,
    parity: int = 0,
    chunk_size: int | None = None,
) -> bytes:
    """Compress any buffer, in C order, into one frame.

    `level` is 1 (fastest) to 9 (smallest), or None for the default. `method` keeps it to matches,
    which decode fastest, or to context tables. `threads` of 0 uses every core,
    and never changes the result. `array` describes the numbers in `data`, as "i16,channels=2"; by
    default the dtype of `data` does, and in other data they are looked for. With `base`, a path,
    a buffer or a list of them, the frame stores differences from it, and decoding needs it too.
    `long` also finds repeats up to 2**long bytes back, or 128 MiB for True. Above 31, decoding
    needs it too.
    """
    settings = compression(
        level,
        method=method,
        threads=threads,
        model=model,
        base=base,
        long=long,
        array=layout_of(data) if array is None else array,
        parity=parity,
        chunk_size=chunk_size,
    )
    return settings.run(as_bytes(data), may_change(data))


@lets_go
def decompress(
    data: Data,
    *,
    threads: int = 0,
    model: Model | None = None,
    base: Base | None = None,
    long: bool | int = False,
    max_size: int | None = None,
) -> bytes:
    """Decode one frame or several in a row. Set `max_size` for input from strangers."""
    settings = decompression(threads=threads, model=model, base=base, long=long, max_size=max_size)
    return settings.run(as_bytes(data))


@lets_go
def decompress_into(
    data: Data,
    out: Data,
    *,
    threads: int = 0,
    model: Model | None = None,
    base: Base | None = None,
    long: bool | int = False,
) -> int:
    """Decode into the start of the writable buffer `out`, and return the decoded size."""
    settings = decompression(threads=threads, model=model, base=base, long=long)
    return settings.run_into(as_bytes(data), as_target(out))


@lets_go
def decoded_size(data: Data) -> int:
    """The size that `data` decodes to, found without decoding it."""
    return _native.decoded_size(as_bytes(data))
