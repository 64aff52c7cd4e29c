"""Each rank's block: its place, its arrays, its ghost cells, and sums over ranks."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ntverify.solver.grid import Grid
from ntverify.solver.lanes import LANES
from ntverify.solver.parallel.boxes import recut
from ntverify.solver.parallel.decomposition import choose_ranks
from ntverify.solver.parallel.domain import GHOST, Domain
from ntverify.solver.parallel.layout import Layout

OPEN = ("outflow",) * 2
PADDING = {"periodic": "wrap", "outflow": "edge", "reflecting": "symmetric", "nozzle": "symmetric"}


def box(cells, kinds=None):
    n = len(cells)
    return Grid(cells, (0,) * n, (1,) * n, tuple((k, k) for k in kinds or ["outflow"] * n))


def rank_of(size, rank):
    return SimpleNamespace(size=size, rank=rank)


def test_a_block_needs_a_thread_and_a_cell():
    alone = Domain(box((1, 5)))
    assert (alone.threads, alone.rank, alone.size, alone.is_cut) == (1, 0, 1, (False, False))
    with pytest.raises(ValueError, match="threads: use 1 or more, not 0"):
        Domain(box((4,)), threads=0)
    with pytest.raises(ValueError, match="cells: each axis needs 1 cell"):
        Domain(box((4, 0)))


@pytest.mark.parametrize(
    ("cells", "size", "ranks"),
    [((6, 1), 2, (2, 1)), ((15, 7), 4, (4, 1)), ((13, 7), 4, (2, 2)), ((9, 9, 9), 3, (1, 1, 3))],
)
def test_cuts_have_the_least_area_and_leave_three_cells(cells, size, ranks):
    assert choose_ranks(cells, size, GHOST) == ranks


def test_a_block_knows_its_place_and_its_neighbours():
    grid = box((10, 7), ["outflow", "periodic"])
    blocks = [Domain(grid, rank_of(6, rank)) for rank in range(6)]
    assert [block.start for block in blocks] == [(x, y) for x in (0, 3, 6) for y in (0, 3)]
    assert [block.extent for block in blocks] == [(x, y, 1) for x in (3, 3, 4) for y in (3, 4)]
    assert [block.neighbours(0, 0) for block in blocks] == [[], [], [0], [1], [2], [3]]
    assert [block.neighbours(0, 1) for block in blocks] == [[2], [3], [4], [5], [], []]
    assert [block.neighbours(1, 0) for block in blocks] == [[1], [0], [3], [2], [5], [4]]


def test_one_side_of_a_block_may_face_several_and_a_periodic_one_itself():
    grid, layout = box((10, 12), ["outflow", "periodic"]), Layout((10, 12), [(0, 4, 1), (1, 5, 1)])
    whole, _, upper = (Domain(grid, rank_of(3, rank), 1, layout) for rank in range(3))
    assert (upper.start, upper.cells, upper.extent) == ((4, 5), (6, 7), (6, 7, 1))
    sides = [(axis, side) for axis in (0, 1) for side in (0, 1)]
    assert [whole.neighbours(*side) for side in sides] == [[], [1, 2], [0], [0]]
    assert [upper.neighbours(*side) for side in sides] == [[0], [], [1], [1]]


@pytest.mark.parametrize("cells", [(1,), (8, 2), (9, 3, 2), (23,)])
def test_rows_begin_on_cache_lines_and_have_two_vectors_of_room_at_each_end(cells):
    domain = Domain(box(cells))
    array = domain.allocate(2)
    inner = domain.interior(array)
    assert inner.shape == (2, *domain.extent[::-1])
    assert array.shape[::-1][: len(cells)] == tuple(n + 2 * GHOST for n in cells)
    assert inner.ctypes.data % 64 == 0
    assert array.strides[0] % 128 == 64  # an odd number of lines spreads the cache's sets
    assert array.strides[0] >= 8 * (cells[0] + 32)
    assert inner.ctypes.data - array.base.ctypes.data >= 8 * 16
    for axis in range(3):
        grown = np.subtract(domain.interior(array, faces=axis).shape, inner.shape)[:0:-1]
        assert grown.tolist() == [a == axis < len(cells) for a in range(3)]


def test_a_block_has_its_own_part_of_the_positions_widths_and_volumes():
    edges = np.array([0.2, 0.3, 0.5, 0.8, 1.2, 1.7, 2.3])
    grid = Grid((6, 2), (0.2, 1.0), (2.3, 1.5), (OPEN, OPEN), "axisymmetric", (tuple(edges),))
    block = Domain(grid, rank_of(2, 1))
    assert_allclose(block.coordinates(0, [0, 1.5]), [[[0.8, 1.45]]], strict=True)
    assert_allclose(block.coordinates(1, [0, 1.5]), [[[1.0], [1.375]]], strict=True)
    assert_array_equal(block.coordinates(2, [0, 1.5]), [[[0.0]]], strict=True)
    assert_allclose(block.widths(0), [[[0.4, 0.5, 0.6]]], strict=True)
    assert_array_equal(block.widths(2), [[[1.0]]], strict=True)
    assert_allclose(block.cell_volumes(), [[np.pi * np.diff(edges[3:] ** 2) * 0.25] * 2])
    around = slice(LANES - 1, LANES + 4)
    assert_allclose(1 / block.inverse_widths[0, around], [0.3, 0.4, 0.5, 0.6, 0.6])
    assert_allclose(1 / block.inverse_spans[0, around], [0.6, 0.8, 1.0, 1.15, 1.15])
    assert_allclose([block.inverse_widths[1], 2 * block.inverse_spans[1]], 4)
    assert not block.inverse_widths[2].any() and not block.inverse_spans[2].any()
    assert block.inverse_widths.shape == (3, 3 + 3 * LANES)


def test_a_cartesian_cell_has_the_product_of_its_widths():
    assert_allclose(Domain(box((2, 3, 5))).cell_volumes(), np.full((5, 3, 2), 1 / 30), strict=True)


@pytest.mark.parametrize(
    ("cells", "kinds", "size"),
    [
        ((10,), ["periodic"], 3),
        ((7,), ["nozzle"], 2),
        ((7, 6), ["periodic", "reflecting"], 4),
        ((2, 7), ["outflow", "periodic"], 2),
        ((2, 6, 7), ["reflecting", "outflow", "periodic"], 4),
        ((13, 14), ["periodic", "periodic"], 4),
        ((14, 13), ["outflow", "reflecting"], 6),
        ((10, 9, 11), ["periodic", "nozzle", "periodic"], 6),
        ((9, 11, 10), ["outflow", "periodic", "reflecting"], 6),
    ],
)
@pytest.mark.parametrize("variables", [slice(None), slice(1, 3), 1])
@pytest.mark.parametrize("seed", [None, 1, 2])
def test_ghost_cells_on_ranks_are_those_of_the_whole_grid(
    on_ranks, random_layout, cells, kinds, size, variables, seed
):
    layout = seed and random_layout(cells, size, seed)
    whole = np.random.default_rng(0).random((3, *(*cells, 1, 1)[2::-1]))
    for axis, kind in enumerate(kinds):
        widths = [(GHOST, GHOST) if n == 3 - axis else (0, 0) for n in range(4)]
        whole = np.pad(whole, widths, PADDING[kind])

    def check(comm):
        domain = Domain(box(cells, kinds), comm, 1, layout)
        own = [
            slice(at, at + n + 2 * GHOST) for at, n in zip(domain.start, domain.cells, strict=True)
        ]
        array = domain.allocate(3)
        filled = array[variables]
        for factor in (1, 2):
            part = factor * whole[..., *own[::-1]]
            array[...] = -comm.rank
            domain.interior(array)[...] = domain.interior(part)
            expected = array.copy()
            expected[variables] = part[variables]
            domain.fill_ghosts(filled)
            assert_array_equal(array, expected)

    on_ranks(size, check)


def test_sums_maxima_and_first_values_are_the_same_on_all_ranks(on_ranks):
    def reduced(comm):
        domain = Domain(box((9,)), comm)
        own = domain.rank + 2
        largest = list(domain.maximum([own, -own]))
        return (
            domain.total(own),
            largest,
            domain.first(own if domain.rank else None),
            domain.first(None),
        )

    assert on_ranks(3, reduced) == [(9, [4, -2], 3, None)] * 3
    assert reduced(None) == (2, [2, -2], None, None)


def test_an_array_is_cut_anew_and_the_highest_rank_wins_an_overlap(on_ranks):
    whole = np.arange(35.0).reshape(7, 5)
    old = [np.s_[0:4, 0:5], np.s_[3:7, 0:2], np.s_[4:7, 2:5]]
    new = [np.s_[1:7, 1:4], np.s_[0:3, 2:5], np.s_[4:4, 0:5]]

    def moved(comm):
        starts = (tuple(span.start for span in boxes[comm.rank]) for boxes in (old, new))
        data = whole[old[comm.rank]] + 100 * comm.rank
        return recut(comm, data, *starts, whole[new[comm.rank]].shape)

    expected = whole.copy()
    for rank, part in enumerate(old):
        expected[part] = whole[part] + 100 * rank
    np.testing.assert_equal(on_ranks(3, moved), [expected[part] for part in new])
