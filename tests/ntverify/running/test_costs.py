"""What the balancer counts in each block, and when it moves."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

from ntverify import BadInput
from ntverify.analytic import State
from ntverify.problems import Problem
from ntverify.running import balancing, start
from ntverify.running.balancing import better_layout, horizon_at, outlook
from ntverify.running.costs import Census, Seen, Work, prices_of
from ntverify.solver.parallel.layout import Layout
from ntverify.solver.physics import Physics

CUTS = [[0, 3, 8, 20], [0, 4, 10]]
NOWHERE = np.empty((0, 3))


class Channel(Problem):
    cells = (20, 10)
    lower = (-1, 2)
    upper = (3, 3)
    boundaries = (("inflow", "outflow"), "periodic")
    particles = {"injection": {"rate": 50, "upper": [-0.6, 2.4]}}  # noqa: RUF012

    def initial_state(self, x, y, z):
        return State(1, 1)

    def inflow(self, x, y, z, t):
        return State(1, 1 + t)


def census_of(problem=None, step=0.0, positions=NOWHERE, rises=NOWHERE, window=0, **more):
    comm, given = more.pop("comm", None), {"is_steady": False} | more
    return Census(problem or Channel(), Seen(step, positions, rises, window, **given), 6, comm)


def work_in(cuts, census):
    """As [x, y, z], in the blocks between these planes."""
    work = census.work(Layout.of_planes(cuts).boxes)
    return Work(*(np.reshape(each, [len(at) - 1 for at in cuts]) for each in work))


def moved(cut, costs, *horizon, cells=200):
    layout = better_layout(Layout((cells,), [(0, cut, 1)]), costs, *horizon)
    return layout and layout.splits[0][1]


def lengths(boxes):
    return np.diff(boxes[..., 0])[:, 0] * 1.0


def test_each_block_gets_its_own_work():
    positions = np.random.default_rng(0).uniform((-1, 2, 0), (3, 3, 0), (500, 3))
    work = work_in(CUTS, census_of(None, 0.02, positions, np.tile((2, 2.9, 0), (50, 1)), 25))

    edges = [-1, -0.4, 0.6, 3], [2, 2.4, 3]
    np.testing.assert_allclose(work.particle, np.histogramdd(positions[:, :2], edges)[0])
    assert work.cell.tolist() == [[8 * 4, 8 * 6], [8 * 4, 8 * 6], [16 * 4, 16 * 6]]
    assert work.row.tolist() == [[4, 6]] * 3 and not work.still_row.any()
    assert work.halo_face.tolist() == [[4 + 6, 6 + 6], [8 + 10, 12 + 10], [4 + 24, 6 + 24]]
    assert work.inflow_face.tolist() == [[4, 6], [0, 0], [0, 0]]
    # A step of 0.02 injects one particle.
    np.testing.assert_allclose(work.rise, [[0, 0], [0, 0], [0, 2]], atol=1e-12)
    np.testing.assert_allclose(work.injected, [[1, 0], [0, 0], [0, 0]], atol=1e-12)
    assert work.judging[2, 1] == pytest.approx(1 - np.exp(-2))


def test_a_steady_inflow_and_an_uncut_periodic_axis_cost_nothing():
    work = work_in([[0, 5, 20], [0, 10]], census_of(is_steady=True))
    assert work.halo_face.tolist() == [[10], [10]]
    assert not work.inflow_face.any()


def test_still_gas_is_spared_in_blocks_that_are_large_and_have_enough_of_it():
    census = census_of(Channel(cells=(600, 100)), stirred=np.array([[96, -5], [221, 95]]))
    work = work_in([[0, 104, 208, 312, 560, 600], [0, 100]], census)
    assert work.cell.ravel().tolist() == [8 * 95, 104 * 100, 16 * 95, 0, 40 * 100]
    assert work.row.ravel().tolist() == [95, 100, 95, 0, 100]
    assert work.still_row.ravel().tolist() == [5, 0, 5, 100, 0]


def test_a_large_grid_is_counted_in_bins_that_lose_nothing():
    positions = np.random.default_rng(1).uniform((-1, 2, 0), (3, 3, 0), (40_000, 3))
    census = census_of(Channel(cells=(1001, 703)), positions=positions)
    counts = work_in([[0, 333, 1001], [0, 702, 703]], census).particle
    assert counts.sum() == pytest.approx(40_000)
    assert counts[0].sum() == pytest.approx(40_000 * 333 / 1001, abs=4 * 94)  # 4σ, binomial


class Blob(Problem):
    """Its cells are 0.25 wide, and the blob covers those from (12, 6) to (15, 7)."""

    cells, upper, boundaries = (40, 16), (10, 4), "periodic"
    particles = {"positions": [[9, 1]] * 50}  # noqa: RUF012

    def initial_state(self, x, y, z):
        return State(1 + ((np.abs(x - 3.5) < 0.5) & (np.abs(y - 1.75) < 0.25)), 1, (0.6, -0.2, 0))


def test_the_outlook_widens_the_uneven_gas_and_spreads_particles_along_their_paths():
    run = start(Blob())
    assert outlook(run, 0).stirred.tolist() == [[11 - 8, 5 - 8], [17 + 8, 9 + 8]]
    assert outlook(run, 12).stirred.tolist() == [[11 - 11, 5 - 11], [17 + 11, 9 + 11]]
    run.simulation.time, run.simulation.steps = 1.0, 5
    x, y, _ = outlook(run, 20).positions.T
    times = np.sort((x - 9) % 10 / 0.6)
    np.testing.assert_allclose(np.sort(1 - y) / 0.2, times, atol=1e-12)
    np.testing.assert_allclose(times, 4 * np.arange(50) / 50, atol=4 * 2 / 50)  # two places


@pytest.mark.parametrize(("cut", "expected"), [(104, None), (106, 100)])
def test_blocks_move_only_for_a_gain_of_five_percent(cut, expected):
    assert moved(cut, lengths) == expected


def test_a_small_waste_is_mended_at_fewer_reviews():
    """It is 0.6 ms a step, so a search of 0.1 s pays within 200 steps, but not within 100."""
    steps = range(0, 601, 50)
    moves = [n for n in steps if moved(160, lambda boxes: 1e4 * lengths(boxes), horizon_at(n))]
    assert moves == [0, 200, 400, 600]


def test_prices_are_those_of_the_documented_table():
    prices = prices_of(Physics(relativistic=True, magnetic=True), 3)
    table = [1, 22, 6, 4.4, 37, 1, 58, 3500, 7, 7800]
    assert np.divide(prices, prices.cell) == pytest.approx(table, rel=0.03)  # it has two digits


def test_a_cell_is_cheaper_in_fewer_dimensions_and_in_classical_gas_without_a_field():
    kinds = (True, True), (True, False), (False, True), (False, False)
    *dear, plain = (prices_of(Physics(*kind), 2).cell for kind in kinds)
    assert dear == pytest.approx([3 * plain] * 3, rel=0.05)  # about threefold
    line, box = (prices_of(Physics(True, True), dimensions) for dimensions in (1, 3))
    assert (box.cell / line.cell, box.particle / line.particle, box.rise / line.rise) == (9, 9, 1)


def test_a_cost_is_the_sum_of_each_piece_times_its_price():
    whole = np.array([[[0, 0], [20, 10]]])
    prices = Work(2, 11, 0, 0, 3, 0, 0, 0, 5, 7)  # a step of 0.05 injects 2.5 particles
    expected = 2 * 240 + 11 * 10 + 3 * 10 + 5 * 2.5 + 7 * (1 - np.exp(-2.5))
    assert census_of(step=0.05).costs(prices, whole).item() == pytest.approx(expected)


def test_the_first_rank_sums_the_particles_of_all():
    class Twins:
        def gather(self, own):
            return [own, own]

    census = census_of(positions=np.array([[2.9, 2.9, 0]]), comm=Twins())
    assert work_in(CUTS, census).particle.tolist() == [[0, 0], [0, 0], [0, 2]]


def test_a_cut_through_a_bin_shares_it_in_three_dimensions_too():
    """Half a million cells are counted in bins of 2³."""
    keys = {"cells": (80, 80, 80), "lower": (0, 0, 0), "upper": (80, 80, 80)}
    problem = Channel(**keys, boundaries="outflow", particles={"injection.upper": [9]})
    census = census_of(problem, positions=np.array([[4.2, 6.1, 79.5]]))
    work = work_in([[0, 5, 80], [0, 7, 80], [0, 78, 80]], census)
    np.testing.assert_allclose(work.particle, np.broadcast_to([0, 0.25], (2, 2, 2)), atol=1e-14)
    assert work.halo_face[0, 0, 0] == 5 * 7 + 5 * 78 + 7 * 78


def balancer_on(rank=0, has_cuts=False, comm="ranks"):
    domain = SimpleNamespace(comm=comm, rank=rank, first=lambda own: own)
    run = SimpleNamespace(_domain=domain, _has_stored_cuts=has_cuts, _physics=None, problem=None)
    moves, balancer = [], balancing.Balancer(run)
    run._recut, balancer._proposal = lambda _: moves.append(run.steps), lambda: [[0, 3, 9]]
    for run.steps in range(7, 120):
        balancer.review()
    return moves


def test_blocks_are_reviewed_every_fifty_steps_and_at_once_if_they_are_new(monkeypatch):
    monkeypatch.setattr(balancing, "require_room", lambda *_: None)
    assert balancer_on() == [7, 50, 100]
    assert balancer_on(has_cuts=True) == [50, 100]
    assert balancer_on(comm=None) == []


@pytest.mark.parametrize(("rank", "warnings"), [(0, 1), (1, 0)])
def test_blocks_that_would_not_fit_stay_with_one_warning(rank, warnings, monkeypatch, capsys):
    def refuse(*_):
        raise BadInput("too large")

    monkeypatch.setattr(balancing, "require_room", refuse)
    assert balancer_on(rank) == []
    assert capsys.readouterr().err.count("stay unbalanced. Balanced, too large") == warnings


def test_every_second_review_looks_twice_as_far():
    found = [balancing.horizon_at(steps) for steps in (0, 7, 50, 100, 150, 200, 207)]
    assert found == [math.inf, math.inf, 50, 100, 50, 200, math.inf]


def test_blocks_stay_if_no_other_cuts_would_gain_five_percent():
    def costs(boxes):
        return lengths(boxes) + 4000 * (boxes[:, 0, 0] == 0)  # a load that cannot move

    assert (moved(100, costs, cells=400), moved(300, costs, cells=400)) == (None, 3)
