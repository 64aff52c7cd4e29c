"""A swarm in a flow that is interpolated, linearly in time, between two snapshots."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter

from ntverify.errors import BadInput
from ntverify.formats.other_codes.output import refuse_cells, require_usable
from ntverify.memory import require_memory
from ntverify.running import births, placement, trust
from ntverify.running.in_memory import physics_of
from ntverify.snapshot import FIELDS, Snapshot
from ntverify.solver.arrays import Floats
from ntverify.solver.grid import WALLS, Grid
from ntverify.solver.parallel.domain import Domain
from ntverify.solver.particles.attributes import BYTES_PER_PARTICLE
from ntverify.solver.particles.own_recipe import Recipe
from ntverify.solver.physics import BX, BZ, INTEGRATORS, PRESSURE, UX, UZ

from .seeds import Seeds, Sown
from .setup import Trace
from .walls import inflow_speed

_COURANT = 0.4  # cells that the fastest particle moves in a step
_FEWEST_STEPS = 4  # between two snapshots, so that gas at rest still sees a shock arrive
_LEAP = 0.75  # cells that the gas moves between snapshots; a shock then moves one or more
_STRONG = 4.0  # the pressure ratio from which a change between snapshots is taken for a shock


class Carrier:
    """Holds the earlier snapshot, the later one and their mixture, whatever the series' length.

    Under MPI each rank holds the two snapshots whole, as readers give them so. The mixture and the
    particles are those of its block, whose ghost cells are cut from the whole with it.
    """

    def __init__(self, trace: Trace, first: Snapshot, threads: int, comm: Any = None) -> None:
        self.trace, self.time, self.steps = trace, first.time, 0
        self._start, self._edges, self._fields = first.time, first.edges, set(first.fluid)
        fields = 5 * 64 * math.prod(trace.cells)  # five copies of eight doubles
        particles = BYTES_PER_PARTICLE * placement.expected_count(trace)
        require_memory(fields + particles, "particles: this trace", "use fewer")
        self._whole = self.domain = Domain(self._swarms_grid(), None, threads)
        if comm is not None:
            try:
                self.domain = Domain(self._whole.grid, comm, threads)
            except ValueError as error:
                raise BadInput(str(error)) from None
        self._earlier, self._later = self._whole.allocate(8), self._whole.allocate(8)
        self._now = self.domain.allocate(8)
        self._rate = self._load(first, self._earlier)
        self._next = self.time, self._rate
        self._now[...] = self._own(self._earlier)

    def begin(self, sown: Sown, end_time: float, recipe: Recipe | None = None) -> None:
        """Make the swarm, to `sow` or `restore`."""
        from ntverify.running import parcels
        from ntverify.solver.particles.swarm import Swarm

        trace, duration = self.trace, end_time - self._start
        physics = physics_of(trace, magnetic=True)
        settings = trace.particles.settings
        self.swarm = Swarm(self.domain, physics, trace.code_units, settings, recipe)
        self._source = parcels.Source(self.swarm, trace, sown.next_id, duration, sown.fill_a_box)
        # A floor reaches further than a block's ghost cells, so an empty swarm finds it for all.
        is_alone = self.domain is self._whole
        self._surveyor = (
            self.swarm if is_alone else Swarm(self._whole, physics, trace.code_units, settings)
        )

    def sow(self, seeds: Seeds) -> None:
        from ntverify.running import parcels

        trace = self.trace
        placed, spectra = seeds.placed, seeds.spectra
        try:
            if spectra is None:
                parcels.sow(
                    self.swarm,
                    trace,
                    placed,
                    births.newborn(trace, placed.positions),
                    self._now,
                    seeds.own,
                )
            else:
                own = seeds.own or parcels.in_volumes(self.swarm, placed, self._now)
                self.swarm.add(placed.ids, placed.positions, spectra, self._now, *own)
        except ValueError as error:
            raise BadInput(f"particles from {seeds.origin}: {error}") from None
        self._note_the_gas()

    def restore(self, saved: Iterable[Mapping[str, NDArray[Any]]], steps: int) -> None:
        """From a checkpoint's rows, once `skip` has led to its snapshot from the one before."""
        for rows in saved:
            self.swarm.restore(rows, self._now)
        self.steps = steps

    def load(self, snapshot: Snapshot) -> None:
        """Take the next snapshot. If it is refused, the particles can still be saved."""
        self._next = snapshot.time, self._load(snapshot, self._later)

    def skip(self) -> None:
        """Go on to the snapshot that was loaded, without the particles."""
        self._bridge(is_leap=self._reach > _LEAP)
        self._mix(1)
        self._arrive()

    def advance(self) -> int:
        """Go on to the snapshot that was loaded. Returns how many cells a shock skipped."""
        span, steps = (
            self._next[0] - self.time,
            max(math.ceil(self._reach / _COURANT), _FEWEST_STEPS),
        )
        self._bridge(is_leap=self._reach > _LEAP)
        if self.trace.particles.settings.corrected:
            self._note_the_gas()
        for step in range(steps):
            begin, dt = self.time + step * span / steps, span / steps
            # Both stages of Heun's method end at the step's end, so one mixture serves them.
            self._mix((step + 1) / steps)
            for stage in INTEGRATORS["rk2"]:
                self.swarm.advance_stage(stage, dt, begin, self._now)
            self._confine()
            self._source.inject(begin - self._start, begin + dt - self._start, self._now)
        skipped = self._skipped() if self.trace.particles.settings.acceleration else 0
        self._arrive()
        self.steps += steps
        return skipped

    @property
    def _reach(self) -> float:
        """The most cells that the gas crosses until the snapshot that was loaded."""
        time, rate = self._next
        return max(rate, self._rate) * (time - self.time)

    def _arrive(self) -> None:
        self._earlier, self._later = self._later, self._earlier
        self.time, self._rate = self._next

    def _own(self, array: Floats) -> Floats:
        """This rank's block of an array of the whole grid, with its ghost cells."""
        domain = self.domain
        spans = zip(domain.start, domain.cells, domain.ghosts, strict=False)
        block = [slice(first, first + count + 2 * ghosts) for first, count, ghosts in spans]
        index: Any = (..., *block[::-1])
        return np.asarray(array[index])

    def assessment(self) -> dict[str, Any]:
        return trust.assess(self.swarm, self._now)

    def stored(self, snapshot: Snapshot) -> Snapshot:
        """The snapshot with the grid and the fluid that are written beside the particles."""
        grid = self.domain.grid
        return replace(snapshot, edges=tuple(map(grid.edges, range(grid.dimensions))))

    def _swarms_grid(self) -> Grid:
        return self.trace.grid

    def _bridge(self, is_leap: bool) -> None:
        from ntverify.solver.particles.steepness import Steepness

        self._surveyor.bridge(self._earlier, self._later, is_leap)
        if self._surveyor is self.swarm:
            return
        self.swarm.bridge(self._now, self._now, is_leap)
        own, whole = self.swarm.marks, self._surveyor.marks
        if isinstance(own, Steepness) and isinstance(whole, Steepness) and whole.floor is not None:
            own.floor = self._own(whole.floor)

    def _mix(self, share: float) -> None:
        """Set the flow to this ``share`` of the way from the earlier snapshot to the later."""
        earlier, later = self._own(self._earlier), self._own(self._later)
        if share == 1:
            self._now[...] = later  # without the round-off, which cold gas would feel
            return
        np.subtract(later, earlier, out=self._now)
        self._now *= share
        self._now += earlier

    def _confine(self) -> None:
        """After each step, for limits other than the grid's sides, which the swarm sees to."""

    def _note_the_gas(self) -> None:
        """A step of no length, in which particles just ahead of a shock take its upstream state."""
        for stage in INTEGRATORS["rk2"]:
            self.swarm.advance_stage(stage, 0.0, self.time, self._now)

    def _load(self, snapshot: Snapshot, target: Floats) -> float:
        """Put the snapshot into an array of primitives. Returns the most cells crossed per time."""
        require_usable(snapshot, sorted({"rho", "p", "vx", *self._fields} - {"tracer"}))
        if list(map(len, snapshot.edges)) != list(map(len, self._edges)) or not all(
            np.allclose(edges, first, rtol=0, atol=np.diff(first).min() / 20)
            for edges, first in zip(snapshot.edges, self._edges, strict=True)
            if len(first) > 2
        ):
            raise BadInput(
                f"{snapshot.source}: its grid is not the first snapshot's; trace one run"
            )
        fluid = snapshot.fluid
        refuse_cells(
            snapshot, np.minimum(fluid["rho"], fluid["p"]) <= 0, "rho or p is not positive"
        )
        if self.trace.relativistic:
            squared = sum(fluid[name] ** 2 for name in FIELDS[UX : UZ + 1] if name in fluid)
            mend = "give the three-velocity in units of c, or --set relativistic=false"
            refuse_cells(snapshot, squared >= 1, "the speed is c or more", mend)
        fields, rate = self._on_the_grid(snapshot)
        if self.trace.relativistic:
            velocity = fields[UX : UZ + 1]
            squared = np.sum(velocity**2, axis=0)
            velocity /= np.sqrt(1 - squared)
        self._fill(target, fields)
        self._mirror_vectors(target)
        return rate

    def _on_the_grid(self, snapshot: Snapshot) -> tuple[Floats, float]:
        """The eight FIELDS, and the highest |v|/Δx along any axis."""
        fields = np.array([snapshot.fluid.get(name, np.zeros(snapshot.cells)) for name in FIELDS])
        grid = self.domain.grid
        along = zip(fields[UX:], np.ix_(*map(grid.widths, range(grid.dimensions))), strict=False)
        return fields, max(np.max(np.abs(speed) / width) for speed, width in along)

    def _fill(self, target: Floats, fields: Floats) -> None:
        """From [variable, x, y, z], and into the ghost cells too."""
        domain = self._whole
        domain.interior(target)[...] = fields.reshape(-1, *domain.extent).transpose(0, 3, 2, 1)
        domain.fill_ghosts(target)

    def _mirror_vectors(self, target: Floats) -> None:
        domain, grid = self._whole, self._whole.grid
        for axis, kinds in enumerate(grid.boundaries):
            count = grid.cells[axis]
            for side in (side for side in (0, 1) if kinds[side] in WALLS):
                first = count if side else -domain.ghosts[axis]
                ghosts = domain.layers(target, axis, first, first + domain.ghosts[axis])
                on_axis = grid.has_axis and axis == side == 0
                ghosts[[UX, UZ, BX, BZ] if on_axis else [UX + axis]] *= -1
                if kinds[side] == "nozzle":
                    inwards = 1 - 2 * side
                    cells = (side * (count - 1) + inwards * np.arange(2)).clip(0, count - 1)
                    one, two = (
                        inwards * domain.layers(target[UX + axis], axis, i, i + 1) for i in cells
                    )
                    entering = inflow_speed(one, two, grid.widths(axis, cells))
                    ghosts[UX + axis] += 2 * inwards * entering

    def _pressures(self) -> list[Floats]:
        """Of the earlier snapshot and the later one, on the cells of the run."""
        return [self._whole.interior(p[PRESSURE]) for p in (self._earlier, self._later)]

    def _skipped(self) -> int:
        """Cells that a shock passed since the last snapshot, and that lie outside its band now.

        Interpolation fades one front into the next. Unless one band of flagged cells holds both,
        a particle leaves the shock before it has seen the whole jump.
        """
        settings = self.trace.particles.settings
        before, after = self._pressures()
        shocked = after > _STRONG * before
        if not shocked.any():
            return 0
        axes = [axis for axis in range(after.ndim) if after.shape[axis] > 1]
        steepness = sum(2 * np.abs(np.gradient(np.log(after), axis=axis)) for axis in axes)
        fronts = steepness > math.log1p(settings.least_steepness)
        return int(np.sum(shocked & ~maximum_filter(fronts, 2 * settings.widening + 1)))
