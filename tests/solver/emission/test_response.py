"""The table over ln γ + shift, against moments of power laws."""

import numpy as np
import pytest

from ntverify.solver.emission.response import STEP, Response, _pooled
from ntverify.solver.emission.shared_response import SharedResponse
from ntverify.solver.particles.spectra import Spectra
from ntverify.solver.simd import LANES

SLOPES = np.arange(1.0, LANES + 3)  # more columns than one vector holds


def lines(u):
    """Linear interpolation of these is exact."""
    return np.outer(u + 3, SLOPES)


def flat(low, high):
    """Two electrons, even in ln γ."""
    return Spectra.power_law(2, 1, np.exp(low), np.exp(high), 4)


@pytest.mark.parametrize("kind", [Response, SharedResponse])
def test_the_table_grows_to_whatever_particles_come(kind):
    response = kind(lines, -1.0)
    for high in (2, 3.99, 4, 4.01, 9, 3):
        spectra, shift = flat(1, [1.5, high]), np.array([[0.7, -0.4], [-1.2, 0.7]])
        middles = np.array([[1.25], [(1 + high) / 2]]) + shift
        exact = 2 * (middles[..., None] + 3) * SLOPES
        np.testing.assert_allclose(response.each(spectra, shift), exact, rtol=1e-12)
        factor = np.array([[1.0, 2], [3, 5]])
        total = np.einsum("pd,pdc->c", factor, exact)
        np.testing.assert_allclose(response.total(spectra, shift, factor), total, rtol=1e-12)


@pytest.mark.parametrize("kind", [Response, SharedResponse])
def test_the_table_is_made_again_only_when_it_is_too_short(kind):
    asked = []
    response = kind(lambda u: asked.append(u[-1]) or lines(u), -1.0)

    def at(u):
        return response.each(flat(1, 1 + 1e-9), np.array([[u - 1, -5.0]]))[0, 0, 0]

    at(2.5), at(1.0), at(2.6)
    (end,) = asked
    for u in end + STEP * np.arange(-3.3, 2):
        assert at(u) == pytest.approx(2 * (u + 3), rel=1e-9)
    assert len(asked) == 2


@pytest.mark.parametrize("kind", [Response, SharedResponse])
def test_electrons_below_the_table_give_nothing(kind):
    found = kind(lines, 6.0).each(flat(1, 2), np.array([[3.9, -300]]))
    assert found.shape == (1, 2, len(SLOPES)) and not found.any()


@pytest.mark.parametrize(("directions", "is_exact"), [(8, True), (9, False)])
def test_a_total_pools_only_more_than_eight_directions(directions, is_exact):
    shift = np.linspace(-1, 1, directions)[None]
    found = Response(lines, -1.0).total(flat(1, 2), shift, np.ones_like(shift))
    assert np.allclose(found, 9 * directions * SLOPES, rtol=1e-12) == is_exact


def test_pools_of_neighbouring_shifts_keep_the_light_of_an_index_of_five_halves():
    random = np.random.default_rng(2)
    shift, factor = np.sort(random.normal(size=(2, 24))), 0.1 * random.random((2, 24))
    factor[1, :3] = 0
    order = random.permutation(24)
    shifts, factors = _pooled(shift[:, order], factor[:, order])
    assert factors == pytest.approx(factor.reshape(2, 8, 3).sum(axis=2))
    light = (factor * np.exp(shift) ** 1.5).reshape(2, 8, 3).sum(axis=2)
    assert factors * np.exp(shifts) ** 1.5 == pytest.approx(light)
    assert np.isfinite(shifts).all()
