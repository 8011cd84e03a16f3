"""A very fast entropy codec.

`compress`, `decompress` and `open` read and write the frames of the `ranza` command, and
`compressobj` and `decompressobj` do so in steps. `ranza.safetensors` loads single tensors.
`ranza.indexed` has per-symbol tables, `ranza.coder` the ANS stack and the range coder, and
`ranza.predictors` the sequential predictors.
"""

from . import _suffix, coder, indexed, predictors, safetensors
from ._file import RanzaFile
from ._frame import compress, decoded_size, decompress, decompress_into
from ._model import Model
from ._native import VERSION, backend
from ._open import open
from ._steps import Z_FINISH, Z_SYNC_FLUSH, Compress, Decompress, compressobj, decompressobj
from .errors import (
    ArgumentError,
    BaseFileError,
    CorruptError,
    DtypeError,
    LimitError,
    ModelError,
    RanzaError,
    TruncatedError,
    UnsupportedError,
)

__version__: str = VERSION

_suffix.register()

__all__ = [
    "Z_FINISH",
    "Z_SYNC_FLUSH",
    "ArgumentError",
    "BaseFileError",
    "Compress",
    "CorruptError",
    "Decompress",
    "DtypeError",
    "LimitError",
    "Model",
    "ModelError",
    "RanzaError",
    "RanzaFile",
    "TruncatedError",
    "UnsupportedError",
    "backend",
    "coder",
    "compress",
    "compressobj",
    "decoded_size",
    "decompress",
    "decompress_into",
    "decompressobj",
    "indexed",
    "open",
    "predictors",
    "safetensors",
]
