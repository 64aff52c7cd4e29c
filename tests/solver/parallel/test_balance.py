"""Layouts, and the choice of one, on costs whose best blocks are known."""

import itertools

import numpy as np
import pytest

from ntverify.solver.parallel.balance import best_layout
from ntverify.solver.parallel.layout import Layout


def separable(*integrals):
    """The costs of boxes, from the integral of each axis's factor in the cost of a cell."""

    def costs(boxes):
        parts = (np.diff(f(boxes[..., axis] * 1.0))[:, 0] for axis, f in enumerate(integrals))
        return np.prod(list(parts), axis=0)

    return costs


def holders(layout):
    """[x, y, z]: the rank of each cell, by the boxes. Each must have just one."""
    ranks = np.full(layout.cells, -1)
    for rank, (first, end) in enumerate(layout.boxes):
        part = ranks[*map(slice, first, end)]
        assert part.size and np.all(part == -1)
        part[...] = rank
    assert ranks.min() == 0
    return ranks


def test_planes_through_the_grid_give_blocks_in_the_order_of_x_y_and_z():
    cuts = [[0, 3, 7, 12], [0, 5], [0, 4, 9]]
    layout, spans = Layout.of_planes(cuts), itertools.product(*map(itertools.pairwise, cuts))
    assert layout.boxes.tolist() == [np.transpose(each).tolist() for each in spans]
    assert (layout.cells, layout.size, layout.is_cut) == ((12, 5, 9), 6, (True, False, True))


@pytest.mark.parametrize("seed", range(3))
def test_each_cell_has_the_owner_whose_box_holds_it(random_layout, seed):
    layout = random_layout((17, 12, 14), 11, seed)
    cells = np.random.default_rng(seed).integers(-3, 20, (500, 3))
    nearest = cells.clip(0, np.subtract(layout.cells, 1))
    assert layout.owners(cells).tolist() == holders(layout)[*nearest.T].tolist()


def test_a_cost_that_rises_as_x_is_cut_at_square_roots():
    ends = best_layout((1000,), 7, 3, separable(np.square)).boxes[:, 1, 0]
    np.testing.assert_allclose(ends, 1000 * np.sqrt(np.arange(1, 8) / 7), atol=1)  # whole cells


def test_four_blocks_come_near_the_best_of_all_halvings():
    costs = separable(lambda x: x + 9 * np.tanh((x - 5) / 3), lambda y: y + y**3 / 60)
    cuts = [(0, at) for at in range(3, 18)] + [(1, at) for at in range(3, 13)]
    every = (
        Layout((20, 15), [(*first, 2), (*lower, 1), (*upper, 1)]).boxes
        for first, lower, upper in itertools.product(cuts, repeat=3)
    )
    least = min(costs(boxes).max() for boxes in every if np.diff(boxes, axis=1).min() >= 3)
    # The search is local, and a run does not move for less than 5%.
    assert least <= costs(best_layout((20, 15), 4, 3, costs).boxes).max() <= 1.05 * least


@pytest.mark.parametrize("peak", [0, 11, 23])
def test_blocks_keep_their_least_width_around_a_spike(peak):
    costs = separable(lambda x: x + 1e4 * np.clip(x - peak, 0, 1), lambda y: y)
    layout = best_layout((24, 2), 6, 3, costs)
    assert (layout.size, layout.is_cut) == (6, (True, False))
    assert np.bincount(holders(layout)[:, 0]).min() == 3


@pytest.mark.parametrize("size", [13, 24, 64])
def test_a_thin_jet_and_a_halo_are_shared_to_a_tenth(size):
    """A step of one cell moves the narrowest block, of about 16, by 6%."""
    jet = separable(np.abs, lambda y: np.clip(y - 70, 0, 40), lambda z: np.clip(z - 30, 0, 40))

    def costs(boxes):
        widths = np.diff(boxes, axis=1)[:, 0]
        return widths.prod(axis=1) * (1 + 6 * (1 / widths).sum(axis=1)) + 9 * jet(boxes)

    layout = best_layout((200, 150, 120), size, 3, costs)
    blocks = costs(layout.boxes)
    assert holders(layout).max() == size - 1 and blocks.max() < 1.1 * blocks.mean()


def test_a_cost_that_every_block_pays_in_a_part_of_the_grid_is_learnt():
    """Only blocks that begin below x = 100 pay 50. Two of 75 cells and two of 125 cost the same."""

    def costs(boxes):
        return np.diff(boxes[..., 0])[:, 0] + 50.0 * (boxes[:, 0, 0] < 100)

    assert costs(best_layout((400,), 4, 3, costs).boxes).max() <= 1.01 * 125


def test_there_is_no_layout_where_halving_leaves_no_room():
    assert best_layout((9, 9), 9, 3, separable(np.abs, np.abs)) is None
    assert best_layout((9, 9), 6, 3, separable(np.abs, np.abs)).size == 6
