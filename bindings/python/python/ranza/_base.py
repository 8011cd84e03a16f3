"""The base that frames store differences from."""

from __future__ import annotations

import os
from typing import TypeAlias

from . import _native
from ._arrays import Data, as_bytes

Base: TypeAlias = "str | os.PathLike[str] | Data"


def native_base(base: Base | None) -> _native.Base | None:
    """A path is read as it is needed. Any buffer but `bytes` could change, and so is copied."""
    if base is None:
        return None
    if isinstance(base, str | os.PathLike):
        os.stat(base)  # Its error names the file.
        return _native.Base.open(base)
    return _native.Base(base if isinstance(base, bytes) else as_bytes(base).tobytes())
