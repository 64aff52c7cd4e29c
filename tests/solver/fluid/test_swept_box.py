"""Which cells are swept: the tiles of a block, and the box around the gas that has changed."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from ntverify.solver.fluid import fluid as fluid_module
from ntverify.solver.fluid import still_gas, tiles
from ntverify.solver.fluid.fluid import Forcing
from ntverify.solver.fluid.still_gas import StillGas
from ntverify.solver.fluid.tiles import Tile, cut_into_tiles
from ntverify.solver.grid import Grid
from ntverify.solver.parallel.domain import GHOST, Domain
from ntverify.solver.simd import LANES

pytestmark = pytest.mark.uncompiled

GAS = {"rho": 1.3, "p": 0.4}


@pytest.mark.parametrize("extent", [(1100, 1, 1), (530, 70, 1), (300, 20, 70), (5, 3, 2)])
@pytest.mark.parametrize("threads", [1, 3])
def test_tiles_begin_on_whole_vectors_and_fit_the_scratch_memory(extent, threads):
    dimensions = 3 - extent.count(1)
    pieces, largest = (
        cut_into_tiles(extent, dimensions, threads),
        tiles.largest_tile(extent, dimensions),
    )
    assert largest[:3] == (0, 0, 0)
    assert all(tile.i % LANES == 0 for tile in pieces)
    sizes = np.array(pieces)[:, 3:]
    assert (
        np.all(sizes > 0)
        and np.all(sizes <= largest[3:])
        and np.all(largest[3:] <= np.array(extent))
    )
    assert sizes.prod(axis=1).sum() == np.prod(extent)


@pytest.mark.parametrize(
    ("extent", "threads", "lengths"),
    [
        ((9, 64, 1), 1, [64]),
        ((9, 15, 1), 2, [15]),
        ((9, 16, 1), 2, [8, 8]),
        ((9, 23, 1), 3, [11, 12]),
        ((9, 24, 1), 3, [8, 8, 8]),
        ((9, 62, 1), 2, [15, 8, 8] * 2),
        ((9, 256, 1), 2, [64, 32, 16, 8, 8] * 2),
        ((9, 5, 34), 2, [8, 9] * 2),
    ],
)
def test_threads_get_equally_many_tiles_whose_last_tapers_to_eight_rows(extent, threads, lengths):
    dimensions = 3 - extent.count(1)
    pieces = cut_into_tiles(extent, dimensions, threads)
    assert [tile[2 + dimensions] for tile in pieces] == lengths
    assert [tile[dimensions - 1] for tile in pieces] == np.cumsum([0, *lengths[:-1]]).tolist()


def test_a_single_row_is_not_cut_for_threads():
    assert cut_into_tiles((100, 1, 1), 1, 4) == [Tile(0, 0, 0, 100, 1, 1)]


class Watch:
    """A ``StillGas`` with this for its stepper, which notes what it is told."""

    def __init__(self, cells, sides=None, is_calm=True, spoils=None):
        n = len(cells)
        self.domain = Domain(Grid(cells, (0,) * n, (1,) * n, sides or (("outflow",) * 2,) * n))
        self.now, self.before, *self.conserved = (self.domain.allocate(2) for _ in range(5))
        self.conserved[0][...] = 7
        self.is_calm, self.spoils, self.tried = is_calm, spoils, []
        self.still = StillGas(self.domain, self)

    def confine(self, part):
        self.box = part and part[0]

    def try_stage(self, box, old, new, base, out):
        self.tried.append(box)
        if self.spoils:
            {"primitives": new, "conserved": out}[self.spoils][1, 0, 0, 5] += 1
        return self.is_calm

    def change(self, *cells):
        self.before[...] = self.now
        for cell in cells:
            self.now[1].T[tuple(np.add(cell, GHOST))] += 1

    def look(self, *cells, steps=4):
        for _ in range(steps):
            self.change(*cells)
            self.still.look(self.now, self.before, self.conserved)
        return self.box

    def follow(self, *cells):
        self.change(*cells)
        self.still.follow(self.now, self.before)
        return self.box


@pytest.mark.parametrize(
    ("cells", "box"),
    [
        ([(12, 19, 20)], (8, 8, 16, 16, 16, 16)),
        ([(11, 20, 28)], (0, 16, 24, 16, 16, 11)),
        ([(19, 12, 3), (12, 11, 0)], (8, 0, 0, 16, 24, 8)),
        ([(-3, 0, 0)], (0, 0, 0, 8, 8, 8)),
        ([], (0,) * 6),
    ],
)
def test_the_box_holds_the_changes_and_four_cells_more_in_whole_eights(cells, box):
    watch = Watch((30, 33, 35))
    assert watch.look(*cells, steps=3) is None
    assert watch.look(*cells, steps=1) == box
    assert watch.tried == [box]
    assert np.all(watch.conserved[2] == 7)
    watch.look(*cells, steps=13)
    assert watch.tried == [box]


@pytest.mark.parametrize(
    "flaw", [{"is_calm": False}, {"spoils": "primitives"}, {"spoils": "conserved"}]
)
def test_a_trial_that_changes_anything_is_made_again_four_times_as_late(flaw):
    watch, trials = Watch((40,), **flaw), []
    for step in range(1, 70):
        assert watch.look((3,), steps=1) is None
        trials += [step] * (len(watch.tried) - len(trials))
    assert trials == [4, 16, 64]


def test_a_box_of_more_than_nine_tenths_is_given_up():
    assert Watch((80,)).look((0,), (67,)) == (0, 0, 0, 72, 1, 1)
    watch = Watch((79,))
    assert watch.look((0,), (67,)) is None
    assert not watch.tried
    watch = Watch((79,))
    watch.look((0,), (59,))
    assert watch.follow((60,)) is None
    watch.still.include(np.array([[0, 0, 0], [1, 1, 1]]), watch.now)
    assert watch.box is None


@pytest.mark.parametrize("axis", [0, 1])
@pytest.mark.parametrize(
    ("at", "first", "end"), [(16, 8, 32), (19, 8, 32), (20, 16, 32), (27, 16, 32), (28, 16, 40)]
)
def test_the_box_grows_when_its_outer_four_cells_change(axis, at, first, end):
    watch, cell, expected = Watch((48, 56)), [23, 23], [16, 16, 0, 16, 16, 1]
    assert watch.look(cell) == tuple(expected)
    cell[axis], expected[axis], expected[3 + axis] = at, first, end - first
    assert watch.follow(cell) == tuple(expected)


@pytest.mark.parametrize("kind", ["inflow", "periodic", "outflow"])
@pytest.mark.parametrize(
    ("start", "ghost", "box"),
    [
        ([], (-3, 20), (0, 16, 0, 8, 16, 1)),
        ([], (48, 20), (40, 16, 0, 8, 16, 1)),
        ([(0, 3)], (-1, 20), (0, 0, 0, 8, 32, 1)),
        ([(0, 3), (0, 55)], (50, 20), None),
        ([(20, 0), (20, 55)], (-1, 20), (0, 0, 0, 32, 56, 1)),
    ],
)
def test_ghost_cells_are_watched_where_gas_comes_from_outside(kind, start, ghost, box):
    watch = Watch((48, 56), ((kind, kind), ("outflow", "outflow")))
    first = watch.look(*start)
    assert watch.follow() == first
    assert watch.follow(ghost) == (first if kind == "outflow" else box)


@pytest.mark.parametrize(
    ("cells", "forcing", "skips"),
    [
        (8191, Forcing(), False),
        (8192, Forcing(), True),
        (8192, Forcing(sources=lambda *_: [0] * 6), False),
        (8192, Forcing(region=lambda x, y, z, t: x < 0.1), False),
    ],
)
def test_only_a_large_block_that_nothing_stirs_is_skipped(make_fluid, cells, forcing, skips):
    fluid = make_fluid("hd", GAS, [(0, 1, cells)], inflow=lambda *_: GAS, forcing=forcing)
    assert fluid.skips_still_gas == skips


def test_skipping_changes_no_bit_even_where_still_gas_sets_the_step(make_fluid, monkeypatch):
    monkeypatch.setattr(fluid_module, "FEWEST_CELLS", 1)
    monkeypatch.setattr(still_gas, "_FIRST_LOOK", 1)

    def run(skips):
        edges = [*np.linspace(0, 1, 48), 1.004]
        fluid = make_fluid("hd", lambda x, y, z: GAS | {"p": 0.4 + (x < 0.05)}, [edges])
        fluid.skips_still_gas = skips
        for _ in range(6):
            dt = fluid.stable_step()
            for index in range(2):
                fluid.advance_stage(index, dt, 0.0)
        return fluid

    skipping, sweeping = run(True), run(False)
    np.testing.assert_equal(skipping.checkpoint(), sweeping.checkpoint())
    assert 5 * 24 <= skipping.skipped_zone_cycles <= 5 * 40  # the box has 8 to 24 cells
    skipping.restore(sweeping.checkpoint())
    skipped = skipping.skipped_zone_cycles
    skipping.advance_stage(0, 1e-3, 0.0)
    assert skipping.skipped_zone_cycles == skipped


def test_the_trial_stage_covers_all_but_the_box_and_shows_the_faintest_force(make_fluid):
    def trial(state, forcing=None):
        fluid = make_fluid("hd", state, [(0, 1, 3 * LANES)], forcing=forcing)
        box, (base, out) = Tile(LANES, 0, 0, LANES, 1, 1), fluid._conserved
        is_calm = fluid._stepper.try_stage(box, fluid._now, fluid._next, base, out)
        return is_calm, fluid.domain.interior(out - base)[:, 0, 0]

    is_calm, change = trial(GAS | {"vx": 0.5}, Forcing(sources=lambda *_: [1e-40, 0, 0, 0, 0, 0]))
    assert is_calm
    assert_array_equal(change[0] > 0, np.repeat([True, False, True], LANES))
    assert not trial(lambda x, y, z: GAS | {"p": 0.4 + (x > 0.9)})[0]


def test_cells_that_are_taken_up_join_the_box(make_fluid, monkeypatch):
    monkeypatch.setattr(fluid_module, "FEWEST_CELLS", 1)
    fluid = make_fluid("hd", GAS, [(0, 1, 24), (0, 1, 32)])
    fluid._still_gas._confine(np.zeros((2, 3), int), fluid._now)
    changed = np.zeros((1, 32, 24), bool)
    changed[0, 20, 3] = True
    fluid._take_up(changed)
    assert fluid._stepper._work.tiles == [Tile(0, 16, 0, 8, 16, 1)]
