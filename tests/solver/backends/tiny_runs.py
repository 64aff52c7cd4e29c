"""Runs that are small enough for plain Python, and that together reach every kernel.

As a script, it saves the results of those named, or of all: tiny_runs.py FILE.npz [NAME ...]
"""

import sys
from dataclasses import replace

import numpy as np

from ntverify import observing, problems, running
from ntverify.analytic import Ideal, State, fast_shock
from ntverify.solver.emission.camera import Camera
from ntverify.solver.emission.distances import least_square
from ntverify.solver.emission.exposure import Exposure
from ntverify.solver.emission.quadrature import nodes, number_density
from ntverify.solver.emission.rays import render
from ntverify.solver.emission.response import Response
from ntverify.solver.emission.sky import Sky
from ntverify.solver.emission.volume import Volume
from ntverify.solver.particles.estimators import measure_shocks
from ntverify.solver.particles.injection import inject
from ntverify.solver.particles.spectra import Spectra
from ntverify.solver.physics import Physics


class Blast(problems.Problem):
    """Off centre, in an oblique field, on cells that are not square."""

    cells = (9, 6)
    upper = (1.0, 0.8, 0.7)
    boundaries = ("outflow", "reflecting", "periodic")
    units = {"length": "30 pc"}  # noqa: RUF012
    particles = {"count": 11, "bins": 12}  # noqa: RUF012
    ambient, field = 0.1, 0.3

    def initial_state(self, x, y, z):
        inside = np.hypot(np.hypot(x - 0.4, y - 0.5), z / 2) < 0.3
        v = (0.1 * np.sin(5 * y), 0.05 * x, 0.2 * x)
        B = (self.field, 0, self.field / 2) if self.field else (0, 0, 0)
        return State(np.where(inside, 0.1, self.ambient), np.where(inside, 1, self.ambient), v, B)


class Jet(problems.Problem):
    cells = (6, 8)
    geometry = "axisymmetric"
    boundaries = ("outflow", ("inflow", "outflow"))
    relativistic, eos = True, "taub-mathews"
    particles = {"count": 14, "bins": 12}  # noqa: RUF012

    def initial_state(self, x, y, z):
        return State(1.0, 0.1, (0, 0, 0.1 * x), (0, 0.2, 0.1 * x))

    def inflow(self, x, y, z, t):
        return State(0.1, 0.3, (0, 0.9, 0.1 * x), (0, 0.2, 0.3 * x))

    def inflow_region(self, x, y, z, t):
        return x < 0.5

    def inflow_tracer(self, x, y, z, t):
        return 1.0


class Engine(Jet):
    """In an atmosphere on stretched cells, with a region that is imposed and with sources."""

    boundaries = ("outflow", ("nozzle", "outflow"))
    edges = ([0, 0.1, 0.22, 0.37, 0.55, 0.76, 1], {"core": [0, 0.3]})

    def gravitational_potential(self, x, y, z):
        return 0.01 * y

    def initial_state(self, x, y, z):
        rho = np.exp(-0.129 * y)  # nearly hydrostatic
        return State(rho, 0.1 * rho, B=(0, 0.2, 0))

    def imposed_region(self, x, y, z, t):
        return (x < 0.2) & (np.abs(y - 0.3) < 0.1)

    def source_terms(self, x, y, z, t, gas):
        return {"mass": 0.1 * x, "energy": -gas.p, "tracer": 0.01}


class Wind(problems.Problem):
    """It is fed with particles, and blows others off the grid."""

    cells = (6, 4)
    boundaries = (("inflow", "outflow"), "periodic")
    particles = {"count": 9, "bins": 12, "injection": {"rate": 40, "upper": [0.2]}}  # noqa: RUF012

    def initial_state(self, x, y, z):
        return State(1 + x, 0.1, (2, 0.9, 0), (0, 0, 0.3))


def tube(left, right, **keys):
    return problems.load("shock-tube", {"cells": [16], "left": left, "right": right} | keys)


def shock(keys=(), **particles):
    """A few particles just ahead of a fast shock."""
    near = {"count": 3, "lower": [1.05], "upper": [2.6], "bins": 12, "delta_n": 1e-4}
    grid = {"cells": [32], "upper": [4.0], "particles": near | particles}
    return problems.load("planar-shock", grid | dict(keys))


def evolved(problem, steps, threads=1, skips=False, **view):
    run = running.start(problem, threads=threads)
    run._fluid.skips_still_gas = skips
    for _ in range(steps):
        run.step()
    snapshot = run.snapshot()
    found = snapshot.fluid | {"time": run.time, "counts": list(run.counts().values())}
    if snapshot.particles is not None:
        electrons = snapshot.electrons(np.geomspace(10, 1e8, 8))
        found |= {"position": snapshot.particles.position, "spectrum": electrons.spectrum}
        found |= {"energy": electrons.energy}
        found |= {name: snapshot.crossings[name] for name in ("compression", "index", "gamma_max")}
    if view:
        seen = observing.observe(snapshot, [1e8, 1e14], pixels=4, spectrum=False, **view)
        found |= {"stokes": [seen.I, seen.Q, seen.U], "compton": seen.inverse_compton}
    return found


def read_out():
    """Power laws and tables with a spread of ages, and with Klein-Nishina losses."""
    index, ones = np.array([2.3, 1.0, 0.4, 25.0, 2.0, 3.1]), np.ones(6)
    laws = Spectra.power_law(1.0, index, 30, 3e9 * ones, bins=6)
    aged = {"adiabatic": 0.7 * ones, "radiative": 1e-6 * ones}
    aged["spread"] = np.array([1, 0.5, 0.01, 0.3, 0, 1e-4]) * 1e-6
    compton = np.array([1, 0, 0.5, 0.2, 1, 1]) * 1e-6
    cmb = {"compton": compton, "compton_speed": 2 * compton, "compton_scale": 1e-9 * compton}
    tables = Spectra.tabulated(np.abs(np.sin(np.arange(36).reshape(6, 6))), 30, 3e9)
    both = Spectra.concatenate([replace(each, **aged, **cmb) for each in (laws, tables)])
    gamma = np.tile(np.geomspace(25, 1e9, 7), (len(both), 1))
    moments = [np.sum(each.weight * each.log_gamma, axis=1) for each in nodes(both[[0, 6]], 3.0)]
    born, fallback = inject(ones[:3], np.array([1.0, 1e3, 1e9]), index[:3], 1e6 * ones[:3], 6)
    synchrotron = Response(lambda u: np.exp(-((u[:, None] - 9) ** 2)), 0.0, panel=3.0)
    return {
        "light": synchrotron.total(laws[:2], np.zeros((2, 1)), np.ones((2, 1))),
        "mean": np.log(both.mean_gamma()),
        "density": number_density(both, gamma) * gamma,
        "counts": both.counts(),
        "moments": np.concatenate(moments),
        "injected": [born.number, born.gamma_min, fallback],
    }


def weakening_shock():
    """The gas further behind has a lower pressure and a higher entropy. Then two non-shocks."""
    up = State(1.3, 0.1, (0.1, 0, 0), (0.2, 0.3, 0))
    down = fast_shock(up, speed=3.0, eos=Ideal(1.4), relativistic=False).downstream
    ends = np.array([[[each.rho, each.p, *each.v, *each.B] for each in (up, down)]] * 3)
    later = ends[:, 1] * [0.6, 0.8, 0.8, 1, 1, 1, 0.8, 1]
    ends[1], ends[2, 1, 2:5] = ends[1, ::-1], (0.2, 2.0, 1.0)
    found = measure_shocks(ends, Physics(False, True, gamma=1.4), "robust", np.inf, later=later)
    return {"speed": found.shocks["speed"], "verdicts": found.verdicts, "behind": found.behind}


def transfer():
    """Through two opaque cells: absorption outweighs rotation in one, and not in the other."""
    cell = [0.5, 0.3, 0.1, 0.0, 1.5, 0.9, 0.3]
    medium = np.array([[*cell, 0.1], [*cell, 2.0]])[:, None, None]
    volume = Volume((np.arange(3.0), np.arange(2.0), np.arange(2.0)))
    return {"stokes": render(volume, medium, Camera(Sky.at(1.4, 0.1), (1, 1), 0.5))}


def uneven_distances():
    offsets = np.full((4, 3), np.inf)
    offsets[:, 1] = 0, 9, -1, np.inf
    volume, nearest = Volume((np.arange(5.0) ** 1.5, np.arange(4.0))), np.arange(12)
    return {"least": least_square(volume.centres, offsets, nearest), "nearest": nearest}


def light_travel():
    """Two images under way at once, of cells that brighten and darken."""
    volume = Volume((np.arange(3.0), np.arange(3.0), np.arange(2.0)))
    camera, stamps = Camera(Sky.at(1.2, 0.6), (1, 2), 0.9, 2), np.array([0.0, 1.1, 2.0, 4.0])
    exposure = Exposure(volume, camera, np.array([1.6, 2.4]), stamps, thick=True)
    cells = np.outer([1, 2, 0, 3], [0.5, 0.3, 0.1, 0.2, 1.5, 0.9, 0.3, 0.1])[:, None, None]
    return {"stokes": [image for t in stamps for _, image in exposure.add(cells * np.sin(t) ** 2)]}


PAPER = {"particles": {"method": "paper"}}
CLASSICAL = {"relativistic": False, "speed": 2.0}
INTO_A_WIND = {"speed": 0.3, "upstream": {"v": [-0.6, 0.1, 0]}}
RMHD = {"relativistic": True}
MAGNETIZED = {"rho": 1, "p": 1, "B": [0.5, 1, 0.2]}, {"rho": 0.125, "p": 0.1, "B": [0.5, -1, 0.4]}
PARTING = {"rho": 1, "p": 1e-3, "v": [-3, 0, 0]}, {"rho": 1e-4, "p": 1e-6, "v": [3, 0.2, 0]}
COLLIDING = {"rho": 1, "p": 0.01, "v": [0.99, 0, 0]}, {"rho": 2, "p": 0.01, "v": [-0.9, 0.1, 0]}
BLAST_WAVE = {"cells": [40], "geometry": "spherical", "particles.count": 12, "particles.bins": 12}

RUNS = {
    "hllc-weno-rk3": lambda: evolved(
        tube(*PARTING, riemann="hllc", reconstruction="weno-z", integrator="rk3"), 5
    ),
    "hlld": lambda: evolved(tube(*MAGNETIZED, riemann="hlld", reconstruction="van-leer"), 4),
    "relativistic-hllc": lambda: evolved(tube(*MAGNETIZED, riemann="hllc", **RMHD), 3),
    "relativistic-hlld": lambda: evolved(tube(*MAGNETIZED, riemann="hlld", **RMHD), 2),
    "colliding": lambda: evolved(tube(*COLLIDING, **RMHD), 4),
    "floors": lambda: evolved(Blast(ambient=1e-5, field=3.0, eos=4 / 3, **RMHD), 4),
    "slab": lambda: evolved(Blast(**PAPER), 3, absorption=True, faraday=True, theta="20deg"),
    "cube-on-threads": lambda: evolved(
        Blast(cells=(5, 4, 16), **RMHD), 1, 2, theta="1rad", phi="2rad"
    ),
    "jet": lambda: evolved(Jet(), 4, theta="40deg"),
    "engine": lambda: evolved(Engine(), 3),
    "wind": lambda: evolved(Wind(), 5),
    "still-gas": lambda: evolved(tube(*MAGNETIZED, cells=[96]), 6, skips=True),
    "paper-jet": lambda: evolved(Jet(**PAPER), 2),
    "blast-wave": lambda: evolved(problems.load("sedov", BLAST_WAVE), 120),
    "relativistic-shock": lambda: evolved(
        shock(INTO_A_WIND, reacceleration="convolve", shared_budget=True), 60
    ),
    "paper-shock": lambda: evolved(
        shock(CLASSICAL, method="paper", estimator="paper", widening=1), 55
    ),
    "compton": lambda: evolved(shock(INTO_A_WIND, photon_fields=[["30 K", "1 eV/cm3"]]), 5),
    "turbulence": lambda: evolved(shock(turbulent_time="1e4 yr"), 5),
    "weakening-shock": weakening_shock,
    "read-out": read_out,
    "transfer": transfer,
    "light-travel": light_travel,
    "uneven-distances": uneven_distances,
}

if __name__ == "__main__":
    results = {name: RUNS[name]() for name in sys.argv[2:] or RUNS}
    np.savez(sys.argv[1], **{f"{n}/{k}": v for n in results for k, v in results[n].items()})
