"""Which cells emit: where particles lie, the gaps between them, and their spacing."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from ntverify.solver.emission.region import (
    filled,
    locate,
    nearest_sampled,
    region_of,
    spacing_of,
)
from ntverify.solver.emission.volume import Volume
from ntverify.solver.emission.workers import ALONE

EVEN = Volume((np.linspace(2, 8, 5), np.linspace(-1, 0, 3)))
UNEVEN = Volume((np.array([2, 3.5, 4, 6.5, 8]), np.linspace(-1, 0, 3)))


@pytest.mark.parametrize(("volume", "along"), [(EVEN, [0.2, 1.2, 2]), (UNEVEN, [0.2, 1.6, 2.4])])
def test_places_are_linear_within_each_cell(volume, along):
    place, inside = locate(volume, np.array([[2.3, -0.9], [3.8, -0.5], [5, -0.2]]))
    assert place == pytest.approx(np.transpose([along, [0.2, 1, 1.6]])) and inside.all()


@pytest.mark.parametrize("volume", [EVEN, UNEVEN])
def test_a_millionth_of_a_cell_beyond_an_edge_is_still_in_the_last_cell(volume):
    beyond = 1.5 * np.array([0.9e-6, 1.1e-6])
    x = np.concatenate([2 - beyond, 8 + beyond, [5]])
    place, inside = locate(volume, np.transpose([x, [-0.5] * 4 + [0.1]]))
    assert inside.tolist() == [True, False, True, False, False]
    assert place[:4, 0].astype(int).tolist() == [0, 0, 3, 3]
    assert place[:4, 0] == pytest.approx([0, 0, 4, 4], abs=1e-8)


def row(even):
    """Cells 0.3 wide, but perhaps for the last."""
    return Volume((np.append(0.3 * np.arange(20), 6 if even else 7), np.array([0, 9.0])))


@pytest.mark.parametrize("even", [True, False])
@pytest.mark.parametrize(
    ("reach", "gaps"),
    [
        (0, []),
        (0.3 * (1 - 1.5e-9), []),
        (0.3 * (1 - 0.7e-9), [5]),
        (0.59, [5]),
        (0.6, [5, 7, 8, 9]),
    ],
)
def test_a_gap_is_filled_if_none_of_its_cells_is_beyond_reach(reach, gaps, even):
    occupied = np.isin(np.arange(20), [4, 6, 10])[:, None]
    lit = filled(row(even), occupied, reach)
    assert np.flatnonzero(lit).tolist() == sorted([4, 6, 10, *gaps]) and lit is not occupied


@pytest.mark.parametrize("even", [True, False])
def test_a_long_reach_fills_the_grid(even):
    assert filled(row(even), np.arange(20)[:, None] == 4, 50).all()


@pytest.mark.parametrize("power", [1, 1.7])
def test_the_nearest_sampled_cell_is_that_of_a_search_of_all_pairs(power):
    volume = Volume((np.linspace(0, 3.1, 8) ** power, np.linspace(0, 0.7, 6) ** power))
    sampled = np.isin(np.arange(35), [1, 14, 17, 30]).reshape(7, 5)
    centres = np.stack(np.meshgrid(*volume.centres, indexing="ij"), -1).reshape(-1, 2)
    cells, distances = np.flatnonzero(~sampled), cdist(centres, centres)
    found = nearest_sampled(cells, sampled, volume)
    assert sampled.ravel()[found].all()
    assert distances[cells, found] == pytest.approx(distances[cells][:, sampled.ravel()].min(1))


@pytest.mark.parametrize(("count", "stride"), [(1, 1), (7, 1), (25, 1), (60, 1), (2001, 2)])
def test_the_spacing_holds_24_neighbours_in_the_sparsest_tenth(count, stride):
    positions = np.random.default_rng(6).random((count, 2)) ** 2
    radii = np.sort(cdist(positions[::stride], positions))[:, :25][:, -1]
    assert spacing_of(positions, 0.0) == pytest.approx(np.quantile(radii, 0.9), rel=1e-12)
    assert spacing_of(positions, 3.0) == 3


@pytest.mark.parametrize("count", [20, 1450])
def test_the_default_reach_is_the_spacing_of_the_particles_inside(count, batched):
    volume = Volume((np.linspace(0, 1, 41), np.linspace(0, 1, 31)))
    positions = 1.2 * np.random.default_rng(6).random((count, 2)) ** 2
    inside = positions[np.all(positions < 1, axis=1)]
    region = region_of(volume, batched(positions)[1], None, ALONE)
    radii = np.sort(cdist(inside, inside))[:, :25][:, -1]
    assert region.reach == pytest.approx(np.quantile(radii, 0.9), rel=1e-12)
    occupied = len(np.unique((inside * [40, 30]).astype(int), axis=0))
    assert region[2:] == (occupied, count - len(inside))


def test_the_default_reach_is_no_less_than_the_longer_side_of_a_cell(batched):
    _, batches = batched(np.full((30, 2), (3, -0.2)))
    assert region_of(EVEN, batches, None, ALONE).reach == 1.5


def test_only_the_default_reach_fills_gaps_of_one_wide_cell(batched):
    edges = np.append(0, np.cumsum([1.0] + [10] * 14))
    volume = Volume((edges, np.array([0, 1.0])))
    _, batches = batched(np.repeat([[edges[k] + 0.5, 0.5] for k in (4, 6, 10)], 30, axis=0))
    for reach, lit in ((None, [4, 5, 6, 10]), (1.0, [4, 6, 10])):
        assert np.flatnonzero(region_of(volume, batches, reach, ALONE).lit).tolist() == lit


def test_particles_that_all_lie_outside_are_refused(batched):
    with pytest.raises(ValueError, match="none of them lies inside"):
        region_of(EVEN, batched(np.zeros((3, 2)))[1], 1.0, ALONE)
