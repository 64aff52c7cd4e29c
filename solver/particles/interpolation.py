"""Triangular-shaped-cloud (TSC) interpolation, for a batch of particles, one in each lane.

A batch passes through short loops that meet in a scratch array small enough for the first-level
cache. Lanes never mix, so a particle's result does not depend on its neighbours in memory.
"""

from ..arrays import Floats
from ..jit import inline, kernel, routine
from ..physics import UX
from ..simd import (
    LANES,
    Lanes,
    Pointer,
    broadcast,
    count_lanes,
    first_lanes,
    floor,
    gather_sum,
    load,
    pointer,
    prefetch,
    store,
    where,
)
from ..slots import Record
from ..stretching import MARGIN
from .axes import bisect
from .block import Field, Mesh

BATCH = 64

# What is interpolated at a particle: the primitives, and the two marks of steepness.py.
_sample = Record()
_sample.add("primitives", 8)
STEEPNESS = _sample.add("steepness")
DIVERGENCE = _sample.add("divergence")
SAMPLED = _sample.slots

# Offsets in the scratch array, whose slots are BATCH long.
_scratch = Record(begins_with=_sample)
PLACE = BATCH * _scratch.add("position", 3)
_FRACTION = BATCH * _scratch.add("how far across its cell the particle is", 3)
_CELL = BATCH * _scratch.add("offset of that cell in the primitives")
MARK_CELL = BATCH * _scratch.add("offset of that cell in the marks")
HAS_LEFT = BATCH * _scratch.add("1 in a ghost cell, else 0")
SCRATCH_SIZE = BATCH * _scratch.slots


@routine
def _stretched_indices(place: Pointer, count: int, edges: Pointer, last: int, out: Pointer) -> None:
    """As `StretchedAxis.index`, by bisection unless the particle before is in the same cell."""
    low = 0
    for i in range(count):
        x = place[i]
        if not edges[low] <= x < edges[low + 1]:
            low = bisect(edges, last, x)
        out[i] = (low - MARGIN) + (x - edges[low]) / (edges[low + 1] - edges[low])


@routine
def locate(scratch: Pointer, count: int, mesh: Mesh, fluid: Field, marks: Field) -> int:
    """Find the cell of each PLACE. Returns how often one lay beyond the first ghost cell."""
    beyond = 0
    for i in range(0, count, LANES):
        store(scratch + _CELL + i, broadcast(0.0))
        store(scratch + MARK_CELL + i, broadcast(0.0))
        store(scratch + HAS_LEFT + i, broadcast(0.0))
    for axis in range(mesh.dimensions):
        lower, per_length = mesh.lower[axis], mesh.per_length[axis]
        start, cells = mesh.start[axis], mesh.cells[axis]
        stride, mark_stride = fluid.strides[axis], marks.strides[axis]
        place = PLACE + axis * BATCH
        if mesh.edges[axis]:
            index = _FRACTION + axis * BATCH
            edges, last = pointer(mesh.edges[axis]), mesh.edge_counts[axis] - 2
            _stretched_indices(scratch + place, count, edges, last, scratch + index)
            place, lower, per_length = index, 0.0, 1.0
        for i in range(0, count, LANES):
            at = scratch + i
            # Measured from the grid's corner, not the block's: the same on any number of ranks.
            along = (load(at + place) - lower) * per_length
            whole = floor(along)
            cell = min(max(whole - start, -1), cells)  # NaN gives −1
            beyond += count_lanes((cell != whole - start) & first_lanes(count - i))
            store(at + _FRACTION + axis * BATCH, along - whole)
            store(at + _CELL, load(at + _CELL) + cell * stride)
            store(at + MARK_CELL, load(at + MARK_CELL) + cell * mark_stride)
            store(at + HAS_LEFT, where((cell < 0) | (cell >= cells), 1.0, load(at + HAS_LEFT)))
    return beyond


@inline
def _weights(fraction: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """Of the cell below, the particle's own and the cell above: (1 − f)²/2, ½ + f(1 − f), f²/2.

    This is the triangular-shaped cloud of Vaidya et al. (2018, section 2.3.1), at ``fraction`` f.
    """
    rest = 1 - fraction
    return 0.5 * rest * rest, 0.5 + fraction * rest, 0.5 * fraction * fraction


@inline
def interpolate(scratch: Pointer, count: int, mesh: Mesh, fluid: Field, everything: bool) -> None:
    """Σ W(x)W(y)W(z) q after ``locate``, for all primitives q or only the velocity."""
    first, last = 0, fluid.variables
    if not everything:
        first, last = UX, UX + (3 if mesh.relativistic or mesh.curvature else mesh.dimensions)
    _weighted_sum(scratch, count, mesh.dimensions, fluid, _CELL, first, last, 0)


@inline
def interpolate_marks(scratch: Pointer, count: int, mesh: Mesh, marks: Field) -> None:
    """The same for the cells' steepness and divergence."""
    _weighted_sum(scratch, count, mesh.dimensions, marks, MARK_CELL, 0, marks.variables, STEEPNESS)


@routine
def _weighted_sum(
    scratch: Pointer,
    count: int,
    dimensions: int,
    fluid: Field,
    cells: int,
    first: int,
    last: int,
    skipped_rows: int,
) -> None:
    _, row, plane = fluid.strides
    for i in range(0, count, LANES):
        at = scratch + i
        if dimensions > 1:
            # Particles follow in the order of cells, so the row beyond these will soon be needed.
            ahead = pointer(fluid.address) + (int(at[cells]) + 2 * row)
            ahead = ahead + (plane if dimensions == 3 else 0)
            for variable in range(first, last):
                prefetch(ahead + variable * fluid.variable_stride)
        cell = load(at + cells)
        wx = _weights(load(at + _FRACTION))
        wy = _weights(load(at + _FRACTION + BATCH))
        wz = _weights(load(at + _FRACTION + 2 * BATCH))
        for k in range(3 if dimensions == 3 else 1):
            layer = pointer(fluid.address) + ((k - 1) * plane if dimensions == 3 else 0)
            for variable in range(first, last):
                values = layer + (variable * fluid.variable_stride - 1)
                result = at + (skipped_rows + variable) * BATCH
                if dimensions > 1:
                    value = gather_sum((values + -row, values, values + row), cell, (*wx, *wy))
                else:
                    value = gather_sum((values,), cell, (*wx, broadcast(1.0)))
                if dimensions == 3:
                    value = wz[0] * value if k == 0 else load(result) + wz[k] * value
                store(result, value)


@kernel
def sample(
    position: Floats, mesh: Mesh, fluid: Field, marks: Field, work: Floats, out: Floats
) -> None:
    """Fill ``out[particle, variable]`` with the primitives at ``position[particle, axis]``.

    If it has SAMPLED columns, the marks follow.
    """
    scratch = pointer(work)
    for begin in range(0, len(position), BATCH):
        count = min(BATCH, len(position) - begin)
        for i in range(count):
            for axis in range(3):
                scratch[PLACE + axis * BATCH + i] = position[begin + i, axis]
        locate(scratch, count, mesh, fluid, marks)
        interpolate(scratch, count, mesh, fluid, True)
        if out.shape[1] == SAMPLED:
            interpolate_marks(scratch, count, mesh, marks)
        for i in range(count):
            for variable in range(out.shape[1]):
                out[begin + i, variable] = scratch[variable * BATCH + i]
