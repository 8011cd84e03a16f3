"""Ranza as the entropy coder of CompressAI's models.

The bytes are Ranza's, so whoever decodes them needs this module too. Only `switch` needs PyTorch.
"""

from __future__ import annotations

from typing import TypeVar

from ._coders import BufferedRansEncoder, RansDecoder, RansEncoder

__all__ = ["BufferedRansEncoder", "RansDecoder", "RansEncoder", "switch"]

Module = TypeVar("Module")


def switch(model: Module) -> Module:
    """Make `model`'s `compress` and `decompress` code with Ranza, and return it.

    Other models, even of the same class, keep CompressAI's coder.
    """
    from ._models import switch_all

    switch_all(model)
    return model
