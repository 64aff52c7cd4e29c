"""The search for the strengths at which the two sides agree at the contact."""

import cmath
import math

import numpy as np
import pytest

from ntverify.analytic import Ideal, NoRegularSolution
from ntverify.analytic.riemann_problem import coplanar, newton, seven_waves, three_waves, umbilic
from ntverify.analytic.riemann_problem.medium import Medium, OffCurve, PastSwitchOff, Point
from ntverify.analytic.riemann_problem.waves import Crossing, magnetosonic_wave

GAS = Medium(Ideal(5 / 3), False)
AHEAD = Point(1.3, 0.7, 0.2, 0.3 - 0.1j, 1.9, 0.8 + 0.6j)


def crossing(kind, head, tail, behind=AHEAD):
    return Crossing("fast", kind, head, tail, behind)


class Toy(newton.Matching):
    """The mismatch is a given function of each side's one parameter."""

    nudges, reach = (1e-7,), (2.5,)

    def __init__(self, function):
        self.function, self.tried = function, []

    def side(self, index, parameters, tolerance, known=None, dense=False):
        self.tried += [(parameters[0], tolerance)] * index
        return [self.function(parameters[0])]

    def at_contact(self, index, waves):
        return waves[0] * np.eye(2)[index]

    def solve(self, start):
        parameters, mismatch = self.iterate(np.full((2, 1), float(start)))
        return parameters[1, 0], mismatch


def test_a_root_is_found_with_precise_fans_at_the_end():
    toy = Toy(lambda x: x**3 - 2)
    assert toy.solve(2) == pytest.approx((2 ** (1 / 3), 0), abs=1e-12)
    assert toy.tried[0][1] > 1e-10 > toy.tried[-1][1]


def test_no_step_goes_beyond_the_reach():
    toy = Toy(lambda x: x - 6)
    toy.solve(0)
    assert sorted({round(x, 4) for x, _ in toy.tried}) == [0, 2.5, 5, 6]


def test_a_step_that_overshoots_or_leaves_the_domain_is_shortened():
    assert Toy(lambda x: math.atan(50 * x)).solve(0.2)[0] == pytest.approx(0, abs=1e-12)
    assert Toy(lambda x: math.log(20 * x)).solve(2)[0] == pytest.approx(0.05, rel=1e-12)


@pytest.mark.parametrize(("fall", "arrives"), [(0.03, True), (0.015, False)])
def test_the_iteration_ends_if_five_steps_gain_less_than_a_tenth(fall, arrives):
    _, mismatch = Toy(lambda x: 1 - fall * x / 2.5).solve(0)
    assert mismatch / math.sqrt(2) == pytest.approx(0 if arrives else 1 - 6 * fall, abs=1e-12)


def test_without_a_root_the_least_mismatch_is_returned():
    assert Toy(lambda x: abs(x) + 3).solve(0) == pytest.approx((0, 3 * math.sqrt(2)))


def test_the_state_at_the_contact_is_in_the_units_of_the_faster_and_the_stronger_side():
    left, right = Point(1, 9, 0, 0j, 0, 0j), Point(4, 16, 0, 0j, 0, 0j)  # √(P/ρ) = 3, √P = 4
    matching = newton.Matching(GAS, left, right)
    waves = [crossing("shock", 0, 0, Point(1, 16 * math.e**5, 6, 3 - 9j, 0, 2 + 20j))]
    assert matching.at_contact(1, waves) == pytest.approx([2, 2.5, 1, -3, 0.5, 5])
    assert matching.at_contact(0, waves) == pytest.approx([2, -2.5, -1, 3, -0.5, -5])


@pytest.mark.parametrize(("p", "cold"), [(3.9e-14, True), (4.1e-14, False)])
def test_a_slow_wave_starts_by_warming_a_cold_side_to_a_hundredth_of_the_pressure(p, cold):
    matching = newton.Matching(GAS, Point(1, 4, 0, 0j, 0, 0j), Point(1, p, 0, 0j, 1, 0j))
    behind_fast = AHEAD._replace(p=0.003)
    assert matching.head_start(0, behind_fast) == 0
    assert 0.003 * math.exp(matching.head_start(1, behind_fast)) == pytest.approx(
        0.003 + 0.04 * cold
    )


@pytest.mark.parametrize("Bx", [0.7, -0.7])
def test_the_first_guess_is_the_field_that_two_weak_alfven_waves_leave(medium, Bx):
    """Each keeps v_t ∓ B_t/√(ρh + b²), which is exact in linear waves."""
    left, right = Point(1, 0.5, 0, 2e-5j, Bx, 3e-5 + 0j), Point(5, 0.5, 0, -1e-5 + 0j, Bx, 4e-5j)
    roots = [
        (s.rho * medium.enthalpy(s) + medium.relativistic * Bx**2) ** 0.5 for s in (left, right)
    ]
    rows = [[1, -np.sign(Bx) / roots[0]], [1, np.sign(Bx) / roots[1]]]
    kept = [np.dot(row, (s.ut, s.Bt)) for row, s in zip(rows, (left, right), strict=True)]
    _, field = np.linalg.solve(rows, kept)
    guesses = list(seven_waves._guesses(medium, left, right))
    np.testing.assert_allclose(guesses[0], [[0, cmath.phase(field), 0]] * 2, atol=1e-8)
    for guess, opposite in zip(guesses[::2], guesses[1::2], strict=True):
        np.testing.assert_allclose(opposite - guess, [[0, math.pi, 0]] * 2)


def test_a_relativistic_guess_takes_the_shear_of_the_three_velocities():
    left, right = Point(1, 1, 0, 0.75j, 0.7, 0j), Point(1, 1, 0, 2.4 + 0j, 0.7, 0j)
    guess = next(seven_waves._guesses(Medium(Ideal(1.5), True), left, right))
    assert guess[0, 1] == pytest.approx(cmath.phase(12 / 13 - 0.6j))


@pytest.mark.parametrize(("slot", "strength"), [(0, -0.9), (2, 2.1)])
def test_a_strength_beyond_switch_off_means_the_opposite_angle(slot, strength):
    with pytest.raises(PastSwitchOff) as past:
        magnetosonic_wave(GAS, AHEAD, strength, fast=slot == 0)
    parameters, expected = np.array([0, 0.4, 0]), np.array([0, 0.4 + math.pi, 0])
    parameters[slot], expected[slot] = strength, 2 * past.value.limit - strength
    matching = seven_waves._SevenWaves(GAS, AHEAD, AHEAD)
    behind = matching.side(1, parameters, 1e-12)[-1].behind
    np.testing.assert_allclose(parameters, expected, atol=1e-10)  # the fan's own error
    assert cmath.phase(-behind.Bt) == pytest.approx(0.4)
    assert behind == pytest.approx(matching.side(1, expected, 1e-12)[-1].behind)


def test_a_cold_side_reflects_its_slow_strength_about_switch_off_too():
    matching = seven_waves._SevenWaves(GAS, AHEAD, AHEAD._replace(p=1e-20))
    parameters = np.array([0, 0.4, 5.0])
    matching.side(1, parameters, 1e-12)
    assert parameters[2] < 5
    middle = np.array([0, 0.4, (5 + parameters[2]) / 2 - 1e-9])
    assert abs(matching.side(1, middle, 1e-12)[-1].behind.Bt) < 1e-7  # a steep end of the curve


def test_the_steps_through_fans_are_counted_and_a_known_fast_wave_is_kept():
    matching = seven_waves._SevenWaves(GAS, AHEAD, AHEAD)
    matching.side(1, np.array([0.3, 0.4, 0.2]), 1e-7)
    assert matching.steps == 0
    fast, _, slow = known = matching.side(1, np.array([-0.1, 0.4, -0.2]), 1e-7)
    assert matching.steps == fast.fan.steps + slow.fan.steps
    assert matching.side(1, np.array([-0.1, 0.9, 0.2]), 1e-7, known)[0] is fast


@pytest.mark.parametrize(
    ("kinds", "gaps", "kept"),
    [
        (("shock", "shock"), (2.9e-11, 1), [(0, 1), (2, 2)]),
        (("shock", "shock"), (1, 2.9e-11), [(0, 0), (2, 2)]),
        (("shock", "shock"), (3.1e-11, 3.1e-11), [(0, 0), (1, 1), (2, 2)]),
        (("rarefaction", "rarefaction"), (0, 0), [(0, 0), (1, 1), (2, 2)]),
    ],
)
def test_a_shock_at_the_alfven_speed_takes_in_the_rotation(kinds, gaps, kept):
    speeds = (2 + gaps[0], 2, 2 - gaps[1])
    names = (kinds[0], "rotation", kinds[1])
    waves = [crossing(names[n], speeds[n], speeds[n], behind=n) for n in range(3)]
    expected = [waves[n]._replace(behind=behind) for n, behind in kept]
    assert seven_waves._merged(waves, 3) == expected


def nearly_parallel(tilt):
    """Sound on the left is faster than the Alfvén wave, and slower at the tail of its fan."""
    return Point(1, 2, 0, 0j, 1.5, 1.5j * tilt), Point(0.3, 0.1, 0.3, 0j, 1.5, 0.1j * tilt)


@pytest.mark.parametrize(
    ("tilt", "order"), [(9e-4, "up"), (1.1e-3, "pu"), (0.029, "pu"), (0.031, "p")]
)
def test_the_fainter_the_field_the_sooner_the_umbilic_point_is_tried(tilt, order, monkeypatch):
    monkeypatch.setattr(seven_waves, "_through_umbilic", lambda *_: [("u", None)])
    attempts = seven_waves._attempts(GAS, *nearly_parallel(tilt))
    assert "".join(dict.fromkeys(m if m == "u" else "p" for m, _ in attempts)) == order


def test_no_further_guess_is_tried_after_too_many_steps():
    attempts = seven_waves._attempts(GAS, AHEAD, AHEAD)
    matching, _ = next(attempts)
    matching.steps = seven_waves.MOST_STEPS + 1
    assert list(attempts) == []


def test_only_a_fan_that_passes_the_umbilic_point_is_taken_through_it():
    left, right = nearly_parallel(1e-7)
    matching, guess = next(seven_waves._through_umbilic(GAS, left, right))
    assert list(matching.passages) == [0] and guess[0, :2].tolist() == [0, 0]
    *_, slow = matching.side(0, guess[0], 1e-12)
    gas = three_waves.solve(GAS, *(s._replace(Bx=0, Bt=0j) for s in (left, right)))
    assert slow.behind.p == pytest.approx(gas[0][0].behind.p)
    for Bx in (0.5, 2.5):
        others = (s._replace(Bx=Bx) for s in (left, right))
        assert list(seven_waves._through_umbilic(GAS, *others)) == []


def test_the_umbilic_point_is_where_sound_and_the_alfven_wave_are_equally_fast():
    ahead = Point(1.3, 2.4, 0.2, 0j, 1.6, 1e-8j)
    assert umbilic.excess(GAS, ahead) == pytest.approx(4 / 1.6**2 - 1)
    fan = umbilic.Passage(GAS, ahead, 1e-6).fast_fan
    assert (fan.family, fan.kind) == ("fast", "rarefaction")
    assert fan.behind.p == pytest.approx(0.6 * 1.6**2, rel=1e-10)
    assert fan.head == pytest.approx(0.2 + math.sqrt(4 / 1.3))


def test_with_relativity_too_the_excess_vanishes_where_those_speeds_meet():
    """Here ρh = 8 and c_s² = 3/8, and the Alfvén speed squared is B²/(ρh + B²)."""
    state = Point(2, 2, 0.4, 0j, math.sqrt(4.8), 0j)
    assert umbilic.excess(Medium(Ideal(1.5), True), state) == pytest.approx(0, abs=1e-14)


@pytest.mark.parametrize(("Bx", "fast"), [(0.9, True), (3.1, False)])
def test_away_from_that_point_a_sound_wave_is_the_exact_fan(medium, Bx, fast):
    ahead = Point(1.3, 2.4, 0.2, 0.01j, Bx, 0.03 + 0.04j)
    exact = magnetosonic_wave(medium, ahead, -0.05, fast=fast)
    strength = math.log(exact.behind.p / 2.4)
    sound = umbilic.Passage(medium, ahead, 1e-6)._fan(
        ahead, strength, 1e-12, fast=fast, dense=False
    )
    assert (sound.head, sound.tail) == pytest.approx((exact.head, exact.tail), rel=1e-11)
    # Its M comes from one iteration, which leaves k⁴ = 6e-6 of a change of 5%.
    assert sound.behind == pytest.approx(exact.behind, abs=1e-7)


def test_at_its_width_the_pole_is_halved():
    ahead = Point(1.3, 0.6 * 1.6**2 * (1 + 1e-4), 0, 0j, 1.6, 1e-9j)
    fan = umbilic.Passage(GAS, ahead, 1e-4)._fan(ahead, -1e-8, 1e-12, fast=True, dense=False)
    growth = (abs(fan.behind.Bt) - 1e-9) / (fan.behind.p - ahead.p)
    assert growth == pytest.approx(1e-9 / (1e-4 * 1.6**2) / 2, rel=1e-4)  # A changes by 1e-4


def test_a_passage_turns_the_field_and_goes_on_as_a_slow_fan(medium, assert_conserves):
    ahead = Point(1.3, 2.4, 0.2, 0j, 1.4, 1e-8j)
    passage = umbilic.Passage(medium, ahead, 1e-5)
    fast, turn, slow = passage.waves(0.0018 - 0.0021j, -1e-5, 1e-7, False)
    assert fast.tail == pytest.approx(turn.head) and turn.tail == pytest.approx(slow.head)
    assert_conserves(fast.behind, turn.behind, turn.head, 1e-9)  # the field's square
    # The boost out of the wave's frame mixes in the field ahead, which is 5e-4 of this one.
    assert cmath.phase(turn.behind.Bt) == pytest.approx(cmath.phase(6 - 7j), abs=5e-4)
    assert slow.family == "slow" and math.log(slow.behind.p / fast.behind.p) == pytest.approx(-1e-5)
    for tail, strength in ((0.0101, -1e-5), (0.001, 0.0)):  # the field exceeds the width; no fan
        with pytest.raises(OffCurve):
            passage.waves(tail, strength, 1e-7, False)


@pytest.mark.parametrize("module", [seven_waves, coplanar])
@pytest.mark.parametrize("mismatch", [0.9e-9, 1.1e-9])
def test_a_mismatch_that_rounding_can_explain_is_accepted(module, mismatch, monkeypatch):
    monkeypatch.setattr(newton.Matching, "iterate", lambda _, guess: (0 * guess, mismatch))
    monkeypatch.setattr(coplanar._InPlane, "guesses", lambda _: [((1, 1), np.zeros((2, 2)))])
    flat = AHEAD._replace(ut=0j, Bt=0.8 + 0j)
    problem = (GAS, flat, flat, 1) if module is coplanar else (GAS, flat, flat)
    if mismatch < 1e-9:
        left, right = module.solve(*problem)
        assert left[-1].behind.mirrored() == pytest.approx(flat) == right[-1].behind
    else:
        message = "without a rotation" if module is coplanar else "differ by 1.1e-09"
        with pytest.raises(NoRegularSolution, match=message):
            module.solve(*problem)


@pytest.mark.parametrize(("overlap", "ordered"), [(-1, True), (2.9e-8, True), (3.1e-8, False)])
def test_waves_in_one_plane_may_overlap_by_rounding_only(overlap, ordered):
    waves = [
        crossing("shock", 9, 9),
        crossing("rarefaction", 5, 4),
        crossing("shock", 4 + overlap, 1),
    ]
    assert coplanar._in_order(waves, 3) == ordered


@pytest.mark.parametrize(("p", "field"), [(0.4, 0.6), (0.4, 0), (1e-20, 0.6)])
def test_each_guess_in_a_plane_leads_to_the_state_by_which_it_was_ranked(p, field):
    ahead = Point(1.3, p, 0.2, 0.15 + 0j, 1.7, field + 0j)
    matching = coplanar._InPlane(GAS, ahead, ahead, 1)
    net = list(matching._net(1))
    assert {hint for hint, *_ in net} == ({1} if field else {1, -1})
    assert any("intermediate" in pattern for *_, pattern in net)
    for hint, strengths, contact, pattern in net[::7]:
        matching.hints = (hint, hint)
        waves = matching.side(1, np.array(strengths), newton.ROUGH)
        assert " ".join(wave.family for wave in waves) == pattern
        np.testing.assert_allclose(matching.at_contact(1, waves), contact, atol=1e-12)


def test_the_guesses_in_a_plane_try_every_pattern_of_waves():
    ahead = Point(1.3, 0.4, 0.2, 0.15 + 0j, 1.7, 0.3 + 0j)
    matching = coplanar._InPlane(GAS, ahead, ahead, 1)
    limit, patterns = matching._switch_off(1), {}
    for _, (fast, _), _, pattern in matching._net(1):
        stretch = "regular" if fast > limit else "compound" if fast > 2 * limit else "shock"
        patterns.setdefault(stretch, set()).add(pattern)
    assert patterns == {
        "regular": {"fast slow", "fast intermediate", "fast intermediate slow"},
        "compound": {"fast intermediate slow"},
        "shock": {"intermediate slow"},
    }


def test_guesses_start_from_the_closest_pair_and_soon_try_another_pattern(monkeypatch):
    """The left states 0, 1, … lie ever further from the one right state; 5 has its own pattern."""
    left = [(1, (n, 0), np.array([n - 7.0]), "b" if n == 5 else "a") for n in range(30)]
    nets = [left[::-1], [(-1, (0.5, 0.6), np.array([7.0]), "a")]]
    monkeypatch.setattr(coplanar._InPlane, "_net", lambda _, index: nets[index])
    guesses = list(coplanar._InPlane(GAS, AHEAD, AHEAD, 1).guesses())
    assert guesses[0][0] == (1, -1) and guesses[0][1].tolist() == [[0, 0], [0.5, 0.6]]
    assert [guess[0, 0] for _, guess in guesses[:7]] == [0, 5, 1, 2, 3, 4, 6]
    assert len(guesses) < 30
