"""Real mpiexec runs against the same runs in one process."""

import hashlib
import subprocess

import pytest

from ntverify.formats import checkpoints

pytestmark = pytest.mark.mpi
ROUND_OFF = 1e-12  # a few thousand operations deep; ranks differ only in the order of some sums


def launch(arguments):
    return subprocess.run(**arguments, capture_output=True, timeout=600, check=False)


@pytest.mark.parametrize("ranks", [1, 2, 3, 4])
def test_ranks_agree_in_the_fluid_and_in_every_particle(
    ranks, mpiexec, scenarios, uninterrupted, assert_same_result, tmp_path
):
    done = launch(mpiexec(ranks, scenarios.path, "run", tmp_path, *scenarios.SCENARIOS))
    assert done.returncode == 0, done.stderr
    for name in scenarios.SCENARIOS:
        assert_same_result(tmp_path / name, uninterrupted / name, ROUND_OFF)
    (checkpoint,) = (tmp_path / "shock").glob("checkpoint_*")
    splits = checkpoints.read_header(checkpoint)["splits"]
    assert len(splits) == ranks - 1
    assert ranks != 2 or splits[0][1] not in (23, 24)  # the particles have made the halves unequal


def test_ranks_share_files_and_particles(mpiexec, scenarios, tmp_path):
    done = launch(mpiexec(3, scenarios.path.with_name("together.py"), tmp_path))
    assert done.returncode == 0, done.stderr
    written = (tmp_path / "a:b.h5").read_bytes()
    seal = f"ntverify-checkpoint sha256 {hashlib.sha256(written[512:]).hexdigest()}\n"
    assert written[:512] == seal.encode().ljust(512, b"\0")  # as every release demands


def test_the_scenarios_repeat_stages_and_cross_shocks(uninterrupted, last_snapshot):
    counts = last_snapshot(uninterrupted / "burst").metadata["counts"]
    assert counts["first_order_cells"] > counts["floored_cells"] > 0
    assert last_snapshot(uninterrupted / "shock").metadata["counts"]["crossings"] > 0


@pytest.mark.parametrize("ranks", [3, 4])
def test_a_run_moves_between_rank_counts(
    ranks, mpiexec, scenarios, uninterrupted, assert_same_result, tmp_path
):
    for name in scenarios.SCENARIOS:
        scenarios.run_scenario(name, tmp_path / name, fraction=0.3)
    done = launch(mpiexec(ranks, scenarios.path, "start", tmp_path, *scenarios.SCENARIOS))
    assert done.returncode == 0, done.stderr
    for name in scenarios.SCENARIOS:
        scenarios.run_scenario(name, tmp_path / name)
        assert_same_result(tmp_path / name, uninterrupted / name, ROUND_OFF)


PROBLEM = """
import numpy as np
from ntverify.analytic import State
from ntverify.problems import Problem

class Faulty(Problem):
    cells = (24,)
    boundaries = [("outflow", "inflow")]
    p_right = 1.0

    def initial_state(self, x, y, z):
        assert x.size <= 13, "a rank holds the whole grid"
        return State(1, np.where(x > 0.9, self.p_right, 1))

    def inflow(self, x, y, z, t):
        return State(1, 1 if t < 0.05 else np.nan)
"""


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("cels=3", "did you mean 'cells'"),  # on every rank
        ("p_right=-1", "initial_state: p: must not be negative"),  # on one, in set-up
        ("p_right=1", "inflow: p: must be finite"),  # on one, while the other waits for a halo
    ],
)
def test_an_error_ends_all_ranks_with_one_message(setting, message, mpiexec, tmp_path):
    (tmp_path / "faulty.py").write_text(PROBLEM)
    words = "-m", "ntverify", "run", tmp_path / "faulty.py", "--out", tmp_path / "out"
    done = launch(mpiexec(2, *words, "--set", setting))
    assert done.returncode == 2
    assert done.stderr.count(message) == 1
    assert "Traceback" not in done.stderr


def test_an_error_in_a_script_leaves_no_rank_waiting(mpiexec):
    script = (
        "from ntverify import running; from mpi4py import MPI;"
        "run = running.start('shock-tube'); assert MPI.COMM_WORLD.rank == 0, 'only me'; run.step()"
    )
    done = launch(mpiexec(2, "-c", script))
    assert done.returncode == 1
    assert "only me" in done.stderr
