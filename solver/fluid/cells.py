"""What is computed from a cell's primitive state alone: conserved variables and signal speeds."""

from functools import cache
from typing import Any

from ..jit import addressable, inline
from ..physics import BX, PRESSURE, RHO, UX, Physics
from ..simd import (
    LANES,
    Pointer,
    broadcast,
    first_lanes,
    load,
    store,
    store_where,
    where,
)
from .equations import Primitive, Vector
from .layout import ENERGY, MASS, MOMENTUM
from .variants import Flags, constants, label, side_function


@inline
def load_vector(x: Pointer, pitch: int, axis: int) -> Vector:
    """Three slots from ``x`` on, with the one along ``axis`` first."""
    return Vector(
        load(x + axis * pitch), load(x + (axis + 1) % 3 * pitch), load(x + (axis + 2) % 3 * pitch)
    )


@inline
def load_primitive(physics: Physics, cell: Pointer, pitch: int, axis: int) -> Primitive:
    zero = broadcast(0.0)
    B = (
        load_vector(cell + BX * pitch, pitch, axis)
        if physics.magnetic
        else Vector(zero, zero, zero)
    )
    u = load_vector(cell + UX * pitch, pitch, axis)
    return Primitive(load(cell + RHO * pitch), load(cell + PRESSURE * pitch), u, B)


@cache
def conserved_kernel(flags: Flags) -> Any:
    """Compile ``row``, which writes mass, energy and momentum."""
    relativistic, magnetic, taub_mathews = constants(flags)
    side = side_function(flags)

    def row(cells: Pointer, out: Pointer, pitch: int, count: int, gamma: float) -> int:
        physics = Physics(relativistic, magnetic, taub_mathews, gamma)
        for i in range(0, count, LANES):
            state = side(physics, load_primitive(physics, cells + i, pitch, 0)).state
            live = first_lanes(count - i)
            store_where(out + (i + MASS * pitch), state.mass, live)
            store_where(out + (i + ENERGY * pitch), state.energy, live)
            store_where(out + (i + MOMENTUM * pitch), state.mn, live)
            store_where(out + (i + (MOMENTUM + 1) * pitch), state.mt, live)
            store_where(out + (i + (MOMENTUM + 2) * pitch), state.ms, live)
        return 0

    return addressable(row, label(flags))


@cache
def rate_kernel(flags: Flags) -> Any:
    """Compile ``row``, which raises the vector at ``out`` to the largest rate of any cell.

    With s = signal speed / Δx on each axis, the rate is max(``alone`` · max s, ``together`` · Σ s).
    ``per_dy`` and ``per_dz`` are zero on inactive axes.
    """
    relativistic, magnetic, taub_mathews = constants(flags)
    side = side_function(flags)

    def row(
        cells: Pointer,
        out: Pointer,
        pitch: int,
        count: int,
        gamma: float,
        per_dx: Pointer,
        per_dy: float,
        per_dz: float,
        alone: float,
        together: float,
    ) -> int:
        physics = Physics(relativistic, magnetic, taub_mathews, gamma)
        largest = load(out)
        for i in range(0, count, LANES):
            along = side(physics, load_primitive(physics, cells + i, pitch, 0))
            total = top = load(per_dx + i) * max(-along.slowest, along.fastest)
            if per_dy > 0:
                along = side(physics, load_primitive(physics, cells + i, pitch, 1))
                rate = per_dy * max(-along.slowest, along.fastest)
                total, top = total + rate, max(top, rate)
            if per_dz > 0:
                along = side(physics, load_primitive(physics, cells + i, pitch, 2))
                rate = per_dz * max(-along.slowest, along.fastest)
                total, top = total + rate, max(top, rate)
            rate = max(alone * top, together * total)
            largest = max(where(first_lanes(count - i), rate, 0.0), largest)
        store(out, largest)
        return 0

    return addressable(row, label(flags))
