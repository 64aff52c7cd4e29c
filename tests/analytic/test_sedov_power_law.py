"""Sedov's blast in gas whose density is a power of the radius."""

import math

import numpy as np
import pytest

from ntverify.analytic import PowerLaw, Sedov
from ntverify.analytic.sedov_profiles import Profiles, _divided_log

SPHERE = {1: 2, 2: 2 * math.pi, 3: 4 * math.pi}


@pytest.mark.parametrize(
    ("dimensions", "omega", "energy", "cavity"),
    [
        (2, 5 / 3, 4.80856, 0),
        (3, 7 / 3, 4.90875, 0),
        (2, 1.7, 5.18062, 0.15409),
        (3, 2.4, 5.4567, 0.272644),
    ],
)
def test_the_singular_and_hollow_blasts_of_kamm_and_timmes(dimensions, omega, energy, cavity):
    """Their tables 6, 8 and 9, as ExactPack's tests quote them: this energy puts the shock at 1.

    They rounded ω to 2.33333, which moves the energy by 2.5e-5, and R by a fifth of that.
    """
    blast = Sedov(gamma=1.4, dimensions=dimensions, omega=omega, energy=energy)
    assert blast.shock_radius(1) == pytest.approx(1, abs=5e-6)
    assert blast.cavity_radius(1) / blast.shock_radius(1) == pytest.approx(cavity, abs=5e-7)


def test_the_singular_blast_has_its_closed_form():
    """In a wind, with γ = 5/3: ρ ∝ r, v ∝ r and p ∝ r³, and R³ = 3Et²/(2π density)."""
    blast, r = Sedov(omega=2, energy=2, density=3), np.array([0, 0.1, 0.4])
    R = (0.7**2 / math.pi) ** (1 / 3)
    expected = (12 * r / R**3, r / 1.4, r**3 / (R**3 * 0.7**2))
    np.testing.assert_allclose(blast.profile(r, 0.7), expected, rtol=1e-12)


def drawn(count):
    rng = np.random.default_rng(8)
    for _ in range(count):
        nu = int(rng.integers(1, 4))
        yield rng.uniform(1.1, 3), nu, nu - rng.uniform(0.2, nu + 1)


# Where exponents of the published form have poles, and beside those and the singular blast.
SPECIAL = [(1.4, 3, omega + step) for omega in (1.8, 19 / 7, 7 / 3) for step in (0, 1e-9, -1e-9)]


@pytest.mark.parametrize(("gamma", "nu", "omega"), [*drawn(8), *SPECIAL, (9, 3, 0), (1.2, 2, 1.9)])
def test_the_profile_obeys_eulers_equations_and_holds_the_energy(gamma, nu, omega):
    blast = Sedov(gamma=gamma, dimensions=nu, omega=omega, energy=2.5, density=0.7)
    t, h = 0.8, 1e-5
    R, inner = blast.shock_radius(t), blast.cavity_radius(t)
    r = inner + (R - inner) * np.array([0.3, 0.6, 0.9])
    rho, v, p = blast.profile(r, t)
    d_r = np.subtract(blast.profile(r * (1 + h), t), blast.profile(r * (1 - h), t)) / (2 * h * r)
    d_t = np.subtract(blast.profile(r, t * (1 + h)), blast.profile(r, t * (1 - h))) / (2 * h * t)
    spread = d_r[1] + (nu - 1) * v / r
    residual = d_t + v * d_r + [rho * spread, d_r[2] / rho, gamma * p * spread]
    # Central differences err by h² times the square of a logarithmic slope of up to 100.
    assert abs(residual * t / [rho, v, p]).max() < 1e-6

    speed, ambient = blast.shock_speed(t), 0.7 * R**-omega
    behind = np.array([ambient * (gamma + 1) / (gamma - 1), speed, ambient * speed**2])
    np.testing.assert_allclose(
        blast.profile(R, t), behind * [1, *[2 / (gamma + 1)] * 2], rtol=1e-12
    )

    # Summed over the mass m = u⁶ m(R), which smooths the inner end for 64 Gauss points to 1e-4.
    nodes, weights = np.polynomial.legendre.leggauss(64)
    u, total = (nodes + 1) / 2, SPHERE[nu] * 0.7 * R ** (nu - omega) / (nu - omega)
    radius, density = blast.element(R * u ** (6 / (nu - omega)), t)
    gas = radius > inner * (1 + 1e-9)
    rho, v, p = blast.profile(radius[gas], t)
    np.testing.assert_allclose(rho, density[gas], rtol=1e-5)  # rounding of r, at 1e-9 from a cavity
    kinetic = blast.profile(np.maximum(radius, inner * (1 + 1e-9)), t)[1] ** 2 / 2
    shells = (R**nu - inner**nu) * SPHERE[nu] / nu
    volumes = (inner**nu + (R**nu - inner**nu) * u**3) ** (1 / nu)
    heat = shells * (1.5 * weights * u**2) @ blast.profile(volumes, t)[2] / (gamma - 1)
    assert total * (3 * weights * u**5) @ kinetic + heat == pytest.approx(2.5, rel=1e-4)


def test_a_cavity_is_empty_and_the_gas_ahead_undisturbed():
    blast = Sedov(gamma=1.4, omega=2.4, energy=5.4567, density=1)
    assert not np.any(blast.profile([0, 0.27], 1))
    assert blast.profile(2, 1) == pytest.approx((2**-2.4, 0, 0))
    assert blast.arrival_time(blast.shock_radius(0.3)) == pytest.approx(0.3)
    shocked = blast.element_spectrum(PowerLaw(3, 1, 10), 0.5, float(blast.arrival_time(0.5)))
    assert shocked.adiabatic == pytest.approx(6 ** (1 / 3))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Sedov(dimensions=2, omega=2), "omega: must be below the 2 dimensions"),
        (lambda: Sedov(omega=math.nan), "omega: must be finite"),
        (lambda: Sedov(omega=1).profile(0, 0), "r = 0 is infinite"),
        (lambda: Sedov(omega=1.9).profile(0, 1), "r = 0 is infinite"),
        (lambda: Sedov(omega=1).element(0, 1), "r0: must be above 0"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(("gamma", "nu", "omega"), [(1.5, 3, 2), (1.4, 2, 2 / 1.4), (1.5, 2, 1.6)])
def test_the_central_density_is_finite_where_its_power_of_the_radius_is_zero(gamma, nu, omega):
    """That is at ω = ν/γ, and in the singular blast of two dimensions."""
    blast = Sedov(gamma=gamma, dimensions=nu, omega=omega)
    rho, v, _ = blast.profile([0, 1e-12], 0.6)
    assert rho[0] == pytest.approx(rho[1]) and rho[0] > 0 and v[0] == 0


def test_the_centre_is_empty_just_below_that_slope_and_infinite_just_above():
    assert Sedov(gamma=1.5, omega=2 - 1e-6).profile(0, 0.6)[0] == 0
    cusped = Sedov(gamma=1.5, omega=2 + 1e-6)
    assert cusped.profile(1, 0.6)[0] > 0
    with pytest.raises(ValueError, match="r = 0 is infinite"):
        cusped.profile([0, 0.1], 0.6)


def test_before_the_explosion_only_a_falling_density_is_infinite_at_the_centre():
    assert Sedov(omega=-0.5, density=3).profile([0, 4], 0)[0].tolist() == [0, 6]
    assert Sedov(omega=0.5).profile(0, 0.6)[0] == 0
    with pytest.raises(ValueError, match="r = 0 is infinite"):
        Sedov(omega=0.5).profile(0, 0)


@pytest.mark.parametrize(("gamma", "nu", "omega"), [(1.4, 3, 0.7), (1.4, 3, 7 / 3), (3, 1, 0.6)])
def test_the_central_power_is_the_slope_of_the_density_there(gamma, nu, omega):
    profiles = Profiles(gamma, nu, omega)
    logs = profiles.at(np.array([-50.0, -40.0]))
    assert np.diff(logs.rho) / np.diff(logs.radius) == pytest.approx([profiles.central_power])


@pytest.mark.parametrize("small", [0, 1e-13, -5e-3, 0.3])
def test_the_divided_logarithm_and_its_slope_are_smooth_through_zero(small):
    series = -sum(small ** (n - 1) * 0.7**n / n for n in range(1, 30))
    stepped = _divided_log(np.asarray(0.7 + 1e-30j), small)
    assert [_divided_log(np.asarray(0.7), small), stepped.real] == pytest.approx(
        [series, series], rel=1e-13
    )
    assert stepped.imag * 1e30 == pytest.approx(-sum((0.7 * small) ** n for n in range(30)), 1e-13)


def test_a_hollow_blast_in_uniform_gas_has_no_element_at_its_centre():
    blast = Sedov(gamma=9)
    assert blast.cavity_radius(1) > 0
    with pytest.raises(ValueError, match="r0: must be above 0"):
        blast.element(0, 1)


def test_the_electrons_of_an_element_lose_energy_to_nothing_but_expansion():
    """The singular blast in a wind has ρ = 4 density r/R³, and r/R = (r₀/R)^¼."""
    blast = Sedov(omega=2, density=3)
    aged = blast.element_spectrum(PowerLaw(3, 2, 10), blast.shock_radius(0.6) / 16, 0.6)
    shrink = (4 * 0.5 / 16**2) ** (1 / 3)
    assert (aged.gamma_min, aged.gamma_max) == pytest.approx((2 * shrink, 10 * shrink))
