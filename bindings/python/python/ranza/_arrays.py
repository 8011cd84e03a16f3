"""From whatever the caller has to the flat arrays that the native module takes."""

from __future__ import annotations

import functools
import traceback
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ParamSpec, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native, _tensors
from .errors import ArgumentError, DtypeError

if TYPE_CHECKING:
    from typing_extensions import Buffer

    from ._tensors import Tensor

Data: TypeAlias = "Buffer | NDArray[Any] | Tensor"
Integer = TypeVar("Integer", np.int32, np.uint32)
Setting = TypeVar("Setting")
Result = TypeVar("Result")
Arguments = ParamSpec("Arguments")


def lets_go(call: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Keeps a traceback from holding the caller's buffers, which could then not close or grow."""

    @functools.wraps(call)
    def wrapper(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        try:
            return call(*arguments, **keywords)
        except BaseException as error:
            traceback.clear_frames(error.__traceback__)
            raise
        finally:
            del arguments, keywords

    return wrapper


def as_bytes(data: Data) -> NDArray[np.uint8]:
    """The bytes of `data` in C order. Only a buffer that is not in that order is copied.

    The result pins `data`, so pass it on and keep it in no variable: a profiler that samples
    stacks keeps those after their function has returned.
    """
    if isinstance(data, np.ndarray):
        if data.dtype.hasobject:
            raise DtypeError("an array of objects has no bytes of its own")
        array = np.asarray(data)
        if not array.flags.c_contiguous:
            # Records are copied field by field, which would leave stray memory between those.
            array = np.ascontiguousarray(array.view((np.void, array.itemsize)))
        return array.reshape(-1).view(np.uint8)
    if _tensors.is_tensor(data):
        return _tensors.as_bytes(data)
    with memoryview(cast("Buffer", data)) as view:
        flat: Any = data if view.c_contiguous and view.nbytes else view.tobytes()
    return np.frombuffer(flat, np.uint8)


def as_target(out: Data) -> NDArray[np.uint8]:
    """The bytes of `out` themselves, to be written."""
    if isinstance(out, np.ndarray):
        is_usable, size = out.flags.c_contiguous and out.flags.writeable, out.nbytes
    elif _tensors.is_tensor(out):
        is_usable, size = _tensors.lies_as_it_reads(out), 1
    else:
        with memoryview(cast("Buffer", out)) as view:
            is_usable, size = view.c_contiguous and not view.readonly, view.nbytes
    if not is_usable:
        raise ArgumentError("the output must be writable and C-contiguous")
    return as_bytes(out) if size else np.empty(0, np.uint8)


def may_change(data: object) -> bool:
    """Whether another thread could write to `data`. A read-only view does not rule that out."""
    while isinstance(data, np.ndarray | memoryview):
        data = data.obj if isinstance(data, memoryview) else data.base
    return not isinstance(data, bytes)


def layout(dtype: np.dtype[Any]) -> str:
    """The `array` option for numbers of this type."""
    return _native.layout_of(dtype.kind, dtype.itemsize, dtype.str.startswith(">"))


def layout_of(data: Data) -> str:
    """The `array` option that the type of `data` calls for."""
    if _tensors.is_tensor(data):
        return _tensors.layout(data)
    return layout(data.dtype) if isinstance(data, np.ndarray) else "auto"


def plain(setting: Setting) -> Setting:
    """A NumPy scalar as Python's own, which JSON can store."""
    return cast(Setting, setting.item()) if isinstance(setting, np.generic) else setting


def on_host(values: Any) -> Any:
    """A PyTorch tensor, wherever it is, as an array."""
    return values.cpu().numpy() if hasattr(values, "cpu") and hasattr(values, "numpy") else values


def cut_rows(padded: Any, lengths: ArrayLike) -> list[Any]:
    """The start of each row."""
    rows, ends = list(on_host(padded)), integers(lengths, np.int32, "lengths").tolist()
    if len(rows) != len(ends) or not all(
        0 <= end <= len(row) for row, end in zip(rows, ends, strict=True)
    ):
        raise ArgumentError("each CDF needs a length, of at most its row's")
    return [row[:end] for row, end in zip(rows, ends, strict=True)]


def integers(values: ArrayLike, dtype: type[Integer], name: str) -> NDArray[Integer]:
    """`values`, flat. Other integer types are converted if every value fits."""
    listed = _native.from_list(values) if type(values) is list else None
    array = np.asarray(on_host(values) if listed is None else listed)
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
