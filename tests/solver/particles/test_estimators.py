"""Solving and measuring one shock, and what the estimator makes of samples that are off."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ntverify import analytic
from ntverify.analytic import State
from ntverify.solver.particles import adiabat, estimators, jump
from ntverify.solver.particles.estimators import measure_shocks
from ntverify.solver.particles.frames import Gas
from ntverify.solver.particles.records import FAST_SHOCK, MISFIT, SLOW_SHOCK
from ntverify.solver.physics import Physics

pytestmark = pytest.mark.uncompiled

MHD, RMHD = Physics(False, True, gamma=1.4), Physics(True, True, gamma=1.4)
TAUB = Physics(True, True, True)
X, STILL = (1.0, 0.0, 0.0), (0.0, 0.0, 0.0)


def gas(row):
    return Gas(row[0], row[1], tuple(row[2:5]), tuple(row[5:]))


def comoving_square(state, physics):
    v, field = np.array(state.v) * physics.relativistic, np.array(state.B)
    return field @ field * (1 - v @ v) + (v @ field) ** 2


@pytest.mark.parametrize("field", [STILL, (-0.2, 0.12, 0.16), (0.0, 0.3, 0.0), (0.3, 0.0, 0.0)])
@pytest.mark.parametrize(
    ("physics", "speed"), [(MHD, 0.4), (MHD, 300.0), (RMHD, 0.4), (TAUB, 0.9999)]
)
def test_the_solved_jump_is_the_exact_one_and_the_sampled_one(exact_ends, physics, speed, field):
    shock, ends = exact_ends(State(0.7, 0.01, B=field), speed, physics)
    (up, down), square = map(gas, ends), comoving_square(shock.downstream, physics)
    rise = down.p - up.p + (square - np.dot(field, field)) / 2
    found = jump.solved_jump(up, X, rise, physics)
    expected = [speed, speed / shock.compression, shock.mass_flux, abs(field[0])]
    # Both searches end near 1e-12. A parallel shock is given a tangential field of 1e-10.
    assert_allclose([*found[:4], found.comoving_field], [*expected, np.sqrt(square)], rtol=1e-9)
    if field[1:] != (0, 0) or speed > 0.4 or not field[0]:  # a switch-on has no set direction
        assert_allclose(np.hstack(jump.gas_behind(found, up, X, physics)), ends[1], 1e-9, 1e-8)
    assert_allclose(jump.sampled_jump(up, down, X, speed, physics), found, 1e-8, 1e-8)


@pytest.mark.parametrize("max_misfit", [1e-6, np.inf])
@pytest.mark.parametrize(
    ("physics", "estimator"), [(MHD, "robust"), (MHD, "paper"), (TAUB, "robust")]
)
def test_every_field_of_a_crossing_is_that_of_the_exact_shock(
    exact_ends, physics, estimator, max_misfit
):
    shock, ends = exact_ends(State(1.3, 0.02, (0.1, -0.3, 0.2), (0.2, 0.1, -0.15)), 0.8, physics)
    turned = ends[:, [0, 1, 3, 4, 2, 6, 7, 5]]  # the front runs along z
    found = measure_shocks(np.array([turned, turned[::-1]]), physics, estimator, max_misfit)
    assert found.verdicts.tolist() == [FAST_SHOCK, MISFIT] and found.slips[1] == np.inf
    row, (first, second) = found.shocks[0], shock.field_angles
    assert_allclose(row["normal"], [0, 0, 1], atol=1e-9)
    assert_allclose(found.behind, turned[::-1], rtol=1e-8)
    for name, exact in {
        "speed": 0.8,
        "compression": shock.compression,
        "mass_flux": shock.mass_flux,
        "upstream_speed": shock.compression * row["downstream_speed"],
        "upstream_angle": first,
        "downstream_angle": second,
        "field_ratio": np.cos(second) / np.cos(first),
        "field": np.sqrt(comoving_square(shock.downstream, physics)),
        "pressure_ratio": ends[1, 1] / ends[0, 1],
    }.items():
        assert_allclose(row[name], exact, rtol=1e-8, err_msg=name)


def test_the_impedance_is_the_inertia_times_the_fast_speed_across_the_field():
    state = Gas(1.3, 0.4, STILL, (0.0, 0.3, 0.4))
    for physics, inertia in ((MHD, 1.3), (RMHD, 1.3 + 3.5 * 0.4 + 0.25)):
        keys = {"eos": analytic.Ideal(1.4), "relativistic": physics.relativistic}
        fast = analytic.wave_speed(State(1.3, 0.4, B=state.field), "fast", **keys)
        assert_allclose(estimators._impedance(state, X, physics), inertia * fast)
    moving = state._replace(u=(0.75, 0.0, 0.0), field=(0.0, 0.375, 0.5))  # the same, at Γ = 1.25
    assert_allclose(estimators._impedance(moving, X, RMHD), inertia * fast)


@pytest.mark.parametrize("physics", [MHD, TAUB])
def test_entropy_is_kept_along_an_adiabat_and_rises_with_heat(physics):
    ratio = adiabat.compression(physics, np.array(1.3), np.array(0.4), np.array(7.0))
    before = estimators._entropy(1.3, 0.4, physics)
    assert_allclose(estimators._entropy(1.3 * ratio, 7.0, physics), before)
    cold = [estimators._entropy(1.3, p, physics) for p in (1e-9, 3e-9)]
    assert_allclose(cold[1] - cold[0], np.log(3))


@pytest.mark.parametrize(
    ("physics", "volumes"),
    [(MHD, (0.5, 0.2)), (RMHD, (0.85, 0.48)), (TAUB, (0.25 + 1.09**0.5 / 2, 0.2 + 1.36**0.5 / 5))],
)
def test_a_slow_shock_leaves_below_the_alfven_speed(physics, volumes):
    """That is J²(τ₂ + B_t²/ρ₁²) < B_n², where J² = rise/(τ₁ − τ₂) and τ = h/ρ."""
    up, down = Gas(2.0, 0.4, STILL, (0.7, 0.0, 0.6)), Gas(5.0, 2.0, STILL, STILL)
    edge = 0.49 * (volumes[0] - volumes[1]) / (volumes[1] + 0.09 * physics.relativistic)
    for factor in (0.99, 1.01):
        is_slow = estimators._leaves_below_alfven_speed(up, down, X, factor * edge, physics)
        assert is_slow == (factor < 1)


@pytest.mark.parametrize(
    ("gain", "max_misfit", "verdict"),
    [
        (0.049, np.inf, SLOW_SHOCK),
        (0.051, np.inf, FAST_SHOCK),
        (-0.001, 9.0, SLOW_SHOCK),
        (0.001, 9.0, FAST_SHOCK),
    ],
)
def test_a_shock_along_a_strong_field_is_slow_unless_the_field_grows(
    exact_ends, gain, max_misfit, verdict
):
    """``gain`` is that of B², as a share of the rise in total pressure."""
    _, ends = exact_ends(State(1.3, 0.4), 2.0, MHD)
    ends[:, 5] = 9, np.sqrt(81 + gain * (ends[1, 1] - 0.4) / (1 - gain / 2))
    assert measure_shocks(ends[None], MHD, "robust", max_misfit).verdicts == verdict


@pytest.mark.parametrize(
    ("slip", "max_misfit", "is_corrected"),
    [(0.29, np.inf, True), (-0.1, np.inf, True), (0.31, np.inf, False), (0.31, 0.32, True)],
)
def test_a_sample_drives_the_shock_with_its_own_p_plus_zv(
    exact_ends, slip, max_misfit, is_corrected
):
    _, ends = exact_ends(State(1.3, 0.4), 2.0, MHD)
    rho, p, v = ends[1, :3]
    ends[1, 2] *= 1 + slip
    found = measure_shocks(ends[None], MHD, "robust", max_misfit)
    assert_allclose([found.slips, found.shocks["misfit"]], abs(slip))
    assert_allclose(found.behind[0, 1], p + is_corrected * np.sqrt(1.4 * rho * p) * slip * v / 2)
    assert found.shocks["field_ratio"] == 1
    assert measure_shocks(ends[None], MHD, "robust", 0.99 * abs(slip)).verdicts == MISFIT


def test_a_slow_sample_takes_at_most_half_of_the_rise(exact_ends):
    _, ends = exact_ends(State(1.3, 0.4), 9.0, MHD)
    ends[1, 2] *= 0.5
    assert_allclose(measure_shocks(ends[None], MHD, "robust", 9.0).behind[0, 1], ends[:, 1].mean())


@pytest.mark.parametrize("estimator", ["robust", "paper"])
def test_a_rise_that_fits_nothing_is_the_shock_of_its_pressure_along_its_kick(estimator):
    ends = np.array([[[1.3, 0.4, 0, 0, 0, 0, 0, 0], [0.9, 4.0, 0.3, 0, -0.4, 0, 0, 0]]])
    found = measure_shocks(ends, MHD, estimator, np.inf)
    assert_allclose(found.shocks["normal"], [[0.6, 0, -0.8]])
    assert_allclose(found.shocks["compression"], (6 * 10 + 1) / (10 + 6))  # Hugoniot's, at γ = 1.4
    assert measure_shocks(ends, MHD, estimator, 99.0).verdicts == MISFIT  # it is less dense


@pytest.mark.parametrize(("estimator", "own"), [("robust", 0.3), ("robust", 1.31), ("paper", 0.3)])
def test_the_jump_is_that_of_the_own_gas_and_the_front_the_fluids(exact_ends, estimator, own):
    shock, ends = exact_ends(State(1.3, 0.4), 2.0, MHD)
    found = measure_shocks(ends[None], MHD, estimator, 0.3, own=np.array([own]))
    inflow = 2 * np.sqrt(1.3 / own) if estimator == "robust" else 2
    assert_allclose(found.shocks[["speed", "upstream_speed"]].tolist(), [(2, inflow)])
    assert_allclose(found.behind[0, :3], [own * shock.compression, *ends[1, 1:3]])


@pytest.mark.parametrize("physics", [MHD, RMHD])
@pytest.mark.parametrize(
    ("fall", "entropy", "gained"),
    [(0.009, 2, 0), (0.05, 2, 1), (0.05, 0.5, 0.5), (0.05, -0.1, 0), (0.4, 2, 1)],
)
def test_later_entropy_raises_a_shock_as_far_as_p_plus_zv_has_fallen(
    exact_ends, physics, fall, entropy, gained
):
    """Beyond a noise of 1%, the pressure may have been e^(3.5 fall) times as high, and at most e.

    ``entropy`` is the later gas's, from 0 for the sampled shock to 1 for that strongest one.
    """
    _, ends = exact_ends(State(1.3, 0.02, B=(0, 0.1, 0)), 0.6, physics)
    up, down = map(gas, ends)
    v = down.u[0] / np.sqrt(1 + physics.relativistic * down.u[0] ** 2)
    magnetic = down.field[1] ** 2 * (1 - physics.relativistic * v**2) / 2
    peak = down.p + magnetic - 0.1**2 / 2
    rise, most = peak - up.p, peak * np.exp(min(3.5 * (fall - 0.01), 1)) - up.p
    jumps = [jump.solved_jump(up, X, each, physics) for each in (rise, most)]
    low, high = (np.log(j.downstream_pressure / j.downstream_density**1.4) for j in jumps)

    # The later gas has no field, and is slower by 0.05 as seen from the sample.
    slower = (v - 0.05) / (1 - physics.relativistic * 0.05 * v)
    p = down.p + magnetic + 0.05 * estimators._impedance(down, X, physics) - 2 * peak * fall
    rho = (p / np.exp(low + entropy * (high - low))) ** (1 / 1.4)
    later = Gas(rho, p, (slower / np.sqrt(1 - physics.relativistic * slower**2), 0.0, 0.0), STILL)
    found = estimators._before_expansion(up, down, later, X, rise, jumps[0], physics)
    assert_allclose(found, rise ** (1 - gained) * most**gained)


@pytest.mark.parametrize(("pressure", "is_raised"), [(0.9, True), (1.01, False)])
def test_only_later_gas_at_a_lower_pressure_tells_of_a_stronger_shock(
    exact_ends, pressure, is_raised
):
    _, ends = exact_ends(State(1.3, 0.4, (0.5, 0, 0)), 3.0, MHD)
    later = np.append(ends[1] * [0.3, pressure, 0.9, 1, 1, 1, 1, 1], [7, 7])[None]
    found = measure_shocks(ends[None], MHD, "robust", np.inf, later=later)
    rho, p, v = ends[1, :3]
    fall = (0.1 * p + np.sqrt(1.4 * rho * p) * 0.1 * v) / (2 * p)
    assert_allclose(found.behind[0, 1], p * np.exp(is_raised * 3.5 * (fall - 0.01)))
