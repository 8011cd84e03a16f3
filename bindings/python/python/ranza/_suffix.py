"""Teaches fsspec the suffix .rnz, for `compression="infer"`."""

from __future__ import annotations

from typing import Any

from ._file import RanzaFile


class _Name(str):
    """Unpickling it imports this package, so a Dask worker that is sent the name knows it."""


def _wrap(file: Any, mode: str = "rb", **options: Any) -> RanzaFile:
    # A file from ranza:// is decoded already.
    return file if isinstance(file, RanzaFile) else RanzaFile(file, mode, **options)


def register() -> None:
    try:
        from fsspec.compression import register_compression
    except ImportError:
        return
    register_compression(_Name("ranza"), _wrap, "rnz", force=True)
