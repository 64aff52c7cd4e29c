"""The size of each particle's tent, and the cells that take their light from a neighbour."""

from dataclasses import FrozenInstanceError

import numpy as np
import pytest

from ntverify.solver.emission import footprints
from ntverify.solver.emission.deposit import Means, ratio
from ntverify.solver.emission.footprints import Footprints
from ntverify.solver.emission.tents import Tents
from ntverify.solver.emission.volume import Volume

EDGES = np.linspace(0, 10, 21), np.linspace(-2, 2, 17), np.linspace(1, 7, 4)  # ½ × ¼ × 2
SLAB, RINGS, BOX = Volume(EDGES[:2], depth=3.0), Volume(EDGES[:2], True), Volume(EDGES)


def test_a_ratio_is_zero_where_there_is_nothing_to_divide_by():
    assert ratio(np.array([3.0, 3, 0]), np.array([0.5, 0, 0])).tolist() == [6, 0, 0]


@pytest.mark.parametrize("step", [1, 0.4])
def test_a_tent_covers_the_cells_whose_centres_are_under_it(step):
    centres = [step * np.arange(0.5, 3), step * np.arange(0.5, 9)]
    places = step * np.array([[1, -0.7], [1, 4.2], [1, 8.8], [1, 30]])
    tents = Tents.at(places, np.full((4, 2), 1.6 * step), centres)
    assert np.transpose(tents.layers).tolist() == [[0, 1], [3, 6], [7, 9], [9, 9]]
    with pytest.raises(FrozenInstanceError):
        tents.boxes = None


def test_a_gap_takes_its_own_density_and_the_spectrum_of_the_nearest_particle(batched, shared):
    volume = Volume((np.array([0, 2.0]), np.linspace(0, 4, 9)), depth=3.0)
    places, batches = batched(np.array([[1, 0.25], [1, 3.75]]))
    deposit = Means(volume, np.arange(1.0, 9)[None], batches, reach=2.0)
    assert (deposit.filled_cells, deposit.dark_cells) == (6, 0)
    assert deposit.protons(places) == pytest.approx([3 * 10, 3 * 26])
    found = shared(deposit, places, np.array([[10.0], [100]]))
    assert found[:, 0] == pytest.approx([10, 20, 30, 40, 500, 600, 700, 800])


@pytest.mark.parametrize(("reach", "first", "second"), [(0, 1, 7), (2.0, 4, 4)])
def test_a_tent_reaches_the_layers_under_it_and_as_far_as_its_heirs(reach, first, second, batched):
    volume = Volume((np.array([0, 9, 18.0]), np.array([0, 1.0]), np.linspace(0, 4, 9)))
    positions = np.array([[x, 0.5, z] for x in (4.5, 13.5) for z in (0.001, 3.999)])
    places, batches = batched(positions)
    deposit = Means(volume, np.ones((2, 1, 8)), batches, reach)
    found = [deposit.reaching(deposit.tents(places), slab) for slab in volume.coarsened(0).split(8)]
    assert np.flatnonzero(np.array(found)[:, 0]).tolist() == list(range(first))
    # A tent at a cell's centre also lists the cell before, where its height is zero.
    assert np.flatnonzero(np.array(found)[:, 1]).tolist() == list(range(second - 1, 8))


def radii(batched, volume, position, size, reach=50.0):
    """Of a lone particle's tent, in cm."""
    places, batches = batched(np.array([position], float), np.array([size], float), np.ones(1))
    tents = Footprints(volume, batches, reach).tents(places)
    return tents.shapes[0, 1, -len(position) :] * volume.spacing


@pytest.mark.parametrize(
    ("volume", "position", "size", "own"),
    [
        (SLAB, (4, 0), 5.0, 5 / 3),
        (BOX, (4, 0, 3), 9.0, 9),
        (RINGS, (4, 0), 20.0, 20 / (8 * np.pi)),
        (RINGS, (0.1, 0), np.pi * 1.5**3, 1.5**2),  # a cylinder as high as its radius
    ],
)
def test_twelve_tents_overlap_where_particles_are_sparse(volume, position, size, own, batched):
    widths = 2 * radii(batched, volume, position, size)
    assert widths == pytest.approx((12 * own) ** (1 / len(position)))


@pytest.mark.parametrize(
    ("size", "reach", "expected"),
    [(1e-3, 50.0, (0.5, 0.25)), (1e3, 0.4, (0.5, 0.4)), (1e3, None, (2, 2))],
)
def test_a_tent_is_at_least_a_cell_and_at_most_the_reach(size, reach, expected, batched):
    """Or four times the default reach, which for a lone particle is the cell's longer side."""
    assert radii(batched, SLAB, (4, 0), size, reach) == pytest.approx(expected)


def test_on_a_stretched_grid_a_tent_is_as_wide_as_its_own_cell(batched):
    volume = Volume((np.array([2, 2.5, 4.5, 5.5, 9.5]), np.array([-1, 0.5, 2])))
    places, batches = batched(np.array([[4.0, -0.25]]), np.array([1e-6]), np.ones(1))
    heights = np.zeros((4, 2))
    Footprints(volume, batches, 0.0).tents(places).add(np.ones(1), heights)
    assert heights == pytest.approx(np.outer([0.125, 0.75, 0.5, 0], [1, 0]))


@pytest.mark.parametrize(("side", "lit"), [(0.2, 1), (0.3, 2), (0.9, 4), (1.1, 3 * 4)])
def test_the_cells_whose_centres_lie_in_a_particles_own_volume_emit(side, lit, batched):
    """Cells are ½ × ¼. A second particle lies outside, and lights nothing."""
    positions = np.array([[4.25, 0.01], [11, 0]])
    _, batches = batched(positions, np.array([3 * side**2, 40]), np.ones(2))
    assert 320 - Footprints(SLAB, batches, None).dark_cells == lit


def test_before_balancing_rings_count_between_their_area_and_their_volume(
    batched, shared, monkeypatch
):
    """By the geometric mean of the two, so the density of an even tent falls as 1/√r."""
    monkeypatch.setattr(footprints, "_BALANCINGS", 0)
    volume = Volume((np.array([0.5, 3.5, 6.5]), np.array([0, 1.0])), revolved=True)
    places, batches = batched(np.array([[3.5, 0.5]]), np.full(1, 1e-3), np.ones(1))
    inner, outer = shared(Footprints(volume, batches, 9.0), places, np.ones((1, 1)))[:, 0]
    assert inner / outer == pytest.approx((5 / 2) ** 0.5)


def test_the_radial_bias_of_tents_is_gone_far_from_the_axis_too(batched, shared):
    volume = Volume((np.linspace(3, 15, 13), np.linspace(0, 4, 5)), revolved=True)
    positions = np.stack(np.meshgrid(np.arange(3.25, 15, 0.5), np.arange(0.25, 4, 0.5)), -1)
    positions = positions.reshape(-1, 2)
    volumes = np.pi * positions[:, 0] / 2
    places, batches = batched(positions, volumes, volumes)
    found = shared(Footprints(volume, batches), places, np.ones((len(volumes), 1)))
    # Balancing leaves a term of second order, (cell/radius)²/12.
    np.testing.assert_allclose(found, 1, rtol=1 / (12 * 3.5**2))
