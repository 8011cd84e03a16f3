"""The Zarr 3 codec "ranza"."""

from __future__ import annotations

import asyncio
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray
from zarr.abc.codec import BytesBytesCodec

from ._arrays import layout, plain
from ._frame import Method, compress, decompress
from .errors import LimitError

if TYPE_CHECKING:
    from zarr.core.array_spec import ArraySpec
    from zarr.core.buffer import Buffer


@dataclass(frozen=True)
class RanzaCodec(BytesBytesCodec):
    """Each chunk is one frame. The array's dtype chooses the transform, unless `array` does."""

    is_fixed_size = False

    level: int = 3
    array: str | None = None
    method: Method = "auto"

    def __post_init__(self) -> None:
        compress(b"", self.level, method=self.method, array=self.array)
        object.__setattr__(self, "level", plain(self.level))

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        return cls(**data.get("configuration", {}))

    def to_dict(self) -> dict[str, Any]:
        array = {} if self.array is None else {"array": self.array}
        method = {} if self.method == "auto" else {"method": self.method}
        return {"name": "ranza", "configuration": {"level": self.level, **array, **method}}

    async def _encode_single(self, chunk_data: Buffer, chunk_spec: ArraySpec) -> Buffer:
        data = chunk_data.as_numpy_array()
        if (limit := _limit(chunk_spec)) is not None and data.size > limit:
            raise LimitError(f"earlier codecs made a chunk {data.size} bytes long, over {limit}")
        array = self.array or layout(_stored_dtype(data, chunk_spec.dtype.to_native_dtype()))
        # Zarr already codes chunks in parallel.
        frame = await asyncio.to_thread(
            compress, data, self.level, method=self.method, threads=1, array=array
        )
        return chunk_spec.prototype.buffer.from_bytes(frame)

    async def _decode_single(self, chunk_data: Buffer, chunk_spec: ArraySpec) -> Buffer:
        frame, limit = chunk_data.as_numpy_array(), _limit(chunk_spec)
        data = await asyncio.to_thread(decompress, frame, threads=1, max_size=limit)
        return chunk_spec.prototype.buffer.from_bytes(data)

    def compute_encoded_size(self, input_byte_length: int, chunk_spec: ArraySpec) -> int:
        raise NotImplementedError("the size depends on the data")


def _limit(chunk_spec: ArraySpec) -> int | None:
    """The most that a chunk may decode to, unless its elements have no fixed size.

    Zarr does not say which codecs come before this one, so there is room for what they may add: a
    checksum, the overhead of a compressor, or the index of a shard.
    """
    dtype = chunk_spec.dtype.to_native_dtype()
    if dtype.hasobject:
        return None
    size: int = math.prod(chunk_spec.shape) * dtype.itemsize
    return 4 * size + (1 << 20)


def _stored_dtype(data: NDArray[Any], dtype: np.dtype[Any]) -> np.dtype[Any]:
    """`dtype` in the byte order of `data`. It only steers the transform, so it may be a guess.

    Zarr does not tell a codec what its bytes codec chose, but passes a view of that one's array.
    """
    numbers = data.base
    if isinstance(numbers, np.ndarray) and numbers.dtype.str[1:] == dtype.str[1:]:
        return numbers.dtype
    return dtype if dtype.isnative else dtype.newbyteorder("<")
