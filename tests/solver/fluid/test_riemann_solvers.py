"""Each Riemann solver against its fan of waves, found here from the jump conditions alone."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import least_squares

from ntverify.solver.fluid import hll, hlld, hlld_relativistic
from ntverify.solver.fluid.faces import _solver
from ntverify.solver.simd import LANES

pytestmark = [pytest.mark.uncompiled, pytest.mark.filterwarnings("ignore::RuntimeWarning")]

# ρ, p, u and B.
LEFT = np.array([1.3, 0.9, 0.1, 0.25, -0.15, 0.7, 0.8, 0.5])
RIGHT = np.array([0.8, 0.6, -0.05, -0.1, 0.2, 0.7, 0.3, 0.9])
magnetic = pytest.mark.parametrize("physics", ["mhd", "rmhd"], indirect=True)
only_rmhd = pytest.mark.parametrize("physics", ["rmhd"], indirect=True)


class Face:
    """LEFT against RIGHT, both carried along at ``drift``. States are (D, E, m, Bt, Bs)."""

    def __init__(self, physics, sides, Bn):
        self.physics, self.sides, self.Bn = physics, sides, Bn
        self.states = [np.array(side.state)[:, 0] for side in sides]
        self.fluxes = [np.array(side.flux)[:, 0] for side in sides]
        self.low = min(side.slowest[0] for side in sides)
        self.high = max(side.fastest[0] for side in sides)
        swept = self.high * self.states[1] - self.low * self.states[0]
        self.mean = (swept - self.fluxes[1] + self.fluxes[0]) / (self.high - self.low)

    def solved(self, name):
        solve = _solver(self.physics[:3], name)
        flux, fell_back = solve(self.physics, *self.sides, self.Bn + 0 * self.sides[0].slowest)
        return np.array(flux)[:, 0], fell_back[0]

    def flux_of(self, state, v, pressure):
        B = np.array([self.Bn, *state[5:]])
        tension = B * (1 - v @ v) + (v @ B) * v if self.physics.relativistic else B
        carried = [0, v @ B, *tension, *v[1:]]
        pushed = [0, v[0], 1, 0, 0, 0, 0]
        return state * v[0] + pressure * np.array(pushed) - self.Bn * np.array(carried)

    def region(self, unknowns, pressure):
        """The state and flux of D, E, v, Bt and Bs."""
        (mass, energy), v, B = unknowns[:2], unknowns[2:5], np.array([self.Bn, *unknowns[5:]])
        m = (energy + mass + pressure) * v - (v @ B) * B if self.physics.relativistic else mass * v
        state = np.array([mass, energy, *m, *B[1:]])
        return state, self.flux_of(state, v, pressure)

    def fan(self):
        """Wave speeds, the fluxes around them, and the total pressure.

        There are five waves if a field threads the face, and else three.
        """
        ends = [[*U[:2], *np.array(s.v)[:, 0], *U[5:]] for U, s in self.pairs()]
        guess = [np.mean([side.total_pressure[0] for side in self.sides]), *ends[0], *ends[1]]
        if self.Bn:
            middle = np.mean(ends, axis=0)
            reach = (self.high - self.low) / 5
            guess += [*middle, *middle[:2], middle[2] - reach, middle[2] + reach]

        def waves(x):
            inside, speeds = [x[1:8], x[8:15]], [x[3]]
            if self.Bn:
                inside[1:1] = x[15:22], np.concatenate([x[22:24], x[17:22]])
                speeds = [x[24], x[17], x[25]]
            outer = list(zip(self.states, self.fluxes, strict=True))
            regions = [outer[0], *(self.region(each, x[0]) for each in inside), outer[1]]
            return np.array([self.low, *speeds, self.high]), *np.swapaxes(regions, 0, 1)

        def mismatch(x):
            speeds, states, fluxes = waves(x)
            return (speeds[:, None] * np.diff(states, axis=0) - np.diff(fluxes, axis=0)).ravel()

        found = least_squares(mismatch, guess, method="lm", xtol=1e-13)
        assert np.abs(found.fun).max() < 1e-12
        speeds, _, fluxes = waves(found.x)
        return speeds, fluxes, found.x[0]

    def pairs(self):
        return zip(self.states, self.sides, strict=True)


@pytest.fixture
def face(physics, side_of, in_lanes):
    def make(drift=0.0, Bn=0.7, states=(LEFT, RIGHT)):
        states = np.array(states)
        states[:, 2] += drift
        states[:, 5] = Bn
        states[:, 5:] *= physics.magnetic
        return Face(physics, [side_of(physics, in_lanes(w)) for w in states], states[0, 5])

    return make


@pytest.mark.parametrize("drift", [-0.3, 0.4])
def test_hll_has_one_state_that_conserves_what_the_fan_sweeps_up(face, drift):
    at = face(drift)
    assert_allclose(np.array(hll.mean_state(*at.sides, at.low, at.high))[:, 0], at.mean, 1e-13)
    flux, fell_back = at.solved("hll")
    assert_allclose(flux, at.fluxes[0] + at.low * (at.mean - at.states[0]), atol=1e-13)
    assert not fell_back


@pytest.mark.parametrize("name", ["hll", "hllc", "hlld"])
@pytest.mark.parametrize(("drift", "upwind"), [(2.5, 0), (-2.5, 1)])
def test_a_supersonic_flow_has_its_upwind_flux(face, name, drift, upwind):
    at = face(drift)
    assert_allclose(at.solved(name)[0], at.fluxes[upwind], atol=1e-12)


@pytest.mark.parametrize("physics", ["hd", "mhd", "rhd", "rmhd"], indirect=True)
@pytest.mark.parametrize(("drift", "region"), [(0.2, 1), (-0.4, 2)])
def test_without_a_normal_field_the_fan_has_three_waves(face, drift, region):
    at = face(drift, Bn=0.0)
    speeds, fluxes, _ = at.fan()
    assert np.searchsorted(speeds, 0) == region
    for name in ("hllc", "hlld"):
        flux, fell_back = at.solved(name)
        assert_allclose(flux, fluxes[region], atol=1e-11)
        assert not fell_back


@magnetic
@pytest.mark.parametrize(
    ("drift", "Bn", "region"), [(0.75, 0.7, 1), (0.1, -0.7, 2), (-0.3, 0.7, 3), (-0.95, -0.7, 4)]
)
def test_hlld_has_five_waves(face, drift, Bn, region):
    at = face(drift, Bn)
    speeds, fluxes, _ = at.fan()
    assert np.searchsorted(speeds, 0) == region
    flux, fell_back = at.solved("hlld")
    assert_allclose(flux, fluxes[region], atol=1e-10)  # the secant method ends at 1e-11
    assert not fell_back


@magnetic
@pytest.mark.parametrize(("drift", "upwind"), [(0.2, 0), (-0.4, 1)])
def test_a_threaded_contact_has_the_field_of_hll_on_both_sides(face, physics, drift, upwind):
    at = face(drift)
    flux, fell_back = at.solved("hllc")
    star = at.states[upwind] + (flux - at.fluxes[upwind]) / (at.low, at.high)[upwind]
    assert_allclose(star[5:], at.mean[5:], 1e-12)
    contact = flux[0] / star[0]
    across = (star[5:] * contact - flux[5:]) / at.Bn
    v = np.array([contact, *(across if physics.relativistic else at.mean[3:5] / at.mean[0])])
    pressure = flux[2] - at.flux_of(star, v, 0.0)[2]
    assert_allclose(flux[:5], at.flux_of(star, v, pressure)[:5], 1e-12)
    for state in (star, at.mean):
        normal_momentum = at.region(np.array([*state[:2], *v, *state[5:]]), pressure)[0][2]
        assert state[2] == pytest.approx(normal_momentum, rel=1e-12)
    assert not fell_back


@magnetic
@pytest.mark.parametrize(("share", "is_threaded"), [(0.8e-24, False), (1.2e-24, True)])
def test_hllc_ignores_a_normal_field_that_is_round_off(face, physics, share, is_threaded):
    plain = face(Bn=0.0)
    flux, fell_back = face(Bn=np.sqrt(share * plain.sides[0].total_pressure[0])).solved("hllc")
    assert_allclose(flux[5:], plain.solved("hll" if is_threaded else "hllc")[0][5:], 1e-10)
    # The gas would have to slip along the contact faster than light.
    assert fell_back == (is_threaded and physics.relativistic)
    if fell_back:
        assert_allclose(flux, plain.solved("hll")[0], 1e-10)


@magnetic
@pytest.mark.parametrize("name", ["hllc", "hlld"])
@pytest.mark.parametrize("scale", [1.0, 1e-6])
def test_a_contact_along_a_strong_field_is_carried_exactly(face, name, scale):
    """Classically the fast and Alfvén waves of the lighter gas coincide."""
    states = [[rho, 0.1 * scale, 0.2 * scale, 0, 0, 0, 0, 0] for rho in (1.3, 0.6)]
    at = face(Bn=1.7 * scale**0.5, states=states)
    assert_allclose(at.solved(name)[0], at.fluxes[0], 1e-7, 1e-15)  # round-off, over the scale


@pytest.mark.parametrize("physics", ["mhd"], indirect=True)
@pytest.mark.parametrize("gap", [0.0, 0.8e-8, -0.8e-8, 1.2e-8, -1.2e-8])
def test_a_fast_wave_that_meets_the_alfven_wave_leaves_the_tangents_alone(face, gap):
    side, speed, contact = face().sides[0], -1.4, 0.3
    Bn = np.sqrt(LEFT[0] * (speed - LEFT[2]) * (speed - contact) / (1 + gap))
    state, v = hlld._behind_fast_wave(side, speed, contact, 2.0, Bn)
    assert state.mass[0] == pytest.approx(LEFT[0] * (speed - LEFT[2]) / (speed - contact))
    tangents = np.array([v.t, v.s, state.Bt, state.Bs])[:, 0]
    assert np.all((tangents == LEFT[[3, 4, 6, 7]]) == (abs(gap) < 1e-8))


@only_rmhd
@pytest.mark.parametrize("share", [0.0, 0.09, 0.11])
def test_the_search_starts_from_the_pressure_without_a_normal_field_while_that_is_weak(face, share):
    at = face(0.3, Bn=0.0)
    exact, mean = at.fan()[2], np.mean([side.total_pressure[0] for side in at.sides])
    guess = hlld_relativistic._first_guess(*at.sides, at.low, at.high, np.sqrt(share * exact))
    assert guess[0] == pytest.approx(exact if share < 0.1 else mean, rel=1e-11)


@only_rmhd
@pytest.mark.parametrize("outward", [-1.0, 1.0])
def test_an_outer_state_is_physical_if_slow_massive_hot_and_behind_its_wave(
    physics, side_of, outward
):
    rng = np.random.default_rng(4)
    w = rng.normal(size=(8, 4000))
    w[:2] = np.exp(w[:2] - 1)
    side, pressure = side_of(physics, w), rng.lognormal(0, 2, 4000)
    speed = outward * rng.uniform(-0.5, 1, 4000)
    outer = hlld_relativistic._behind_fast_wave(side, speed, pressure, w[5], outward)
    is_behind = outer.K.n <= speed if outward > 0 else outer.K.n >= speed
    rules = [np.linalg.norm(outer.v, axis=0) < 1, outer.state.mass > 0, outer.eta**2 > pressure]
    assert_array_equal(outer.physical, np.all([*rules, is_behind], axis=0))
    assert 0.05 < outer.physical.mean() < 0.95


def spoil_side(patch, side):
    real = hlld_relativistic._behind_fast_wave

    def spoiled(*arguments):
        outer = real(*arguments)
        return outer._replace(physical=outer.physical & (arguments[-1] != side))

    patch.setattr(hlld_relativistic, "_behind_fast_wave", spoiled)


def shift_contact(patch, **shifts):
    real = hlld_relativistic._inner_velocity

    def shifted(*arguments):
        v = real(*arguments)
        return v._replace(**{name: getattr(v, name) + by for name, by in shifts.items()})

    patch.setattr(hlld_relativistic, "_inner_velocity", shifted)


FLAWS = {
    "no convergence": lambda patch: patch.setattr(hlld_relativistic, "_ITERATIONS", 2),
    "an early end": lambda patch: patch.setattr(hlld_relativistic, "_TOLERANCE", 1e-2),
    "left state": lambda patch: spoil_side(patch, -1),
    "right state": lambda patch: spoil_side(patch, 1),
    "contact before the left Alfvén wave": lambda patch: shift_contact(patch, n=-0.5),
    "contact beyond the right Alfvén wave": lambda patch: shift_contact(patch, n=0.5),
    "contact faster than light": lambda patch: shift_contact(patch, t=1.1),
}


@only_rmhd
@pytest.mark.parametrize("flaw", FLAWS)
def test_hll_takes_over_from_a_fan_with_any_one_flaw(face, flaw, monkeypatch):
    FLAWS[flaw](monkeypatch)
    flux, fell_back = face().solved("hlld")
    assert fell_back
    assert_array_equal(flux, face().solved("hll")[0])


@only_rmhd
@pytest.mark.parametrize(("share", "has_inner_states"), [(0.8e-14, False), (1.2e-14, True)])
def test_inner_states_count_only_above_a_least_normal_field(
    face, share, has_inner_states, monkeypatch
):
    Bn = np.sqrt(share * face(Bn=0.0).fan()[2])
    shift_contact(monkeypatch, t=2.0)
    assert face(Bn=Bn).solved("hlld")[1] == has_inner_states


@only_rmhd
@pytest.mark.parametrize("name", ["hllc", "hlld"])
def test_violent_fans_and_their_fallbacks_do_not_depend_on_the_unit_of_density(
    physics, side_of, in_lanes, name
):
    rng, solve, fallbacks = np.random.default_rng(7), _solver(physics[:3], name), []
    for _ in range(24 // LANES):
        states = 2 * rng.normal(size=(2, 8, LANES))
        states[:, :2], states[1, 5] = np.exp(states[:, :2] - 2), states[0, 5]
        found = []
        for unit in (1.0, 2.0**10):  # of the field; a power of two is rounded alike
            scaled = states * np.array([unit**2] * 2 + [1] * 3 + [unit] * 3)[:, None]
            sides = [side_of(physics, in_lanes(w)) for w in scaled]
            flux, fell_back = solve(physics, *sides, in_lanes(scaled[0])[5])
            found.append([*np.array(flux[:5]) / unit**2, *np.array(flux[5:]) / unit, fell_back])
        assert np.isfinite(found).all()
        assert_array_equal(*found)
        fallbacks += list(fell_back)
    assert 0 < np.mean(fallbacks) < 1
