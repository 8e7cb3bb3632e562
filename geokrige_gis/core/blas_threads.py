"""Holding BLAS to one thread where threadpoolctl is absent, as it is in QGIS."""

from __future__ import annotations

import contextlib
import ctypes
import functools
import sys
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy
import scipy
from scipy.linalg import cython_blas

# The functions that get and set the count. Wheels rename OpenBLAS's.
_CONTROLS = (
    *(
        (f"{prefix}openblas_get_num_threads{suffix}", f"{prefix}openblas_set_num_threads{suffix}")
        for prefix in ("", "scipy_")
        for suffix in ("", "64_")
    ),
    ("MKL_Get_Max_Threads", "MKL_Set_Num_Threads"),
    ("flexiblas_get_num_threads", "flexiblas_set_num_threads"),
)


def _libraries() -> Iterator[str]:
    """Each is loaded already."""
    # On Linux and macOS, a module also answers for the libraries that it links to.
    yield cython_blas.__file__
    for name in ("numpy._core._multiarray_umath", "numpy.core._multiarray_umath"):
        if path := getattr(sys.modules.get(name), "__file__", None):
            yield path
            break
    # On Windows they must be found by name.
    for folder in (Path(package.__file__).parent for package in (numpy, scipy)):
        for bundled in (folder.with_name(f"{folder.name}.libs"), folder / ".libs"):
            yield from map(str, bundled.glob("*openblas*.dll"))


@functools.cache
def controls() -> list[tuple[Any, Any]]:
    found = {}
    for path in _libraries():
        with contextlib.suppress(OSError):
            library = ctypes.CDLL(path)
            for names in _CONTROLS:
                if all(hasattr(library, name) for name in names):
                    getter, setter = (getattr(library, name) for name in names)
                    found[ctypes.cast(setter, ctypes.c_void_p).value] = getter, setter
    return list(found.values())


class _OneThread:
    """Jobs may overlap, so the last to finish puts the counts back."""

    def __init__(self) -> None:
        self._lock, self._jobs, self._usual = threading.Lock(), 0, list[int]()

    def __enter__(self) -> None:
        with self._lock:
            if not self._jobs:
                self._usual = [getter() for getter, _ in controls()]
                for _, setter in controls():
                    setter(1)
            self._jobs += 1

    def __exit__(self, *failure: object) -> None:
        with self._lock:
            self._jobs -= 1
            if not self._jobs:
                for (_, setter), count in zip(controls(), self._usual, strict=True):
                    setter(count)


ONE_THREAD = _OneThread()
