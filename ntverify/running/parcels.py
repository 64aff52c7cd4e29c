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
from ntverify.solver.parallel.domain import Domain
from ntverify.solver.parallel.migration import cell_along, within
from ntverify.solver.particles import adiabat
from ntverify.solver.particles.lookahead import velocities
from ntverify.solver.particles.own_gas import lorentz_factors
from ntverify.solver.particles.spectra import Spectra
from ntverify.solver.particles.swarm import Swarm
from ntverify.solver.physics import PRESSURE, RHO, UX

_MIXED = 0.25  # in ln ρ: gas this far off the nozzle's adiabat is no longer the nozzle's alone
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
    gas = _in_cells(swarm.domain, primitives, placed.positions)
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

    def inject(self, begin: float, end: float, primitives: Floats) -> None:
        """Add those that are due between these times since the start. Collective."""
        swarm, problem, grid = self._swarm, self._problem, self._grid
        serials = injection.serials_due(problem, begin, end)
        if not len(serials):
            return
        serials, positions = self._arrivals.among(serials)
        nozzles = list(self._at_faces(positions, primitives))
        if not len(serials):
            return
        gas = _in_cells(swarm.domain, primitives, positions)
        gas, density = self._unmixed(gas, [*nozzles, *self._imposed(positions, end)])
        velocity = velocities(swarm.physics, gas) * (np.arange(3) < grid.dimensions)
        age = self._time_since_source(positions, velocity, end)
        exposure, is_still = self._exposure(positions, velocity, max(self._duration, end), age)
        mass = gas[:, RHO] * lorentz_factors(swarm.physics, gas) * grid.girth(positions[:, 0])
        mass *= self._total_weight / (problem.particles.injection.rate * exposure)

        is_taken = np.zeros(len(mass), bool)
        if self._were_placed and self._first_id:
            origins = positions - end * velocity
            wraps = np.pad(self._is_periodic, (0, 3 - grid.dimensions))
            is_taken = placement.is_covered(
                problem, np.where(wraps, within(grid, origins), origins)
            )
            is_taken &= age > end
            mass[is_taken] = 0
        if swarm.settings.corrected:
            counts = swarm.ledger.counts
            counts["injected_into_still_gas"] += int(np.sum(is_still & ~is_taken))
            counts["injected_without_gas"] += int(np.sum(is_taken))
        spectra = births.normalised(problem, births.newborn(problem, positions), density)
        swarm.add(self._first_id + serials, positions, spectra, primitives, mass, density)

    def _unmixed(self, gas: Floats, fed: list[_Feed]) -> tuple[Floats, Floats]:
        """The primitives that give each particle's mass flux, and the density of its own gas.

        At a nozzle's rim the cells already mix the jet with the gas around it. A particle there
        takes the gas that enters the grid beside it, brought to the cell's pressure.
        """
        swarm, density = self._swarm, gas[:, RHO].copy()
        for nozzle, enters in fed:
            state = nozzle[:, RHO], nozzle[:, PRESSURE], gas[:, PRESSURE]
            own = nozzle[:, RHO] * adiabat.compression(swarm.physics, *state)
            mixed = enters & (np.abs(np.log(density / own)) > _MIXED)
            gas[mixed], density[mixed] = nozzle[mixed], own[mixed]
        return gas, density

    def _at_faces(self, positions: Floats, primitives: Floats) -> Iterator[_Feed]:
        """The gas beyond each open face, which another rank may hold. Collective."""
        domain, grid = self._swarm.domain, self._grid
        for axis, side in self._faces if self._swarm.settings.corrected else ():
            ghosts, outwards = positions.copy(), 2 * side - 1
            ghosts[:, axis] = grid.position(axis, np.array(side * grid.cells[axis] + outwards / 2))
            nozzle = ask_owners(domain, ghosts, partial(_in_cells, domain, primitives))
            speeds = np.abs(nozzle[:, UX : UX + grid.dimensions])
            yield nozzle, -outwards * nozzle[:, UX + axis] > speeds.max(axis=1) / 2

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

    def _time_since_source(self, positions: Floats, velocity: Floats, time: float) -> Floats:
        """Back to where an imposed flow turns round, as between two jets; else infinite."""
        problem, speed = self._problem, np.linalg.norm(velocity, axis=1)
        if not problem.defines("imposed_region"):
            return np.full(len(positions), np.inf)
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
        self, positions: Floats, velocity: Floats, longest: float, age: Floats
    ) -> tuple[Floats, NDArray[np.bool_]]:
        """∫ w dt along each path, and whether the gas stays in the box for the ``longest`` time."""
        grid, axes = self._grid, self._grid.dimensions
        has_no_end = self._is_periodic & (self._lower == grid.lower) & (self._upper == grid.upper)
        speeds = np.where(has_no_end, 0, velocity[:, :axes])
        gaps = np.array([self._lower, self._upper])[:, None] - positions[:, :axes]
        moves = speeds != 0
        times = gaps / np.where(moves, speeds, 1)
        since = -np.where(moves, times.min(axis=0), -longest).max(axis=1).clip(-longest)
        since = np.minimum(since, age)
        until = np.where(moves, times.max(axis=0), longest).min(axis=1).clip(None, longest)
        stay = np.minimum(since + until, longest)
        if not self._problem.defines("injection_weight"):
            return stay, stay >= longest
        # Even samples, of which one is the particle's own place: so their sum is above 0.
        step = stay / _CHORD_SAMPLES
        before = np.minimum(_CHORD_SAMPLES * since // (since + until), _CHORD_SAMPLES - 1)
        offsets = (np.arange(_CHORD_SAMPLES) - before[:, None]) * step[:, None]
        path = positions[:, None] + offsets[..., None] * velocity[:, None]
        weights = hooks.values(
            self._problem, "injection_weight", *within(grid, path.reshape(-1, 3)).T
        )
        return weights.reshape(offsets.shape).sum(axis=1) * step, stay >= longest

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


def _in_cells(domain: Domain, primitives: Floats, positions: Floats) -> Floats:
    """[position, variable]: the density, pressure and velocity of the cell that each is in."""
    grid, cell = domain.grid, [np.zeros(len(positions), dtype=int)] * 3
    for axis, count in enumerate(domain.cells):
        index = cell_along(grid, positions, axis) - (positions[:, axis] == grid.upper[axis])
        cell[axis] = np.clip(index - domain.start[axis], -1, count) + domain.ghosts[axis]
    return np.asarray(primitives[:5, cell[2], cell[1], cell[0]].T)
