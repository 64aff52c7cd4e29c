"""The memory that a run asks for beforehand, against what it then takes."""

import tracemalloc

import numpy as np
import pytest

from ntverify import running
from ntverify.analytic import State
from ntverify.problems import Problem
from ntverify.running import footprint
from ntverify.solver.fluid.layout import GRAVITY_SLOTS
from ntverify.solver.fluid.memory import bytes_per_cell
from ntverify.solver.parallel.domain import Domain
from ntverify.solver.parallel.layout import Layout
from ntverify.solver.particles.attributes import BYTES_PER_PARTICLE
from ntverify.solver.physics import Physics


class Plain(Problem):
    cells, upper = (400, 150), (2.0, 0.9)

    def initial_state(self, x, y, z):
        return State(np.exp(-y), 0.7 * np.exp(-y))


class Heavy(Plain):
    def gravitational_potential(self, x, y, z):
        return 0.7 * y


class Cooled(Plain):
    def source_terms(self, x, y, z, t, gas):
        return {"energy": -gas.p}


@pytest.mark.parametrize("problem", [Plain, Heavy, Cooled])
def test_the_estimate_covers_the_arrays_and_is_not_twice_too_large(problem, monkeypatch):
    asked = []
    monkeypatch.setattr(footprint, "require_memory", lambda needed, *_: asked.append(needed))
    monkeypatch.setattr(footprint, "_PROGRAM_BYTES", 0)
    running.start(problem(cells=(8, 8))).step()  # loads the kernels
    tracemalloc.start()
    try:
        run = running.start(problem)
        run.step()
        snapshot = run.snapshot()
        held = tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()
    assert snapshot.cells == (400, 150)
    assert held < asked[-1] < 2 * held


GAS, CELLS = Physics(False, False), 406 * 156  # with three ghost cells on each side


@pytest.fixture
def estimate(monkeypatch):
    """The bytes for each rank, what they are for, the mend, and the ranks on this machine."""
    asked = []
    monkeypatch.setattr(footprint, "require_memory", lambda *given: asked.append(given))

    def of(problem, cuts=None, ranks=1, here=(0,)):
        monkeypatch.setattr(footprint, "_ranks_on_this_machine", lambda _: list(here))
        domain = Domain(problem.grid)
        domain.size = ranks
        footprint.require_room(problem, GAS, domain, cuts and Layout.of_planes(cuts))
        return asked[-2]

    of.largest = lambda: asked[-1][0]
    return of


def test_each_rank_needs_the_program_and_its_block_with_its_snapshot(estimate):
    whole, what, _, processes = estimate(Plain())
    mean, *_, sharing = estimate(Plain(), [[0, 100, 400], [0, 90, 150]], here=(1, 2))
    per_cell = (whole - estimate.largest()) / (CELLS - 306 * 96)
    assert (estimate.largest() - mean, sharing) == (per_cell * (306 * 96 - 106 * 66) / 2, 2)
    assert per_cell == bytes_per_cell(GAS, Plain().scheme) + 8 * 10  # room for ten fields
    assert 150e6 < whole - CELLS * per_cell < 300e6  # Python with numpy, scipy and numba
    assert (what, processes) == ("cells: a grid of 400×150", 1)
    assert estimate(Heavy())[0] - whole == CELLS * 8 * 2 * GRAVITY_SLOTS
    assert estimate(Cooled())[0] - whole == CELLS * 8 * 25  # the rates, the gas and their copies


class Tabulated(Plain):
    def particle_spectrum(self, gamma, x, y, z):
        return gamma


@pytest.mark.parametrize(
    ("kind", "keys", "table"),
    [(Plain, {}, 0), (Plain, {"reacceleration": "convolve"}, 8 * 30), (Tabulated, {}, 8 * 30)],
)
def test_particles_are_held_twice_and_spread_over_the_ranks(kind, keys, table, estimate):
    one, many = (
        estimate(kind(particles={"count": count, "bins": 30, **keys}), ranks=4)
        for count in (1, 400_001)
    )
    each = 2 * (BYTES_PER_PARTICLE + table) / 4
    assert many[0] - one[0] == pytest.approx(400_000 * each, rel=1e-12)
    assert one[0] - each - estimate(Plain())[0] == CELLS * 8 * 5  # the search for shocks in 2-D
    assert (one[1][:6], many[1]) == ("cells:", "particles: a run with 4e+05 of them")
