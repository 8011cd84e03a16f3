"""The numcodecs codec "ranza", for Zarr format 2 and others."""

from __future__ import annotations

from typing import Any

import numpy as np
from numcodecs.abc import Codec

from ._arrays import Data, as_target, lets_go, plain
from ._frame import Method, compress, decompress, decompress_into
from .errors import ArgumentError


def _as_stored(data: Any) -> Any:
    """A buffer in Fortran order is stored in that order, as by the other codecs."""
    if isinstance(data, np.ndarray):
        return data.T if data.flags.f_contiguous else data
    with memoryview(data) as view:
        is_fortran = view.f_contiguous and not view.c_contiguous
    return np.asarray(memoryview(data)).T if is_fortran else data


class Ranza(Codec):  # type: ignore[misc]
    """Each chunk is one frame. An array's dtype chooses the transform, unless `array` does."""

    codec_id = "ranza"
    method: Method = "auto"  # for a pickle that has none

    def __init__(self, level: int = 3, array: str | None = None, method: Method = "auto") -> None:
        compress(b"", level, method=method, array=array)
        self.level = plain(level)
        self.array = array
        self.method = method

    def get_config(self) -> dict[str, Any]:
        # Left out by default, so that the metadata of such arrays stays as it was.
        method = {} if self.method == "auto" else {"method": self.method}
        return {"id": self.codec_id, "level": self.level, "array": self.array, **method}

    @lets_go
    def encode(self, buf: Data) -> bytes:
        # The caller already codes chunks in parallel.
        return compress(
            _as_stored(buf), self.level, method=self.method, threads=1, array=self.array
        )

    @lets_go
    def decode(self, buf: Data, out: Data | None = None) -> Data:
        if out is None:
            return decompress(buf, threads=1)
        if decompress_into(buf, _as_stored(out), threads=1) != as_target(_as_stored(out)).size:
            raise ArgumentError("the output is longer than the data")
        return out
