"""Shock interactions, against closed forms and against paths integrated through their flows."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from ntverify.analytic import Ideal, State, TaubMathews, interactions
from ntverify.analytic.eos import adiabatic_energy
from ntverify.analytic.interactions import Gas, Meeting, RegularReflection

AIR, HOT = Gas(Ideal(1.4)), Gas(TaubMathews(), relativistic=True)
STILL, MAGNETIZED = State(1, 1 / 1.4), State(1, 0.01, (0.1, 0.05, 0), (0, 0, 0.1))
AT = {"positions": (-0.3, 0.4)}
MEETINGS = {
    "collision": lambda: interactions.collision(AIR, STILL, speeds=(3, -2), **AT),
    "overtaking": lambda: interactions.overtaking(AIR, STILL, speeds=(6, 2), **AT),
    "dense": lambda: interactions.shock_meets_contact(AIR, STILL, speed=4, density_ratio=9, **AT),
    "light": lambda: interactions.shock_meets_contact(AIR, STILL, speed=4, density_ratio=0.2, **AT),
    "fast collision": lambda: interactions.collision(HOT, MAGNETIZED, speeds=(0.9, -0.6), **AT),
    "fast overtaking": lambda: interactions.overtaking(HOT, MAGNETIZED, speeds=(0.95, 0.5), **AT),
}


def test_equal_shocks_collide_as_one_reflects_from_a_wall():
    meeting = interactions.collision(AIR, STILL, speeds=(3, -3), positions=(-1, 1))
    first, second = meeting.crossings(0.4)
    jump = (2 * 1.4 * 9 - 0.4) / 2.4
    assert (first.time, *first.position) == pytest.approx((0.2, 0.4))
    assert first.shock.compression == pytest.approx(2.4 * 9 / (0.4 * 9 + 2))
    assert first.shock.index() == pytest.approx(3 / (first.shock.compression - 1) + 1)
    heat = (jump / first.shock.compression - first.shock.compression**0.4) / (1.4 * 0.4)
    assert first.shock.dissipated == pytest.approx(heat)
    reflected = (3.2 * jump - 0.4) / (0.4 * jump + 2.4)
    assert second.shock.downstream.p / second.shock.upstream.p == pytest.approx(reflected)
    assert second.shock.downstream.v[0] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("name", MEETINGS)
@pytest.mark.parametrize("start", [-0.45, -0.1, 0.3, 0.5, 1.1])
def test_crossings_are_the_jumps_along_a_path(name, start):
    meeting = MEETINGS[name]()
    listed = meeting.crossings(start)
    step = 1.3 * max([meeting.time, *(c.time for c in listed)]) / 600
    x, before, jumps = start, meeting.state(start, 0), []
    for t in step * np.arange(1, 601):
        x += step * before.v[0]
        now = meeting.state(x, t)
        if now.p > 1.01 * before.p:
            jumps.append((t, x, before.p, now.p))
        before = now
    assert len(jumps) == len(listed)
    for (t, x, ahead, behind), crossing in zip(jumps, listed, strict=True):
        # Each jump is seen up to a step late, and that error moves the next one.
        assert t == pytest.approx(crossing.time, abs=6 * step)
        assert x == pytest.approx(crossing.position[0], abs=6 * step * max(meeting.speeds))
        assert (ahead, behind) == pytest.approx(
            (crossing.shock.upstream.p, crossing.shock.downstream.p)
        )


def deflection(mach, angle):
    top = 2 / math.tan(angle) * ((mach * math.sin(angle)) ** 2 - 1)
    return math.atan(top / (mach**2 * (1.4 + math.cos(2 * angle)) + 2))


def test_regular_reflection_obeys_the_oblique_shock_relation():
    flow = RegularReflection(AIR, State(1, 1 / 1.4, (2.9, 0, 0)), angle=math.radians(29), foot=2)
    between, turn = flow.incident.downstream, deflection(2.9, math.radians(29))
    mach = math.hypot(*between.v) / math.sqrt(1.4 * between.p / between.rho)
    assert -between.v[1] / between.v[0] == pytest.approx(math.tan(turn))
    slope = flow.reflected_angle + turn
    assert deflection(mach, slope) == pytest.approx(turn)
    assert deflection(mach, slope + 0.01) > turn  # the weak branch


@pytest.mark.parametrize(
    ("gas", "stream"),
    [(AIR, State(1, 1, (7, 0, 0))), (HOT, State(1, 0.01, (0.95, 0, 0), (0, 0, 0.3)))],
)
def test_a_stream_tube_keeps_its_mass_through_a_reflection(gas, stream):
    def mass_flux(state):
        return state.rho * state.v[0] / math.sqrt(1 - gas.relativistic * np.dot(state.v, state.v))

    flow = RegularReflection(gas, stream, angle=0.35, foot=1)
    first, second = flow.crossings(-1, 0.2)
    assert first.position == pytest.approx((1 - 0.2 / math.tan(0.35), 0.2))
    x, y = second.position
    assert y * mass_flux(second.shock.downstream) == pytest.approx(0.2 * mass_flux(stream))
    assert flow.state([x - 1e-6, x + 1e-6], y).p == pytest.approx(
        [first.shock.downstream.p, second.shock.downstream.p]
    )
    assert [c.shock for c in flow.crossings(1, 0.2)] == [flow.reflected]
    assert flow.crossings(5, 0.01) == []


def test_the_taub_mathews_adiabat_is_the_first_law():
    def slope(_, theta):  # de = Θ d ln ρ, with e = 3Θ/2 + √(9Θ²/4 + 1) − 1
        return theta / (1.5 + 2.25 * theta / np.hypot(1.5 * theta, 1))

    ends = solve_ivp(slope, (0, math.log(7)), [0.3], rtol=1e-11, atol=0).y[0, [0, -1]]
    before, after = 1.5 * ends + np.hypot(1.5 * ends, 1) - 1
    assert adiabatic_energy(TaubMathews(), before, 7) == pytest.approx(after, rel=1e-9)


@pytest.mark.parametrize("gas", [AIR, HOT])
def test_a_weak_shock_dissipates_the_cube_of_its_jump(gas):
    ahead = State(1, 0.2)
    sound = interactions.wave_speed(ahead, "fast", **vars(gas))
    weak, weaker = (gas.shock(ahead, (1, 0), sound * (1 + excess)) for excess in (2e-3, 1e-3))
    assert weak.dissipated / weaker.dissipated == pytest.approx(8, rel=0.01)  # the next order


def test_impossible_set_ups_are_refused():
    with pytest.raises(ValueError, match="no shock can turn the stream back"):
        RegularReflection(AIR, State(1, 1, (7, 0, 0)), angle=0.9)
    with pytest.raises(ValueError, match="along the face"):
        interactions.collision(AIR, State(1, 1, B=(1, 0, 0)), speeds=(3, -3), **AT)
    with pytest.raises(ValueError, match="left one first"):
        interactions.collision(AIR, STILL, speeds=(3, -3), positions=(1, 0))


@pytest.mark.parametrize("name", ["collision", "overtaking", "dense", "fast collision"])
def test_an_element_coasts_from_each_crossing_to_the_shock_of_the_next(name):
    meeting = MEETINGS[name]()
    for start in (-1.7, -0.45, -0.1, 0.3, 0.5, 1.1):
        x, t = start, 0
        for crossing in meeting.crossings(start):
            shock = crossing.shock
            x, t = x + shock.upstream.v[0] * (crossing.time - t), crossing.time
            assert crossing.position == pytest.approx((x,))
            for side, gas in ((1, shock.upstream), (-1, shock.downstream)):
                found = meeting.state(x + side * 1e-6 * shock.normal[0], t)
                expected = pytest.approx((gas.rho, gas.p, *gas.v, *gas.B), abs=1e-7)
                assert (found.rho, found.p, *found.v, *found.B) == expected


def test_a_contact_drifts_with_the_gas_until_the_shock_arrives():
    ahead = State(2, 1, (0.5, 0.2, 0))
    meeting = interactions.shock_meets_contact(AIR, ahead, speed=4, density_ratio=3, **AT)
    assert (meeting.time, meeting.place) == pytest.approx((0.2, 0.5))
    assert meeting.state([0.449, 0.451], 0.1).rho.tolist() == [2, 6]


@pytest.mark.parametrize("field", [1e-9, 0.7])
def test_a_tilted_shock_compresses_a_field_along_its_face_and_keeps_the_sliding(field):
    normal, face, up = np.array([[0.6, 0.8, 0], [-0.8, 0.6, 0], [0, 0, 1]])
    ahead = State(2, 1, 0.3 * face - normal, field * (face + 2 * up))
    behind = AIR.shock(ahead, (0.6, 0.8), 3).downstream
    r = behind.rho / 2
    np.testing.assert_allclose(behind.B, r * np.array(ahead.B))
    assert behind.v == pytest.approx(0.3 * face + (3 - 4 / r) * normal)
    with pytest.raises(ValueError, match="along the face"):
        AIR.shock(State(2, 1, B=field * (face + 1e-10 * normal)), (0.6, 0.8), 3)


def test_a_shocks_index_has_the_usual_scattering_unless_told_otherwise():
    shock = HOT.shock(MAGNETIZED, (1, 0), 0.9)
    assert shock.index() == shock.jump.momentum_index(4.25) - 2 > shock.index(2)


def test_a_meeting_needs_fronts_that_close_and_an_element_beside_them():
    meeting = MEETINGS["collision"]()
    with pytest.raises(ValueError, match="never meet"):
        Meeting(AIR, meeting.states, meeting.fronts[::-1], (0, 1))
    with pytest.raises(ValueError, match=r"x: 0\.4 is on a front"):
        meeting.crossings(0.4)


@pytest.mark.parametrize("mach", [1.3, 2.9])
def test_regular_reflection_lasts_until_the_reflected_shock_detaches(mach):
    def spare_turn(angle):
        """The greatest deflection of the shocked stream (NACA 1135), less that which it needs."""
        turn, normal = deflection(mach, angle), (mach * math.sin(angle)) ** 2
        m2 = (0.4 * normal + 2) / (2.8 * normal - 0.4) / math.sin(angle - turn) ** 2
        sine2 = (2.4 * m2 - 4 + math.sqrt(2.4 * (2.4 * m2**2 + 3.2 * m2 + 16))) / (5.6 * m2)
        return deflection(math.sqrt(m2), math.asin(math.sqrt(min(sine2, 1)))) - turn

    stream, limit = State(1, 1 / 1.4, (mach, 0, 0)), brentq(spare_turn, math.asin(1 / mach), 1.05)
    flow = RegularReflection(AIR, stream, angle=limit - 1e-5)
    assert flow.reflected.downstream.v[1] == pytest.approx(0, abs=1e-12)
    for angle in (limit + 1e-5, 1.5):  # at the second, the shocked stream is subsonic
        with pytest.raises(ValueError, match="no shock can turn the stream back"):
            RegularReflection(AIR, stream, angle=angle)


def test_a_reflection_stands_at_the_origin_and_goes_on_below_the_wall():
    stream = State(1, 1, (7, 0, 0.5))
    flow = RegularReflection(AIR, stream, angle=0.35)
    last = flow.reflected.downstream.p
    assert flow.state([-0.01, 0.01], [[0], [-3]]).p.tolist() == [[1, last], [1, last]]
    first, second = flow.crossings(-2, 0.2)
    assert first.time == pytest.approx((2 - 0.2 / math.tan(0.35)) / 7)
    moved = np.multiply(first.shock.downstream.v[:2], second.time - first.time)
    assert second.position == pytest.approx(first.position + moved)
    assert second.position[1] / second.position[0] == pytest.approx(math.tan(flow.reflected_angle))


@pytest.mark.parametrize("v", [(0, 0, 7), (-7, 0, 0), (7, 0.1, 0)])
def test_the_stream_of_a_reflection_must_run_along_the_wall(v):
    with pytest.raises(ValueError, match="stream: must flow along the wall"):
        RegularReflection(AIR, State(1, 1, v), angle=0.35)
