"""The ANS stack and the range coder, driven by distributions or by predictors."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import Data, as_bytes, integers, lets_go, reals
from ._state import Stateful
from .errors import ArgumentError
from .predictors import Predictor

__all__ = [
    "AnsStack",
    "Bernoulli",
    "Categorical",
    "Distribution",
    "Gaussian",
    "Laplace",
    "RangeDecoder",
    "RangeEncoder",
    "Uniform",
]


class Distribution(Stateful):
    """One distribution for all symbols or, if its parameters are arrays, one for each."""

    _native: _native.Distribution
    # How many there are, if there is one for each symbol.
    _count: int | None = None


class Categorical(Distribution):
    """The symbols from 0 up, in proportion to weights along the last axis."""

    def __init__(self, weights: ArrayLike) -> None:
        flat, shape = reals(weights, "weights"), np.shape(weights)
        if not shape or shape[-1] == 0:
            raise ArgumentError("there must be at least one weight")
        self._native = _native.Distribution.categorical(flat, shape[-1])
        self._count = flat.size // shape[-1] if len(shape) > 1 else None


class Uniform(Distribution):
    """The symbols below `size`."""

    def __init__(self, size: int) -> None:
        self._native = _native.Distribution.uniform(size)


class Bernoulli(Distribution):
    """1 with probability `p`, and else 0."""

    def __init__(self, p: ArrayLike) -> None:
        self._native = _native.Distribution.bernoulli(reals(p, "p"))
        self._count = np.size(p) if np.ndim(p) else None


class _Continuous(Distribution):
    _is_gaussian: bool

    def __init__(self, mean: ArrayLike, scale: ArrayLike, low: int, high: int) -> None:
        means, scales = np.broadcast_arrays(np.asarray(mean), np.asarray(scale))
        self._native = _native.Distribution.continuous(
            self._is_gaussian, reals(means.copy(), "mean"), reals(scales.copy(), "scale"), low, high
        )
        self._count = means.size if means.ndim else None


class Gaussian(_Continuous):
    """A Gaussian, rounded to the integers from `low` to `high` inclusive."""

    _is_gaussian = True


class Laplace(_Continuous):
    """A Laplace distribution, rounded to the integers from `low` to `high` inclusive."""

    _is_gaussian = False


def _checked_count(source: Distribution | Predictor, count: int | None) -> int:
    own = source._count if isinstance(source, Distribution) else None
    if count is None:
        if own is None:
            raise ArgumentError("say how many symbols to decode")
        return own
    if own not in (None, count):
        raise ArgumentError(f"there are {own} distributions for {count} symbols")
    return count


def _encode(
    coder: _native.AnsStack | _native.RangeEncoder,
    symbols: ArrayLike,
    source: Distribution | Predictor,
) -> None:
    flat = integers(symbols, np.int32, "symbols")
    _checked_count(source, flat.size)
    coder.encode(flat, source._native)


def _decode(
    coder: _native.AnsStack | _native.RangeDecoder,
    source: Distribution | Predictor,
    count: int | None,
) -> NDArray[np.int32]:
    symbols = np.empty(_checked_count(source, count), np.int32)
    coder.decode(symbols, source._native)
    return symbols


class AnsStack(Stateful):
    """A stack of symbols. Its words are those of the constriction package's AnsCoder."""

    _native: _native.AnsStack

    def __init__(self, words: ArrayLike = ()) -> None:
        self._native = _native.AnsStack(integers(words, np.uint32, "words"))

    def push(self, symbols: ArrayLike, source: Distribution | Predictor) -> None:
        """Put symbols on top, the last first, so that they pop in order."""
        _encode(self._native, symbols, source)

    def pop(self, source: Distribution | Predictor, count: int | None = None) -> NDArray[np.int32]:
        """Take `count` symbols off, or one for each of the distributions."""
        return _decode(self._native, source, count)

    def words(self) -> NDArray[np.uint32]:
        """The stack's contents, from which a new one can resume."""
        return self._native.words()


class RangeEncoder(Stateful):
    """Writes a range code: first in, first out."""

    _native: _native.RangeEncoder

    def __init__(self) -> None:
        self._native = _native.RangeEncoder()

    def encode(self, symbols: ArrayLike, source: Distribution | Predictor) -> None:
        """Append symbols."""
        _encode(self._native, symbols, source)

    def finish(self) -> bytes:
        """Return the code, and start anew."""
        return self._native.finish()


class RangeDecoder(Stateful):
    """Reads a range code."""

    _native: _native.RangeDecoder

    @lets_go
    def __init__(self, code: Data) -> None:
        self._native = _native.RangeDecoder(as_bytes(code))

    def decode(
        self, source: Distribution | Predictor, count: int | None = None
    ) -> NDArray[np.int32]:
        """The next `count` symbols, or one for each of the distributions."""
        return _decode(self._native, source, count)
