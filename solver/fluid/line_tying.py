"""Holding the field across the faces through which gas is fed in.

Constrained transport evolves those faces like any others. But an imposed state has a fixed
electric field, whose curl on the grid is not 0 at a nozzle's rim, so the field there would grow
without bound. After each step that growth is taken back, by `Rerouting`.

- On a side, a face in or beside imposed gas that is not leaving may move towards the inflow's own
  normal field, and not away from it. A side whose normal field changes in time is left free.
- Every face of an imposed cell keeps its field.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Integers
from ..grid import INFLOWS
from ..physics import BX
from .boundaries import Boundaries
from .layout import FACE_FIELD
from .region import ImposedRegion
from .rerouting import Rerouting, numbers

_ROUND_OFF = 1e-13  # of the field on the held faces

Places = tuple[Integers, ...]  # local k, j and i
Held = tuple[Integers, Floats, Floats]  # the numbers of faces, their excess, and their field


class LineTying:
    """For a field on two or three axes. Collective."""

    def __init__(self, boundaries: Boundaries, region: ImposedRegion | None) -> None:
        self._boundaries, self._domain, self._region = boundaries, boundaries.domain, region
        self._start = np.array((*self._domain.start, 0, 0)[:3])[:, None]
        kinds = self._domain.grid.boundaries
        sides = [(axis, side) for axis in range(len(kinds)) for side in (0, 1)]
        self._sides = [(axis, side) for axis, side in sides if kinds[axis][side] in INFLOWS]
        mirrors = [(axis, side) for axis, side in sides if kinds[axis][side] == "reflecting"]
        self._walls = [wall for wall in mirrors if wall not in boundaries.threaded]
        self._own = [(a, s) for a, s in self._sides if not self._domain.neighbours(a, s)]
        self._at_first = {side: self._inflow_on(*side, 0.0)[0] for side in self._own}
        self._mask: NDArray[np.bool_] | None = None
        self._surface: list[Places] = []
        self._within: list[Places] = []
        self._system: Any = None
        self._planes: dict[tuple[int, int, int], tuple[Floats, Floats]] = {}

    def remember(self, primitives: Floats, end: float) -> None:
        """Note the field at the start of the step that ends at this time."""
        self._on_sides = {side: self._plane(primitives, *side).copy() for side in self._own}
        if self._region is not None:
            self._find_faces(self._region.mask(end))
        self._on_surface, self._on_within = (
            [self._faces(primitives, axis)[at] for axis, at in enumerate(places)]
            for places in (self._surface, self._within)
        )

    def restore(self, primitives: Floats, time: float) -> NDArray[np.bool_] | None:
        """Take back the step's drift. Returns the cells whose field that changed, if any did."""
        held = [*self._held_on_sides(primitives, time)]
        for axis, (at, old) in enumerate(zip(self._surface, self._on_surface, strict=True)):
            held.append((self._numbers(axis, at), self._faces(primitives, axis)[at] - old, old))
        changed = self._reroute(primitives, held)
        for axis, (at, old) in enumerate(zip(self._within, self._on_within, strict=True)):
            self._faces(primitives, axis)[at] = old
        if self._mask is not None:
            changed = self._mask if changed is None else changed | self._mask
        if changed is not None:
            cells = np.unravel_index(np.flatnonzero(changed), changed.shape)  # quicker than nonzero
            for axis in range(self._domain.grid.dimensions):
                faces, above = self._faces(primitives, axis), _shifted(cells, axis, 1)
                self._domain.interior(primitives[BX + axis])[cells] = 0.5 * (
                    faces[cells] + faces[above]
                )
        return changed

    def _held_on_sides(self, primitives: Floats, time: float) -> Iterator[Held]:
        planes = {side: self._plane(primitives, *side) for side in self._own}
        moved = any((planes[side] != self._on_sides[side]).any() for side in planes)
        if not self._domain.maximum(moved):
            return
        inflows = {side: self._inflow_on(*side, time) for side in self._own}
        varies = self._domain.maximum(
            [
                side in inflows and not np.array_equal(inflows[side][0], self._at_first[side], True)
                for side in self._sides
            ]
        )
        for (axis, side), (imposed, is_held) in inflows.items():
            if not varies[self._sides.index((axis, side))]:
                new, old = planes[axis, side][is_held], self._on_sides[axis, side][is_held]
                target = np.where(np.isnan(imposed[is_held]), old, imposed[is_held])
                excess = new - new.clip(np.minimum(old, target), np.maximum(old, target))
                at = _shifted(np.nonzero(is_held), axis, side * self._domain.cells[axis])
                yield self._numbers(axis, at), excess, old

    def _inflow_on(self, axis: int, side: int, time: float) -> tuple[Floats, NDArray[np.bool_]]:
        """The imposed normal field, with NaN where there is none, and the faces to hold."""
        speed, field, used = self._boundaries.inflow_on_faces(axis, side, time)
        is_held = used & (speed * (1 - 2 * side) >= 0)
        across = [2 - other for other in range(self._domain.grid.dimensions) if other != axis]
        for other in across:
            is_held = is_held | np.roll(is_held, 1, other) | np.roll(is_held, -1, other)
        is_nozzle = self._domain.grid.boundaries[axis][side] == "nozzle"
        if is_nozzle and (axis, side) not in self._boundaries.threaded:
            is_held |= ~used  # a conducting wall
        own = tuple(slice(1, -1) if other in across else slice(None) for other in range(3))
        return np.where(used, field, np.nan)[own], is_held[own]

    def _find_faces(self, mask: NDArray[np.bool_]) -> None:
        domain = self._domain
        if not domain.maximum(self._mask is None or not np.array_equal(mask, self._mask)):
            return
        if self._mask is None:
            self._padded = domain.allocate(1)
        self._mask, self._surface, self._within = mask, [], []
        domain.interior(self._padded)[0] = mask
        domain.fill_ghosts(self._padded)
        for axis in range(domain.grid.dimensions):
            both = domain.interior(self._padded[0] + np.roll(self._padded[0], 1, 2 - axis), axis)
            self._surface.append(np.nonzero(both == 1))
            self._within.append(np.nonzero(both == 2))

    def _reroute(self, primitives: Floats, held: list[Held]) -> NDArray[np.bool_] | None:
        domain = self._domain
        if not held and domain.comm is None:
            return None
        largest = [
            max((np.abs(part[n]).max(initial=0) for part in held), default=0) for n in (1, 2)
        ]
        excess, field = domain.maximum(largest)
        if excess <= _ROUND_OFF * field:
            return None
        if domain.comm is not None:
            held = [part for parts in domain.comm.allgather(held) for part in parts]
        faces, first = np.unique(np.concatenate([part[0] for part in held]), return_index=True)
        if self._system is None or not np.array_equal(faces, self._system.faces):
            self._prepare(faces)
        on_edges = self._system.on_edges(np.concatenate([part[1] for part in held])[first])
        for axis, (at, circulation, areas) in enumerate(self._touched):
            self._faces(primitives, axis)[at] += circulation @ on_edges / areas
        return self._touched_cells

    def _prepare(self, faces: Integers) -> None:
        """The system for these faces, and this block's faces and cells that it changes."""
        domain = self._domain
        self._system = system = Rerouting(domain.grid, faces, self._walls)
        self._touched, self._touched_cells = [], np.zeros(domain.extent[::-1], bool)
        for axis in range(domain.grid.dimensions):
            local = system.neighbours(axis) - self._start
            ends = np.add(domain.extent, np.arange(3) == axis)[:, None]
            at = tuple(local[::-1, np.all((local >= 0) & (local < ends), axis=0)])
            named = self._numbers(axis, at)
            areas = system.areas(named)
            self._touched.append(
                (at, system.circulation(named), np.where(areas > 0, areas, np.inf))
            )
            for step in (-1, 0):
                cells = list(_shifted(at, axis, step))
                cells[2 - axis] = cells[2 - axis].clip(0, domain.cells[axis] - 1)
                self._touched_cells[tuple(cells)] = True

    def _numbers(self, axis: int, at: Places) -> Integers:
        return numbers(self._domain.grid, axis, np.array(at[::-1]) + self._start)

    def _faces(self, primitives: Floats, axis: int) -> Floats:
        return self._domain.interior(primitives[FACE_FIELD + axis], axis)

    def _plane(self, primitives: Floats, axis: int, side: int) -> Floats:
        """The view is kept with its array, so that no other array can take its id."""
        if (key := (id(primitives), axis, side)) not in self._planes:
            end = slice(-1, None) if side else slice(1)
            plane = self._faces(primitives, axis)[..., end, *(slice(None),) * axis]
            self._planes[key] = plane, primitives
        return self._planes[key][0]


def _shifted(at: Places, axis: int, step: int) -> Places:
    return tuple(index + step * (2 - n == axis) for n, index in enumerate(at))
