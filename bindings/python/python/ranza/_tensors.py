"""PyTorch's tensors as bytes. Whoever has one has imported PyTorch, so this never does."""

from __future__ import annotations

import sys
from typing import Any, Protocol, TypeGuard

import numpy as np
from numpy.typing import NDArray

from . import _native
from .errors import ArgumentError, DtypeError


class Tensor(Protocol):
    """A `torch.Tensor`, for type checkers."""

    def untyped_storage(self) -> Any: ...


def is_tensor(data: object) -> TypeGuard[Any]:
    return isinstance(data, getattr(sys.modules.get("torch"), "Tensor", ()))


def _check(tensor: Any) -> None:
    if tensor.device.type != "cpu":
        raise ArgumentError(f"the tensor is on {tensor.device}; pass tensor.cpu()")
    if tensor.layout != sys.modules["torch"].strided or tensor.is_quantized or tensor.is_nested:
        raise DtypeError("a sparse, quantized or nested tensor has no bytes of its own")


def lies_as_it_reads(tensor: Any) -> bool:
    """Whether its memory holds its values in C order, and not, say, their conjugates."""
    _check(tensor)
    return bool(tensor.is_contiguous() and not tensor.is_conj() and not tensor.is_neg())


def as_bytes(tensor: Any) -> NDArray[np.uint8]:
    """The tensor's own memory, if it `lies_as_it_reads`."""
    _check(tensor)
    dense = tensor.detach().resolve_conj().resolve_neg().contiguous()
    # With one element or none, a contiguous tensor may have any stride.
    flat = dense.as_strided((dense.numel(),), (1,))
    array: NDArray[np.uint8] = flat.view(sys.modules["torch"].uint8).numpy()
    return array


def layout(tensor: Any) -> str:
    """The `array` option for its numbers."""
    torch, dtype = sys.modules["torch"], tensor.dtype
    if dtype == torch.bfloat16:
        return "bf16"
    if dtype.is_complex or dtype.is_floating_point:
        kind = "c" if dtype.is_complex else "f"
    else:
        kind = "b" if dtype == torch.bool else "u" if "uint" in str(dtype) else "i"
    return _native.layout_of(kind, tensor.element_size(), sys.byteorder == "big")
