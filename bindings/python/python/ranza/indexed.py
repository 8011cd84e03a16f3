"""Per-symbol tables, for learned image, video and tensor compression."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import Data, as_bytes, cut_rows, integers, lets_go, reals
from ._state import Stateful
from .errors import ArgumentError

__all__ = ["Bank", "Decoder"]


class Bank:
    """Distributions over int32. Both sides know, for each symbol, the index of the one to use.

    Any value can be coded with any of them. Arrays of any shape are coded in C order.
    """

    @lets_go
    def __init__(self, stored: Data) -> None:
        """Load what `to_bytes` gave."""
        self._native = _native.Bank(as_bytes(stored))

    @classmethod
    def gaussian(cls, scales: ArrayLike, means: ArrayLike = 0.0) -> Bank:
        """A rounded Gaussian for each standard deviation."""
        return cls(_native.Bank.continuous(True, _pairs(means, scales)).to_bytes())

    @classmethod
    def laplace(cls, scales: ArrayLike, means: ArrayLike = 0.0) -> Bank:
        """A rounded Laplace distribution for each scale."""
        return cls(_native.Bank.continuous(False, _pairs(means, scales)).to_bytes())

    @classmethod
    def from_cdfs(
        cls, cdfs: Iterable[ArrayLike], offsets: ArrayLike = 0, lengths: ArrayLike | None = None
    ) -> Bank:
        """Integer tables that rise from 0. Step `i` weighs `offset + i`; the last, all others.

        With `lengths` they may be padded, as CompressAI's `_quantized_cdf` is past `_cdf_length`.
        """
        cdfs = cdfs if lengths is None else cut_rows(cdfs, lengths)
        rows = [integers(cdf, np.uint32, "a CDF").tolist() for cdf in cdfs]
        return cls(
            _native.Bank.from_cdfs(
                list(zip(rows, _each(offsets, len(rows)), strict=True))
            ).to_bytes()
        )

    @classmethod
    def from_probabilities(cls, tables: Iterable[ArrayLike], offsets: ArrayLike = 0) -> Bank:
        """Tables of the weights of `offset`, `offset + 1` and so on."""
        rows = [reals(table, "probabilities").tolist() for table in tables]
        paired = list(zip(rows, _each(offsets, len(rows)), strict=True))
        return cls(_native.Bank.from_probabilities(paired).to_bytes())

    def to_bytes(self) -> bytes:
        """The tables, exactly."""
        return self._native.to_bytes()

    @lets_go
    def encode(self, symbols: ArrayLike, indices: ArrayLike) -> bytes:
        """The message for `symbols`. It holds neither the indices nor their number."""
        return self._native.encode(*_matched(symbols, indices))

    @lets_go
    def estimate(self, symbols: ArrayLike, indices: ArrayLike) -> int:
        """How many bytes `encode` would return."""
        return self._native.estimate(*_matched(symbols, indices))

    @lets_go
    def decode(self, message: Data, indices: ArrayLike) -> NDArray[np.int32]:
        """A whole message's symbols, in the shape of `indices`."""
        flat = integers(indices, np.uint32, "indices")
        symbols = np.empty(flat.size, np.int32)
        self._native.decode(as_bytes(message), flat, symbols)
        return symbols.reshape(np.shape(indices))

    def __len__(self) -> int:
        return self._native.table_count()

    def __reduce__(self) -> tuple[Callable[[bytes], Bank], tuple[bytes]]:
        return Bank, (self.to_bytes(),)


class Decoder(Stateful):
    """Decodes a message slice by slice, so that indices may depend on earlier symbols."""

    _native: _native.SliceDecoder

    @lets_go
    def __init__(self, bank: Bank, message: Data) -> None:
        self._native = _native.SliceDecoder(bank._native, as_bytes(message))

    def decode(self, indices: ArrayLike) -> NDArray[np.int32]:
        """The next symbols, in the shape of `indices`."""
        if (short := self._native.decode_short(indices)) is not None:
            return short
        flat = integers(indices, np.uint32, "indices")
        symbols = np.empty(flat.size, np.int32)
        self._native.decode(flat, symbols)
        return symbols.reshape(np.shape(indices))

    def finish(self) -> None:
        """Check that the message ends here."""
        self._native.finish()

    def __copy__(self) -> Self:
        # Shares the bank, which a pickle has to hold.
        twin = object.__new__(type(self))
        vars(twin).update(vars(self), _native=self._native.copy())
        return twin


def _matched(
    symbols: ArrayLike, indices: ArrayLike
) -> tuple[NDArray[np.int32], NDArray[np.uint32]]:
    if np.shape(symbols) != np.shape(indices):
        raise ArgumentError(f"symbols of shape {np.shape(symbols)} need indices of that shape")
    return integers(symbols, np.int32, "symbols"), integers(indices, np.uint32, "indices")


def _pairs(means: ArrayLike, scales: ArrayLike) -> list[tuple[float, float]]:
    both = np.broadcast_arrays(reals(means, "means"), reals(scales, "scales"))
    return list(zip(both[0].tolist(), both[1].tolist(), strict=True))


def _each(offsets: ArrayLike, count: int) -> list[int]:
    return [int(each) for each in np.broadcast_to(integers(offsets, np.int32, "offsets"), count)]
