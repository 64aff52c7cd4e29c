"""Ranks as threads of this process, which talk through a stand-in for MPI."""

import copy
import sys
import threading
from collections import defaultdict, deque
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest

from ntverify.solver.parallel.balance import best_layout


class Deadlock(Exception):
    """Every rank that has not ended waits for a message that nobody has sent."""


class Post:
    """Messages by (source, target, tag)."""

    def __init__(self, size):
        self.boxes, self.changed = defaultdict(deque), threading.Condition()
        self.awaited = dict.fromkeys(range(size))

    def send(self, address, message):
        with self.changed:
            self.boxes[address].append(copy.deepcopy(message))
            self.changed.notify_all()

    def receive(self, address):
        with self.changed:
            self.awaited[address[1]] = address
            while not self.boxes[address]:
                if all(each and not self.boxes[each] for each in self.awaited.values()):
                    raise Deadlock(address)
                self.changed.wait()
            self.awaited[address[1]] = None
            return self.boxes[address].popleft()

    def leave(self, rank):
        with self.changed:
            del self.awaited[rank]
            self.changed.notify_all()


class Communicator:
    """As much of mpi4py's as the solver uses. Buffers must be contiguous, and of equal size."""

    def __init__(self, rank, size, post):
        self.rank, self.size, self._post = rank, size, post

    def isend(self, message, rank, tag):
        self._post.send((self.rank, rank, tag), message)
        return SimpleNamespace(wait=lambda: None, Wait=lambda: None)

    def recv(self, source, tag):
        return self._post.receive((source, self.rank, tag))

    def Isend(self, buffer, rank, tag):
        assert buffer.flags.c_contiguous
        return self.isend(buffer.tobytes(), rank, tag)

    def Recv(self, buffer, rank, tag):
        assert buffer.flags.c_contiguous
        buffer[...] = np.frombuffer(self.recv(rank, tag), buffer.dtype).reshape(buffer.shape)

    def Irecv(self, buffer, rank, tag):
        return SimpleNamespace(Wait=lambda: self.Recv(buffer, rank, tag))

    def alltoall(self, messages):
        for rank, message in zip(range(self.size), messages, strict=True):
            self.isend(message, rank, "all")
        return [self.recv(rank, "all") for rank in range(self.size)]

    def allgather(self, message):
        return self.alltoall([message] * self.size)

    def allreduce(self, value):
        return sum(self.allgather(value))

    def Allreduce(self, _, values, operation):
        values[...] = operation(self.allgather(values), axis=0)

    def Allgather(self, own, everyones):
        everyones[...] = self.allgather(own)

    def Alltoall(self, leaving, arriving):
        arriving[...] = self.alltoall(leaving)

    def Alltoallv(self, leaving, arriving):
        data, counts, row = leaving
        assert len(data) == sum(counts) * row.size
        parts = self.alltoall(np.split(data, np.cumsum(counts)[:-1] * row.size))
        assert [len(part) // row.size for part in parts] == arriving[1]
        arriving[0][...] = np.concatenate(parts)


@pytest.fixture
def on_ranks(monkeypatch):
    """``on_ranks(size, work)`` lists what ``work(comm)`` returns on each rank."""

    def row_of(size):
        return SimpleNamespace(Commit=lambda: SimpleNamespace(size=size, Free=lambda: None))

    mpi = SimpleNamespace(IN_PLACE=None, MAX=np.max, BYTE=SimpleNamespace(Create_contiguous=row_of))
    monkeypatch.setitem(sys.modules, "mpi4py", SimpleNamespace(MPI=mpi))

    def run(size, work):
        post = Post(size)

        def as_rank(rank):
            try:
                return work(Communicator(rank, size, post))
            except Exception as error:
                return error
            finally:
                post.leave(rank)

        with ThreadPoolExecutor(size) as pool:
            others = [pool.submit(as_rank, rank) for rank in range(1, size)]
            ends = [as_rank(0), *(other.result() for other in others)]
        errors = [end for end in ends if isinstance(end, Exception)]
        if errors:  # a cause, rather than the deadlock that it leaves
            raise min(errors, key=lambda error: isinstance(error, Deadlock))
        return ends

    return run


@pytest.fixture(scope="session")
def random_layout():
    """``random_layout(cells, size, seed)``, with blocks at least three cells wide where cut."""

    def draw(cells, size, seed):
        rng = np.random.default_rng(seed)
        while not (found := best_layout(cells, size, 3, lambda at: rng.uniform(1, 9, len(at)))):
            pass
        return found

    return draw
