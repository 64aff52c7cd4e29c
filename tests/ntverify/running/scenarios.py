"""Tiny runs that between them use every part of a set-up. As a script, it runs them under MPI.

scenarios.py run FOLDER NAME...       each to its end, resuming whatever FOLDER/NAME holds
scenarios.py start FOLDER NAME...     each for half of its steps, on two threads, in erratic blocks
scenarios.py victim FOLDER NAME       with a checkpoint at every step, after leaving its pid
"""

import os
import sys
import weakref
from pathlib import Path

import numpy as np

from ntverify import problems, running
from ntverify.analytic import State
from ntverify.running import balancing
from ntverify.solver.parallel.balance import best_layout
from ntverify.solver.parallel.mpi import world


class Drift(problems.Problem):
    """Noisy gas that carries particles diagonally through corners and periodic edges."""

    cells = (13, 11)
    boundaries = "periodic"
    seed = 5
    particles = {"count": 60, "placement": "density", "injection": {"rate": 40}, "bins": 8}  # noqa: RUF012

    def initial_state(self, x, y, z):
        return State(1 + 0.5 * self.noise(x, y, z), 0.05, v=(1, 0.9, 0.8), B=(0.05, 0.02, 0.01))

    def vector_potential(self, x, y, z):
        return 0, 0, 0.01 * np.sin(2 * np.pi * x) * np.cos(2 * np.pi * y)

    def tracer(self, x, y, z):
        return x < 0.5

    def particle_spectrum(self, gamma, x, y, z):
        return np.exp(-gamma / (1e4 + 1e5 * x))


class Jet(problems.Problem):
    """A pulsing jet with a helical field."""

    geometry = "axisymmetric"
    cells = (10, 17)
    upper = (3, 5)
    boundaries = ("outflow", ("inflow", "outflow"))
    relativistic = True
    eos = "taub-mathews"
    particles = {"per_cell": 0.5, "number_density": 1e-3, "injection.rate": 20}  # noqa: RUF012

    def initial_state(self, r, z, phi):
        return State(10, 0.01, B=(0, 0.05, 0))

    def inflow(self, r, z, phi, t):
        return State(1 + 0.2 * np.sin(5 * t), 0.01, v=(0, 0.95, 0), B=(0, 0.05, 0.1 * r))

    def inflow_region(self, r, z, phi, t):
        return r < 1

    def inflow_tracer(self, r, z, phi, t):
        return 1.0

    def injection_weight(self, r, z, phi):
        return (r < 1) & (z < 0.3)


class Engine(Jet):
    """Two more jets from a region that lies across the ranks, in gravity, with cooling."""

    boundaries = ("outflow", ("nozzle", "outflow"))
    edges = ({"core": [0, 1]}, {"core": [2, 3], "share": 0.3})
    particles = {"history": [3, 40, 71]}  # noqa: RUF012

    def gravitational_potential(self, r, z, phi):
        return 1e-4 * z

    def initial_state(self, r, z, phi):
        rho = 10 * np.exp(-0.1 * z)
        return State(rho, 1e-3 * rho, B=(0, 0.05, 0))

    def imposed_region(self, r, z, phi, t):
        return (r < 0.7) & (np.abs(z - 2.5 - 0.2 * t) < 0.4)

    def source_terms(self, r, z, phi, t, gas):
        return {"energy": -0.3 * gas.p * np.cos(t), "mass": 0.1 * gas.tracer}


class Burst(problems.Problem):
    """A blast in so strong a field that stages are repeated, around the edges between ranks."""

    cells = (22, 25)
    boundaries = "periodic"
    relativistic = True
    eos = 4 / 3
    particles = {"count": 20}  # noqa: RUF012

    def initial_state(self, x, y, z):
        inside = np.hypot(x - 0.45, y - 0.7) < 0.2
        return State(np.where(inside, 1e-2, 1e-4), np.where(inside, 1, 3e-5), B=(0.5, 0.3, 0))


_AHEAD = {"lower": 1.45, "upper": 1.9, "widening": 1, "history": [2, 15]}
# Name: (problem, steps). In "shock", particles start on one rank and cross a shock into the next.
SCENARIOS = {
    "shock": (
        problems.load(
            "planar-shock",
            {"cells": [47], "upper": 5, "end_time": 10, "particles": _AHEAD},
        ),
        100,
    ),
    "drift": (Drift(), 12),
    "drift-3d": (Drift(cells=(7, 10, 8)), 6),
    "jet": (Jet(end_time=10), 10),
    "engine": (Engine(end_time=10), 10),
    "burst": (Burst(), 14),
    "lattice": (problems.load("sedov", {"cells": [9, 14], "particles.count": 12}), 6),
}


def run_scenario(name, folder, fraction=1.0, threads=1, **changes):
    problem, steps = SCENARIOS[name]
    problem = problems.load(problem, changes)
    return running.run(problem, folder, steps=round(steps * fraction), threads=threads, resume=True)


def random_layout(cells, size, seed):
    """The best for costs that are drawn at random."""
    rng = np.random.default_rng(seed)
    return best_layout(cells, size, 3, lambda boxes: rng.uniform(1, 9, len(boxes)))


def erratic_review(balancer):
    """Every third step, cut the grid at random."""
    run = balancer._run
    if run.steps % 3 == 0:
        layout = random_layout(run.problem.cells, world().size, run.steps)
        old_block = weakref.ref(run._fluid.primitives.base)
        run._recut(layout)
        assert old_block() is None


if __name__ == "__main__":
    action, folder, *names = sys.argv[1:]
    balancing.STEPS_BETWEEN_REVIEWS, balancing._SEARCH_PRICE = 20, 0  # so that tiny runs move
    if action == "start":
        balancing.Balancer.review = erratic_review
    for name in names:
        if action == "victim":
            Path(folder, f"pid{world().rank}").write_text(str(os.getpid()))
            run_scenario(name, Path(folder, name), checkpoint_seconds=0)
        else:
            out = Path(folder, name)
            run_scenario(out.name, out, 0.5 if action == "start" else 1.0, 1 + (action == "start"))
