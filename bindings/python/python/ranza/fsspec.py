"""The protocol `ranza://`, which installing the package registers with fsspec."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, SupportsIndex, cast

import fsspec
from fsspec.implementations.chained import ChainedFileSystem
from fsspec.implementations.local import LocalFileSystem

from ._file import IndexedFile
from ._output import ends_with_data
from .errors import CorruptError


class _DecodedPath(str):
    """A path in which `os.path.splitext` finds no suffix .rnz.

    fsspec and Dask infer a compression that way, and would take the decoded file for a compressed
    one, which they do not split.
    """

    def rfind(
        self, sub: str, start: SupportsIndex | None = None, end: SupportsIndex | None = None, /
    ) -> int:
        is_hidden = sub == "." and self.lower().endswith(".rnz")
        return -1 if is_hidden else super().rfind(sub, start, end)


def _decoded(path: str | list[str]) -> Any:
    return [*map(_DecodedPath, path)] if isinstance(path, list) else _DecodedPath(path)


class _ChainedFile(IndexedFile):
    """Takes a function that opens the underlying file, so that a wrong option does not empty it."""

    def _open(self, file: Any, mode: str) -> Any:
        return self._held_open.enter_context(file(mode))


def _passed_on(name: str) -> Callable[..., Any]:
    """The method of the underlying file system, for what does not depend on a file's contents."""

    def method(self: RanzaFileSystem, path: Any, *arguments: Any, **options: Any) -> Any:
        return getattr(self.fs, name)(self._inner(path), *arguments, **options)

    return method


class RanzaFileSystem(ChainedFileSystem):  # type: ignore[misc]
    """The files of another file system, decoded when read and compressed when written.

    That is `fs`, or the one that follows in a URL such as "ranza::s3://bucket/rows.csv.rnz", or
    else the local one. The `options` are those of `ranza.open`.
    """

    protocol = "ranza"
    # fsspec tells instances apart by the text of their options, which two bases can share.
    cachable = False

    def __init__(
        self,
        fo: str | None = None,
        target_protocol: str = "file",
        target_options: dict[str, Any] | None = None,
        fs: Any = None,
        **options: Any,
    ) -> None:
        super().__init__()
        self.fs = fs or fsspec.filesystem(target_protocol, **(target_options or {}))
        self.sep, self.root_marker = self.fs.sep, self.fs.root_marker
        self._options = options
        # These are class methods, and only an instance knows how its paths are spelled.
        self._strip_protocol = self._outer  # type: ignore[method-assign]
        self._parent = lambda path: self.fs._parent(self._inner(path))

    @classmethod
    def _strip_protocol(cls, path: Any) -> Any:
        return _decoded(super()._strip_protocol(path))

    def _inner(self, path: Any) -> Any:
        if isinstance(path, list | tuple):
            return [self._inner(each) for each in path]
        path = fsspec.utils.stringify_path(path)
        return self.fs._strip_protocol(path.removeprefix("ranza://").removeprefix("ranza::"))

    def _outer(self, path: Any) -> Any:
        return _decoded(self._inner(path))

    def unstrip_protocol(self, name: str) -> str:
        inner = self._inner(name)
        is_local = isinstance(self.fs, LocalFileSystem)
        return f"ranza://{inner}" if is_local else f"ranza::{self.fs.unstrip_protocol(inner)}"

    def _open(
        self,
        path: str,
        mode: str = "rb",
        block_size: int | None = None,
        autocommit: bool = True,
        cache_options: Any = None,
        cache_type: str | None = None,
        size: int | None = None,
        **options: Any,
    ) -> IndexedFile:
        path, options = self._inner(path), self._options | options
        if not isinstance(self.fs, LocalFileSystem) or (self.fs._intrans and "r" not in mode):
            return _ChainedFile(
                cast(Any, functools.partial(self._open_inner, path)), mode, **options
            )
        if self.fs.auto_mkdir and "r" not in mode:
            self.fs.makedirs(self.fs._parent(path), exist_ok=True)
        return IndexedFile(path, mode, **options)

    def _open_inner(self, path: str, mode: str) -> Any:
        if mode == "a" and self.fs.exists(path):
            with self._fetch(path) as earlier:
                ends_with_data(earlier)
        return self._fetch(path) if mode == "r" else self.fs.open(path, mode + "b")

    def _fetch(self, path: str) -> Any:
        """Open a file that fetches just the ranges that are read."""
        is_cache = isinstance(self.fs, ChainedFileSystem)
        return self.fs.open(path, "rb", **({} if is_cache else {"cache_type": "none"}))

    def _sized(self, info: dict[str, Any]) -> dict[str, Any]:
        if info["type"] != "file":
            return info
        with self._open(info["name"]) as file:
            return info | {"size": file.size}

    def info(self, path: str, **options: Any) -> dict[str, Any]:
        """What the underlying file system says, with the decoded size."""
        return self._sized(self.fs.info(self._inner(path), **options))

    def ls(self, path: str, detail: bool = True, **options: Any) -> list[Any]:
        """With `detail` this reads each file's index. The size of one that has none is None."""
        entries = self.fs.ls(self._inner(path), detail=detail, **options)
        return [self._listed(entry) for entry in entries] if detail else self._outer(entries)

    def _listed(self, info: dict[str, Any]) -> dict[str, Any]:
        try:
            return self._sized(info)
        except CorruptError:
            return info | {"size": None}

    def _found(self, found: Any) -> Any:
        if isinstance(found, dict):
            return {self._outer(path): self._listed(info) for path, info in found.items()}
        return self._outer(found)

    def find(self, path: str, *arguments: Any, **options: Any) -> Any:
        return self._found(self.fs.find(self._inner(path), *arguments, **options))

    def glob(self, path: str, *arguments: Any, **options: Any) -> Any:
        return self._found(self.fs.glob(self._inner(path), *arguments, **options))

    def cp_file(self, path1: str, path2: str, **options: Any) -> None:
        self.fs.cp_file(self._inner(path1), self._inner(path2), **options)

    def mv(self, path1: str, path2: str, **options: Any) -> None:
        self.fs.mv(self._inner(path1), self._inner(path2), **options)

    @property
    def transaction(self) -> Any:
        return self.fs.transaction

    def start_transaction(self) -> Any:
        return self.fs.start_transaction()

    def end_transaction(self) -> None:
        self.fs.end_transaction()

    def invalidate_cache(self, path: str | None = None) -> None:
        self.fs.invalidate_cache(path and self._inner(path))

    exists, isdir, isfile = map(_passed_on, ("exists", "isdir", "isfile"))
    mkdir, makedirs, rmdir = map(_passed_on, ("mkdir", "makedirs", "rmdir"))
    rm, rm_file = map(_passed_on, ("rm", "rm_file"))
    created, modified, ukey = map(_passed_on, ("created", "modified", "ukey"))
