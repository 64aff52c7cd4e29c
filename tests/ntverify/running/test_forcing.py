"""Gravity, source terms and imposed regions: what they refuse and what they warn of."""

import numpy as np
import pytest

from ntverify import BadInput, running
from ntverify.analytic import State
from ntverify.problems import Problem


class Still(Problem):
    cells, upper = (8,), 2.4

    def initial_state(self, x, y, z):
        return State(2, 0.7)


@pytest.mark.parametrize(
    ("rates", "message"),
    [
        (-1.0, "return a dict of any of .*, not float"),
        ({"heat": 1}, r"not \['heat'\]"),
        ({"momentum": 1}, "three components"),
        ({"tracer": 1}, "define tracer"),
        ({"mass": np.nan}, "source_terms at t = 0: mass: gave NaN"),
        ({"energy": -1e9}, r"empty a cell of its heat or mass in 1\.05e-09"),
    ],
)
def test_bad_sources_are_named(rates, message):
    class Cooled(Still):
        def source_terms(self, x, y, z, t, gas):
            return rates

    with pytest.raises(BadInput, match=message):
        running.start(Cooled).step()


def test_a_source_sees_each_variable_of_the_gas():
    seen = []

    class Watched(Still):
        def initial_state(self, x, y, z):
            return State(2, 0.7, (0.1, 0.2, 0.3), (0.4, 0.5, 0.6))

        def source_terms(self, x, y, z, t, gas):
            seen.append(np.mean([gas.rho, gas.p, *gas.v, *gas.B], axis=tuple(range(1, x.ndim + 1))))
            return {}

    running.start(Watched)
    assert seen[0].tolist() == pytest.approx([2, 0.7, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6], rel=1e-14)


@pytest.mark.parametrize(("integrator", "power"), [("rk2", 1), ("rk3", 3)])
def test_each_stage_takes_its_sources_at_its_own_time(integrator, power):
    """Their times and weights are the trapezoid rule and Simpson's, exact for these powers."""

    class Heated(Still):
        def source_terms(self, x, y, z, t, gas):
            return {"energy": 0.2 * t**power}

    run = running.start(Heated(integrator=integrator, eos=1.4))
    run.advance(0.9)
    heat = 0.2 * 0.9 ** (power + 1) / (power + 1)
    np.testing.assert_allclose(run.snapshot().fluid["p"], 0.7 + 0.4 * heat, rtol=1e-13)


def test_a_force_on_cold_gas_limits_the_step():
    class Pushed(Still):
        boundaries = "periodic"

        def source_terms(self, x, y, z, t, gas):
            return {"momentum": (0, 300, 0), "energy": 300 * gas.v[1]}

    run = running.start(Pushed)
    run.advance(0.1)
    fluid = run.snapshot().fluid
    # Heun's method is exact for a velocity that is linear in time.
    np.testing.assert_allclose([fluid["vy"] / 15, fluid["p"] / 0.7], 1, rtol=1e-10)
    assert run.steps == pytest.approx(0.1 / (0.1 * np.sqrt(2 * 2 * 1.05) / 300), abs=2)


def test_a_deep_potential_is_a_warning_if_relativistic():
    class Deep(Still):
        def gravitational_potential(self, x, y, z):
            return 0.1 * x

    assert running.start(Deep).snapshot().metadata["warnings"] == []
    (warning,) = running.start(Deep(relativistic=True)).snapshot().metadata["warnings"]
    assert "the potential spans 0.21 c²" in warning


class Magnetized(Problem):
    cells, upper, end_time = (12, 10), (1.2, 1.5), 0.2
    imposed = 0.3

    def initial_state(self, x, y, z):
        return State(2, 0.7, B=(0.3, 0.1, 0))

    def imposed_region(self, x, y, z, t):
        return np.hypot(x - 0.6, y - 0.7) < 0.3

    def inflow(self, x, y, z, t):
        return State(1, 2 + t, (4 * (x - 0.6), 4 * (y - 0.7), 0), (self.imposed, 0.1, 0.5))


def test_an_imposed_region_holds_its_state_and_its_field_without_divergence():
    problem = Magnetized()
    run = running.start(problem)
    run.advance()
    snapshot = run.snapshot()
    inside = problem.imposed_region(*snapshot.coordinates(), 0.2)
    for name, value in {"rho": 1, "p": 2.2, "Bx": 0.3, "By": 0.1, "Bz": 0.5}.items():
        np.testing.assert_allclose(snapshot.fluid[name][inside], value, rtol=1e-10)
    assert np.ptp(snapshot.fluid["Bx"]) > 0.05
    assert run.simulation.fluid.divergence() < 1e-12


def test_a_field_that_the_region_would_ignore_is_refused():
    with pytest.raises(BadInput, match="give the same field in vector_potential"):
        running.start(Magnetized(imposed=-0.3))


class Fed(Still):
    boundaries, end_time = [("inflow", "outflow")], 4.0

    def initial_state(self, x, y, z):
        return State(2, 0.7, (5, 0, 0))


def test_a_steady_inflow_is_seldom_evaluated_but_may_be_steered_between_calls():
    density, calls = [3.0], []

    class Steered(Fed):
        def inflow(self, x, y, z, t):
            calls.append(1)
            return State(density[0], 0.7, (5, 0, 0))

    run = running.start(Steered)
    run.advance()
    assert len(calls) < run.steps / 10
    np.testing.assert_allclose(run.snapshot().fluid["rho"], 3, rtol=1e-9)
    density[0] = 4.0
    run.step()
    assert run.snapshot().fluid["rho"][0] > 3.1


@pytest.mark.parametrize("varies", ["at random", "in a closure"])
def test_an_inflow_that_varies_is_evaluated_at_every_time_that_a_stage_reaches(varies):
    calls, rng = [], np.random.default_rng(0)

    class Noisy(Fed):
        def inflow(self, x, y, z, t):
            calls.append(1)
            return State(2 + rng.random(), 0.7, (5, 0, 0))

    class Late(Fed):
        def inflow(self, x, y, z, t):
            calls.append(1)
            return State(2 + (lambda: t > 99)(), 0.7, (5, 0, 0))

    run = running.start((Noisy if varies == "at random" else Late)(integrator="rk3"))
    run.advance()
    assert len(calls) > 2 * run.steps  # the middle and the end of each step
