"""The choice of cuts, on costs whose best cuts are known."""

import itertools

import numpy as np
import pytest

from ntverify.solver.parallel import balance
from ntverify.solver.parallel.balance import best_cuts


def separable(*integrals):
    """The costs of blocks, from the integral of each axis's factor in the cost of a cell."""

    def costs(cuts):
        parts = (np.diff(f(np.asarray(at, float))) for f, at in zip(integrals, cuts, strict=True))
        return np.prod(np.broadcast_arrays(*np.ix_(*parts)), axis=0)

    return costs


def test_a_cost_that_rises_as_x_is_cut_at_square_roots():
    (cuts,) = best_cuts((1000,), 7, 3, separable(np.square))
    np.testing.assert_allclose(cuts, 1000 * np.sqrt(np.arange(8) / 7), atol=1)  # whole cells


def test_two_axes_come_near_the_best_of_all_cuts():
    costs = separable(lambda x: x + 9 * np.tanh((x - 5) / 3), lambda y: y + y**3 / 60)
    every = (
        [[0, *along_x, 20], [0, *along_y, 15]]
        for nx, ny in [(1, 4), (2, 2), (4, 1)]
        for along_x in itertools.combinations(range(3, 18), nx - 1)
        for along_y in itertools.combinations(range(3, 13), ny - 1)
    )
    least = min(costs(cuts).max() for cuts in every if min(np.diff(at).min() for at in cuts) >= 3)
    # The search is local, and a run does not move for less than 5%.
    assert least <= costs(best_cuts((20, 15), 4, 3, costs)).max() <= 1.05 * least


@pytest.mark.parametrize("peak", [0, 11, 23])
def test_blocks_keep_their_least_width_around_a_spike(peak):
    costs = separable(lambda x: x + 1e4 * np.clip(x - peak, 0, 1), lambda y: y)
    along_x, along_y = best_cuts((24, 2), 6, 3, costs)
    assert (along_x[0], along_x[-1], len(along_x), along_y) == (0, 24, 7, [0, 2])
    assert np.diff(along_x).min() == 3


@pytest.mark.parametrize(
    ("cells", "size", "layouts"),
    [
        ((12, 6), 4, {(4, 1), (2, 2)}),
        ((11, 12), 4, {(2, 2), (1, 4)}),
        ((2, 9, 6), 6, {(1, 3, 2)}),
        ((9, 9, 9), 3, {(3, 1, 1), (1, 3, 1), (1, 1, 3)}),
    ],
)
def test_every_layout_that_leaves_three_cells_is_considered(cells, size, layouts):
    assert sorted(balance._layouts(cells, size, 3)) == sorted(layouts)


def test_a_layouts_halo_is_the_area_of_its_cuts_per_cell():
    assert balance._halo((10, 20, 5), (3, 2, 1)) == pytest.approx((2 * 100 + 50) / 1000)


@pytest.mark.parametrize(
    ("cuts", "expected"),
    [
        ([0, 1, 2, 20], [0, 3, 6, 20]),
        ([0, 18, 19, 20], [0, 14, 17, 20]),
        ([0, 9, 10, 20], [0, 9, 12, 20]),
        ([0, 1, 20], [0, 3, 20]),
        ([0, 2], [0, 2]),
    ],
)
def test_cuts_are_pushed_apart_between_fixed_ends(cuts, expected):
    assert balance._apart(np.array(cuts, float), 3).tolist() == expected


def test_levelling_alone_finds_the_cuts_of_a_separable_cost():
    costs = separable(np.square, lambda y: y**3 / 1e3)
    along_x, along_y = balance._levelled((100, 60), (4, 3), 3, costs)
    assert along_x == np.round(100 * np.sqrt(np.arange(5) / 4)).tolist()
    assert along_y == np.round(60 * np.cbrt(np.arange(4) / 3)).tolist()


@pytest.mark.parametrize(
    ("start", "narrowest", "expected"),
    [
        ([[0, 7, 23, 30], [0, 4, 16]], 3, [[0, 10, 20, 30], [0, 8, 16]]),
        ([[0, 11, 19, 30], [0, 9, 16]], 7, [[0, 10, 20, 30], [0, 8, 16]]),
    ],
)
def test_polishing_moves_every_inner_cut_either_way(start, narrowest, expected):
    assert balance._polished(start, narrowest, separable(np.abs, np.abs)) == expected


def test_polishing_stops_at_the_least_width():
    assert balance._polished([[0, 4, 10]], 3, separable(lambda x: x**9)) == [[0, 7, 10]]


def test_the_layout_that_shares_the_load_best_wins_over_those_with_less_halo():
    costs = separable(lambda x: x + 1e3 * np.clip(x - 7, 0, 1), lambda y: y)
    assert best_cuts((40, 12), 4, 3, costs) == [[0, 40], [0, 3, 6, 9, 12]]
