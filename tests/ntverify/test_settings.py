"""Keys that the cases set below the problem, or at their defaults: here each goes through a run.

The units are not the usual ones, so a key that skips its conversion shows.
"""

import math

import numpy as np
import pytest

from ntverify import analytic, problems, running
from ntverify.analytic import PowerLaw, State, cgs
from ntverify.analytic.acceleration import balanced_cutoff

LENGTH, DENSITY, VELOCITY = 2.1e18, 3.1e-25, 2.3e8
UNITS = {"length": LENGTH, "density": DENSITY, "velocity": VELOCITY}
TIME, GAUSS = LENGTH / VELOCITY, VELOCITY * math.sqrt(4 * math.pi * DENSITY)
NOISE = 0.01  # of the waves behind a captured shock
CONSTANTS = 1e-7  # the two sides take them from different tables


class Still(problems.Problem):
    cells, upper, boundaries, eos, units = (8,), 2.4, "periodic", 1.4, UNITS
    field: float = 0.0

    def initial_state(self, x, y, z):
        return State(2, 0.7 + 0 * x, (0.3, 0, 0), (0, 0, self.field))


def finished(problem, **keys):
    run = running.start(problems.load(problem, keys))
    run.advance()
    return run.snapshot()


@pytest.mark.parametrize(
    ("cells", "cfl", "step"),
    [
        # Signals move at 0.3 + 0.7 along x, and at 0.7 across it. The box has sides of 3.
        ((10,), None, 0.4 * 0.3),
        ((10, 12), None, 0.8 / (1 / 0.3 + 0.7 / 0.25)),
        ((10, 6), None, 0.5 * 0.3),
        ((6, 20), None, 0.5 * 0.15 / 0.7),
        ((10, 6, 12), None, 0.9 / (1 / 0.3 + 0.7 / 0.5 + 0.7 / 0.25)),
        ((20, 6, 6), None, 0.5 * 0.15),
        ((10, 6, 12), 0.3, 0.3 * 0.3),
    ],
)
def test_the_default_step_counts_the_sum_over_the_axes_and_half_a_cell_on_each(cells, cfl, step):
    run = running.start(Still(cells=cells, upper=3, cfl=cfl))
    run.step()  # the first takes half
    assert run.time == pytest.approx(step / 2, rel=1e-12)


@pytest.mark.parametrize("cfl", [0.13, 0.7])
def test_cfl_sets_the_step(cfl):
    run = running.start(Still(cfl=cfl))
    run.step()  # the first takes half
    before = run.time
    run.step()
    assert run.time - before == pytest.approx(
        cfl * 0.3 / (0.3 + 0.7), rel=1e-12
    )  # sound moves at 0.7


def test_magnetic_lets_a_field_flow_in_later_with_its_own_tracer():
    class Late(Still):
        cells, boundaries, end_time = (32,), [("inflow", "outflow")], 6.0

        def initial_state(self, x, y, z):
            return State(2, 0.7 + 0 * x, (3, 0, 0))

        def inflow(self, x, y, z, t):
            return State(2, 0.7 + 0 * x, (3, 0, 0), (0, 0.2 * (t > 1), 0))

        def tracer(self, x, y, z):
            return 0 * x

        def inflow_tracer(self, x, y, z, t):
            return 0.6 + 0 * x

    fluid = finished(Late, magnetic=True).fluid
    np.testing.assert_allclose([fluid["By"] / 0.2, fluid["tracer"] / 0.6], 1, rtol=1e-9)


@pytest.mark.parametrize("method", ["corrected", "paper"])
@pytest.mark.parametrize(("synchrotron", "cmb"), [(True, False), (False, True), (True, True)])
def test_each_loss_has_its_switch_and_the_cmb_its_redshift(method, synchrotron, cmb):
    particles = {"per_cell": 1, "gamma_max": 1e3, "bins": 17, "redshift": 2.5, "method": method}
    particles |= {"synchrotron": synchrotron, "cmb": cmb}
    spectra = finished(Still, field=0.1, end_time=3, particles=particles).particles.spectra
    photons = 8 * math.pi**5 * (cgs.BOLTZMANN * 2.728 * 3.5) ** 4 / (15 * (cgs.PLANCK * cgs.C) ** 3)
    boost = 1 + 4 / 3 * (0.3 * VELOCITY / cgs.C) ** 2
    density = synchrotron * (0.1 * GAUSS) ** 2 / (8 * math.pi) + cmb * photons * boost
    rate = 4 * cgs.THOMSON * cgs.C * density / (3 * cgs.REST_ENERGY)
    assert spectra.edges().shape == (8, 18)
    # Recoil takes 24γkT/m_e c² = 4e-5 of the CMB's rate.
    np.testing.assert_allclose(1 / spectra.edges()[:, -1] - 1e-3, rate * 3 * TIME, rtol=1e-4)


def test_turbulence_raises_the_mean_energy_in_its_time_and_within_its_range():
    def after(time, span):
        particles = {"positions": [1.0], "gamma_min": 200, "gamma_max": 400, "index": 2}
        particles |= {"turbulent_time": f"{time * TIME} s", "turbulent_range": span}
        quiet = {"synchrotron": False, "cmb": False}
        return finished(Still, end_time=3, particles=particles | quiet).particles.spectra

    # ⟨γ⟩ ∝ e^(4τ/t). The bins are 0.055 wide in ln γ, and err by about its square.
    expected = 400 * math.log(2) * math.exp(4 * 3 / 11)
    assert after(11, [1, 1e6]).mean_gamma() == pytest.approx([expected], rel=5e-3)
    # Between two walls it ends as N ∝ γ², whose mean is 3/4 of the top.
    assert after(0.03, [3, 5e3]).mean_gamma() == pytest.approx([0.75 * 5e3], rel=5e-3)


def crossed(upstream=(), **particles):
    """The exact shock, and the snapshot after one particle has met it."""
    particles = {"positions": [1.6], "delta_n": 1e-8, "electrons_per_proton": 1e-20} | particles
    keys = {"cells": [160], "speed": 0.06, "units": UNITS, "upstream": dict(upstream)}
    problem = problems.load("planar-shock", keys | {"particles": particles})
    return problem.shock, finished(problem)


def cut_off(**keys):
    shock, snapshot = crossed(larmor_cap=False, **keys)
    (row,) = snapshot.crossings
    return shock, GAUSS * math.hypot(*shock.downstream.B), row["gamma_max"]


def test_eta_sets_the_cut_off_once_the_larmor_cap_is_lifted():
    weak = {"B": (2e-4, 1e-4, 0)}
    shock, gauss, found = cut_off(upstream=weak, eta=1.7)
    efficiency = shock.lambda_eff(1.7, cgs.C / VELOCITY)
    assert found == pytest.approx(analytic.shock_cutoff(gauss, efficiency), rel=NOISE)
    larmor = cgs.CHARGE * gauss * LENGTH / 40 / 2 / cgs.REST_ENERGY
    assert larmor < found / 2
    assert crossed(weak, eta=1.7)[1].crossings["gamma_max"] == pytest.approx([larmor], rel=NOISE)


def test_eta_may_grow_with_energy():
    shock, gauss, found = cut_off(eta=1.7, eta_slope=0.6, eta_gamma=3e4)

    def efficiency(gamma):
        return 2 * math.pi * shock.lambda_eff(1.7 * max(1, gamma / 3e4) ** 0.6, cgs.C / VELOCITY)

    assert found == pytest.approx(balanced_cutoff(gauss, efficiency), rel=NOISE)


def test_the_time_available_limits_the_cut_off():
    shock, gauss, found = cut_off(acceleration_time="700 yr")
    gyrations = 700 * 365.25 * 86400 * cgs.CHARGE * gauss / (cgs.MASS * cgs.C)
    assert found == pytest.approx(gyrations / shock.lambda_eff(4.25, cgs.C / VELOCITY), rel=NOISE)


def test_a_shock_without_a_field_takes_the_given_cut_off_and_its_share_of_electrons():
    (row,) = crossed({"B": (0, 0, 0)}, gamma_max_without_field=3.7e5, delta_n=2e-9)[1].crossings
    assert (row["gamma_max"], row["number"]) == pytest.approx((3.7e5, 2e-9), rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("keys", "crossings"),
    [
        # At Mach 4.6 the pressure rises by 25.7 times that ahead.
        ({"min_pressure_jump": 24}, 1),
        ({"min_pressure_jump": 28}, 0),
        # No steepness passes 2, and a rise begins at a quarter of the threshold.
        ({"threshold": 4}, 1),
        ({"threshold": 8}, 0),
        ({"threshold": 26, "method": "paper"}, 0),
        ({"acceleration": False}, 0),
    ],
)
def test_the_detector_keeps_to_its_limits(keys, crossings):
    assert len(crossed(**keys)[1].crossings) == crossings


def test_widening_delays_the_papers_method_by_so_many_cells():
    (shock, near), (_, far) = (crossed(method="paper", widening=cells) for cells in (3, 8))
    delay = far.crossings["time"] - near.crossings["time"]
    # The band moves in whole cells.
    assert 40 * delay * 0.06 / shock.compression == pytest.approx([5], abs=1)


def test_convolution_keeps_a_harder_spectrum_that_a_reset_forgets():
    """Well above its lower end, N ∝ γ^−s comes out (m − 1)/(m − s) times as high (Drury 1983)."""
    old = {"index": 1.5, "gamma_min": 3, "gamma_max": 1e6, "electrons_per_proton": 1e-12}
    quiet = {"synchrotron": False, "cmb": False, "adiabatic": False, "larmor_cap": False}
    shock, snapshot = crossed(reacceleration="convolve", delta_n=0, **old, **quiet)
    gamma, per_gamma = (row[0] for row in snapshot.particles.spectra.distribution())
    m, middle = shock.momentum_index() - 2, (gamma > 1e4) & (gamma < 1e5)
    expected = PowerLaw(1.5, 3, 1e6, 1e-12).spectrum(gamma[middle]) * (m - 1) / (m - 1.5)
    np.testing.assert_allclose(per_gamma[middle], expected, rtol=NOISE)


@pytest.mark.parametrize(("shared", "number"), [(False, 1.3e-8), (True, 1e-8)])
def test_a_shared_budget_only_tops_up(shared, number):
    old = {"electrons_per_proton": 3e-9, "gamma_min": 1, "gamma_max": 2}
    (row,) = crossed(shared_budget=shared, **old)[1].crossings
    assert row["number"] == pytest.approx(number, rel=CONSTANTS, abs=0)
