"""Estimators and injection on exact states, against the independent jump solver."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ntverify import analytic
from ntverify.solver.parallel.team import Team
from ntverify.solver.particles import recipe
from ntverify.solver.particles.attributes import RISE
from ntverify.solver.particles.estimators import fitting_room, measure_shocks
from ntverify.solver.particles.frames import gas_of
from ntverify.solver.particles.injection import inject
from ntverify.solver.particles.records import CROSSING, FAST_SHOCK, MISFIT, SLOW_SHOCK, Fallback
from ntverify.solver.particles.settings import ParticleSettings
from ntverify.solver.particles.verdicts import judge_rise, limits_of
from ntverify.solver.physics import Physics

KINDS = {
    "HD": Physics(False, False),
    "MHD": Physics(False, True, gamma=1.4),
    "RHD": Physics(True, False, gamma=4 / 3),
    "RMHD": Physics(True, True, taub_mathews=True),
}


def exact_shock(up, speed, physics):
    eos = analytic.TaubMathews() if physics.taub_mathews else analytic.Ideal(physics.gamma)
    if speed < 0:  # this share of the way from the fast speed to 1, or to 30 times that speed
        fast = analytic.wave_speed(up, "fast", eos=eos, relativistic=physics.relativistic)
        speed = fast - speed * ((1 if physics.relativistic else fast + 30) - fast)
    return analytic.fast_shock(up, speed=speed, eos=eos, relativistic=physics.relativistic)


def ends_of(shock, turn=None):
    turn = np.eye(3) if turn is None else turn
    sides = []
    for state in (shock.upstream, shock.downstream):
        v = np.array(state.v)
        u = v / np.sqrt(1 - v @ v) if shock.relativistic else v
        sides.append([state.rho, state.p, *turn @ u, *turn @ state.B])
    return np.array(sides)


def random_shocks(physics, count):
    rng = np.random.default_rng(7)
    shocks = []
    for _ in range(count):
        field = rng.normal(size=3) * 10 ** rng.uniform(-3, 0.3) * physics.magnetic
        up = analytic.State(
            10 ** rng.uniform(-1, 1), 10 ** rng.uniform(-5, 0), rng.uniform(-0.55, 0.55, 3), field
        )
        shocks.append(exact_shock(up, -(10 ** rng.uniform(-2, -0.001)), physics))
    return shocks, Rotation.random(count, rng=rng).as_matrix()


def assert_measures(found, shocks, rtol):
    for name, exact in {
        "compression": [s.compression for s in shocks],
        "mass_flux": [s.mass_flux for s in shocks],
    }.items():
        np.testing.assert_allclose(found[name], exact, rtol=rtol, err_msg=name)
    np.testing.assert_allclose(found["speed"], [s.speed for s in shocks], rtol=rtol, atol=rtol)
    angles = np.column_stack([found["upstream_angle"], found["downstream_angle"]])
    np.testing.assert_allclose(angles, [s.field_angles for s in shocks], atol=rtol)


@pytest.mark.parametrize("kind", KINDS)
def test_robust_estimator_is_exact_for_any_orientation_and_motion(kind):
    physics = KINDS[kind]
    shocks, turns = random_shocks(physics, 200)
    ends = np.array([ends_of(shock, turn) for shock, turn in zip(shocks, turns, strict=True)])
    found, verdicts, *_ = measure_shocks(ends, physics, "robust", 1e-6)
    assert np.all(verdicts == FAST_SHOCK)
    np.testing.assert_allclose(found["normal"], turns[:, :, 0], atol=1e-8)
    assert_measures(found, shocks, 1e-6)  # the search ends at 1e-12, which weak shocks magnify
    q = recipe.momentum_index(found, physics.relativistic, 4.25)
    np.testing.assert_allclose(q, [s.momentum_index(4.25) for s in shocks], rtol=1e-6)
    light = 1.0 if physics.relativistic else 300.0
    exact = [s.lambda_eff(4.25, light) for s in shocks]
    np.testing.assert_allclose(recipe.lambda_eff(found, light, 4.25), exact, rtol=1e-6)
    v, field = (np.array([getattr(s.downstream, name) for s in shocks]) for name in "vB")
    v *= physics.relativistic
    comoving = (field**2).sum(1) * (1 - (v**2).sum(1)) + (v * field).sum(1) ** 2
    np.testing.assert_allclose(found["field"], np.sqrt(comoving), rtol=1e-6)


@pytest.mark.parametrize("kind", ["HD", "MHD"])
def test_paper_estimator_is_exact_for_oblique_classical_shocks(kind):
    physics = KINDS[kind]
    up = analytic.State(1, 0.1, (0.3, -0.4, 0.2), np.array([0.3, 0.2, -0.2]) * physics.magnetic)
    shocks = [exact_shock(up, speed, physics) for speed in (1.5, 3, 30)]
    turn = Rotation.from_rotvec([0.3, -1, 2]).as_matrix()
    found, *_ = measure_shocks(np.array([ends_of(s, turn) for s in shocks]), physics, "paper", 0.1)
    assert_measures(found, shocks, 1e-10)


def test_paper_estimator_tilts_the_normal_in_relativistic_transverse_flow():
    shock = exact_shock(analytic.State(1, 1e-4, (0, 0.5, 0)), 0.7, KINDS["RHD"])
    found, *_ = measure_shocks(ends_of(shock)[None], KINDS["RHD"], "paper", 0.1)
    kick = np.subtract(shock.downstream.v, shock.upstream.v)
    np.testing.assert_allclose(found["normal"][0], kick / np.linalg.norm(kick), atol=1e-12)
    assert found["normal"][0, 0] < np.cos(np.radians(10))


@pytest.mark.parametrize("degrees", [0, 1e-4, 3, 90])
@pytest.mark.parametrize("speed", [0.15, 0.2, 0.26, 0.28, 0.99995])
def test_fast_branch_is_kept_through_switch_on_shocks(degrees, speed):
    angle, strength = np.radians(degrees), np.sqrt(2e-4 / 0.01)
    up = analytic.State(1, 1e-4, B=(strength * np.cos(angle), strength * np.sin(angle), 0))
    shock = exact_shock(up, speed, KINDS["RMHD"])
    found, verdicts, *_ = measure_shocks(ends_of(shock)[None], KINDS["RMHD"], "robust", 1e-6)
    assert verdicts == FAST_SHOCK
    assert_measures(found, [shock], 1e-6)


def test_robust_estimator_does_not_need_the_downstream_density():
    shock = exact_shock(analytic.State(0.01, 3e-5), 0.88, KINDS["RHD"])
    ends = ends_of(shock)
    ends[1, 0] *= 0.7
    assert_measures(measure_shocks(ends[None], KINDS["RHD"], "robust", 0.3)[0], [shock], 1e-8)


@pytest.mark.parametrize("estimator", ["robust", "paper"])
def test_what_is_no_fast_shock_is_refused(estimator):
    # A switch-off shock: v₁ is the Alfvén speed, r = 2, and energy balance gives p₁ and B_t.
    up, down = [1, 0.375, -1, 0, 0, 1, 0.5, 0], [2, 1.0, -0.5, 0.5, 0, 1, 0, 0]
    ends = [
        [up, down],
        [[1, 1, 0, 0, 0, 0, 0, 0], [3, 9, 0, 0, 0, 0, 0, 0]],  # at rest
        [[1, 1, 0, 0, 0, 0, 0, 0], [0.2, 9, 1, 0, 0, 0, 0, 0]],  # less dense
        [[1, 1, 0, 0, 0, 0, 0, 0], [3, 9, 20, 0, 0, 0, 0, 0]],  # a shear layer
        [[1, 1, 0, 0, 0, 0, 0, 0], [np.nan] * 8],
    ]
    _, verdicts, *_ = measure_shocks(np.array(ends, float), Physics(False, True), estimator, 0.3)
    assert verdicts.tolist() == [SLOW_SHOCK, *[MISFIT] * 4]


@pytest.mark.parametrize("estimator", ["robust", "paper"])
def test_a_strong_shock_is_not_slow_because_its_feeble_field_falls(estimator):
    """As sampled in a supernova remnant, at an Alfvén Mach number of 700."""
    up = [0.07, 1e-5, 0, 0, 0, 0, 0.0044, 0]
    down = [0.2389, 6.383, 1.3932, 8.9784, 0, -0.0021, 0.0024, 0]
    _, verdicts, *_ = measure_shocks(np.array([[up, down]]), Physics(False, True), estimator, 0.3)
    assert verdicts == FAST_SHOCK


def test_injection_meets_both_budgets_through_the_singular_indices():
    rng = np.random.default_rng(3)
    index = np.concatenate([[1, 2, 2 + 1e-13, 2 - 1e-9, 15], rng.uniform(1.2, 9, 200)])
    top = 10 ** rng.uniform(3, 12, len(index))
    bottom = (top / 2.1) ** rng.uniform(0.01, 1, len(index))
    energy = [analytic.PowerLaw(*law, 0.01).energy for law in zip(index, bottom, top, strict=True)]
    spectra, fallback = inject(np.full(len(index), 0.01), energy, index, top, 8)
    assert not fallback.any()
    np.testing.assert_array_equal(spectra.number, 0.01)
    np.testing.assert_allclose(spectra.gamma_min, bottom, rtol=1e-11)


def test_injection_fallbacks_never_exceed_a_budget():
    spectra, fallback = inject([0.01, 0.01], [0.02, 50.0], [2.0, 2.0], [1e7, 1e3], 8)
    assert fallback.tolist() == [Fallback.ENERGY_STARVED, Fallback.ENERGY_UNSPENT]
    assert spectra.gamma_min.tolist() == [1, 500]
    assert analytic.PowerLaw(2, 1, 1e7, spectra.number[0]).energy == pytest.approx(0.02, rel=1e-12)
    assert spectra.number[0] < 0.01 == spectra.number[1]


@pytest.mark.parametrize("kind", KINDS)
def test_the_state_behind_a_shock_is_the_exact_one(kind):
    shocks, turns = random_shocks(KINDS[kind], 100)
    ends = np.array([ends_of(shock, turn) for shock, turn in zip(shocks, turns, strict=True)])
    behind = measure_shocks(ends, KINDS[kind], "robust", np.inf).behind
    scale = np.abs(ends[:, 1]).max(axis=1, keepdims=True)
    np.testing.assert_allclose(behind / scale, ends[:, 1] / scale, atol=1e-6)  # as for its speed


@pytest.mark.uncompiled
@pytest.mark.parametrize("max_misfit", [0.3, 0.6])
def test_a_rise_that_the_estimator_cannot_fit_is_unresolved_at_any_max_misfit(max_misfit):
    """A Mach 3 shock's density and pressure, with 1.45 times its jump in velocity."""
    rises = np.zeros(1, RISE.dtype)
    rises["ends"][0, :, :3] = [[1, 0.6, 0], [3, 6.6, 1.45 * 2]]
    given = {"pressure_ahead": 0.6, "pressure_behind": 6.6, "root_ahead": 1, "steepest": 1.2}
    for name, value in (given | {"crowding_ahead": 1, "crowding_behind": 3}).items():
        rises[name] = value
    (rise,), (shock,), behind = rises, np.zeros(1, CROSSING), np.empty(8)
    method = Physics(False, False), limits_of(ParticleSettings(max_misfit=max_misfit))
    judge_rise(rise, gas_of(rise["ends"][1]), *method, fitting_room(Team(1))[0], shock, behind)
    assert shock["misfit"] == pytest.approx(0.45)
    assert shock["fallback"] == Fallback.UNRESOLVED
    assert behind[:2] == pytest.approx([3, 6.6])
