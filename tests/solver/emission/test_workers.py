"""Threads and ranks that share an image. Threads stand in for the ranks."""

import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest

from ntverify.solver.emission import rays, workers
from ntverify.solver.emission.camera import Camera
from ntverify.solver.emission.region import region_of
from ntverify.solver.emission.sky import Sky
from ntverify.solver.emission.volume import Volume
from ntverify.solver.emission.workers import ALONE, Workers


@pytest.fixture
def on_ranks(monkeypatch):
    """What ``work(workers)`` gives on each of so many ranks."""
    operations = SimpleNamespace(IN_PLACE=None, SUM=np.add, LOR=np.logical_or)
    monkeypatch.setitem(sys.modules, "mpi4py", SimpleNamespace(MPI=operations))

    def run(size, work):
        board, barrier = [None] * size, threading.Barrier(size, timeout=20)

        def one(rank):
            def allgather(value):
                board[rank] = value
                barrier.wait()
                values = list(board)
                barrier.wait()
                return values

            def reduce(_, array, operation):
                array[:] = operation.reduce(allgather(array.copy()))

            comm = SimpleNamespace(rank=rank, size=size, allgather=allgather, Allreduce=reduce)
            return work(Workers(comm=comm))

        with ThreadPoolExecutor(size) as pool:
            return list(pool.map(one, range(size)))

    return run


def test_a_process_alone_is_the_only_rank_and_has_all_the_work():
    assert (ALONE.rank, ALONE.ranks, ALONE.mine("abc"), ALONE.gathered(7)) == (0, 1, "abc", [7])


@pytest.mark.parametrize(
    ("team", "count", "is_here"), [(ALONE, 3, True), (Workers(3), 1, True), (Workers(2), 2, False)]
)
def test_threads_are_started_only_if_there_is_work_to_share(team, count, is_here):
    threads = team.map(lambda _: threading.current_thread(), range(count))
    assert [each is threading.current_thread() for each in threads] == [is_here] * count


def test_results_come_in_order_and_each_thread_is_one_ahead():
    class Counted(list):
        def __iter__(self):
            for self.taken, item in enumerate(super().__iter__(), 1):
                yield item

    items = Counted([5, 3, 8, 1, 9])
    found = [(result, items.taken) for result in Workers(2).map(lambda x: -x, items)]
    assert found == [(-5, 3), (-3, 4), (-8, 5), (-1, 5), (-9, 5)]


def test_ranks_take_turns_and_gather_in_order(on_ranks):
    found = on_ranks(3, lambda team: (team.ranks, team.gathered(team.mine("abcdefg"))))
    assert found == [(3, ["adg", "be", "cf"])] * 3


def test_numbers_add_up_and_flags_join_however_long_the_array(on_ranks, monkeypatch):
    def work(team):
        numbers, flags = np.arange(6.0).reshape(2, 3) + team.rank, np.arange(3) == team.rank
        team.add_up(numbers)
        team.add_up(flags)
        return numbers.tolist(), flags.tolist()

    monkeypatch.setattr(workers, "_SUMMED_AT_ONCE", 4)
    assert on_ranks(2, work) == [([[1, 3, 5], [7, 9, 11]], [True, True, False])] * 2


def test_an_error_on_one_rank_is_raised_on_all(on_ranks):
    def work(team):
        with team.failing_together():
            pass
        with pytest.raises(ValueError, match="the last"), team.failing_together():
            if team.rank == 2:
                raise ValueError("the last")

    on_ranks(3, work)


def test_ranks_find_the_region_of_one_process(on_ranks, batched):
    volume = Volume((np.linspace(0, 1, 31), np.linspace(0, 1, 41)))
    _, batches = batched(1.05 * np.random.default_rng(4).random((2200, 2)) ** 2)
    alone = region_of(volume, batches, None, ALONE)
    for found in on_ranks(2, lambda team: region_of(volume, team.mine(batches), None, team)):
        assert np.array_equal(found.lit, alone.lit) and found[1:] == alone[1:]


def test_ranks_render_the_image_of_one_process(on_ranks):
    volume = Volume((np.linspace(0, 1, 4), np.linspace(0, 2, 3)))
    medium = np.random.default_rng(4).random((6, 1, 2, rays.THIN))
    camera = Camera(Sky.at(0.6, 0.3), (3, 5), 0.6)
    for found in on_ranks(2, lambda team: rays.render(volume, medium, camera, team)):
        np.testing.assert_array_equal(found, rays.render(volume, medium, camera))
