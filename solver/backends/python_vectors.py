"""The vectors and pointers of `simd` in numpy, with every access checked."""

from __future__ import annotations

import builtins
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..lanes import LANES

_LANE_NUMBERS = np.arange(LANES)


class Vector(np.ndarray[Any, Any]):
    """A value, as a register is: ``a += b`` leaves other names for ``a`` alone."""

    __iadd__: Any = np.ndarray.__add__
    __isub__: Any = np.ndarray.__sub__
    __imul__: Any = np.ndarray.__mul__
    __itruediv__: Any = np.ndarray.__truediv__
    __iand__: Any = np.ndarray.__and__
    __ior__: Any = np.ndarray.__or__


class CheckedPointer:
    """An ``index`` into flat ``memory``. It may point anywhere, but reach only what is there."""

    __slots__ = ("index", "memory")

    def __init__(self, memory: NDArray[Any], index: int) -> None:
        self.memory, self.index = memory, index

    def __add__(self, offset: int) -> CheckedPointer:
        return CheckedPointer(self.memory, self.index + offset)

    def __getitem__(self, offset: int) -> Any:
        return self.window(offset, 1)[0]

    def __setitem__(self, offset: int, value: Any) -> None:
        self.window(offset, 1)[0] = value

    def __repr__(self) -> str:
        return f"<pointer to element {self.index} of {len(self.memory)}>"

    def window(self, offset: int, count: int) -> NDArray[Any]:
        first = self.index + offset
        if not 0 <= first <= len(self.memory) - count:
            raise IndexError(
                f"out of bounds: {count} element(s) from {first} on, in an array of "
                f"{len(self.memory)}"
            )
        return self.memory[first : first + count]


class _Address(int):
    """A number for the Python side, which also knows what lies there."""

    target: CheckedPointer


_NOWHERE = CheckedPointer(np.empty(0), 0)


def address_of(array: NDArray[Any], offset: int) -> int:
    owner = array.base if isinstance(array.base, np.ndarray) else array
    address = _Address(array.ctypes.data + offset * array.itemsize)
    index = (address - owner.ctypes.data) // array.itemsize
    address.target = pointer(owner.view(array.dtype)) + index
    return address


def pointer(source: Any) -> CheckedPointer:
    if isinstance(source, _Address):
        return source.target
    if not isinstance(source, np.ndarray):
        if source:
            raise TypeError(f"the address {source} did not come from address_of")
        return _NOWHERE
    if not source.flags.c_contiguous:
        raise TypeError(f"a pointer needs a contiguous array, not strides of {source.strides}")
    return CheckedPointer(source.reshape(-1), 0)


def load(at: CheckedPointer) -> Vector:
    return at.window(0, LANES).copy().view(Vector)


def store(at: CheckedPointer, value: Any) -> None:
    at.window(0, LANES)[:] = value


def store_where(at: CheckedPointer, value: Any, mask: Any) -> None:
    """Lanes that are left out may lie outside the array, as they may for the processor."""
    if len(lanes := _LANE_NUMBERS[mask]):
        first = lanes[0]
        at.window(first, lanes[-1] + 1 - first)[lanes - first] = broadcast(value)[lanes]


def gather_sum(
    rows: tuple[CheckedPointer, ...], offsets: Vector, weights: tuple[Vector, ...]
) -> Vector:
    for row in rows:
        row.window(int(offsets.min()), LANES)
    fours = np.array([[row.window(int(at), 4) for at in offsets.tolist()] for row in rows])
    total = np.einsum("nl,rl,rln->l", weights[:3], weights[3:], fours[..., :3])
    return np.asarray(total).view(Vector)


def prefetch(at: CheckedPointer) -> None:
    """Only a hint to the processor."""


def broadcast(value: Any) -> Vector:
    return value if isinstance(value, Vector) else np.full(LANES, value, float).view(Vector)


sqrt, floor, copysign = np.sqrt, np.floor, np.copysign


def where(mask: Any, a: Any, b: Any) -> Any:
    chosen = np.where(mask, a, b).astype(float, copy=False)
    return chosen.view(Vector) if chosen.ndim else chosen[()]


def minimum(*values: Any, **options: Any) -> Any:
    """``min``. On vectors it is the processor's: the second operand wins if either is NaN."""
    if len(values) == 2 and Vector in map(type, values):
        return where(values[0] < values[1], *values)
    return builtins.min(*values, **options)


def maximum(*values: Any, **options: Any) -> Any:
    if len(values) == 2 and Vector in map(type, values):
        return where(values[0] > values[1], *values)
    return builtins.max(*values, **options)


def first_lanes(count: int) -> Vector:
    return (count > _LANE_NUMBERS).view(Vector)


def mask_bits(mask: Vector) -> int:
    return int(np.sum(1 << _LANE_NUMBERS[mask]))


def any_lane(mask: Vector) -> bool:
    return count_lanes(mask) > 0


def count_lanes(mask: Vector) -> int:
    return int(np.count_nonzero(mask))


def largest_lane(value: Vector) -> float:
    return float(np.fmax.reduce(value))


def bits_as_number(x: Vector) -> Any:
    return x.view(np.int64).astype(float)


def number_as_bits(whole: int, number: Vector) -> Any:
    return (whole - number.astype(np.int64)).view(float)


def low_bits_as_exponent(x: Vector) -> Any:
    return (x.view(np.uint64) << 52).view(float)


def exponent_as_low_bits(x: Vector) -> Any:
    return (x.view(np.uint64) >> 52 | (1023 + 52) << 52).view(float)
