"""Sequential predictors. Symbols are the integers below `alphabet_size`.

A predictor learns every symbol that it is shown, so each side of a coder needs a new one.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import integers, reals
from ._state import Stateful

__all__ = ["Ctw", "Dirichlet", "ImageContext", "Lz78", "Markov", "Ppm", "Predictor"]

_MEMORY = 256 << 20


class Predictor(Stateful):
    """What all predictors can do."""

    _native: _native.Predictor

    @property
    def alphabet_size(self) -> int:
        """The number of symbols."""
        return self._native.alphabet_size()

    def distribution(self) -> NDArray[np.float64]:
        """The probability that each symbol comes next."""
        return self.probabilities([]).reshape(-1)

    def probabilities(self, symbols: ArrayLike) -> NDArray[np.float64]:
        """Learn `symbols`. Row `i` of the result is the distribution after `i` of them."""
        flat = integers(symbols, np.int32, "symbols")
        table = np.empty((flat.size + 1, self.alphabet_size))
        self._native.tabulate(flat, table.reshape(-1))
        return table

    def code_length(self, symbols: ArrayLike) -> float:
        """Learn `symbols`, and return their code length in bits."""
        return self._native.code_length(integers(symbols, np.int32, "symbols"))

    def sample(self, count: int, seed: int = 0) -> NDArray[np.int32]:
        """Draw the next symbols, learning each."""
        return self._native.sample(count, seed)


class Dirichlet(Predictor):
    """Add-alpha counts, with one alpha for all symbols or one for each."""

    def __init__(self, alphabet_size: int, alpha: ArrayLike = 0.5) -> None:
        alphas = np.broadcast_to(reals(alpha, "alpha"), alphabet_size)
        self._native = _native.Predictor.dirichlet(alphas.copy())


class Markov(Predictor):
    """Add-alpha counts for each context of `order` symbols."""

    def __init__(
        self, alphabet_size: int, order: int, alpha: float = 0.5, *, max_memory: int = _MEMORY
    ) -> None:
        self._native = _native.Predictor.markov(alphabet_size, order, alpha, max_memory)


class Ctw(Predictor):
    """Context tree weighting."""

    def __init__(
        self, alphabet_size: int, depth: int, alpha: float = 0.5, *, max_memory: int = _MEMORY
    ) -> None:
        self._native = _native.Predictor.ctw(alphabet_size, depth, alpha, max_memory)


class Ppm(Predictor):
    """Prediction by partial matching, method D, with exclusion."""

    def __init__(self, alphabet_size: int, order: int, *, max_memory: int = _MEMORY) -> None:
        self._native = _native.Predictor.ppm(alphabet_size, order, max_memory)


class Lz78(Predictor):
    """The probabilities of Lempel and Ziv's incremental parsing."""

    def __init__(self, alphabet_size: int, *, max_memory: int = _MEMORY) -> None:
        self._native = _native.Predictor.lz78(alphabet_size, max_memory)


class ImageContext(Predictor):
    """A bilevel image's pixels, row by row, from their nearest earlier neighbours."""

    def __init__(
        self, width: int, neighbours: int = 10, alpha: float = 0.5, *, max_memory: int = _MEMORY
    ) -> None:
        self._native = _native.Predictor.image(width, neighbours, alpha, max_memory)
