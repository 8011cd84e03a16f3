"""Pickling and copying of objects whose state is in the native module."""

from __future__ import annotations

from typing import Any


class Stateful:
    """A copy, even a shallow one, goes on from where the original stood and shares no state."""

    _native: Any

    def __getstate__(self) -> tuple[type[Any], bytes, dict[str, Any]]:
        attributes = {name: value for name, value in vars(self).items() if name != "_native"}
        return type(self._native), self._native.save(), attributes

    def __setstate__(self, state: tuple[type[Any], bytes, dict[str, Any]]) -> None:
        kind, saved, attributes = state
        vars(self).update(attributes, _native=kind.load(saved))
