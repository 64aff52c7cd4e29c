"""Codes that run a problem, and return arrays by name. They raise `BrokeDown` if they cannot."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
import small_code

from ntverify import running
from ntverify.checking import gas
from ntverify.problems._plane_wave import PlaneWave
from ntverify.snapshot import FIELDS


class BrokeDown(Exception):
    pass


def physics_of(problem):
    state = problem.initial_state(*np.full((3, 2), [problem.lower[0], problem.upper[0]]))
    return "r" * problem.relativistic + "m" * bool(np.any(gas.stack(state)[5:])) + "hd"


def small(problem, scheme):
    edges = np.linspace(problem.lower[0], problem.upper[0], problem.cells[0] + 1)
    x, curved = (edges[1:] + edges[:-1]) / 2, {"cylindrical": 1, "spherical": 2}
    start = gas.stack(problem.initial_state(x, 0 * x, 0 * x), x).T.copy()
    ends = small_code.WALL if problem.name == "sedov" else small_code.OPEN
    ends = small_code.PERIODIC if isinstance(problem, PlaneWave) else ends
    gamma, curved = float(problem.eos), curved.get(problem.geometry, 0)
    fields = small_code.evolve(start, edges, curved, gamma, problem.end_time, ends, scheme)
    return _usable(dict(zip(FIELDS, fields.T, strict=True), x=x))


def ours(problem):
    try:
        run = running.start(problem)
        run.advance()
    except RuntimeError as error:
        raise BrokeDown from error
    snapshot = run.snapshot()
    return _usable(dict(snapshot.fluid) | dict(zip("xy", snapshot.centres, strict=False)))


def athena(problem, executable, digits):
    """A tube, by an executable of Athena 4.2 that holds the problem shkset1d."""
    low, high = (end[0] - problem.position for end in (problem.lower, problem.upper))
    domain = {"level": 0, "Nx1": problem.cells[0], "x1min": low, "x1max": high}
    for axis in "123":
        domain = {f"Nx{axis}": 1, f"x{axis}min": -0.5, f"x{axis}max": 0.5} | domain
        domain |= {f"bc_ix{axis}": 2, f"bc_ox{axis}": 2}
    states = {"gamma": problem.eos, "shk_dir": 1}
    for side, state in zip("lr", problem.sides, strict=True):
        names = ("d", "p", "v1", "v2", "v3", "b1", "b2", "b3")
        states |= {name + side: value for name, value in zip(names, gas.stack(state), strict=True)}
    blocks = {
        "job": {"problem_id": "run", "maxout": 1, "num_domains": 1},
        "output1": {"out_fmt": "tab", "out": "prim", "dat_fmt": f"%.{digits}e", "dt": 1e9},
        "time": {"cour_no": 0.4 if problem.relativistic else 0.8, "nlim": 50000},
        "domain1": domain,
        "problem": states,
    }
    blocks["time"]["tlim"] = problem.end_time
    with tempfile.TemporaryDirectory() as folder:
        with Path(folder, "input").open("w") as file:
            for name, keys in blocks.items():
                print(f"<{name}>", *(f"{k} = {v}" for k, v in keys.items()), sep="\n", file=file)
        done = subprocess.run([executable, "-i", "input"], cwd=folder, capture_output=True)
        if b"terminating on time limit" not in done.stdout:
            raise BrokeDown
        table = np.loadtxt(Path(folder, "run.0001.tab")).T
    names = ("x", "rho", "vx", "vy", "vz", "p", "Bx", "By", "Bz")
    run = dict(zip(names, table[1:], strict=False))
    if problem.relativistic and not np.all(run["vx"] ** 2 + run["vy"] ** 2 + run["vz"] ** 2 < 1):
        raise BrokeDown
    return _usable(run | {"x": run["x"] + problem.position})


def _usable(run):
    if not all(np.isfinite(values).all() for values in run.values()) or run["p"].min() <= 0:
        raise BrokeDown
    return run
