"""The gas that each new particle stands for, and with it the electrons that it brings."""

from collections.abc import Iterator
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from ntverify.problems import Problem
from ntverify.running import births, hooks, injection, placement
from ntverify.solver.arrays import Floats
from ntverify.solver.grid import INFLOWS
from ntverify.solver.parallel.delivery import ask_owners
from ntverify.solver.parallel.migration import within
from ntverify.solver.particles import feed
from ntverify.solver.particles.block import plain
from ntverify.solver.particles.entry import Newcomers
from ntverify.solver.particles.lookahead import velocities
from ntverify.solver.particles.own_gas import lorentz_factors
from ntverify.solver.particles.records import Records
from ntverify.solver.particles.spectra import Spectra
from ntverify.solver.particles.swarm import Swarm
from ntverify.solver.physics import PRESSURE, RHO, UX

_NEAR_A_FACE = 0.25  # of the grid's length: a box that ends within this lies at a nozzle
_CHORD_SAMPLES, _BOX_SAMPLES = 16, 2**18
_SOURCE_REACH, _SOURCE_SAMPLES = 2, 32  # in diagonals of the box, and along that line

_Feed = tuple[Floats, NDArray[np.bool_]]  # a nozzle's gas by each particle, and whether it enters


def sow(
    swarm: Swarm,
    problem: Problem,
    placed: placement.Placed,
    spectra: Spectra,
    primitives: Floats,
    own: tuple[Floats, Floats] | None = None,
) -> None:
    """Add placed particles, whose ``spectra`` hold one electron per proton."""
    mass, density = own or in_volumes(swarm, placed, primitives)
    spectra = births.normalised(problem, spectra, density)
    swarm.add(placed.ids, placed.positions, spectra, primitives, mass, density)


def in_volumes(swarm: Swarm, placed: placement.Placed, primitives: Floats) -> tuple[Floats, Floats]:
    """The mass ρΓV and the density ρ of each, from its cell. Right for those in this block."""
    gas = feed.Cells(swarm.domain).read(primitives, placed.positions)
    return gas[:, RHO] * lorentz_factors(swarm.physics, gas) * placed.volumes, gas[:, RHO]


class Source:
    """Injects particles, which share the gas that flows through their box.

    They appear at the rate R with the density w/W, where w is the weight and W its integral over
    the box. Gas that passes thus collects (R/W) ∫ w dt of them per volume, so each has the mass

        M = ρΓ W/(R ∫ w dt), times 2πr or 4πr² on a curved grid.

    The integral runs along a straight path through the box, for no longer than the ``duration``.
    In an imposed region the path goes back only as far as the gas moves the same way.
    """

    def __init__(
        self, swarm: Swarm, problem: Problem, first_id: int, duration: float, placed: bool = True
    ) -> None:
        self._swarm, self._problem, self._grid = swarm, problem, problem.grid
        self._first_id, self._duration, self._were_placed = first_id, duration, placed
        self._lower, self._upper = map(np.array, problem.particles.injection.within(self._grid))
        self._arrivals = injection.Arrivals(problem, swarm.domain)
        self._is_periodic = np.array([pair[0] == "periodic" for pair in self._grid.boundaries])
        spans_grid = (self._lower == self._grid.lower) & (self._upper == self._grid.upper)
        ends = self._lower, self._upper
        self._box = np.where(self._is_periodic & spans_grid, [[-np.inf], [np.inf]], ends)
        self._cells, self._physics = feed.Cells(swarm.domain), plain(swarm.physics)

    def inject(self, begin: float, end: float, primitives: Floats) -> None:
        """Add those that are due between these times since the start. Collective."""
        swarm, problem = self._swarm, self._problem
        serials = injection.serials_due(problem, begin, end)
        if not len(serials):
            return
        serials, positions = self._arrivals.among(serials)
        nozzles = list(self._at_faces(positions, primitives))
        if not len(serials):
            return
        gas = self._cells.read(primitives, positions)
        density = gas[:, RHO].copy()
        for nozzle, enters in (*nozzles, *self._imposed(positions, end)):
            feed.unmix(nozzle, enters, self._physics, gas, density)
        age = self._time_since_source(positions, gas, end)
        mass, exposure, is_still = self._exposure(positions, gas, max(self._duration, end), age)
        mass *= self._grid.girth(positions[:, 0])
        mass *= self._total_weight / problem.particles.injection.rate / exposure

        counts = swarm.ledger.counts
        if self._were_placed and self._first_id:
            is_taken = self._began_among_placed(positions, gas, end) & (age > end)
            mass[is_taken], is_still[is_taken] = 0, False
            counts["injected_without_gas"] += swarm.settings.corrected * int(is_taken.sum())
        if swarm.settings.corrected:
            counts["injected_into_still_gas"] += int(np.count_nonzero(is_still))
        spectra = self._common_spectrum or self._spectra(positions, density)
        new = Newcomers(self._first_id + serials, positions, mass, density, *spectra)
        swarm.admit(new, primitives)

    def _spectra(self, positions: Floats, density: Floats) -> tuple[Records, Floats]:
        problem = self._problem
        spectra = births.normalised(problem, births.newborn(problem, positions), density)
        return spectra.records(), spectra.tables

    @cached_property
    def _common_spectrum(self) -> tuple[Records, Floats] | None:
        """The one that all are born with, unless it depends on the place or on the density."""
        problem = self._problem
        if problem.defines("particle_spectrum") or problem.particles.number_density is not None:
            return None
        return self._spectra(np.zeros((1, 3)), np.ones(1))

    def _velocity(self, gas: Floats) -> Floats:
        """Along the active axes."""
        return velocities(self._physics, gas) * (np.arange(3) < self._grid.dimensions)

    def _began_among_placed(self, positions: Floats, gas: Floats, time: float) -> NDArray[np.bool_]:
        origins, grid = positions - time * self._velocity(gas), self._grid
        wraps = np.pad(self._is_periodic, (0, 3 - grid.dimensions))
        return placement.is_covered(self._problem, np.where(wraps, within(grid, origins), origins))

    def _at_faces(self, positions: Floats, primitives: Floats) -> Iterator[_Feed]:
        """The gas beyond each open face, which another rank may hold. Collective."""
        domain, grid = self._swarm.domain, self._grid
        for axis, side in self._faces if self._swarm.settings.corrected else ():
            ghosts, enters = positions.copy(), np.empty(len(positions), bool)
            ghosts[:, axis] = self._first_ghosts[axis][side]
            nozzle = ask_owners(domain, ghosts, partial(self._cells.read, primitives))
            feed.find_entering(nozzle, axis, 1 - 2 * side, grid.dimensions, enters)
            yield nozzle, enters

    @cached_property
    def _first_ghosts(self) -> list[Floats]:
        """Their centres, below and above each axis."""
        grid = self._grid
        return [grid.position(a, np.array([-0.5, n + 0.5])) for a, n in enumerate(grid.cells)]

    def _imposed(self, positions: Floats, time: float) -> Iterator[_Feed]:
        problem = self._problem
        if problem.defines("imposed_region") and self._swarm.settings.corrected:
            inside = hooks.values(problem, "imposed_region", *positions.T, time) != 0
            imposed = np.ones((len(positions), UX + 3))
            state = hooks.call(problem, "inflow", *positions[inside].T, time)
            lorentz = (1 - problem.relativistic * sum(v**2 for v in state.v)) ** -0.5
            imposed[inside, RHO], imposed[inside, PRESSURE] = state.rho, state.p
            for axis, v in enumerate(state.v):
                imposed[inside, UX + axis] = lorentz * v
            yield imposed, inside

    @cached_property
    def _faces(self) -> list[tuple[int, int]]:
        """The axis and side of each open face that the box lies at."""
        grid = self._grid
        depths = np.array([self._upper - grid.lower, grid.upper - self._lower])
        is_near = depths <= _NEAR_A_FACE * np.subtract(grid.upper, grid.lower)
        return [
            (axis, side)
            for axis, kinds in enumerate(grid.boundaries)
            for side, kind in enumerate(kinds)
            if kind in ("outflow", *INFLOWS) and is_near[side, axis]
        ]

    def _time_since_source(self, positions: Floats, gas: Floats, time: float) -> Floats:
        """Back to where an imposed flow turns round, as between two jets; else infinite."""
        problem = self._problem
        if not problem.defines("imposed_region"):
            return np.full(len(positions), np.inf)
        velocity = self._velocity(gas)
        speed = np.linalg.norm(velocity, axis=1)
        reach = _SOURCE_REACH * np.linalg.norm(self._upper - self._lower)
        first, span = np.zeros(len(speed)), reach / np.where(speed > 0, speed, np.inf)
        for _ in range(2):  # the second pass looks between two samples of the first
            span = span / _SOURCE_SAMPLES
            times = first[:, None] + span[:, None] * np.arange(1, _SOURCE_SAMPLES + 1)
            path = positions[:, None] - times[..., None] * velocity[:, None]
            at = (*np.moveaxis(path, -1, 0), time)
            imposed = hooks.call(problem, "inflow", *at).v
            along = sum(part * own[:, None] for part, own in zip(imposed, velocity.T, strict=True))
            has_turned = (hooks.values(problem, "imposed_region", *at) != 0) & ~(along > 0)
            first = first + span * has_turned.argmax(axis=1)
        return np.where(has_turned.any(axis=1) & (speed > 0), first + span / 2, np.inf)

    def _exposure(
        self, positions: Floats, gas: Floats, longest: float, age: Floats
    ) -> tuple[Floats, Floats, NDArray[np.bool_]]:
        """ρΓ, ∫ w dt along each path, and whether the gas stays for the ``longest`` time."""
        paths = np.empty((3, len(positions)))
        feed.follow_paths(positions, gas, self._box, age, float(longest), self._physics, paths)
        since, until, lab_density = paths[0], paths[1], paths[2]
        stay = np.minimum(since + until, longest)
        if not self._problem.defines("injection_weight"):
            return lab_density, stay, stay >= longest
        # Even samples, of which one is the particle's own place: so their sum is above 0.
        step = stay / _CHORD_SAMPLES
        before = np.minimum(_CHORD_SAMPLES * since // (since + until), _CHORD_SAMPLES - 1)
        offsets = (np.arange(_CHORD_SAMPLES) - before[:, None]) * step[:, None]
        path = positions[:, None] + offsets[..., None] * self._velocity(gas)[:, None]
        points = within(self._grid, path.reshape(-1, 3))
        weights = hooks.values(self._problem, "injection_weight", *points.T)
        return lab_density, weights.reshape(offsets.shape).sum(axis=1) * step, stay >= longest

    @cached_property
    def _total_weight(self) -> float:
        """W. A weight is averaged over a Kronecker sequence, which no edge lines up with."""
        sides = self._upper - self._lower
        if not self._problem.defines("injection_weight"):
            return float(sides.prod())
        fractions = np.arange(0.5, _BOX_SAMPLES)[:, None] * np.sqrt([2, 3, 5][: len(sides)]) % 1
        points = np.pad(self._lower + sides * fractions, ((0, 0), (0, 3 - len(sides))))
        return float(
            sides.prod() * hooks.values(self._problem, "injection_weight", *points.T).mean()
        )
