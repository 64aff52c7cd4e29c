"""Radiation references against published numbers, limits and direct quadrature."""

import numpy as np
import pytest
from scipy import integrate, special

from ntverify.analytic import ageing, cgs
from ntverify.analytic.ageing import aged_spectrum
from ntverify.analytic.compton import compton_loss, compton_spectrum
from ntverify.analytic.radiation import PowerLawElectrons
from ntverify.analytic.shell import shell_polarization
from ntverify.analytic.transfer import UniformSphere, burn_slab

CRITICAL = 3 * cgs.CHARGE / (4 * np.pi * cgs.MASS * cgs.C)
POWER = np.sqrt(3) * cgs.CHARGE**3 / cgs.REST_ENERGY


def black_body(temperature):
    return 8 * np.pi**5 * (cgs.BOLTZMANN * temperature) ** 4 / (15 * (cgs.PLANCK * cgs.C) ** 3)


def bessel_f(x):
    tail = integrate.quad(lambda t: np.exp(t) * special.kv(5 / 3, np.exp(t)), np.log(x), 7)
    return x * tail[0]


@pytest.mark.parametrize("index", [2.0, 3.5])
def test_synchrotron_and_absorption_are_the_integrals_of_one_electrons_spectrum(index):
    frequency, field, step = 1e9, 1e-4, 0.25
    x = np.exp(np.arange(-22, 4, step))
    gamma = np.sqrt(frequency / (CRITICAL * field * x))
    emitted = POWER * field * np.array([bessel_f(each) for each in x]) * gamma ** (1 - index)
    emitted *= step / 2
    electrons = PowerLawElectrons(index)
    absorbed = (index + 2) * np.sum(emitted / gamma) / (8 * np.pi * cgs.MASS * frequency**2)
    # The sums stop at x = e⁻²², which leaves out 1e-8.
    assert electrons.synchrotron(frequency, field) / emitted.sum() * 4 * np.pi == pytest.approx(1)
    assert electrons.absorption(frequency, field) / absorbed == pytest.approx(1)


def test_a_slab_has_the_thin_and_thick_limits():
    electrons = PowerLawElectrons(2.5, 1e3)
    intensity, degree = electrons.slab([1e4, 2e4, 1e13], 1e-2, 1e18)
    assert np.log2(intensity[1] / intensity[0]) == pytest.approx(2.5)
    assert intensity[2] / electrons.synchrotron(1e13, 1e-2) == pytest.approx(1e18)
    assert degree[[0, 2]] == pytest.approx([-3 / 28, 21 / 29])


@pytest.mark.parametrize("index", [1.5, 3.0])
def test_thomson_power_law_is_the_integral_of_jones_kernel(index):
    gamma = np.exp(np.arange(-1, 14, 0.1))
    cold = 1e-6  # K: recoil stays under 1e-9
    frequency = 1e3 * cgs.BOLTZMANN * cold / cgs.PLANCK
    total = 0.1 * compton_spectrum(frequency, gamma, cold, black_body(cold)) @ gamma ** (1 - index)
    closed = PowerLawElectrons(index).inverse_compton(frequency, cold)
    assert total / (4 * np.pi * closed) == pytest.approx(1)


def test_compton_loss_has_the_thomson_and_extreme_klein_nishina_limits():
    thomson = 4 / 3 * cgs.THOMSON * cgs.C * 1e-12 * 10**2
    assert compton_loss(10, 1, 1e-12) / thomson == pytest.approx(1)
    # Blumenthal & Gould (1970); their constants have four digits.
    gamma, thermal = 1e13, cgs.BOLTZMANN * 1e4
    scale = cgs.THOMSON / 16 * (cgs.MASS * cgs.C * thermal) ** 2 / (cgs.PLANCK / (2 * np.pi)) ** 3
    logarithm = np.log(4 * gamma * thermal / cgs.REST_ENERGY) - 5 / 6 - 0.5772 - 0.5700
    assert compton_loss(gamma, 1e4, black_body(1e4)) == pytest.approx(scale * logarithm, rel=1e-4)


@pytest.mark.parametrize("gamma", [1e3, 1e6, 1e8])
def test_compton_spectrum_adds_up_to_the_loss(gamma):
    share = special.expit(np.arange(-25, 20, 0.2))
    top = gamma * cgs.REST_ENERGY / cgs.PLANCK
    total = 0.2 * top * compton_spectrum(top * share, gamma, 5e3, 1e-12) @ (share * (1 - share))
    assert total / compton_loss(gamma, 5e3, 1e-12) == pytest.approx(1)


@pytest.mark.parametrize("absorption", [0, 1e-9, 0.3, 5, 1e4])
def test_a_spheres_flux_is_the_integral_of_its_image(absorption):
    sphere = UniformSphere(2.0, 3.0, absorption)

    def ring(half_chord):
        return 2 * np.pi * half_chord * sphere.intensity(np.sqrt(4 - half_chord**2))

    image = integrate.quad(ring, 0, 2, points=[1e-3])[0]
    assert sphere.flux(10) == pytest.approx(image / 100)


def test_burns_slab_is_the_mean_over_depth():
    depth = (np.arange(10_000) + 0.5) / 10_000
    assert burn_slab([0, 2.5]) == pytest.approx([1, np.mean(np.exp(5j * depth))])


@pytest.mark.parametrize(
    ("pitch", "poloidal", "lorentz", "index", "degrees"),
    [
        (90, "radial", 10, 1, [0.06542, 0.18325, 0.26200, 0.27346]),
        (90, "axial", 10, 3, [0.17487, 0.39681, 0.52067, 0.55622]),
        (90, "radial", 50, 2, [0.11759, 0.29306, 0.40124, 0.42858]),
        (45, "axial", 10, 3, [0.11111, 0.23723, 0.30794, 0.37015]),
        (45, "radial", 50, 3, [0.10618, 0.22024, 0.27112, 0.27999]),
    ],
)
def test_shell_against_a_separate_calculation(pitch, poloidal, lorentz, index, degrees):
    angles = np.array([0.5, 1, 2, 5]) / lorentz
    found = shell_polarization(lorentz, index, angles, np.radians(pitch), poloidal)
    assert found == pytest.approx(degrees, abs=1e-5)  # the table's last digit


def test_shell_has_its_plateaus_and_no_polarization_on_the_axis():
    # Corrections are of order θ² and 1/(Γθ)², both 1e-4.
    assert shell_polarization(1e4, 3, 0.01) == pytest.approx(9 / 16, abs=1e-4)
    assert shell_polarization(1e4, 3, 0.01, np.pi / 4) == pytest.approx(9 / 32, abs=1e-4)
    assert shell_polarization(10, 3, 0) == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("index", [1.5, 2.0, 2.7])
def test_aged_spectra_have_their_asymptotic_slopes(index):
    def steepening(model):
        low, high = aged_spectrum([1e5, 1e6], index, model)
        return np.log10(low / high)

    assert steepening("continuous-injection") == pytest.approx(0.5, abs=2e-3)  # next term: ν^-½
    thin = (index - 1) / 2
    assert steepening("kardashev-pacholczyk") + thin == pytest.approx((2 * index + 1) / 3, abs=2e-3)
    for model in ("jaffe-perola", "kardashev-pacholczyk", "continuous-injection"):
        assert aged_spectrum(1e-14, index, model) == pytest.approx(1)


@pytest.mark.parametrize("ratio", [0.1, 1, 8])
def test_jaffe_perola_against_the_closed_pitch_average(ratio):
    def emitted(y):  # Crusius & Schlickeiser (1986), in Bessel functions
        x = ratio / y**2
        k43, k13 = special.kv(4 / 3, x / 2), special.kv(1 / 3, x / 2)
        return y**-2.5 * x**2 * (k43 * k13 - 0.3 * x * (k43**2 - k13**2))

    aged = integrate.quad(lambda y: emitted(y) * (1 - y) ** 0.5, 0, 1, epsabs=0)[0]
    unaged = integrate.quad(emitted, 0, np.inf)[0]
    assert aged_spectrum(ratio, 2.5, "jaffe-perola") == pytest.approx(aged / unaged)


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("index", lambda: PowerLawElectrons(0.2)),
        ("frequency", lambda: PowerLawElectrons(2).synchrotron(0, 1)),
        ("field", lambda: PowerLawElectrons(2).absorption(1, np.nan)),
        ("lorentz", lambda: shell_polarization(0.5, 3, 0.1)),
        ("theta_obs", lambda: shell_polarization(10, 3, 20)),
        ("poloidal", lambda: shell_polarization(10, 3, 0.1, poloidal="z")),
        ("model", lambda: aged_spectrum(1, 2, "JP")),
        ("distance", lambda: UniformSphere(1, 1).flux(0.5)),
    ],
)
def test_bad_input_is_named(name, call):
    with pytest.raises(ValueError, match=f"^{name}:"):
        call()


def test_the_constants_are_codatas_in_gaussian_units():
    ours = cgs.C, cgs.PLANCK, cgs.BOLTZMANN, cgs.MASS, cgs.PROTON_MASS, cgs.CHARGE, cgs.THOMSON
    published = 2.997925e10, 6.62607e-27, 1.380649e-16, 9.109384e-28, 1.672622e-24
    np.testing.assert_allclose(ours, [*published, 4.803205e-10, 6.652459e-25], rtol=2e-7)  # digits


def test_thomson_light_grows_with_the_electrons_and_is_beamed_as_external_light():
    """D^(4+2α) for a blob (Dermer 1995), and one power fewer for an emissivity."""
    plain = PowerLawElectrons(2.4).inverse_compton(1e18, 30)
    beamed = PowerLawElectrons(2.4, 5).inverse_compton(1e18, 30, doppler=3)
    assert beamed / plain == pytest.approx(5 * 3 ** (3 + 2 * 0.7))


def test_no_photon_takes_more_than_the_electrons_energy():
    frequencies = np.array([0.99, 1.01, 1.9, 3]) * 1e7 * cgs.REST_ENERGY / cgs.PLANCK
    with np.errstate(over="raise", invalid="raise"):
        light = compton_spectrum(frequencies, 1e7, 5e4, 1e-12)
    assert light[0] > 0 and light[1:].tolist() == [0, 0, 0]


def test_a_sphere_is_transparent_unless_told_otherwise_and_dark_beyond_its_edge():
    assert UniformSphere(5, 0.7).intensity([0, -3, 4.999, 5, 6]) == pytest.approx(
        0.7 * np.array([10, 8, 2 * np.sqrt(0.009999), 0, 0])
    )


def test_a_shell_at_rest_has_the_polarization_of_its_projected_rings():
    """At index 3 each element counts with B⊥², whose two parts are as 1 to cos²θ."""
    expected = 0.75 * np.sin(2.2) ** 2 / (1 + np.cos(2.2) ** 2)
    assert shell_polarization(1, 3, 2.2) == pytest.approx(expected, abs=1e-8)  # as documented


@pytest.mark.parametrize("model", ["jaffe-perola", "kardashev-pacholczyk", "continuous-injection"])
@pytest.mark.parametrize("ratio", [0.03, 4])
def test_aged_spectra_are_sums_over_pitch_angle_and_energy(synchrotron_f, model, ratio):
    nodes, weights = np.polynomial.legendre.leggauss(120)
    m, sine, unit = 3.5, np.sin(np.pi / 4 * (nodes[:, None] + 1)), (nodes + 1) / 2

    def emitted(y, dy, multiplier):
        light = sine**2 * y**-m * multiplier * synchrotron_f(ratio / (sine * y**2))
        return weights @ (light * dy) @ weights

    below, above = (unit, 1), (1 / unit**3, 3 / unit**4)
    if model == "continuous-injection":
        aged = emitted(*below, (1 - (1 - unit) ** (m - 1)) / ((m - 1) * unit))
        aged += emitted(*above, unit**3 / (m - 1))
    else:
        top = 1 / (1.5 * sine**2) if model == "kardashev-pacholczyk" else 1
        aged = emitted(top * unit**3, top * 3 * unit**2, (1 - unit**3) ** (m - 2))
    expected = aged / (emitted(*below, 1) + emitted(*above, 1))
    assert aged_spectrum(ratio, m, model) == pytest.approx(expected, rel=1e-6)  # as documented


def test_the_ageing_kernel_holds_below_its_table_and_far_into_its_tail(synchrotron_f):
    x = np.array([1e-20, 1e-13, 1e-5, 0.3, 20, 600])
    np.testing.assert_allclose(ageing._emission(x, 1.4), x**0.2 * synchrotron_f(x), rtol=1e-7)


@pytest.mark.parametrize("model", ["jaffe-perola", "continuous-injection"])
def test_the_flattest_spectrum_is_unaged_far_below_its_break(model):
    assert aged_spectrum(1e-24, 1.1, model) == pytest.approx(1, abs=1e-6)  # as documented
