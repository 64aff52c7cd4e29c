"""How much memory a run will need."""

import numpy as np

from ntverify.memory import require_memory
from ntverify.problems import Problem
from ntverify.running.placement import expected_count
from ntverify.solver.fluid.layout import GRAVITY_SLOTS
from ntverify.solver.fluid.memory import bytes_per_cell
from ntverify.solver.parallel.domain import GHOST, Domain
from ntverify.solver.parallel.layout import Layout
from ntverify.solver.particles.store import BYTES_PER_PARTICLE
from ntverify.solver.physics import Physics

_PROGRAM_BYTES = 2e8  # Python, its libraries and the compiled kernels
_OUTPUT_BYTES_PER_CELL = 80  # the copy of the fields that a snapshot takes
_SOURCE_BYTES_PER_CELL = 200  # the rates, and the copy of the gas that they are computed from


def require_room(
    problem: Problem, physics: Physics, domain: Domain, layout: Layout | None = None
) -> None:
    """Refuse a run that cannot fit, with its particles spread evenly over ranks. Collective.

    Each rank is given the largest block of ``layout``, by default the domain's.
    """
    sides = np.diff((layout or domain.layout).boxes, axis=1) + 2 * GHOST
    cells = int(sides.prod(axis=2).max())
    fluid = cells * (bytes_per_cell(physics, problem.scheme) + _OUTPUT_BYTES_PER_CELL)
    fluid += (
        cells * 8 * GRAVITY_SLOTS * len(problem.cells) * problem.defines("gravitational_potential")
    )
    fluid += cells * _SOURCE_BYTES_PER_CELL * problem.defines("source_terms")
    settings, count = problem.particles.settings, expected_count(problem)
    fluid += cells * 8 * (3 + len(problem.cells)) * (count > 0)  # the search for shocks
    has_tables = settings.options.needs_tables or problem.defines("particle_spectrum")
    # Twice, for the copy that a snapshot or a checkpoint takes.
    particles = 2 * count / domain.size * (BYTES_PER_PARTICLE + 8 * settings.bins * has_tables)
    what = f"cells: a grid of {'×'.join(map(str, problem.cells))}"
    if particles > fluid:
        what = f"particles: a run with {count:.3g} of them"
    mend = "use fewer, or spread the run over more machines with mpiexec"
    require_memory(_PROGRAM_BYTES + fluid + particles, what, mend, _ranks_on_this_machine(domain))


def _ranks_on_this_machine(domain: Domain) -> int:
    if domain.comm is None:
        return 1
    from mpi4py import MPI

    machine = domain.comm.Split_type(MPI.COMM_TYPE_SHARED)
    size: int = machine.size
    machine.Free()
    return size
