"""What a solution lists and shows, and the edges of what is accepted as one."""

import cmath
import math
import re
from dataclasses import FrozenInstanceError, replace
from types import SimpleNamespace

import numpy as np
import pytest

from ntverify.analytic import Ideal, Isothermal, NoRegularSolution, State, riemann
from ntverify.analytic.riemann_problem import coplanar, seven_waves, three_waves
from ntverify.analytic.riemann_problem.medium import Medium, Point
from ntverify.analytic.riemann_problem.solution import (
    RiemannSolution,
    Wave,
    _assemble,
    _differ,
    _point,
    _state,
    _verify,
    nearest_coplanar,
)
from ntverify.analytic.riemann_problem.waves import Crossing

GAS = Medium(Ideal(1.5), False)


def solve(left, right, **options):
    return riemann(left, right, **{"eos": Ideal(1.5)} | options)


def contact(speed):
    return solve(State(2, 3, (speed, 0, 0)), State(5, 3, (speed, 0, 0)))


def test_waves_know_their_direction_and_a_discontinuity_has_the_state_to_its_right():
    sod = solve(State(1, 1), State(0.125, 0.1))
    assert [wave.direction for wave in sod.waves] == [-1, 0, 1]
    assert contact(0.3).sample([np.nextafter(0.3, 0), 0.3]).rho.tolist() == [2, 5]


def test_a_solution_is_frozen_and_is_only_its_waves_and_states():
    solution = replace(contact(0.3), _cold=1e-30)
    for record, name in ((solution, "waves"), (solution.waves[0], "kind")):
        with pytest.raises(FrozenInstanceError):
            setattr(record, name, None)
    assert solution == RiemannSolution(solution.waves, solution.states, ())
    assert repr(solution) == f"RiemannSolution(waves={solution.waves}, states={solution.states})"


def test_the_table_has_each_wave_with_the_state_to_its_right():
    page = solve(State(2, 12), State(0, 0))._repr_html_() + contact(0.25)._repr_html_()
    rows = [re.findall("<td>(.*?)</td>", row)[:4] for row in re.findall("<tr><td>.*?</tr>", page)]
    assert rows == [
        ["left state", "", "2", "12"],
        ["sound rarefaction", "-3 to 12", "0", "0"],
        ["left state", "", "2", "3"],
        ["contact", "0.25", "5", "3"],
    ]


@pytest.mark.parametrize(
    ("solution", "ends"),
    [
        (lambda: solve(State(2, 0, (7, 0, 0)), State(2, 0, (-1, 0, 0))), (1.7, 4.3)),  # 2 and 4
        (lambda: contact(-0.4), (-0.8, 0)),
        (lambda: solve(State(2, 3), State(2, 3)), (-1, 1)),
    ],
)
def test_the_plot_spans_the_waves_and_has_both_sides_of_each(solution, ends, monkeypatch):
    monkeypatch.setattr("ntverify.analytic.drawing.gas", lambda *drawn: drawn)
    solution = solution()
    title, label, speed, state = solution.plot()
    assert (title, label) == ("Riemann problem", "x/t") and state == solution.sample(speed)
    assert speed[[0, -1]] == pytest.approx(ends)
    for wave in solution.waves:
        assert {wave.speeds[0], np.nextafter(wave.speeds[0], -np.inf)} <= set(speed)


def test_the_vacuum_between_two_fans_moves_with_its_middle():
    solution = solve(State(1, 3, (-4, 0, 0)), State(1, 3, (8, 0, 0)), eos=Ideal(3))
    assert [wave.family for wave in solution.waves] == ["sound", "sound"]
    assert [wave.direction for wave in solution.waves] == [-1, 1]
    assert solution.states[1].v == pytest.approx((2, 0, 0))  # its edges are at −1 and 5
    assert solution.sample(4) == State(0, 0, (4, 0, 0))


@pytest.mark.parametrize(
    ("left", "right", "options", "message"),
    [
        (State(0, 0), State(0, 0), {}, r"left\.rho"),
        (State(0, 0), State(1, 1, B=(0.3, 0, 0)), {}, r"right\.B: beside a vacuum .* got 0\.3"),
        (State(1, 1, B=(3, 1, 0)), State(1, 1, B=(3 + 3.3e-12, 1, 0)), {}, "same B_x"),
        (State(2, 6), State(4, 12 + 1.3e-11), {"eos": Isothermal()}, r"got 3\.0 and 3\.0000"),
        (State(2, 0), State(4, 0), {"eos": Isothermal()}, "above 0"),
        (State(2, 6), State(2, 6), {"eos": Isothermal(), "relativistic": "no"}, "choose from"),
    ],
)
def test_bad_states_are_named(left, right, options, message):
    with pytest.raises(ValueError, match=message):
        solve(left, right, **options)


def test_rounding_in_the_normal_field_or_the_temperature_is_forgiven():
    assert not solve(State(1, 1, B=(3, 0, 0)), State(1, 1, B=(3 + 2.7e-12, 0, 0))).waves
    assert not solve(State(2, 6), State(2, 6 + 5.4e-12), eos=Isothermal()).waves


def test_overflow_is_reported_as_no_solution(monkeypatch):
    monkeypatch.setattr(three_waves, "solve", lambda *_: math.exp(1000))
    with pytest.raises(NoRegularSolution, match="too extreme for double precision"):
        contact(0.3)


def test_isothermal_gas_never_opens_a_vacuum(monkeypatch):
    monkeypatch.setattr(three_waves, "DEEPEST", 4)
    with pytest.raises(NoRegularSolution, match="vacuum opens"):
        solve(State(1, 1, (-4.1, 0, 0)), State(1, 1, (4.1, 0, 0)), eos=Isothermal())
    middle = solve(State(1, 1, (-3.9, 0, 0)), State(1, 1, (3.9, 0, 0)), eos=Isothermal()).states[1]
    assert middle.rho == pytest.approx(math.exp(-3.9))


def test_no_vacuum_opens_while_one_side_can_still_follow(monkeypatch):
    """With index 3, v ± c is constant and c ∝ ρ ∝ ∛p. The sides end at 6% and 60% of their c."""
    monkeypatch.setattr(three_waves, "SPENT", 0.5)
    solution = solve(State(3e3, 1e3), State(3, 1, (0.94 + 0.4, 0, 0)), eos=Ideal(3))
    assert [state.rho for state in solution.states] == pytest.approx([3e3, 180, 1.8, 3])


@pytest.mark.parametrize("direction", [-1, 1])
def test_a_fan_is_sampled_in_its_mirror_and_gives_three_velocities(direction):
    def inside(speed):
        return np.array([speed, *np.outer([5, 2, 4, -2, 6, 7], np.ones_like(speed))])

    fan = SimpleNamespace(sample=inside, medium=Medium(Ideal(1.5), True))
    wave = Wave("fast", "rarefaction", direction, tuple(sorted((0.2 * direction, 0.6 * direction))))
    solution = RiemannSolution((wave,), (State(1, 1, B=(9, 0, 0)),) * 2, (fan,))
    state = solution.sample(direction * np.array([0.5, 0.3, 0.5, 0.7]))
    assert state.rho.tolist() == [0.5, 0.3, 0.5, 1]
    assert solution.sample(0.3 * direction) == State(
        0.3, 5, (0.4 * direction, 0.8, -0.4), (9, 6, 7)
    )


def test_only_a_vacuum_between_two_gases_moves_at_x_over_t():
    waves = tuple(Wave("sound", "rarefaction", n, (n, n)) for n in (-1, 1))
    for middle, v in ((State(0, 0), 0.5), (State(3, 1), 0)):
        solution = RiemannSolution(waves, (State(1, 1), middle, State(2, 1)), (None, None))
        assert solution.sample([-2, 0.5, 2]).v[0].tolist() == [0, v, 0]


def test_a_relativistic_state_comes_back_as_it_was_given():
    medium, state = Medium(Ideal(1.5), True), State(2, 3, (0.4, 0.8, -0.4), (5, 6, 7))
    point = _point("left", state, medium)
    assert point == pytest.approx((2, 3, 2, 4 - 2j, 5, 6 + 7j))
    assert _state(medium, point).v == pytest.approx(state.v)


def test_cold_gas_is_cold_in_any_units():
    """The shocked pressure is (γ + 1)ρv²/2."""
    for v in (4e-30, 4e30):
        solution = solve(State(2, 0, (v, 0, 0)), State(2, 0, (-v, 0, 0)))
        expected = pytest.approx([0, 2.5 * v * v, 0], rel=1e-10, abs=0)
        assert [state.p for state in solution.states] == expected
        assert solution.sample([-v, 0, v]).p.tolist() == expected


def test_a_pressure_however_low_is_not_taken_for_cold():
    assert solve(State(2, 1e-50), State(5, 1e-50)).sample(1).p == 1e-50


@pytest.mark.parametrize(
    ("change", "size"),
    [
        ("rho", 4),
        ("p", 20),
        ("ux", 3),  # √(P/ρ)
        ("ut", 3j),
        ("Bt", 6j),  # √P
    ],
)
def test_a_wave_is_listed_if_it_changes_anything_by_more_than_1e_10(change, size):
    state = Point(4, 20, 0.3, 0.2j, 4, 4j)
    for share, listed in ((0.9e-10, False), (1.1e-10, True), (-1.1e-10, True)):
        other = state._replace(**{change: getattr(state, change) + share * size})
        assert _differ(GAS, state, other) == listed


def test_a_change_is_measured_against_the_field_in_cold_gas_and_against_the_lorentz_factor():
    cold, fast = Point(4, 1e-30, 0, 0j, 4, 0j), Point(2, 2, 0.75, 0j, 0, 0j)
    for share, listed in ((0.9e-10, False), (1.1e-10, True)):
        assert _differ(GAS, cold._replace(p=8e-12 * share), cold) == listed
        faster = fast._replace(ux=0.75 + 0.5 * 1.25 * share)
        assert _differ(Medium(Ideal(1.5), True), fast, faster) == listed


@pytest.mark.parametrize(("share", "faint"), [(0.9e-11, True), (1.1e-11, False)])
@pytest.mark.parametrize("what", ["normal field", "transverse field", "shear", "common flow"])
def test_a_field_or_a_shear_too_faint_to_drive_a_wave_is_ignored(what, share, faint, monkeypatch):
    """On the weaker side √P = 3 and √(P/ρ) = 1.5, or 0.6 with relativity."""

    def refuse(*_):
        raise NoRegularSolution("seven waves")

    monkeypatch.setattr(seven_waves, "solve", refuse)
    left, right = State(4, 7, B=(2, 0, 0)), State(4, 30, B=(2, 0, 0))
    if what == "normal field":
        left, right = (replace(s, B=(3 * share, 2, 0)) for s in (left, right))
    elif what == "transverse field":
        right = replace(right, B=(2, 0, 3 * share))
    elif what == "shear":
        left, right = replace(left, v=(0, 0.5, 0)), replace(right, v=(0, 0.5 + 1.5 * share, 0))
    else:
        left, right = (replace(s, v=(0, 0, 0.3 * share)) for s in (left, replace(right, p=6.9)))
    options = {"relativistic": what == "common flow"}
    if faint:
        assert len(solve(left, right, **options).waves) == 3
    else:
        with pytest.raises(NoRegularSolution, match="seven waves"):
            solve(left, right, **options)


def assembled(outer, inner):
    """Two waves to the right, each (family, head, tail), between states with √(P/ρ) up to 3."""
    states = [Point(1, p, 0, 0j, 0, 1e-9j) for p in (9, 4)]
    waves = [
        Crossing(family, "rarefaction" if head > tail else "shock", head, tail, behind, fan)
        for (family, head, tail), behind in zip((outer, inner), states[::-1], strict=True)
        for fan in [object() if head > tail else None]
    ]
    solution = _assemble(GAS, State(1, 9, B=(0, 0, 1e-9)), State(1, 1), [], waves)
    return [wave.speeds for wave in solution.waves]


def test_waves_that_overlap_by_rounding_are_made_to_touch_and_others_are_refused():
    inner = ("slow", 2, 1)
    assert assembled(("fast", 5, 2 - 2.9e-7), inner) == [(1, 2), (2, 5)]
    assert assembled(("fast", 2 - 1e-7, 2 - 1e-7), inner) == [(1, 2), (2, 2)]
    with pytest.raises(NoRegularSolution, match="two of the waves overlap"):
        assembled(("fast", 5, 2 - 3.1e-7), inner)


@pytest.mark.parametrize(("gap", "closed"), [(2.99e-9, True), (3.01e-9, False)])
def test_only_the_parts_of_a_compound_wave_close_a_gap_of_rounding(gap, closed):
    start = 2 if closed else 2 + gap
    assert assembled(("intermediate", 2 + gap, 2 + gap), ("slow", 2, 1))[1] == (start, start)
    assert assembled(("fast", 5, 2 + gap), ("intermediate", 2, 2))[1] == (start, 5)
    assert assembled(("fast", 5, 2 + gap), ("slow", 2, 2))[1] == (2 + gap, 5)


def test_a_jump_must_conserve_to_1e_8_and_a_fan_must_spread():
    def standing(jump, fan=None):
        wave = Wave("slow", "shock", 1, (0, 0))
        return RiemannSolution((wave,), (State(1, 1), State(1, 1 + jump)), (fan,))

    _verify(GAS, standing(1.9e-8))  # over a stress of 2
    with pytest.raises(NoRegularSolution, match=r"law at its shock by 1\.1e-08"):
        _verify(GAS, standing(2.2e-8))
    with pytest.raises(NoRegularSolution, match="slow rarefaction would be a compound wave"):
        _verify(GAS, standing(0, SimpleNamespace(spreads=lambda: False)))


@pytest.mark.parametrize(
    ("field", "regular"),
    [
        (0.99 * 10**0.5, True),
        (1.01 * 10**0.5, False),
        (0.99 * 50**0.5, False),
        (1.01 * 50**0.5, True),
    ],
)
def test_a_shock_along_the_field_is_regular_unless_it_crosses_the_alfven_speed(field, regular):
    """The gas enters at 5 with ρ = 2, and leaves at 1 with ρ = 10."""
    sides = [State(2, 0, (v, 0, 0), (field, 0, 0)) for v in (7, -1)]
    if regular:
        assert [wave.speeds[0] for wave in solve(*sides).waves] == pytest.approx([2, 4])
    else:
        with pytest.raises(NoRegularSolution, match="not evolutionary"):
            solve(*sides)


def point(ut, Bt, rho=4):
    return Point(rho, 2, 0.1, ut, 1.5, Bt)


PLANE = cmath.rect(1, 0.8)


@pytest.mark.parametrize("swapped", [False, True])
def test_the_weaker_field_is_turned_into_the_plane_of_the_stronger(swapped):
    sides = [point(0j, 3 * PLANE), point(0j, cmath.rect(-2, 0.5))][:: -1 if swapped else 1]
    *flat, plane, twist = coplanar.flattened(GAS, *sides)
    assert (plane, twist) == pytest.approx((PLANE, 0.3))
    assert [s.Bt / PLANE for s in flat][:: -1 if swapped else 1] == pytest.approx([3, -2])


def test_fields_of_one_size_take_the_plane_of_the_left():
    assert coplanar.flattened(GAS, point(0j, 2 + 0j), point(0j, 2j * (1 + 1e-12)))[2] == 1
    assert coplanar.flattened(GAS, point(0j, 2 + 0j), point(0j, 2j * (1 + 1e-6)))[2] == 1j


def test_classical_flow_across_the_plane_is_dropped_unless_both_sides_share_it():
    left, right = point((0.2 + 0.7j) * PLANE, 3 * PLANE), point((0.4 + 1.2j) * PLANE, -PLANE)
    a, b, _, twist = coplanar.flattened(GAS, left, right)
    assert (a.ut / PLANE, b.ut / PLANE) == pytest.approx((0.2 + 0.7j, 0.4 + 0.7j))
    assert twist == pytest.approx(math.atan(0.5 * math.sqrt(4) / 3))  # δB = √ρ δv


def test_relativistic_flow_across_the_plane_is_dropped_from_both_sides():
    side = Point(2, 2, 0, 0.75j, 3, 4 + 0j)  # ρh = 8 and b² = 25/1.25²
    a, b, _, twist = coplanar.flattened(Medium(Ideal(1.5), True), side, side)
    assert a.ut == b.ut == 0
    assert twist == pytest.approx(math.atan(0.75 * math.sqrt(8 + 16) / 4))


def test_without_a_transverse_field_the_plane_is_that_of_the_shear():
    assert coplanar.flattened(GAS, point(1 + 1j, 0j), point(4 + 5j, 0j))[2:] == pytest.approx(
        (0.6 + 0.8j, 0), abs=1e-15
    )
    relativistic = Medium(Ideal(1.5), True)
    found = coplanar.flattened(relativistic, point(0.1 + 0j, 0j), point(0.4j, 0j))[2:]
    assert found == pytest.approx((1j, math.atan(0.25)))
    assert coplanar.flattened(GAS, point(0j, 0j), point(0j, 0j))[2:] == (1, 0)


@pytest.mark.parametrize(
    ("Bx", "angle", "twist"), [(1.5, 0.9e-9, 0), (1.5, 1.1e-9, 1.1e-9), (0, 0.3, 0)]
)
def test_states_count_as_twisted_beyond_1e_9_and_only_with_a_normal_field(Bx, angle, twist):
    left = State(1, 1, (0.1, 0.2, 0), (Bx, 3, 0))
    right = State(2, 3, (0.3, 0.4, 0), (Bx, -2 * math.cos(angle), 2 * math.sin(angle)))
    found = nearest_coplanar(left, right, eos=Ideal(1.5), relativistic=False)
    flat = replace(right, B=(Bx, -2, 0)) if twist else right
    assert found == (left, flat, pytest.approx(twist, rel=1e-12, abs=0))
