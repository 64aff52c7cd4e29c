"""Particles that are injected inside a captured shock, as at the nozzle of a choked jet."""

import numpy as np
import pytest

from ntverify import problems, running
from ntverify.analytic import State


class Standing(problems.Problem):
    """A shock of Mach 3 stands at x = 0.5, and particles appear in the cell before it."""

    cells, end_time, eos = (40,), 0.6, 5 / 3
    boundaries = (("inflow", "inflow"),)
    units = {"length": "1 pc", "density": "1 m_p/cm3", "velocity": "3000 km/s"}  # noqa: RUF012
    particles = {"injection": {"rate": 2000, "lower": (0.47,), "upper": (0.49,)}, "delta_n": 1e-6}  # noqa: RUF012

    def initial_state(self, x, y, z):
        rho, p, v = np.where(x[..., None] < 0.5, [1, 0.6, 3], [3, 6.6, 1]).T
        return State(rho.T, p.T, (v.T, 0, 0))


def heat_per_mass(cfl):
    run = running.start(Standing(cfl=cfl))
    run.advance()
    crossings = run.snapshot().crossings
    return np.median(crossings["dissipated"][crossings["time"] > 0.2])


def test_the_heat_that_they_meet_does_not_depend_on_the_step():
    # A step of 0.8 carries them 0.6 cells, a fifth of the shock. Its shape is the same at any step.
    assert heat_per_mass(0.8) == pytest.approx(heat_per_mass(0.1), rel=0.01)


def test_the_very_first_ones_begin_their_rise_at_birth():
    run = running.start(Standing())
    run.step()
    store = run._swarm.store
    assert store.count and store["status"].all()
    assert np.array_equal(store["ends"][:, 0], run._swarm.gas_at(np.arange(store.count)))
