"""Single waves that reverse the field, and how they continue the regular wave curves."""

import math

import numpy as np
import pytest

from ntverify.analytic import Ideal, Isothermal
from ntverify.analytic.riemann_problem.characteristics import magnetosonic
from ntverify.analytic.riemann_problem.coplanar import _InPlane
from ntverify.analytic.riemann_problem.intermediate import IntermediateCurve
from ntverify.analytic.riemann_problem.medium import Medium, OffCurve, Point
from ntverify.analytic.riemann_problem.shock import ShockCurve

GAS = Medium(Ideal(5 / 3), False)
AHEAD = Point(1.3, 0.4, 0.2, 0.15 + 0j, 1.7, 0.6 + 0j)
PRECISE = 1e-12


def speed_of(medium, s, *, fast):
    return medium.speed(medium.rapidity(s) + magnetosonic(medium, medium.at_rest(s), fast=fast))


def test_at_the_alfven_speed_they_are_the_rotation_and_the_switch_off_shock():
    """With j = 1 and twice the density, Δp = 1, and the adiabat gives p = 0.3 ahead."""
    curve = IntermediateCurve(GAS, Point(1, 0.3, 0, -1 + 0j, 1, 1 + 0j))
    for strong, expected in ((False, (1, 0.3, 0, 1, 1, -1)), (True, (2, 1.3, 0.5, 0, 1, 0))):
        behind, speed = curve.shock(curve.slowest, 1, strong=strong)
        assert (*behind, speed) == pytest.approx((*expected, 1), abs=1e-12)


def test_between_its_ends_the_slow_wave_tells_the_two_states_apart(medium, assert_conserves):
    curve = IntermediateCurve(medium, AHEAD)
    for strong in (False, True):
        behind, speed = curve.shock((curve.slowest + curve.fastest) / 2, 1, strong=strong)
        assert_conserves(AHEAD, behind, speed)
        assert behind.Bt.real < 0 and (speed_of(medium, behind, fast=False) > speed) == strong


def test_the_fastest_is_sonic(medium, assert_conserves):
    curve = IntermediateCurve(medium, AHEAD)
    behind, speed = curve.shock(curve.fastest, 1, strong=True)
    assert curve.shock(curve.fastest, 1, strong=False) == (behind, speed)
    assert_conserves(AHEAD, behind, speed)
    assert speed_of(medium, behind, fast=False) == pytest.approx(speed, rel=1e-12)
    with pytest.raises(OffCurve):
        curve.shock(curve.fastest * (1 + 1e-12), 1, strong=True)


def test_a_field_that_is_switched_on_points_against_the_hint():
    curve = IntermediateCurve(GAS, AHEAD._replace(Bt=0j))
    behind, _ = curve.shock((curve.slowest + curve.fastest) / 2, 0.6 + 0.8j, strong=False)
    assert behind.Bt / abs(behind.Bt) == pytest.approx(-0.6 - 0.8j)


def test_there_is_none_along_a_field_that_is_slower_than_sound():
    with pytest.raises(OffCurve):
        _ = IntermediateCurve(GAS, Point(1.3, 4, 0, 0j, 0.5, 0j)).fastest


@pytest.mark.parametrize("place", [-0.2, 0.3])
@pytest.mark.parametrize(
    "medium", [GAS, Medium(Ideal(1.4), True), Medium(Isothermal(), False)], ids=str
)
def test_the_slope_of_the_adiabat_is_its_derivative(medium, place):
    curve = IntermediateCurve(medium, AHEAD)
    branch = curve._branch(1.1 * curve.slowest)
    slope = (branch.adiabat(place + 1e-5) - branch.adiabat(place - 1e-5)) / 2e-5
    assert branch._slope(place) == pytest.approx(slope, rel=1e-8)  # the step squared


@pytest.mark.parametrize("field", [0.6, 9])
def test_a_branch_runs_from_no_pressure_to_no_volume(field):
    curve = IntermediateCurve(GAS, AHEAD._replace(Bt=field + 0j))
    branch = curve._branch(1.01 * curve.slowest)
    low, high = map(branch.jump, branch.ends)
    assert low.pressure == pytest.approx(-0.4)
    assert high.total_pressure == pytest.approx(1.01**2 * 1.7**2)  # the whole ram pressure


def test_a_front_too_fast_for_a_reversal_has_an_empty_branch(medium):
    branch = IntermediateCurve(medium, AHEAD)._branch(40 if not medium.relativistic else 3)
    assert branch.ends[0] == branch.ends[1] == branch.peak
    assert branch.adiabat(branch.peak) < 0


def kinds(waves):
    return [f"{wave.family} {wave.kind}" for wave in waves]


def assert_joined(before, after):
    """The strengths are 2e-7 apart, and a state changes by up to 100 for each unit of strength."""
    np.testing.assert_allclose(before[-1].behind, after[-1].behind, atol=2e-5)


def test_the_fast_curve_goes_on_through_switch_off(medium, assert_conserves):
    curves = _InPlane(medium, AHEAD, AHEAD._replace(p=0.1, Bt=0.15 + 0j), 1)

    def fast(strength):
        return curves._fast(1, strength, 1, PRECISE, False)

    limit = curves._switch_off(1)
    fan, compound = ["fast rarefaction"], ["fast rarefaction", "intermediate shock"]
    for joint, patterns in ((limit, [fan, compound]), (2 * limit, [compound, compound[1:]])):
        before, after = fast(joint + 1e-7), fast(joint - 1e-7)
        assert [kinds(before), kinds(after)] == patterns
        assert_joined(before, after)

    outer, shock = fast(1.4 * limit)
    assert outer.behind == pytest.approx(fast(0.6 * limit)[0].behind)
    assert shock.head == shock.tail == pytest.approx(outer.tail, rel=1e-12)
    assert_conserves(outer.behind, shock.behind, shock.head)
    assert speed_of(medium, shock.behind, fast=False) < shock.head

    (sonic,) = fast(2 * limit - 1 + 1e-6)
    assert speed_of(medium, sonic.behind, fast=False) == pytest.approx(sonic.head, rel=1e-5)
    with pytest.raises(OffCurve):
        fast(2 * limit - 1 - 1e-6)


def test_no_shock_from_state_1_reverses_a_field_whose_fast_wave_outruns_the_sonic_shock():
    curves = _InPlane(GAS, AHEAD, AHEAD._replace(Bt=1.5 + 0j), 1)
    with pytest.raises(OffCurve):
        curves._fast(1, 2 * curves._switch_off(1) - 0.5, 1, PRECISE, False)


def test_a_fan_that_never_switches_the_field_off_has_no_limit():
    weak = AHEAD._replace(Bx=1e-30)
    assert _InPlane(GAS, weak, weak, 1)._switch_off(1) == -math.inf


def test_the_slow_curve_goes_on_through_switch_off(medium, assert_conserves):
    def slow(strength):
        return _InPlane(medium, AHEAD, AHEAD, 1)._slow(AHEAD, strength, 1, PRECISE, False)

    limit = ShockCurve(medium, AHEAD, fast=False).switch_off()
    before, after = slow(limit - 1e-7), slow(limit + 1e-7)
    assert [kinds(before), kinds(after)] == [["slow shock"], ["intermediate shock"]]
    assert_joined(before, after)

    sonic, fan = slow(limit + 2)
    assert kinds([sonic, fan]) == ["intermediate shock", "slow rarefaction"]
    assert fan.head == pytest.approx(sonic.tail, rel=1e-12)
    assert_conserves(AHEAD, sonic.behind, sonic.head)

    # The strength to the sonic shock is the chord, in the measure of a slow wave.
    off, on = after[0].behind, sonic.behind
    field = abs(on.Bt - off.Bt) / math.sqrt(medium.total_pressure(on))
    joint = limit + math.hypot(math.log(on.p / off.p), field)
    before, after = slow(joint - 1e-6), slow(joint + 1e-6)  # `off` is 1e-7 along
    assert (len(before), len(after)) == (1, 2)
    assert_joined(before, after)
    assert before[0].behind.rho > on.rho  # it came along the states 4
