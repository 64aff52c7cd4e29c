"""Finding the world's communicator from what a launcher leaves in the environment."""

import sys
from types import SimpleNamespace

import pytest

from ntverify.solver.parallel import mpi


@pytest.fixture
def world(monkeypatch):
    """With a library that joins ``size`` tasks; 0 stands for no library."""

    def find(size, **environment):
        library = SimpleNamespace(
            COMM_WORLD=SimpleNamespace(size=size),
            Get_library_version=lambda: "MPICH Version:\t4.2 beta\nMPICH Release date",
        )
        monkeypatch.setitem(sys.modules, "mpi4py", SimpleNamespace(MPI=library) if size else None)
        monkeypatch.setattr(mpi, "os", SimpleNamespace(environ=environment))
        return mpi.world()

    return find


@pytest.mark.parametrize("environment", [{}, {"SLURM_STEP_NUM_TASKS": "1"}])
def test_without_a_launcher_no_library_is_needed(world, environment):
    assert world(0, **environment) is None


@pytest.mark.parametrize(
    "name", ["PMI_SIZE", "PMI_RANK", "PMIX_RANK", "OMPI_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS"]
)
def test_any_launcher_needs_a_library_and_then_gives_its_world(world, name):
    assert world(2, **{name: "2"}).size == 2
    with pytest.raises(ValueError, match="found no MPI library"):
        world(0, **{name: "2"})


@pytest.mark.parametrize(
    "environment", [{"PMI_RANK": "0"}, {"PMI_SIZE": "1", "SLURM_STEP_NUM_TASKS": "4"}]
)
def test_a_single_task_runs_alone(world, environment):
    assert world(1, **environment) is None


def test_tasks_that_the_library_does_not_join_are_refused(world):
    message = r"started 2 tasks, but MPI \(MPICH Version: 4.2\) joined .* OMPI_COMM_WORLD_SIZE$"
    with pytest.raises(ValueError, match=message):
        world(1, PMI_SIZE="", OMPI_COMM_WORLD_SIZE="2")
