"""SciPy's BLAS and LAPACK, called so that other threads keep running.

SciPy's own wrappers hold Python's lock, and NumPy has no triangular product. Matrices here are C-ordered doubles,
which Fortran sees transposed: our upper triangle is its lower one, with which it is nearly twice as fast.
"""

from __future__ import annotations

import ctypes
import functools
from typing import Any

import numpy as np
from scipy.linalg import cython_blas, cython_lapack

from .arrays import Array

_CAPSULE_NAME = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))
_CAPSULE_POINTER = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)
_ZERO, _ONE, _MINUS_ONE = (ctypes.byref(ctypes.c_double(number)) for number in (0.0, 1.0, -1.0))
_SINGLE_ONE = ctypes.byref(ctypes.c_float(1.0))
# LAPACK inverts a triangle at a tenth of the speed of a product, so it is given only small ones.
_SMALL_TRIANGLE = 44
_WORTH_INVERTING = 1.5
_BAND = 256
_UPPER = np.triu(np.ones((_BAND, _BAND)))


def _routine(module: Any, name: str, arguments: int) -> Any:
    capsule = module.__pyx_capi__[name]
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * arguments)(_CAPSULE_POINTER(capsule, _CAPSULE_NAME(capsule)))


_potrf, _trtri = _routine(cython_lapack, "dpotrf", 5), _routine(cython_lapack, "dtrtri", 6)
_gemm = _routine(cython_blas, "dgemm", 13)
_single_trmm = _routine(cython_blas, "strmm", 11)
_trmm, _trsm = _routine(cython_blas, "dtrmm", 11), _routine(cython_blas, "dtrsm", 11)


@functools.lru_cache(maxsize=4096)
def _whole(number: int) -> Any:
    # Wide enough for a build with 64-bit integers; one with 32 reads the same value from the first bytes.
    return ctypes.byref(ctypes.c_int64(number))


def _address(matrix: Array, kind: type = np.float64) -> int:
    if matrix.dtype != kind or not matrix.flags.c_contiguous:
        raise TypeError("BLAS needs C-ordered numbers of one precision.")
    return ctypes.addressof(ctypes.c_char.from_buffer(matrix)) if matrix.flags.writeable else int(matrix.ctypes.data)


def multiply(left: Array, right: Array, result: Array) -> None:
    rows, inner, columns = map(_whole, (*left.shape, right.shape[1]))
    first, second = (_address(right), columns), (_address(left), inner)
    _gemm(b"N", b"N", columns, rows, inner, _ONE, *first, *second, _ZERO, _address(result), columns)


def factor_in_place(matrices: Array) -> None:
    """Of one matrix or a stack: reads the upper triangle, and leaves Cholesky's upper factor there."""
    if not matrices.size:
        return
    rows, first, failure = matrices.shape[-1], _address(matrices), ctypes.c_int64(0)
    size, failed = _whole(rows), ctypes.byref(failure)
    for address in range(first, first + matrices.nbytes, 8 * rows * rows):
        _potrf(b"L", size, address, size, failed)
        if failure.value:
            raise np.linalg.LinAlgError("the matrix is not positive definite")


def whitener_of(matrix: Array) -> Array:
    """The inverse of its lower Cholesky factor, in the matrix's own memory. Only the upper triangle is read."""
    factor_in_place(matrix)
    _invert(_address(matrix), len(matrix), len(matrix), ctypes.byref(ctypes.c_int64(0)))
    for start in range(0, len(matrix), _BAND):
        rows = matrix[start : start + _BAND]
        rows[:, :start] = 0.0
        rows[:, start : start + _BAND] *= _UPPER[: len(rows), : len(rows)]
    return matrix.T


def _invert(address: int, size: int, stride: int, failure: Any) -> None:
    if size <= _SMALL_TRIANGLE:
        _trtri(b"L", b"N", _whole(size), address, _whole(stride), failure)
        return
    half = size // 2
    corner, second = address + 8 * half, address + 8 * half * (stride + 1)
    _invert(address, half, stride, failure)
    _invert(second, size - half, stride, failure)
    shape, step = (_whole(size - half), _whole(half)), _whole(stride)
    _trmm(b"R", b"L", b"N", b"N", *shape, _MINUS_ONE, address, step, corner, step)
    _trmm(b"L", b"L", b"N", b"N", *shape, _ONE, second, step, corner, step)


def whitened(whitener: Array, columns: Array) -> Array:
    """Their product, in the memory of `columns` if that is C-ordered. It has the whitener's precision."""
    columns = np.ascontiguousarray(columns, dtype=whitener.dtype)
    if columns.size:
        rows, count = _whole(len(whitener)), _whole(columns.shape[1])
        # Pickling may have changed the order.
        upper = np.ascontiguousarray(whitener.T)
        kind = whitener.dtype.type
        routine, one = (_single_trmm, _SINGLE_ONE) if kind is np.float32 else (_trmm, _ONE)
        routine(b"R", b"L", b"T", b"N", count, rows, one, _address(upper, kind), rows, _address(columns, kind), count)
    return columns


def whiten_stack(matrices: Array, sizes: list[int], sides: list[tuple[Array, list[int]]]) -> None:
    """Factors the leading `sizes` rows of each matrix, and whitens those rows of each stack of right-hand sides.

    Each stack comes with how many of its columns are in use. All is done in place.
    """
    failure = ctypes.c_int64(0)
    failed, first, stride = ctypes.byref(failure), _address(matrices), _whole(matrices.shape[2])
    stacks = [(_address(one), one[0].nbytes, _whole(one.shape[2]), used) for one, used in sides if one.size]
    for index, size in enumerate(sizes):
        factor, rows = first + index * 8 * matrices.shape[2] ** 2, _whole(size)
        _potrf(b"L", rows, factor, stride, failed)
        if failure.value:
            raise np.linalg.LinAlgError("the matrix is not positive definite")
        apply = _trsm
        # A triangular product is several times faster than a solve, which repays the inversion.
        if sum(used[index] for *_, used in stacks) > _WORTH_INVERTING * size:
            _invert(factor, size, matrices.shape[2], failed)
            apply = _trmm
        for start, step, width, used in stacks:
            apply(b"R", b"L", b"T", b"N", _whole(used[index]), rows, _ONE, factor, stride, start + index * step, width)
