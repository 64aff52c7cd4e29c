"""Which rank owns a position, and how questions and records reach it."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ntverify.solver.grid import Grid
from ntverify.solver.parallel import delivery, migration
from ntverify.solver.parallel.domain import Domain

OPEN, PERIODIC = ("outflow",) * 2, ("periodic",) * 2
RECORD = np.dtype([("id", "i8"), ("position", "f8", 3)])
# On six ranks x is cut at −0.1 and 0.8, and y at 2.75.
EVEN = Grid((9, 6), (-1.0, 2.0), (1.7, 3.5), (PERIODIC, OPEN))
X_EDGES = (-1.0, -0.8, -0.5, -0.1, 0.1, 0.5, 0.8, 1.0, 1.2, 1.7)
STRETCHED = replace(EVEN, stretching=(X_EDGES,))
grids = pytest.mark.parametrize("grid", [EVEN, STRETCHED], ids=["even", "stretched"])
sizes = pytest.mark.parametrize("size", [1, 6])


def owner(position, size):
    x, y = position[:, 0], position[:, 1]
    return (2 * np.digitize(x, [-0.1, 0.8]) + (y > 2.75)) * (size > 1)


def scattered(seed, count=40):
    """In the grid and well beyond it."""
    return np.random.default_rng(seed).uniform([-7, 1.5, 0], [8, 4, 1], (count, 3))


def wrapped(position):
    x, y, z = position.T
    return np.column_stack([(x + 1) % 2.7 - 1, y.clip(2, 3.5), z])


def records(position):
    rows = np.zeros(len(position), RECORD)
    rows["id"], rows["position"] = np.arange(len(rows)), position
    return rows


def test_cells_are_numbered_as_they_lie_in_memory():
    position = np.array([[-0.99, 2.01, 0], [0.3, 2.6, 0], [1.69, 3.49, 0], [-1.01, 2.01, 0]])
    assert migration.cell_number(EVEN, position).tolist() == [0, 2 * 9 + 4, 53, -1]


@grids
def test_positions_wrap_round_or_stop_at_the_edge(grid):
    position = scattered(0)
    assert_allclose(migration.within(grid, position), wrapped(scattered(0)), atol=1e-14)
    assert_array_equal(position, scattered(0))


@grids
@sizes
def test_each_position_has_one_owner_and_edge_blocks_reach_outwards(on_ranks, grid, size):
    position = np.vstack([scattered(0), wrapped(scattered(1, 200))])
    found = on_ranks(size, lambda comm: migration.owned(Domain(grid, comm), position))
    assert_array_equal(found, np.arange(size)[:, None] == owner(position, size))


@grids
@sizes
@pytest.mark.parametrize(
    ("ask", "seen"), [(migration.from_owners, wrapped), (delivery.ask_owners, np.asarray)]
)
def test_owners_answer_in_the_order_of_the_questions(on_ranks, grid, size, ask, seen):
    def check(comm):
        def answer(position):
            return np.column_stack([position, np.full(len(position), comm.rank)])

        position = scattered(comm.rank, 30 * (comm.rank != 2))
        expected = np.column_stack([seen(position), owner(seen(position), size)])
        assert_allclose(ask(Domain(grid, comm), position, answer), expected, atol=1e-14)

    on_ranks(size, check)


@sizes
def test_records_are_delivered_however_far_their_owner_is(on_ranks, size):
    rows = records(wrapped(scattered(0, 90)))
    parts = np.array_split(rows, size)
    found = on_ranks(size, lambda comm: delivery.deliver(Domain(EVEN, comm), parts[comm.rank]))
    for rank, arrived in enumerate(found):
        assert_array_equal(arrived, rows[owner(rows["position"], size) == rank])


@grids
@sizes
def test_migrants_cross_sides_corners_and_periodic_edges(on_ranks, grid, size):
    start = wrapped(scattered(0, 300))
    moved = start + np.random.default_rng(1).uniform(-0.6, 0.6, start.shape)
    moved[:, 1] = moved[:, 1].clip(2, 3.5)  # some lie on the very edges
    rows, first = records(moved), owner(start, size)

    def migrated(comm):
        own = rows[first == comm.rank]
        return migration.migrate(
            Domain(grid, comm), [own[:0], own[own["id"] > 0], own[own["id"] == 0]]
        )

    found, last = on_ranks(size, migrated), owner(wrapped(moved), size)
    for rank, (none, most, single) in enumerate(found):
        assert len(none) == 0
        assert single["id"].tolist() == [0] * int(rank == last[0])
        arrived = np.sort(np.concatenate([single, most]), order="id")
        assert_array_equal(arrived["id"], np.flatnonzero(last == rank))
        assert_allclose(arrived["position"], wrapped(moved)[last == rank], atol=1e-14)
        assert most.flags.writeable


def test_a_lone_migrant_goes_to_the_nearer_neighbour(on_ranks):
    grid = Grid((9,), (0.0,), (0.9,), (PERIODIC,))

    def migrated(comm):
        rows = records(np.array([[-0.05, 0, 0]] * (comm.rank == 0)).reshape(-1, 3))
        return migration.migrate(Domain(grid, comm), [rows])[0]["position"][:, 0].tolist()

    assert on_ranks(3, migrated) == [[], [], [pytest.approx(0.85)]]


@pytest.mark.parametrize("seed", range(4))
def test_migrants_and_records_find_their_block_in_any_layout(on_ranks, random_layout, seed):
    cells, rng = (12, 10, 11), np.random.default_rng(seed)
    grid, layout = (
        Grid(cells, (0,) * 3, cells, (PERIODIC, OPEN, PERIODIC)),
        random_layout(cells, 7, seed),
    )
    start = rng.uniform(0, cells, (900, 3))
    moved = start + rng.uniform(-1, 1, start.shape)
    moved[:, 1] = moved[:, 1].clip(0, 9.9)
    ends = records(moved % cells)

    def check(comm):
        domain, (first, end) = Domain(grid, comm, 1, layout), layout.boxes[comm.rank]
        were, are = (np.all((first <= at) & (at < end), axis=1) for at in (start, ends["position"]))
        (arrived,) = migration.migrate(domain, [records(moved)[were]])
        assert_array_equal(np.sort(arrived, order="id"), ends[are])
        assert_array_equal(np.sort(delivery.deliver(domain, ends[were]), order="id"), ends[are])

    on_ranks(7, check)
