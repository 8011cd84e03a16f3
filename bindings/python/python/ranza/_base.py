"""The base that frames store differences from."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import TypeAlias, cast

from . import _native
from ._arrays import Data, as_bytes

Shard: TypeAlias = "str | os.PathLike[str] | Data"
Base: TypeAlias = "Shard | Sequence[Shard]"


def shards(base: Base | None) -> Sequence[Shard]:
    if base is None:
        return []
    return base if isinstance(base, list | tuple) else [cast("Shard", base)]


def native_base(base: Base | None) -> _native.Base | None:
    bases = [_native_shard(shard) for shard in shards(base)]
    return _native.Base.join(bases) if bases else None


def _native_shard(shard: Shard) -> _native.Base:
    """A path is read as it is needed. Any buffer but `bytes` could change, and so is copied."""
    if isinstance(shard, str | os.PathLike):
        os.stat(shard)  # Its error names the file.
        return _native.Base.open(shard)
    return _native.Base(shard if isinstance(shard, bytes) else as_bytes(shard).tobytes())
