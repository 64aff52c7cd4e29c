"""WENO-Z on rough data, where its weights matter, against their definition."""

import numpy as np
import pytest
from numpy.polynomial import Polynomial

from ntverify.solver.fluid.gravity import _reconstructed
from ntverify.solver.grid import Grid
from ntverify.solver.parallel.domain import Domain


def upper_face(means):
    """Of the middle one of five unit cells. β = ∫ (p′² + p″²) dx over it, for each parabola p."""
    values, roughness = [], []
    for first in range(3):
        sums = np.cumsum([0, *means[first : first + 3]])
        parabola = Polynomial.fit(np.arange(4) + first - 2, sums, 3).convert().deriv()
        values.append(parabola(1))
        roughness.append((parabola.deriv() ** 2 + parabola.deriv(2) ** 2).integ()(1))
    ratios = abs(roughness[0] - roughness[2]) / np.array(roughness)
    return np.average(values, weights=[1, 6, 3] * (1 + ratios**2))


@pytest.mark.parametrize("mode", ["compiled", pytest.param("plain", marks=pytest.mark.uncompiled)])
def test_weno_z_weighs_its_parabolas_by_their_roughness(mode):
    domain = Domain(Grid((11,), (0.0,), (1.0,), (("periodic", "periodic"),)))
    cells = domain.allocate(1)
    cells[...] = np.random.default_rng(3).lognormal(size=cells.shape)
    left, right = _reconstructed(domain, cells, 0, 0, "weno-z").squeeze()
    stencils = np.lib.stride_tricks.sliding_window_view(cells.squeeze(), 5)
    # The fit of each parabola loses a few digits.
    np.testing.assert_allclose(left, [upper_face(q) for q in stencils[:-1]], rtol=1e-10)
    np.testing.assert_allclose(right, [upper_face(q[::-1]) for q in stencils[1:]], rtol=1e-10)
