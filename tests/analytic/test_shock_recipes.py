"""What a fast shock does to electrons, worked by hand on states in its normal incidence frame."""

import math
from dataclasses import replace

import pytest

from ntverify.analytic import FastShock, Ideal, State, fast_shock

# r = 3, β₁ = 0.6, B₁/B₂ = 5/13, cos Θ₁ = 4/5 and cos Θ₂ = 4/13.
AHEAD = State(1, 1, (-0.6, 0, 0), (-4, 1.8, 2.4))
BEHIND = State(3, 9, (-0.2, 0.1, 0), (-4, 3, 12))
FAST = FastShock(AHEAD, BEHIND, 0.8, True, AHEAD, BEHIND, 0.75)
SLOW = replace(FAST, relativistic=False)


def test_field_angles_are_acute_whichever_way_the_field_points():
    assert FAST.field_angles == pytest.approx((math.acos(4 / 5), math.acos(4 / 13)))


def test_only_a_relativistic_shock_sweeps_up_less_in_the_lab_frame():
    assert (FAST.lab_mass_flux, SLOW.lab_mass_flux) == pytest.approx((0.45, 0.75))


def test_the_index_turns_from_perpendicular_to_parallel_where_eta_cos_theta_is_one():
    assert FAST.momentum_index(3.24) == pytest.approx(4.5 + 0.108 * 3.24**2)
    assert FAST.momentum_index(3.26) == pytest.approx(4.4)
    assert SLOW.momentum_index(3.24) == pytest.approx(4.5)


@pytest.mark.parametrize(
    ("regime", "q"), [("classical", 4.5), ("parallel", 4.4), ("perpendicular", 6.45075)]
)
def test_a_regime_may_be_chosen(regime, q):
    assert FAST.momentum_index(regime=regime) == pytest.approx(q)  # at η = 4.25


def test_the_acceleration_time_sums_the_diffusion_on_both_sides():
    ahead, behind = (16 + 9 / 10) / 25, (16 + 153 / 10) / 169  # κ at η = 3
    expected = 3 * 1.5 / 0.36 * (ahead + 3 * 5 / 13 * behind)
    assert FAST.lambda_eff(3) == FAST.lambda_eff(3, light_speed=1) == pytest.approx(expected)
    assert SLOW.lambda_eff(3, light_speed=0.61) == pytest.approx(expected * 0.61**2)
    assert FAST.lambda_eff() == FAST.lambda_eff(4.25)


def test_a_switch_on_shock_makes_its_field_along_plus_y():
    behind = fast_shock(State(1, 0.06, B=(1, 0, 0)), speed=1.5, eos=Ideal(5 / 3)).downstream
    assert behind.B[0] == 1 and behind.B[1] > 0 and behind.B[2] == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: SLOW.momentum_index(regime="parallel"), "needs a shock solved with relativistic"),
        (lambda: FAST.momentum_index(regime="oblique"), "regime: choose from"),
        (lambda: SLOW.lambda_eff(), "light_speed: a classical shock needs it"),
        (lambda: FAST.lambda_eff(light_speed=2), "light_speed: it is 1 for a relativistic shock"),
        (lambda: SLOW.lambda_eff(light_speed=0.6), "the gas enters at 1 times that"),
        (lambda: fast_shock(AHEAD, speed=-1, eos=Ideal(1.4), relativistic=True), "below c = 1"),
    ],
)
def test_a_recipe_that_does_not_fit_the_shock_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
