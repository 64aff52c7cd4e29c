"""The conservative update of one row of cells, and its inversion while it is still in cache.

A stage gives U = base + Δt′ ∂U/∂t, where base is the Runge-Kutta blend of earlier stages. Only the
next stage's blend is stored, never U itself, so RK2 needs two conserved arrays and can still
repeat a stage.
"""

from functools import cache
from typing import Any, NamedTuple

from ..jit import addressable, inline
from ..physics import BX, PRESSURE, RHO, UX, Physics
from ..simd import (
    LANES,
    Lanes,
    Mask,
    Pointer,
    any_lane,
    broadcast,
    count_lanes,
    first_lanes,
    load,
    store,
    store_where,
    where,
)
from .cells import load_vector
from .equations import Primitive, Vector
from .inversion import (
    Cell,
    Invariants,
    bracketed_root,
    classical_primitive,
    first_guess,
    floored_primitive,
    invariants,
    is_physical,
    relativistic_primitive,
    trial,
)
from .layout import (
    ENERGY,
    FACE_FIELD,
    FIELD,
    FIELD_SQUARED,
    FLUX_SLOTS,
    FLUX_TRACER,
    INVERSION,
    LAST_STEP,
    MASS,
    MOMENTUM,
    MOMENTUM_SQUARED,
    PROJECTION_SQUARED,
    REDUCED_ENERGY,
    ROOT,
    SOURCE_TRACER,
    WIDTH,
)
from .variants import Flags, constants, label, side_function

FAILED = -1.0  # the pressure left in a cell that has no physical state
FLOORED = 2**32  # a row returns its failed cells + FLOORED × its floored cells

# A momentum or a field below this share of its scale is set to 0. It is a millionth of round-off,
# and would run a hundred cells ahead of a shock, through gas that still_gas.py could leave alone.
FAINT = 1e-22

_MOST_RISE = 2.0  # of a floored cell's pressure
_NEWTON_SWEEPS = 8
_CONVERGED = 3e-8  # of Z/Γ: Newton's relative error after it is its square, which is round-off


class Row(NamedTuple):
    """Pointers to a row's first cell, and the constants of the stage."""

    base: Pointer  # conserved: the blend that this stage starts from
    start: Pointer  # conserved: at the start of the step
    next_base: Pointer
    old: Pointer  # primitives
    new: Pointer
    marks: Pointer  # above 0 in cells whose fluxes are of first order
    record: Pointer
    next_y: Pointer  # the records that hold the row's upper faces
    next_z: Pointer
    work: Pointer
    pitch: int  # between the variables of one cell
    stride_y: int  # between neighbouring cells of the primitives
    stride_z: int
    length: int
    dimensions: int
    tracer: int  # the tracer's primitive slot, or 0
    has_sources: bool  # in ``work``
    has_marks: bool
    gamma: float
    dt: float
    per_dx: Pointer  # 1/Δx of each cell
    per_dy: float
    per_dz: float
    keep: float  # the weight of ``start`` in ``next_base``


@inline
def _change(row: Row, i: int, x: int, y: int, z: int, source: int) -> Lanes:
    """Δt′ ∂U/∂t of the variable whose fluxes are in the slots x, y and z of each axis."""
    at = i + x * WIDTH
    rate = load(row.per_dx + i) * (load(row.record + at) - load(row.record + (at + 1)))
    if row.dimensions > 1:
        at = i + (FLUX_SLOTS + y) * WIDTH
        rate += row.per_dy * (load(row.record + at) - load(row.next_y + at))
    if row.dimensions > 2:
        at = i + (2 * FLUX_SLOTS + z) * WIDTH
        rate += row.per_dz * (load(row.record + at) - load(row.next_z + at))
    if row.has_sources:
        rate += load(row.work + (i + source * WIDTH))
    return row.dt * rate


@inline
def _advanced(row: Row, i: int, x: int, y: int, z: int) -> Lanes:
    return load(row.base + (i + x * row.pitch)) + _change(row, i, x, y, z, x)


@inline
def _centre_field(row: Row, i: int, axis: int, stride: int) -> Lanes:
    if axis >= row.dimensions:
        return load(row.new + (i + (BX + axis) * row.pitch))
    face = row.new + (i + (FACE_FIELD + axis) * row.pitch)
    return 0.5 * (load(face) + load(face + stride))


@inline
def _unless_faint(momentum: Lanes, least_square: Lanes) -> Lanes:
    return where(momentum * momentum < least_square, 0.0, momentum)


@inline
def _advanced_cell(physics: Physics, row: Row, i: int) -> Cell:
    mass, energy = _advanced(row, i, MASS, MASS, MASS), _advanced(row, i, ENERGY, ENERGY, ENERGY)
    n, t, s, least_square = MOMENTUM, MOMENTUM + 1, MOMENTUM + 2, FAINT * FAINT * mass * energy
    m = Vector(
        _unless_faint(_advanced(row, i, n, s, t), least_square),
        _unless_faint(_advanced(row, i, t, n, s), least_square),
        _unless_faint(_advanced(row, i, s, t, n), least_square),
    )
    B = Vector(broadcast(0.0), broadcast(0.0), broadcast(0.0))
    if physics.magnetic:
        B = Vector(
            _centre_field(row, i, 0, 1),
            _centre_field(row, i, 1, row.stride_y),
            _centre_field(row, i, 2, row.stride_z),
        )
    return Cell(mass, energy, m, B)


@inline
def _store_vector(x: Pointer, pitch: int, value: Vector, live: Mask) -> None:
    store_where(x, value.n, live)
    store_where(x + pitch, value.t, live)
    store_where(x + 2 * pitch, value.s, live)


@inline
def _store_blend(row: Row, i: int, slot: int, value: Lanes, live: Mask) -> None:
    at = i + slot * row.pitch
    store_where(row.next_base + at, value + row.keep * (load(row.start + at) - value), live)


@inline
def _store_primitive(row: Row, i: int, w: Primitive, live: Mask) -> None:
    store_where(row.new + (i + RHO * row.pitch), w.rho, live)
    store_where(row.new + (i + PRESSURE * row.pitch), w.p, live)
    _store_vector(row.new + (i + UX * row.pitch), row.pitch, w.u, live)


@inline
def _store_cell(physics: Physics, row: Row, i: int, cell: Cell, live: Mask) -> None:
    _store_blend(row, i, MASS, cell.mass, live)
    _store_blend(row, i, ENERGY, cell.energy, live)
    _store_blend(row, i, MOMENTUM, cell.m.n, live)
    _store_blend(row, i, MOMENTUM + 1, cell.m.t, live)
    _store_blend(row, i, MOMENTUM + 2, cell.m.s, live)
    if physics.magnetic:
        _store_vector(row.new + (i + BX * row.pitch), row.pitch, cell.B, live)
    if row.tracer:
        slot = FIELD + 3 if physics.magnetic else FIELD
        change = _change(row, i, FLUX_TRACER, FLUX_TRACER, FLUX_TRACER, SOURCE_TRACER)
        carried = load(row.base + (i + slot * row.pitch)) + change
        _store_blend(row, i, slot, carried, live)
        store_where(row.new + (i + row.tracer * row.pitch), carried / cell.mass, live)


@inline
def _set_up_newton(physics: Physics, row: Row, i: int) -> None:
    cell, work = _advanced_cell(physics, row, i), row.work + (i + INVERSION * WIDTH)
    known = invariants(physics, cell)
    _store_cell(physics, row, i, cell, first_lanes(row.length - i))
    store(work + MASS * WIDTH, cell.mass)
    store(work + ENERGY * WIDTH, cell.energy)
    _store_vector(work + MOMENTUM * WIDTH, WIDTH, cell.m, first_lanes(LANES))
    store(work + REDUCED_ENERGY * WIDTH, known.energy)
    store(work + MOMENTUM_SQUARED * WIDTH, known.m2)
    if physics.magnetic:
        _store_vector(work + FIELD * WIDTH, WIDTH, cell.B, first_lanes(LANES))
        store(work + FIELD_SQUARED * WIDTH, known.B2)
        store(work + PROJECTION_SQUARED * WIDTH, known.S2)
    old_pressure = load(row.old + (i + PRESSURE * row.pitch))
    store(work + ROOT * WIDTH, first_guess(physics, known, old_pressure))
    store(work + LAST_STEP * WIDTH, where(first_lanes(row.length - i), 1.0, 0.0))


@inline
def _newton_sweep(physics: Physics, row: Row) -> bool:
    """One Newton step on the cells that still need it; says whether any need another.

    Sweeping the row, rather than iterating each vector, lets successive vectors overlap in the
    processor. A converged lane is left alone, so no result depends on its neighbours in a vector.
    """
    unsettled = first_lanes(0)
    for i in range(0, row.length, LANES):
        work = row.work + (i + INVERSION * WIDTH)
        last_step = load(work + LAST_STEP * WIDTH)
        moving = last_step > _CONVERGED
        if any_lane(moving):
            known = Invariants(
                load(work + MASS * WIDTH),
                load(work + REDUCED_ENERGY * WIDTH),
                load(work + MOMENTUM_SQUARED * WIDTH),
                load(work + FIELD_SQUARED * WIDTH),
                load(work + PROJECTION_SQUARED * WIDTH),
            )
            Z = load(work + ROOT * WIDTH)
            found = trial(physics, known, Z)
            unit = Z * found.inverse_lorentz
            step = found.residual / (found.slope * unit)
            store(work + ROOT * WIDTH, where(moving, Z - unit * step, Z))
            store(work + LAST_STEP * WIDTH, where(moving, abs(step), last_step))
            unsettled |= moving & (abs(step) > _CONVERGED)
    return any_lane(unsettled)


@inline
def _relativistic_result(physics: Physics, row: Row, i: int) -> tuple[Cell, Primitive]:
    work = row.work + (i + INVERSION * WIDTH)
    m = load_vector(work + MOMENTUM * WIDTH, WIDTH, 0)
    B = load_vector(work + FIELD * WIDTH, WIDTH, 0)
    cell = Cell(load(work + MASS * WIDTH), load(work + ENERGY * WIDTH), m, B)
    Z = load(work + ROOT * WIDTH)
    w = relativistic_primitive(physics, cell, Z)
    settled = (load(work + LAST_STEP * WIDTH) <= _CONVERGED) & (Z > 0) & is_physical(w)
    if any_lane(~settled & first_lanes(row.length - i)):
        Z = where(settled, Z, bracketed_root(physics, invariants(physics, cell)))
        w = relativistic_primitive(physics, cell, Z)
    return cell, w


@inline
def _classical_result(physics: Physics, row: Row, i: int) -> tuple[Cell, Primitive]:
    cell = _advanced_cell(physics, row, i)
    _store_cell(physics, row, i, cell, first_lanes(row.length - i))
    return cell, classical_primitive(physics, cell)


@inline
def _newton(physics: Physics, row: Row) -> None:
    for i in range(0, row.length, LANES):
        _set_up_newton(physics, row, i)
    for _ in range(_NEWTON_SWEEPS):
        if not _newton_sweep(physics, row):
            break


@inline
def _no_iteration(physics: Physics, row: Row) -> None:
    """The classical inversion is in closed form."""


@cache
def update_kernel(flags: Flags) -> Any:
    """Compile ``update``, which takes a ``Row``.

    A cell without a physical state is left FAILED, unless it is marked as already first order:
    then it is floored, keeping its old temperature at the cost of energy conservation, unless that
    would more than double its pressure.
    """
    relativistic, magnetic, taub_mathews = constants(flags)
    side = side_function(flags)
    iterate = _newton if relativistic else _no_iteration
    result = _relativistic_result if relativistic else _classical_result

    def update(row: Row) -> int:
        physics = Physics(relativistic, magnetic, taub_mathews, row.gamma)
        iterate(physics, row)
        outcome = 0
        for i in range(0, row.length, LANES):
            cell, w = result(physics, row, i)
            live = first_lanes(row.length - i)
            _store_primitive(row, i, w, live)
            failed = live & ~is_physical(w)
            if any_lane(failed):
                if row.has_marks:
                    old = row.old + i
                    pressure = load(old + PRESSURE * row.pitch)
                    temperature = pressure / load(old + RHO * row.pitch)
                    w = floored_primitive(physics, cell, temperature)
                    # Gas that falls into a hot void must not take on its temperature.
                    cooler = temperature * min(_MOST_RISE * pressure / w.p, 1.0)
                    w = floored_primitive(physics, cell, cooler)
                    floored = failed & (load(row.marks + i) > 0) & is_physical(w)
                    floored &= cell.energy == cell.energy  # NaN is never floored away
                    _store_primitive(row, i, w, floored)
                    _store_blend(row, i, ENERGY, side(physics, w).state.energy, floored)
                    failed &= ~floored
                    outcome += FLOORED * count_lanes(floored)
                store_where(row.new + (i + PRESSURE * row.pitch), FAILED, failed)
                outcome += count_lanes(failed)
        return outcome

    return addressable(update, label(flags))
