"""The tables of a static potential, made so that an atmosphere in equilibrium stays at rest.

A scheme's truncation errors would set it moving. So where the initial state is within a tenth of
hydrostatic, two corrections of second order are fixed at t = 0:

- Each reconstructed density and pressure is multiplied by the factor that makes it the initial
  state's own value on that face. No Riemann solver then sees a jump.
- The acceleration is the cell's mean weight ∫ w ∇φ dx/Δx, by quadrature, over its central w.

Neither removes a real imbalance, and both scale with the gas that is there later. The idea is that
of Berberich, Chandrashekar & Klingenberg (2019, Commun. Comput. Phys. 26, 599).
"""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..jit import addressable, call, kernel
from ..parallel.domain import Domain
from ..physics import PRESSURE, RHO, Physics
from ..simd import LANES, Pointer, address_of, first_lanes, pointer, store_where
from .geometry import CURVATURE, STRETCH, areas_and_volumes, metric_rows
from .initial import Initial, Points, evaluate, points
from .layout import ACCELERATION, FACE_FACTORS, GRAVITY_SLOTS, WORK_PER_MASS
from .reconstruction import RECONSTRUCTORS

Gravity: TypeAlias = Callable[[Floats, Floats, Floats], ArrayLike]

_NEARLY = 0.1  # of the forces on a cell: the imbalance up to which it counts as hydrostatic
_SMOOTH = 4.0  # ln ρ may vary this many times as much as ln p does; more is a contact
_NUDGE = 1e-12  # of a cell, into the grid: a state need not be defined on its very edge
_STEP = 1e-4  # of a cell, for ∇φ
_ROUND_OFF = 1e-12


class GravityTables:
    """``cells`` holds GRAVITY_SLOTS for each axis. Collective."""

    def __init__(self, domain: Domain, physics: Physics, potential: Gravity) -> None:
        self._domain, self._physics, self._potential = domain, physics, potential
        self.cells = domain.allocate(GRAVITY_SLOTS * domain.grid.dimensions)
        self._axes = np.split(self.cells, domain.grid.dimensions)
        central, rate = self._potential_at(points(domain)), 0.0
        for axis, tables in enumerate(self._axes):
            lower, upper = _ends(self._potential_at(points(domain, (axis,))), axis)
            areas, volumes = (1.0, 1.0), domain.widths(axis)
            if axis == 0:
                faces, volumes = areas_and_volumes(domain.grid.geometry, points(domain, (0,))[0])
                areas = _ends(faces, 0)  # type: ignore[assignment]
            inside = domain.interior(tables)
            inside[ACCELERATION] = (lower - upper) / domain.widths(axis)
            inside[WORK_PER_MASS] = areas[0] * (lower - central) / volumes
            inside[WORK_PER_MASS + 1] = areas[1] * (central - upper) / volumes
            tables[FACE_FACTORS : FACE_FACTORS + 4] = 1
            rate = max(rate, np.sqrt(np.abs(inside[ACCELERATION]) / domain.widths(axis)).max())
        self.rate = float(domain.maximum(rate))  # √(g/Δx), which limits the step in cold gas
        self.depth = float(domain.maximum(central.max()) + domain.maximum(-central.min()))

    def balance(self, initial: Initial, primitives: Floats, reconstruction: str) -> None:
        """For the ``initial`` state, which ``primitives`` hold with their ghost cells."""
        domain, axes = self._domain, range(len(self._axes))
        rho, p = domain.interior(primitives)[[RHO, PRESSURE]]
        inertia = self._inertia(rho, p)
        on_faces = [evaluate(initial, self._faces(axis)) for axis in axes]
        is_still, variation = np.ones(p.shape, bool), np.zeros(p.shape)
        weights, forces, imbalance = [], np.zeros(p.shape), np.zeros(p.shape)
        with np.errstate(all="ignore"):  # a state that fails between the centres is not smooth
            for axis in axes:
                lower, upper = _ends(on_faces[axis]["p"], axis)
                variation += np.abs(np.log(lower / p)) + np.abs(np.log(upper / p))
            for axis in axes:
                lower, upper = _ends(on_faces[axis]["p"], axis)
                weight, spread = self._weight(initial, axis, inertia)
                weights.append(weight)
                is_still &= spread <= _SMOOTH * variation
                forces += np.abs(lower - p) + np.abs(upper - p)
                imbalance += np.abs(upper - lower + weight)
            is_still &= imbalance <= _NEARLY * forces + _ROUND_OFF * p
        if not domain.maximum(is_still.any()):
            return
        allowed = domain.allocate(1)  # the largest |ln factor|; below 0 where there is none
        domain.interior(allowed)[0] = np.where(is_still, _SMOOTH * variation, -1)
        domain.fill_ghosts(allowed)
        for axis, tables in enumerate(self._axes):
            force = -weights[axis] / domain.widths(axis)
            if axis == 0:  # what a curved grid's difference adds to that of the pressure
                lower, upper = _ends(on_faces[0]["p"], 0)
                metric = metric_rows(domain, domain.cells[0])
                force += metric[STRETCH] * (upper - lower)
                force += metric[CURVATURE] * ((lower + upper) / 2 - p)
            np.copyto(domain.interior(tables[ACCELERATION]), force / inertia, where=is_still)
            self._set_factors(axis, primitives, reconstruction, on_faces[axis], allowed[0])

    def _set_factors(
        self,
        axis: int,
        primitives: Floats,
        reconstruction: str,
        exact: dict[str, Floats],
        allowed: Floats,
    ) -> None:
        domain, factors = self._domain, self._axes[axis][FACE_FACTORS : FACE_FACTORS + 4]
        below, above = (domain.interior(np.roll(allowed, n, 2 - axis), axis) for n in (1, 0))
        limit = np.where(np.minimum(below, above) < 0, -1, np.maximum(below, above))
        for pair, (name, slot) in enumerate((("rho", RHO), ("p", PRESSURE))):
            sides = _reconstructed(domain, primitives, slot, axis, reconstruction)
            with np.errstate(all="ignore"):
                ratios = exact[name] / sides
                ratios = np.where(np.abs(np.log(ratios)) <= limit, ratios, 1)
            domain.interior(factors[2 * pair : 2 * pair + 2], axis)[...] = ratios
        domain.exchange(factors, axis)  # one value on each shared face
        for other in range(domain.grid.dimensions):
            if other != axis:
                if domain.is_cut[other]:
                    domain.exchange(factors, other)
                domain.fill_locally(factors, other)

    def _weight(self, initial: Initial, axis: int, central: Floats) -> tuple[Floats, Floats]:
        """∫ w dφ across each cell, and how far ln w strays from its ``central`` value."""
        weight, spread = np.zeros(central.shape), np.zeros(central.shape)
        start = self._domain.start[axis]  # whole-grid indices round alike on any ranks
        for node, share in zip(*np.polynomial.legendre.leggauss(3), strict=True):
            at = start + np.arange(self._domain.cells[axis]) + (node + 1) / 2
            state = evaluate(initial, self._along(axis, at - start))
            inertia = self._inertia(state["rho"], state["p"])
            below, above = (
                self._potential_at(self._along(axis, at + d - start)) for d in (-_STEP, _STEP)
            )
            weight += share / 2 * inertia * (above - below) / (2 * _STEP)
            spread = np.maximum(spread, np.abs(np.log(inertia / central)))
        return weight, spread

    def _inertia(self, rho: Floats, p: Floats) -> Floats:
        """ρ, or ρh if relativistic, as in eos.py."""
        physics = self._physics
        if physics.taub_mathews:
            return np.asarray(2.5 * p + np.hypot(1.5 * p, rho))
        return rho + physics.relativistic * physics.gamma / (physics.gamma - 1) * p

    def _potential_at(self, at: Points) -> Floats:
        return evaluate(lambda *xyz: [self._potential(*xyz)], at)[0]

    def _along(self, axis: int, indices: Floats) -> Points:
        at = list(points(self._domain))
        at[axis] = self._domain.coordinates(axis, indices)
        return at[0], at[1], at[2]

    def _faces(self, axis: int) -> Points:
        start, count = self._domain.start[axis], self._domain.grid.cells[axis]
        indices = np.arange(self._domain.cells[axis] + 1.0)
        return self._along(axis, indices.clip(_NUDGE - start, count * (1 - _NUDGE) - start))


def _ends(on_faces: Floats, axis: int) -> tuple[Floats, Floats]:
    """The values on the lower and on the upper face of each cell."""
    return np.delete(on_faces, -1, 2 - axis), np.delete(on_faces, 0, 2 - axis)


def _reconstructed(
    domain: Domain, primitives: Floats, slot: int, axis: int, reconstruction: str
) -> Floats:
    """[left or right, k, j, i]: one variable on the faces of an axis, as the scheme has it."""
    cells = domain.interior(primitives[slot], axis)
    sides = np.empty((2, *cells.shape))
    plane, row, _ = (stride // 8 for stride in cells.strides)
    row_kernel = _row_kernel(reconstruction).address
    _by_rows(row_kernel, address_of(cells, 0), row, plane, (1, row, plane)[axis], sides)
    return sides


@cache
def _row_kernel(reconstruction: str) -> Any:
    reconstruct = RECONSTRUCTORS[reconstruction]

    def row(cells: Pointer, stride: int, left: Pointer, right: Pointer, count: int) -> int:
        for i in range(0, count, LANES):
            values = reconstruct(cells + i, stride)
            store_where(left + i, values[0], first_lanes(count - i))
            store_where(right + i, values[1], first_lanes(count - i))
        return 0

    return addressable(row, reconstruction)


@kernel
def _by_rows(row_kernel: int, cells: int, row: int, plane: int, stride: int, sides: Floats) -> None:
    _, planes, rows, count = sides.shape
    for k in range(planes):
        for j in range(rows):
            left = pointer(sides) + (k * rows + j) * count
            right = left + planes * rows * count
            call(row_kernel, (pointer(cells) + (k * plane + j * row), stride, left, right, count))
