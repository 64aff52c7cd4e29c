"""Explicit vectors of ``LANES`` doubles, for use inside kernels.

A ``Lanes`` value behaves like a float: + − × /, ``abs``, ``min`` and ``max`` work lane by lane and
mix with plain numbers. Comparisons give a ``Mask``, which combines with & | ~ and selects through
``where``. So physics reads as scalar code, yet is vector code by construction, whatever the
compiler can prove about aliasing. No result may depend on ``LANES``, which fits the processor.
``sqrt``, ``copysign`` and ``where`` take plain floats too, so one formula can serve both.

Memory is reached through a ``Pointer`` (``pointer(array) + offset``; ``p[i]`` is one element).
Arrays are padded so that a whole vector can always be read. Compiled code checks no bounds; with
NUMBA_DISABLE_JIT=1 every access is checked.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

from numpy.typing import NDArray

from .arrays import Pointer as Pointer
from .backends import vectors
from .lanes import LANES as LANES

Lanes: TypeAlias = float
Mask: TypeAlias = Any

# Outside kernels: the address of an array's first element, or of one that many elements on. The
# caller must keep the array alive. A pointer made from it may roam the array's whole allocation.
address_of: Callable[[NDArray[Any], int], int] = vectors.address_of
# To the double at an address, or to the start of a contiguous array, which it must not leave.
pointer: Callable[[Any], Pointer] = vectors.pointer

load: Callable[[Pointer], Lanes] = vectors.load
store: Callable[[Pointer, Lanes], None] = vectors.store
store_where: Callable[[Pointer, Lanes, Mask], None] = vectors.store_where
# From (rows, offset, w): Σ w[n] w[3 + r] rows[r][offset + n] in each lane, for n = 0, 1 and 2.
# row[offset + 3] is read too, and so may be a whole vector from the lowest offset.
gather_sum: Callable[[tuple[Pointer, ...], Lanes, tuple[Lanes, ...]], Lanes] = vectors.gather_sum
# Start to bring an address into the cache, without waiting for it. Any address will do.
prefetch: Callable[[Pointer], None] = vectors.prefetch

broadcast: Callable[[float], Lanes] = vectors.broadcast
sqrt: Callable[[Lanes], Lanes] = vectors.sqrt
floor: Callable[[Lanes], Lanes] = vectors.floor
copysign: Callable[[Lanes, Lanes], Lanes] = vectors.copysign
where: Callable[[Mask, Lanes, Lanes], Lanes] = vectors.where

# True in the first `count` lanes: the live part of a row's last vector.
first_lanes: Callable[[int], Mask] = vectors.first_lanes
mask_bits: Callable[[Mask], int] = vectors.mask_bits  # bit i is lane i
any_lane: Callable[[Mask], bool] = vectors.any_lane
count_lanes: Callable[[Mask], int] = vectors.count_lanes
largest_lane: Callable[[Lanes], float] = vectors.largest_lane

# The 64 bits of each double read as a whole number, which is then rounded to a double.
bits_as_number: Callable[[Lanes], Lanes] = vectors.bits_as_number
# The double whose bits are ``whole`` − ``number``, for an integer and a vector.
number_as_bits: Callable[[int, Lanes], Lanes] = vectors.number_as_bits
# The bits shifted up by the 52 of the mantissa; and shifted down, with 2^52 added.
low_bits_as_exponent: Callable[[Lanes], Lanes] = vectors.low_bits_as_exponent
exponent_as_low_bits: Callable[[Lanes], Lanes] = vectors.exponent_as_low_bits
