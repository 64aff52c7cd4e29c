"""Two marks for each cell: how steeply the pressure rises where the flow converges, and ∇·v.

The pressure is P = p + B′²/2, which no contact, shear layer or Alfvén wave changes. The steepness
is the length of the vector 2 (P₊ − P₋)/(P₊ + P₋), with one entry for each axis, and 0 where
∇·v ≥ 0. Both come from the primitives' own ghost cells, so ranks exchange nothing.
"""

import math

import numpy as np
import scipy  # its parts load when first used

from ..arrays import Floats
from ..fluid.tiles import Tile
from ..jit import inline
from ..parallel.domain import GHOST, Domain
from ..parallel.sharing import shared
from ..physics import BX, BY, BZ, PRESSURE, UX, UY, UZ
from ..simd import LANES, Pointer, broadcast, load, pointer, prefetch, sqrt, store, where
from .block import Field, Mesh, describe_field, inverse_span

_TASK = 8192  # cells that a thread takes at a time, in whole rows
_MARKED = GHOST - 1  # layers of ghost cells: enough for a particle in the first of them


class Steepness:
    """``cells`` holds the steepness, then ∇·v. A ``floor`` raises the former, cell by cell."""

    def __init__(self, domain: Domain, mesh: Mesh) -> None:
        self._team, self._mesh = domain.team, mesh
        self._flow, self.cells = domain.allocate(1 + mesh.dimensions), domain.allocate(2)
        self._flow_field, self.field = (describe_field(domain, a) for a in (self._flow, self.cells))
        self.floor: Floats | None = None
        radii = domain.coordinates(0, np.arange(0.5 - LANES, domain.cells[0] + 2 * LANES)).ravel()
        self._curvatures = np.divide(mesh.curvature, radii, np.zeros(len(radii)), where=radii != 0)
        self._whole = Tile(0, 0, 0, *mesh.cells)

    def compile(self) -> None:
        self._sweep(self.field, Tile(0, 0, 0, 0, 0, 0))

    def update(self, fluid: Field, stirred: Tile | None = None) -> None:
        """Since the last update, only the ``stirred`` cells and their ghosts have changed."""
        self._sweep(fluid, stirred or self._whole)
        if self.floor is not None:
            np.maximum(self.cells[0], self.floor, out=self.cells[0])

    def bridge(self, earlier: Field, later: Field, widening: int) -> None:
        """Set the floor for a flow that fades from one snapshot into the next.

        The pressure then rises all at once in the cells that a shock has passed in between. Within
        ``widening`` cells of the later front, that rise in time counts as one in space.
        """
        self.floor = None
        self.update(earlier)
        before = self._flow[0].copy()
        self.update(later)
        change, total = self._flow[0] - before, self._flow[0] + before
        rise = np.divide(2 * change, total, np.zeros_like(total), where=change > 0)
        self.floor = np.minimum(rise, scipy.ndimage.maximum_filter(self.cells[0], 2 * widening + 1))

    def _sweep(self, fluid: Field, box: Tile) -> None:
        mesh, flow, grain = self._mesh, self._flow_field, _TASK // max(box.nx, 1) or 1
        across = box[4 : 3 + mesh.dimensions]
        rows, marked = (
            math.prod(n + 2 * depth for n in across) if box.nx else 0 for depth in (GHOST, _MARKED)
        )
        _pressure_and_velocity(self._team, rows, grain, mesh, box, fluid, flow)
        _mark(self._team, marked, grain, mesh, box, flow, self.field, self._curvatures)


@inline
def _place(mesh: Mesh, box: Tile, row: int, depth: int) -> tuple[int, int]:
    """j and k of a row. Rows count along y, then z, through the box and ``depth`` more cells."""
    deep_y, deep_z = depth * (mesh.dimensions > 1), depth * (mesh.dimensions > 2)
    k, j = divmod(row, box.ny + 2 * deep_y)
    return box.j + j - deep_y, box.k + k - deep_z


@inline
def _row(field: Field, j: int, k: int) -> Pointer:
    """Its first interior cell."""
    return pointer(field.address) + (k * field.strides[2] + j * field.strides[1])


@shared
def _pressure_and_velocity(
    begin: int, end: int, thread: int, mesh: Mesh, box: Tile, fluid: Field, flow: Field
) -> int:
    """P, and the three-velocity along each axis."""
    stride = fluid.variable_stride
    for row in range(begin, end):
        j, k = _place(mesh, box, row, GHOST)
        source, target = _row(fluid, j, k), _row(flow, j, k)
        for i in range(box.i - LANES, box.i + box.nx + GHOST, LANES):
            cell = source + i
            for variable in range(PRESSURE, fluid.variables):  # of the next row
                prefetch(cell + (variable * stride + fluid.strides[1]))
            for variable in range(flow.variables):
                prefetch(target + (variable * flow.variable_stride + flow.strides[1] + i))
            ux, uy, uz = (
                load(cell + UX * stride),
                load(cell + UY * stride),
                load(cell + UZ * stride),
            )
            shrink = broadcast(1.0)
            if mesh.relativistic:
                shrink = 1 / sqrt(1 + ux * ux + uy * uy + uz * uz)
            total = load(cell + PRESSURE * stride)
            if fluid.variables > BX:
                bx, by = load(cell + BX * stride), load(cell + BY * stride)
                bz = load(cell + BZ * stride)
                along = ux * bx + uy * by + uz * bz if mesh.relativistic else broadcast(0.0)
                total += 0.5 * (bx * bx + by * by + bz * bz + along * along) * shrink * shrink
            store(target + i, total)
            for axis in range(mesh.dimensions):
                speed = load(cell + (UX + axis) * stride) * shrink
                store(target + ((1 + axis) * flow.variable_stride + i), speed)
    return 0


@shared
def _mark(
    begin: int,
    end: int,
    thread: int,
    mesh: Mesh,
    box: Tile,
    flow: Field,
    marks: Field,
    curvatures: Floats,
) -> int:
    """Central differences. ``curvatures`` is n/r of a curved grid, from LANES cells before it."""
    newest = flow.strides[1] + flow.strides[mesh.dimensions - 1]  # what the next row adds
    for row in range(begin, end):
        j, k = _place(mesh, box, row, _MARKED)
        source, target = _row(flow, j, k), _row(marks, j, k)
        for i in range(box.i - LANES, box.i + box.nx + _MARKED, LANES):
            pressure = source + i
            for variable in range(flow.variables):
                prefetch(pressure + (variable * flow.variable_stride + newest))
            for variable in range(marks.variables):
                prefetch(target + (variable * marks.variable_stride + marks.strides[1] + i))
            radial = load(pressure + flow.variable_stride)
            divergence, square = radial * load(pointer(curvatures) + (LANES + i)), broadcast(0.0)
            for axis in range(mesh.dimensions):
                step, speed = flow.strides[axis], pressure + (1 + axis) * flow.variable_stride
                below, above = load(pressure + -step), load(pressure + step)
                slope = (above - below) / (above + below)
                square += slope * slope
                change = load(speed + step) - load(speed + -step)
                divergence += inverse_span(mesh, axis, i, j, k) * change
            store(target + i, where(divergence < 0, 2 * sqrt(square), 0.0))
            store(target + (marks.variable_stride + i), divergence)
    return 0
