"""Caches of each patch's data and of its factored system, so that the next tile or polygon need not make them again."""

from __future__ import annotations

import threading
from collections.abc import Hashable, Mapping, Sequence
from typing import Any


class GenerationalCache:
    """A thread-safe cache in two generations. When the new one is full, it replaces the old one.

    `most_bytes` bounds both together. An item says its size as `nbytes`.
    """

    def __init__(self, most_bytes: int) -> None:
        self._most_bytes = most_bytes
        self._new: dict[Hashable, Any] = {}
        self._old: dict[Hashable, Any] = {}
        self._bytes = 0
        self._lock = threading.Lock()

    def get(self, keys: Sequence[Hashable]) -> list[Any]:
        """Returns the item for each key, or None where there is none."""
        with self._lock:
            return [self._new.get(key, self._old.get(key)) for key in keys]

    def put(self, items: Mapping[Hashable, Any]) -> None:
        with self._lock:
            if self._bytes > self._most_bytes // 2:
                self._old = self._new
                self._new = {}
                self._bytes = 0
            self._new.update(items)
            self._bytes += sum(item.nbytes for item in items.values())


# The whole process shares these, so that memory does not grow with the number of groups or thresholds.
SELECTIONS = GenerationalCache(32 << 20)
SYSTEMS = GenerationalCache(128 << 20)
