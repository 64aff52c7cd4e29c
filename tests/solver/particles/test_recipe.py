"""The index and cut-off of a shock, and what a user's own recipe is told of it."""

from dataclasses import FrozenInstanceError

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import constants

from ntverify import analytic
from ntverify.solver.particles import recipe
from ntverify.solver.particles.options.cutoff import balance
from ntverify.solver.particles.options.settings import SpectralOptions
from ntverify.solver.particles.own_recipe import Choice, describe
from ntverify.solver.particles.records import CROSSING
from ntverify.solver.physics import Physics
from ntverify.solver.units import LIGHT_SPEED, Units

GYROFREQUENCY = 1e-4 * constants.e / constants.m_e  # per gauss


def shock(**fields):
    rows = np.zeros(1, CROSSING)
    given = {"compression": 3, "upstream_speed": 0.6, "downstream_speed": 0.2, "field_ratio": 0.4}
    for name, value in (given | {"upstream_angle": np.pi / 6} | fields).items():
        rows[name] = value
    return rows


@pytest.mark.parametrize(
    ("relativistic", "cosine", "q"),
    [(False, 0.1, 4.5), (True, 0.201, 4.5 - 2.5 * 0.04), (True, 0.199, 4.5 + 0.3 * 9)],
)
def test_the_index_changes_branch_where_eta_cos_theta_is_one(relativistic, cosine, q):
    found = recipe.momentum_index(shock(downstream_angle=np.arccos(cosine)), relativistic, 5)
    assert_allclose(found, q)


@pytest.mark.parametrize(
    ("relativistic", "eta", "angle", "offset", "expected"),
    [
        (True, 3.4, 1.5, 0, True),
        (True, 3.3, 1.5, 0, False),  # ηβ₁ is under 2
        (True, 3.4, 0.1, 0, False),
        (True, 3.4, 1.5, 0.1, False),  # the index is from another recipe
        (False, 3.4, 1.5, 0, False),
    ],
)
def test_only_the_perpendicular_fit_far_out_is_extrapolated(
    relativistic, eta, angle, offset, expected
):
    rows = shock(downstream_angle=angle)
    rows["index"] = recipe.momentum_index(rows, relativistic, eta) - 2 + offset
    assert recipe.is_extrapolated(rows, relativistic, eta) == expected


def test_lambda_eff_of_a_worked_example():
    """With η = 3, κ(30°) = 0.775 and κ(60°) = 0.325; and β₁ = 0.6/2."""
    found = recipe.lambda_eff(shock(downstream_angle=np.pi / 3), 2.0, 3.0)
    assert_allclose(found, 9 / (0.09 * 2) * (0.775 + 1.2 * 0.325))


def test_the_cutoff_lies_root_two_pi_below_the_balance_of_the_times():
    gamma = np.sqrt(2 * np.pi) * recipe.synchrotron_cutoff(3e-4, 70.0)
    thomson = 1e4 * constants.value("Thomson cross section")
    cooling_time = 6 * np.pi * 1e3 * constants.m_e * LIGHT_SPEED / (thomson * gamma * 3e-4**2)
    # The constants are of different years.
    assert_allclose(70 * gamma / (GYROFREQUENCY * 3e-4), cooling_time, rtol=1e-7)
    radius = recipe.larmor_limit(3e-4, 5e15) * LIGHT_SPEED / (GYROFREQUENCY * 3e-4)
    assert_allclose(radius, 2.5e15, rtol=1e-7)


@pytest.mark.parametrize("time", [None, 3e4, 1e30])
@pytest.mark.parametrize(("slope", "knee"), [(0, 1), (0.7, 30), (1, 1), (0.7, 1e15)])
def test_the_cutoff_is_the_lower_of_both_limits_at_its_own_eta(slope, knee, time):
    rows, gauss = shock(downstream_angle=1.0), np.array([3e-4])
    options = SpectralOptions(eta_slope=slope, eta_gamma=knee, acceleration_time=time)
    gamma, efficiency, is_timed = balance(rows, gauss, 2.0, 3.0, options)
    own = recipe.lambda_eff(rows, 2.0, 3 * np.maximum(1, gamma / knee) ** slope)
    assert_allclose(efficiency, own, rtol=1e-10)
    assert is_timed == (time == 3e4)
    limit = (
        time * GYROFREQUENCY * gauss / own if is_timed else recipe.synchrotron_cutoff(gauss, own)
    )
    assert_allclose(gamma, limit, rtol=1e-7)


@pytest.mark.parametrize(
    "physics",
    [Physics(False, True, gamma=1.4), Physics(True, True, gamma=1.4), Physics(True, True, True)],
)
def test_a_recipe_is_told_the_mach_numbers_and_the_magnetization(physics):
    relativistic, v, field = physics.relativistic, np.array([0.3, -0.5, 0.2]), [0.4, 0.1, -0.7]
    lorentz, theta = 1 / np.sqrt(1 - relativistic * v @ v), 0.3 / 1.7
    eos = analytic.TaubMathews() if physics.taub_mathews else analytic.Ideal(1.4)
    sound = analytic.wave_speed(
        analytic.State(1.7, 0.3), "fast", eos=eos, relativistic=relativistic
    )
    h = 2.5 * theta + np.hypot(1.5 * theta, 1) if physics.taub_mathews else 1 + 3.5 * theta
    inertia = 1.7 * (h if relativistic else 1)
    square = np.dot(field, field) / lorentz**2 + relativistic * (v @ field) ** 2
    alfven = np.sqrt(square / (inertia + relativistic * square))

    def four_speed(speed):
        return speed / np.sqrt(1 - relativistic * speed**2)

    units, default = Units(3.0, LIGHT_SPEED / 5, 7.0), Choice(*np.ones((4, 1)))
    rows = shock(downstream_angle=1.1, field=0.8, time=2.5)
    told = describe(rows, np.array([[1.7, 0.3, *lorentz * v, *field]]), default, physics, units)
    machs = four_speed(0.6) / four_speed(np.array([sound, alfven]))
    gauss = 0.8 * np.sqrt(28 * np.pi) * LIGHT_SPEED / 5
    expected = [3, 0.12, *machs, square / inertia / 25, np.pi / 6, 1.1, gauss, 2.5]
    assert_allclose(np.ravel(told[:-1]), expected)
    told.default.index[0] = 9
    assert default.index == 1
    with pytest.raises(FrozenInstanceError):
        told.default.index = 2
