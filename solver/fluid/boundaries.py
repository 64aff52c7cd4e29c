"""Ghost cells of the fluid: neighbours, outflow, reflection and inflow.

The field on a boundary face is evolved by constrained transport like any other. It is set here only
on a conducting wall, and line_tying.py holds it where gas flows in.
"""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from ..grid import INFLOWS, WALLS
from ..jit import kernel
from ..parallel.domain import GHOST, Domain
from ..parallel.ghosts import GhostCopies
from ..physics import BX, UX, Physics
from .initial import NAMES, Inflow, evaluate, primitive_values
from .layout import FACE_FIELD
from .memory import state_slots
from .steady import Arrays, SteadyValues

_JUST = 1e-6  # cells


class Boundaries:
    """``threaded`` holds the reflecting sides, as (axis, side), that the field crosses.

    Ideal MHD has two mirror symmetries. A wall that no field crosses is a conductor: the normal
    field changes sign. One that it crosses is a plane of symmetry: the tangential field does.
    """

    def __init__(
        self,
        domain: Domain,
        physics: Physics,
        inflow: Inflow | None,
        tracer: int,
        steady: SteadyValues,
    ) -> None:
        self.domain, self.physics, self.inflow, self.tracer = domain, physics, inflow, tracer
        self.steady = steady
        self.threaded: set[tuple[int, int]] = set()
        self._copies: list[GhostCopies] = []
        kinds = domain.grid.boundaries
        fed = [axis for axis, pair in enumerate(kinds) if set(pair) & set(INFLOWS)]
        if inflow is None and fed:
            raise ValueError("boundaries: an inflow side needs the state that flows in; define it")
        # The axes after an inflow copy it into the corners, so each inflow ends a run of axes.
        ends = sorted({0, *(axis + 1 for axis in fed), len(kinds)})
        self._runs = [range(*pair) for pair in pairwise(ends)]
        self.edges = [
            [(side, kind) for side, kind in enumerate(pair) if not domain.neighbours(axis, side)]
            for axis, pair in enumerate(kinds)
        ]

    def fill(self, primitives: Floats, time: float, compiled: bool = True) -> None:
        """Fill the ghost cells axis by axis, which fills the corners too."""
        for n, axes in enumerate(self._runs):
            if compiled:
                self._copies_for(primitives)[n].fill(primitives)
            for axis in () if compiled else axes:
                if self.domain.is_cut[axis]:
                    self.domain.exchange(primitives, axis)
                self._extend(primitives, axis)
            for side, kind in self.edges[axes[-1]]:
                if kind in INFLOWS:
                    self._flow_in(primitives, axes[-1], side, time, compiled)

    def clear_conductors(self, *fields: Floats) -> None:
        """Set the normal field to 0 on the axis and on conducting walls, in ``fields[axis, ...]``.

        The mirror keeps it 0 only to round-off, and cannot damp it, since it sees no jump there.
        Beside an inflow that round-off would grow until it rivals the field.
        """
        for axis, edges in enumerate(self.edges):
            for side, kind in edges:
                if kind == "reflecting" and (axis, side) not in self.threaded:
                    face = side * self.domain.cells[axis]
                    for field in fields:
                        self.domain.layers(field[axis], axis, face, face + 1)[...] = 0

    def compile(self, primitives: Floats) -> None:
        self._copies_for(primitives)[0].compile(primitives)
        if self.inflow is not None:
            nothing = np.empty((0, 0, 0, 0))
            _overlay(primitives[:, :0], nothing > 0, nothing)

    def _copies_for(self, primitives: Floats) -> list[GhostCopies]:
        """Made on first use, since ``threaded`` is not known before."""
        if not self._copies:
            domain = self.domain
            self._copies = [
                GhostCopies(domain, primitives, run, self._extend) for run in self._runs
            ]
        return self._copies

    def _extend(self, primitives: Floats, axis: int) -> None:
        """All that needs neither a message nor the inflow."""
        domain, count = self.domain, self.domain.cells[axis]
        if not domain.is_cut[axis]:
            domain.exchange(primitives, axis)
        for side, kind in self.edges[axis]:
            keeps_face = self.physics.magnetic and side == 1
            if keeps_face:
                face = domain.layers(primitives[FACE_FIELD + axis], axis, count, count + 1)
                evolved = face.copy()
            domain.extend(primitives, axis, side, mirror=kind in WALLS)
            if kind in WALLS:
                self._change_signs(primitives, axis, side)
            if keeps_face:
                face[...] = evolved

    def _change_signs(self, primitives: Floats, axis: int, side: int) -> None:
        ghosts = self.domain.layers(primitives, axis, *self._span(axis, side))
        for slot in self._odd_slots(axis, side):
            ghosts[slot] *= -1

    def _span(self, axis: int, side: int) -> tuple[int, int]:
        first = self.domain.cells[axis] if side else -GHOST
        return first, first + GHOST

    def _odd_slots(self, axis: int, side: int) -> list[int]:
        grid = self.domain.grid
        odd = [0, 2] if (axis, side) == (0, 0) and grid.has_axis else [axis]
        slots = [UX + component for component in odd]
        if self.physics.magnetic:
            if (axis, side) in self.threaded:
                odd = [component for component in range(3) if component != axis]
            slots += [BX + component for component in odd]
            slots += [FACE_FIELD + component for component in odd if component < grid.dimensions]
        return slots

    def inflow_on_faces(
        self, axis: int, side: int, time: float, rim: int = 1
    ) -> tuple[Floats, Floats, NDArray[np.bool_]]:
        """The inflow's normal velocity and field, and its mask, on a side and a ``rim`` of more."""
        speed, field, used = self.steady.get(
            (axis, side, rim), lambda: self._on_faces(axis, side, time, rim)
        )
        return speed, field, used

    def _on_faces(self, axis: int, side: int, time: float, rim: int) -> Arrays:
        assert self.inflow is not None
        domain = self.domain
        x, y, z = (
            domain.coordinates(
                a, side * n + (side - 0.5) * _JUST if a == axis else np.arange(0.5 - rim, n + rim)
            )
            for a, n in enumerate(domain.extent)
        )
        values = evaluate(self.inflow, (x, y, z), time)
        zero = np.zeros(values["rho"].shape)
        normal = [values.get(NAMES[first + axis], zero) for first in (UX, BX)]
        return [*normal, values.get("where", zero + 1) != 0]

    def _beyond(self, axis: int, side: int, time: float) -> Arrays:
        """For a side's ghost cells, as [slot, k, j, i]: where the inflow holds, and its values."""
        assert self.inflow is not None
        domain = self.domain
        spans = [(-g, n + g) for n, g in zip(domain.extent, domain.ghosts, strict=True)]
        spans[axis] = self._span(axis, side)
        x, y, z = (domain.coordinates(a, np.arange(*span) + 0.5) for a, span in enumerate(spans))
        values = evaluate(self.inflow, (x, y, z), time)
        used = values.pop("where") != 0 if "where" in values else np.ones(values["rho"].shape, bool)
        for a, s in self._walls_before(axis):
            domain.layers(used, a, *self._span(a, s))[...] = False
        spherical = domain.grid.geometry == "spherical"
        try:
            state = primitive_values(values, (x, y, z), self.physics, spherical, used)
        except ValueError as error:
            raise ValueError(f"inflow at t = {time:.6g}: {error}") from error
        slots = state_slots(self.physics)
        faces = domain.grid.dimensions if self.physics.magnetic else 0
        given = np.zeros((slots + faces + bool(self.tracer), *used.shape))
        mask = np.broadcast_to(used, given.shape).copy()
        for slot in range(slots):
            given[slot] = state[slot]
        if self.tracer:
            given[self.tracer] = values.get("tracer", 0.0)
        for other in range(faces):
            field = given[BX + other]
            given[FACE_FIELD + other] = 0.5 * (field + np.roll(field, 1, axis=2 - other))
            mask[FACE_FIELD + other] &= np.roll(used, 1, axis=2 - other) & (other != axis)
        for a, s in self._walls_before(axis):
            domain.extend(mask, a, s, mirror=True)
            domain.extend(given, a, s, mirror=True)
            self._change_signs(given, a, s)
        return [mask, given]

    def _walls_before(self, axis: int) -> list[tuple[int, int]]:
        """Corner cells beyond these take the mirror image of the inflow."""
        return [(a, s) for a in range(axis) for s, kind in self.edges[a] if kind in WALLS]

    def _flow_in(
        self, primitives: Floats, axis: int, side: int, time: float, compiled: bool
    ) -> None:
        ghosts = self.domain.layers(primitives, axis, *self._span(axis, side))
        mask, given = self.steady.at(time, (axis, side), lambda: self._beyond(axis, side, time))
        if self.domain.grid.boundaries[axis][side] == "inflow":
            # Beside a jet a plain outflow would be dragged along and feed on itself without bound.
            normal = ghosts[UX + axis]
            np.copysign(normal, 1 if side else -1, out=normal)
        if compiled:
            _overlay(ghosts, mask, given)
        else:
            np.copyto(ghosts, given, where=mask)


@kernel
def _overlay(ghosts: Floats, mask: NDArray[np.bool_], given: Floats) -> None:
    """As ``np.copyto``, which is slow on rows of three cells."""
    slots, planes, rows, columns = given.shape
    for k in range(planes):
        for j in range(rows):
            for slot in range(slots):
                for i in range(columns):
                    if mask[slot, k, j, i]:
                        ghosts[slot, k, j, i] = given[slot, k, j, i]
