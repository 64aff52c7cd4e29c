"""Timing each of many ranks on few cores as if it had a core to itself.

Ranks that share a core begin every turn with cold caches. So each notes the messages of some steps,
and then goes back and repeats them from that tape, while all others sleep.
"""

import fcntl
import pickle
import time
from collections import deque
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np

_NAP = 0.003  # s


class Patient:
    """A communicator that sleeps while it waits."""

    def __init__(self, comm):
        self._comm, self.rank, self.size = comm, comm.rank, comm.size

    def _when(self, is_ready, call, *given, **named):
        while not (is_ready() or is_ready()):  # the first look only moves messages on
            time.sleep(_NAP)
        return call(*given, **named)

    def _post(self, call, *given, **named):
        request = call(*given, **named)
        wait = partial(
            self._when,
            request.Get_status,
            request.wait if call == self._comm.isend else request.Wait,
        )
        return SimpleNamespace(Wait=wait, wait=wait)

    def rest(self):
        """A barrier that looks so seldom as to disturb no other rank."""
        request = self._comm.Ibarrier()
        while not (request.Test() or request.Test()):
            time.sleep(30 * _NAP)

    def recv(self, source, tag):
        return self._when(
            partial(self._comm.Iprobe, source, tag), self._comm.recv, None, source, tag
        )

    def Recv(self, buffer, source, tag):
        self.Irecv(buffer, source, tag).Wait()

    def Allreduce(self, *given):
        self._post(self._comm.Iallreduce, *given).Wait()

    def Alltoall(self, *given):
        self._post(self._comm.Ialltoall, *given).Wait()

    def Alltoallv(self, *given):
        self._post(self._comm.Ialltoallv, *given).Wait()

    def __getattr__(self, name):
        call = getattr(self._comm, name)
        if name in ("Irecv", "Isend", "isend"):
            return partial(self._post, call)
        return lambda *given: self._when(self._comm.Ibarrier().Test, call, *given)


class Taped:
    """A communicator that can note what it receives on a ``tape``, and later play that back.

    ``spent`` is the CPU time of playing, in ns.
    """

    def __init__(self, comm):
        self._comm, self.rank, self.size = comm, comm.rank, comm.size
        self.tape, self.is_playing, self.spent = None, False, 0

    def __getattr__(self, name):
        def call(*given, **named):
            flat = [x for each in given for x in (each if isinstance(each, list) else [each])]
            arrays = [x for x in flat if isinstance(x, np.ndarray)]
            inbox = arrays[-1] if arrays and name[0].isupper() and name != "Isend" else None
            act = partial(getattr(self._comm, name), *given, **named)
            if name not in ("Irecv", "Isend", "isend"):
                return self._receive(act, inbox)
            wait = partial(self._receive, None if self.is_playing else act().Wait, inbox)
            return SimpleNamespace(Wait=wait, wait=wait)

        return call

    def _receive(self, act, inbox):
        if not self.is_playing:
            result = act()
            if self.tape is not None:
                self.tape.append(pickle.dumps((result, inbox)))
            return result
        began = time.thread_time_ns()
        result, message = pickle.loads(self.tape.popleft())
        if inbox is not None:
            inbox[...] = message
        self.spent += time.thread_time_ns() - began
        return result


def time_alone(comm, rewind, step, count, rounds):
    """Take ``count`` steps, and return their CPU times in ns, as [round, step]. Collective.

    ``rewind`` must return to the present state. Both use ``comm``, a `Taped` communicator, whose
    calls are not counted. A rank's rounds lie far apart, so that one slow spell spoils only one.
    """

    def attempt():
        rewind()
        for _ in range(count):
            began = time.thread_time_ns() - comm.spent
            step()
            yield time.thread_time_ns() - comm.spent - began

    tape = comm.tape = []
    list(attempt())
    comm.tape, times = None, []
    for _ in range(rounds):
        comm.rest()
        with Path(__file__).open() as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            comm.tape, comm.is_playing = deque(tape), True
            times.append(list(attempt()))
        if comm.tape:
            raise RuntimeError("the repetition did not ask for all the messages on its tape")
        comm.tape, comm.is_playing = None, False
    comm.rest()
    return np.array(times)
