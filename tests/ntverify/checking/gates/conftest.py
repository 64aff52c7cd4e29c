"""Exact runs whose numbers can be worked out by hand, and ways to change them."""

import functools
from dataclasses import replace

import numpy as np
import pytest

from ntverify import problems
from ntverify.checking.comparison import compare
from ntverify.checking.exact import reference
from ntverify.checking.totals import Totals
from ntverify.snapshot import FIELDS, Snapshot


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
        arrays = {"exact": (), "misses": misses, "one_cell": (2, 4, 5), "slack": ()}
        arrays |= {"beyond_start": misses, "change": (30, -70, 80), "shift": ()}
        for name, values in arrays.items():
            arrays[name] = np.r_[given.pop(name, values), np.zeros(8)][:8]
        return Totals(list(known), **arrays, **{"moved": 0.0, "last_step": 0.0} | given)

    return make


@pytest.fixture
def named():
    """Measures, checks or comparisons by their names."""
    return lambda items: {item.name: item for item in items}
