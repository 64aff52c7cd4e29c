"""What a command loads before its work, and what it leaves undone after it."""

import gzip
import subprocess
import sys

import h5py
import pytest

from ntverify import analytic

PROBLEM = """
from ntverify.analytic import State
from ntverify.problems import Problem

log = open("log", "w")
log.write("kept")


class Logging(Problem):
    cells = (12,)

    def initial_state(self, x, y, z):
        return State(1 + x, 2.5)
"""
LOGS = {
    "text": ("open('log', 'w')", "write('kept')", lambda path: path.read_text()),
    "gzip": (
        "gzip.open('log', 'wt')",
        "write('kept')",
        lambda path: gzip.decompress(path.read_bytes()).decode(),
    ),
    "hdf5": (
        "h5py.File('log', 'w')",
        "create_group('kept')",
        lambda path: next(iter(h5py.File(path))),
    ),
}


def python(script, folder=None):
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


@pytest.mark.parametrize("kind", LOGS)
def test_a_file_left_open_is_collected_as_usual(kind, tmp_path):
    opened, write, read = LOGS[kind]
    script = (
        "import gc, gzip, h5py; from ntverify.ending import spare_last_collections\n"
        f"log = {opened}; log.{write}\n"
        "spare_last_collections(); print(gc.get_freeze_count()); log.close()\n"
        "reading = open('log'); spare_last_collections(); print(gc.get_freeze_count())"
    )
    while_open, afterwards = map(int, python(script, tmp_path))
    assert while_open == 0 < afterwards
    assert read(tmp_path / "log") == "kept"


def test_a_log_that_a_problem_never_closes_is_whole(tmp_path):
    (tmp_path / "logs.py").write_text(PROBLEM)
    command = [sys.executable, "-m", "ntverify", "run", "logs.py", "--steps", "0"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    assert (tmp_path / "log").read_text() == "kept"


def test_a_run_with_stored_kernels_loads_no_parts_of_scipy_or_registries_of_numba():
    script = (
        "import sys; from ntverify import problems, running\n"
        "keys = {'cells': [12, 12], 'particles.count': 9}\n"
        "running.start(problems.load('orszag-tang', keys)).step(); print(*sys.modules)"
    )
    python(script)
    assert not {"scipy.special", "scipy.sparse", "numba.np.polynomial"} & set(python(script))


def test_the_references_load_when_used():
    script = "from ntverify import analytic; print(*dir(analytic), analytic.sedov.Sedov.__name__)"
    assert set(analytic.__all__) <= set(python(script))
    assert all(getattr(analytic, name).__name__ == name for name in analytic.__all__)
    assert not any(hasattr(analytic, name) for name in ("Sedow", "a.b", "", "__wrapped__"))
