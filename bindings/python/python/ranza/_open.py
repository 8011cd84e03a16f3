"""`ranza.open`, and its text modes."""

from __future__ import annotations

import io
from typing import Any, Literal, cast, overload

from ._arrays import lets_go
from ._file import RanzaFile, Target, open_texts


class _TextFile(RanzaFile):
    """A text wrapper writes a byte order mark only to a file that can seek and is at its start."""

    def seekable(self) -> bool:
        return self.writable() or super().seekable()

    def tell(self) -> int:
        return super().tell() + self._follows_data

    def wrap(self, encoding: str, errors: str | None, newline: str | None) -> io.TextIOWrapper:
        text = io.TextIOWrapper(cast(Any, self), encoding, errors, newline)
        self._follows_data = False
        return text


@overload
def open(
    file: Target,
    mode: Literal["r", "rb", "w", "wb", "a", "ab", "x", "xb"] = "rb",
    level: int | None = None,
    **options: Any,
) -> RanzaFile: ...


@overload
def open(
    file: Target,
    mode: Literal["rt", "wt", "at", "xt"],
    level: int | None = None,
    *,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    **options: Any,
) -> io.TextIOWrapper: ...


@lets_go
def open(
    file: Target,
    mode: str = "rb",
    level: int | None = None,
    *,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    **options: Any,
) -> RanzaFile | io.TextIOWrapper:
    """Open a compressed file, given by path or as a binary file object.

    `mode` is "r", "w", "a" or "x", with "t" for text. The options are those of `compress` and
    `decompress`.
    """
    if mode.count("t") != 1 or "b" in mode:
        if (encoding, errors, newline) != (None, None, None):
            raise ValueError("encoding, errors and newline need a text mode")
        return RanzaFile(file, mode, level, **options)
    encoding = io.text_encoding(encoding)
    # A mistake in the text options must show before the file is emptied.
    io.TextIOWrapper(io.BytesIO(), encoding, errors, newline)
    text = _TextFile(file, mode.replace("t", ""), level, **options).wrap(encoding, errors, newline)
    if text.writable():
        open_texts.add(text)
    return text
