"""The classes of `compressai.ans`. Arrays and tensors may stand for any of their lists."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._arrays import Data, as_bytes, integers, lets_go
from ..errors import ArgumentError
from ._banks import Tables, as_indices


class RansEncoder:
    """Codes one message a call."""

    def encode_with_indexes(
        self, symbols: Any, indexes: Any, cdfs: Any, cdfs_sizes: Any, offsets: Any
    ) -> bytes:
        """Code each symbol with the CDF that its index names."""
        bank = Tables.of(cdfs, cdfs_sizes, offsets).bank()
        return bank.encode(integers(symbols, np.int32, "symbols"), as_indices(indexes))


class _LastTables:
    """Reading the CDFs takes longer than a short slice, so the same objects are read once."""

    def __init__(self) -> None:
        self._last: tuple[Any, Any, Any, Tables] | None = None

    def of(self, cdfs: Any, sizes: Any, offsets: Any) -> Tables:
        last = self._last
        if not (last and last[0] is cdfs and last[1] is sizes and last[2] is offsets):
            last = self._last = cdfs, sizes, offsets, Tables.of(cdfs, sizes, offsets)
        return last[3]


class BufferedRansEncoder:
    """Gathers the symbols of several calls into one message.

    Calls may bring different CDFs, up to 65,536 in all, but must not change any in place.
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
        tables = self._tables.of(cdfs, cdfs_sizes, offsets)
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
        """The next symbols. Calls may bring different CDFs, but must not change any in place."""
        if self._stream is None:
            raise ArgumentError("call set_stream first")
        return self._stream.decode(indexes, cdfs, cdfs_sizes, offsets)


class _Stream:
    def __init__(self, encoded: Data) -> None:
        self._message = as_bytes(encoded).copy()
        self._tables = _LastTables()
        self._in_use: Tables | None = None
        self._decoder: _native.SliceDecoder | None = None

    def decode(self, indexes: Any, cdfs: Any, sizes: Any, offsets: Any) -> list[int]:
        tables, indices = self._tables.of(cdfs, sizes, offsets), as_indices(indexes)
        if self._decoder is None:
            self._decoder = _native.SliceDecoder.in_parts(tables.bank()._native, self._message)
        elif tables is not self._in_use:
            self._decoder.switch_to(tables.bank()._native)
        self._in_use = tables
        if (symbols := self._decoder.decode_short(indices)) is None:
            self._decoder.decode(indices, symbols := np.empty(indices.size, np.int32))
        decoded: list[int] = symbols.tolist()
        return decoded
