"""Each block of a grid gets its part of the same particles, with threads standing in for ranks."""

import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest

from ntverify import problems
from ntverify.analytic import State
from ntverify.running import in_memory, injection, placement
from ntverify.solver.parallel.domain import Domain
from ntverify.solver.parallel.layout import Layout
from ntverify.solver.particles import feed

CUTS = Layout.of_planes([[0, 3, 8], [0, 4, 7], [0, 3, 6]])


class Box(problems.Problem):
    cells, lower, upper = (8, 7, 6), (-1, 2, 0), (3, 5.5, 3)

    def initial_state(self, x, y, z):
        return State(3 + x * z / 2, 1)


class Communicator:
    """The collective calls that placing needs. ``room`` is shared by its members."""

    def __init__(self, rank, room):
        self.rank, self.size, self._room = rank, room.barrier.parties, room

    @staticmethod
    def room(size):
        return SimpleNamespace(barrier=threading.Barrier(size, timeout=20), values=[None] * size)

    def allgather(self, value):
        self._room.values[self.rank] = value
        self._room.barrier.wait()
        values = list(self._room.values)
        self._room.barrier.wait()
        return values

    def allreduce(self, value):
        return sum(self.allgather(value))

    def scan(self, value):
        return sum(self.allgather(value)[: self.rank + 1])

    def Split(self, colour):
        members = [rank for rank, each in enumerate(self.allgather(colour)) if each == colour]
        room = self.allgather(self.room(len(members)))[members[0]]
        return Communicator(members.index(self.rank), room)

    def Free(self):
        pass


def on_eight_ranks(work):
    room = Communicator.room(8)

    def as_rank(rank):
        try:
            return work(Domain(Box().grid, Communicator(rank, room), 1, CUTS))
        except Exception:
            room.barrier.abort()
            raise

    with ThreadPoolExecutor(8) as pool:
        return list(pool.map(as_rank, range(8)))


@pytest.mark.parametrize(
    "particles",
    [
        {"per_cell": 1.3, "upper": [2.2]},
        {"count": 200, "placement": "density"},
        {"count": 60, "placement": "lattice"},
        {"count": 1, "placement": "lattice"},
    ],
)
def test_the_blocks_particles_are_those_of_one_process(particles):
    problem = Box(particles=particles)
    whole = placement.place(problem, Domain(problem.grid))
    parts = on_eight_ranks(lambda domain: placement.place(problem, domain))
    ids, positions, volumes = (np.concatenate([part[n] for part in parts]) for n in range(3))
    assert sorted(ids) == whole.ids.tolist() == list(range(whole.total))
    assert {part.total for part in parts} == {whole.total}
    np.testing.assert_array_equal(positions, whole.positions[ids])
    np.testing.assert_array_equal(volumes, whole.volumes[ids])


def test_each_rank_draws_an_equal_share_of_the_injected(monkeypatch):
    monkeypatch.setattr(injection, "deliver", lambda _, drawn: drawn)
    problem, serials = Box(), np.arange(5, 25)
    ranks = (SimpleNamespace(rank=rank, size=8) for rank in range(8))
    drawn, positions = zip(
        *(injection.in_block(problem, each, serials) for each in ranks), strict=True
    )
    assert [len(share) for share in drawn] == [2, 3] * 4
    assert np.concatenate(drawn).tolist() == serials.tolist()
    np.testing.assert_array_equal(
        np.concatenate(positions), injection.positions_of(problem, serials)
    )


def test_rows_without_a_place_go_to_every_rank():
    def share(domain):
        return in_memory._own_rows(domain, np.array([(domain.rank,)], [("n", "i8")]))["n"].tolist()

    assert on_eight_ranks(share) == [list(range(8))] * 8


def test_a_later_block_counts_cells_from_its_own_start():
    domain = Domain(Box().grid, SimpleNamespace(rank=7, size=8), 1, CUTS)
    primitives = domain.allocate(5)
    primitives[:3] = np.indices(primitives.shape[1:])[::-1] - 3
    gas = feed.Cells(domain).read(primitives, np.array([[2.7, 4.6, 2.6]]))  # cell (7, 5, 5)
    assert gas[0, :3].tolist() == [7 - 3, 5 - 4, 5 - 3]
