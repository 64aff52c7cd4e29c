"""A uniform state: its scales, its linear waves, and how a front sees it."""

import math
from dataclasses import FrozenInstanceError

import numpy as np
import pytest

from ntverify.analytic import Ideal, Isothermal, State, wave_speed
from ntverify.analytic.riemann_problem.characteristics import _outer_root, alfven, magnetosonic
from ntverify.analytic.riemann_problem.cold import pressure_scale
from ntverify.analytic.riemann_problem.medium import Medium, Point

CLASSICAL, RELATIVISTIC = Medium(Ideal(1.5), False), Medium(Ideal(1.5), True)


@pytest.mark.parametrize("Bx", [0.9, -0.9, 0.02])
@pytest.mark.parametrize("ut", [0.6 - 0.3j, -0.6 + 0.3j])
def test_the_linear_waves_have_the_speeds_of_the_dispersion_relation(medium, Bx, ut):
    rest = Point(1.3, 0.7, 0, ut, Bx, 0.8 + 0.5j)
    v = ut / math.hypot(1, medium.relativistic * abs(ut))
    state = State(1.3, 0.7, (0, v.real, v.imag), (Bx, 0.8, 0.5))
    rapidities = {
        "fast": magnetosonic(medium, rest, fast=True),
        "alfven": alfven(medium, rest),
        "slow": magnetosonic(medium, rest, fast=False),
    }
    for family, rapidity in rapidities.items():
        expected = wave_speed(state, family, eos=medium.eos, relativistic=medium.relativistic)
        assert medium.speed(rapidity) == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize("roots", [(-0.7, -0.2, 0.1, 0.6), (-0.9, -0.89, 0.3, 0.301)])
def test_the_outer_roots_of_a_quartic(roots):
    quartic = tuple(2.5 * np.polynomial.polynomial.polyfromroots(roots))
    found = _outer_root(quartic, -0.95), _outer_root(quartic, 0.95)
    assert found == pytest.approx((roots[0], roots[3]), rel=1e-13)


def test_a_fourfold_root_is_reached_in_one_step_and_not_passed():
    assert _outer_root((0.0625, -0.5, 1.5, -2, 1), 0.75) == 0.5


@pytest.mark.parametrize(
    ("medium", "state", "scale"),
    [
        (CLASSICAL, Point(2, 5.5, 7, 1j, 3, 4j), 3),
        (RELATIVISTIC, Point(2, 2, 0, 0j, 0, 0j), 0.5),  # h = 4
        (RELATIVISTIC, Point(2, 2, 0, 0j, 0, 4j), 1),  # √(10/8) would exceed c
    ],
)
def test_the_scale_of_velocities(medium, state, scale):
    assert medium.velocity_scale(state) == pytest.approx(scale)


def test_a_classical_front_sees_no_lorentz_factor_and_no_heat_in_the_inertia():
    front = CLASSICAL.front(Point(2, 0.7, 0, 0.3j, 1.5, 3 + 4j), 2.5)
    assert front == (Point(2, 0.7, -2.5, 0.3j, 1.5, 3 + 4j), 1, 1, 5, 2 * 2.5**2 - 1.5**2)


def test_the_rise_of_enthalpy():
    """With index 3/2, classically Δh = 3Δ(p/ρ), and otherwise h(h − 1) = 3ph/ρ."""
    assert CLASSICAL.enthalpy_rise(0.4, 0.5) == pytest.approx((1, 2 * 1.5))
    assert RELATIVISTIC.enthalpy_rise(2, 2) == pytest.approx((4, 4**2 - 3**2))
    assert Medium(Isothermal(), False).enthalpy_rise(0.4, 0.5) == (1, 0)


def test_a_medium_cannot_be_changed():
    with pytest.raises(FrozenInstanceError):
        Medium(Ideal(1.5), False).relativistic = True


@pytest.mark.parametrize(
    ("left", "right", "scale"),
    [
        (Point(2, 0, 4, 5j, 0, 0j), Point(7, 0, 1, 1j, 0, 0j), 2 * 3**2),  # the shear slips
        (Point(7, 0, 4, 5j, 0.1, 0j), Point(2, 0, 1, 1j, 0.1, 0j), 2 * 5**2),
        (Point(2, 0, 4, 0j, 0, 0j), Point(7, 12, 1, 0j, 0, 4j), 12 + 8),
        (Point(2, 0, 4, 5j, 0, 0j), Point(7, 0, 4, 1j, 0, 0j), 2),
    ],
)
def test_cold_gas_is_measured_against_the_largest_pressure_or_ram_pressure(left, right, scale):
    assert pressure_scale(CLASSICAL, left, right) == pytest.approx(scale)
