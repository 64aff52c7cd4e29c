"""The marks of both methods on curved grids and in ghost cells, and between two snapshots."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import maximum_filter

from ntverify.solver.grid import Grid
from ntverify.solver.parallel.domain import Domain
from ntverify.solver.particles.block import describe_field, describe_mesh
from ntverify.solver.particles.flags import Flags
from ntverify.solver.particles.steepness import Steepness
from ntverify.solver.physics import Physics

pytestmark = pytest.mark.uncompiled

GRIDS = [
    ((11,), "spherical", 2),
    ((16,), "cylindrical", 1),
    ((9, 4), "axisymmetric", 1),
    ((7, 3, 4), "cartesian", 0),
]


def random_flow(domain, variables, relativistic, power):
    """Primitives, and in every cell with two neighbours ∇·v and the pairs of neighbours."""
    primitives, axes = domain.allocate(variables), range(domain.grid.dimensions)
    primitives[...] = np.random.default_rng(6).normal(size=primitives.shape)
    primitives[1] = np.exp(primitives[1])
    v = primitives[2:5] / np.sqrt(1 + relativistic * np.sum(primitives[2:5] ** 2, axis=0))

    def beside(values, axis):
        return np.roll(values, -1, 2 - axis), np.roll(values, 1, 2 - axis)

    radius = domain.grid.lower[0] + domain.grid.spacing[0] * np.arange(-2.5, domain.cells[0] + 3)
    spans = [2 * width for width in domain.grid.spacing]
    divergence = sum(np.subtract(*beside(v[a], a)) / spans[a] for a in axes) + power * v[0] / radius
    return primitives, v, divergence, lambda values: np.array([beside(values, a) for a in axes])


@pytest.mark.parametrize(
    ("relativistic", "magnetic"), [(True, True), (False, True), (False, False)]
)
@pytest.mark.parametrize(("cells", "geometry", "power"), GRIDS)
def test_steepness_and_divergence_reach_two_ghost_cells(
    domain_of, cells, geometry, power, relativistic, magnetic
):
    domain = domain_of(*cells, geometry=geometry)
    primitives, v, divergence, beside = random_flow(domain, 5 + 3 * magnetic, relativistic, power)
    marks = Steepness(domain, describe_mesh(domain, Physics(relativistic, magnetic)))
    marks.compile()
    assert not marks.cells.any()
    marks.update(describe_field(domain, primitives))
    total = primitives[1].copy()
    if magnetic:
        electric = relativistic * np.cross(v, primitives[5:], axis=0)
        total += np.sum(primitives[5:] ** 2 - electric**2, axis=0) / 2
    above, below = beside(total).swapaxes(0, 1)
    steepness = np.linalg.norm(2 * (above - below) / (above + below), axis=0) * (divergence < 0)
    inner = (..., *[slice(1, -1)] * len(cells))
    assert_allclose(marks.cells[inner], np.array([steepness, divergence])[inner], atol=1e-12)


@pytest.mark.parametrize("relativistic", [False, True])
@pytest.mark.parametrize(("cells", "geometry", "power"), [*GRIDS, ((40,), "spherical", 2)])
def test_a_flag_needs_a_steep_pressure_and_a_converging_flow(cells, geometry, power, relativistic):
    """The grid starts near the axis, where n v/r counts."""
    sides = (("outflow", "outflow"),) * len(cells)
    domain = Domain(
        Grid(cells, (0.01, 1, 2)[: len(cells)], (3, 2, 4)[: len(cells)], sides, geometry)
    )
    primitives, _, divergence, beside = random_flow(domain, 5, relativistic, power)
    flags = Flags(
        domain, describe_mesh(domain, Physics(relativistic, False)), 0.7 * len(cells) ** 2, 0
    )
    flags.compile()
    flags.cells[...] = 1
    flags.update(describe_field(domain, primitives))
    pairs = beside(primitives[1])
    steps = np.abs(pairs[:, 0] - pairs[:, 1]).sum(axis=0)
    is_steep = steps > 0.7 * len(cells) ** 2 * np.minimum(primitives[1], pairs.min(axis=(0, 1)))
    assert_array_equal(
        domain.interior(flags.cells[0]), domain.interior(is_steep & (divergence < 0))
    )


@pytest.mark.parametrize(("power", "geometry"), [(1, "cylindrical"), (2, "spherical")])
def test_a_radial_flow_converges_where_its_flux_falls(domain_of, power, geometry):
    """∇·v = n v/r + dv/dr changes sign at r = 3.3, just beyond the centre of the fifth cell."""
    domain, r = domain_of(8, geometry=geometry), 1 + 0.5 * np.arange(-2.5, 11)
    primitives = domain.allocate(5)
    primitives[1], primitives[2] = np.exp(3 * r), 0.1 * (r - 3.3 * (power + 1) / power)
    flags = Flags(domain, describe_mesh(domain, Physics(False, False)), 1.0, 0)
    flags.update(describe_field(domain, primitives))
    assert domain.interior(flags.cells).ravel().tolist() == [1] * 5 + [0] * 3


@pytest.mark.parametrize(
    ("cells", "widening"), [((21,), n) for n in (1, 2, 3, 4, 7)] + [((7, 6, 5), 1)]
)
def test_flags_are_widened_into_a_box(domain_of, cells, widening):
    domain, found = domain_of(*cells), []
    primitives = domain.allocate(5)
    primitives[1], primitives[2] = 1, -np.arange(primitives.shape[-1])
    domain.interior(primitives)[1][(0, 0, 10) if len(cells) == 1 else (3, 2, 4)] = 9
    for each in (0, widening):
        flags = Flags(domain, describe_mesh(domain, Physics(False, False)), 1.0, each)
        flags.update(describe_field(domain, primitives))
        found.append(domain.interior(flags.cells[0]))
    assert found[0].sum() == 2 * len(cells)
    assert_array_equal(found[1], maximum_filter(found[0], 2 * widening + 1, mode="constant"))


@pytest.mark.parametrize(("behind", "rise"), [(3.0, 1.0), (2.0, 2 / 3)])
def test_between_snapshots_a_rise_in_time_near_the_later_front_is_steep(domain_of, behind, rise):
    """The front leaps from cell 2 to cell 9. It raises the pressure ``behind``-fold."""
    domain, cell = domain_of(14), np.arange(-3, 17)
    earlier, later = domain.allocate(5), domain.allocate(5)
    earlier[1], later[1] = np.where(cell < 2, 3, 3 / behind), np.where(cell < 9, 3, 1)
    earlier[2] = later[2] = -cell
    marks = Steepness(domain, describe_mesh(domain, Physics(False, False)))
    marks.floor = np.full(marks.cells.shape[1:], 9.0)
    marks.bridge(describe_field(domain, earlier), describe_field(domain, later), widening=2)
    marks.update(describe_field(domain, later))
    expected = [0] * 6 + [rise, rise, 1, 1] + [0] * 4
    assert_allclose(domain.interior(marks.cells[0]).ravel(), expected)
    assert_allclose(domain.interior(marks.floor).ravel(), [0] * 6 + [rise] * 3 + [0] * 5)


def test_the_divergence_of_a_linear_flow_is_exact_on_stretched_cells():
    edges = (0, 0.1, 0.3, 0.6, 1), (0, 0.4, 0.7, 0.9, 1), (0, 0.2, 0.5, 0.7, 1)
    domain = Domain(Grid((4,) * 3, (0,) * 3, (1,) * 3, (("outflow",) * 2,) * 3, stretching=edges))
    primitives = domain.allocate(5)
    primitives[1] = 1
    for axis in range(3):
        primitives[2 + axis] = 2**axis * domain.coordinates(axis, np.arange(-2.5, 7))
    marks = Steepness(domain, describe_mesh(domain, Physics(False, False)))
    marks.update(describe_field(domain, primitives))
    assert_allclose(domain.interior(marks.cells[1]), 7)
