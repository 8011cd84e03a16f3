"""From CompressAI's lists and tensors to arrays and banks."""

from __future__ import annotations

import functools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._arrays import cut_rows, integers
from ..errors import ArgumentError
from ..indexed import Bank

# More tables than this are one for each symbol, and will not be seen again.
_MOST_REUSED = 4096


def as_indices(indexes: Any) -> NDArray[np.uint32]:
    """A negative index becomes one that no bank has."""
    return integers(indexes, np.int32, "indexes").view(np.uint32)


class Tables(NamedTuple):
    """CDFs by their contents, so that no way of changing a model can leave a stale bank."""

    cdfs: bytes
    lengths: bytes
    offsets: bytes

    @classmethod
    def of(cls, cdfs: Any, lengths: Any, offsets: Any) -> Tables:
        rows = cut_rows(cdfs, lengths)
        starts = integers(offsets, np.int32, "offsets")
        if not rows or len(rows) != starts.size:
            raise ArgumentError(f"there are {len(rows)} CDFs and {starts.size} offsets")
        if all(type(row) is np.ndarray for row in rows):
            flat = np.concatenate(rows)
        else:
            flat = np.concatenate([integers(row, np.int32, "a CDF") for row in rows])
        return cls(
            integers(flat, np.int32, "a CDF").tobytes(),
            integers(lengths, np.int32, "lengths").tobytes(),
            starts.tobytes(),
        )

    @classmethod
    def joined(cls, parts: list[Tables]) -> Tables:
        return cls(*map(b"".join, zip(*parts, strict=True)))

    def table_count(self) -> int:
        return len(self.lengths) // 4

    def bank(self) -> Bank:
        return (_reused_bank if self.table_count() <= _MOST_REUSED else _new_bank)(self)


def _new_bank(tables: Tables) -> Bank:
    cdfs, lengths, offsets = (np.frombuffer(field, np.int32) for field in tables)
    return Bank.from_cdfs(np.split(cdfs, lengths.cumsum()[:-1]), offsets)


_reused_bank = functools.lru_cache(32)(_new_bank)
