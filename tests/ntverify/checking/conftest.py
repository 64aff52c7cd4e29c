"""A small code that can be given faults, and exact runs that can be worked out by hand."""

import functools
from dataclasses import replace

import numpy as np
import pytest

from ntverify import problems
from ntverify.checking.comparison import compare
from ntverify.checking.exact import reference
from ntverify.checking.totals import Totals
from ntverify.snapshot import FIELDS, Snapshot


class Code:
    """1-D MHD with van Leer's slopes and Heun's method. ``gamma`` 1 is isothermal.

    ``flux`` is "hll", or "roe": the upwind side of Roe's speed, without an entropy fix, wherever a
    left-going sound wave is sonic. ``leak`` is the share of the mass flux that is lost on its way.
    """

    def __init__(self, gamma, order=2, flux="hll", leak=0.0, curved=0, source=1.0):
        self.gamma, self.order, self.kind = gamma, order, flux
        self.leak, self.curved, self.source = leak, curved, source

    def conserved(self, w):
        heat = w[1] / (self.gamma - 1) if self.gamma > 1 else 0
        energy = heat + (w[0] * (w[2:5] ** 2).sum(0) + (w[5:] ** 2).sum(0)) / 2
        return np.array([w[0], energy, *(w[0] * w[2:5]), *w[5:]])

    def primitive(self, u):
        heat = u[1] - ((u[2:5] ** 2).sum(0) / u[0] + (u[5:] ** 2).sum(0)) / 2
        p = (self.gamma - 1) * heat if self.gamma > 1 else self.temperature * u[0]
        return np.array([u[0], p, *(u[2:5] / u[0]), *u[5:]])

    def fast(self, w):
        return np.sqrt((self.gamma * w[1] + (w[5:] ** 2).sum(0)) / w[0])

    def flux(self, w, u):
        total = w[1] + (w[5:] ** 2).sum(0) / 2
        work = total * w[2] - w[5] * (w[2:5] * w[5:]).sum(0)
        flux = u * w[2] + np.array([0 * work, work, *(-w[5] * w[5:]), *(-w[5] * w[2:5])])
        flux[2] += total
        return flux

    def faces(self, left, right):
        a, b = self.conserved(left), self.conserved(right)
        of_left, of_right = self.flux(left, a), self.flux(right, b)
        sound = np.array([self.fast(left), self.fast(right)])
        slowest, fastest = np.array([left[2], right[2]]) + np.multiply.outer([-1, 1], sound)
        low = slowest.mean(0) if self.kind == "roe" else slowest.min(0)
        low, high = np.minimum(low, 0), np.maximum(fastest.max(0), 0)
        return (high * of_left - low * of_right + low * high * (b - a)) / (high - low)

    def rate(self, u, edges, ends):
        w = np.pad(self.primitive(u), ((0, 0), (2, 2)), "wrap" if ends == "wrap" else "symmetric")
        if ends == "wall":
            w[2, :2] *= -1
        a, b = np.diff(w)[:, :-1], np.diff(w)[:, 1:]
        half = (self.order - 1) * np.maximum(a * b, 0) / np.where(a * b > 0, a + b, 1)
        areas = edges**self.curved
        flux = areas * self.faces((w[:, 1:-1] + half)[:, :-1], (w[:, 1:-1] - half)[:, 1:])
        rate = -np.diff(flux)
        rate[0] -= self.leak * np.abs(rate[0])
        rate[2] += self.source * w[1, 2:-2] * np.diff(areas)
        return rate / np.diff(edges ** (self.curved + 1) / (self.curved + 1))

    def run(self, w, time, ends="open"):
        """From the fields ``w`` on [0, 1] to arrays by name."""
        edges, self.temperature = np.linspace(0, 1, w.shape[1] + 1), w[1, 0] / w[0, 0]
        u, t = self.conserved(w), 0
        while t < time:
            dt = min(0.5 * edges[1] / np.max(abs(w[2]) + self.fast(w)), time - t)
            first = self.rate(u, edges, ends)
            u, t = u + dt / 2 * (first + self.rate(u + dt * first, edges, ends)), t + dt
            w = self.primitive(u)
        return dict(zip(FIELDS, w, strict=True), x=edges[1:] - edges[1] / 2, time=time)

    @classmethod
    @functools.cache
    def tube(cls, cells, left, right, gamma, time, position=0.5, **faults):
        """The states list the first of `FIELDS`."""
        left, right = (np.pad(side, (0, 8 - len(side)))[:, None] for side in (left, right))
        w = np.where(np.arange(cells) + 0.5 < position * cells, left, right).astype(float)
        return cls(gamma, **faults).run(w, time)

    @classmethod
    @functools.cache
    def blast(cls, cells, gamma=1.4, time=0.75, energy=1.0, ambient=1e-5, omega=0, **faults):
        """Spherical, from the innermost three cells."""
        w, edges = np.zeros((8, cells)), np.linspace(0, 1, cells + 1)
        w[0], w[1] = 3 / (3 - omega) * np.diff(edges ** (3 - omega)) / np.diff(edges**3), ambient
        w[1, :3] += (gamma - 1) * energy / (4 * np.pi / 3 * edges[3] ** 3)
        return cls(gamma, curved=2, **faults).run(w, time, "wall")

    @staticmethod
    def keys(left, right, gamma, time, position=0.5):
        """Of `shock-tube`, for the same arguments as `tube`."""
        padded = (np.pad(np.array(side, float), (0, 8 - len(side))) for side in (left, right))
        left, right = ({"rho": s[0], "p": s[1], "v": s[2:5], "B": s[5:]} for s in padded)
        return {"left": left, "right": right, "eos": gamma, "end_time": time, "position": position}


@pytest.fixture
def code():
    return Code


def _sampled(problem, time, *edges, geometry="cartesian", fields=FIELDS, **metadata):
    snapshot = Snapshot(time, edges, geometry, source="run", metadata=metadata)
    values = dict(zip(FIELDS, reference(problem, *snapshot.coordinates(), time), strict=True))
    return replace(snapshot, fluid={name: values[name] for name in fields})


def _runs_of(name, base, side, cells, time):
    """A maker of comparisons. ``cells`` holds a count, or the edges, for each axis."""
    plain = functools.cache(lambda: problems.load(name, base))

    def make(*axes, time=time, keys=None, **options):
        edges = [np.linspace(0, side, n + 1) if np.isscalar(n) else n for n in axes or [cells]]
        problem = problems.load(plain(), keys)
        snapshot = _sampled(problem, time, *edges, geometry=problem.geometry, **options)
        return compare(problem, snapshot)

    return make


@pytest.fixture
def sampled():
    """The snapshot of a problem's exact values at the centres of cells."""
    return _sampled


@pytest.fixture(scope="session")
def contact():
    """ρ falls from 5 to 2 at x = 1.9, after 38 of 80 cells of 0.05; p = 3, v = 0.5, γ = 1.5.

    The fastest signal has the speed 2, and has crossed 32 cells.
    """
    left, right = ({"rho": rho, "p": 3, "v": (0.5, 0, 0)} for rho in (5, 2))
    keys = {"left": left, "right": right, "eos": 1.5, "position": 1.5}
    return _runs_of("shock-tube", keys, 4, 80, 0.8)


@pytest.fixture(scope="session")
def shock():
    """Mach 3: (ρ, p, v) falls from (6, 52.8, 4) to (2, 4.8, 0) at x = 2.2, after 44 of 80 cells."""
    keys = {"upstream": {"rho": 2, "p": 4.8, "B": (0, 0, 0)}, "speed": 6}
    return _runs_of("planar-shock", keys, 4, 80, 0.2)


@pytest.fixture(scope="session")
def implosion():
    """Gas of ρ = 2 falls in at 1.5, and rests with ρ = 128 and p = 96 in 60 of 100 shells."""
    keys = {"density": 2, "speed": 1.5, "geometry": "spherical", "pressure": 1e-12}
    return _runs_of("noh", keys, 2, 100, 2.4)


@pytest.fixture(scope="session")
def blast():
    """The energy 3 in gas of ρ = 2, p = 0.001 and γ = 5/3. The shock is near r = 1.14, of 2."""
    keys = {"energy": 3, "density": 2, "pressure": 1e-3, "geometry": "spherical", "cells": (40,)}
    return _runs_of("sedov", keys, 2, 40, 0.8)


@pytest.fixture(scope="session")
def wave():
    """Two circular waves in 32 cells over a length of 3: Bx = 3, |B⊥| = 1.5, speed 1.5."""
    keys = {"density": 4, "pressure": 3, "field": 3, "amplitude": 0.5, "modes": (2, 0, 0)}
    return functools.partial(
        _runs_of("alfven-wave", keys | {"upper": 3}, 3, 32, 0.3), point_values=True
    )


@pytest.fixture(scope="session")
def sound():
    """One wave in 32 cells over a length of 3, in gas with ρ = 2, p = 4.8 and sound speed 2."""
    keys = {"background": {"rho": 2, "p": 4.8, "B": (0, 0, 0)}, "amplitude": 1e-4, "upper": 3}
    return functools.partial(_runs_of("linear-wave", keys, 3, 32, 0.4), point_values=True)


@pytest.fixture
def plus():
    """The comparison of a run that has these errors on top: arrays, numbers or {cell: error}."""

    def add(found, **errors):
        fluid = {name: values.copy() for name, values in found.snapshot.fluid.items()}
        for name, error in errors.items():
            for cell, size in error.items() if isinstance(error, dict) else [(..., error)]:
                fluid[name][cell] += size
        return compare(found.problem, replace(found.snapshot, fluid=fluid))

    return add


@pytest.fixture
def assuming():
    """A copy of a comparison, or of evidence, that takes these values as its own."""

    def assume(record, **values):
        copy = replace(record)
        vars(copy).update(values)
        return copy

    return assume


@pytest.fixture
def ledger():
    """Totals of mass, energy and momentum, of which one cell is 2, 4 and 5.

    Arrays are given by their first entries, and all else is 0 unless given.
    """

    def make(misses=(), known=(0, 1, 2), **given):
        arrays = {"exact": (1, 1), "misses": misses, "one_cell": (2, 4, 5), "slack": ()}
        arrays |= {"beyond_start": misses, "change": (30, -70, 80), "shift": ()}
        for name, values in arrays.items():
            arrays[name] = np.r_[given.pop(name, values), np.zeros(8)][:8]
        return Totals(list(known), **arrays, **{"moved": 0.0, "last_step": 0.0} | given)

    return make


@pytest.fixture
def named():
    """Measures, checks or comparisons by their names."""
    return lambda items: {item.name: item for item in items}
