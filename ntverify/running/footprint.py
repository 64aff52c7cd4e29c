"""How much memory a run will need."""

from ntverify.memory import require_memory
from ntverify.problems import Problem
from ntverify.running.placement import expected_count
from ntverify.solver.fluid.layout import GRAVITY_SLOTS
from ntverify.solver.fluid.memory import bytes_per_cell
from ntverify.solver.parallel.domain import GHOST, Domain
from ntverify.solver.parallel.layout import Layout
from ntverify.solver.particles.attributes import BYTES_PER_PARTICLE
from ntverify.solver.physics import Physics

_PROGRAM_BYTES = 2e8  # Python, its libraries and the compiled kernels
_OUTPUT_BYTES_PER_CELL = 80  # the copy of the fields that a snapshot takes
_SOURCE_BYTES_PER_CELL = 200  # the rates, and the copy of the gas that they are computed from


def require_room(
    problem: Problem, physics: Physics, domain: Domain, layout: Layout | None = None
) -> None:
    """Refuse a run that cannot fit, with its particles spread evenly over ranks. Collective.

    The blocks are those of the ``layout``, by default the domain's.
    """
    boxes = (layout or domain.layout).boxes[_ranks_on_this_machine(domain)]
    cells = (boxes[:, 1] - boxes[:, 0] + 2 * GHOST).prod(axis=1)
    settings, count = problem.particles.settings, expected_count(problem)
    per_cell = bytes_per_cell(physics, problem.scheme) + _OUTPUT_BYTES_PER_CELL
    per_cell += 8 * GRAVITY_SLOTS * len(problem.cells) * problem.defines("gravitational_potential")
    per_cell += _SOURCE_BYTES_PER_CELL * problem.defines("source_terms")
    per_cell += 8 * (3 + len(problem.cells)) * (count > 0)  # the search for shocks
    has_tables = settings.options.needs_tables or problem.defines("particle_spectrum")
    # Twice, for the copy that a snapshot or a checkpoint takes.
    particles = 2 * count / domain.size * (BYTES_PER_PARTICLE + 8 * settings.bins * has_tables)
    what = f"cells: a grid of {'×'.join(map(str, problem.cells))}"
    if particles > per_cell * cells.mean():
        what = f"particles: a run with {count:.3g} of them"
    mend = "use fewer, or spread the run over more machines with mpiexec"
    needs = _PROGRAM_BYTES + float(per_cell) * cells + particles
    require_memory(needs.mean(), what, mend, len(needs))
    require_memory(needs.max(), what, mend)  # a process may have a limit of its own


def _ranks_on_this_machine(domain: Domain) -> list[int]:
    if domain.comm is None:
        return [0]
    from mpi4py import MPI

    machine = domain.comm.Split_type(MPI.COMM_TYPE_SHARED)
    ranks: list[int] = machine.allgather(domain.rank)
    machine.Free()
    return ranks
