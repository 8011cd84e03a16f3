"""The Zarr 3 codec "ranza"."""

from __future__ import annotations

import asyncio
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from zarr.abc.codec import BytesBytesCodec

from ._arrays import layout
from ._frame import compress, decompress

if TYPE_CHECKING:
    from zarr.core.array_spec import ArraySpec
    from zarr.core.buffer import Buffer


@dataclass(frozen=True)
class RanzaCodec(BytesBytesCodec):
    """Each chunk is one frame. The array's dtype chooses the transform, unless `array` does."""

    is_fixed_size = False

    level: int = 1
    array: str | None = None

    def __post_init__(self) -> None:
        compress(b"", self.level, array=self.array)

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        return cls(**data.get("configuration", {}))

    def to_dict(self) -> dict[str, Any]:
        array = {} if self.array is None else {"array": self.array}
        return {"name": "ranza", "configuration": {"level": self.level, **array}}

    async def _encode_single(self, chunk_data: Buffer, chunk_spec: ArraySpec) -> Buffer:
        # Zarr stores numbers little-endian unless told otherwise, and codes chunks in parallel.
        dtype = chunk_spec.dtype.to_native_dtype()
        array = self.array or layout(dtype if dtype.isnative else dtype.newbyteorder("<"))
        data = chunk_data.as_numpy_array()
        frame = await asyncio.to_thread(compress, data, self.level, threads=1, array=array)
        return chunk_spec.prototype.buffer.from_bytes(frame)

    async def _decode_single(self, chunk_data: Buffer, chunk_spec: ArraySpec) -> Buffer:
        data = await asyncio.to_thread(decompress, chunk_data.as_numpy_array(), threads=1)
        return chunk_spec.prototype.buffer.from_bytes(data)

    def compute_encoded_size(self, input_byte_length: int, chunk_spec: ArraySpec) -> int:
        raise NotImplementedError("the size depends on the data")
