"""Electron spectra against quadrature, and against the equations that they solve."""

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp

from ntverify import analytic
from ntverify.analytic import PowerLaw
from ntverify.analytic.acceleration import balanced_cutoff, injected_power_law
from ntverify.analytic.fermi import hard_sphere, pile_up, reaccelerated
from ntverify.analytic.quadrature import gauss

CHARGE, MASS, PROTON, LIGHT, THOMSON = (
    4.80320471e-10,
    9.1093837e-28,
    1.672622e-24,
    2.99792458e10,
    6.6524587e-25,
)


def integral(function, low, high, kinks=None):
    def in_logs(x):
        return float(function(np.exp(x))) * np.exp(x)

    points = None if kinks is None else np.log(kinks)
    return quad(
        in_logs, np.log(low), np.log(high), points=points, epsabs=0, epsrel=1e-11, limit=200
    )[0]


def close(expected, rel=1e-9):
    return pytest.approx(expected, rel=rel, abs=0)


@pytest.mark.parametrize("index", [-3, 1, 1 + 1e-12, 2, 2.5, 15])
def test_power_law_integrals(index):
    law = PowerLaw(index, 3, 3e5, number=7)
    assert integral(law.spectrum, 3, 3e5) == close(7)
    assert law.energy == close(integral(lambda g: g * law.spectrum(g), 3, 3e5))
    assert law.count(1e3, 1e9) == close(integral(law.spectrum, 1e3, 3e5))
    assert law.spectrum(40) / law.spectrum(20) == close(2.0**-index)
    assert law.spectrum([2.9, 3.1e5]).tolist() == [0, 0]


def test_free_expansion_gives_kardashevs_laws():
    law = PowerLaw(3, 10, 1e6)
    aged = analytic.kardashev(law, 5, start=1, density=lambda t: t**-3)
    assert aged.spectrum(aged.gamma_min) == close(law.spectrum(10) / 5**2)
    assert aged.spectrum(100) == close(law.spectrum(100) / 5 ** (3 + 2))


@pytest.mark.parametrize("index", [1.5, 2, 3])
def test_steady_cooling_gives_kardashevs_cutoff(index):
    law, gamma = PowerLaw(index, 1, 1e20), np.array([10, 400, 499])
    aged = analytic.kardashev(law, 2, cooling=1e-3)
    assert aged.spectrum(gamma) == close(law.spectrum(gamma) * (1 - gamma / 500) ** (index - 2))
    assert aged.gamma_max == close(500)
    assert aged.spectrum(501) == 0


def test_combined_losses_follow_the_characteristics_and_keep_every_electron():
    law = PowerLaw(2.4, 10, 1e5, number=3)
    aged = analytic.kardashev(
        law, 4, start=1, density=lambda t: 5 * t**-2, cooling=lambda t: 1e-3 / t**4
    )
    path = solve_ivp(
        lambda t, g: -2 * g / (3 * t) - 1e-3 / t**4 * g**2, (1, 4), [10, 300, 1e5], rtol=1e-12
    )
    low, middle, high = path.y[:, -1]
    assert (aged.gamma_min, aged.gamma_max) == close((low, high), 1e-7)
    assert aged.count(1, middle) == close(law.count(10, 300) / 16, 1e-7)
    assert integral(aged.spectrum, aged.gamma_min, aged.gamma_max) == close(3 / 16)


@pytest.mark.parametrize("start", [0, 1])
def test_losses_that_end_early_in_a_long_run_are_found(start):
    aged = analytic.kardashev(
        PowerLaw(2, 1, 9), 1e9, start=start, cooling=lambda t: np.exp(start - t)
    )
    assert aged.radiative == close(1)


def test_the_recipe_is_below_the_balance_by_root_two_pi():
    balance = np.sqrt(6 * np.pi * CHARGE / (THOMSON * 1e-4 * 30))
    assert balanced_cutoff(1e-4, 30) == close(balance, 1e-7)
    assert analytic.shock_cutoff(1e-4, 30) == close(balance / np.sqrt(2 * np.pi), 1e-7)


def test_the_larmor_cap():
    """An electron of 1 eV has the Larmor radius 1e8/c cm in 1 G."""
    electron_volts = analytic.shock_cutoff(2e-6, 1, cell_size=1e16) * 510998.95
    assert electron_volts == close(0.5e16 * 2e-6 * LIGHT / 1e8, 1e-7)
    assert analytic.shock_cutoff(2e-6, 1, cell_size=1e30) == analytic.shock_cutoff(2e-6, 1)


@pytest.mark.parametrize("slope", [0, 1 / 3, 1])
def test_balance_when_eta_grows_with_energy(slope):
    def cutoff(age):
        return balanced_cutoff(1e-4, lambda g: 30 * (g / 1e3) ** slope, age)

    scale = CHARGE * 1e3**slope / 30
    cooled = (6 * np.pi * scale / (THOMSON * 1e-4)) ** (1 / (2 + slope))
    assert cutoff(None) == cutoff(1e30) == close(cooled, 1e-7)
    assert cutoff(1e3) == close((1e3 * scale * 1e-4 / (MASS * LIGHT)) ** (1 / (1 + slope)), 1e-7)


@pytest.mark.parametrize("index", [0.5, 1, 2, 2 + 1e-10, 4.9])
def test_injection_holds_its_number_and_energy(index):
    law = injected_power_law(number=3, energy=1.5e4, index=index, gamma_max=1e4)
    assert integral(law.spectrum, law.gamma_min, 1e4) == close(3)
    assert integral(lambda g: g * law.spectrum(g), law.gamma_min, 1e4) == close(1.5e4)


def test_injection_at_a_supernova_shock_has_no_usable_root():
    heat = 9 / 32 * PROTON * 5e8**2 / (MASS * LIGHT**2)  # per proton, behind a strong shock
    law = injected_power_law(number=0.01, energy=0.5 * heat, index=2, gamma_max=3e7)
    assert law.gamma_min == pytest.approx(0.4, abs=0.05)


@pytest.mark.parametrize("old_index", [-1, 1.5, 2.2, 2.2 + 1e-9, 9])
@pytest.mark.parametrize("gamma", [11, 500, 1e8])
def test_one_shock_is_the_convolution(old_index, gamma):
    law = PowerLaw(old_index, 10, 1e4, number=2)
    expected = 1.2 * gamma**-2.2 * integral(lambda g: law.spectrum(g) * g**1.2, 10, min(gamma, 1e4))
    assert reaccelerated(law, gamma, index=2.2) == close(expected)
    assert reaccelerated(law, 9.9, index=2.2) == 0


@pytest.mark.parametrize("old_index", [1.5, 2, 4])
@pytest.mark.parametrize("shocks", [1, 2, 6])
def test_each_further_shock_convolves_and_decompresses(old_index, shocks):
    law, shrink = PowerLaw(old_index, 10, 1e3), 0.5

    def after(count, gamma):
        return reaccelerated(law, gamma, index=2, shocks=count, expansion=8)

    low, kink = 10 * shrink**shocks, 1e3 * shrink**shocks
    shocked = integral(lambda g: after(shocks, g) * g, low, 5e3, [kink]) / 5e3**2
    assert after(shocks + 1, 5e3 * shrink) == close(shocked / shrink)
    assert integral(lambda g: after(shocks, g), low, 1e25, [kink]) == close(1)


def test_many_strong_shocks_flatten_the_spectrum_towards_a_limit():
    def index(shocks):
        law = PowerLaw(3, 1, 2)
        low, high = reaccelerated(law, [10, 20], index=2, shocks=shocks, expansion=4)
        return np.log2(low / high)

    # The walk's density is ∝ xⁿ⁻¹e⁻ˣ at x ≈ n ln(4)/3, so the index ends at 2 − 3/ln 4.
    assert index(1) == close(2)
    assert index(1) > index(3) > index(10) > index(30)
    assert index(1000) == pytest.approx(2 - 3 / np.log(4), abs=0.03)


@pytest.mark.parametrize("initial", [100.0, PowerLaw(2.5, 30, 300)])
def test_hard_sphere_solves_its_equation(initial):
    def spectrum(gamma, time=0.4):
        return hard_sphere(initial, gamma, diffusion=0.5, time=time)

    gamma, h = np.array([8, 150, 3e3]), 1e-4

    def flux(g):
        return 0.5 * g * (spectrum(g * (1 + h)) - spectrum(g * (1 - h))) / (2 * h) - g * spectrum(g)

    rate = (spectrum(gamma, 0.4 + h / 10) - spectrum(gamma, 0.4 - h / 10)) / (h / 5)
    assert rate == close((flux(gamma * (1 + h)) - flux(gamma * (1 - h))) / (2 * h * gamma), 1e-5)
    assert integral(spectrum, 1e-2, 1e7) == close(1)
    energy = initial.energy if isinstance(initial, PowerLaw) else initial
    assert integral(lambda g: g * spectrum(g), 1e-2, 1e7) == close(energy * np.exp(0.8))


@pytest.mark.parametrize("gamma", [1e-3, 50, 1e8])
def test_a_diffused_power_law_is_a_sum_of_greens_functions_far_into_its_tails(gamma):
    law, rates = PowerLaw(2.5, 30, 300), {"diffusion": 0.5, "time": 0.4}
    expected = integral(lambda g: law.spectrum(g) * hard_sphere(g, gamma, **rates), 30, 300)
    assert hard_sphere(law, gamma, **rates) == close(expected)


def test_the_pile_up_has_no_flux():
    def spectrum(gamma):
        return pile_up(gamma, diffusion=2, cooling=1e-3)

    gamma = np.array([10, 3e3, 4e4])
    slope = (spectrum(gamma + 0.01) - spectrum(gamma - 0.01)) / 0.02
    assert 2 * gamma**2 * slope == close((4 * gamma - 1e-3 * gamma**2) * spectrum(gamma), 1e-7)
    assert integral(spectrum, 1e-3, 1e6) == close(1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: PowerLaw(2, 10, 10), "gamma_max"),
        (lambda: PowerLaw(2, 1, 10).count(5, 4), "high"),
        (lambda: analytic.kardashev(PowerLaw(2, 1, 10), -1), "^t:"),
        (lambda: analytic.kardashev(PowerLaw(2, 1, 10), 1, cooling=-1), "cooling"),
        (lambda: analytic.shock_cutoff(0, 1), "field"),
        (lambda: balanced_cutoff(1e-6, 1, age=1e-9), "no electron"),
        (lambda: injected_power_law(number=1, energy=20, index=2, gamma_max=10), "below"),
        (
            lambda: injected_power_law(number=1, energy=2, index=0, gamma_max=10),
            "no lower",
        ),
        (lambda: reaccelerated(PowerLaw(2, 1, 10), 5, index=1), "index"),
        (lambda: reaccelerated(PowerLaw(2, 1, 10), 5, index=2, shocks=0), "shocks"),
        (lambda: hard_sphere(10, 5, diffusion=1, time=0), "time"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_steeply_falling_power_law_does_not_overflow():
    law = PowerLaw(60, 2, 1e9)  # its upper end holds nothing
    assert (law.energy, law.spectrum(2)) == close((2 * 59 / 58, 59 / 2))


def test_nothing_ages_without_expansion_or_losses_and_the_clock_starts_at_zero():
    law = PowerLaw(2.4, 10, 1e5)
    assert analytic.kardashev(law, 7) == analytic.AgedPowerLaw(law, 1, 0)
    assert analytic.kardashev(law, 7, cooling=0.25).radiative == close(1.75)
    assert analytic.kardashev(law, -1, start=-7, cooling=0.25).radiative == close(1.5)
    assert analytic.kardashev(law, 3, start=3, cooling=0.25).radiative == 0


@pytest.mark.parametrize(("start", "duration"), [(0, 1e-9), (50, 1), (-50, 1), (1e-6, 1e-6)])
def test_a_burst_of_losses_is_found_in_any_unit_of_time(start, duration):
    def burst(t):
        return np.exp((start - t) / duration) * 1e9

    aged = analytic.kardashev(PowerLaw(2, 1, 9), 1e11 * duration, start=start, cooling=burst)
    assert aged.radiative == close(1e9 * duration)


def test_an_aged_power_law_is_empty_beyond_both_its_ends():
    aged = analytic.AgedPowerLaw(PowerLaw(2.4, 10, 1e3, 5), 0.5, 0.1)
    assert (aged.gamma_min, aged.gamma_max) == close((2.5, 500 / 101))
    assert (aged.spectrum([0, 2.49, 2.51, 4.95, 4.96]) > 0).tolist() == [0, 0, 1, 1, 0]
    assert aged.count([0, 0, 5], [2.4, np.inf, 9]) == pytest.approx([0, 5 / 8, 0])
    assert aged.count(3, 3) == 0
    with pytest.raises(ValueError, match="high: must be a Lorentz factor no lower than low"):
        aged.count([3, 4], [4, 3])


def test_a_balance_is_sought_from_rest_up_to_a_lorentz_factor_of_1e20():
    def balanced_at(gamma):
        return balanced_cutoff(1e-4, 6 * np.pi * CHARGE / (THOMSON * 1e-4 * gamma**2))

    assert [balanced_at(1.01), balanced_at(0.99e20)] == close([1.01, 0.99e20], 1e-7)  # digits
    with pytest.raises(ValueError, match="no electron is accelerated"):
        balanced_at(0.99)
    with pytest.raises(ValueError, match=r"outruns the losses up to γ = 1e\+20"):
        balanced_at(1.01e20)


def test_the_first_of_several_balances_ends_the_acceleration():
    def slow_at_first(gamma):
        return 30 * (1e8 if gamma < 1e7 else 1)

    assert balanced_cutoff(1e-4, slow_at_first) == close(balanced_cutoff(1e-4, 30) / 1e4)


def test_a_gauss_rule_is_exact_on_each_row_of_uneven_panels():
    nodes, weights = gauss([[1, 2, 5], [-3, 0, 1]], 3)
    assert nodes.shape == (2, 6)
    assert (weights * nodes**5).sum(axis=1) == close([(5**6 - 1) / 6, (1 - 3**6) / 6])
