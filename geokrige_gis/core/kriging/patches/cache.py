"""The samples that were last chosen for patches, so that the next tile or polygon need not choose them again."""

from __future__ import annotations

import threading
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from ...arrays import Array

_MOST_BYTES = 32 << 20


class Recent:
    """One for the process, so that memory does not grow with the number of groups or thresholds."""

    def __init__(self) -> None:
        self._new: dict[Hashable, Array] = {}
        self._old: dict[Hashable, Array] = {}
        self._bytes, self._lock = 0, threading.Lock()

    def get(self, keys: Sequence[Hashable]) -> list[Any]:
        with self._lock:
            return [self._new.get(key, self._old.get(key)) for key in keys]

    def put(self, items: Mapping[Hashable, Array]) -> None:
        with self._lock:
            if self._bytes > _MOST_BYTES // 2:
                self._old, self._new, self._bytes = self._new, {}, 0
            self._new.update(items)
            self._bytes += sum(item.nbytes for item in items.values())


CHOSEN = Recent()
