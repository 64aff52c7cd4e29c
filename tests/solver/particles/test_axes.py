"""What kernels know of the grid and of a stored spectrum, against the arrays that Python uses."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ntverify.solver.grid import Grid
from ntverify.solver.particles import axes
from ntverify.solver.particles.carried import read_spectrum, write_spectrum
from ntverify.solver.particles.spectrum_data import COLUMNS, SPECTRUM

pytestmark = pytest.mark.uncompiled

EDGES = (-2.0, -1.9, -1.5, 0.25, 1.0)


def grid_of(kinds):
    return Grid(
        (5, 4), (1.0, -2.0), (3.5, 1.0), [(kind,) * 2 for kind in kinds], stretching=(None, EDGES)
    )


@pytest.mark.parametrize("kind", ["outflow", "periodic"])
def test_a_point_has_the_cell_that_the_grid_gives(kind):
    grid = grid_of([kind] * 2)
    described = axes.describe_axes(grid)
    points = np.random.default_rng(3).uniform((0, -3), (5, 2), (200, 2))
    points[:5] = np.column_stack([grid.edges(0)[:5], EDGES])
    for axis, along in enumerate(points.T):
        found = [axes.cell_at(described, axis, x) for x in along]
        assert_array_equal(found, np.floor(grid.index(axis, along)))


@pytest.mark.parametrize(
    ("kinds", "expected"),
    [
        (("periodic", "reflecting"), [[3.2, 1], [1.4, -2], [2, 0.3]]),
        (("inflow", "periodic"), [[1, -1.4], [3.5, 0.5], [2, 0.3]]),
    ],
)
def test_a_point_is_brought_round_a_periodic_axis_and_else_to_the_edge(kinds, expected):
    points = np.array([[0.7, 1.6, 9], [6.4, -2.5, 9], [2, 0.3, 9]])
    for point in points:
        axes.bring_within(axes.describe_axes(grid_of(kinds)), point)
    assert_allclose(points, np.column_stack([expected, [9] * 3]))


def test_kernels_carry_every_column_of_a_spectrum(fill):
    store, (given, found) = fill(3), np.zeros(2, SPECTRUM)
    for value, name in enumerate(COLUMNS, start=2):
        given[name] = value
    write_spectrum(given, store.hot, store.records, 1)
    read_spectrum(store.hot, store.records, 1, found)
    given["table"] = -1
    assert found == given == store.spectra(np.array([1])).records()[0]
