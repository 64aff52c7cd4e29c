"""Small fluids, and the conservation laws as the textbooks have them."""

import numpy as np
import pytest

from ntverify.solver.fluid.equations import Primitive, Vector
from ntverify.solver.fluid.fluid import Fluid
from ntverify.solver.fluid.scheme import Scheme
from ntverify.solver.fluid.variants import side_function
from ntverify.solver.grid import Grid
from ntverify.solver.parallel.domain import Domain
from ntverify.solver.physics import Physics
from ntverify.solver.simd import LANES, broadcast

PHYSICS = {
    "hd": Physics(False, False, gamma=1.4),
    "mhd": Physics(False, True, gamma=1.4),
    "rhd": Physics(True, False, gamma=1.45),
    "rmhd": Physics(True, True, gamma=1.45),
    "rmhd-taub-mathews": Physics(True, True, taub_mathews=True),
}


@pytest.fixture(params=PHYSICS)
def physics(request):
    """Each set of equations, or those that a test names through ``indirect``."""
    return PHYSICS[request.param]


@pytest.fixture(scope="session")
def make_fluid():
    """A fluid whose ``physics`` may be a name, and whose ``initial`` state may be uniform.

    An axis is a list of edges, or (lower, upper, cells). One kind may stand for several sides.
    """

    def make(physics, initial, axes, sides="outflow", geometry="cartesian", **more):
        edges = [np.linspace(*a[:2], a[2] + 1) if isinstance(a, tuple) else a for a in axes]
        sides = [sides] * len(axes) if isinstance(sides, str) else sides
        grid = Grid(
            *zip(*((len(at) - 1, at[0], at[-1]) for at in edges), strict=True),
            tuple((kinds, kinds) if isinstance(kinds, str) else kinds for kinds in sides),
            geometry,
            tuple(None if isinstance(axis, tuple) else tuple(axis) for axis in axes),
        )
        domain, scheme = Domain(grid, more.pop("comm", None)), more.pop("scheme", Scheme())
        state = initial if callable(initial) else lambda *_: initial
        return Fluid(domain, PHYSICS.get(physics, physics), scheme, state, **more)

    return make


@pytest.fixture(scope="session")
def enthalpy():
    """ρh, with the rest mass."""

    def of(physics, rho, p):
        if physics.taub_mathews:
            return 2.5 * p + np.sqrt(2.25 * p**2 + rho**2)
        return rho + physics.gamma / (physics.gamma - 1) * p

    return of


@pytest.fixture(scope="session")
def laws(enthalpy):
    """From w = (ρ, p, u, B) to (D, E, m, B) and its flux along an axis, by the stress tensor."""

    def of(physics, w, axis=0):
        rho, p, u, B = w[0], w[1], w[2:5], w[5:8]
        if physics.relativistic:
            lorentz, b0 = np.sqrt(1 + (u * u).sum(0)), (u * B).sum(0)
            b = (B + b0 * u) / lorentz
            b2 = (b * b).sum(0) - b0**2
            inertia, pressure = enthalpy(physics, rho, p) + b2, p + b2 / 2
            m, stress = inertia * lorentz * u - b0 * b, inertia * u[axis] * u - b[axis] * b
            energy = inertia * lorentz**2 - pressure - b0**2 - rho * lorentz
            power = m[axis] - rho * u[axis]
        else:
            lorentz, pressure = 1.0, p + (B * B).sum(0) / 2
            m, stress = rho * u, rho * u[axis] * u - B[axis] * B
            energy = p / (physics.gamma - 1) + (m * u + B * B).sum(0) / 2
            power = (energy + pressure) * u[axis] - (u * B).sum(0) * B[axis]
        stress[axis] += pressure
        induction = (u[axis] * B - B[axis] * u) / lorentz
        flux = np.array([rho * u[axis], power, *stress, *induction])
        return np.array([rho * lorentz, energy, *m, *B]), flux

    return of


@pytest.fixture(scope="session")
def in_lanes():
    """Rows of numbers, or single ones, as vectors."""
    return lambda rows: [broadcast(0.0) + row for row in rows]


@pytest.fixture(scope="session")
def side_of():
    """What a Riemann solver sees of w = (ρ, p, u, B)."""

    def of(physics, w):
        primitive = Primitive(w[0], w[1].copy(), Vector(*w[2:5]), Vector(*w[5:8]))
        return side_function(physics[:3])(physics, primitive)

    return of


@pytest.fixture
def gas(physics):
    """[ρ p u B, lane], with no number near 0."""
    rng = np.random.default_rng(11)
    w = rng.uniform(0.3, 1.6, (8, LANES))
    w[2:] *= rng.choice([-1, 1], (6, LANES))
    w[5:] *= physics.magnetic
    return w
