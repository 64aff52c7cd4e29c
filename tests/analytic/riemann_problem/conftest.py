"""One wave at a time: the kinds of physics, and the conservation laws across a front."""

import numpy as np
import pytest

from ntverify.analytic import Ideal, TaubMathews
from ntverify.analytic.riemann_problem.medium import Medium


@pytest.fixture(
    params=[Medium(Ideal(1.4), False), Medium(TaubMathews(), True)],
    ids=["classical", "relativistic"],
)
def medium(request):
    return request.param


@pytest.fixture
def assert_conserves(medium, conservation_laws):
    def laws(s):
        u = np.array([s.ux, s.ut.real, s.ut.imag])
        v = u / np.sqrt(1 + medium.relativistic * u @ u)
        values = [s.rho, s.p, *v, s.Bx, s.Bt.real, s.Bt.imag]
        return conservation_laws(values, medium.eos, medium.relativistic)

    def check(ahead, behind, speed, tolerance=1e-12):
        (u1, f1), (u2, f2) = laws(ahead), laws(behind)
        assert abs(f2 - f1 - speed * (u2 - u1)).max() < tolerance * np.abs([u1, f1, u2, f2]).max()

    return check
