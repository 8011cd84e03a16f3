"""Tensors from a compressed safetensors file, with the calls of the safetensors package."""

from __future__ import annotations

import json
import math
import threading
from typing import Any, NamedTuple, Self

import numpy as np

from ._file import IndexedFile, Target
from .errors import ArgumentError, RanzaError

__all__ = ["SafetensorError", "Slice", "load_file", "safe_open"]

# The format's own limit.
_LONGEST_HEADER = 100_000_000
# The bits of each type, and what NumPy and PyTorch call it.
_TYPES = {
    "BOOL": (8, "bool"),
    **{f"I{bits}": (bits, f"int{bits}") for bits in (8, 16, 32, 64)},
    **{f"U{bits}": (bits, f"uint{bits}") for bits in (8, 16, 32, 64)},
    **{f"F{bits}": (bits, f"float{bits}") for bits in (16, 32, 64)},
    "BF16": (16, "bfloat16"),
    "C64": (64, "complex64"),
    "F8_E4M3": (8, "float8_e4m3fn"),
    "F8_E4M3FNUZ": (8, "float8_e4m3fnuz"),
    "F8_E5M2": (8, "float8_e5m2"),
    "F8_E5M2FNUZ": (8, "float8_e5m2fnuz"),
    "F8_E8M0": (8, "float8_e8m0fnu"),
    "F6_E2M3": (6, "float6_e2m3"),
    "F6_E3M2": (6, "float6_e3m2"),
    "F4": (4, "float4_e2m1fn_x2"),
}


class SafetensorError(RanzaError, ValueError):
    """The decoded file is no safetensors file, or lacks the tensor, or has been closed."""


class _Entry(NamedTuple):
    start: int
    end: int
    dtype: str
    shape: tuple[int, ...]


def _read_header(file: IndexedFile) -> tuple[dict[str, _Entry], dict[str, str] | None]:
    """The tensors in the order of their bytes, and the metadata."""
    size, origin = file.size, 8 + int.from_bytes(file.read(8), "little")
    if origin > min(size, 8 + _LONGEST_HEADER):
        raise SafetensorError("this is no safetensors file: its header's length is impossible")
    text = file.read(origin - 8)
    try:
        header = json.loads(text.decode())
        metadata = header.pop("__metadata__", None)
        if metadata is not None and not all(type(text) is str for text in metadata.values()):
            raise ValueError("the metadata is not text")
        entries = sorted((_entry(fields, origin), name) for name, fields in header.items())
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
        raise SafetensorError(f"the safetensors header is invalid: {error!r}") from None
    if [origin, *(it.end for it, _ in entries)] != [*(it.start for it, _ in entries), size]:
        raise SafetensorError("the tensors overlap, or do not fill the file")
    return {name: entry for entry, name in entries}, metadata


def _entry(fields: dict[str, Any], origin: int) -> _Entry:
    (start, end), dtype, shape = fields["data_offsets"], fields["dtype"], tuple(fields["shape"])
    if not all(type(number) is int and 0 <= number < 1 << 63 for number in (start, end, *shape)):
        raise ValueError("an offset or a length is no natural number")
    if len(shape) > 64 or math.prod(shape) * _TYPES[dtype][0] != 8 * (end - start):
        raise ValueError("a tensor's shape does not fit its offsets")
    return _Entry(origin + start, origin + end, dtype, shape)


class safe_open:
    """Open a compressed safetensors file, and decode each tensor only when it is asked for.

    `framework` is "np" or "numpy", or "pt" or "torch" with any `device`. The options, such as
    `base`, are those of `ranza.open`. Threads may share one.
    """

    def __init__(self, filename: Target, framework: str, device: Any = "cpu", **options: Any):
        self._torch: Any = None
        if framework in ("pt", "torch", "pytorch"):
            import torch

            self._torch = torch
        elif framework not in ("np", "numpy"):
            raise ArgumentError(f'the framework must be "np" or "pt", not {framework!r}')
        elif device not in ("cpu", None):
            raise ArgumentError(f"NumPy has no device {device!r}")
        self._device = "cpu" if device is None else device
        self._lock = threading.Lock()
        file = IndexedFile(filename, "rb", **options)
        try:
            self._entries, self._metadata = _read_header(file)
        except BaseException:
            file.close()
            raise
        self._file: IndexedFile | None = file

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        # Slices stay usable, as the safetensors package's do, and the last one closes the file.
        self._file = None

    def _open_file(self) -> IndexedFile:
        if self._file is None:
            raise SafetensorError("the file is closed")
        return self._file

    def keys(self) -> list[str]:
        """The tensors' names, sorted."""
        return sorted(self.offset_keys())

    def offset_keys(self) -> list[str]:
        """The tensors' names, in the order in which they are quickest to read."""
        self._open_file()
        return list(self._entries)

    def metadata(self) -> dict[str, str] | None:
        self._open_file()
        return None if self._metadata is None else dict(self._metadata)

    def get_slice(self, name: str) -> Slice:
        file = self._open_file()
        if name not in self._entries:
            raise SafetensorError(f"the file does not contain the tensor {name!r}")
        return Slice(self, file, self._entries[name])

    def get_tensor(self, name: str) -> Any:
        return self.get_slice(name)[...]

    def get_tensors(self) -> dict[str, Any]:
        return {name: self.get_tensor(name) for name in self.offset_keys()}


class Slice:
    """A tensor that has not been read. Indexing decodes only the rows that it spans."""

    def __init__(self, owner: safe_open, file: IndexedFile, entry: _Entry) -> None:
        self._owner, self._file, self._entry = owner, file, entry

    def get_shape(self) -> list[int]:
        return list(self._entry.shape)

    def get_dtype(self) -> str:
        return self._entry.dtype

    def __getitem__(self, index: Any) -> Any:
        start, end, dtype, shape = self._entry
        if dtype == "F4" and shape:
            shape = (*shape[:-1], shape[-1] // 2)
        first, *others = index if isinstance(index, tuple) and index else (index,)
        if shape and shape[0] and (isinstance(first, slice) or type(first) is int):
            rows, first = _span(first, shape[0])
            start += rows.start * (end - start) // shape[0]
            shape, index = (len(rows), *shape[1:]), (first, *others)
        whole = self._read(start, shape)
        part, torch = whole[index], self._owner._torch
        # A view of a part would keep all the rows in memory.
        is_part = part.shape != whole.shape
        if torch is None:
            return np.array(part, order="C") if is_part else np.asarray(part)
        return (part.clone() if is_part else part).to(self._owner._device)

    def _read(self, start: int, shape: tuple[int, ...]) -> Any:
        name, torch = _TYPES[self._entry.dtype][1], self._owner._torch
        if torch is None:
            tensor = np.empty(shape, name)
        elif hasattr(torch, name):
            tensor = torch.empty(shape, dtype=getattr(torch, name), device="cpu")
        else:
            raise SafetensorError(f"this PyTorch has no type for {self._entry.dtype}")
        with self._owner._lock:
            self._file.seek(start)
            if self._file.readinto(tensor) != tensor.nbytes:
                raise SafetensorError("the file has become shorter")
        return tensor


def _span(index: int | slice, count: int) -> tuple[range, int | slice]:
    """The rows from the first to the last that `index` takes, and the index among those."""
    if not isinstance(index, slice):
        if not -count <= index < count:
            raise IndexError(f"index {index} is out of range for {count} rows")
        return range(index % count, index % count + 1), 0
    rows = range(count)[index]
    low, high = sorted((rows[0], rows[-1])) if rows else (0, -1)
    return range(low, high + 1), slice(None, None, rows.step)


def load_file(
    filename: Target, framework: str = "np", device: Any = "cpu", **options: Any
) -> dict[str, Any]:
    """All the tensors of a compressed safetensors file. The arguments are those of `safe_open`."""
    with safe_open(filename, framework, device, **options) as file:
        return file.get_tensors()
