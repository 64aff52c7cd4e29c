"""One Runge-Kutta stage over one tile of cells, in a single pass through memory.

Rows along x are visited in order. Each gets a record, in a ring of scratch memory, of the fluxes
through its lower faces and the induction on its lower edges. As soon as the records around a row
are complete it is updated and inverted, so no flux ever leaves the cache.

This driver knows no physics: it calls the row kernels by address, and is compiled once.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from ..jit import call, inline, kernel, routine
from ..physics import BX, UX
from ..simd import LANES, Pointer, largest_lane, load, pointer, store
from .centroids import shift_to_centres
from .constrained_transport import advance_field, centre_induction, edge_induction, field_flux
from .faces import FaceRow
from .geometry import CURVATURE
from .layout import (
    FACE_FACTORS,
    FACE_FIELD,
    FIELD,
    FLUX_FIELD,
    FLUX_SLOTS,
    GRAVITY_SLOTS,
    RECORD_SLOTS,
    SOURCE_SLOTS,
    WIDTH,
    WORK_SLOTS,
)
from .sources import SourceRow
from .tiles import Tile
from .update import FLOORED, Row


class Plan(NamedTuple):
    """The constants of a run. Kernels and arrays are addresses; 0 stands for one not in use."""

    faces: int
    tracer_faces: int
    geometric_sources: int
    sources: int  # gravity and the user's own
    update: int
    rate: int
    metric: int
    centroids: int
    gravity: int
    own_sources: int
    dimensions: int
    relativistic: bool
    magnetic: bool
    curved: bool  # whether x is a radius
    on_axis: bool
    tracer: int  # its primitive slot, or 0
    pitch: int
    rows: int  # in one plane, with ghosts
    primitive_slots: int
    conserved_slots: int
    gamma: float
    faint_field: float
    rate_weights: tuple[float, float]  # see `Scheme.rate_weights`
    inverse_widths: tuple[int, int, int]  # 1/Δx of the cells along each axis


class StagePlan(NamedTuple):
    """The addresses of each array's first interior cell, and the constants of one stage."""

    old: int = 0  # primitives
    new: int = 0
    base: int = 0  # conserved variables, as in update.py
    start: int = 0
    next_base: int = 0
    marks: int = 0  # only when the stage is repeated, as is the next
    first_order_faces: int = 0
    dt: float = 0.0
    keep: float = 0.0
    wants_rate: bool = False


# Cells without a physical state, floored cells, and the largest signal speed / Δx if it is wanted.
ROW_RESULT = np.dtype([("failed", "i8"), ("floored", "i8"), ("rate", "f8")])


def scratch_size(tile: Tile, dimensions: int) -> int:
    """The doubles that ``sweep`` needs for a tile."""
    return (WORK_SLOTS + 1 + (1, 2, tile.ny + 4)[dimensions - 1] * RECORD_SLOTS) * WIDTH


@inline
def row_of(plan: Plan, address: int, slots: int, tile: Tile, j: int, k: int) -> Pointer:
    row = (tile.k + k) * plan.rows + tile.j + j
    return pointer(address) + (row * slots * plan.pitch + tile.i)


@inline
def _gravity(plan: Plan, tile: Tile, j: int, k: int) -> Pointer:
    return row_of(plan, plan.gravity, plan.dimensions * GRAVITY_SLOTS, tile, j, k)


@inline
def _stride(plan: Plan, axis: int, slots: int) -> int:
    return 1 if axis == 0 else slots * plan.pitch * (1 if axis == 1 else plan.rows)


@inline
def _inverse_widths(plan: Plan, tile: Tile, j: int, k: int) -> tuple[Pointer, float, float]:
    """1/Δx along a row, and its 1/Δy and 1/Δz."""
    x, y, z = plan.inverse_widths
    return pointer(x) + tile.i, pointer(y)[tile.j + j], pointer(z)[tile.k + k]


@inline
def _rate(plan: Plan, primitives: int, tile: Tile, j: int, k: int, largest: Pointer) -> None:
    cells = row_of(plan, primitives, plan.primitive_slots, tile, j, k)
    row = cells, largest, plan.pitch, tile.nx, plan.gamma
    call(plan.rate, (*row, *_inverse_widths(plan, tile, j, k), *plan.rate_weights))


@inline
def _upcoming(
    plan: Plan, stage: StagePlan, tile: Tile, j: int, k: int, axis: int
) -> tuple[Pointer, Pointer, int]:
    """What the next row will need from memory: the primitives, then the conserved variables."""
    has_z, slots = int(plan.dimensions > 2), plan.primitive_slots
    if axis == 0:
        newest = row_of(plan, stage.old, slots, tile, j + 2 - has_z, k + has_z)
        return (
            newest,
            row_of(plan, stage.new, slots, tile, j, k - has_z),
            slots * (plan.dimensions > 1),
        )
    slots = plan.conserved_slots
    base = row_of(plan, stage.base, slots, tile, j, k - has_z)
    return base, row_of(plan, stage.next_base, slots, tile, j, k - has_z), slots * (axis == 1)


@inline
def _fluxes(
    plan: Plan,
    stage: StagePlan,
    tile: Tile,
    j: int,
    k: int,
    axis: int,
    record: Pointer,
    work: Pointer,
) -> int:
    """Fill a record's fluxes along one axis. Returns the fallbacks on faces that the tile owns."""
    cells = row_of(plan, stage.old, plan.primitive_slots, tile, j, k)
    out = record + axis * FLUX_SLOTS * WIDTH
    stride = _stride(plan, axis, plan.primitive_slots)
    # Edges need the tangential faces of one more cell at each end.
    first = -LANES if plan.magnetic and axis > 0 else 0
    last = tile.nx + (1 if plan.magnetic or axis == 0 else 0)
    owned = tile.nx if 0 <= j < tile.ny and 0 <= k < tile.nz else 0
    velocity = centred = cells + (UX + axis) * plan.pitch
    if plan.centroids and axis == 0:
        centred = work
        shift_to_centres(velocity, pointer(plan.centroids) + (LANES + tile.i), centred, tile.nx)
    to_read, to_write, upcoming_slots = _upcoming(plan, stage, tile, j, k, axis)
    faces = FaceRow(
        cells=cells,
        fluxes=out,
        marks=row_of(plan, stage.marks, 1, tile, j, k),
        factors=_gravity(plan, tile, j, k) + (axis * GRAVITY_SLOTS + FACE_FACTORS) * plan.pitch,
        axis=axis,
        stride=stride,
        mark_stride=_stride(plan, axis, 1),
        pitch=plan.pitch,
        first=first,
        last=last,
        owned=owned,
        gamma=plan.gamma,
        to_read=to_read,
        to_write=to_write,
        upcoming_slots=upcoming_slots,
    )
    fallbacks = call(plan.faces, (faces, centred))
    if stage.first_order_faces:
        call(stage.first_order_faces, (faces, velocity))
    if plan.on_axis and axis == 0 and tile.i == 0:
        out[(FLUX_FIELD + 1) * WIDTH] = 0.0  # B_φ is odd there, so HLL would diffuse it away
    if plan.tracer:
        call(plan.tracer_faces, (cells + plan.tracer * plan.pitch, out, stride, last))
    return fallbacks


@routine
def _advance_component(
    plan: Plan,
    stage: StagePlan,
    tile: Tile,
    j: int,
    k: int,
    b: int,
    records: tuple[Pointer, Pointer, Pointer],
) -> None:
    """B_b on a row's lower faces, or at its centres. ``records``: its own, next in y, next in z."""
    here = records[0]
    first = second = (here, here, 0.0)
    per_dx, per_dy, per_dz = _inverse_widths(plan, tile, j, k)
    for a in range(plan.dimensions - 1, -1, -1):
        if a != b:
            at, sign = field_flux(a, b, plan.dimensions)
            upper = records[a] + (at + 1 if a == 0 else at)
            first, second = (here + at, upper, sign * stage.dt * (1.0, per_dy, per_dz)[a]), first
    conserved = (FIELD + b) * plan.pitch
    primitive = (FACE_FIELD + b if b < plan.dimensions else BX + b) * plan.pitch
    advance_field(
        row_of(plan, stage.base, plan.conserved_slots, tile, j, k) + conserved,
        row_of(plan, stage.start, plan.conserved_slots, tile, j, k) + conserved,
        row_of(plan, stage.next_base, plan.conserved_slots, tile, j, k) + conserved,
        row_of(plan, stage.new, plan.primitive_slots, tile, j, k) + primitive,
        first,
        second,
        per_dx,
        b > 0,
        pointer(plan.metric) + (CURVATURE * plan.pitch + tile.i),
        0.5 * first[2] if plan.curved and b == 1 else 0.0,
        stage.keep,
        plan.faint_field,
        tile.nx + (1 if b == 0 else 0),
    )


@inline
def _update(
    plan: Plan,
    stage: StagePlan,
    tile: Tile,
    j: int,
    k: int,
    records: tuple[Pointer, Pointer, Pointer],
    work: Pointer,
) -> int:
    old = row_of(plan, stage.old, plan.primitive_slots, tile, j, k)
    if plan.curved:
        arrays = old, records[0], pointer(plan.metric) + tile.i, work
        call(plan.geometric_sources, (*arrays, plan.pitch, tile.nx, plan.gamma))
    if plan.sources:
        sources = SourceRow(
            cells=old,
            record=records[0],
            next_y=records[1],
            next_z=records[2],
            gravity=_gravity(plan, tile, j, k),
            own=row_of(plan, plan.own_sources, SOURCE_SLOTS, tile, j, k),
            rates=work,
            pitch=plan.pitch,
            length=tile.nx,
            gravity_axes=plan.dimensions * (plan.gravity != 0),
            has_own=plan.own_sources != 0,
            has_geometric=plan.curved,
            gamma=plan.gamma,
        )
        call(plan.sources, (sources,))
    per_dx, per_dy, per_dz = _inverse_widths(plan, tile, j, k)
    row = Row(
        base=row_of(plan, stage.base, plan.conserved_slots, tile, j, k),
        start=row_of(plan, stage.start, plan.conserved_slots, tile, j, k),
        next_base=row_of(plan, stage.next_base, plan.conserved_slots, tile, j, k),
        old=old,
        new=row_of(plan, stage.new, plan.primitive_slots, tile, j, k),
        marks=row_of(plan, stage.marks, 1, tile, j, k),
        record=records[0],
        next_y=records[1],
        next_z=records[2],
        work=work,
        pitch=plan.pitch,
        stride_y=_stride(plan, 1, plan.primitive_slots),
        stride_z=_stride(plan, 2, plan.primitive_slots),
        length=tile.nx,
        dimensions=plan.dimensions,
        tracer=plan.tracer,
        has_sources=plan.curved | (plan.sources != 0),
        has_marks=stage.marks != 0,
        gamma=plan.gamma,
        dt=stage.dt,
        per_dx=per_dx,
        per_dy=per_dy,
        per_dz=per_dz,
        keep=stage.keep,
    )
    return call(plan.update, (row,))


@inline
def _record(ring: Pointer, length: int, number: int) -> Pointer:
    return ring + number % length * (RECORD_SLOTS * WIDTH)


@routine
def sweep(
    plan: Plan, stage: StagePlan, tile: Tile, scratch: Floats, by_row: NDArray[np.void]
) -> int:
    """Returns the flux fallbacks, and gives ``by_row[k, j]`` each ROW_RESULT."""
    has_y, has_z = int(plan.dimensions > 1), int(plan.dimensions > 2)
    rim = int(plan.magnetic)  # edges need the faces of one more row on each side
    step_y, step_z = has_y, has_z * (tile.ny + 2)  # between the numbers of neighbouring records
    length = step_y + step_z + 1
    largest = pointer(scratch)
    work = largest + 2 * LANES
    ring = work + WORK_SLOTS * WIDTH
    fallbacks = 0

    for k in range(-rim * has_z, tile.nz + has_z):
        for j in range(-rim * has_y, tile.ny + has_y):
            number = (k + 2) * step_z + (j + 2) * step_y
            here = _record(ring, length, number)
            inside_y, inside_z = j < tile.ny + rim, k < tile.nz + rim
            wanted = (inside_y and inside_z, j >= 0 and inside_z, k >= 0 and inside_y)
            for axis in range(plan.dimensions):
                if wanted[axis]:
                    fallbacks += _fluxes(plan, stage, tile, j, k, axis, here, work)

            if plan.magnetic and has_y:
                cells = row_of(plan, stage.old, plan.primitive_slots, tile, j, k)
                centre_induction(
                    cells, here, plan.pitch, tile.nx, plan.dimensions, plan.relativistic
                )
                south = _record(ring, length, number - step_y)
                under = _record(ring, length, number - step_z)
                if j >= 0:
                    edge_induction(0, here, here + -1, south, south + -1, tile.nx)
                if has_z and k >= 0:
                    edge_induction(2, here, under, here + -1, under + -1, tile.nx)
                    if j >= 0:
                        corner = _record(ring, length, number - step_y - step_z)
                        edge_induction(1, here, south, under, corner, tile.nx)

            # The row whose upper faces and edges are now complete.
            done_j, done_k = j - has_y, k - has_z
            if done_j < 0 or done_k < 0:
                continue
            own = _record(ring, length, number - step_y - step_z)
            next_y = _record(ring, length, number - step_z)
            next_z = _record(ring, length, number - step_y)
            if plan.magnetic:
                # A face between tiles is advanced by both, to the same bits.
                for b in range(3):
                    if b == 0 or b >= plan.dimensions or (done_j if b == 1 else done_k) == 0:
                        _advance_component(
                            plan, stage, tile, done_j, done_k, b, (own, next_y, next_z)
                        )
                if has_y:
                    _advance_component(plan, stage, tile, j, done_k, 1, (next_y, here, here))
                if has_z:
                    _advance_component(plan, stage, tile, done_j, k, 2, (next_z, here, here))
            outcome = _update(plan, stage, tile, done_j, done_k, (own, next_y, next_z), work)
            result = by_row[done_k, done_j]
            result["floored"], result["failed"] = divmod(outcome, FLOORED)
            store(largest, 0.0)
            if stage.wants_rate:
                _rate(plan, stage.new, tile, done_j, done_k, largest)
            result["rate"] = largest_lane(load(largest))
    return fallbacks


@routine
def largest_rate(plan: Plan, primitives: int, tile: Tile, scratch: Floats) -> float:
    """The largest signal speed / Δx in a tile, which may lie in the ghost cells."""
    largest = pointer(scratch)
    store(largest, 0.0)
    for k in range(tile.nz):
        for j in range(tile.ny):
            _rate(plan, primitives, tile, j, k, largest)
    return largest_lane(load(largest))


@kernel
def fill_conserved(plan: Plan, convert: int, primitives: int, conserved: int, tile: Tile) -> None:
    """Mass, energy and momentum of a tile, by the row kernel at the address ``convert``."""
    for k in range(tile.nz):
        for j in range(tile.ny):
            cells = row_of(plan, primitives, plan.primitive_slots, tile, j, k)
            out = row_of(plan, conserved, plan.conserved_slots, tile, j, k)
            call(convert, (cells, out, plan.pitch, tile.nx, plan.gamma))
