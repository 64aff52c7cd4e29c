"""The key ``edges``, in each of its forms."""

import numpy as np
import pytest

from ntverify import BadInput, problems, running
from ntverify.analytic import State
from ntverify.verification import plot


class Box(problems.Problem):
    cells, lower, upper = (40, 6), (-3, 1), (11, 2)
    units = {"length": "2 pc"}  # noqa: RUF012

    def initial_state(self, x, y, z):
        return State(1, 1)


@pytest.mark.parametrize("seed", range(5))
def test_a_core_is_even_and_the_rest_grows_by_one_factor(seed):
    begin, length, share = np.random.default_rng(seed).uniform((-1, 0.5, 0.3), (2, 2, 0.6))
    grid = Box(edges=[{"core": [begin, begin + length], "share": share}]).grid
    edges = grid.edges(0)
    widths, below, above = np.diff(edges), edges[1:] < begin, edges[:-1] > begin + length
    inside = (edges[:-1] >= begin) & (edges[1:] <= begin + length)
    assert edges[[0, -1]].tolist() == [-3, 11]
    np.testing.assert_allclose(widths[inside], length / (40 * share), rtol=1e-9)
    growth = np.concatenate([np.diff(np.log(widths[above])), -np.diff(np.log(widths[below]))])
    np.testing.assert_allclose(growth, abs(growth[0]), rtol=1e-7)  # the root's accuracy
    at = np.linspace(-2, 42, 89)
    np.testing.assert_allclose(grid.index(0, grid.position(0, at)), at, atol=1e-12)


def test_a_list_sets_its_axis_and_is_kept_when_refined():
    problem = Box(edges=["even", ["2 pc", "4 pc", 4, 8]])
    assert (problem.cells, problem.lower[:2], problem.upper[:2]) == ((40, 3), (-3, 1), (11, 8))
    finer = problems.load(problem, {"cells": [40, 6]}).grid.edges(1)
    np.testing.assert_allclose(finer[::2], [1, 2, 4, 8])
    assert np.all(np.diff(finer, 2) > 0)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"edges": [[0, 2, 1]]}, "must be finite and rise, but 2 precedes 1"),
        ({"edges": "log"}, "give each axis 'even', a list"),
        ({"edges": [{"core": [-4, 0]}]}, "edges.core: put -4 to 0 within -3 to 11"),
        ({"edges": [{"core": [-2, 9]}]}, "edges.share: the core is 0.786 of the axis"),
        ({"edges": [{"cor": [0, 1]}]}, "did you mean 'edges.core'"),
        (
            {"edges": [[0, 1, 3]], "upper": [4, 2]},
            "run from 0 to 3, but lower and upper say 0 to 4",
        ),
    ],
)
def test_mistakes_are_named(keys, message):
    with pytest.raises(BadInput, match=message):
        Box(**keys)


class Bare(problems.Problem):
    def initial_state(self, x, y, z):
        return State(1, 1)


@pytest.mark.parametrize("edges", [[2, 5], np.array([2.0, 5]), [(2, 5)], np.array([[2, 5]])])
def test_one_axis_needs_no_outer_brackets(edges):
    assert Bare(edges=edges).grid.edges(0).tolist() == [2, 5]


def test_axes_without_a_list_keep_their_defaults():
    problem = Bare(edges=[None, "even", [2, 3, 7]])
    assert (problem.cells, problem.lower, problem.upper) == ((128, 128, 2), (0, 0, 2), (1, 1, 7))
    assert problem.grid.stretching == (None, None, (2, 3, 7))
    assert Box(edges=["even", "even", [2, 3, 7]]).cells == (40, 6, 2)
    assert problems.load(Bare(upper=9), {"edges": [[2, 3, 7]]}).upper == (7, 9, 9)


def test_ends_that_differ_by_rounding_are_those_of_the_grid():
    def ends(error):
        return Box(edges=[[100, 101, 104 + error]], upper=(104, 2)).grid.stretching[0]

    assert ends(3.9e-9) == (100, 101, 104)
    with pytest.raises(BadInput, match="but lower and upper say"):
        ends(4.1e-9)


def test_a_core_has_half_the_cells_and_may_touch_a_side():
    for core, even in (([-3, -1], slice(20)), ([9, 11], slice(20, None))):
        widths = np.diff(Box(edges={"core": core}).grid.edges(0))
        np.testing.assert_allclose(widths[even], 0.1, rtol=1e-9)  # the root's accuracy


def test_a_core_needs_a_larger_share_of_the_cells_than_of_the_axis():
    """The cells outside would be wider by 4 (share − 1/2), and 1e-6 counts as even."""
    Box(edges={"core": [0, 7], "share": 0.5 + 0.26e-6})
    with pytest.raises(BadInput, match="would not grow"):
        Box(edges={"core": [0, 7], "share": 0.5 + 0.24e-6})


@pytest.mark.parametrize(
    ("edges", "message"),
    [
        ([[3]], "give each axis 'even', a list"),
        ([[0, 1, 1]], "but 1 precedes 1"),
        ([[0, np.inf, 5]], "must be finite and rise, but 0 precedes inf"),
        ({"core": [2, 2]}, "put 2 to 2 within"),
        ({"core": [2, 11.1]}, "put 2 to 11.1 within"),
        ({"core": [0, 1], "share": 0}, "share: must be greater than 0"),
        ({"core": [0, 1], "share": 1}, "share: must be less than 1"),
    ],
)
def test_degenerate_edges_are_refused(edges, message):
    with pytest.raises(BadInput, match=message):
        Box(edges=edges)


@pytest.mark.parametrize("entry", [[[0, 1, 3]], {"core": [0, 1]}])
def test_a_set_up_may_read_the_edges_that_stretch_it(entry):
    class Reading(Box):
        edges = entry

        def tracer(self, x, y, z):
            return len(self.edges)

    assert Reading().grid.stretching[0]


def test_a_flat_list_stretches_the_grid_unless_a_method_reads_it():
    class Stretched(Box):
        edges = (0, 1, 3)

    class Own(Box):
        edges = (0, 1, 3)

        def tracer(self, x, y, z):
            return self.edges[1]

    assert Stretched().cells == (2, 6)
    assert (Own(edges=(4, 2)).edges, Own().cells, Own().grid.stretching) == ((4, 2), (40, 6), ())


def test_an_older_set_up_keeps_its_own_key_of_that_name():
    class Polygon(Box):
        edges = 5

        def tracer(self, x, y, z):
            return self.edges

    class Helped(Box):
        def edges(self):
            return 3

        def tracer(self, x, y, z):
            return self.edges()

    assert running.start(Helped).snapshot().fluid["tracer"].min() == 3
    problem = problems.load(Polygon, {"edges": 7})
    assert problem.edges == 7
    np.testing.assert_allclose(np.diff(problem.grid.edges(0)), 0.35)


def test_an_abrupt_change_of_width_is_a_warning():
    abrupt = Box(cells=[4], edges=[[0, 1, 2, 5, 8]])
    (warning,) = running.start(abrupt).snapshot().metadata["warnings"]
    assert (
        "along x differ in width by up to 3 times. Gradients there are wrong by about 50%"
        in warning
    )


def test_a_figure_draws_stretched_cells_at_their_width():
    assert plot.image([0, 1, 4], [0, 1], [[5], [7]], "").values == [[5], [7], [7], [7]]
