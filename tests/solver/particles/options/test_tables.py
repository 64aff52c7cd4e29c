"""The kernels that change tabulated spectra: Compton cooling, turbulence and re-acceleration."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.special import spence

from ntverify.analytic import PowerLaw, cgs
from ntverify.analytic.compton import compton_loss
from ntverify.solver.particles.ageing.regrid import regrid
from ntverify.solver.particles.options import convolution, evolution, klein_nishina
from ntverify.solver.particles.options.budget import Amounts
from ntverify.solver.particles.options.history import TABLE_STEP
from ntverify.solver.particles.options.settings import SpectralOptions
from ntverify.solver.particles.options.turbulence import diffuse_tables
from ntverify.solver.particles.records import CROSSING, Fallback
from ntverify.solver.particles.spectra import Spectra
from ntverify.solver.photons import BlackBody
from ntverify.solver.physics import Physics
from ntverify.solver.units import Units

pytestmark = pytest.mark.uncompiled

TABLE = np.array([1, 5, 6, 12, 13, 3, 2.5, 0.5]) / 43
LOG_GAMMA = np.arange(-10, 50, 0.005)  # where a table of losses has its entries


def stepped(kernel, table, losses, *more, low=10.0, high=1e3, **step):
    """The table and its ends after one step."""
    steps, tables = np.zeros(1, TABLE_STEP), np.array([0 * table, table])
    given = {"table": 1, "gamma_min": low, "gamma_max": high, "adiabatic": 1}
    for name, value in (given | step).items():
        steps[name] = value
    kernel(
        steps, tables, losses, np.full((2, 8), np.nan), np.full((4, len(table) + 1), np.nan), *more
    )
    return tables[1], steps["gamma_min"][0], steps["gamma_max"][0]


def test_the_table_of_losses_adds_up_the_fields_from_thomson_to_klein_nishina():
    fields, gamma = [BlackBody(5000, 2e-12), BlackBody(30, 7e-13)], np.geomspace(30, 1e13, 12)
    losses, at_rest = klein_nishina.loss_table(fields, 3.0), np.full((2, 8), np.nan)
    count = klein_nishina.incidence_directions(0.0, at_rest)
    found = [klein_nishina.loss_rate(losses, at_rest, count, log) for log in np.log(gamma)]
    exact = sum(compton_loss(gamma, *field) for field in fields) / (cgs.REST_ENERGY * gamma**2)
    assert_allclose(found, 3 * exact, rtol=1e-4)  # the fit below b = 0.003, and Planck's cut tails
    beyond = [klein_nishina.loss_rate(losses, at_rest, count, log) for log in (-99, 99)]
    assert beyond == [losses[0], losses[-2]] and len(losses) == len(LOG_GAMMA)


@pytest.mark.parametrize("b", [1e-3, 5e-3, 0.7, 300])
def test_the_suppression_is_the_integral_of_the_jones_kernel(b):
    def loss(q):
        kernel = 2 * q * np.log(q) + (1 - q) * (1 + 2 * q + (b * q) ** 2 / (2 + 2 * b * q))
        return 9 * q * kernel / (1 + b * q) ** 3

    # The series is off by 0.3 b², and the closed form loses 1e-14/b³.
    assert_allclose(
        klein_nishina._suppression(np.array(b)), quad(loss, 0, 1, epsabs=0)[0], rtol=1e-6
    )


def test_the_mean_suppression_weighs_each_direction_by_its_doppler_factor_squared():
    energies, speeds = np.array([1e-9, 0.03, 40]), np.array([0, 0.6, 1])
    temperature, (cosine, weight) = (
        1e-8 * cgs.REST_ENERGY / cgs.BOLTZMANN,
        np.polynomial.legendre.leggauss(60),
    )
    losses = klein_nishina.loss_table([BlackBody(temperature, 1)], 1)
    doppler = 1 + np.outer(speeds, cosine)
    seen = np.interp(np.log(1e8 * energies[:, None, None] * doppler), LOG_GAMMA, losses / losses[0])
    exact = (seen * doppler**2) @ weight / (doppler**2 @ weight)
    assert_allclose(
        klein_nishina.mean_suppression(energies, speeds), exact.T, rtol=2e-5
    )  # two tables


@pytest.mark.parametrize("speed", [0.3, 4.0])
def test_the_rate_in_moving_gas_is_the_mean_over_directions(speed):
    directions, losses = np.empty((2, 8)), np.exp(-0.5 * LOG_GAMMA)
    count = klein_nishina.incidence_directions(speed, directions)
    exact = quad(lambda mu: (np.hypot(1, speed) + speed * mu) ** 1.5 / 2, -1, 1)[0]
    found = klein_nishina.loss_rate(losses, directions, count, 3.0012)
    assert_allclose(found, exact * np.exp(-1.5006), rtol=1e-6)  # linear over steps of 0.005


def test_in_the_thomson_limit_a_table_cools_as_by_its_b():
    step = {"adiabatic": 0.64, "radiative": 1e-3, "proper_time": 0.5, "four_speed": 1.5}
    table, low, high = stepped(klein_nishina.cool_tables, TABLE, 0 * LOG_GAMMA + 2e-3, **step)
    b = 1e-3 + 0.5 * 0.8 * 2e-3 * (1 + 4 / 3 * 1.5**2)
    aged = Spectra.tabulated(TABLE, 10, 1e3)
    aged = replace(aged, adiabatic=np.array([0.64]), radiative=np.array([b]))
    assert_allclose([low, high], np.ravel(aged.ends()))
    assert_allclose(table, regrid(aged, *aged.ends(), 8)[0])


def test_the_ends_of_a_table_follow_the_midpoint_rule():
    """k = 0.03/√γ, at γ half-way through the compression and through the loss."""
    step = {"adiabatic": 0.64, "radiative": 1e-3, "proper_time": 0.5}
    _, *ends = stepped(klein_nishina.cool_tables, TABLE, 0.03 * np.exp(-LOG_GAMMA / 2), **step)

    def gain(x):
        return 1e-3 + 0.5 * 0.8 * 0.03 * np.sqrt(x / 0.8)

    x = 1 / np.array([10, 1e3])
    assert_allclose(ends, 0.64 / (x + gain(x + gain(x) / 2)), rtol=1e-6)  # k is interpolated


def test_a_table_that_cools_onto_one_energy_keeps_its_width_and_its_electrons():
    table, low, high = stepped(klein_nishina.cool_tables, TABLE, 0 * LOG_GAMMA, radiative=1e12)
    assert_allclose([low * 1e12, 1e6 * (1 - low / high), table[0], table.sum()], 1)


@pytest.mark.parametrize("has_photons", [False, True])
def test_turbulence_takes_a_modified_patankar_step_of_exponentially_fitted_fluxes(has_photons):
    """Between two centres the steady flux of n′/t − w n is w (n₋ e^P − n₊)/(e^P − 1), P = w t h."""
    losses = 0.03 * np.exp(-LOG_GAMMA / 2) if has_photons else np.empty(0)
    step = {"adiabatic": 0.64, "radiative": 2e-3, "proper_time": 0.5}
    found, *ends = stepped(diffuse_tables, TABLE, losses, 3.0, **step)
    h, faces = np.log(100) / 8, np.geomspace(10, 1e3, 9)[1:-1]
    drift = 3 / 3.0 - faces * (2e-3 / 0.5 + has_photons * 0.8 * 0.03 / np.sqrt(0.8 * faces))
    down = 0.5 * drift / np.expm1(drift * 3.0 * h) / h
    rates = np.diag(down * np.exp(drift * 3.0 * h), -1) + np.diag(down, 1)
    rates -= np.diag(rates.sum(axis=0))
    guess = np.linalg.solve(np.eye(8) - rates, TABLE)
    exact = np.linalg.solve(np.eye(8) - rates * (TABLE + guess) / (2 * guess), TABLE)
    assert_allclose(found, exact, rtol=1e-6)  # k is interpolated
    assert_allclose(ends, [6.4, 640])


@pytest.mark.parametrize("index", [1.5, 4])
def test_each_electron_below_the_cutoff_is_spread_over_a_power_law(index):
    """A bin's electrons start evenly in ln γ, and are normalised together below the cut-off."""
    decay, found, exact = (index - 1) * 0.4, np.empty(8), TABLE.copy()
    convolution._convolve(TABLE, 6, decay, found)
    exact[:6] = 0
    for j in range(6):
        above = [quad(lambda x, k=k: np.exp(-decay * max(k - x, 0)), j, j + 1)[0] for k in range(7)]
        exact[:6] -= TABLE[j] * np.diff(above) / (1 - above[6])
    assert_allclose(found, exact)


@pytest.mark.parametrize(
    ("high", "expected"),
    [
        (4.0, (0, 6, 6)),
        (6.0, (0, 6, 6)),
        (7.0, (-1, 7.4, 5)),
        (9.0, (-1.2, 9.6, 4)),
        (99, (-13.8, 105, 1)),
    ],
)
def test_the_new_grid_covers_everything_and_has_the_cutoff_on_an_edge(high, expected):
    """In ln γ, for six bins from 0 and a cut-off at 6."""
    low, high, reach = convolution._grid(np.ones(1), np.exp([high]), np.exp([6.0]), 6)
    assert_allclose([np.log(low[0]), np.log(high[0]), reach[0]], expected, atol=1e-12)


def mean_of(table, low, high):
    edges = np.geomspace(low, high, len(table) + 1)
    return table @ (np.diff(edges) / np.diff(np.log(edges)))


@pytest.mark.parametrize(
    ("paid", "bought", "most", "fresh"),
    [
        (0.4, 0, 0.03, 0),
        (1, 0.25, 0.03, 0.0075),
        (1, 9, 0.02, 0.02),
        (1, 9, 0.5, 0.03),
        (1.5, 0, 0, 0),
    ],
)
def test_reacceleration_is_paid_first_and_the_rest_buys_fresh_electrons(paid, bought, most, fresh):
    """The allowance is ``paid`` times its cost, and ``bought`` times that of 0.03 new electrons."""
    old, rows, raised = Spectra.tabulated(0.2 * TABLE, 10, 1e3), np.zeros(1, CROSSING), np.empty(8)
    rows["index"], rows["gamma_max"] = 2.5, 1e3
    convolution._convolve(TABLE, 8, 1.5 * np.log(100) / 8, raised)
    law, edges = PowerLaw(2.5, 40, 1e3, 0.03), np.geomspace(10, 1e3, 9)
    born = law.count(edges[:-1], edges[1:])
    energy = mean_of(0.2 * paid * (raised - TABLE) + bought * born, 10, 1e3)
    amounts = np.array([(0.2, mean_of(0.2 * TABLE, 10, 1e3)), (0.03, law.energy), (most, energy)])
    new, fallback = convolution.reaccelerate(
        old, *(Amounts(*pair) for pair in amounts[..., None]), rows
    )
    exact = 0.2 * (TABLE + min(paid, 1) * (raised - TABLE)) + fresh / 0.03 * born
    assert_allclose([*new.counts()[0], new.gamma_min[0], new.gamma_max[0]], [*exact, 10, 1e3])
    assert_allclose(new.number, 0.2 + fresh)
    assert fallback == (paid < 1) * Fallback.PARTLY_REACCELERATED


@pytest.mark.parametrize(
    ("offered", "allowed", "cutoff", "bottom", "fallback"),
    [
        ((1, 0.5), 1, 1e4, 1, Fallback.ENERGY_STARVED),
        ((1, 0.5), 0, 1e4, 100, 0),
        ((0, 0.5), 1, 1e4, 100, 0),
        ((1, 0), 1, 1e4, 100, 0),
        ((0, 0), 0, 150, 75, 0),
    ],
)
def test_the_table_reaches_down_to_fresh_electrons_and_to_half_the_cutoff(
    offered, allowed, cutoff, bottom, fallback
):
    rows, old = np.zeros(1, CROSSING), Spectra.power_law(0.2, 3, 100, 120, 8)
    rows["index"], rows["gamma_max"] = 2.5, cutoff
    amounts = np.array([(0.2, 22), offered, (allowed, 1e3)], float)[..., None]
    new, bits = convolution.reaccelerate(old, *(Amounts(*pair) for pair in amounts), rows)
    assert_allclose([new.gamma_min, new.gamma_max, bits], [[bottom], [cutoff], [fallback]])


def test_new_bins_alone_add_no_energy():
    rows, old = np.zeros(1, CROSSING), Spectra.power_law(0.2, 3, 100, 300, 4)
    rows["index"], rows["gamma_max"] = 2.5, 1e6
    held, nothing = Amounts(old.number, np.array([30.0])), Amounts(np.zeros(1), np.zeros(1))
    new, _ = convolution.reaccelerate(old, held, nothing, nothing, rows)
    assert_allclose(
        [mean_of(new.tables[0], new.gamma_min[0], new.gamma_max[0]), new.tables[0, 0]], [150, 1]
    )
    assert_allclose(new.gamma_max / new.gamma_min, 1e4)


@pytest.fixture
def evolving(domain_of):
    def build(store, gas=None, relativistic=True, **options):
        parts = domain_of(4), Physics(relativistic, True), Units(6e18, 3e10, 1.0)
        return evolution.TableEvolution(*parts, SpectralOptions(**options), store, lambda _: gas)

    return build


def test_new_and_changed_spectra_become_tables_over_the_turbulent_range(
    evolving, fill, monkeypatch
):
    monkeypatch.setattr(evolution, "_BATCH", 2)
    store = fill(6)
    store.set_spectra(np.arange(1, 6), Spectra.tabulated(np.ones((5, 4)), 10, 40))
    store["adiabatic"][2], store["radiative"][3] = 5, 0.9
    evolving(store).prepare()
    assert store["table"][0] == -1
    evolving(store, relativistic=False, turbulent_time=1.0, turbulent_range=(2, 90)).prepare(5)
    assert_allclose(
        [store["gamma_min"], store["gamma_max"]], [[2, 10, 2, 1, 10, 2], [90, 40, 200, 90, 40, 90]]
    )
    assert np.all((store["table"] >= 0) & (store["adiabatic"] == 1) & (store["radiative"] == 0))
    assert_allclose(store.spectra(np.arange(6)).counts().sum(axis=1), [0.01, 4, 4, 4, 4, 4])


@pytest.mark.parametrize("relativistic", [False, True])
@pytest.mark.parametrize("turbulent_time", [None, 6e8])
def test_a_step_takes_the_mean_proper_time_and_speed_and_uses_up_a_and_b(
    evolving, fill, relativistic, turbulent_time
):
    store, gas = fill(1), np.array([[9, 9, 0.25, 0.5, -0.5, 9, 9, 9]])
    fields = (BlackBody(30.0, 1e-4),)
    keys = {"photon_fields": fields, "turbulent_time": turbulent_time, "turbulent_range": (10, 40)}
    tables = evolving(store, gas, relativistic, **keys)
    tables.prepare()
    before = store.tables[0].copy()
    gas[0, 2:5], store["adiabatic"][0], store["radiative"][0] = (0, 0, 2.4), 0.64, 1e-3
    tables.advance(0.5)
    step = {"adiabatic": 0.64, "radiative": 1e-3, "proper_time": 0.5, "high": 40}
    if relativistic:
        step |= {"proper_time": 0.25 * (1 / 1.25 + 1 / 2.6), "four_speed": (0.75 + 2.4) / 2}
    kernel, *more = (diffuse_tables, 3.0) if turbulent_time else (klein_nishina.cool_tables,)
    table, *ends = stepped(kernel, before, klein_nishina.loss_table(fields, 2e8), *more, **step)
    assert_allclose(store.tables[0], table)
    assert_allclose(store.spectra(np.arange(1)).records()[0].tolist()[2:6], [*ends, 1, 0])


def test_the_dilogarithm_is_scipys():
    """1 + b costs scipy's three digits at the lowest b."""
    b = np.geomspace(3e-3, 1e25, 50)
    np.testing.assert_allclose(klein_nishina._dilogarithm_of_minus(b), spence(1 + b), rtol=1e-13)
