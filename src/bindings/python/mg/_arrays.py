"""NumPy arrays as libmg's views. Nothing is copied that libmg can read where it is."""

import ctypes
from typing import Any, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import ArgumentError
from ._library import CONSTANT, STRIDED, View

Array = NDArray[np.float64]
Shape = tuple[int, ...]


def _usable(array: NDArray[Any]) -> bool:
    return (array.dtype == np.float64 and array.flags.aligned
            and all(stride % array.itemsize == 0 for stride in array.strides))


def _check_shape(name: str, found: Shape, wanted: Shape) -> None:
    if found != wanted:
        hint = " (x is the last axis)" if found == wanted[::-1] else ""
        raise ArgumentError(f"{name} has shape {found}, but must have shape {wanted}{hint}")


def real(name: str, values: ArrayLike) -> Array:
    """`values` as doubles."""
    array = np.asarray(values)
    if array.dtype.kind not in "biuf":
        raise ArgumentError(f"{name} must hold real numbers, not {array.dtype}")
    return array if _usable(array) else array.astype(np.float64)


def field(name: str, values: ArrayLike, shape: Shape) -> Array:
    """An input: one number, or an array of exactly this shape."""
    array = real(name, values)
    if array.ndim > 0:
        _check_shape(name, array.shape, shape)
    return array


def output(name: str, array: Array, shape: Shape) -> Array:
    """An array that libmg can write in place."""
    if not (isinstance(array, np.ndarray) and _usable(array) and array.flags.writeable):
        raise ArgumentError(f"{name} must be a writable, aligned NumPy array of float64")
    _check_shape(name, array.shape, shape)
    return array


def view(array: Array) -> View:
    """A view, which keeps its array alive."""
    if array.ndim == 0:
        return View(CONSTANT, value=float(array))
    strides = tuple(stride // array.itemsize for stride in reversed(array.strides))
    result = View(STRIDED, array.ctypes.data, strides)
    result.array = array
    return result


def views(arrays: Sequence[Array]) -> "ctypes.Array[View]":
    """A C array of views. The caller keeps the arrays alive."""
    return (View * len(arrays))(*map(view, arrays))
