"""The nodes that stand for a particle's electrons, and the shape of a table within its bins."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad

from ntverify.solver.emission.quadrature import _graded_rule, nodes, number_density
from ntverify.solver.particles.spectra import Spectra

GAUSS = 1 / 4320  # the error of two points on a panel over which the integrand changes by e


def aged(spectra, **columns):
    return replace(spectra, **{k: v + np.zeros(len(spectra)) for k, v in columns.items()})


def rules(spectra, *panel):
    """ln γ and the weights of each particle, in order."""
    found = [each for group in nodes(spectra, *panel) for each in zip(*group, strict=True)]
    assert sorted(row for row, *_ in found) == list(range(len(spectra)))
    return [rule for _, *rule in sorted(found, key=lambda each: each[0])]


def alike(one, other):
    return np.shape(one) == np.shape(other) and np.allclose(one, other, rtol=1e-12, atol=0)


@pytest.mark.parametrize("spread", [0, 1e-7])
@pytest.mark.parametrize("panel", [None, 0.02])
def test_no_panel_is_wider_than_asked(panel, spread):
    laws = Spectra.power_law(3, [1.2, 0.4], 30, [1e6, 1e9], 7)
    both = Spectra.concatenate([laws, Spectra.tabulated(laws.counts(), 30, [1e6, 1e9])])
    for log_gamma, _ in rules(aged(both, radiative=spread, spread=spread), *[panel] * bool(panel)):
        # Two nodes lie within each panel, so every third is at most two panels further.
        ordered = np.sort(log_gamma)
        assert np.median(ordered[2:] - ordered[:-2]) <= 1.01 * (panel or 0.3)
        assert np.max(ordered[2:] - ordered[:-2]) <= 2 * (panel or 0.3)


@pytest.mark.parametrize("index", [-40, -3, 1, 9, 60, 3000])
def test_a_power_law_of_any_steepness_keeps_its_number_and_mean_logarithm(index):
    span, slope = np.log(1e4), 1 - index
    ((log_gamma, weight),) = rules(Spectra.power_law(3, index, 20, 2e5, 4))
    mean = span / 2 * (1 + 1 / np.tanh(slope * span / 2)) - 1 / slope if slope else span / 2
    assert weight.sum() == pytest.approx(3, rel=GAUSS)
    # The first moment of an exponential has three times the error.
    assert weight @ (log_gamma - np.log(20)) / 3 == pytest.approx(mean, rel=4 * GAUSS)


def test_a_steep_power_law_ends_after_two_hundred_e_folds():
    ((log_gamma, _),) = rules(Spectra.power_law(3, 101, 20, 2e5, 4))
    assert log_gamma.max() - np.log(20) == pytest.approx(2, abs=1e-3)  # within the last panel


@pytest.mark.parametrize("tabulated", [False, True])
@pytest.mark.parametrize("spread", [0, 1e-3])
def test_every_particle_of_many_has_its_own_electrons(spread, tabulated):
    number = np.arange(1.0, 131)
    spectra = Spectra.power_law(number, 2.3, 10, 1e5, 8)
    if tabulated:
        spectra = Spectra.tabulated(spectra.counts(), 10, 1e5)
    # So narrow that the particles come in several groups.
    found = rules(aged(spectra, radiative=spread, spread=spread), 0.03)
    assert [weight.sum() for _, weight in found] == pytest.approx(number, rel=GAUSS)


def test_panels_narrow_towards_the_top_so_that_the_exponential_tail_is_resolved():
    """At ten times the highest critical frequency, which is good to 0.5%."""
    ((log_gamma, weight),) = rules(Spectra.power_law(1, 2, 1, 1e4, 4))
    exact = quad(lambda g: np.exp(-10 / g**2) / g**2, 0.2, 1)[0] / (1e4 - 1)
    assert weight @ np.exp(-1e9 * np.exp(-2 * log_gamma)) / exact == pytest.approx(1, abs=5e-3)


def test_the_graded_rule_is_gauss_on_even_panels_and_then_on_ever_narrower_ones():
    _graded_rule.cache_clear()
    places, weights = _graded_rule(8)
    assert [weights @ places**k for k in range(4)] == pytest.approx([1, 1 / 2, 1 / 3, 1 / 4])
    widths = weights.reshape(-1, 2).sum(axis=1)
    assert widths[:8] == pytest.approx(widths[0]) and np.all(np.diff(widths[7:]) < 0)


def test_a_spread_that_moves_the_top_by_under_a_percent_counts_as_its_middle_age():
    born = aged(Spectra.power_law(3, 2.4, 10, 1e4, 8, 4), adiabatic=0.7)
    young = np.array([0, 0, 3e-4, 3e-4])
    spread = np.array([0.0099, 0.0101, 0.0099, 0.0101]) * (1e-4 + young)
    found = rules(aged(born, radiative=young + spread, spread=spread))
    middle = rules(aged(born, radiative=young + spread / 2))
    assert list(map(alike, found, middle)) == [True, False, True, False]


def test_a_recoil_that_moves_the_top_by_under_two_in_ten_thousand_counts_as_none():
    thomson = aged(Spectra.power_law(3, 2.4, 10, 1e6, 8, 30), adiabatic=0.7, radiative=2e-6)
    spectra = aged(thomson, compton=1e-6, compton_scale=np.geomspace(1e-18, 1e-15, 30))
    slight = spectra.ends()[1] / thomson.ends()[1] < 1 + 2e-4
    assert 0 < slight.sum() < 30
    assert list(map(alike, rules(spectra), rules(thomson))) == slight.tolist()


@pytest.mark.parametrize(
    ("logs", "rises"),
    [
        ([0, 1, 4, 6, 5, 2, 0, 3], [1, 1, 2, 0, -1, -2, 0, 0]),
        ([0, -3, -5, -6], [-2, -2, -1, -1]),
        ([0, 2, 5], [2, 2, 2]),
        ([0, 2], [0, 0]),
        ([0], [0]),
    ],
)
def test_within_a_bin_a_table_follows_the_gentler_slope_to_its_neighbours(logs, rises):
    """A bin is 0.7 wide in ln γ. The end bins take the slope of the next."""
    counts, rises, bins = np.exp(logs), np.array(rises), len(logs)
    spectra = Spectra.tabulated(counts, 5, 5 * np.exp(0.7 * bins))
    places, weights = np.polynomial.legendre.leggauss(12)
    gamma = 5 * np.exp(0.7 * (np.arange(bins)[:, None] + (places + 1) / 2))
    per_log = gamma * number_density(spectra, gamma.reshape(1, -1)).reshape(bins, -1)
    assert 0.35 * per_log @ weights == pytest.approx(counts)
    assert np.log(per_log[:, -1] / per_log[:, 0]) / places[-1] == pytest.approx(rises, abs=1e-12)

    ((log_gamma, weight),) = rules(spectra)
    own = ((log_gamma - np.log(5)) // 0.7).astype(int)
    assert np.bincount(own, weight) == pytest.approx(counts)
    energy = 0.35 * (per_log * gamma) @ weights
    assert np.bincount(own, weight * np.exp(log_gamma)) == pytest.approx(energy, rel=GAUSS)


def test_an_empty_bin_stays_empty_and_leaves_its_neighbours_finite():
    spectra = Spectra.tabulated([[1, 0, 3, 3]], 1, np.exp(4))
    gamma = np.exp([[1.5, 2.5, 3.5]])
    assert (gamma * number_density(spectra, gamma))[0] == pytest.approx([0, 3, 3])


@pytest.mark.parametrize("index", [-2, 1, 2.5])
def test_the_density_of_a_power_law_ends_at_its_limits(index):
    laws = Spectra.power_law([3, 5], index, 10, 1e3, 8)
    mixed = Spectra.concatenate([laws, Spectra.tabulated(np.ones((1, 8)), 10, 1e3)])
    gamma = np.array([9.99, 10.01, 999, 1001])
    shape = gamma**-index * [0, 1, 1, 0] / quad(lambda g: g**-index, 10, 1e3)[0]
    flat = 8 / np.log(100) / gamma * [0, 1, 1, 0]
    found = number_density(mixed, np.tile(gamma, (3, 1)))
    np.testing.assert_allclose(found, [3 * shape, 5 * shape, flat], rtol=1e-8)


def test_only_the_particles_with_a_spread_of_ages_have_the_density_of_steady_injection():
    """Kardashev (1962) at m = 2, far from the ends: N = q γ⁻² until γ = 1/b, and q γ⁻³/b beyond."""
    laws = aged(Spectra.power_law([3, 5], 2, 1, 1e14, 50), radiative=1e-5, spread=[0, 1e-5])
    gamma = np.array([20, 3e6])
    exact = np.array([[3, 0], [5, 5 / 30]]) / gamma**2
    # The middle stands for a narrow range of births, to 1e-5 m².
    np.testing.assert_allclose(number_density(laws, np.tile(gamma, (2, 1))), exact, rtol=1e-4)
