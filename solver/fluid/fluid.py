"""The state of the fluid on this rank's block."""

import math
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from ..errors import Breakdown
from ..grid import INFLOWS, WALLS
from ..parallel.domain import Domain
from ..physics import BX, INTEGRATORS, UX, Physics
from .boundaries import Boundaries
from .centroids import centroid_offsets, shift_to_centroids
from .geometry import areas_and_volumes
from .gravity import Gravity, GravityTables
from .initial import (
    NAMES,
    Inflow,
    Initial,
    Potential,
    evaluate,
    points,
    primitive_values,
    staggered_field,
)
from .layout import FACE_FIELD, FIELD, MASS
from .memory import state_slots
from .own_sources import OwnSources, Sources
from .region import ImposedRegion, Region, box_around
from .scheme import Scheme
from .steady import SteadyValues
from .stepper import Stepper
from .still_gas import StillGas
from .stirred import FEWEST_CELLS
from .tiles import Tile

if TYPE_CHECKING:
    from .line_tying import LineTying

_CONSERVED = ("mass", "energy", "momentum_x", "momentum_y", "momentum_z")
_COUNTS = ("first_order_cells", "floored_cells", "flux_fallbacks")
_ROUND_OFF = 1e-9  # of the largest field: what differencing a vector potential can leave


class Forcing(NamedTuple):
    """What acts on the gas inside the grid. The ``region`` takes the state of the inflow.

    ``is_steady`` says that neither the inflow nor the region reads the time.
    """

    gravity: Gravity | None = None
    sources: Sources | None = None
    region: Region | None = None
    is_steady: bool = False


class Fluid:
    """Set-up checks the state and raises ValueError; nothing is compiled until it is needed.

    ``initial(x, y, z)`` maps rho, p and any of vx, vy, vz, Bx, By, Bz and tracer to values, with v
    the three-velocity. The curl of ``vector_potential(x, y, z)`` is added to that field.
    ``inflow(x, y, z, t)`` gives the same for inflow sides, and may give a mask ``where``, outside
    which gas can only leave. On several ranks, all methods but ``fields`` are collective.
    """

    def __init__(
        self,
        domain: Domain,
        physics: Physics,
        scheme: Scheme,
        initial: Initial,
        vector_potential: Potential | None = None,
        inflow: Inflow | None = None,
        forcing: Forcing | None = None,
    ) -> None:
        _check_physics(physics, domain, vector_potential is not None)
        self.domain, self.physics, self.scheme = domain, physics, scheme
        self._courant = scheme.courant_number(domain.grid.dimensions)
        self.stages = INTEGRATORS[scheme.integrator]
        self._counts = dict.fromkeys(_COUNTS, 0)
        self._faces = domain.grid.dimensions if physics.magnetic else 0
        self._slots = state_slots(physics)
        self._rate: float | None = None
        self._was_imposed = False  # whether the last step ended by setting some cells

        centres = points(domain)
        values = evaluate(initial, centres)
        state = primitive_values(values, centres, physics, domain.grid.geometry == "spherical")
        has_tracer = "tracer" in values
        self._tracer = self._slots + self._faces if has_tracer else 0
        self._now = domain.allocate(self._slots + self._faces + has_tracer)
        self._next = domain.allocate(len(self._now))
        self._views = self._now[: self._slots], self._next[: self._slots]
        for slot in range(5):
            domain.interior(self._now[slot])[...] = state[slot]
        if has_tracer:
            domain.interior(self._now[self._tracer])[...] = values["tracer"]
        del values, state
        self.steady = SteadyValues(bool(forcing and forcing.is_steady))
        self._boundaries = Boundaries(domain, physics, inflow, self._tracer, self.steady)
        if physics.magnetic:
            self._set_field(initial, vector_potential)
        self._boundaries.fill(self._now, 0.0, compiled=False)
        if (offsets := centroid_offsets(domain, scheme)) is not None:
            shift_to_centroids(self._now[UX], offsets)
            self._boundaries.fill(self._now, 0.0, compiled=False)
        self._set_forcing(forcing or Forcing(), initial, inflow)
        fields = self._now[BX : self._slots]  # with those about to flow in
        self._field_scale = float(
            domain.maximum(max(fields.max(initial=0), -fields.min(initial=0)))
        )

    def _set_forcing(self, forcing: Forcing, initial: Initial, inflow: Inflow | None) -> None:
        domain, physics = self.domain, self.physics
        self.gravity = forcing.gravity and GravityTables(domain, physics, forcing.gravity)
        if self.gravity:
            self.gravity.balance(initial, self._now, self.scheme.reconstruction)
        self._region = None
        if forcing.region and inflow:
            self._region = ImposedRegion(
                domain, physics, forcing.region, inflow, self._tracer, self.steady
            )
            self._region.check_field(self._now)
            self._region.impose(self._now, self._now, 0.0)
            self._boundaries.fill(self._now, 0.0, compiled=False)
        self._sources = forcing.sources and OwnSources(
            domain, physics, forcing.sources, self._tracer
        )
        if self._sources:
            self._sources.evaluate(self._now, 0.0)
        self._tying: LineTying | None = None
        # An imposed region or a source may stir any cell at any time.
        self.may_be_still = not (self._region or self._sources)
        self.skips_still_gas = self.may_be_still and math.prod(domain.cells) >= FEWEST_CELLS
        if self._faces > 1 and inflow:
            from . import line_tying

            self._tying = line_tying.LineTying(self._boundaries, self._region)

    def _set_field(self, initial: Initial, potential: Potential | None) -> None:
        domain = self.domain
        for axis in range(3):
            self._field(self._now, axis)[...] = staggered_field(domain, initial, potential, axis)
        negligible = _ROUND_OFF * self._largest_field()
        for axis in range(self._faces):
            domain.exchange(self._now[FACE_FIELD + axis], axis)  # one value on each shared face
            faces = np.moveaxis(self._field(self._now, axis), 2 - axis, 0)
            for side, kind in enumerate(domain.grid.boundaries[axis]):
                if kind not in WALLS:
                    continue
                wall, is_solid = np.zeros(1), np.ones(1, bool)
                if not domain.neighbours(axis, side):
                    wall = faces[-side]
                    if kind == "nozzle":
                        is_solid = ~self._boundaries.inflow_on_faces(axis, side, 0.0, rim=0)[2]
                        is_solid = is_solid.squeeze(2 - axis)
                if domain.maximum(np.abs(wall * is_solid).max()) <= negligible:
                    np.copyto(wall, 0, where=is_solid)
                elif (axis, side) == (0, 0) and domain.grid.has_axis:
                    raise ValueError("Bx: the radial field must vanish on the axis")
                else:
                    self._boundaries.threaded.add((axis, side))
            centre = np.moveaxis(domain.interior(self._now[BX + axis]), 2 - axis, 0)
            centre[...] = 0.5 * (faces[:-1] + faces[1:])
        if (divergence := self.divergence()) > _ROUND_OFF:
            raise ValueError(
                f"B: the field has divergence, |∇·B| Δx/|B| = {divergence:.3g}; "
                "give it as a vector_potential, periodic where the grid is"
            )

    def _field(self, primitives: Floats, axis: int) -> Floats:
        """The evolved field: on the faces of an active axis, else at the centres."""
        slot = FACE_FIELD + axis if axis < self._faces else BX + axis
        return self.domain.interior(primitives[slot], faces=axis)

    def _largest_field(self) -> float:
        largest = max(np.abs(self._field(self._now, axis)).max() for axis in range(3))
        return float(self.domain.maximum(largest))

    @cached_property
    def _stepper(self) -> Stepper:
        slots = self._slots + bool(self._tracer)
        gravity = self.gravity.cells if self.gravity else None
        sources = self._sources.rates if self._sources else None
        arrays = self._now, slots, self._tracer, gravity, sources
        return Stepper(self.domain, self.physics, self.scheme, *arrays, self._field_scale)

    @cached_property
    def _still_gas(self) -> StillGas | None:
        return StillGas(self.domain, self._stepper) if self.skips_still_gas else None

    @property
    def stirred(self) -> Tile | None:
        """The box outside which the last step left the block alone, if there was one."""
        return self._still_gas.stirred if self._still_gas else None

    @property
    def skipped_zone_cycles(self) -> float:
        """This rank's cells × steps that were left alone, since nothing had reached them."""
        return self._stepper.skipped / len(self.stages)

    @cached_property
    def _conserved(self) -> list[Floats]:
        """One array per stage; the first holds the state at the start of a step."""
        arrays = [self.domain.allocate(self._slots + bool(self._tracer)) for _ in self.stages]
        first = arrays[0]
        self._stepper.fill_conserved(self._now, first)
        for axis in range(3 * self.physics.magnetic):
            self.domain.interior(first[FIELD + axis], faces=axis)[...] = self._field(
                self._now, axis
            )
        if self._tracer:
            first[self._slots] = first[MASS] * self._now[self._tracer]
        return arrays

    @property
    def primitives(self) -> Floats:
        """[variable, k, j, i] with ghost cells, ordered as in ``physics``; valid for one stage."""
        return self._views[0]

    def compile(self) -> None:
        """Claim the memory and the kernels that a step needs, but for first-order fluxes."""
        self._stepper.compile()
        for spare in (self._next, *self._conserved[1:]):
            spare[...] = 0  # the system hands out pages only when they are first written
        self._boundaries.compile(self._next)
        self._stepper.rate(self._now)
        if self._still_gas:
            self._still_gas.compile(self._now)

    def stable_step(self, time: float = 0.0) -> float:
        """The Courant step from ``time``, which counts the forces and what is about to flow in.

        It evaluates the source terms of the step's first stage.
        """
        domain = self.domain
        if self._rate is None:
            self._rate = float(domain.maximum(self._stepper.rate(self._now)))
        rate = self._rate
        if any(kind in INFLOWS for pair in domain.grid.boundaries for kind in pair):
            for axis, edges in enumerate(self._boundaries.edges):
                for side in (side for side, kind in edges if kind in INFLOWS):
                    rate = max(rate, self._stepper.rate(self._now, (axis, side)))
            rate = float(domain.maximum(rate))
        if self.gravity:
            rate = max(rate, self.gravity.rate)
        if self._sources:
            rate = max(rate, self._sources.rate(self._now, time, rate))
        return self._courant / rate

    def advance_stage(self, index: int, dt: float, time: float) -> None:
        """Stage ``index`` of the step from ``time`` to ``time + dt``."""
        stage, arrays = self.stages[index], self._conserved
        following = (index + 1) % len(arrays)
        base, reached = arrays[index], time + stage.reaches * dt
        if self._sources and index:
            self._sources.evaluate(self._now, time + self.stages[index - 1].reaches * dt)
        if self._tying and not index:
            self._tying.remember(self._now, time + dt)
        wants_rate = stage.last and not self._was_imposed  # or else it would be found twice
        outcome = self._stepper.advance(
            self._now,
            self._next,
            (base, base if stage.last else arrays[0], arrays[following]),
            dt=(1 - stage.keep) * dt,
            keep=self.stages[following].keep,
            wants_rate=wants_rate,
        )
        if outcome.stuck is not None:
            raise Breakdown(outcome.stuck, time, self._state_at(outcome.stuck))
        for name in _COUNTS:
            self._counts[name] += getattr(outcome, name)
        self._now, self._next, self._views = self._next, self._now, self._views[::-1]
        self._rate = outcome.rate if wants_rate else None
        if self._region:
            self._region.impose(self._now, self._next, reached)
        if stage.last and self._faces > 1:
            self._boundaries.clear_conductors(self._now[FACE_FIELD:], arrays[0][FIELD:])
        if stage.last:
            changed = self._tying.restore(self._now, reached) if self._tying else None
            if changed is None and self._region:
                changed = self._region.mask(reached)
            self._was_imposed = changed is not None
            if changed is not None:
                self._take_up(changed)
        self._boundaries.fill(self._now, reached)
        if self._still_gas:
            self._still_gas.follow(self._now, self._next)
            if stage.last:
                self._still_gas.look(self._now, self._next, arrays)

    def _take_up(self, changed: NDArray[np.bool_]) -> None:
        """Make the conserved variables of these cells those of their primitives."""
        self._rate = None
        if not changed.any():
            return
        interior, box, (kept, spare) = (
            self.domain.interior,
            box_around(changed),
            self._conserved[:2],
        )
        if self._still_gas:
            self._still_gas.include(np.array([(s.start, s.stop) for s in box[::-1]]).T, self._now)
        self._stepper.fill_conserved(self._now, spare, box)
        conserved, where = interior(kept)[:, *box], changed[box]
        np.copyto(conserved[:FIELD], interior(spare)[:FIELD, *box], where=where)
        if self._tracer:
            carried = conserved[MASS] * interior(self._now[self._tracer])[box]
            np.copyto(conserved[self._slots], carried, where=where)
        with_faces = tuple(slice(span.start, span.stop + 1) for span in box)
        for axis in range(3 * self.physics.magnetic):
            interior(kept[FIELD + axis], axis)[with_faces] = self._field(self._now, axis)[
                with_faces
            ]

    def _state_at(self, cell: tuple[int, ...]) -> dict[str, float]:
        local = tuple(i - start for i, start in zip(cell, self.domain.start, strict=True))
        state = None
        if all(0 <= i < count for i, count in zip(local, self.domain.cells, strict=True)):
            state = {name: float(field[local]) for name, field in self.fields().items()}
        return dict(self.domain.first(state))

    def _as_xyz(self, array: Floats) -> Floats:
        return array.T.squeeze(tuple(range(self.domain.grid.dimensions, 3)))

    def fields(self) -> dict[str, Floats]:
        """Copies of this block's variables, indexed [x, y, z], with the three-velocity."""
        cells = self.domain.interior(self._now)
        slots = dict(zip(NAMES, range(self._slots), strict=False))
        if self._tracer:
            slots["tracer"] = self._tracer
        fields = {name: self._as_xyz(cells[slot].copy()) for name, slot in slots.items()}
        if self.physics.relativistic:
            velocity = [fields[name] for name in NAMES[UX : UX + 3]]
            lorentz = np.sqrt(1 + sum(u * u for u in velocity))
            for component in velocity:
                component /= lorentz
        return fields

    def totals(self) -> dict[str, float]:
        """Volume integrals of the conserved variables; relativistic energy is without rest mass."""
        volumes = self.domain.cell_volumes()
        cells = self.domain.interior(self._conserved[0])
        slots = {name: slot for slot, name in enumerate(_CONSERVED)}
        if self._tracer:
            slots["tracer"] = self._slots
        sums = np.array([np.sum(cells[slot] * volumes) for slot in slots.values()])
        return dict(zip(slots, map(float, self.domain.total(sums)), strict=True))

    def divergence(self) -> float:
        """The largest |∇·B| Δx, as a fraction of the largest field component."""
        if not self.physics.magnetic or not (largest := self._largest_field()):
            return 0.0
        domain = self.domain
        areas, volumes = areas_and_volumes(domain.grid.geometry, points(domain, (0,))[0])
        divergence = np.diff(areas * self._field(self._now, 0), axis=2) / volumes
        for axis in range(1, self._faces):
            divergence += np.diff(self._field(self._now, axis), axis=2 - axis) / domain.widths(axis)
        return float(domain.maximum(np.abs(divergence).max())) * min(domain.grid.spacing) / largest

    def counts(self) -> dict[str, int]:
        """Fallbacks since this object was made, summed over stages and ranks."""
        totals = self.domain.total(np.array(list(self._counts.values())))
        return dict(zip(_COUNTS, map(int, totals), strict=True))

    def checkpoint(self) -> dict[str, Floats]:
        """All that a bit-for-bit restart needs, as [x, y, z] views valid until the next step."""
        interior, conserved = self.domain.interior, self._conserved[0]
        views = {f"primitive_{NAMES[i]}": interior(self._now[i]) for i in range(self._slots)}
        views |= {name: interior(conserved[slot]) for slot, name in enumerate(_CONSERVED)}
        for axis in range(self._faces):
            views[f"face_{NAMES[BX + axis]}"] = self._field(self._now, axis)
        if self._tracer:
            views["primitive_tracer"] = interior(self._now[self._tracer])
            views["tracer_mass"] = interior(conserved[self._slots])
        return {name: self._as_xyz(view) for name, view in views.items()}

    def restore(self, arrays: dict[str, Floats], time: float = 0.0) -> None:
        """Take up a ``checkpoint`` of this block, made at ``time``."""
        for name, view in self.checkpoint().items():
            view[...] = arrays[name]
        for axis in range(3 * self.physics.magnetic):
            stored = self.domain.interior(self._conserved[0][FIELD + axis], faces=axis)
            stored[...] = self._field(self._now, axis)
        self._rate = None
        if self._still_gas:
            self._still_gas = StillGas(self.domain, self._stepper)
        self._boundaries.fill(self._now, time)


def _check_physics(physics: Physics, domain: Domain, has_potential: bool) -> None:
    if physics.taub_mathews and not physics.relativistic:
        raise ValueError("eos: taub-mathews needs relativistic = true; or give an adiabatic index")
    stiffest = 2 if physics.relativistic else math.inf  # beyond 2, sound would outrun light
    if not physics.taub_mathews and not 1 < physics.gamma <= stiffest:
        raise ValueError(
            f"eos: give an adiabatic index above 1 (at most 2 if relativistic), not {physics.gamma}"
        )
    if physics.magnetic and domain.grid.geometry == "spherical":
        raise ValueError("geometry: no field is spherically symmetric; use an axisymmetric grid")
    if has_potential and not physics.magnetic:
        raise ValueError("vector_potential: a field needs magnetic = true")
