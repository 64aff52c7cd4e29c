"""Single regular waves of a given strength: shocks, fans and rotations."""

import cmath
import math

import numpy as np
import pytest

from ntverify.analytic import Ideal
from ntverify.analytic.riemann_problem import rarefaction
from ntverify.analytic.riemann_problem.characteristics import alfven, magnetosonic
from ntverify.analytic.riemann_problem.medium import Medium, OffCurve, PastSwitchOff, Point
from ntverify.analytic.riemann_problem.shock import Jump, ShockCurve, state_behind
from ntverify.analytic.riemann_problem.waves import magnetosonic_wave, rotation

GAS = Medium(Ideal(5 / 3), False)
AHEAD = Point(1.3, 0.7, 0.2, 0.3 - 0.1j, 1.9, 0.8 + 0.6j)
ALONG = Point(1.3, 0.7, 0, 0j, 1.9, 0j)  # the Alfvén wave is faster than sound
HINT = cmath.rect(1, 0.7)


def wave(medium, ahead, strength, fast):
    return magnetosonic_wave(medium, ahead, strength, HINT, fast=fast, dense=True)


def change(ahead, behind):
    return np.array(behind) - np.array(ahead)


@pytest.mark.parametrize(("fast", "strength"), [(True, 0.01), (True, 4), (False, 0.4)])
def test_a_shock_conserves_and_compresses(medium, fast, strength, assert_conserves):
    shock = wave(medium, AHEAD, strength, fast)
    assert (shock.family, shock.kind) == ("fast" if fast else "slow", "shock")
    assert shock.head == shock.tail and shock.fan is None and shock.behind.rho > AHEAD.rho
    assert_conserves(AHEAD, shock.behind, shock.head)


@pytest.mark.parametrize("fast", [True, False])
@pytest.mark.parametrize("strength", [1e-9, 9e-5, 1.9e-4])
def test_a_weak_shock_conserves_too(medium, fast, strength, assert_conserves):
    shock = wave(medium, AHEAD, strength, fast)
    assert shock.kind == "shock" and shock.head == shock.tail
    assert shock.behind.p - AHEAD.p > 0.05 * strength
    assert_conserves(AHEAD, shock.behind, shock.head)


@pytest.mark.parametrize("fast", [True, False])
def test_a_wave_of_no_strength_changes_nothing(medium, fast):
    fan = wave(medium, AHEAD, 0.0, fast)
    assert fan.kind == "rarefaction" and fan.tail == pytest.approx(fan.head, abs=1e-15)
    np.testing.assert_allclose(change(AHEAD, fan.behind), 0, atol=1e-15)


@pytest.mark.parametrize("strength", [-1.7, 0.6, 5])
def test_across_the_field_the_strength_is_the_logarithm_of_the_total_pressure(medium, strength):
    ahead = AHEAD._replace(Bx=0.0)
    behind = wave(medium, ahead, strength, True).behind
    ratio = medium.total_pressure(behind) / medium.total_pressure(ahead)
    assert math.log(ratio) == pytest.approx(strength, rel=1e-10)  # a fan's steps hold 1e-12 each


@pytest.mark.parametrize("fast", [True, False])
def test_the_strength_of_a_fan_is_its_arc_length(fast):
    fan = wave(GAS, AHEAD, -0.2, fast)
    _, p, *_, By, Bz = fan.fan.sample(np.linspace(fan.head, fan.tail, 101))
    total = p + (1.9**2 + By**2 + Bz**2) / 2
    field = np.diff(np.hypot(By, Bz)) / np.sqrt((total[1:] + total[:-1]) / 2)
    length = np.hypot(np.diff(np.log(total if fast else p)), field).sum()
    assert length == pytest.approx(0.2, rel=1e-4)  # 100 chords, each off by its length squared


def test_the_strength_of_a_slow_shock_is_its_chord():
    behind = wave(GAS, AHEAD, 0.4, False).behind
    field = (abs(behind.Bt) - 1) / math.sqrt(0.7 + (1.9**2 + 1) / 2)
    assert math.hypot(math.log(behind.p / 0.7), field) == pytest.approx(0.4)


@pytest.mark.parametrize("fast", [True, False])
def test_shocks_and_fans_join_with_one_slope(medium, fast):
    shock, fan = (change(AHEAD, wave(medium, AHEAD, s, fast).behind) / s for s in (1e-3, -1e-3))
    np.testing.assert_allclose(shock, fan, atol=5e-3)  # the curvature, of a few times 1e-3


def test_a_switch_on_shock_takes_the_hinted_direction_and_its_strength(medium, assert_conserves):
    shock = wave(medium, ALONG, 0.01, True)
    assert_conserves(ALONG, shock.behind, shock.head)
    rest = medium.at_rest(shock.behind)
    field = medium.front(rest, alfven(medium, rest)).field
    # The total pressure rises only by the square of the strength.
    assert field == pytest.approx(0.01 * math.sqrt(0.7 + 1.9**2 / 2), rel=1e-3)
    assert cmath.phase(shock.behind.Bt) == pytest.approx(0.7)


def test_a_sound_shock_along_a_weak_field_has_the_strength_of_its_pressure(medium):
    behind = wave(medium, ALONG._replace(Bx=0.4), 0.5, True).behind
    assert (behind.p + 0.08, behind.Bt) == pytest.approx((0.78 * math.exp(0.5), 0), abs=1e-7)


@pytest.mark.parametrize("distance", [0.05, 9])
@pytest.mark.parametrize(("fast", "speed"), [(True, 2.5), (False, 1.2)])
def test_a_trial_jump_lies_on_the_hyperbola_at_the_distance_asked_for(fast, speed, distance):
    front, pressure = GAS.front(AHEAD._replace(ux=0), speed), 0.7 + (1.9**2 + 1) / 2
    total, field, gas = ShockCurve(GAS, AHEAD, fast=fast)._on_hyperbola(front, distance)
    assert (1 + field) * (front.excess - total) == pytest.approx(front.excess)
    assert total / pressure + abs(field) / math.sqrt(pressure) == pytest.approx(distance)
    assert gas + ((1 + field) ** 2 - 1) / 2 == pytest.approx(total)


def test_a_front_that_is_slower_than_the_wave_has_no_jump():
    curve = ShockCurve(GAS, AHEAD, fast=True)
    assert curve._jump(GAS.front(curve.rest, 0.999 * curve.weakest)) == (0, 0, 0)


def test_a_field_across_a_deep_fan_stays_frozen_in():
    behind = wave(GAS, AHEAD._replace(Bx=0.0), -25, True).behind
    assert behind.Bt / behind.rho == pytest.approx(AHEAD.Bt / 1.3, rel=1e-9)  # 1e-12 a step


def test_slow_shocks_end_where_they_switch_the_field_off():
    """With j = 1 and twice the density, Δp = 1, and the adiabat gives p = 0.3 ahead."""
    ahead, limit = Point(1, 0.3, 0, -1 + 0j, 1, 1 + 0j), math.hypot(math.log(1.3 / 0.3), 1.3**-0.5)
    curve = ShockCurve(GAS, ahead, fast=False)
    assert curve.switch_off() == pytest.approx(limit, rel=1e-13)
    behind, speed = curve.shock(limit, HINT)
    assert (*behind, speed) == pytest.approx((2, 1.3, 0.5, 0, 1, 0, 1), abs=1e-12)
    with pytest.raises(PastSwitchOff) as past:
        wave(GAS, ahead, limit * (1 + 1e-9), False)
    assert past.value.limit == pytest.approx(limit, rel=1e-13)


def test_fast_fans_end_where_they_switch_the_field_off(medium):
    with pytest.raises(PastSwitchOff) as past:
        wave(medium, AHEAD, -3, True)
    fan = wave(medium, AHEAD, past.value.limit + 1e-9, True)
    rest = medium.at_rest(fan.behind)
    rapidity = alfven(medium, rest)
    assert medium.front(rest, rapidity).field < 1e-8
    assert fan.tail == pytest.approx(medium.speed(rapidity + medium.rapidity(fan.behind)))


def test_a_fast_fan_cannot_start_from_a_field_that_is_off():
    with pytest.raises(PastSwitchOff) as past:
        wave(GAS, ALONG, -0.1, True)
    assert past.value.limit == 0


def test_a_slow_fan_switches_the_field_on_in_the_hinted_direction(medium):
    behind = wave(medium, ALONG._replace(Bx=0.4), -0.3, False).behind
    assert cmath.phase(behind.Bt) == pytest.approx(0.7) and behind.p < 0.7


@pytest.mark.parametrize(("fast", "strength"), [(True, 1e-5), (False, -1e-5)])
def test_a_wave_can_start_where_all_three_speeds_meet(fast, strength):
    ahead = Point(4, 2, 0, 0j, 2, 0j)
    behind = wave(Medium(Ideal(2), False), ahead, strength, fast).behind
    # The strength is then Δ ln P or Δ ln p, but for terms of its own order.
    assert behind.p - 2 == pytest.approx((4 if fast else 2) * strength, rel=1e-4)
    assert cmath.phase(behind.Bt) == pytest.approx(0.7)


def test_only_an_expansion_spreads():
    def simple(strength):
        options = {"fast": True, "tolerance": 1e-12, "dense": True}
        return rarefaction.SimpleWave(GAS, AHEAD._replace(rho=1e-6), strength, 1, **options)

    assert simple(-0.1).spreads()
    assert simple(1e-9).spreads()  # the speed, of 2000, rises by less than its own error
    assert not simple(1e-6).spreads()


def test_a_fan_counts_its_steps_and_gives_up_after_too_many(monkeypatch):
    assert wave(GAS, AHEAD, -1e-6, False).fan.steps == 1
    monkeypatch.setattr(rarefaction, "MOST_STEPS", 2)
    with pytest.raises(OffCurve):
        wave(GAS, AHEAD, -2, False)
    assert wave(GAS, AHEAD._replace(Bx=0.0), -2, True).fan.steps > 2


@pytest.mark.parametrize("jump", [Jump(1.01 * 1.3 * 2**2, 0, 1), Jump(0.1, 0, -0.7)])
def test_no_gas_lies_behind_a_jump_that_leaves_no_volume_or_no_pressure(jump):
    with pytest.raises(OffCurve):
        state_behind(GAS, GAS.front(ALONG, 2), jump, 1)


def test_a_rotation_conserves_and_keeps_the_gas_as_it_is(medium, assert_conserves):
    turn = rotation(medium, AHEAD, 2.1)
    assert (turn.family, turn.kind, turn.head) == ("alfven", "rotation", turn.tail)
    assert turn.behind[:2] == AHEAD[:2] and abs(turn.behind.Bt - AHEAD.Bt) > 0.5
    assert_conserves(AHEAD, turn.behind, turn.head)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_rotation_leaves_the_field_at_the_angle_asked_for(sign):
    behind = rotation(GAS, AHEAD._replace(Bx=sign * 1.9), 2.1).behind
    assert behind.Bt == pytest.approx(cmath.rect(1, 2.1))


def test_with_no_transverse_field_there_is_nothing_to_rotate(medium):
    np.testing.assert_allclose(change(ALONG, rotation(medium, ALONG, 2.1).behind), 0, atol=1e-15)


def test_the_weakest_shock_moves_with_the_linear_wave(medium):
    rest = medium.at_rest(AHEAD)
    _, speed = ShockCurve(medium, rest, fast=True).shock(1e-7, HINT)
    assert speed == pytest.approx(medium.speed(magnetosonic(medium, rest, fast=True)), rel=1e-7)
