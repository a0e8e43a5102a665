"""Numbers that hold one value for each of several analyses, and are computed on by vector instructions.

Kernels are written as if for one analysis. A `Vec` is a vector of doubles to the compiler, so that vector code
does not depend on its guessing. No operation mixes lanes, so a result never depends on the analyses beside it.
The Python definitions here are what the compiled ones do, and let the kernels run under NUMBA_DISABLE_JIT=1.
"""

import os
from collections.abc import Callable, Sequence
from typing import TypeAlias, TypeVar, cast

import numba
import numpy as np
from llvmlite.binding import get_host_cpu_features
from numpy.typing import ArrayLike, NDArray

from sampling.units import Floats

# As many as the processor's vectors hold. The results are the same to the last bit.
LANES = int(os.environ.get("FRAGILITY_LANES") or (8 if get_host_cpu_features().get("avx512f") else 4))
Vec: TypeAlias = Floats
Mask: TypeAlias = NDArray[np.bool_]

_Function = TypeVar("_Function", bound=Callable[..., object])


def kernel(function: _Function) -> _Function:
    return cast(_Function, numba.njit(error_model="numpy", no_cpython_wrapper=True, forceinline=True)(function))


class Lanes:
    """An array of Vec, all zero at first. Compiled code does not check its bounds."""

    def __init__(self, count: int) -> None:
        spare = np.zeros(count * LANES + 8)
        # On a cache line, so that no Vec straddles two.
        start = -spare.ctypes.data % 64 // 8
        self.values = spare[start : start + count * LANES].reshape(count, LANES)
        self.address, self.count = spare.ctypes.data + 8 * start, count

    def __len__(self) -> int:
        return self.count

    def __getitem__(self, index: int) -> Vec:
        return np.array(self.values[index])

    def __setitem__(self, index: int, value: Vec) -> None:
        self.values[index] = value


def packed(arrays: Sequence[Lanes]) -> Lanes:
    """One array that holds all of these from now on, so that a lane of them all can be set at once."""
    whole, first = Lanes(sum(map(len, arrays))), 0
    for array in arrays:
        array.values, array.address = whole.values[first : first + array.count], whole.address + 8 * LANES * first
        first += array.count
    return whole


class Indices:
    """An array of indices that all lanes share."""

    def __init__(self, values: ArrayLike) -> None:
        self.values = np.ascontiguousarray(values, dtype=np.uint32).ravel()
        self.address, self.count = self.values.ctypes.data, len(self.values)

    def __len__(self) -> int:
        return self.count

    def __getitem__(self, index: int) -> int:
        return int(self.values[index])


def splat(value: float) -> Vec:
    return np.full(LANES, value)


def select(mask: Mask, where_true: Vec | float, where_false: Vec | float) -> Vec:
    return np.where(mask, where_true, where_false)


def larger(a: Vec | float, b: Vec | float) -> Vec:
    return select(np.greater(a, b), a, b)


def smaller(a: Vec | float, b: Vec | float) -> Vec:
    return select(np.less(a, b), a, b)


def anywhere(mask: Mask) -> bool:
    return bool(mask.any())


def gather(array: Lanes, index: Vec) -> Vec:
    """Each lane's own element of the array. The index is rounded down."""
    return np.asarray(array.values[index.astype(int), np.arange(LANES)])


def floor(value: Vec) -> Vec:
    return np.floor(value)


def store_whole(array: Lanes, index: int, value: Vec) -> None:
    """A store that the compiler must not turn into a masked one, which some processors take ten times as long over."""
    array[index] = value


@kernel
def store_where(mask: Mask, array: Lanes, index: int, value: Vec | float) -> None:
    store_whole(array, index, select(mask, value, array[index]))
