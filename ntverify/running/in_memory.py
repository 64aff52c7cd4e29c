"""A run in memory: the solver's objects, built from a problem."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ntverify import progress
from ntverify.ending import abort_on_uncaught_error
from ntverify.errors import BadInput
from ntverify.formats import checkpoints
from ntverify.formats.pieces import Block, on_first_rank
from ntverify.problems import Problem, load
from ntverify.running import births, hooks, injection, placement, trust
from ntverify.running.footprint import require_room
from ntverify.running.identity import identity
from ntverify.snapshot import Snapshot
from ntverify.solver.arrays import Floats
from ntverify.solver.parallel.boxes import recut
from ntverify.solver.parallel.delivery import deliver
from ntverify.solver.parallel.domain import Domain
from ntverify.solver.parallel.layout import Layout
from ntverify.solver.parallel.mpi import world
from ntverify.solver.physics import Physics

if TYPE_CHECKING:
    from ntverify.solver.particles.swarm import Swarm

_Rows = Mapping[str, NDArray[np.void]]


def start(problem: Problem | type[Problem] | str | Path, *, threads: int = 1) -> Run:
    """The run at t = 0, with nothing written. Under mpiexec, every rank must call it."""
    return Run(load(problem), threads)


def physics_of(problem: Problem, magnetic: bool) -> Physics:
    if problem.eos == "taub-mathews":
        return Physics(problem.relativistic, magnetic, taub_mathews=True)
    return Physics(problem.relativistic, magnetic, gamma=problem.eos)


def surroundings(problem: Problem) -> dict[str, Any]:
    """What a snapshot's metadata must hold for `observe` and `trace` to go on from it."""
    settings = problem.particles.settings
    return {
        "boundaries": problem.grid.boundaries,
        "redshift": settings.redshift,
        "photon_fields": [list(field) for field in settings.options.photon_fields],
    }


@contextmanager
def _as_bad_input() -> Iterator[None]:
    """The solver refuses input with a ValueError."""
    try:
        yield
    except BadInput:
        raise
    except ValueError as error:
        raise BadInput(str(error)) from error


def _own_rows(domain: Domain, rows: NDArray[np.void]) -> NDArray[np.void]:
    """Of every rank's rows, those in this block; or all, if they have no place. Collective."""
    if domain.comm is None or "position" in (rows.dtype.names or ()):
        return deliver(domain, rows)
    return np.concatenate(domain.comm.allgather(rows))


def _stored_layout(header: Mapping[str, Any], cells: tuple[int, ...]) -> Layout | None:
    if "splits" in header:
        return Layout(cells, header["splits"])
    return Layout.of_planes(header["cuts"]) if "cuts" in header else None


class Run:
    """A problem under way. Under mpiexec, every rank must call each method."""

    def __init__(self, problem: Problem, threads: int = 1, checkpoint: Path | None = None) -> None:
        self.problem = problem
        self._identity = identity(problem)
        self._earlier_counts: dict[str, int] = {}
        self._skipped_earlier = 0.0  # zone-cycles, in this rank's earlier blocks
        with _as_bad_input():
            self._set_up(threads, checkpoint)

    def _set_up(self, threads: int, checkpoint: Path | None) -> None:
        problem, comm = self.problem, world()
        abort_on_uncaught_error(comm)
        domain = equal = Domain(problem.grid, comm, threads)
        header: dict[str, Any] = {}
        if checkpoint is not None:
            header = on_first_rank(comm, lambda: checkpoints.read_header(checkpoint))
        # A run that began with the Courant number on each axis alone goes on with it.
        self._sums_rates = bool(header.get("sums_rates", checkpoint is None))
        layout = _stored_layout(header, problem.cells)
        self._has_stored_cuts = layout is not None and layout.size == domain.size
        if self._has_stored_cuts:
            domain = Domain(problem.grid, comm, threads, layout)
        physics = physics_of(problem, bool(problem.magnetic))
        require_room(problem, physics, domain)
        self._hooks = hooks.Hooks(problem, domain)
        self._physics = physics._replace(magnetic=self._hooks.magnetic)
        require_room(problem, self._physics, domain)
        self._build_fluid(domain)

        placed = placement.place(problem, equal)
        self._placed, injects = placed.total, problem.particles.injection.rate > 0
        with hooks.on_all_ranks(domain):
            spectra = births.newborn(problem, placed.positions)
            if injects:
                births.newborn(problem, injection.positions_of(problem, np.arange(8)))
        if not injects and (last := max(problem.particles.history, default=-1)) >= placed.total:
            raise BadInput(
                f"particles.history: there is no particle {last}; ids count from 0, "
                f"and the run has {placed.total}"
            )
        self._build_simulation()
        if checkpoint is not None:
            fields = checkpoints.read_fields(checkpoint, self._block)
            rows = checkpoints.read_rows(checkpoint, comm)
            self._restore(header["time"], header["steps"], fields, rows)
            restored = self.counts()
            self._earlier_counts = {k: n - restored.get(k, 0) for k, n in header["counts"].items()}
        elif self._swarm is not None and len(placed.ids):
            from ntverify.running import parcels

            parcels.sow(self._swarm, problem, placed, spectra, self._fluid.primitives)

    def _build_fluid(self, domain: Domain) -> None:
        from ntverify.solver.fluid.fluid import Fluid, Forcing

        problem, methods = self.problem, self._hooks
        self._domain = domain
        self._block = Block(problem.cells, domain.start, domain.cells, domain.comm)
        has_potential = methods.magnetic and problem.defines("vector_potential")
        gravity, sources, region = (
            getattr(methods, name) if problem.defines(name) else None
            for name in ("gravitational_potential", "source_terms", "imposed_region")
        )
        scheme = problem.scheme
        if not self._sums_rates:
            scheme = replace(scheme, cfl=scheme.courant_number(domain.grid.dimensions))
        self._fluid = Fluid(
            domain,
            self._physics,
            scheme,
            methods.initial,
            methods.vector_potential if has_potential else None,
            methods.inflow if methods.has_inflow else None,
            Forcing(gravity, sources, region, methods.is_steady),
        )

    def _build_simulation(self) -> None:
        """Around the fluid, with no particles yet."""
        from ntverify.solver.simulation import Simulation

        problem = self.problem
        self._swarm: Swarm | None = None
        if self._placed or problem.particles.injection.rate > 0:
            from ntverify.running import parcels, recipes
            from ntverify.solver.particles import swarm

            settings, recipe = problem.particles.settings, recipes.recipe_of(problem)
            units = problem.code_units
            self._swarm = swarm.Swarm(self._domain, self._physics, units, settings, recipe)
            self._source = parcels.Source(self._swarm, problem, self._placed, problem.end_time)
        self.simulation = Simulation(self._fluid, self._swarm)

    @property
    def time(self) -> float:
        return self.simulation.time

    @property
    def steps(self) -> int:
        return self.simulation.steps

    def step(self, until: float = math.inf) -> None:
        """Take one step, shortened if need be so as not to pass ``until``. It may pass end_time."""
        if not until > self.time:
            raise BadInput(f"until: give a time after the run's, {self.time:g}, not {until:g}")
        self._fluid.steady.doubt()  # the caller may have changed what its inflow reads
        self._step(until)

    def _step(self, until: float) -> None:
        before = self.time
        with _as_bad_input():  # an inflow may turn unphysical at any time
            self.simulation.step(until)
        if self._swarm is not None:
            self._swarm.time = self.time  # without the round-off of a sum of steps
            self._source.inject(before, self.time, self._fluid.primitives)

    def advance(self, time: float | None = None) -> None:
        """Step to exactly ``time``, by default the problem's ``end_time``."""
        begin, end = self.time, self.problem.end_time if time is None else time
        if not begin <= end < math.inf:
            raise BadInput(f"time: give a finite time from the run's, {begin:g}, on; not {end:g}")
        self._fluid.steady.doubt()
        with progress.task(self.problem.name, end - begin) as update:
            while self.time < end:
                self._step(end)
                update(self.time - begin)

    def counts(self) -> dict[str, int]:
        """How often each fallback was used since t = 0, on all ranks."""
        counts = self._fluid.counts() | ({} if self._swarm is None else self._swarm.counts())
        return {name: int(n) + self._earlier_counts.get(name, 0) for name, n in counts.items()}

    def snapshot(self) -> Snapshot:
        """A copy of the present state; under mpiexec, of this rank's block."""
        return self._snapshot(self._assessment())

    def _snapshot(self, assessment: Mapping[str, Any]) -> Snapshot:
        problem, grid, block = self.problem, self._domain.grid, self._block
        return Snapshot(
            time=self.time,
            edges=tuple(
                grid.edges(axis)[first : first + count + 1]
                for axis, (first, count) in enumerate(zip(block.start, block.own, strict=True))
            ),
            geometry=grid.geometry,
            fluid=self._fluid.fields(),
            relativistic=problem.relativistic,
            eos=problem.eos,
            units=problem.code_units,
            particles=None if self._swarm is None else self._swarm.particles(),
            crossings=None if self._swarm is None else self._swarm.crossings(),
            rejections=None if self._swarm is None else self._swarm.rejections(),
            source=problem.name,
            metadata={
                "steps": self.steps,
                "counts": self.counts(),
                **assessment,
                **surroundings(problem),
                "problem": self._identity,
            },
        )

    def _assessment(self) -> dict[str, Any]:
        floors, cells = self.counts()["floored_cells"], math.prod(self.problem.cells)
        warnings = [*trust.of_the_flow(self._fluid), *trust.of_floors(floors, cells)]
        if self._swarm is None:
            return {"warnings": warnings}
        assessment = trust.assess(self._swarm, self._fluid.primitives)
        return assessment | {"warnings": warnings + assessment["warnings"]}

    def _save(self, path: Path, extra: Mapping[str, Any]) -> None:
        header = {"time": self.time, "steps": self.steps, "counts": self.counts()}
        rules = {"splits": self._domain.layout.splits, "sums_rates": self._sums_rates}
        checkpoints.write_checkpoint(
            path,
            {**header, "problem": self._identity, **rules, **extra},
            self._fluid.checkpoint(),
            {} if self._swarm is None else self._swarm.checkpoint(),
            self._block,
        )

    def _restore(
        self,
        time: float,
        steps: int,
        fields: dict[str, Floats],
        batches: Iterable[_Rows],
    ) -> None:
        """From this block's ``fields``. The rows in ``batches`` may belong to any block."""
        self.simulation.time, self.simulation.steps = time, steps
        self._fluid.restore(fields, self.time)
        if self._swarm is not None:
            for rows in batches:
                own = {name: _own_rows(self._domain, table) for name, table in rows.items()}
                self._swarm.restore(own, self._fluid.primitives)

    def _recut(self, layout: Layout) -> None:
        """Go on in other blocks, just as from a checkpoint."""
        old, (time, steps, fields, rows) = self._block, self._state()
        for name, count in self._fluid.counts().items():  # the particles' counts go with them
            self._earlier_counts[name] = self._earlier_counts.get(name, 0) + count
        self._skipped_earlier += self._fluid.skipped_zone_cycles
        first, end = layout.boxes[self._domain.rank]
        start, growth = tuple(first.tolist()), end - first - old.own
        fields = {
            name: recut(old.comm, field, old.start, start, tuple(growth + field.shape))
            for name, field in fields.items()
        }
        self._take_up(layout, time, steps, fields, rows)

    def _state(self) -> tuple[float, int, dict[str, Floats], _Rows]:
        """Of this block. The arrays may be views, which are valid until the next step."""
        rows = {} if self._swarm is None else self._swarm.checkpoint()
        return self.time, self.steps, self._fluid.checkpoint(), rows

    def _take_up(
        self, layout: Layout, time: float, steps: int, fields: dict[str, Floats], rows: _Rows
    ) -> None:
        """Build all anew in these blocks. The ``fields`` are of this rank's new one."""
        domain = Domain(self.problem.grid, self._block.comm, self._domain.threads, layout)
        if self._swarm is not None:
            del self._source
            vars(self._swarm).clear()  # its parts refer back to it, and would keep the old block
        del self.simulation, self._swarm, self._fluid, self._domain
        with _as_bad_input():
            self._build_fluid(domain)
            self._build_simulation()
        self._restore(time, steps, fields, [rows])
