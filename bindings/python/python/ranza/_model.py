"""Trained models."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from pathlib import Path

from . import _native
from ._arrays import Data, as_bytes, lets_go
from ._output import save_privately


class Model:
    """A dictionary, phrases and context tables that were trained on some data and can code any.

    Threads may share one.
    """

    @lets_go
    def __init__(self, file: Data) -> None:
        """Load the contents of a model file."""
        self._native = _native.Model(as_bytes(file).tobytes())

    @classmethod
    @lets_go
    def train(cls, samples: Iterable[Data] | bytes, *, states: int | None = None) -> Model:
        """Train on files or records. More `states`, up to 65,536, compress better and slower."""
        if isinstance(samples, bytes | bytearray | memoryview):
            samples = [samples]
        return cls(_native.Model.train(map(as_bytes, samples), states).to_bytes())

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Model:
        """Load a file from `save` or from `ranza train`."""
        return cls(Path(path).read_bytes())

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model's file, by custom named *.rnzm.

        Only its owner may read it, since a model repeats the text of its samples.
        """
        save_privately(path, self.to_bytes())

    def to_bytes(self) -> bytes:
        """The contents of the model's file."""
        return self._native.to_bytes()

    @property
    def fingerprint(self) -> int:
        """The hash by which frames name the model."""
        return self._native.fingerprint()

    @property
    def states(self) -> int:
        """The number of contexts that have a table."""
        return self._native.states()

    @lets_go
    def compress_record(self, record: Data) -> bytes:
        """Code a short record. Decoding it with another model is nearly always an error."""
        return self.compress_records([record])[0]

    @lets_go
    def decompress_record(self, record: Data, *, max_size: int = 1 << 24) -> bytes:
        """Decode a record of at most `max_size` bytes."""
        return self.decompress_records([record], max_size=max_size)[0]

    @lets_go
    def compress_records(self, records: Iterable[Data]) -> list[bytes]:
        """Code many records at once. Each still decodes alone."""
        return self._native.compress_records(*_joined(records))

    @lets_go
    def decompress_records(
        self, records: Iterable[Data], *, max_size: int = 1 << 24
    ) -> list[bytes]:
        """Decode many records at once, each of at most `max_size` bytes."""
        return self._native.decompress_records(*_joined(records), max_size)

    def __reduce__(self) -> tuple[Callable[[bytes], Model], tuple[bytes]]:
        return Model, (self.to_bytes(),)

    def __repr__(self) -> str:
        return f"<ranza.Model {self.fingerprint:016x}, {self.states} states>"


def _joined(records: Iterable[Data]) -> tuple[bytes, list[int]]:
    each = [r if isinstance(r, bytes) else as_bytes(r).tobytes() for r in records]
    return b"".join(each), [len(record) for record in each]


def native_model(model: Model | None) -> _native.Model | None:
    if model is not None and not isinstance(model, Model):
        raise TypeError("model must be a ranza.Model; Model.load reads one from a file")
    return None if model is None else model._native
