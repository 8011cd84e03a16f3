"""Switches modules over, by giving each a subclass of its own class."""

from __future__ import annotations

import contextlib
import contextvars
import functools
import sys
import weakref
from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from compressai import ans
from compressai.entropy_models import EntropyBottleneck, EntropyModel
from numpy.typing import NDArray

from .._arrays import as_bytes, integers
from ..errors import ArgumentError
from ..indexed import Bank
from . import _coders
from ._banks import Tables, as_indices

_is_in_switched_call = contextvars.ContextVar("is_in_switched_call", default=False)
_banks: weakref.WeakKeyDictionary[Any, tuple[object, Bank, object]] = weakref.WeakKeyDictionary()


class _TensorCoding(EntropyModel):  # type: ignore[misc]
    """Stands between `EntropyModel` and its subclasses, so that their `super()` comes here."""

    def _ranza_bank(self) -> Bank:
        tensors = self._quantized_cdf, self._cdf_length, self._offset
        # `update` makes new tensors, and a change in place counts as a version, but for those made
        # in inference mode. The tensors are kept, so that no others can get their addresses.
        marks = [
            None if it.is_inference() else (id(it), it.data_ptr(), it._version) for it in tensors
        ]
        known = _banks.get(self)
        if known is None or known[0] != marks or None in marks:
            self._check_cdf_size()
            self._check_cdf_length()
            self._check_offsets_size()
            known = _banks[self] = marks, Tables.of(*tensors).bank(), tensors
        return known[1]

    def _ranza_symbols(self, inputs: Any, means: Any) -> NDArray[np.int32]:
        is_plain = getattr(self.quantize, "__func__", None) is EntropyModel.quantize
        if (
            is_plain
            and inputs.is_cpu
            and inputs.dtype == torch.float
            and (means is None or means.dtype == torch.float)
        ):
            # The same rounding in one pass, where `quantize` takes three.
            centred = inputs if means is None else inputs - means
            if centred.shape == inputs.shape:
                symbols = np.empty(inputs.shape, np.int32)
                np.rint(centred.detach().numpy(), out=symbols, casting="unsafe")
                return symbols
        return integers(self.quantize(inputs, "symbols", means), np.int32, "symbols")

    def compress(self, inputs: Any, indexes: Any, means: Any = None) -> list[bytes]:
        if inputs.dim() < 2 or inputs.shape != indexes.shape:
            raise ArgumentError("inputs and indexes need one shape, of two dimensions or more")
        bank, rows = self._ranza_bank(), (len(inputs), inputs.shape[1:].numel())
        symbols = self._ranza_symbols(inputs, means).reshape(rows)
        return list(map(bank._native.encode, symbols, as_indices(indexes.int()).reshape(rows)))

    def decompress(
        self, strings: Any, indexes: Any, dtype: Any = torch.float, means: Any = None
    ) -> Any:
        if (
            not isinstance(strings, list | tuple)
            or indexes.dim() < 2
            or len(strings) != len(indexes)
        ):
            raise ArgumentError("there must be a list with a string for each row of indexes")
        if means is not None and means.shape != indexes.shape:
            per_channel = (*indexes.shape[:2], *[1] * (indexes.dim() - 2))
            if means.shape != per_channel:
                raise ArgumentError("there must be a mean for each index, or for each channel")
        bank = self._ranza_bank()
        symbols = np.empty((len(strings), indexes.shape[1:].numel()), np.int32)
        rows = as_indices(indexes.int()).reshape(symbols.shape)
        for string, indices, row in zip(strings, rows, symbols, strict=True):
            bank._native.decode(as_bytes(string), indices, row)
        decoded = torch.from_numpy(symbols).reshape(indexes.shape).to(self._quantized_cdf.device)
        return self.dequantize(decoded, means, dtype)


def _chooser(theirs: Any) -> type[Any]:
    """Autoregressive models make their coders by name, so the name has to choose for each call."""

    def new(cls: type[Any], *arguments: Any) -> Any:
        if cls is not chooser:
            return theirs.__new__(cls)
        is_ours = _is_in_switched_call.get()
        return (getattr(_coders, theirs.__name__) if is_ours else theirs)(*arguments)

    chooser: type[Any] = type(theirs.__name__, (theirs,), {"__new__": new})
    return chooser


_CHOOSERS = [
    (theirs, _chooser(theirs))
    for theirs in (ans.RansEncoder, ans.BufferedRansEncoder, ans.RansDecoder)
]


def _install_choosers(module: object) -> None:
    for name, value in list(getattr(module, "__dict__", {}).items()):
        for theirs, chooser in _CHOOSERS:
            if value is theirs:
                setattr(module, name, chooser)


class _Switched:
    """Marks a switched module, and keeps it so in pickles and copies."""

    _unswitched: type[Any]

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return _blank, (self._unswitched,), self.__getstate__()


def _blank(kind: Any) -> Any:
    return object.__new__(_switched_class(kind))


def _with_our_coders(method: Callable[..., Any]) -> Callable[..., Any]:
    # CompressAI's own methods decode all of a string. Others may want only its start.
    is_stock = method.__module__.startswith("compressai.")

    @functools.wraps(method)
    def call(*arguments: Any, **keywords: Any) -> Any:
        token = _is_in_switched_call.set(True)
        try:
            with _coders.whole_messages() if is_stock else contextlib.nullcontext():
                return method(*arguments, **keywords)
        finally:
            _is_in_switched_call.reset(token)

    return call


@functools.cache
def _switched_class(kind: type[Any]) -> type[Any]:
    for module in (ans, *(sys.modules.get(each.__module__) for each in kind.__mro__)):
        _install_choosers(module)
    bases: tuple[type[Any], ...] = (kind,)
    if issubclass(kind, EntropyModel):
        bases = (_TensorCoding,) if kind is EntropyModel else (kind, _TensorCoding)
    switched: Any = type(kind.__name__, (_Switched, *bases), {"_unswitched": kind})
    if kind is EntropyBottleneck:
        # They depend only on the shape, are only read, and take longer to build than to code with.
        switched._build_indexes = staticmethod(functools.lru_cache(maxsize=1)(kind._build_indexes))
    switched.compress = _with_our_coders(switched.compress)
    switched.decompress = _with_our_coders(switched.decompress)
    return switched  # type: ignore[no-any-return]


def switch_all(model: Any) -> None:
    modules = list(model.modules()) if isinstance(model, torch.nn.Module) else []
    if not any(isinstance(module, EntropyModel) for module in modules):
        raise ArgumentError("this is not a model with any of CompressAI's entropy models")
    for module in modules:
        kind: Any = type(module)
        if (
            hasattr(kind, "compress")
            and hasattr(kind, "decompress")
            and not issubclass(kind, _Switched)
        ):
            module.__class__ = _switched_class(kind)
