"""What the balancer counts in each block, and when it moves."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

from ntverify import BadInput
from ntverify.analytic import State
from ntverify.problems import Problem
from ntverify.running import balancing
from ntverify.running.balancing import better_cuts, horizon_at
from ntverify.running.costs import Census, Work, prices_of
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


def test_each_block_gets_its_own_work():
    positions = np.random.default_rng(0).uniform((-1, 2, 0), (3, 3, 0), (500, 3))
    rises = np.zeros(60, [("time", "f8"), ("position", "f8", 3)])
    rises["position"], rises["time"] = (2, 2.9, 0), np.repeat([1.4, 1.6], [10, 50])
    work = Census(Channel(), 2.0, 100, positions, [rises], False, 6).work(CUTS)

    edges = [-1, -0.4, 0.6, 3], [2, 2.4, 3]
    np.testing.assert_allclose(work.particle, np.histogramdd(positions[:, :2], edges)[0])
    assert work.cell.tolist() == [[12, 18], [20, 30], [48, 72]]
    assert work.halo_face.tolist() == [[4 + 6, 6 + 6], [8 + 10, 12 + 10], [4 + 24, 6 + 24]]
    assert work.inflow_face.tolist() == [[4, 6], [0, 0], [0, 0]]
    # The last 25 steps began at t = 1.5. A step of 0.02 injects one particle.
    np.testing.assert_allclose(work.rise, [[0, 0], [0, 0], [0, 2]], atol=1e-12)
    np.testing.assert_allclose(work.injected, [[1, 0], [0, 0], [0, 0]], atol=1e-12)
    assert work.judging[2, 1] == pytest.approx(1 - np.exp(-2))


def test_a_steady_inflow_and_an_uncut_periodic_axis_cost_nothing():
    work = Census(Channel(), 0.0, 0, NOWHERE, [], True, 2).work([[0, 5, 20], [0, 10]])
    assert work.halo_face.tolist() == [[10], [10]]
    assert not work.inflow_face.any()


def test_a_large_grid_is_counted_in_bins_that_lose_nothing():
    positions = np.random.default_rng(1).uniform((-1, 2, 0), (3, 3, 0), (40_000, 3))
    census = Census(Channel(cells=(1001, 703)), 0.0, 0, positions, [], True, 4)
    counts = census.work([[0, 333, 1001], [0, 702, 703]]).particle
    assert counts.sum() == pytest.approx(40_000)
    assert counts[0].sum() == pytest.approx(40_000 * 333 / 1001, abs=4 * 94)  # 4σ, binomial


@pytest.mark.parametrize(("cut", "moved"), [(104, None), (106, [[0, 100, 200]])])
def test_blocks_move_only_for_a_gain_of_five_percent(cut, moved):
    assert better_cuts([[0, cut, 200]], 2, lambda cuts: np.diff(cuts[0])) == moved


def test_a_small_waste_is_mended_at_fewer_reviews():
    """It is 0.6 ms a step, so a search of 0.1 s pays within 200 steps, but not within 100."""
    cuts, costs = [[0, 160, 200]], lambda cuts: 1e4 * np.diff(cuts[0])
    moves = [n for n in range(0, 601, 50) if better_cuts(cuts, 2, costs, horizon_at(n))]
    assert moves == [0, 200, 400, 600]


def test_prices_are_those_of_the_documented_table():
    prices = prices_of(Physics(relativistic=True, magnetic=True), 3)
    table = [1, 3.1, 24, 1.03, 280, 4900, 35, 3500]
    assert np.divide(prices, prices.cell) == pytest.approx(table, rel=0.03)  # it has two digits


def test_a_cell_is_cheaper_in_fewer_dimensions_and_in_classical_gas_without_a_field():
    kinds = (True, True), (True, False), (False, True), (False, False)
    *dear, plain = (prices_of(Physics(*kind), 2).cell for kind in kinds)
    assert dear == pytest.approx([3 * plain] * 3, rel=0.05)  # about threefold
    line, box = (prices_of(Physics(True, True), dimensions) for dimensions in (1, 3))
    assert (box.cell / line.cell, box.particle / line.particle, box.rise / line.rise) == (9, 9, 1)


def test_a_cost_is_the_sum_of_each_piece_times_its_price():
    census = Census(Channel(), 2.0, 40, NOWHERE, [], False, 1)
    whole = [[0, 20], [0, 10]]
    prices = Work(2, 0, 3, 0, 0, 0, 5, 7)  # a step of 0.05 injects 2.5 particles
    expected = 2 * 200 + 3 * 10 + 5 * 2.5 + 7 * (1 - np.exp(-2.5))
    assert census.costs(prices, whole).item() == pytest.approx(expected)


@pytest.mark.parametrize(("steps", "per_step"), [(1, 30), (4, 7.5), (60, 25 / 25)])
def test_rises_are_averaged_over_the_last_25_steps_or_all_so_far(steps, per_step):
    rises = np.zeros(30, [("time", "f8"), ("position", "f8", 3)])
    rises["time"] = 60 - np.arange(0.5, 30)
    census = Census(Channel(), 60.0, steps, NOWHERE, [rises[:9], rises[9:]], False, 1)
    assert census.work([[0, 20], [0, 10]]).rise.item() == pytest.approx(per_step)


def test_the_first_rank_sums_the_particles_of_all():
    class Twins:
        def gather(self, own):
            return [own, own]

    census = Census(Channel(), 0.0, 0, np.array([[2.9, 2.9, 0]]), [], True, 2, Twins())
    assert census.work(CUTS).particle.tolist() == [[0, 0], [0, 0], [0, 2]]


def test_a_cut_through_a_bin_shares_it_in_three_dimensions_too():
    """Half a million cells are counted in bins of 2³."""
    keys = {"cells": (80, 80, 80), "lower": (0, 0, 0), "upper": (80, 80, 80)}
    problem = Channel(**keys, boundaries="outflow", particles={"injection.upper": [9]})
    census = Census(problem, 0.0, 0, np.array([[4.2, 6.1, 79.5]]), [], True, 8)
    work = census.work([[0, 5, 80], [0, 7, 80], [0, 78, 80]])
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
    def costs(cuts):
        return np.diff(cuts[0]) + np.array([4000, 0])  # the first has a load that cannot move

    assert balancing.better_cuts([[0, 100, 400]], 2, costs) is None
    assert balancing.better_cuts([[0, 300, 400]], 2, costs) == [[0, 3, 400]]
