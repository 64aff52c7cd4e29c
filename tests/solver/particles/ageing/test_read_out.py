"""The pieces that read out an aged spectrum, against quadrature and worked examples."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad

from ntverify.analytic import PowerLaw, cgs
from ntverify.analytic.compton import compton_loss
from ntverify.solver.particles.ageing import birth, distribution, exposure, mean
from ntverify.solver.particles.ageing.regrid import regrid
from ntverify.solver.particles.options.klein_nishina import mean_suppression
from ntverify.solver.particles.spectra import Spectra, joint_distribution

pytestmark = pytest.mark.uncompiled

TABLE = np.array([1, 5, 6, 12, 13, 3, 2.5, 0.5]) / 43


def aged(spectra, radiative, spread=0.0, share=0.0, speed=0.0, theta=1e-9):
    """With A = 0.6, and photons whose mean Aθ is ``theta``."""
    compton = share * radiative
    columns = {"adiabatic": 0.6, "radiative": radiative, "spread": spread, "compton": compton}
    columns |= {"compton_speed": speed * compton, "compton_scale": theta * compton}
    return replace(spectra, **{k: np.full(len(spectra), v, float) for k, v in columns.items()})


def gauss(edges):
    nodes, weights = np.polynomial.legendre.leggauss(6)
    widths = np.diff(edges)[:, None]
    return (edges[:-1, None] + widths * (nodes + 1) / 2).ravel(), (widths * weights / 2).ravel()


@pytest.mark.parametrize("index", [-150, -1, 1, 2.3, 150])
def test_a_power_laws_share_of_a_range(index):
    start, stop = (0.2, 0.9) if index > 0 else (4.1, 4.8)
    found = birth.power_law_share(index - 1.0, 5.0, start, stop)
    assert_allclose(found, PowerLaw(index, 1, np.exp(5)).count(np.exp(start), np.exp(stop)))


@pytest.mark.parametrize(
    ("table", "slopes"),
    [
        (TABLE * 43, [2, 2, 2, 2, 0, -1, -1, -1]),
        ([0.4, 0.5, 0.7, 0.6], [0.1, 0.15, 0, -0.1]),
        ([4, 3, 1, 1, 2], [-1, -1.5, 0, 0, 1]),
    ],
)
def test_a_tables_bins_have_monotonized_central_slopes_and_stay_positive(table, slopes):
    table, above = np.array(table, float), np.full(len(table) + 1, np.nan)
    birth.sum_from_top(table, above)
    for j, slope in enumerate(slopes):
        for width in (0, 0.3):
            assert_allclose(
                birth.table_density(table, above, j + 0.8, width), table[j] + 0.3 * slope
            )
        rest = table[j + 1 :].sum() + 0.7 * (table[j] + 0.15 * slope)
        assert_allclose(birth.fraction_above(table, above, j + 0.3), rest)
    ends = [birth.fraction_above(table, above, place) for place in (-0.5, len(table))]
    assert_allclose(ends, [table.sum(), 0])
    outside = [birth.table_density(table, above, place, 0) for place in (-0.1, len(table) + 0.1)]
    assert_allclose(outside, [table[0] - slopes[0] / 2, table[-1] + slopes[-1] / 2], atol=1e-15)
    across = 0.25 * (table[1] + 0.375 * slopes[1]) + 0.05 * (table[2] - 0.475 * slopes[2])
    assert_allclose(birth.table_density(table, above, 1.9, 0.3), across / 0.3)


@pytest.mark.parametrize("index", [-2, 1, 1 + 1e-5, 2.3])
def test_new_bins_of_a_power_law_hold_those_born_between_their_edges(index):
    edges = np.geomspace(1, 2e3, 10)
    spectra = aged(Spectra.power_law(1, index, 10, 1e3, 4), 1e-3)
    born = 1 / np.clip(0.6 / edges - 1e-3, 1e-3, 0.1)
    exact = PowerLaw(index, 10, 1e3).count(born[:-1], born[1:])
    assert_allclose(regrid(spectra, edges[:1], edges[-1:], 9)[0], exact, rtol=1e-9, atol=1e-15)


def test_spectra_are_summed_on_bins_that_cover_those_with_electrons():
    parts = [Spectra.tabulated([[1, 3]], 2, 8), Spectra.power_law([4, 0], 1, [8, 1], [32, 99], 2)]
    centres, per_gamma = joint_distribution(parts, np.array([0.05, 0.02, 7]))
    assert_allclose([centres, per_gamma], [[4, 16], [0.2 / 6, 0.08 / 24]])
    centres, per_gamma = joint_distribution(parts, np.zeros(3))
    assert_allclose([centres, per_gamma], [[99**0.25, 99**0.75], [0, 0]])
    halves = regrid(parts[0], np.array([1.0]), np.array([16.0]), 8)
    assert_allclose(halves, [[0, 0, 1 / 16, 3 / 16, 5 / 16, 7 / 16, 0, 0]], atol=1e-15)


@pytest.mark.parametrize(("speed", "share"), [(0, 1), (0.7, 0.6), (5, 3)])
def test_the_loss_rate_is_the_mean_over_directions_of_the_jones_kernel(speed, share):
    gamma, theta = np.geomspace(1e2, 1e11, 7), 30 * cgs.BOLTZMANN / cgs.REST_ENERGY
    cosine, weight = gauss(np.array([-1, -0.9, 0, 1]))
    doppler = np.hypot(1, speed) + speed * cosine
    seen = np.geomspace(1, 2e12, 150)
    rate = compton_loss(seen, 30, 1.0) / (4 / 3 * cgs.THOMSON * cgs.C * seen**2)
    kept = np.exp(np.interp(np.log(np.outer(gamma, doppler)), np.log(seen[9:]), np.log(rate[9:])))
    kept = kept @ (weight * doppler**2) / (weight @ doppler**2)
    spectra = aged(Spectra.power_law(1, 2, 10, 1e11, 4)[[0] * 7], 1e-16, 0, share, speed, theta)
    now, _ = exposure.aged(spectra, gamma[:, None], 1e-4 / gamma)
    # κ is good to 0.25% between knots, as much between speeds, and the curve above to 0.1%.
    assert_allclose((0.6 * gamma / now[:, 0] - 1) / 1e-4, 1 + min(share, 1) * (kept - 1), rtol=6e-3)


@pytest.mark.parametrize("share", [9e-4, 1.1e-3, 0.02, 0.3])
def test_a_small_share_of_the_cmb_starts_its_knots_later_at_no_greater_error(share):
    """The exact κ is 1 − f + fK. Knots err by 0.25% of fK, and the Thomson limit by 0.11%."""
    gamma, theta = np.geomspace(1e3, 1e11, 60), 30 * cgs.BOLTZMANN / cgs.REST_ENERGY
    kept = compton_loss(gamma, 30, 1.0) / (4 / 3 * cgs.THOMSON * cgs.C * gamma**2)
    spectra = aged(Spectra.power_law(1, 2, 10, 1e11, 4)[[0] * 60], 1e-16, 0, share, 0, theta)
    now, _ = exposure.aged(spectra, gamma[:, None], 1e-4 / gamma)
    rate = (0.6 * gamma / now[:, 0] - 1) / 1e-4
    assert_allclose(rate, 1 + share * (kept - 1), atol=1.1e-3 + 2.5e-3 * share)


@pytest.mark.parametrize("top", [1e3, 4e4, 1e10, 1e25])
def test_cooling_composes_and_stretches_energies_by_its_derivative(top):
    spectra = aged(Spectra.power_law(1, 2, 10, top, 4), 1e-7, share=0.8, speed=2)
    born = np.geomspace(11, min(top, 1e12) / 1.1, 9)[None]
    now, stretch = exposure.aged(spectra, born, [3e-7])
    first, _ = exposure.aged(spectra, born, [1e-7])
    assert_allclose(exposure.aged(spectra, first / 0.6, [2e-7])[0], now, rtol=1e-12)
    assert_allclose(exposure.aged(spectra, np.array([[top]]), [0])[0], 0.6 * top, rtol=1e-12)
    up, down = (exposure.aged(spectra, born * factor, [3e-7])[0] for factor in (1.0001, 0.9999))
    assert_allclose(stretch, (up - down) / (2e-4 * born), rtol=1e-4)  # the difference's step


@pytest.mark.parametrize("radiative", [1e-9, 1e3])
def test_klein_nishina_bins_are_as_wide_as_their_edges_are_apart_even_when_piled_up(radiative):
    spectra = aged(Spectra.power_law(1, 2, 1e9, 1.04e9, 4), radiative, share=0.8)
    both = Spectra.concatenate([spectra, aged(spectra, radiative)])
    now, stretch = exposure.aged(both, both.birth_edges(), both.radiative)
    assert_allclose(both.edges(), now)
    widths = np.diff(both.birth_edges()) * (stretch[:, 1:] + stretch[:, :-1]) / 2
    assert_allclose(
        both.distribution()[1], both.counts() / widths, rtol=2e-4
    )  # bins of 1%, squared


def population(spectra, panels=24, ages=30):
    """γ now and the share of many electrons, over their energies at birth and their ages."""
    low, high, spread = spectra.gamma_min[0], spectra.gamma_max[0], spectra.spread[0]
    log, weight = gauss(np.linspace(np.log(low), np.log(high), panels + 1))
    if len(spectra.tables):
        weight *= np.repeat(spectra.tables[0], len(log) // spectra.bins)
    else:
        weight *= np.exp((1 - spectra.index[0]) * (log - log.mean()))
    way, share = (
        gauss(np.append(0, np.geomspace(0.5 ** (ages - 1), 1, ages)))
        if spread
        else (np.zeros(1), np.ones(1))
    )
    b = spectra.radiative[0] - spread * (1 - way)
    if spectra.compton[0]:
        now = exposure.aged(spectra[[0] * len(b)], np.tile(np.exp(log), (len(b), 1)), b)[0]
    else:
        now = 0.6 / (np.exp(-log) + b[:, None])
    return now.ravel(), np.outer(share, weight / weight.sum()).ravel()


@pytest.mark.parametrize("index", [-9, -0.5, 0.5, 1, 2, 2.4, 9, None])
@pytest.mark.parametrize(("radiative", "spread"), [(0, 0), (3e-3, 0), (1e-3, 7e-4), (0.1, 0.1)])
def test_the_mean_energy_in_the_thomson_limit(index, radiative, spread):
    born = Spectra.power_law(1, index or 0, 3, 3e3, 8)
    spectra = aged(born.with_tables(TABLE[None]) if index is None else born, radiative, spread)
    # Three nodes in a table's bin of width h are good to h⁶/2e6.
    assert_allclose(
        spectra.mean_gamma(), np.dot(*population(spectra)), rtol=1e-9 if index is not None else 3e-7
    )


@pytest.mark.parametrize(
    ("index", "low", "radiative", "spread"),
    [
        (2.2, 1e3, 1e-8, 0),
        (0.3, 1e3, 1e-7, 0),
        (-4, 1e6, 1e-7, 0),
        (7, 1e6, 1e-7, 0),
        (1.6, 1e3, 3e-8, 2e-8),
        (1.6, 1e6, 1e-9, 1e-10),
        (1.6, 1e6, 1e-3, 9.5e-4),
        (None, 1e3, 3e-8, 2e-8),
    ],
)
def test_the_mean_energy_with_klein_nishina_losses(index, low, radiative, spread):
    born = Spectra.power_law(1, index or 0, low, 1e9, 8)
    born = born.with_tables(TABLE[None]) if index is None else born
    spectra = aged(born, radiative, spread, share=0.9, speed=1)
    exact = np.dot(*population(spectra, 8 if spread else 40, 4))
    assert_allclose(spectra.mean_gamma(), exact, rtol=3e-5)  # the rate has a kink at each knot


def share_above(spectra, gamma):
    """In the Thomson limit, as the mean over ages of the share that was born above some energy."""
    (one,), above = spectra.records(), np.zeros(spectra.bins + 1)
    low, high, spread = one["gamma_min"], one["gamma_max"], one["spread"]
    oldest = 0.6 / gamma - one["radiative"]
    kinks = np.clip((1 / np.geomspace(high, low, 25) - oldest) / spread, 0, 1)
    way, weight = gauss(np.array([0, *kinks, 1]))
    born = 1 / np.clip(oldest + spread * way, 1 / high, 1 / low)
    if not len(spectra.tables):
        return weight @ PowerLaw(one["index"], low, high).count(born, high)
    birth.sum_from_top(TABLE, above)
    places = 8 * np.log(born / low) / np.log(high / low)
    return weight @ [birth.fraction_above(TABLE, above, place) for place in places]


@pytest.mark.parametrize("index", [-1.5, 1, 1.5, 6, None])
@pytest.mark.parametrize(
    ("radiative", "spread"), [(0.02, 0.02), (3e-3, 1e-3), (1e-3, 1e-6), (2, 1)]
)
def test_bins_and_densities_of_a_spread_of_ages(index, radiative, spread):
    born = Spectra.power_law(1, index or 0, 10, 1e3 if index else 20, 8)
    spectra = aged(born.with_tables(TABLE[None]) if index is None else born, radiative, spread)
    edges = spectra.edges()[0]
    counts = -np.diff([share_above(spectra, edge) for edge in edges])
    # Two nodes miss 1/x by h⁴/180 = 3.5e-4 over a piece of h = 0.5 in ln g, and its integral more.
    assert_allclose(spectra.counts()[0], counts, rtol=1e-3)
    assert_allclose(spectra.distribution()[1] * np.diff(edges), spectra.counts())
    gamma = edges[[0, 3, 7]] * (edges[1] / edges[0]) ** 0.37
    slopes = [share_above(spectra, 0.99999 * g) - share_above(spectra, 1.00001 * g) for g in gamma]
    found = distribution.share_per_gamma(
        spectra, np.array([[*gamma, 0.99 * edges[0], 1.01 * edges[-1]]])
    )
    assert_allclose(
        found[0], [*slopes / (2e-5 * gamma), 0, 0], rtol=1e-4
    )  # a narrow range's middle


@pytest.mark.parametrize("index", [-90, 0.5, 1.5, 2.4, 90])
@pytest.mark.parametrize("share", [0, 0.9])
def test_without_a_spread_the_density_is_that_at_birth_over_the_stretch(index, share):
    spectra, law = (
        aged(Spectra.power_law(1, index, 1e7, 1e9, 4), 1e-8, 0, share),
        PowerLaw(index, 1, 100),
    )
    born = np.array([[1.01, 1.5, 8]]) if index > 0 else np.array([[13, 70, 99]])
    now, stretch = exposure.aged(spectra, 1e7 * born, spectra.radiative)
    assert_allclose(
        distribution.share_per_gamma(spectra, now), law.spectrum(born) / (1e7 * stretch)
    )
    edges = np.geomspace(*np.ravel(spectra.ends()), 4)
    assert_allclose(regrid(spectra, edges[:1], edges[-1:], 3).sum(), 1)


def test_two_nodes_hold_four_moments_of_their_panel():
    spectra = aged(Spectra.power_law(1, 2.4, 10, 30, 4), 0.01)
    (low, high), cuts = spectra.ends(), np.array([0, 0.1, 0.4, 0.7, 1])
    low = low / 1.2  # so the first panel is empty
    log_gamma, share = distribution.gauss_rule(spectra, low, high, cuts)
    born = 1 / np.minimum(0.6 / (low * (high / low) ** cuts) - 0.01, 0.1)
    law, x = PowerLaw(2.4, 10, 30), 0.6 / np.exp(log_gamma[0]) - 0.01
    assert np.all(np.diff(log_gamma) >= -1e-15) and not share[0, :2].any()
    for power in range(4):
        exact = [
            quad(lambda g, n=power: law.spectrum(g) / g**n, *born[j : j + 2])[0] for j in range(4)
        ]
        found = (share[0] * x**power).reshape(4, 2).sum(axis=1)
        assert_allclose(found, exact, rtol=1e-3, atol=1e-15)  # each piece has two nodes itself


@pytest.mark.parametrize(
    ("places", "nodes"),
    [
        ((-0.3, 0.45), (-0.3, 0.45, 0.2)),
        ((-0.7, 0.8), (-0.5, 0.5, 0.2)),
        ((0.1, 0.1), (0.1, 0.1, 0.7)),
        ((0, 1e-4), (0, 1e-4, 0.2)),
    ],
)
def test_two_points_are_found_again_from_their_moments_within_the_panel(places, nodes):
    moments = [np.power(places, n) @ [0.2, 0.5] for n in range(4)]
    assert_allclose(distribution._two_nodes(*moments), nodes, atol=1e-15)


def test_new_bins_follow_klein_nishina_losses():
    spectra = aged(Spectra.power_law(1, 2.4, 1e7, 1e9, 4), 1e-8, share=0.9)
    low, high = spectra.ends()
    middle = exposure.aged(spectra, np.sqrt(low * high)[None] / 0.6, [-1e-8])[0][0, 0] / 0.6
    above = PowerLaw(2.4, 1e7, 1e9).count(middle, 1e9)
    assert_allclose(
        regrid(spectra, low, high, 2), [[1 - above, above]], rtol=1e-3
    )  # as with a spread


def test_the_table_of_rates_runs_from_light_speed_to_rest_and_starts_in_the_thomson_limit():
    table = exposure.suppression_table.__wrapped__()
    energies = 3e-5 * np.exp(0.2 * np.array([1, 60, 179]))
    exact = mean_suppression(energies, np.array([1, 0.75**0.5, 0]))
    assert_allclose(table[[0, 16, 32]][:, [1, 60, 179]], exact)
    assert np.all(np.abs(table[:, 0] - 1) < 1.1e-3) and table.shape == (33, 180)


def test_without_the_cmb_the_exposure_is_one_over_gamma():
    (spectrum,) = aged(Spectra.power_law(1, 2, 10, 1e9, 4), 0.3, 0.5).records()
    history = exposure.history_of(spectrum, np.empty((0, 180)), np.full(720, np.nan))
    assert (history.young, history.spread) == (0, 0.3)
    assert (exposure.exposure_at(history, 0.07), exposure.place_at(history, 0.07)) == (
        0.07,
        (0.07, 1, 0),
    )


def test_the_gauss_rules_are_for_the_unit_interval():
    nodes, weights = mean._gauss(3)
    assert_allclose([weights @ nodes**n for n in range(6)], 1 / np.arange(1, 7))
