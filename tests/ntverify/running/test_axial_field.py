"""A jet along an axial field, whose nozzle would amplify any radial field on the axis."""

import numpy as np
import pytest

from ntverify import problems, running
from ntverify.analytic import State


class Jet(problems.Problem):
    relativistic, eos, riemann = True, "taub-mathews", "hlld"
    cells, upper, end_time = (24, 72), (3, 5.4), 16
    boundaries = (("reflecting", "outflow"), ("inflow", "outflow"))

    def initial_state(self, x, y, z):
        jet = (abs(x) < 1) & (y < 1)
        rho, p = np.where(jet, 1, 2900), np.where(jet, 3.7, 1.05)
        return State(rho, p, (0, 0.84 * jet, 0), (0, 0.97, 0))


@pytest.mark.parametrize("geometry", ["axisymmetric", "cartesian"])
def test_no_field_comes_out_of_the_axis(geometry):
    run = running.start(Jet(geometry=geometry))
    run.advance()
    assert not run._fluid.checkpoint()["face_Bx"][0].any()
    assert run._fluid.divergence() < 1e-12  # round-off, summed over some 500 steps
