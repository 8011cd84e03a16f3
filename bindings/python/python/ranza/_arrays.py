"""From whatever the caller has to the flat arrays that the native module takes."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from .errors import ArgumentError, DtypeError

if TYPE_CHECKING:
    from typing_extensions import Buffer

Data: TypeAlias = "Buffer | NDArray[Any]"
Integer = TypeVar("Integer", np.int32, np.uint32)
Setting = TypeVar("Setting")


def as_bytes(data: Data) -> NDArray[np.uint8]:
    """The bytes of `data` in C order. Only a buffer that is not in that order is copied."""
    if isinstance(data, np.ndarray):
        if data.dtype.hasobject:
            raise DtypeError("an array of objects has no bytes of its own")
        return np.ascontiguousarray(data).reshape(-1).view(np.uint8)
    view = memoryview(data)
    return np.frombuffer(view if view.c_contiguous and view.nbytes else view.tobytes(), np.uint8)


def as_target(out: Data) -> NDArray[np.uint8]:
    """The bytes of `out` themselves, to be written."""
    if isinstance(out, np.ndarray):
        is_usable = out.flags.c_contiguous and out.flags.writeable
    else:
        is_usable = memoryview(out).c_contiguous and not memoryview(out).readonly
    if not is_usable:
        raise ArgumentError("the output must be writable and C-contiguous")
    target = as_bytes(out)
    return target if target.size else np.empty(0, np.uint8)


def layout(dtype: np.dtype[Any]) -> str:
    """The `array` option for numbers of this type."""
    return _native.layout_of(dtype.kind, dtype.itemsize, dtype.str.startswith(">"))


def plain(setting: Setting) -> Setting:
    """A NumPy scalar as Python's own, which JSON can store."""
    return cast(Setting, setting.item()) if isinstance(setting, np.generic) else setting


def _on_host(values: Any) -> Any:
    """A PyTorch tensor, wherever it is, as an array."""
    return values.cpu().numpy() if hasattr(values, "cpu") and hasattr(values, "numpy") else values


def cut_rows(padded: Any, lengths: ArrayLike) -> list[Any]:
    """The start of each row."""
    rows, ends = list(_on_host(padded)), integers(lengths, np.int32, "lengths").tolist()
    if len(rows) != len(ends) or not all(
        0 <= end <= len(row) for row, end in zip(rows, ends, strict=True)
    ):
        raise ArgumentError("each CDF needs a length, of at most its row's")
    return [row[:end] for row, end in zip(rows, ends, strict=True)]


def integers(values: ArrayLike, dtype: type[Integer], name: str) -> NDArray[Integer]:
    """`values`, flat. Other integer types are converted if every value fits."""
    listed = _native.from_list(values) if type(values) is list else None
    array = np.asarray(_on_host(values) if listed is None else listed)
    if array.size and array.dtype != dtype:
        if array.dtype.kind not in "iub":
            raise DtypeError(f"{name} must be integers, not {array.dtype}")
        limits = np.iinfo(dtype)
        if int(array.min()) < limits.min or int(array.max()) > limits.max:
            raise ArgumentError(f"{name} must be from {limits.min} to {limits.max}")
    return np.require(array, dtype, ["C", "A"]).reshape(-1)


def reals(values: ArrayLike, name: str) -> NDArray[np.float64]:
    """`values`, flat, as float64."""
    array = np.asarray(values)
    if array.dtype.kind not in "fiu":
        raise DtypeError(f"{name} must be real numbers, not {array.dtype}")
    return np.require(array, np.float64, ["C", "A"]).reshape(-1)
