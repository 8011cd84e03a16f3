"""The classes of `compressai.ans`. Arrays and tensors may stand for any of their lists."""

from __future__ import annotations

import contextlib
import contextvars
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._arrays import Data, as_bytes, integers, lets_go, on_host
from ..errors import ArgumentError
from ._banks import Tables, as_indices

_streams: contextvars.ContextVar[list[_Stream]] = contextvars.ContextVar("streams")


@contextlib.contextmanager
def whole_messages() -> Iterator[None]:
    """Checks that each message ends with its last symbol, which one of another coder does not."""
    streams: list[_Stream] = []
    token = _streams.set(streams)
    try:
        yield
    finally:
        _streams.reset(token)
    for stream in streams:
        stream.finish()


class RansEncoder:
    """Codes one message a call."""

    def encode_with_indexes(
        self, symbols: Any, indexes: Any, cdfs: Any, cdfs_sizes: Any, offsets: Any
    ) -> bytes:
        """Code each symbol with the CDF that its index names."""
        bank = Tables.of(cdfs, cdfs_sizes, offsets).bank()
        return bank.encode(integers(symbols, np.int32, "symbols"), as_indices(indexes))


class _LastTables:
    """Reading the CDFs takes longer than a slice, so of the same objects only those in use are."""

    def __init__(self) -> None:
        self._last: tuple[Any, list[object], Tables] | None = None

    def of(self, indices: NDArray[np.uint32], cdfs: Any, sizes: Any, offsets: Any) -> Tables:
        given = on_host(cdfs), on_host(sizes), on_host(offsets)
        if self._last and self._last[0] is cdfs:
            _, rows, tables = self._last
            used = set(indices.tolist())
            if len(rows) == len(cdfs) == len(sizes) == len(offsets) and all(
                index < len(rows) and rows[index] == _row(index, *given) for index in used
            ):
                return tables
        tables = Tables.of(*given)
        self._last = cdfs, [_row(index, *given) for index in range(tables.table_count())], tables
        return tables


def _row(index: int, cdfs: Any, sizes: Any, offsets: Any) -> object:
    """A copy, to tell a change in place."""
    cdf = cdfs[index][: sizes[index]]
    return cdf if type(cdf) is list else np.asarray(on_host(cdf)).tobytes(), int(offsets[index])


class BufferedRansEncoder:
    """Gathers the symbols of several calls into one message.

    Calls may bring different CDFs, up to 65,536 in all.
    """

    def __init__(self) -> None:
        self._clear()

    def _clear(self) -> None:
        self._tables = _LastTables()
        self._symbols: list[NDArray[np.int32]] = []
        self._indices: list[NDArray[np.uint32]] = []
        # Where each set of tables begins in the message's bank.
        self._starts: dict[Tables, int] = {}
        self._table_count = 0

    def encode_with_indexes(
        self, symbols: Any, indexes: Any, cdfs: Any, cdfs_sizes: Any, offsets: Any
    ) -> None:
        """Add symbols, each for the CDF that its index names."""
        values, indices = integers(symbols, np.int32, "symbols"), as_indices(indexes)
        tables = self._tables.of(indices, cdfs, cdfs_sizes, offsets)
        if values.size != indices.size:
            raise ArgumentError(f"{values.size} symbols need as many indexes, not {indices.size}")
        if indices.max(initial=0) >= tables.table_count():
            raise ArgumentError(f"an index is outside the {tables.table_count()} CDFs")
        if tables not in self._starts:
            self._starts[tables] = self._table_count
            self._table_count += tables.table_count()
        self._symbols.append(values.copy())
        self._indices.append(indices + np.uint32(self._starts[tables]))

    def flush(self) -> bytes:
        """Return the message, and start anew."""
        if not self._symbols:
            return RansEncoder().encode_with_indexes([], [], [[0, 1, 2]], [3], [0])
        bank = Tables.joined(list(self._starts)).bank()
        message = bank.encode(np.concatenate(self._symbols), np.concatenate(self._indices))
        self._clear()
        return message


class RansDecoder:
    """Decodes a whole message, or a stream slice by slice."""

    def __init__(self) -> None:
        self._stream: _Stream | None = None

    @lets_go
    def decode_with_indexes(
        self, encoded: Data, indexes: Any, cdfs: Any, cdfs_sizes: Any, offsets: Any
    ) -> list[int]:
        """The message's first symbols, one for each index."""
        return _Stream(encoded).decode(indexes, cdfs, cdfs_sizes, offsets)

    def set_stream(self, encoded: Data) -> None:
        """Start at the first symbol of a message."""
        self._stream = _Stream(encoded)

    def decode_stream(self, indexes: Any, cdfs: Any, cdfs_sizes: Any, offsets: Any) -> list[int]:
        """The next symbols. Calls may bring different CDFs."""
        if self._stream is None:
            raise ArgumentError("call set_stream first")
        return self._stream.decode(indexes, cdfs, cdfs_sizes, offsets)


class _Stream:
    def __init__(self, encoded: Data) -> None:
        self._message = as_bytes(encoded).copy()
        self._tables = _LastTables()
        self._in_use: Tables | None = None
        self._decoder: _native.SliceDecoder | None = None
        _streams.get([]).append(self)

    def finish(self) -> None:
        if self._decoder is not None:
            self._decoder.finish()

    def decode(self, indexes: Any, cdfs: Any, sizes: Any, offsets: Any) -> list[int]:
        indices = as_indices(indexes)
        tables = self._tables.of(indices, cdfs, sizes, offsets)
        if self._decoder is None:
            self._decoder = _native.SliceDecoder.in_parts(tables.bank()._native, self._message)
        elif tables is not self._in_use:
            self._decoder.switch_to(tables.bank()._native)
        self._in_use = tables
        if (symbols := self._decoder.decode_short(indices)) is None:
            self._decoder.decode(indices, symbols := np.empty(indices.size, np.int32))
        decoded: list[int] = symbols.tolist()
        return decoded
