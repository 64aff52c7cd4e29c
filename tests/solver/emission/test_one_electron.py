"""One electron's synchrotron and Compton light, out to the far tails, and its boost."""

import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import kv, kve, zeta

from ntverify.analytic import PowerLawElectrons, cgs
from ntverify.cases import _radiating as known
from ntverify.solver.emission.compton import HeadOnCompton, InverseCompton, _planck_integrals
from ntverify.solver.emission.response import STEP
from ntverify.solver.emission.sky import Sky
from ntverify.solver.emission.synchrotron import Synchrotron, _bessel_table
from ntverify.solver.particles.spectra import Spectra
from ntverify.solver.photons import BlackBody

CRITICAL = 3 * cgs.CHARGE / (4 * math.pi * cgs.MASS * cgs.C)  # ν_c/(γ²B⊥)
DUST, STARS = BlackBody(40, 3e-13), BlackBody(5000, 2e-12)
SKY, VELOCITY = Sky.at(0.9, 0.4), np.array([0.5, -0.3, 0.6])


def one_energy(gamma, **flow):
    gamma = np.array(gamma, ndmin=1)
    return known.moving(Spectra.power_law(1, 1, gamma, gamma * (1 + 1e-9), 1), **flow)


@pytest.mark.parametrize("x", [1e-13, 1e-9, 1e-3, 0.29, 7, 150])
def test_the_synchrotron_kernels_are_the_bessel_functions(x):
    def scaled(log):
        return kve(5 / 3, x + math.exp(log)) * math.exp(log - math.exp(log))

    f = x * math.exp(-x) * quad(scaled, math.log(x) - 30, 5, epsabs=0, limit=200)[0]
    u = math.log(3e8 / (CRITICAL * x)) / 2
    absorbing = x**2 * math.exp(-u) / (cgs.MASS * 3e8**2)
    k13, k23, k53 = kv([1 / 3, 2 / 3, 5 / 3], x)
    exact = [f, x * k23, absorbing * k53, absorbing * (k13 + k53) / 2]
    _bessel_table.cache_clear()
    found = Synchrotron([3e8], absorption=True)._kernels(np.array([u]))[0]
    # Linear interpolation of up to x^(7/6), in steps of 0.005 in ln x.
    np.testing.assert_allclose(found, exact, rtol=1e-5)


def test_synchrotron_light_ends_at_two_hundred_critical_frequencies():
    gamma = np.sqrt(3e8 / (CRITICAL * 2e-5 * np.array([190, 205, 1e4])))
    across = one_energy(gamma, field=2e-5 * SKY.north)
    found = Synchrotron([3e8, 1e11]).coefficients(across, SKY)
    assert found.shape == (3, 1, 2, 3)
    assert (found[:, 0, :, 0] > 0).tolist() == [[True, False], [False, False], [False, False]]


def test_a_moving_power_law_emits_and_absorbs_as_its_rest_frame_says():
    frame = known.rest_frame(VELOCITY, np.array([2e-5, 4e-5, -1e-5]), SKY.toward[0])
    law, frequencies, doppler = PowerLawElectrons(2.4), np.array([3e8, 7e10]), frame.doppler
    electrons = known.moving(known.power_law(2.4), VELOCITY, frame.lab_field)
    turn = 2 * np.arctan2(frame.lab_wave @ SKY.east[0], frame.lab_wave @ SKY.north[0])

    def stokes(total, degree):
        return np.outer(total, [1, degree * np.cos(turn), degree * np.sin(turn)])

    emitted = doppler**2 * law.synchrotron(frequencies / doppler, frame.across)
    absorbed = law.absorption(frequencies / doppler, frame.across) / doppler
    exact = np.hstack([stokes(emitted, law.polarization), stokes(absorbed, 4.4 / (2.4 + 10 / 3))])
    process = Synchrotron(frequencies, absorption=True)
    # The table and the quadrature are good to 1e-4 together.
    np.testing.assert_allclose(process.coefficients(electrons, SKY)[0, 0], exact, rtol=1e-4)
    np.testing.assert_allclose(process.total(electrons, SKY, np.array([3.0])), 3 * emitted, 1e-4)


def jones(gamma, energy, field):
    """Jones (1968) per steradian, over the seeds below the photon's ``energy`` in m_e c²."""
    theta, taken = cgs.BOLTZMANN * field.temperature / cgs.REST_ENERGY, energy / gamma
    least = taken / (4 * gamma * (1 - taken))

    def seeds(log):
        seed = least * math.exp(log)
        q, recoil = least / seed, 4 * gamma * seed
        kernel = 2 * q * math.log(q) + (1 + 2 * q) * (1 - q)
        kernel += (recoil * q) ** 2 * (1 - q) / (2 * (1 + recoil * q))
        return kernel * seed**2 / math.expm1(seed / theta)

    top = math.log(min(energy, least + 40 * theta) / least)
    photons = 15 * field.energy_density / (math.pi**4 * theta**4 * cgs.REST_ENERGY)
    rate = 3 * cgs.THOMSON * cgs.C / (4 * gamma**2) * photons * quad(seeds, 0, top, epsabs=0)[0]
    return cgs.PLANCK * energy * rate / (4 * math.pi)


def hertz(energy):
    return np.array(energy, ndmin=1) * cgs.REST_ENERGY / cgs.PLANCK


def scattering_to(least_seed, gamma, field):
    """The photon energy that seeds of ``least_seed`` kT just reach."""
    recoil = 4 * gamma * least_seed * cgs.BOLTZMANN * field.temperature / cgs.REST_ENERGY
    return gamma * recoil / (1 + recoil)


@pytest.mark.parametrize("gamma", [2e3, 3e6])
@pytest.mark.parametrize("least_seed", [1e-7, 1e-3, 0.8, 12, 150])
def test_the_compton_kernel_is_jones_over_the_seeds_below_the_photon(least_seed, gamma):
    _planck_integrals.cache_clear()
    energy = scattering_to(least_seed, gamma, STARS)
    found = InverseCompton(hertz(energy), [STARS])._scattered(np.array([gamma]), np.array([energy]))
    # Linear interpolation in steps of 0.01 in ln y₀, and the trapezoidal rule from e^−16 up.
    assert found / jones(gamma, energy, STARS) == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("gamma", [2e3, 7e3])
def test_compton_light_ends_where_it_needs_seeds_of_two_hundred_kt_of_the_hottest_field(gamma):
    def shines(least_seed):
        frequencies = hertz(scattering_to(least_seed, gamma, STARS)) * [1, 30]
        found = InverseCompton(frequencies, [DUST, STARS]).emissivity(one_energy(gamma), SKY)
        return (found[0, 0] > 0).tolist()

    assert (shines(190), shines(210)) == ([True, False], [False, False])


def test_no_photon_gets_more_than_the_electrons_energy():
    process = InverseCompton(hertz(1e9), [STARS])
    found = process._scattered(1e9 * np.array([0.5, 1, 1.001]), np.array([1e9]))
    assert found[:2].tolist() == [0, 0] and found[2] > 0


def test_rows_at_the_klein_nishina_threshold_hold_the_mean_over_their_width():
    energies = np.array([1e3, 2e8])
    process, u = InverseCompton(hertz(energies), [STARS]), np.log(2e8) + STEP * np.arange(0.3, 4)
    found = process._kernels(u)
    within = np.exp(u[:, None] + STEP * np.linspace(-0.4995, 0.4995, 1000))
    # The midpoint rule, with a hundred points across the peak.
    np.testing.assert_allclose(found[:, 1], process._scattered(within, 2e8).mean(axis=1), 1e-4)
    np.testing.assert_allclose(found[:, 0], process._scattered(np.exp(u), 1e3), 1e-8)  # CODATA


@pytest.mark.parametrize(
    ("recoil", "rows", "is_mean"), [(0.9, 15.5, False), (1.1, 15.5, True), (1.1, 16.5, False)]
)
def test_rows_are_means_only_near_a_threshold_with_a_recoil_above_one(recoil, rows, is_mean):
    energy = recoil * cgs.REST_ENERGY / (4 * cgs.BOLTZMANN * STARS.temperature)
    process, u = InverseCompton(hertz(energy), [STARS]), np.log([energy]) + STEP * rows
    point = process._scattered(np.exp(u), energy)
    assert (abs(process._kernels(u)[0] / point - 1) > 1e-5) == is_mean  # curvature gives 1e-2


def test_compton_light_of_a_moving_power_law_adds_up_over_the_fields():
    doppler = known.rest_frame(VELOCITY, np.ones(3), SKY.toward[0]).doppler
    fields, frequencies = [DUST, BlackBody(9, 1e-12)], np.array([3e15, 2e16])
    exact = sum(
        u / known.black_body(t) * PowerLawElectrons(2.4).inverse_compton(frequencies, t, doppler)
        for t, u in fields
    )
    electrons = known.moving(known.power_law(2.4), VELOCITY)
    process = InverseCompton(frequencies, fields)
    # The table and the quadrature are good to 1e-4 together.
    np.testing.assert_allclose(process.emissivity(electrons, SKY)[0, 0], exact, rtol=1e-4)
    np.testing.assert_allclose(process.total(electrons, SKY, np.array([3.0])), 3 * exact, 1e-4)


@pytest.mark.parametrize("velocity", [VELOCITY, 0 * VELOCITY])
def test_head_on_light_has_its_documented_power_and_the_ends_of_its_electrons(velocity):
    """Its power is 3Λ²/4 of Thomson's, and a seed of the mean energy gains Λ(Dγ)²."""
    speed, toward = np.linalg.norm(velocity), SKY.toward[0]
    doppler = known.rest_frame(velocity, np.ones(3), toward).doppler
    facing = (1 + toward @ velocity / (speed or 1)) / (1 + speed)
    seed = math.pi**4 / (30 * zeta(3)) * cgs.BOLTZMANN * 40 / cgs.PLANCK
    low, high = seed * facing * (doppler * np.array([100, 300])) ** 2
    electrons = known.moving(known.power_law(1, low=100, high=300), velocity)
    frequencies = np.outer([low, high], [1 - 1e-5, 1 + 1e-5]).ravel()
    process = HeadOnCompton(frequencies, [DUST, BlackBody(40, 5e-13)])
    thomson = 4 / 3 * cgs.THOMSON * cgs.C * 8e-13 * doppler**5 * (300**2 - 100**2) / 2
    flat = 0.75 * facing**2 * thomson / (4 * math.pi * (high - low))  # as m = 1
    exact = flat * np.array([0, 1, 1, 0])
    np.testing.assert_allclose(process.emissivity(electrons, SKY)[0, 0], exact, rtol=1e-6)
    np.testing.assert_allclose(process.total(electrons, SKY, np.array([3.0])), 3 * exact, 1e-6)


def test_head_on_light_does_not_go_backwards():
    electrons = known.moving(known.power_law(2.4), (0, 0, -0.5))
    assert HeadOnCompton([1e16], [DUST]).emissivity(electrons, Sky.at(0.0)).item() == 0
