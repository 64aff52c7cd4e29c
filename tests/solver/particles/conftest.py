"""Small domains, filled stores and exact shocks for the particles' tests."""

import numpy as np
import pytest

from ntverify import analytic
from ntverify.solver.grid import Grid
from ntverify.solver.parallel.domain import Domain
from ntverify.solver.particles.spectra import Spectra
from ntverify.solver.particles.store import Store


@pytest.fixture(scope="session")
def domain_of():
    """Cells of 0.5 × 0.2 × 0.3, from the corner (1, −2, 3)."""

    def build(*cells, sides=("outflow", "outflow"), geometry="cartesian"):
        lower = (1.0, -2.0, 3.0)[: len(cells)]
        upper = tuple(np.add(lower, np.multiply(cells, (0.5, 0.2, 0.3)[: len(cells)])))
        return Domain(Grid(cells, lower, upper, (sides,) * len(cells), geometry))

    return build


@pytest.fixture(scope="session")
def fill():
    """Gives a store more particles, with 0.01 electrons from γ = 10 to 40 at index 2."""

    def add(count, store=None, **fields):
        store = Store(4) if store is None else store
        slots = store.extend(count)
        store.set_spectra(slots, Spectra.power_law(0.01, 2, 10, 40, store.bins, count))
        for name, values in fields.items():
            store[name][slots] = values
        return store

    return add


@pytest.fixture(scope="session")
def exact_ends():
    """The exact fast shock that runs along x, and its primitives as [side, variable]."""

    def solve(up, speed, physics):
        eos = analytic.TaubMathews() if physics.taub_mathews else analytic.Ideal(physics.gamma)
        shock = analytic.fast_shock(up, speed=speed, eos=eos, relativistic=physics.relativistic)
        sides = []
        for gas in (shock.upstream, shock.downstream):
            v = np.array(gas.v)
            u = v / np.sqrt(1 - physics.relativistic * v @ v)
            sides.append([gas.rho, gas.p, *u, *gas.B])
        return shock, np.array(sides, float)

    return solve
