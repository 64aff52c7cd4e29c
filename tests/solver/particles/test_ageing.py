"""Spectra with a spread of ages and Klein-Nishina losses, against electrons followed one by one."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp
from scipy.interpolate import CubicSpline

from ntverify.analytic import PowerLaw, State, cgs
from ntverify.analytic.compton import compton_loss
from ntverify.cases._prescribed import UNITS
from ntverify.cases._spectra import uniform_gas
from ntverify.solver.emission.quadrature import nodes, number_density
from ntverify.solver.particles.ageing.regrid import regrid
from ntverify.solver.particles.options.evolution import TableEvolution
from ntverify.solver.particles.options.settings import SpectralOptions
from ntverify.solver.particles.settings import ParticleSettings
from ntverify.solver.particles.spectra import Spectra
from ntverify.solver.particles.spectrum_data import COLUMNS
from ntverify.solver.photons import BlackBody

THETA = cgs.BOLTZMANN * 2.728 / cgs.REST_ENERGY
KNOTS = 3e-3  # between the knots κ is good to 0.25%


def aged(spectra, **columns):
    return replace(spectra, **{name: np.full(len(spectra), 1.0) * x for name, x in columns.items()})


def on_cmb(spectra, radiative, share=1.0, speed=0.0, heat=1.0, adiabatic=1.0, spread=0.0):
    compton = share * radiative
    sums = {"compton_speed": speed * compton, "compton_scale": heat * THETA * adiabatic * compton}
    history = {"adiabatic": adiabatic, "radiative": radiative, "spread": spread}
    return aged(spectra, compton=compton, **history, **sums)


def as_table(spectra):
    return Spectra.tabulated(spectra.counts(), spectra.gamma_min, spectra.gamma_max)


def gauss(edges, order=6):
    places, weights = np.polynomial.legendre.leggauss(order)
    widths = np.diff(edges)[:, None]
    return (edges[:-1, None] + widths * (places + 1) / 2).ravel(), (widths * weights / 2).ravel()


def population(law, young, spread, panels=40):
    """g, b and the weight of each pair. Both rules are graded, so any cooling is resolved."""
    log, weight = gauss(np.linspace(np.log(law.gamma_min), np.log(law.gamma_max), panels))
    weight = weight * law.spectrum(np.exp(log)) * np.exp(log)
    if not spread:
        return np.exp(log)[:, None], np.array([young]), weight[:, None]
    b, share = gauss(np.append(0, np.geomspace(1e-12, 1, 66)))
    return np.exp(log)[:, None], young + spread * b, weight[:, None] * share


def light(gamma, weight, radiating):
    """A synchrotron-like spectrum at the critical frequencies of the ``radiating`` γ."""
    x = (radiating[:, None] / gamma.ravel()) ** 2
    return (np.cbrt(x) * np.exp(-x)) @ weight.ravel()


def light_of(spectra, radiating):
    ((_, log_gamma, weight),) = nodes(spectra)
    return light(np.exp(log_gamma), weight, radiating)


@cache
def suppression_at_rest():
    gamma = np.geomspace(1e2, 1e16, 141)
    rate = compton_loss(gamma, 2.728, 1.0) / gamma**2
    curve = CubicSpline(np.log(gamma), np.log(rate / rate[0]))
    return lambda gamma: np.exp(curve(np.log(np.maximum(gamma, 1e2))))


def cmb_rate(gamma, speed):
    """In the fluid frame, over the Thomson rate at rest."""
    cosine, weight = gauss(np.array([-1, -0.99, -0.9, 0, 1]))
    doppler = np.hypot(1, speed) + speed * cosine
    return doppler**2 * suppression_at_rest()(gamma[..., None] * doppler) @ weight / 2


def followed(born, radiative, share, speed, heat):
    """γ/A after each b, from the equation of the losses."""

    def slope(_, log):
        kept = cmb_rate(heat * np.exp(log), speed) / (1 + 4 / 3 * speed**2)
        return -np.exp(log) * (1 - share + share * kept)

    path = solve_ivp(
        slope, (0, radiative[-1]), np.log(born[:, 0]), t_eval=radiative, rtol=1e-10, atol=1e-10
    )
    return np.exp(path.y)


@pytest.mark.parametrize("index", [0.5, 1, 2.2, 4, 11])
@pytest.mark.parametrize("young", [0, 1e-9, 1e-6, 1e-2])
@pytest.mark.parametrize("spread", [1e-11, 1e-9, 1e-7, 1e-4, 1e2])
def test_a_spread_of_ages_in_the_thomson_limit(index, young, spread):
    law = PowerLaw(index, 30, 1e8, 0.7)
    born, b, weight = population(law, young, spread, panels=90)
    gamma = 0.6 * born / (1 + b * born)
    power_law = Spectra.power_law(0.7, index, 30, 1e8, 600)
    history = {"adiabatic": 0.6, "radiative": young + spread, "spread": spread}
    spectra, table = aged(power_law, **history), aged(as_table(power_law), **history)
    top = 0.6 / (1e-8 + young)
    assert np.ravel(spectra.ends()) == pytest.approx([0.6 / (1 / 30 + young + spread), top])
    assert 0.7 * spectra.mean_gamma()[0] == pytest.approx(np.sum(weight * gamma), rel=1e-6)
    # A table is flat within a bin of width h in ln γ, which costs (m − 1)h²/12.
    flat = max(index, 1) * 0.025**2 / 12
    assert 0.7 * table.mean_gamma()[0] == pytest.approx(np.sum(weight * gamma), rel=flat)
    radiating = np.geomspace(0.3, 3 * top, 25)  # up to 9 times the highest critical frequency
    for each in (spectra, table):  # the aim is 1%
        exact = light(gamma, weight, radiating)
        np.testing.assert_allclose(light_of(each, radiating), exact, rtol=0.01)


def test_continuous_injection_steepens_the_index_by_one():
    """Kardashev (1962): N = q γ^−(m+1) [1 − (1 − bγ)^(m−1)]/((m − 1) b), for far ends."""
    spectra = aged(Spectra.power_law(1, 2.5, 1, 1e14, 50), radiative=1e-5, spread=1e-5)
    gamma = np.geomspace(2, 1e9, 40)
    exact = gamma**-3.5 * (1 - np.maximum(1 - 1e-5 * gamma, 0) ** 1.5) / 1e-5
    # The middle stands for a narrow range of births, to 1e-5 m².
    np.testing.assert_allclose(number_density(spectra, gamma[None])[0], exact, rtol=1e-4)
    assert not number_density(spectra, np.array([[0.9, 2e14]])).any()


@pytest.mark.parametrize(("young", "spread"), [(0, 1e-3), (1e-3, 1e-4), (1e-5, 1e-13), (2, 5)])
def test_bins_hold_the_mean_over_ages_of_their_share(young, spread):
    spectra = Spectra.power_law(3, 2.4, 10, 1e6, 12)
    spectra = aged(spectra, adiabatic=2, radiative=young + spread, spread=spread)
    edges = spectra.edges()[0]

    def above(gamma):
        def share(way):
            x = np.clip(2 / gamma - young - spread * way, 1e-6, 0.1)
            return (x**1.4 - 1e-6**1.4) / (0.1**1.4 - 1e-6**1.4)

        kinks = np.clip((2 / gamma - young - np.array([1e-6, 0.1])) / spread, 0, 1)
        return quad(share, 0, 1, points=kinks, epsabs=1e-30, epsrel=1e-9)[0]

    exact = -3 * np.diff([*(above(edge) for edge in edges[:-1]), 0])
    np.testing.assert_allclose(spectra.counts()[0], exact, rtol=1e-4)  # as `regrid` promises
    np.testing.assert_allclose(spectra.distribution()[1][0], exact / np.diff(edges), rtol=1e-4)


@pytest.mark.parametrize(("speed", "heat"), [(0, 1), (0.5, 4), (3, 1), (40, 0.3)])
def test_a_slight_loss_has_the_rate_of_the_jones_kernel(speed, heat):
    gamma = np.geomspace(1e3, 1e11, 70)
    born = Spectra.power_law(1, 2, gamma, gamma * (1 + 1e-9), 4)
    spectra = on_cmb(born, 1e-4 / gamma, speed=speed, heat=heat)
    exact = cmb_rate(heat * gamma, speed) / (1 + 4 / 3 * speed**2)
    lost = (born.mean_gamma() / spectra.mean_gamma() - 1) / 1e-4
    np.testing.assert_allclose(lost, exact, rtol=2 * KNOTS)  # and as much between the speeds


@pytest.mark.parametrize("index", [3.2, 4.5, 8])
@pytest.mark.parametrize("lowest", [300, 1e7, 1e9])
def test_a_steep_power_law_loses_what_its_equation_says(index, lowest):
    """Its upper panels are left out, which must not show on either side of the Thomson limit."""
    young, law = 1e-3 / lowest, PowerLaw(index, lowest, 1e11)
    born, b, weight = population(law, young, 0, panels=90)
    start = Spectra.power_law(1, index, lowest, 1e11, 4)
    lost = start.mean_gamma()[0] - on_cmb(start, young, 0.8, 2, 1.5).mean_gamma()[0]
    assert lost == pytest.approx(
        np.sum(weight * (born - followed(born, b, 0.8, 2, 1.5))), rel=KNOTS
    )


@pytest.mark.parametrize(("share", "speed", "heat"), [(1, 0, 1), (0.9, 3, 3), (0.2, 0.4, 0.5)])
@pytest.mark.parametrize(
    ("young", "spread"), [(1e-11, 0), (3e-9, 0), (1e-7, 0), (0, 1e-9), (0, 1e-5), (1e-8, 3e-9)]
)
def test_klein_nishina_cooling_against_its_equation(share, speed, heat, young, spread):
    law = PowerLaw(1.9, 1e3, 1e10)
    born, b, weight = population(law, young, spread)
    gamma = 0.5 * followed(born, b, share, speed, 0.5 * heat)
    power_law = Spectra.power_law(1, 1.9, 1e3, 1e10, 300)
    radiating = np.geomspace(1e3, gamma.max() / 2, 20)
    for start in (power_law, as_table(power_law)):
        spectra = on_cmb(start, young + spread, share, speed, heat, 0.5, spread)
        lost = 0.5 * start.mean_gamma()[0] - spectra.mean_gamma()[0]
        assert lost == pytest.approx(np.sum(weight * (0.5 * born - gamma)), rel=KNOTS)
        exact = light(gamma, weight, radiating)
        np.testing.assert_allclose(light_of(spectra, radiating), exact, rtol=0.01)
    if not spread:
        exact = 0.5 * followed(spectra.birth_edges().T, b, share, speed, 0.5 * heat)[:, 0]
        np.testing.assert_allclose(spectra.edges()[0], exact, rtol=2 * KNOTS)
        centres, per_gamma = spectra.distribution()
        # Bins of 5% in g, but the rate's slope jumps at each knot.
        np.testing.assert_allclose(number_density(spectra, centres), per_gamma, rtol=0.01)


def unsteady(name, t):
    """A, B′² in units of the CMB's field, and the four-speed, for t from 0 to 1."""
    return {
        "expands tenfold": ((1 + 9 * t) ** (-1 / 3), 0.0, 0.0),
        "expands a thousandfold": (1 / (1 + 9 * t), 0.0, 0.0),
        "field decays": (1.0, 10 * np.exp(-6 * t), 0.0),
        "field grows": (1.0, 10 * np.exp(6 * t - 6), 0.0),
        "slows down": (1.0, 0.0, 10 * (1 - t)),
        "jet": (1 / (1 + 9 * t), 100 / (1 + 9 * t) ** 3, 5 * (1 - t / 2)),
    }[name]


def unsteady_error(name, gamma):
    """The largest relative error of γ now, over histories of 0.01 to 100 Thomson cooling times."""
    t, weight = gauss(np.linspace(0, 1, 20))
    adiabatic, field, speed = (0 * t + each for each in unsteady(name, t))
    per_time = weight * adiabatic / np.hypot(1, speed)
    compton = per_time * (1 + 4 / 3 * speed**2)
    radiative = compton.sum() + per_time @ field
    scale = np.geomspace(0.01, 100, 17) / (gamma * radiative)

    def slope(t, log):
        adiabatic, field, speed = unsteady(name, t)
        now = adiabatic * np.exp(log)
        return -scale * now * (field + cmb_rate(now, speed)) / np.hypot(1, speed)

    exact = np.exp(solve_ivp(slope, (0, 1), np.log(gamma) + 0 * scale, rtol=1e-8).y[:, -1])
    spectra = aged(
        Spectra.power_law(1, 2, 1, gamma, 4, len(scale)),
        radiative=scale * radiative,
        compton=scale * compton.sum(),
        compton_speed=scale * (compton @ speed),
        compton_scale=scale * THETA * (compton @ adiabatic),
    )
    return np.abs(spectra.ends()[1] / exact - 1).max()


@pytest.mark.parametrize(
    ("name", "errors"),
    [
        ("expands tenfold", [0, 1, 5, 7]),
        ("expands a thousandfold", [0, 3, 12, 92]),
        ("field decays", [0, 2, 6, 6]),
        ("field grows", [0, 4, 11, 8]),
        ("slows down", [3, 10, 34, 1]),
        ("jet", [0, 7, 21, 18]),
    ],
)
def test_unsteady_histories_have_the_errors_that_the_docs_state(name, errors):
    found = [100 * unsteady_error(name, gamma) for gamma in (1e7, 1e8, 1e9, 1e10)]
    assert found == pytest.approx(errors, abs=0.6)  # rounded to whole per cent


def test_evolving_tables_take_in_a_spread_of_ages_and_lose_energy_on_the_cmb():
    """At z = 2 and Γβ = 2, in a run whose own photon field is too faint to count."""
    options = SpectralOptions(photon_fields=(BlackBody(30.0, 1e-30),))
    only = ParticleSettings(bins=400, synchrotron=False, cmb=False, options=options)
    law, background = PowerLaw(1.9, 1e6, 1e10), BlackBody(3 * 2.728, 3.4e-11)
    gas = State(1, 1, v=(0, 0.8**0.5, 0))
    swarm = uniform_gas(lambda t: gas, only, Spectra.power_law(1, 1.9, 1e6, 1e10, 400)).swarm
    store, slot = swarm.store, np.arange(1)
    parts = swarm.domain, swarm.physics, UNITS, options
    tables = TableEvolution(*parts, store, swarm.gas_at, cmb=background)
    mixed = aged(Spectra.power_law(1, 1.9, 1e6, 1e10, 400), radiative=1e-10, spread=1e-10)
    tables.prepare()
    before = store.spectra(slot).mean_gamma()[0]
    tables.advance(1e-4)
    lost = (before - store.spectra(slot).mean_gamma()[0]) / (1e-4 * UNITS.time / 5**0.5)
    born, _, weight = population(law, 0, 0)
    thomson = 4 / 3 * cgs.THOMSON * cgs.C * 3.4e-11 / cgs.REST_ENERGY
    exact = thomson * np.sum(weight * born**2 * cmb_rate(3 * born, 2))
    assert lost == pytest.approx(exact, rel=0.01)  # half the 2% that the light is held to

    born, b, weight = population(law, 0, 1e-10)
    table = tables._tabulated(mixed)
    assert not table.spread.any() and not table.radiative.any()
    # A table is flat within a bin of width h = 0.023 in ln γ, which costs up to m h²/12.
    assert table.mean_gamma()[0] == pytest.approx(np.sum(weight * born / (1 + b * born)), rel=1e-4)


def random_spectra(seed, count=200):
    random = np.random.default_rng(seed)
    low, index = 10 ** random.uniform(0, 7, count), random.uniform(-3, 14, count)
    born = Spectra.power_law(1, index, low, low * 10 ** random.uniform(1e-3, 7, count), 16)
    counts = random.random((count, 16)) ** 8 * (random.random((count, 16)) < 0.7) + np.eye(16)[5]
    tables = Spectra.tabulated(counts, born.gamma_min, born.gamma_max)
    both = Spectra.concatenate([born, tables])
    radiative = 10 ** random.uniform(-16, 3, 2 * count)
    share, part = random.choice([0, 1e-9, 1e-3, 0.5, 1], (2, 2 * count))
    speed, heat, adiabatic = 10 ** random.uniform(-2, 2, (3, 2 * count))
    return on_cmb(both, radiative, share, speed, heat, adiabatic, part * radiative)


@pytest.mark.parametrize("seed", range(3))
def test_any_history_keeps_its_electrons_between_its_ends(seed):
    spectra = random_spectra(seed)
    (low, high), mean = spectra.ends(), spectra.mean_gamma()
    assert np.all((low * (1 - 1e-6) <= mean) & (mean <= high * (1 + 1e-6)))
    for counts in (
        spectra.counts() / spectra.number[:, None],
        regrid(spectra, *spectra.bin_ends(), 7),
    ):
        assert np.all(counts >= 0)
        np.testing.assert_allclose(counts.sum(axis=1), 1, rtol=1e-12)
    assert np.all(np.isfinite(spectra.distribution()) & (np.array(spectra.distribution()) >= 0))
    seen, energy = np.zeros((2, len(spectra)))
    for rows, log_gamma, weight in nodes(spectra):
        assert np.all(weight >= 0)
        seen[rows] += weight.sum(axis=1)
        energy[rows] += np.sum(weight * np.exp(log_gamma), axis=1)
    np.testing.assert_allclose(seen, spectra.number, rtol=1e-3)  # two Gauss points to an e-fold
    smooth = spectra.table < 0  # each has its own shape for the wide bins of these tables
    np.testing.assert_allclose(energy[smooth], mean[smooth], rtol=1e-3)


def test_a_particle_does_not_depend_on_the_others():
    spectra = random_spectra(7, 30)
    alone = [spectra[n] for n in range(len(spectra))]
    for read in (Spectra.mean_gamma, Spectra.counts, Spectra.edges):
        np.testing.assert_array_equal(read(spectra), np.concatenate([read(one) for one in alone]))


def test_more_compton_than_radiative_counts_as_all_of_it():
    whole = on_cmb(Spectra.power_law(1, 2, 1e3, 1e10, 4), 1e-9, speed=2)
    doubled = replace(whole, **{name: 2 * getattr(whole, name) for name in COLUMNS[-3:]})
    np.testing.assert_array_equal(doubled.edges(), whole.edges())
