"""Noticing a full disk."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path

_DISK_BLOCK = 4096


def check_room(written: Iterable[Path], more: int = _DISK_BLOCK) -> None:
    """Raises OSError unless each file could still grow. GDAL often ignores a failure to write a file's last bytes."""
    for path in written:
        size = path.stat().st_size
        with path.open("ab") as stream:
            # Random, since a disk that compresses needs no room for zeros.
            stream.write(os.urandom(more))
        os.truncate(path, size)
